//! The two generations, and the order of a collection.

mod build;

use std::ops::Range;

use super::context::{CONTEXT_BYTES, Context};
use super::frames::Stack;
use super::layout::WORD;
use super::major::Compaction;
use super::mapping::{HUGE_PAGE, Mapping};
use super::minor::{COPY_WORDS, Promotion};
use super::policy::Policy;
use super::remembered::Remembered;
use super::run::Slot;
use super::value::Value;
use crate::{Build, Failure};

/// Few machines have more, and many reservations of twice this still fit in the address space.
pub(super) const HIGHEST_LIMIT: usize = 1 << 40;
/// Address space that a reservation must leave for Rust's own allocations, beside a share of the limit.
const SPARE_ADDRESSES: usize = 32 << 20;
/// The nursery of a session whose heap is past its limit.
const OVERDRAFT: usize = 64 << 10;
/// Under stress this fills the nursery after a collection. As a header, a pointer or a length it is absurd.
const POISON: u8 = 0xd9;

/// Every word outside the heap that may point into it.
pub(super) struct Roots<'a, 'b> {
    pub stack: &'a mut Stack<'b>,
    pub constants: &'a [Slot],
    /// What Rust is holding.
    pub held: &'a mut [Value],
}

pub(super) struct Heap {
    /// The context, then the nursery.
    young: Mapping,
    /// Where the allocation pointer started. It moves down from here.
    nursery_top: usize,
    old: Mapping,
    /// The objects from here to `top` were made by natives since the last collection, and may point to young ones.
    scanned: usize,
    top: usize,
    /// The highest `top` whose memory has not been given back.
    touched: usize,
    remembered: Remembered,
    policy: Policy,
}

impl Heap {
    /// `None` if the address space is too small for this limit. `statics` holds the program's slots and static objects.
    pub fn new(limit: usize, stress: bool, statics: Range<usize>) -> Option<Heap> {
        let policy = Policy::new(limit, stress);
        let old = Mapping::new(policy.old_reservation())?;
        // Whatever shared the upper half of its address with the nursery would be taken for young.
        let nursery = policy.largest_nursery() + 2 * COPY_WORDS * WORD;
        let young = Mapping::around_boundary(CONTEXT_BYTES, nursery, &[old.range(), statics])?;
        drop(Mapping::new(SPARE_ADDRESSES.min(limit) + limit / 4)?);
        let (base, top) = (young.start() + CONTEXT_BYTES, old.start());
        young.prefer_huge_pages(base + HUGE_PAGE..young.end());
        old.prefer_huge_pages(top + HUGE_PAGE / 2..old.end());
        let (nursery_top, remembered) = (base + policy.nursery, Remembered::default());
        let heap = Heap { young, nursery_top, old, scanned: top, top, touched: top, remembered, policy };
        heap.context().pointer.set(nursery_top);
        Some(heap)
    }

    pub fn context(&self) -> &Context {
        // SAFETY: the mapping starts with room for a context, which is valid as zeros and is all cells and atomics.
        unsafe { &*(self.young.start() as *const Context) }
    }

    fn context_and_remembered(&mut self) -> (&Context, &mut Remembered) {
        // SAFETY: as in `context`.
        (unsafe { &*(self.young.start() as *const Context) }, &mut self.remembered)
    }

    pub fn empty_store_buffer(&mut self) {
        let (context, remembered) = self.context_and_remembered();
        remembered.absorb(context);
    }

    /// Whether a native has allocated in the old space, after which a collection must come before the program goes on.
    pub fn has_overflowed(&self) -> bool {
        self.scanned != self.top
    }

    /// Empties the nursery, leaving room for at least `needed` bytes, and collects the old space if it is due.
    ///
    /// # Safety
    /// The program must be stopped in a stub at a call with a stack map, and Rust must hold no value but the roots.
    pub unsafe fn collect(
        &mut self,
        mut roots: Roots<'_, '_>,
        needed: usize,
        force_major: bool,
    ) -> Result<(), Failure> {
        // SAFETY: the caller's promise.
        unsafe { self.minor(&mut roots) };
        let stack = self.context().stack_top.get() - self.context().frame.get();
        if force_major || self.policy.wants_major(self.top - self.old.start(), stack) {
            // SAFETY: the caller's promise, and the nursery is now empty.
            unsafe { self.major(&mut roots, stack)? };
        }
        if needed > self.policy.largest_nursery() {
            return Err(Failure::HeapLimit);
        }
        self.nursery_top = self.context().base() + self.policy.nursery.max(needed);
        self.context().pointer.set(self.nursery_top);
        Ok(())
    }

