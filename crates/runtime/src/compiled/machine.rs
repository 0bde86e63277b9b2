//! What a session keeps from one entry to the next: a heap, the slots of its constants, and all code linked so far.

use std::sync::atomic::Ordering::SeqCst;

use super::calls::Runtime;
use super::frames::{FrameTable, Stack};
use super::heap::{Heap, Roots};
use super::interrupt::{self, SharedInput};
use super::layout::{UNSET, WORD};
use super::mapping::{HUGE_PAGE, Mapping, PAGE};
use super::overflow::Watch;
use super::run::{Image, Slot, compute, reserve};
use super::value::Value;
use crate::{Build, Config, Failure, Io, show};

/// The size of each [`Area`]. All are in one mapping, within reach of 32-bit displacements.
const AREA_BYTES: usize = 64 << 20;
/// A value of this much text can be shown however full the heap is.
const LEAST_SHOWN: usize = 64 << 10;

/// A part of a machine's memory. It only grows, since any value may point into it.
#[derive(Clone, Copy)]
pub enum Area {
    Text,
    Data,
    /// Holds nothing but [`Slot`]s.
    Slots,
}

/// What one entry adds to the end of each area.
pub struct Addition<'a> {
    pub text: Vec<u8>,
    pub data: &'a [u64],
    pub slots: Vec<Slot>,
    /// The name of each slot's constant.
    pub names: Vec<&'static str>,
    /// The arguments of [`FrameTable::insert`], for each call in the text that has roots.
    pub frames: Vec<(usize, i32, &'a [u64])>,
}

pub struct Machine {
    frames: FrameTable,
    names: Vec<&'static str>,
    config: Config,
    memory: Mapping,
    /// In bytes, by area.
    used: [usize; 3],
    stack: Mapping,
    /// A run takes it, and only a bug keeps it from coming back.
    heap: Option<Heap>,
}

impl Machine {
    /// Uses the process's own streams. `None` if there is not enough address space.
    pub fn new(config: Config) -> Option<Machine> {
        let memory = Mapping::new(3 * AREA_BYTES)?;
        let config = Config { io: Io::reading(Box::new(SharedInput)), ..config };
        let (stack, heap) = reserve(&config, &memory.range())?;
        let (frames, names) = Default::default();
        Some(Machine { frames, names, config, memory, used: [0; 3], stack, heap: Some(heap) })
    }

    pub fn io(&mut self) -> &mut Io {
        &mut self.config.io
    }

    pub fn start(&self, area: Area) -> usize {
        self.memory.start() + area as usize * AREA_BYTES
    }

    /// Where the next bytes will go.
    pub fn end(&self, area: Area) -> usize {
        self.start(area) + self.used[area as usize]
    }

    /// Says whether that worked. If not, the machine must never run again.
    ///
    /// # Safety
    /// With what is there already, this must make a program as [`run`](super::run()) needs it.
    #[must_use]
    pub unsafe fn extend(&mut self, addition: Addition<'_>) -> bool {
        let Addition { text, data, slots, names, frames } = addition;
        self.names.extend(names);
        frames.into_iter().for_each(|(address, offset, roots)| self.frames.insert(address, offset, roots));
        let pages = self.end(Area::Text) / PAGE * PAGE..self.end(Area::Text) + text.len();
        // SAFETY: only text is on these pages, or will be, and no code runs while the machine is borrowed.
        let protect = |memory: &Mapping, access| unsafe { memory.protect(pages.clone(), libc::PROT_READ | access) };
        // The slots come last, since a value is read only through one.
        self.has_room(Area::Text, text.len())
            && protect(&self.memory, libc::PROT_WRITE)
            && self.append(Area::Text, &text)
            && protect(&self.memory, libc::PROT_EXEC)
            && self.append(Area::Data, data)
            && self.append(Area::Slots, &slots)
    }

    fn has_room(&self, area: Area, bytes: usize) -> bool {
        bytes <= AREA_BYTES - self.used[area as usize]
    }

    fn append<T>(&mut self, area: Area, items: &[T]) -> bool {
        let fits = self.has_room(area, size_of_val(items));
        if fits {
            // SAFETY: this is unused room in the area, which `extend` has made writable if it is text.
            unsafe { (self.end(area) as *mut u8).copy_from_nonoverlapping(items.as_ptr().cast(), size_of_val(items)) };
            self.used[area as usize] += size_of_val(items);
        }
        fits
    }

