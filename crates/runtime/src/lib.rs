//! What a running program needs: its values, the collector, the library's primitives and its streams.
//!
//! Natives, `show` and `compare` are written once, against the traits [`Inspect`] and [`Build`], so that compiled code
//! and the interpreter share them but not their values.
//!
//! This crate must not know of the compiler. It is internal to gadt, and has no stable interface.

mod access;
mod allocator;
mod compare;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
pub mod compiled;
mod config;
mod failure;
mod held;
mod io;
mod library;
mod native;
mod shape;
mod show;
#[cfg(unix)]
mod signals;
mod strings;

pub use access::{Build, Inspect, Text, View};
pub use allocator::Allocator;
pub use compare::{compare, operator_equal, operator_order, ordering_ctor};
pub use config::Config;
pub use failure::{Failure, Outcome};
pub use io::{Captured, Io, describe};
pub use library::print_result;
pub use native::Native;
pub use shape::{Ctor, CtorDescription, Description, Family};
pub use show::show;

/// The range of the 63-bit `Int`.
pub const MIN_INT: i64 = -(1 << 62);
pub const MAX_INT: i64 = (1 << 62) - 1;
