//! The two generations, the order of a collection, and allocation from Rust.

use std::ptr::copy_nonoverlapping;

use super::context::{CONTEXT_BYTES, Context};
use super::frames::Stack;
use super::layout::{self, ARRAY_ID, FLAT_ARRAY_ID, FLOAT_ID, MAX_FIELDS, STRING_ID, WORD};
use super::major::Compaction;
use super::mapping::{HUGE_PAGE, Mapping};
use super::minor::{COPY_WORDS, Promotion};
use super::policy::Policy;
use super::remembered::Remembered;
use super::run::Slot;
use super::value::{Value, object, pointer};
use crate::{Build, Ctor, Failure, Inspect, View};

/// No machine has more, and a larger reservation could reach the nursery's addresses.
pub(super) const HIGHEST_LIMIT: usize = 1 << 40;
/// Address space that a reservation must leave for Rust's own allocations, beside a share of the limit.
const SPARE_ADDRESSES: usize = 32 << 20;
/// A native puts an object of more bytes than this straight into the old space, to save copying it.
const LARGE_OBJECT: usize = 128 << 10;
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
    /// `None` if the address space is too small for this limit.
    pub fn new(limit: usize, stress: bool) -> Option<Heap> {
        let policy = Policy::new(limit, stress);
        let old = Mapping::new(policy.old_reservation())?;
        let young = Mapping::around_boundary(CONTEXT_BYTES, policy.largest_nursery() + 2 * COPY_WORDS * WORD)?;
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
        // SAFETY: the mapping starts with room for a context, which is valid as zeros and is made of cells.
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
        self.old.release(kept..self.touched);
        self.touched = self.touched.min(kept);
        if self.policy.live > self.policy.limit { Err(Failure::HeapLimit) } else { Ok(()) }
    }

    /// An object with its header set. The caller must set every field before the next collection.
    #[inline]
    fn allocate(&mut self, id: u32, fields: usize) -> Result<*mut u64, Failure> {
        let (context, bytes) = (self.context(), (fields + 1).saturating_mul(WORD));
        let address = if bytes <= LARGE_OBJECT && bytes <= context.pointer.get() - context.base() {
            context.pointer.set(context.pointer.get() - bytes);
            context.pointer.get()
        } else if bytes <= self.room() && fields <= MAX_FIELDS {
            self.top += bytes;
            self.top - bytes
        } else {
            return Err(Failure::HeapLimit);
        };
        let object = address as *mut u64;
        // SAFETY: the bytes were just taken from free room in one of the spaces.
        unsafe { *object = layout::header(id, fields) };
        Ok(object)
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

impl Build for Heap {
    type Value = Value;

    fn int(&mut self, value: i64) -> Value {
        Value(layout::int(value))
    }

    fn char(&mut self, value: char) -> Value {
        Value(layout::char(value))
    }

    fn tag(&mut self, ctor: Ctor) -> Value {
        Value(layout::tag(ctor))
    }

    fn float(&mut self, value: f64) -> Result<Value, Failure> {
        if let Some(word) = layout::self_tagged(value.to_bits()) {
            return Ok(Value(word));
        }
        let object = self.allocate(FLOAT_ID, 1)?;
        // SAFETY: the object has one field.
        unsafe { *object.add(1) = value.to_bits() };
        Ok(Value(pointer(object)))
    }

    #[inline]
    fn string(&mut self, parts: &[&str], chars: usize) -> Result<Value, Failure> {
        let bytes: usize = parts.iter().map(|part| part.len()).sum();
        let fields = 2 + bytes.div_ceil(WORD);
        let object = self.allocate(STRING_ID, fields)?;
        // SAFETY: the object has room for both lengths and all the bytes, and is new, so it overlaps no part.
        unsafe {
            *object.add(fields) = 0;
            *object.add(1) = bytes as u64;
            *object.add(2) = chars as u64;
            let mut end = object.add(3).cast::<u8>();
            for part in parts {
                copy_nonoverlapping(part.as_ptr(), end, part.len());
                end = end.add(part.len());
            }
        }
        Ok(Value(pointer(object)))
    }

    #[inline]
    fn data<const N: usize>(&mut self, ctor: Ctor, fields: [Value; N]) -> Result<Value, Failure> {
        let object = self.allocate(ctor.id, N)?;
        // SAFETY: the object has `N` fields.
        unsafe { *object.add(1).cast() = fields };
        Ok(Value(pointer(object)))
    }

    fn array(&mut self, length: usize, fill: &Value) -> Result<Value, Failure> {
        let (id, fill) =
            if let View::Float(float) = fill.view() { (FLAT_ARRAY_ID, float.to_bits()) } else { (ARRAY_ID, fill.0) };
        let object = self.allocate(id, length + 1)?;
        // SAFETY: the object has a field for its length and one for each element.
        unsafe {
            *object.add(1) = layout::int(length as i64);
            std::slice::from_raw_parts_mut(object.add(2), length).fill(fill);
        }
        Ok(Value(pointer(object)))
    }

    fn admit(&mut self, array: &Value, element: &Value) -> Result<(), Failure> {
        let header = object(array.0);
        // SAFETY: the argument is a whole array.
        let (id, fields) = unsafe { (layout::id(*header), layout::field_count(*header)) };
        if id != FLAT_ARRAY_ID || matches!(element.view(), View::Float(_)) {
            return Ok(());
        }
        // SAFETY: its elements follow its length, and nothing else refers to them during this call.
        let elements = unsafe { std::slice::from_raw_parts_mut(header.add(2), fields - 1) };
        if elements.iter().filter(|&&bits| layout::self_tagged(bits).is_none()).count() * 2 * WORD > self.room() {
            return Err(Failure::HeapLimit);
        }
        // The boxes go in the old space, so that the array needs no barrier wherever it is.
        for element in elements {
            *element = layout::self_tagged(*element).unwrap_or_else(|| {
                let boxed = self.top as *mut u64;
                self.top += 2 * WORD;
                // SAFETY: there is room for all the boxes, as has just been checked.
                unsafe { *boxed.cast() = [layout::header(FLOAT_ID, 1), *element] };
                pointer(boxed)
            });
        }
        // SAFETY: the elements are words now.
        unsafe { *header = layout::header(ARRAY_ID, fields) };
        Ok(())
    }

    fn room(&self) -> usize {
        self.policy.limit.saturating_sub(self.policy.live + (self.top - self.scanned))
    }
}
