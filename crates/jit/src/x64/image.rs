//! A linked program that holds no addresses, so that it can be stored or given to another process, and its loader.

use std::fmt::Write;

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::CallConv;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{DataDescription, Module, ModuleError, ModuleReloc, default_libcall_names};
use gadt_lower::{Site, Symbol};
use gadt_runtime::compiled::layout::WORD;
use gadt_runtime::compiled::{FrameTable, Stub};
use gadt_syntax::Name;
use serde::{Deserialize, Serialize};

use super::code::Target;
use super::executable::{Arena, Executable};
use super::generate::isa;
use crate::Error;

/// Even at least, so that the collector takes the address of code for an `Int`.
pub(super) const CODE_ALIGNMENT: usize = 32;
/// For rounding to pages.
const SPARE_BYTES: usize = 64 << 10;

/// In bytes from the start of the text or of the data.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Address {
    Text(u32),
    Data(usize),
}

/// A call across which a frame holds roots.
#[derive(Serialize, Deserialize)]
pub(super) struct Frame {
    pub returns_to: u32,
    pub slots_offset: i32,
    /// How many of [`Image::roots`] are its own.
    pub words: usize,
}

/// Loading an image trusts it as one trusts an executable file. So decode only what this same build encoded, and only
/// after adopting that process's numbering of constructors.
#[derive(Default, Serialize, Deserialize)]
pub struct Image {
    #[serde(with = "serde_bytes")]
    pub(super) text: Vec<u8>,
    pub(super) data: Vec<u64>,
    /// The displacements in the text that lead into the data, with their addends.
    pub(super) data_uses: Vec<(u32, i64)>,
    /// The words of the data that are to hold an address, by index.
    pub(super) pointers: Vec<(usize, Address)>,
    /// Where in the text the address of each stub goes.
    pub(super) stubs: Vec<(usize, Stub)>,
    pub(super) frames: Vec<Frame>,
    pub(super) roots: Vec<u64>,
    /// By return address, in ascending order.
    pub(super) sites: Vec<(usize, Site)>,
    /// By start, in ascending order.
    pub(super) procedures: Vec<(u32, Symbol)>,
    pub(super) slots: Vec<Name>,
    /// The slots to compute. The last one holds `main`.
    pub(super) order: Vec<usize>,
    pub(super) definitions: usize,
}

impl From<ModuleError> for Error {
    fn from(error: ModuleError) -> Error {
        Error::Internal(error.to_string())
    }
}

impl Image {
    /// How many definitions it was made from, with those of the library.
    pub fn definitions(&self) -> usize {
        self.definitions
    }

    /// Puts code and data in one arena, within reach of 32-bit displacements.
    pub fn load(mut self) -> Result<Executable, Error> {
        let mut arena = reserve(self.text.len() + self.data.len() * WORD)?;
        let module = arena.module();
        let data_id = module.declare_anonymous_data(true, false)?;
        let mut description = DataDescription::new();
        description.define_zeroinit(self.data.len() * WORD);
        description.set_align(WORD as u64);
        module.define_data(data_id, &description)?;

        for &(at, stub) in &self.stubs {
            self.text[at..][..WORD].copy_from_slice(&stub.address().to_le_bytes());
        }
        let relocation =
            |&(offset, addend)| ModuleReloc { offset, kind: Reloc::X86PCRel4, name: data_id.into(), addend };
        let relocations: Vec<_> = self.data_uses.iter().map(relocation).collect();
        // The module only places bytes, so all the text is one function to it, and of any signature.
        let text_id = module.declare_anonymous_function(&Signature::new(CallConv::Tail))?;
        module.define_function_bytes(text_id, CODE_ALIGNMENT as u64, &self.text, &relocations)?;
        module.finalize_definitions()?;

        let text = module.get_finalized_function(text_id) as usize;
        let data = module.get_finalized_data(data_id).0 as usize;
        for &(index, address) in &self.pointers {
            self.data[index] = match address {
                Address::Text(offset) => text + offset as usize,
                Address::Data(offset) => data + offset,
            } as u64;
        }
        arena.fill(data_id, &self.data);

        let (mut frames, mut roots) =
            (FrameTable::with_capacity(self.frames.len(), self.roots.len()), self.roots.as_slice());
        for frame in &self.frames {
            frames.insert(text + frame.returns_to as usize, frame.slots_offset, &roots[..frame.words]);
            roots = &roots[frame.words..];
        }
        self.sites.iter_mut().for_each(|(address, _)| *address += text);
        if std::env::var_os("PERF_BUILDID_DIR").is_some() {
            self.write_perf_map(text);
        }
        let names = self.slots.iter().map(|name| name.as_str()).collect();
        Ok(Executable { arena, data_id, frames, sites: self.sites, names, order: self.order })
    }

    /// Under that variable the module has just written a map for `perf`, which shows the text as one function.
    fn write_perf_map(&self, text: usize) {
        let ends = self.procedures.iter().skip(1).map(|&(start, _)| start).chain([self.text.len() as u32]);
        let mut map = String::new();
        for (&(start, symbol), end) in self.procedures.iter().zip(ends) {
            _ = writeln!(map, "{:x} {:x} {}", text + start as usize, end - start, Target::Code(symbol));
        }
        _ = std::fs::write(format!("/tmp/perf-{}.map", std::process::id()), map);
    }
}

fn reserve(bytes: usize) -> Result<Arena, Error> {
    // The arena grows a segment by the whole size of whatever does not fit, so it can waste up to half.
    let size = Some(2 * bytes + SPARE_BYTES).filter(|&size| i32::try_from(size).is_ok());
    let memory = size.and_then(|size| ArenaMemoryProvider::new_with_size(size).ok());
    let mut builder = JITBuilder::with_isa(isa()?.clone(), default_libcall_names());
    builder.memory_provider(Box::new(memory.ok_or_else(|| Error::TooLarge("the program".into()))?));
    Ok(Arena::new(JITModule::new(builder)))
}
