//! A linked program, and the safe way to run it.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::marker::PhantomData;
use std::mem::ManuallyDrop;

use cranelift_jit::JITModule;
use cranelift_module::{DataId, Module};
use gadt_lower::Site;
use gadt_runtime::compiled::{self, FrameTable, Image};
use gadt_runtime::{Config, Outcome};

/// A module whose memory is freed with it. A run writes to that memory through a shared borrow, so it is not `Sync`.
pub(super) struct Arena(ManuallyDrop<JITModule>, PhantomData<Cell<u64>>);

impl Arena {
    pub fn new(module: JITModule) -> Arena {
        Arena(ManuallyDrop::new(module), PhantomData)
    }

    pub fn module(&mut self) -> &mut JITModule {
        &mut self.0
    }

    /// Sets the contents of a writable, word-aligned data object of exactly this size.
    pub fn fill(&mut self, data: DataId, words: &[u64]) {
        let (start, bytes) = self.0.get_finalized_data(data);
        assert!(self.0.declarations().get_data_decl(data).writable);
        assert_eq!(bytes, size_of_val(words));
        // SAFETY: the object is writable and has this size, and nothing else can use it during a unique borrow of its module.
        unsafe { start.cast_mut().copy_from_nonoverlapping(words.as_ptr().cast(), bytes) };
    }
}

impl Drop for Arena {
    fn drop(&mut self) {
        // SAFETY: the module is not used again, and its code runs only during a borrow of this arena.
        unsafe { ManuallyDrop::take(&mut self.0).free_memory() };
    }
}

/// It can be run any number of times, but not on two threads at once, as it holds the values of the constants.
pub struct Executable {
    pub(super) arena: Arena,
    /// Starts with a slot for each of `names`.
    pub(super) data_id: DataId,
    pub(super) frames: FrameTable,
    /// By return address, in ascending order.
    pub(super) sites: Vec<(usize, Site)>,
    pub(super) names: Vec<&'static str>,
    pub(super) order: Vec<usize>,
}

impl Executable {
    /// Computes the constants and `main` in a fresh heap, prints `main` unless it is `()`, and flushes the output.
    pub fn run(&self, config: &mut Config) -> Outcome<Site> {
        let (start, bytes) = self.arena.0.get_finalized_data(self.data_id);
        // SAFETY: the linker laid out this many slots there, and the arena is not `Sync`, so no other run has them.
        let slots = unsafe { std::slice::from_raw_parts(start.cast(), self.names.len()) };
        let statics = start as usize..start as usize + bytes;
        let image = Image { frames: &self.frames, slots, statics, names: &self.names, order: &self.order };
        // SAFETY: this build made the code and its tables for a checked program, as `Image` requires of one that was
        // saved, and loading it tested the processor.
        unsafe { compiled::run(&image, config) }.locate(|address| self.site(address))
    }

    fn site(&self, return_address: usize) -> Option<Site> {
        let index = self.sites.binary_search_by_key(&return_address, |&(address, _)| address).ok()?;
        Some(self.sites[index].1)
    }
}
