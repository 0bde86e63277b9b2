//! Ends the process with an exit code, and not by a signal, when Rust itself runs out of memory.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};

/// Wraps the allocator of a program. After a failure that nothing recovers from, Rust prints the size that it asked for
/// and aborts; this turns that abort into exit code 3.
pub struct Exhaustible<A>(pub A);

#[inline(always)]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        expect_abort();
    }
    block
}

#[cold]
fn expect_abort() {
    extern "C" fn leave(_: libc::c_int) {
        const MESSAGE: &str = "error: out of memory\n";
        // SAFETY: both calls are allowed in a signal handler, and the message is that long.
        unsafe {
            libc::write(2, MESSAGE.as_ptr().cast(), MESSAGE.len() as _);
            libc::_exit(3);
        }
    }
    // SAFETY: the handler has the signature that `signal` expects, and this call does not allocate.
    unsafe { libc::signal(libc::SIGABRT, leave as *const () as libc::sighandler_t) };
}

// SAFETY: each method passes its arguments to the inner allocator, and gives back its answer unchanged.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Exhaustible<A> {
    #[inline(always)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { self.0.alloc(layout) })
    }

    #[inline(always)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { self.0.alloc_zeroed(layout) })
    }

    #[inline(always)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { self.0.realloc(block, layout, size) })
    }

    #[inline(always)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { self.0.dealloc(block, layout) }
    }
}
