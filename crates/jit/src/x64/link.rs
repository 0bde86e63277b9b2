//! Puts code and data in one arena, within reach of 32-bit displacements, and resolves their references.

use std::sync::LazyLock;

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::CallConv;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{
    DataDescription, DataId, FuncId, Linkage, Module, ModuleError, ModuleReloc, default_libcall_names,
};
use gadt_runtime::compiled::layout::WORD;
use gadt_runtime::compiled::{FrameTable, Stub};
use rustc_hash::FxHashMap;

use super::code::{Code, Relocation, Target, Unit, isa};
use super::executable::{Arena, Executable};
use super::reach::{Plan, Reached};
use super::statics::Data;
use crate::Error;

/// Even at least, so that the collector takes the address of code for an `Int`.
const CODE_ALIGNMENT: usize = 32;
/// For the jumps to stubs, and for rounding to pages.
const SPARE_BYTES: usize = 64 << 10;

impl From<ModuleError> for Error {
    fn from(error: ModuleError) -> Error {
        Error::Internal(error.to_string())
    }
}

struct Linker<'a> {
    module: &'a mut JITModule,
    data: &'a Data,
    data_id: DataId,
    functions: FxHashMap<Target, FuncId>,
}

pub fn link(plan: &Plan, reached: &Reached<'_>) -> Result<Executable, Error> {
    let data = Data::lay_out(plan, reached)?;
    let procedures: Vec<(Target, &Code)> = (reached.symbols.iter().zip(&reached.units))
        .filter_map(
            |(&symbol, unit)| if let Unit::Code(code) = unit { Some((Target::Code(symbol), code)) } else { None },
        )
        .collect();
    let code_bytes: usize = procedures.iter().map(|(_, code)| code.bytes.len() + CODE_ALIGNMENT).sum();
    let mut arena = reserve(code_bytes + data.words.len() * WORD)?;

    let module = arena.module();
    let data_id = module.declare_anonymous_data(true, false)?;
    let mut description = DataDescription::new();
    description.define_zeroinit(data.words.len() * WORD);
    description.set_align(WORD as u64);
    module.define_data(data_id, &description)?;
    let mut linker = Linker { module, data: &data, data_id, functions: FxHashMap::default() };
    procedures.iter().try_for_each(|&(target, code)| linker.define(target, code))?;
    linker.module.finalize_definitions()?;

    let (mut frames, mut sites) = (FrameTable::default(), Vec::new());
    for &(target, code) in &procedures {
        let start = linker.address(target);
        for (offset, call) in &code.calls {
            let return_address = start + *offset as usize;
            sites.extend(call.site.map(|site| (return_address, site)));
            if !call.roots.is_empty() {
                frames.insert(return_address, code.slots_offset, &call.roots);
            }
        }
    }
    sites.sort_by_key(|&(address, _)| address);
    let mut words = data.words.clone();
    data.references.iter().for_each(|&(index, target)| words[index] = linker.address(target) as u64);
    arena.fill(data_id, &words);

    let order = plan.constants.iter().chain([&plan.main]).map(|def| reached.slot_numbers[def]).collect();
    let names = reached.slots.iter().map(|def| def.name.as_str()).collect();
    Ok(Executable { arena, data_id, frames, sites, names, order, procedures: procedures.len() })
}

fn reserve(bytes: usize) -> Result<Arena, Error> {
    // The arena grows a segment by the whole size of whatever does not fit, so it can waste up to half.
    let size = Some(2 * bytes + SPARE_BYTES).filter(|&size| i32::try_from(size).is_ok());
    let memory = size.and_then(|size| ArenaMemoryProvider::new_with_size(size).ok());
    let mut builder = JITBuilder::with_isa(isa()?.clone(), default_libcall_names());
    builder.memory_provider(Box::new(memory.ok_or_else(|| Error::TooLarge("the program".into()))?));
    Ok(Arena::new(JITModule::new(builder)))
}

/// Stubs are in the executable, which may be far from the arena: `jmp *0(%rip)`, then the address.
fn jump_to(stub: Stub) -> Vec<u8> {
    [0xff, 0x25, 0, 0, 0, 0].into_iter().chain(stub.address().to_le_bytes()).collect()
}

/// With this variable set the module writes a map for `perf`, and only then are names worth making.
fn is_profiled() -> bool {
    static IS_SET: LazyLock<bool> = LazyLock::new(|| std::env::var_os("PERF_BUILDID_DIR").is_some());
    *IS_SET
}

impl Linker<'_> {
    fn function(&mut self, target: Target) -> Result<FuncId, Error> {
        if let Some(&id) = self.functions.get(&target) {
            return Ok(id);
        }
        // The module only places bytes, so it has no use for the true signature.
        let signature = Signature::new(CallConv::Tail);
        let id = if is_profiled() {
            let name = format!("{target}@{}", self.functions.len());
            self.module.declare_function(&name, Linkage::Local, &signature)?
        } else {
            self.module.declare_anonymous_function(&signature)?
        };
        self.functions.insert(target, id);
        if let Target::Stub(stub) = target {
            self.module.define_function_bytes(id, CODE_ALIGNMENT as u64, &jump_to(stub), &[])?;
        }
        Ok(id)
    }

    fn define(&mut self, target: Target, code: &Code) -> Result<(), Error> {
        let relocations: Result<Vec<_>, _> =
            code.relocations.iter().map(|relocation| self.resolve(relocation)).collect();
        let id = self.function(target)?;
        Ok(self.module.define_function_bytes(id, CODE_ALIGNMENT as u64, &code.bytes, &relocations?)?)
    }

    fn resolve(&mut self, &Relocation { offset, addend, target }: &Relocation) -> Result<ModuleReloc, Error> {
        let (name, addend) = match self.data.offsets.get(&target) {
            Some(&position) => (self.data_id.into(), addend + position as i64),
            None => (self.function(target)?.into(), addend),
        };
        Ok(ModuleReloc { offset, kind: Reloc::X86PCRel4, name, addend })
    }

    fn address(&self, target: Target) -> usize {
        match self.data.offsets.get(&target) {
            Some(position) => self.module.get_finalized_data(self.data_id).0 as usize + position,
            None => self.module.get_finalized_function(self.functions[&target]) as usize,
        }
    }
}