    fn slots(&self) -> &[Slot] {
        let count = self.used[Area::Slots as usize] / size_of::<Slot>();
        // SAFETY: the area starts on a page and holds that many slots, which change only through their cells.
        unsafe { std::slice::from_raw_parts(self.start(Area::Slots) as *const Slot, count) }
    }

    /// Computes those of these slots that are unset, and flushes. The sites of a failure are return addresses.
    ///
    /// After a failure the machine is ready for another run, and what was half computed is unset.
    pub fn run(&mut self, order: &[usize]) -> Result<(), (Failure, Vec<usize>)> {
        let unplaced = |failure| (failure, Vec::new());
        // The last entry may have dropped what filled the heap.
        if self.heap.as_ref().is_some_and(Heap::is_in_debt) && !self.settle(true) {
            return Err(unplaced(Failure::HeapLimit));
        }
        let heap = self.heap.take().ok_or_else(|| unplaced(Failure::Internal("the heap was lost".into())))?;
        // SAFETY: the slots are in `memory`, which the borrow of `config` below does not touch.
        let slots = unsafe { &*std::ptr::from_ref(self.slots()) };
        let image = Image { frames: &self.frames, slots, statics: self.memory.range(), names: &self.names, order };
        let stack = Stack::new(&self.frames);
        let mut runtime = Runtime { heap, stack, image: &image, config: &mut self.config, failure: None };
        runtime.heap.context().stopped.store(false, SeqCst);
        // SAFETY: the watch is dropped below, and the heap that holds the context lives on.
        let watch = unsafe { Watch::start(runtime.heap.context()) };
        let result = if watch.is_none() || interrupt::is_pending() {
            Err(unplaced(Failure::StackLimit))
        } else {
            // SAFETY: the promise that was made to `extend`, and the run is watched.
            unsafe { compute(&mut runtime) }
        };
        drop(watch);
        self.heap = Some(runtime.heap);

        let flushed = self.config.io.flush();
        if let Err((failure, _)) = &result {
            self.slots().iter().filter(|slot| slot.value.get() == UNSET).for_each(|slot| slot.started.set(0));
            self.settle(*failure == Failure::HeapLimit);
        }
        // A deep recursion should not hold its memory for the rest of the session.
        // SAFETY: the program has left its stack.
        unsafe { self.stack.release(self.stack.start()..self.stack.end().saturating_sub(HUGE_PAGE / 2)) };
        match result {
            Err(_) if interrupt::is_pending() => Err(unplaced(Failure::Interrupted)),
            _ => result.and(flushed.map_err(unplaced)),
        }
    }

    /// Collects with nothing on the stack, and says whether the heap can take another run.
    fn settle(&mut self, force_major: bool) -> bool {
        let Some(mut heap) = self.heap.take() else { return false };
        let outermost = self.stack.end() - 2 * WORD;
        heap.context().frame.set(outermost);
        heap.context().mark_count.set(0);
        let roots = Roots { stack: &mut Stack::new(&self.frames), constants: self.slots(), held: &mut [] };
        // SAFETY: no program is using the stack, which now has one frame with a null caller and so no roots.
        let is_usable = unsafe {
            *(outermost as *mut [usize; 2]) = [0; 2];
            heap.settle(roots, force_major)
        };
        self.heap = Some(heap);
        is_usable
    }

    /// The text of a constant that has been computed.
    pub fn show(&self, slot: usize) -> Result<String, Failure> {
        match (self.slots()[slot].value.get(), &self.heap) {
            (UNSET, _) | (_, None) => Err(Failure::Internal("the constant has no value".into())),
            (word, Some(heap)) => show(&Value(word), (heap.room() / 2).max(LEAST_SHOWN)),
        }
    }

    /// Lets the collector have a constant's value. It would be computed again if it were needed.
    pub fn forget(&mut self, slot: usize) {
        let slot = &self.slots()[slot];
        if slot.code != 0 {
            slot.value.set(UNSET);
            slot.started.set(0);
        }
    }
}
