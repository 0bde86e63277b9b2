//! The back end for x86-64 Linux: `liveness`, `translate` and `code` for each procedure, then `reach` and `link`.

mod code;
mod executable;
mod image;
mod link;
mod live;
mod liveness;
mod queries;
mod reach;
mod statics;
#[cfg(test)]
mod tests;
mod translate;

pub use executable::Executable;
pub use gadt_runtime::compiled::Interrupts;
pub use image::Image;
pub use live::Live;
pub use queries::{Memo, compile, dump, target};
