//! One symbol's machine code or data, in a form that holds no addresses.

use std::fmt;

use gadt_lower::{Atom, Atoms, Site, Symbol, Var};
use gadt_runtime::Ctor;
use gadt_runtime::compiled::{Stub, layout};
use gadt_syntax::{DefId, Name};
use smallvec::SmallVec;

/// Something that code refers to, by a name that survives edits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Target {
    /// The entry of a procedure.
    Code(Symbol),
    Stub(Stub),
    /// The slot of a top-level constant.
    Constant(DefId),
    /// The word of a [`Unit::Static`], or of a procedure's closure.
    Value(Symbol),
    String(Name),
    /// The word of the boxed float with these bits.
    Float(u64),
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Target::Code(Symbol { def, index: 0 }) => f.write_str(def.name.as_str()),
            Target::Code(Symbol { def, index }) => write!(f, "{}#{index}", def.name.as_str()),
            Target::Stub(stub) => write!(f, "stub {stub:?}"),
            Target::Constant(def) => write!(f, "slot of {}", def.name.as_str()),
            Target::Value(symbol) => write!(f, "value of {}", Target::Code(symbol)),
            Target::String(text) => write!(f, "{text:?}"),
            Target::Float(bits) => write!(f, "{:?}", f64::from_bits(bits)),
        }
    }
}

/// What an atom is as a word.
pub enum Operand {
    Var(Var),
    Immediate(u64),
    Static(Target),
}

impl Operand {
    pub fn of(atom: Atom) -> Operand {
        match atom {
            Atom::Var(var) => Operand::Var(var),
            Atom::Int(value) => Operand::Immediate(layout::int(value)),
            Atom::Char(value) => Operand::Immediate(layout::char(value)),
            Atom::Tag(ctor) => Operand::Immediate(layout::tag(ctor)),
            Atom::Float(bits) => {
                layout::self_tagged(bits).map_or(Operand::Static(Target::Float(bits)), Operand::Immediate)
            }
            Atom::String(text) => Operand::Static(Target::String(text)),
            Atom::Global(symbol) => Operand::Static(Target::Value(symbol)),
        }
    }
}

/// A 32-bit displacement, relative to its own position, that the linker fills in.
#[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Relocation {
    pub offset: u32,
    pub addend: i64,
    pub target: Target,
}

/// What the runtime needs to know of a call that is in progress.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct CallPoint {
    pub site: Option<Site>,
    /// A bit for each of the frame's slots that holds a root.
    #[serde(with = "gadt_syntax::as_list")]
    pub roots: SmallVec<[u64; 2]>,
}

#[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Code {
    #[serde(with = "serde_bytes")]
    pub bytes: Box<[u8]>,
    pub relocations: Box<[Relocation]>,
    /// By the offset of the return address.
    pub calls: Box<[(u32, CallPoint)]>,
    /// From the frame pointer to slot 0, in bytes.
    pub slots_offset: i32,
    /// The number of parameters, if the procedure takes only words and gives one.
    pub plain_arity: Option<usize>,
}

/// All that the linker needs of a symbol.
#[derive(Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Unit {
    Code(Code),
    Static(Ctor, #[serde(with = "gadt_syntax::as_list")] Atoms),
}
