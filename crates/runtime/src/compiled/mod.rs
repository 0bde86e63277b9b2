//! The runtime of compiled code: its words, its heap and collector, its stack, and the stubs that it calls.
//!
//! Generated code runs on a stack of its own and reaches Rust only through a [`Stub`], which switches back to the
//! thread's stack first. So a stack overflow never interrupts Rust, and a failure leaves by dropping the whole stack.

#![allow(unsafe_code)]

mod calls;
mod context;
mod frames;
mod heap;
mod interrupt;
pub mod layout;
mod machine;
mod major;
mod mapping;
mod minor;
mod overflow;
mod policy;
mod remembered;
mod run;
mod stubs;
#[cfg(test)]
mod tests;
mod value;

pub use calls::{Comparison, Fault};
pub use frames::FrameTable;
pub use interrupt::Interrupts;
pub use machine::{Addition, Area, Machine};
pub use run::{Image, Slot, constructors_fit, is_processor_supported, run};
pub use stubs::Stub;
