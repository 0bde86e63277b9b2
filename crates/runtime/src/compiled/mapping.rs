//! Address space that takes memory only as it is touched.

use std::ops::Range;

pub(super) const PAGE: usize = 4 << 10;
pub(super) const HUGE_PAGE: usize = 2 << 20;

/// Far from where the kernel, the loader and allocators put things, so nothing else shares a nursery's 4 GB.
const QUIET_ADDRESSES: Range<usize> = 0x4000_0000_0000..0x4100_0000_0000;

pub(super) struct Mapping {
    start: usize,
    size: usize,
}

impl Mapping {
    pub fn new(size: usize) -> Option<Mapping> {
        Mapping::map(0, size, 0)
    }

    /// A mapping of `before + after` bytes, with a multiple of 2^32 between the two parts.
    pub fn around_boundary(before: usize, after: usize) -> Option<Mapping> {
        QUIET_ADDRESSES.step_by(2 << 32).find_map(|boundary| {
            let start = boundary - before;
            // An old kernel takes the address as a mere hint.
            Mapping::map(start, before + after, libc::MAP_FIXED_NOREPLACE).filter(|mapping| mapping.start == start)
        })
    }

    fn map(address: usize, size: usize, flags: i32) -> Option<Mapping> {
        let size = size.next_multiple_of(PAGE);
        let flags = flags | libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        // SAFETY: without `MAP_FIXED`, a new mapping replaces nothing.
        let start = unsafe { libc::mmap(address as _, size, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        (start != libc::MAP_FAILED).then(|| Mapping { start: start as usize, size })
    }

    pub fn start(&self) -> usize {
        self.start
    }

    pub fn end(&self) -> usize {
        self.start + self.size
    }

    /// Makes the first bytes fault when they are touched, and says whether that worked.
    pub fn guard(&self, bytes: usize) -> bool {
        self.protect(self.start..self.start + bytes, libc::PROT_NONE)
    }

    /// Sets the access to a range that starts on a page, and says whether that worked.
    pub fn protect(&self, range: Range<usize>, access: i32) -> bool {
        let start = range.start.max(self.start);
        // SAFETY: the range is inside this mapping, which lends out no references.
        unsafe { libc::mprotect(start as _, range.end.min(self.end()).saturating_sub(start), access) == 0 }
    }

    /// A fault on a huge page clears 2 MB, so callers leave out the part that a small program touches.
    pub fn prefer_huge_pages(&self, range: Range<usize>) {
        self.advise(range, libc::MADV_HUGEPAGE);
    }

    /// Gives the memory back to the system. It reads as zero afterwards.
    pub fn release(&self, range: Range<usize>) {
        self.advise(range, libc::MADV_DONTNEED);
    }

    fn advise(&self, range: Range<usize>, advice: i32) {
        let start = range.start.max(self.start).next_multiple_of(PAGE);
        let end = range.end.min(self.end()) / PAGE * PAGE;
        if start < end {
            // SAFETY: the range is inside this mapping, which lends out no references. Refused advice does no harm.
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
