//! The register bytecode.
//!
//! A function's registers are a window on one stack of values: its parameters, then its closure unless it is a
//! top-level function, then its variables in the order that they come into scope. No register past those in scope holds
//! an object. A callee's window starts at the first of them, `top`, which is also where its result is left.

use gadt_lower::{Prim, Relation, Site};
use gadt_runtime::{Ctor, Native};
use gadt_syntax::Name;

pub type Register = u32;

/// A distance from the next instruction, which wraps around to go backward.
pub type Offset = u32;

/// Where an instruction finds a value. All but a plain register read as a register number past the end of the stack,
/// so one bounds check also picks out the common case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand(pub u32);

impl Operand {
    /// The stack stays shorter than this.
    pub const LIMIT: u32 = 1 << 29;
    /// Flags an index into [`Executable::literals`].
    pub const LITERAL: u32 = Operand::LIMIT;
    /// Flags an index into what the running closure captured.
    pub const CAPTURED: u32 = Operand::LIMIT << 1;
    /// Flags a register that is not read again, so that its value can be taken without touching its count.
    pub const LAST: u32 = Operand::LIMIT << 2;

    #[inline(always)]
    pub fn index(self) -> usize {
        (self.0 % Operand::LIMIT) as usize
    }

    #[inline(always)]
    pub fn has(self, flag: u32) -> bool {
        self.0 & flag != 0
    }
}

/// A run of [`Executable::operands`], which are read in order and may be [`Operand::LAST`].
#[derive(Clone, Copy, Debug)]
pub struct Operands {
    pub start: u32,
    pub count: u32,
}

/// The outcomes of a comparison for which a relation holds, one bit each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Outcomes(u8);

impl Outcomes {
    const LESS: u8 = 1;
    const EQUAL: u8 = 2;
    const GREATER: u8 = 4;
    const UNORDERED: u8 = 8;

    pub fn of(relation: Relation) -> Outcomes {
        Outcomes(match relation {
            Relation::Equal => Self::EQUAL,
            Relation::NotEqual => Self::LESS | Self::GREATER | Self::UNORDERED,
            Relation::Less => Self::LESS,
            Relation::LessEqual => Self::LESS | Self::EQUAL,
            Relation::Greater => Self::GREATER,
            Relation::GreaterEqual => Self::GREATER | Self::EQUAL,
        })
    }

    #[inline(always)]
    pub fn include(self, ordering: Option<std::cmp::Ordering>) -> bool {
        self.0 & ordering.map_or(Self::UNORDERED, |ordering| 1 << (ordering as i8 + 1)) != 0
    }

    /// False for `==` and `!=`, which also work on references and arrays.
    pub fn need_order(self) -> bool {
        (self.0 & Self::LESS == 0) != (self.0 & Self::GREATER == 0)
    }
}

/// Unless their fields have names, instructions have their destination first.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub enum Instruction {
    /// The operand may be [`Operand::LAST`].
    Copy(Register, Operand),
    AddSmall(Register, Operand, i32),
    Add(Register, Operand, Operand),
    Subtract(Register, Operand, Operand),
    Multiply(Register, Operand, Operand),
    BitAnd(Register, Operand, Operand),
    FloatAdd(Register, Operand, Operand),
    FloatSubtract(Register, Operand, Operand),
    FloatMultiply(Register, Operand, Operand),
    /// The rarer primitives. One with a single operand has it twice.
    Primitive(Prim, Register, Operand, Operand),
    Test(Outcomes, Register, Operand, Operand),
    Compare(Register, Operand, Operand),
    RefRead(Register, Operand),
    RefWrite {
        cell: Operand,
        value: Operand,
    },
    ArrayLength(Register, Operand),
    CheckIndex {
        index: Operand,
        length: Operand,
    },
    /// With `checks`, this and the next stand for the check of the index too. Without, a bad index is an ill-typed step.
    ArrayLoad {
        checks: bool,
        to: Register,
        array: Operand,
        index: Operand,
    },
    ArrayStore {
        checks: bool,
        array: Operand,
        index: Operand,
        value: Operand,
    },
    Native {
        native: Native,
        top: Register,
        args: Operands,
    },
    Construct {
        to: Register,
        id: u32,
        fields: Operands,
    },
    /// Copies consecutive fields to consecutive registers. The operand may be [`Operand::LAST`].
    Fields {
        count: u8,
        to: Register,
        from: Operand,
        id: u32,
        first: u32,
    },
    Closure {
        to: Register,
        function: u32,
        captured: Operands,
    },
    /// Another function of the running closure's recursive group. They all capture the same values.
    Sibling {
        to: Register,
        function: u32,
    },
    /// Loads a constant and skips the next instruction, or else calls the code that computes it.
    Constant {
        top: Register,
        index: u32,
    },
    /// Records a constant's value.
    Define {
        from: Register,
        index: u32,
    },
    /// Goes on if the relation holds, else jumps.
    Branch {
        outcomes: Outcomes,
        left: Operand,
        right: Operand,
        otherwise: Offset,
    },
    BranchSmall {
        outcomes: Outcomes,
        left: Operand,
        right: i32,
        otherwise: Offset,
    },
    /// Jumps by a run of [`Executable::offsets`], one for each constructor of a type.
    Switch {
        on: Operand,
        first_id: u32,
        count: u32,
        start: u32,
    },
    /// Jumps by one of [`Executable::searches`].
    Search {
        on: Operand,
        table: u32,
    },
    /// Vacates the registers from `keep` up to `top`, which go out of scope.
    Jump {
        keep: Register,
        top: Register,
        by: Offset,
    },
    Call {
        function: u32,
        top: Register,
        args: Operands,
    },
    /// With `in_place`, no argument reads a register that an earlier one replaces.
    TailCall {
        in_place: bool,
        function: u32,
        top: Register,
        args: Operands,
    },
    /// The function follows the arguments.
    Apply {
        top: Register,
        args: Operands,
    },
    TailApply {
        in_place: bool,
        top: Register,
        args: Operands,
    },
    /// Applies a result to the arguments that its call had no use for.
    Resume,
    /// The operand may be [`Operand::LAST`].
    Return {
        top: Register,
        value: Operand,
    },
    /// Ends the run with the value in the first register.
    Halt,
    Unreachable,
    /// Stands for core that is not in the open form.
    Malformed,
}

/// Where [`Instruction::Resume`] is in every program.
pub const RESUME: u32 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Int(i64),
    Float(u64),
    Char(char),
    String(Name),
    Tag(Ctor),
    Function(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keys {
    Ints,
    Chars,
    Ctors { first_id: u32, count: u32 },
}

/// The cases of a switch that are too sparse for a table, in order.
#[derive(Debug)]
pub struct Search {
    pub keys: Keys,
    pub cases: Vec<(i64, Offset)>,
    pub default: Offset,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Function {
    pub entry: u32,
    pub arity: u32,
}

/// A whole program, which can be run any number of times.
#[derive(Debug, Default)]
pub struct Executable {
    pub(crate) code: Vec<Instruction>,
    /// For each instruction, the expression to blame if it fails.
    pub(crate) sites: Vec<Option<Site>>,
    pub(crate) operands: Vec<Operand>,
    pub(crate) offsets: Vec<Offset>,
    pub(crate) searches: Vec<Search>,
    pub(crate) literals: Vec<Literal>,
    /// The definitions come first, so a constant has the number of the function that computes it.
    pub(crate) functions: Vec<Function>,
    /// The names of the definitions.
    pub(crate) names: Vec<Name>,
    pub(crate) start: u32,
    /// No function uses more registers, counting the arguments of its calls.
    pub(crate) widest_window: u32,
}