    /// Whether the last [`Heap::settle`] failed to bring it under the limit.
    pub fn is_in_debt(&self) -> bool {
        self.policy.threshold == 0 || self.policy.live > self.policy.limit
    }

    /// A collection between the runs of a session, which goes on past the limit so that an entry can drop what it holds.
    /// Says whether the old space has room for another run.
    ///
    /// # Safety
    /// As for [`Heap::collect`].
    pub unsafe fn settle(&mut self, roots: Roots<'_, '_>, force_major: bool) -> bool {
        // SAFETY: the caller's promise.
        if unsafe { self.collect(roots, 0, force_major) }.is_ok() {
            return true;
        }
        // The next collection ends its run, unless that has made room. Until then, little can be added.
        self.policy.threshold = 0;
        self.nursery_top = self.context().base() + OVERDRAFT;
        self.context().pointer.set(self.nursery_top);
        self.top + self.room() + 2 * OVERDRAFT <= self.old.end()
    }

    /// # Safety
    /// As for [`Heap::collect`].
    unsafe fn minor(&mut self, roots: &mut Roots<'_, '_>) {
        let mut promotion = Promotion { base: self.context().base() as u64, top: self.top as *mut u64 };
        let scanned = self.scanned as *mut u64;
        let (context, remembered) = self.context_and_remembered();
        // SAFETY: these are all the slots that can point into the nursery, as constants go through the barrier. The
        // old space is reserved with room for a whole nursery above the most that it can hold.
        let top = unsafe {
            roots.stack.visit_recent(context, |slot| promotion.forward(slot));
            remembered.drain(context, |slot| promotion.forward(slot));
            roots.held.iter_mut().for_each(|value| promotion.forward(&raw mut value.0));
            promotion.finish(scanned) as usize
        };
        if self.policy.stress {
            let used = self.context().pointer.get();
            // SAFETY: this is the part of the nursery that was in use, and nothing points to it any more.
            unsafe { (used as *mut u8).write_bytes(POISON, self.nursery_top - used) };
        }
        self.policy.after_minor(top - self.top);
        (self.scanned, self.top) = (top, top);
    }

    /// # Safety
    /// As for [`Heap::collect`], and the nursery must be empty.
    unsafe fn major(&mut self, roots: &mut Roots<'_, '_>, stack: usize) -> Result<(), Failure> {
        let (start, context) = (self.old.start(), self.context());
        // SAFETY: objects fill the old space without gaps, the roots are complete and each is visited once, and `run`
        // has checked for `popcnt`.
        let top = unsafe {
            let mut compaction = Compaction::new(start as _, self.top as _).ok_or(Failure::HeapLimit)?;
            roots.visit_all(context, |slot| compaction.mark(*slot));
            compaction.plan();
            roots.visit_all(context, |slot| *slot = compaction.relocated(*slot));
            compaction.slide() as usize
        };
        self.policy.after_major(top - start, stack);
        self.touched = self.touched.max(self.top);
        (self.scanned, self.top) = (top, top);
        // What lies below the next threshold would only be faulted in again.
        let kept = (start + self.policy.threshold + self.policy.nursery).next_multiple_of(HUGE_PAGE);
        // SAFETY: the threshold is never below the live data, which now lies together at the start.
        unsafe { self.old.release(kept..self.touched) };
        self.touched = self.touched.min(kept);
        if self.policy.live > self.policy.limit { Err(Failure::HeapLimit) } else { Ok(()) }
    }
}

impl Roots<'_, '_> {
    /// # Safety
    /// As for [`Stack::visit_all`].
    unsafe fn visit_all(&mut self, context: &Context, mut visit: impl FnMut(*mut u64)) {
        // SAFETY: the caller's promise.
        unsafe { self.stack.visit_all(context, &mut visit) };
        self.constants.iter().for_each(|slot| visit(slot.value.as_ptr()));
        self.held.iter_mut().for_each(|value| visit(&raw mut value.0));
    }
}
