//! The major collection: mark the old space in a bitmap, then slide what is live down over the gaps.
//!
//! The bitmap has a bit for every word, and marking sets the bits of a whole object. An object's new place is then the
//! number of set bits before it. Each block of 64 words records the count at its start, so one population count gives
//! any new address without reading the object. That is why one pass can both move objects and update their fields, and
//! why the collection needs only a thirty-second of the heap beside it. Objects keep their order.
//!
//! With words `aa...bbb.cc` the bits are `11000111011`: `b` has two bits before it and `c` five, giving `aabbbcc`.

use super::layout::{POINTER_TAG, WORD, field_count, holds_words};
use super::value::{object, pointer};

const BLOCK_WORDS: usize = 64;

#[derive(Clone, Copy, Default)]
struct Block {
    bits: u64,
    live_before: usize,
}

pub(super) struct Compaction {
    start: *mut u64,
    words: usize,
    blocks: Vec<Block>,
    /// Objects whose first bit is set and whose fields are still to be marked.
    pending: Vec<*mut u64>,
    /// The number of words before the first gap, which stay where they are.
    settled: usize,
}

impl Compaction {
    /// Gives `None` if there is no memory for the bitmap.
    ///
    /// # Safety
    /// Whole objects must fill the range, and until this is dropped every root given to it must be a word of the
    /// program.
    pub unsafe fn new(start: *mut u64, top: *mut u64) -> Option<Compaction> {
        let words = (top as usize - start as usize) / WORD;
        let mut blocks = Vec::new();
        blocks.try_reserve_exact(words / BLOCK_WORDS + 1).ok()?;
        blocks.resize(words / BLOCK_WORDS + 1, Block::default());
        Some(Compaction { start, words, blocks, pending: Vec::new(), settled: 0 })
    }

    /// The position of the object that a word names, if it is a pointer into the old space. The rotation takes any
    /// other tag to the top bits, and so out of range.
    #[inline(always)]
    fn position(&self, word: u64) -> Option<usize> {
        let position = word.wrapping_sub(self.start as u64 + POINTER_TAG).rotate_right(WORD.ilog2()) as usize;
        (position < self.words).then_some(position)
    }

    /// Says whether the word names an old object that had not been seen.
    #[inline(always)]
    fn discover(&mut self, word: u64) -> bool {
        let Some(position) = self.position(word) else { return false };
        let (bits, bit) = (&mut self.blocks[position / BLOCK_WORDS].bits, 1 << (position % BLOCK_WORDS));
        let is_new = *bits & bit == 0;
        *bits |= bit;
        is_new
    }

    #[inline(always)]
    fn mark_extent(&mut self, mut position: usize, mut words: usize) {
        while words > 0 {
            let offset = position % BLOCK_WORDS;
            let count = words.min(BLOCK_WORDS - offset);
            self.blocks[position / BLOCK_WORDS].bits |= u64::MAX >> (BLOCK_WORDS - count) << offset;
            position += count;
            words -= count;
        }
    }

    /// Marks all that a root reaches.
    #[inline]
    pub fn mark(&mut self, root: u64) {
        if self.discover(root) {
            self.trace(object(root));
        }
    }

    fn trace(&mut self, first: *mut u64) {
        let mut pending = std::mem::take(&mut self.pending);
        pending.push(first);
        while let Some(next) = pending.pop() {
            // SAFETY: only objects of the old space are pending.
            let header = unsafe { *next };
            let fields = field_count(header);
            self.mark_extent((next as usize - self.start as usize) / WORD, fields + 1);
            if !holds_words(header) {
                continue;
            }
            // The last field is pushed first, so that a list's elements are done before its tail and do not pile up.
            for index in (1..=fields).rev() {
                // SAFETY: the header counts this field.
                let word = unsafe { *next.add(index) };
                if self.discover(word) {
                    pending.push(object(word));
                }
            }
        }
        self.pending = pending;
    }

    /// Ends marking, and decides where everything goes.
    #[target_feature(enable = "popcnt")]
    pub fn plan(&mut self) {
        let mut live = 0;
        for block in &mut self.blocks {
            block.live_before = live;
            live += block.bits.count_ones() as usize;
        }
        // The last block always has a clear bit, as it reaches past the top.
        let full = self.blocks.iter().take_while(|block| block.bits == u64::MAX).count();
        self.settled = full * BLOCK_WORDS + self.blocks[full].bits.trailing_ones() as usize;
    }

    /// What a marked word will be once its object has moved.
    #[inline(always)]
    pub fn relocated(&self, word: u64) -> u64 {
        let Some(position) = self.position(word).filter(|&position| position >= self.settled) else { return word };
        let block = self.blocks[position / BLOCK_WORDS];
        let before = block.bits & ((1 << (position % BLOCK_WORDS)) - 1);
        pointer(self.start.wrapping_add(block.live_before + before.count_ones() as usize))
    }

    #[inline(always)]
    fn next_marked(&self, position: usize) -> Option<usize> {
        let mut index = position / BLOCK_WORDS;
        let mut bits = self.blocks[index].bits & u64::MAX << (position % BLOCK_WORDS);
        while bits == 0 {
            index += 1;
            bits = self.blocks.get(index)?.bits;
        }
        Some(index * BLOCK_WORDS + bits.trailing_zeros() as usize)
    }

    /// Moves the objects and updates their fields, after [`Compaction::plan`]. Gives the new top.
    #[target_feature(enable = "popcnt")]
    pub fn slide(self) -> *mut u64 {
        let (mut position, mut to) = (0, self.start);
        while let Some(marked) = self.next_marked(position) {
            // SAFETY: the first marked word after an object is a header. `to` is never above `from`, so copying in
            // ascending order overwrites only words that have been read.
            unsafe {
                let from = self.start.add(marked);
                let header = *from;
                let words = field_count(header) + 1;
                if holds_words(header) {
                    *to = header;
                    for index in 1..words {
                        *to.add(index) = self.relocated(*from.add(index));
                    }
                } else if to != from {
                    std::ptr::copy(from, to, words);
                }
                to = to.add(words);
                position = marked + words;
            }
        }
        to
    }
}
