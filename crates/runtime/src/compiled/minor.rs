//! The minor collection: Cheney's algorithm, copying whatever survives in the nursery to the top of the old space.
//!
//! Each root that points into the nursery has its object copied, and the old header is replaced by the new address, so
//! that a second pointer to it finds the same copy. The copies themselves are the work list: `scan` trails `top`, and
//! treats each field that it passes as another root. When it catches up, nothing points into the nursery.
//!
//! With a root to `A(B, B)`: `A` is copied; scanning `A` copies `B` for its first field and finds the forwarding
//! address for its second; scanning `B` copies nothing, and `scan` meets `top`.

use std::ptr::copy_nonoverlapping;

use super::layout::{field_count, holds_words, is_young};
use super::value::{object, pointer};

/// Small objects are copied as this many words whatever their size, so both spaces have that much to spare.
pub(super) const COPY_WORDS: usize = 4;

pub(super) struct Promotion {
    /// The base of the nursery.
    pub base: u64,
    /// The first free word of the old space.
    pub top: *mut u64,
}

impl Promotion {
    /// # Safety
    /// `slot` must hold a word of the program, and the old space must have room for the whole nursery.
    #[inline(always)]
    pub unsafe fn forward(&mut self, slot: *mut u64) {
        // SAFETY: a young word names an object in the nursery, and the copy goes to free room in the old space.
        unsafe {
            if !is_young(*slot, self.base) {
                return;
            }
            let from = object(*slot);
            let header = *from;
            if header & 1 == 1 {
                *slot = header;
                return;
            }
            let (to, words) = (self.top, field_count(header) + 1);
            copy_nonoverlapping(from, to, COPY_WORDS);
            if words > 2 * COPY_WORDS {
                copy_nonoverlapping(from, to, words);
            } else if words > COPY_WORDS {
                copy_nonoverlapping(from.add(COPY_WORDS), to.add(COPY_WORDS), COPY_WORDS);
            }
            self.top = to.add(words);
            *from = pointer(to);
            *slot = pointer(to);
        }
    }

    /// Copies all that the objects from `scan` upward reach, and gives the new top.
    ///
    /// # Safety
    /// As for [`Promotion::forward`], and whole objects must fill the space from `scan` to the top.
    pub unsafe fn finish(mut self, mut scan: *mut u64) -> *mut u64 {
        while scan < self.top {
            // SAFETY: `scan` is at a header, which gives the extent of its object and the nature of its fields.
            unsafe {
                let header = *scan;
                let mut field = scan.add(1);
                scan = field.add(field_count(header));
                while field < scan && holds_words(header) {
                    self.forward(field);
                    field = field.add(1);
                }
            }
        }
        self.top
    }
}
