//! A linked program, and the safe way to run it.

#![allow(unsafe_code)]

use std::mem::ManuallyDrop;

use cranelift_jit::JITModule;
use cranelift_module::DataId;
use gadt_lower::Site;
use gadt_runtime::compiled::{self, FrameTable, Image};
use gadt_runtime::{Config, Outcome};

/// A module whose memory is freed with it.
pub(super) struct Arena(ManuallyDrop<JITModule>);

impl Arena {
    pub fn new(module: JITModule) -> Arena {
        Arena(ManuallyDrop::new(module))
    }

    pub fn module(&mut self) -> &mut JITModule {
        &mut self.0
    }

    /// Sets the contents of a writable, word-aligned data object of exactly this size.
    pub fn fill(&mut self, data: DataId, words: &[u64]) {
        let (start, bytes) = self.0.get_finalized_data(data);
        assert_eq!(bytes, size_of_val(words));
        // SAFETY: the object has this size, and nothing else can use it during a unique borrow of its module.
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
    pub(super) procedures: usize,
}

impl Executable {
    /// Computes the constants and `main` in a fresh heap, prints `main` unless it is `()`, and flushes the output.
    pub fn run(&self, config: &mut Config) -> Outcome<Site> {
        let start = self.arena.0.get_finalized_data(self.data_id).0;
        // SAFETY: the linker laid out this many slots there, and the module is not `Sync`, so no other run has them.
        let slots = unsafe { std::slice::from_raw_parts(start.cast(), self.names.len()) };
        let image = Image { frames: &self.frames, slots, names: &self.names, order: &self.order };
        // SAFETY: the code and its tables come from this crate, for a checked program, after a test of the processor.
        match unsafe { compiled::run(&image, config) } {
            Outcome::Finished => Outcome::Finished,
            Outcome::Exit(code) => Outcome::Exit(code),
            Outcome::Internal(message) => Outcome::Internal(message),
            Outcome::Failed { message, sites } => {
                Outcome::Failed { message, sites: sites.into_iter().filter_map(|address| self.site(address)).collect() }
            }
        }
    }

    /// How many procedures were linked.
    pub fn procedures(&self) -> usize {
        self.procedures
    }

    fn site(&self, return_address: usize) -> Option<Site> {
        let index = self.sites.binary_search_by_key(&return_address, |&(address, _)| address).ok()?;
        Some(self.sites[index].1)
    }
}
