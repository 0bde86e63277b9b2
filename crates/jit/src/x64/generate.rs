//! Runs Cranelift on one procedure, and takes from it the bytes and what the linker and the collector need.

use std::cell::RefCell;
use std::fmt::Write;
use std::sync::LazyLock;

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::ExternalName;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_codegen::{CodegenError, Context, FinalizedMachReloc, FinalizedRelocTarget};
use gadt_lower::{Item, Kind, Procedure, Symbol};
use gadt_runtime::compiled::is_processor_supported;

use super::code::{Code, Relocation, Target, Unit};
use super::translate::{Translation, translate};
use crate::{Error, Stage};

pub fn isa() -> Result<&'static OwnedTargetIsa, Error> {
    static ISA: LazyLock<Result<OwnedTargetIsa, Error>> = LazyLock::new(|| {
        if !is_processor_supported() {
            return Err(Error::Unsupported);
        }
        let mut flags = settings::builder();
        for (name, value) in [
            // The core is optimised already. Cranelift's own passes add 40% to compile time, and no measurable speed.
            ("opt_level", "none"),
            ("enable_verifier", if std::env::var_os("GADT_VERIFY").is_some() { "true" } else { "false" }),
            ("enable_pinned_reg", "true"),
            ("preserve_frame_pointers", "true"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("unwind_info", "false"),
        ] {
            flags.set(name, value).map_err(|error| Error::Internal(error.to_string()))?;
        }
        let host = cranelift_native::builder().map_err(|_| Error::Unsupported)?;
        host.finish(settings::Flags::new(flags)).map_err(|error| Error::Internal(error.to_string()))
    });
    ISA.as_ref().map_err(Error::clone)
}

pub fn unit(symbol: Symbol, item: &Item) -> Result<Unit, Error> {
    // Cranelift's tables are worth keeping from one procedure to the next.
    thread_local!(static CONTEXT: RefCell<Context> = RefCell::new(Context::new()));
    match item {
        Item::Static(ctor, fields) => Ok(Unit::Static(*ctor, fields.clone())),
        Item::Procedure(procedure) => {
            CONTEXT.with_borrow_mut(|context| machine_code(symbol, procedure, context)).map(Unit::Code)
        }
    }
}

pub fn listing(symbol: Symbol, procedure: &Procedure, stage: Stage) -> Result<String, Error> {
    let mut context = Context::new();
    let translation = translate(symbol, procedure, &mut context.func)?;
    let mut text = format!("; {}\n", Target::Code(symbol));
    for (index, target) in translation.targets.iter().enumerate() {
        _ = writeln!(text, ";   userextname{index} (u0:{index}) is {target}");
    }
    match stage {
        Stage::Clif => _ = write!(text, "{}", context.func.display()),
        Stage::Asm => {
            context.set_disasm(true);
            run_cranelift(symbol, &mut context)?;
            text.extend(context.take_compiled_code().and_then(|code| code.vcode));
        }
    }
    Ok(text)
}

/// Cranelift takes about a kilobyte for each. Only a statement too wide for `lower` to cut comes near.
const MOST_INSTRUCTIONS: usize = 400_000;

fn run_cranelift(symbol: Symbol, context: &mut Context) -> Result<(), Error> {
    let name = Target::Code(symbol);
    if context.func.dfg.num_insts() > MOST_INSTRUCTIONS {
        return Err(Error::TooLarge(format!("`{name}`")));
    }
    match context.compile(&**isa()?, &mut ControlPlane::default()).map_err(|error| error.inner) {
        Ok(_) => Ok(()),
        Err(CodegenError::ImplLimitExceeded | CodegenError::CodeTooLarge) => Err(Error::TooLarge(format!("`{name}`"))),
        Err(error) => Err(Error::Internal(format!("in `{name}`: {error:?}"))),
    }
}

fn machine_code(symbol: Symbol, procedure: &Procedure, context: &mut Context) -> Result<Code, Error> {
    let internal = |problem: &str| Error::Internal(format!("in `{}`: {problem}", Target::Code(symbol)));
    context.clear();
    let Translation { targets, calls, slots } = translate(symbol, procedure, &mut context.func)?;
    run_cranelift(symbol, context)?;
    let buffer = &context.compiled_code().ok_or_else(|| internal("no code"))?.buffer;

    let relocation = |reloc: &FinalizedMachReloc| match (reloc.kind, &reloc.target) {
        (Reloc::X86CallPCRel4, FinalizedRelocTarget::ExternalName(ExternalName::User(name))) => {
            let target = targets[context.func.params.user_named_funcs()[*name].index as usize];
            Ok(Relocation { offset: reloc.offset, addend: reloc.addend, target })
        }
        _ => Err(internal(&format!("unexpected {reloc:?}"))),
    };
    let relocations = buffer.relocs().iter().map(relocation).collect::<Result<_, _>>()?;

    // The source location of a call instruction is its index in `calls`.
    let locations = buffer.get_srclocs_sorted();
    let describe = |return_offset: u32| {
        let location = locations.get(locations.partition_point(|location| location.end < return_offset))?;
        let call = calls.get(location.loc.bits() as usize).filter(|_| location.start < return_offset)?;
        Some((return_offset, call.clone()))
    };
    let calls = buffer.call_sites().filter_map(|call| describe(call.ret_addr)).collect();

    let frame = buffer.frame_layout().ok_or_else(|| internal("no frame layout"))?;
    let slots_offset = frame.stackslots[slots].offset as i32 - frame.frame_to_fp_offset as i32;

    let function = &procedure.function;
    let takes_words = function.params.iter().all(|param| procedure.kinds[param.0 as usize] != Kind::Float);
    let gives_word = matches!(function.results[..], [Kind::Any | Kind::Scalar]);
    let plain_arity = (takes_words && gives_word).then_some(function.params.len());
    Ok(Code { bytes: buffer.data().into(), relocations, calls, slots_offset, plain_arity })
}
