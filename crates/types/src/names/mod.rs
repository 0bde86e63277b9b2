//! What names refer to: in a file's scope, and inside one body.

mod importing;
mod lookup;
mod paper;
mod resolve;
mod scope;
mod suggest;
mod unused;

pub use importing::imported_files;
pub(crate) use importing::imports;
pub use lookup::Lookup;
pub(crate) use paper::{first_outside_paper, outside_paper};
pub(crate) use resolve::resolve_types;
pub use resolve::{Meaning, Reference, Resolution, references, resolution};
pub(crate) use scope::{Names, TypeName, fields_visible, is_paper};
pub(crate) use scope::{aliases_among, aliases_in_signature};
pub use scope::{library_def, written_name};
pub(crate) use suggest::nearest;
pub(crate) use unused::unused_definitions;
