//! Walking the program's stack, for roots and for the calls that led to a failure.
//!
//! Every frame starts with its caller's frame pointer and a return address. The return address says where in the
//! caller's frame the roots are.
//!
//! A frame that has not run since the last collection points only to old objects, so a minor collection may skip it.
//! To know which those are, the walk leaves a *watermark* every so many frames: it replaces a return address by that of
//! a stub, which puts the real one back to use if it is ever returned to. The next walk stops at the first watermark
//! that is still there. Without this, a recursion `n` deep would cost `n²`.
//!
//! A collection 200 frames deep marks the 64th, 128th and 192nd from the top. If 70 frames return and 10 are pushed,
//! the first mark has gone, and the next walk visits the 68 frames above the second.

use rustc_hash::FxHashMap;

use super::context::Context;
use super::layout::WORD;
use super::stubs;

const FRAMES_PER_WATERMARK: usize = 64;
/// A failure reports at most this many distinct calls.
const MOST_CALLS: usize = 100;

#[derive(Clone, Copy, Default)]
struct FrameMap {
    /// From the frame pointer to slot 0, in bytes.
    offset: i32,
    /// The bounds of this map's part of [`FrameTable::bits`].
    start: u32,
    end: u32,
}

/// Where the roots are at each call. A call that is not listed has none.
#[derive(Default)]
pub struct FrameTable {
    maps: FxHashMap<usize, FrameMap>,
    bits: Vec<u64>,
}

impl FrameTable {
    /// With room for this many calls and words of roots.
    pub fn with_capacity(calls: usize, words: usize) -> FrameTable {
        FrameTable {
            maps: FxHashMap::with_capacity_and_hasher(calls, Default::default()),
            bits: Vec::with_capacity(words),
        }
    }

    /// Bit `n` of `roots` stands for the word at `offset + 8 * n` from the frame pointer.
    pub fn insert(&mut self, return_address: usize, offset: i32, roots: &[u64]) {
        let start = self.bits.len() as u32;
        self.bits.extend_from_slice(roots);
        self.maps.insert(return_address, FrameMap { offset, start, end: self.bits.len() as u32 });
    }
}

pub(super) struct Stack<'a> {
    table: &'a FrameTable,
    /// The return addresses that watermarks displaced. The stub pops them by lowering the context's count.
    marks: Vec<usize>,
    /// The latest lookup, which a recursion repeats.
    cached: (usize, FrameMap),
}

impl<'a> Stack<'a> {
    pub fn new(table: &'a FrameTable) -> Stack<'a> {
        Stack { table, marks: Vec::new(), cached: Default::default() }
    }

    /// Visits the roots of the frames that have run since the last call, and watermarks them.
    ///
    /// # Safety
    /// The program must be stopped in a stub, at a call that the table describes.
    pub unsafe fn visit_recent(&mut self, context: &Context, mut visit: impl FnMut(*mut u64)) {
        self.marks.truncate(context.mark_count.get());
        let kept = self.marks.len();
        let mut frame = context.frame.get() as *mut usize;
        for depth in 1.. {
            // SAFETY: the chain of frames is whole, and the outermost has a null caller.
            unsafe {
                let (caller, address) = (*frame as *mut usize, *frame.add(1));
                if caller.is_null() || address == stubs::watermark() {
                    break;
                }
                self.visit_frame(caller, address, &mut visit);
                if depth % FRAMES_PER_WATERMARK == 0 {
                    self.marks.push(address);
                    *frame.add(1) = stubs::watermark();
                }
                frame = caller;
            }
        }
        self.marks[kept..].reverse();
        context.marks.set(self.marks.as_ptr() as usize);
        context.mark_count.set(self.marks.len());
    }

    /// Visits every root once.
    ///
    /// # Safety
    /// As for [`Stack::visit_recent`].
    pub unsafe fn visit_all(&mut self, context: &Context, mut visit: impl FnMut(*mut u64)) {
        let marks = std::mem::take(&mut self.marks);
        for (caller, address) in calls(context, &marks) {
            // SAFETY: this frame is suspended at this return address.
            unsafe { self.visit_frame(caller, address, &mut visit) };
        }
        self.marks = marks;
    }

    /// The distinct return addresses, innermost first.
    pub fn return_addresses(&self, context: &Context) -> Vec<usize> {
        let mut addresses = Vec::new();
        for (_, address) in calls(context, &self.marks) {
            if !addresses.iter().rev().any(|&seen| seen == address) {
                addresses.push(address);
                if addresses.len() == MOST_CALLS {
                    break;
                }
            }
        }
        addresses
    }

    /// # Safety
    /// `frame` must be suspended in a call that returns to `address`.
    #[inline(always)]
    unsafe fn visit_frame(&mut self, frame: *mut usize, address: usize, visit: &mut impl FnMut(*mut u64)) {
        if address != self.cached.0 {
            if stubs::apply_code().contains(&address) {
                // SAFETY: these stubs all have one frame layout, with the number of roots in its first word.
                let count = unsafe { *frame.sub(1) };
                let roots = frame.wrapping_byte_offset(stubs::APPLY_ROOTS).cast::<u64>();
                return (0..count).for_each(|index| visit(roots.wrapping_add(index)));
            }
            self.cached = (address, self.table.maps.get(&address).copied().unwrap_or_default());
        }
        let map = self.cached.1;
        let mut slots = frame.wrapping_byte_offset(map.offset as isize).cast::<u64>();
        for mut bits in self.table.bits[map.start as usize..map.end as usize].iter().copied() {
            while bits != 0 {
                visit(slots.wrapping_add(bits.trailing_zeros() as usize));
                bits &= bits - 1;
            }
            slots = slots.wrapping_add(u64::BITS as usize);
        }
    }
}

/// Each suspended frame with its true return address, innermost first. An overflow may strike while a frame is half
/// built, so this follows no link that does not lead up the stack.
fn calls<'a>(context: &'a Context, marks: &'a [usize]) -> impl Iterator<Item = (*mut usize, usize)> + 'a {
    let mut marks = marks.iter().take(context.mark_count.get()).rev();
    let bounds = context.stack_limit.get()..=context.stack_top.get() - 2 * WORD;
    let mut frame = context.frame.get();
    std::iter::from_fn(move || {
        if !bounds.contains(&frame) || !frame.is_multiple_of(WORD) {
            return None;
        }
        // SAFETY: both words are aligned and inside the stack's mapping.
        let [caller, address] = unsafe { *(frame as *const [usize; 2]) };
        if caller <= frame {
            return None;
        }
        frame = caller;
        Some((caller as *mut usize, if address == stubs::watermark() { *marks.next()? } else { address }))
    })
}
