//! From written types to checked ones: sorts, aliases, data types and signatures.

mod data;
mod declaration;
mod elaborate;
mod kinds;
mod signature;
mod sorts;

pub(crate) use data::parameter_sorts;
pub use data::{Constructor, CtorId, constructors};
pub(crate) use declaration::{alias, declaration_problems};
pub(crate) use elaborate::{Elaborator, Free, Source};
pub(crate) use signature::declared_type;
