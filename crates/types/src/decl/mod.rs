//! From written types to checked ones: sorts, aliases, data types and signatures.

mod data;
mod elaborate;
mod kinds;
mod signature;
mod sorts;

pub use data::{Constructor, CtorId, constructors};
pub(crate) use data::{alias, declaration_problems, parameter_sorts};
pub(crate) use elaborate::{Elaborator, Free, Source};
pub(crate) use signature::declared_type;
