//! The allocator of the `gadt` command.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};
use std::ffi::c_void;

use libmimalloc_sys::{mi_free, mi_malloc, mi_malloc_aligned, mi_realloc_aligned, mi_zalloc_aligned};

/// mimalloc, which serves the compiler's many small allocations faster than the system does. After a failure that
/// nothing recovers from, Rust prints the size that it asked for and aborts; this turns that abort into exit code 3.
pub struct Allocator;

#[inline(always)]
fn checked(block: *mut c_void) -> *mut u8 {
    if block.is_null() {
        expect_abort();
    }
    block.cast()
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

/// Every block of mimalloc's is aligned to a word, and not asking for that takes a shorter path.
fn needs_aligning(layout: Layout) -> bool {
    layout.align() > align_of::<usize>()
}

// SAFETY: mimalloc gives null, or a block of at least the size and alignment asked for, and may be called on any thread.
unsafe impl GlobalAlloc for Allocator {
    #[inline(always)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (size, align) = (layout.size(), layout.align());
        // SAFETY: a layout's alignment is a power of two.
        checked(unsafe { if needs_aligning(layout) { mi_malloc_aligned(size, align) } else { mi_malloc(size) } })
    }

    #[inline(always)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        checked(unsafe { mi_zalloc_aligned(layout.size(), layout.align()) })
    }

    #[inline(always)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the block is a live one of ours.
        checked(unsafe { mi_realloc_aligned(block.cast(), size, layout.align()) })
    }

    #[inline(always)]
    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: as above.
        unsafe { mi_free(block.cast()) }
    }
}
