//! The state that stubs share with Rust. It lies just below the nursery, so the allocation pointer leads to it.

use std::cell::Cell;
use std::sync::atomic::AtomicBool;

use super::mapping::PAGE;

pub(super) const STORE_BUFFER_SLOTS: usize = 480;

/// The distance from the context up to the nursery's base.
pub(super) const CONTEXT_BYTES: usize = size_of::<Context>().next_multiple_of(PAGE);

/// Every field is an address unless it says otherwise. All zeros is a valid context.
#[repr(C)]
pub(super) struct Context {
    /// The allocation pointer, while Rust runs. Generated code keeps it in `r15`.
    pub pointer: Cell<usize>,
    /// The innermost frame on the program's stack, while Rust runs.
    pub frame: Cell<usize>,
    /// Where Rust's frames continue on the thread's own stack.
    pub host_stack: Cell<usize>,
    pub runtime: Cell<usize>,
    /// Set once the program must not be resumed. A signal handler may do that while Rust runs.
    pub stopped: AtomicBool,
    pub guard_start: Cell<usize>,
    pub stack_limit: Cell<usize>,
    pub stack_top: Cell<usize>,
    /// The return addresses that watermarks displaced, outermost first, and how many there are.
    pub marks: Cell<usize>,
    pub mark_count: Cell<usize>,
    /// How many entries of `stores` are in use.
    pub store_count: Cell<usize>,
    /// Slots outside the nursery that may point into it.
    pub stores: [Cell<usize>; STORE_BUFFER_SLOTS],
}

impl Context {
    /// The lowest address of the nursery, a multiple of 2^32.
    pub fn base(&self) -> usize {
        std::ptr::from_ref(self) as usize + CONTEXT_BYTES
    }
}
