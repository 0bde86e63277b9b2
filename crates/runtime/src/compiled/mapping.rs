//! Address space that takes memory only as it is touched.

use std::io::{self, ErrorKind};
use std::ops::Range;

pub(super) const PAGE: usize = 4 << 10;
pub(super) const HUGE_PAGE: usize = 2 << 20;

/// The addresses that share their upper half with a nursery.
const WINDOW: usize = 1 << 32;
/// Where nurseries go, at every other window: far from where the kernel, the loader and allocators put things.
const QUIET_ADDRESSES: Range<usize> = 0x4000_0000_0000..0x5000_0000_0000;

pub(super) struct Mapping {
    start: usize,
    size: usize,
}

impl Mapping {
    pub fn new(size: usize) -> Option<Mapping> {
        Mapping::map(0, size, 0).ok()
    }

    /// A mapping of `before + after` bytes, with a multiple of 2^32 between the two parts. The 4 GB from there on are
    /// not reserved, which a limit on address space might forbid, but no range in `apart_from` reaches into them.
    pub fn around_boundary(before: usize, after: usize, apart_from: &[Range<usize>]) -> Option<Mapping> {
        let is_clear = |&at: &usize| apart_from.iter().all(|other| other.end <= at || at + WINDOW <= other.start);
        for start in QUIET_ADDRESSES.step_by(2 * WINDOW).filter(is_clear).map(|boundary| boundary - before) {
            match Mapping::map(start, before + after, libc::MAP_FIXED_NOREPLACE) {
                Ok(mapping) if mapping.start == start => return Some(mapping),
                Err(error) if error.kind() != ErrorKind::AlreadyExists => break,
                // The place is taken. An old kernel says so by choosing another.
                _ => {}
            }
        }
        None
    }

    fn map(address: usize, size: usize, flags: i32) -> io::Result<Mapping> {
        let size = size.next_multiple_of(PAGE);
        let flags = flags | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: without `MAP_FIXED`, a new mapping replaces nothing.
        let start = unsafe { libc::mmap(address as _, size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        if start == libc::MAP_FAILED {
            Err(io::Error::last_os_error())
        } else {
            Ok(Mapping { start: start as usize, size })
        }
    }

    pub fn start(&self) -> usize {
        self.start
    }

    pub fn end(&self) -> usize {
        self.start + self.size
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.end()
    }

    /// Sets the access to a range that starts on a page, and says whether that worked.
    ///
    /// # Safety
    /// Nothing may be using those pages in a way that this forbids.
    pub unsafe fn protect(&self, range: Range<usize>, access: i32) -> bool {
        let start = range.start.max(self.start);
        // SAFETY: the range is cut to this mapping, and the caller vouches for what is in it.
        unsafe { libc::mprotect(start as _, range.end.min(self.end()).saturating_sub(start), access) == 0 }
    }

    /// A fault on a huge page clears 2 MB, so callers leave out the part that a small program touches.
    pub fn prefer_huge_pages(&self, range: Range<usize>) {
        // SAFETY: this advice changes no contents.
        unsafe { self.advise(range, libc::MADV_HUGEPAGE) };
    }

    /// Gives the memory back to the system. It reads as zero afterwards.
    ///
    /// # Safety
    /// Nothing in the range may be in use.
    pub unsafe fn release(&self, range: Range<usize>) {
        // SAFETY: the caller's promise.
        unsafe { self.advise(range, libc::MADV_DONTNEED) };
    }

    /// # Safety
    /// The range must be able to bear what the advice does to its contents.
    unsafe fn advise(&self, range: Range<usize>, advice: i32) {
        let start = range.start.max(self.start).next_multiple_of(PAGE);
        let end = range.end.min(self.end()) / PAGE * PAGE;
        if start < end {
            // SAFETY: these are whole pages of both the range and this mapping. Refused advice does no harm.
            unsafe { libc::madvise(start as _, end - start, advice) };
        }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is exactly the range that `map` made, and its owner is done with it.
        unsafe { libc::munmap(self.start as _, self.size) };
    }
}
