//! What names refer to: in a file's scope, and inside one body.

mod importing;
mod paper;
mod resolve;
mod scope;

pub use importing::imported_files;
pub(crate) use importing::imports;
pub(crate) use paper::{first_outside_paper, outside_paper};
pub(crate) use resolve::resolve_types;
pub use resolve::{Meaning, Reference, Resolution, references, resolution};
pub use scope::library_def;
pub(crate) use scope::{Names, TypeName, fields_visible, is_paper};
