//! The back end for x86-64 Linux. `build` drives it, and `live` does so for a session.
//!
//! | Module | Job |
//! | --- | --- |
//! | `reach` | asks for the code of each symbol that `main` leads to |
//! | `translate`, `generate` | a flat procedure to Cranelift's form, and that to `code` |
//! | `statics`, `link` | lay out the data and the text, as an `image` |
//! | `image`, `executable` | load it, and run it |

mod build;
mod code;
mod executable;
mod generate;
mod image;
mod link;
mod live;
mod reach;
mod statics;
#[cfg(test)]
mod tests;
mod translate;

pub use build::{Memo, compile, dump, target};
pub use executable::Executable;
pub use gadt_runtime::compiled::Interrupts;
pub use image::Image;
pub use live::Live;
