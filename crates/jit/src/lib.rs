//! Native code for the flat core, through Cranelift.
//!
//! Each procedure is compiled alone, to bytes that name what they use by stable symbol, so that its code can be
//! memoized. [`compile`] links what `main` reaches. This crate must not know of types, names or source positions.
//! It is internal to gadt, and has no stable interface.

use std::fmt;

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
mod unsupported;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod x64;

#[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
pub use unsupported::{Executable, Image, Interrupts, Live, Memo, compile, dump, target};
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
pub use x64::{Executable, Image, Interrupts, Live, Memo, compile, dump, target};

/// Why a run in a session ended early, and the expressions that led there, innermost first.
pub type Stopped = (gadt_runtime::Failure, Vec<gadt_lower::Site>);

/// What [`dump`] shows of each procedure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Cranelift's intermediate form, as it is given to Cranelift.
    Clif,
    /// Cranelift's listing of the machine code.
    Asm,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// There is no code generator for this system or processor.
    Unsupported,
    /// The program is valid, but exceeds a limit of the code generator or of memory.
    TooLarge(String),
    /// A bug in gadt.
    Internal(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Unsupported => f.write_str("native code needs Linux on x86-64 with SSE4.2; use `--interp` here"),
            Error::TooLarge(what) => write!(f, "{what} is too large to compile to native code; try `--interp`"),
            Error::Internal(message) => write!(f, "the code generator failed: {message}"),
        }
    }
}

impl std::error::Error for Error {}
