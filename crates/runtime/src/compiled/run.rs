//! One run of a linked program, from a fresh heap to its outcome.

use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::Ordering::SeqCst;

use super::calls::Runtime;
use super::frames::{FrameTable, Stack};
use super::heap::{HIGHEST_LIMIT, Heap};
use super::layout::{MAX_ID, UNSET, WORD};
use super::mapping::{HUGE_PAGE, Mapping, PAGE};
use super::overflow::Watch;
use super::stubs;
use super::value::Value;
use crate::{Config, Ctor, Failure, Outcome, print_result};

/// Larger than the step of any stack probe, and than any frame that goes without one.
const GUARD_BYTES: usize = 64 << 10;
const LARGEST_STACK: usize = 1 << 40;

/// The home of a top-level constant.
#[repr(C)]
pub struct Slot {
    /// [`UNSET`] until it has been computed.
    pub value: Cell<u64>,
    /// The procedure that computes it, or 0 if the value is static.
    pub code: usize,
    /// Not zero once the procedure has been called.
    pub started: Cell<u64>,
}

/// A linked program, as the runtime needs to know it.
pub struct Image<'a> {
    pub frames: &'a FrameTable,
    pub slots: &'a [Slot],
    /// The addresses of the slots and of every static object.
    pub statics: Range<usize>,
    /// The name of each slot's constant.
    pub names: &'a [&'a str],
    /// The slots to compute, in order. The last one holds `main`.
    pub order: &'a [usize],
}

/// Whether this processor has the instructions that the collector and the generated code take for granted.
pub fn is_processor_supported() -> bool {
    is_x86_feature_detected!("popcnt") && is_x86_feature_detected!("sse4.2")
}

/// Whether a header has room for the number of every constructor that code or a native can build. Ask it after the
/// code has been made: numbers are never used again, so a process that meets ever new types runs out of them at last.
pub fn constructors_fit() -> bool {
    Ctor::register_built_in() <= MAX_ID
}

/// Runs the program, prints its result and flushes. The sites of a failure are return addresses.
///
/// # Safety
/// The image must describe code that keeps to [`layout`](super::layout), to the contract of each
/// [`Stub`](super::Stub) and to its stack maps, and the processor must be supported. No other run may be using
/// its slots.
pub unsafe fn run(image: &Image<'_>, config: &mut Config) -> Outcome<usize> {
    // SAFETY: the caller's promise.
    let outcome = match unsafe { execute(image, config) } {
        Ok(()) => Outcome::Finished,
        Err((failure, sites)) => Outcome::from_failure(failure, sites),
    };
    outcome.flushed(&mut config.io)
}

/// # Safety
/// As for [`run`].
unsafe fn execute(image: &Image<'_>, config: &mut Config) -> Result<(), (Failure, Vec<usize>)> {
    let unplaced = |failure| (failure, Vec::new());
    for slot in image.slots.iter().filter(|slot| slot.code != 0) {
        slot.value.set(UNSET);
        slot.started.set(0);
    }
    let (_stack, heap) = reserve(config, &image.statics).ok_or(unplaced(Failure::HeapLimit))?;
    let mut runtime = Runtime { heap, stack: Stack::new(image.frames), image, config, failure: None };
    // SAFETY: the watch is declared after the heap that holds the context, so it is dropped first.
    let _watch = unsafe { Watch::start(runtime.heap.context()) }.ok_or(unplaced(Failure::StackLimit))?;
    // SAFETY: the caller's promise, and the run is watched.
    unsafe { compute(&mut runtime)? };
    let result = image.order.last().map(|&index| Value(image.slots[index].value.get()));
    result.map_or(Ok(()), |value| print_result(&runtime.heap, runtime.config, &value)).map_err(unplaced)
}

/// Computes the image's constants that are unset, in order.
///
/// # Safety
/// As for [`run`]. The heap must come from [`reserve`] with a stack that still lives, and a [`Watch`] must be on.
pub(super) unsafe fn compute(runtime: &mut Runtime<'_>) -> Result<(), (Failure, Vec<usize>)> {
    let image = runtime.image;
    for slot in image.order.iter().map(|&index| &image.slots[index]) {
        if slot.value.get() == UNSET {
            let pointer = runtime.heap.context().pointer.get();
            // SAFETY: the context is complete, the slot has code, and the caller vouches for that code.
            unsafe { stubs::gadt_enter(pointer, slot, (&raw mut *runtime).cast()) };
        }
        let context = runtime.heap.context();
        if context.stopped.load(SeqCst) {
            // Only a signal handler stops a program without saying why.
            let failure = runtime.failure.take().unwrap_or(Failure::StackLimit);
            return Err((failure, runtime.stack.return_addresses(context)));
        }
    }
    Ok(())
}

/// If the address space is too small for both limits, lowers them together, so that neither leaves the other nothing.
pub(super) fn reserve(config: &Config, statics: &Range<usize>) -> Option<(Mapping, Heap)> {
    let first = (config.stack_limit(WORD).clamp(PAGE, LARGEST_STACK), config.heap_limit().min(HIGHEST_LIMIT));
    let smaller = |&(stack, heap): &(usize, usize)| {
        let most = stack.max(heap) / 4 * 3;
        (most > HUGE_PAGE / 2).then_some((stack.min(most), heap.min(most)))
    };
    std::iter::successors(Some(first), smaller).find_map(|(stack, heap)| {
        let (stack, heap) = (Mapping::new(GUARD_BYTES + stack)?, Heap::new(heap, config.gc_stress, statics.clone())?);
        stack.prefer_huge_pages(stack.start() + GUARD_BYTES..stack.end().saturating_sub(HUGE_PAGE / 2));
        let context = heap.context();
        context.guard_start.set(stack.start());
        context.stack_limit.set(stack.start() + GUARD_BYTES);
        context.stack_top.set(stack.end());
        // SAFETY: the stack is new.
        unsafe { stack.protect(stack.start()..stack.start() + GUARD_BYTES, libc::PROT_NONE) }.then_some((stack, heap))
    })
}
