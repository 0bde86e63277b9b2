//! The erased core: named intermediate values, join points for control, and no types.
//!
//! It has two forms. The *open* form, which lowering makes and the interpreter runs, has nested functions. The *flat*
//! form, which the code generator takes, has only top-level procedures, and boxes and unboxes floats explicitly.
//! Within one definition or procedure, every variable and label is bound exactly once.

use gadt_runtime::{Ctor, Native};
use gadt_syntax::{Deep, DefId, ExprId, Name};
use smallvec::SmallVec;

/// The most arguments that a closure takes at once, in the flat form. With the closure itself they fit in registers.
pub const MAX_CLOSURE_ARITY: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Var(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Label(pub u32);

/// A top-level procedure or static value. Index 0 is the definition itself; the optimiser makes the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Symbol {
    pub def: DefId,
    pub index: u32,
}

/// The expression to blame for a failure. Its line is looked up only then, so moving a definition changes no code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Site {
    pub def: DefId,
    #[serde(with = "gadt_syntax::as_number")]
    pub expr: ExprId,
}

/// What is known of every value that a variable takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Kind {
    Any,
    /// An `Int`, a `Char` or a constructor without fields: never a pointer. It is still a tagged word.
    Scalar,
    /// A `Float`. In the flat form this means an unboxed one, and a `Float` in a word is `Any`.
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Atom {
    Var(Var),
    Int(i64),
    /// The bits of an `f64`. In the flat form it is unboxed or a word, whichever its use takes.
    Float(u64),
    Char(char),
    String(Name),
    /// A constructor without fields.
    Tag(Ctor),
    /// A top-level function as a value. In the flat form it is an [`Item::Static`], or an [`Item::Procedure`] that
    /// takes and returns only words, which stands for a closure that captures nothing.
    Global(Symbol),
}

pub type Atoms = SmallVec<[Atom; 2]>;
pub type Vars = SmallVec<[Var; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

/// What the checker knew of the two sides of a comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Operands {
    /// Two [`Kind::Scalar`] values of one type, whose words are ordered as they are.
    Scalar,
    Float,
    String,
    Any,
}

/// What the checker knew of the elements of an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Elements {
    Floats,
    /// Anything but floats.
    Words,
    /// Open form only.
    Unknown,
}

/// The operations that are compiled in line, and the calls into the runtime. Those without a result give `()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Prim {
    IntAdd,
    IntSubtract,
    IntMultiply,
    /// Fails on a zero divisor, as does `IntRemainder`.
    IntDivide,
    IntRemainder,
    BitAnd,
    BitOr,
    BitXor,
    /// Value, then count. Fails on a count outside 0 to 62, as does `ShiftRight`.
    ShiftLeft,
    ShiftRight,
    CharCode,
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
    FloatNegate,
    FloatAbs,
    FloatSqrt,
    FloatFloor,
    FloatCeil,
    IntToFloat,
    /// Toward zero and saturating, with 0 for NaN.
    FloatTruncate,
    /// An operator: gives a `Bool`, and follows IEEE on two floats even under [`Operands::Any`].
    Test(Relation, Operands),
    /// The library's `compare`, giving an `Ordering`. Its operands are words, and never [`Operands::Float`].
    Compare(Operands),
    RefNew,
    RefRead,
    /// Reference, value.
    RefWrite,
    ArrayLength,
    /// Index, length. Fails unless the index is in range.
    CheckIndex,
    /// Array, index; unchecked.
    ArrayLoad(Elements),
    /// Array, index, value; unchecked.
    ArrayStore(Elements),
    /// Takes and gives words, unless [`Native::is_float_function`]: then, in the flat form, unboxed floats.
    Native(Native),
    /// Flat form only, like those below.
    BoxFloat,
    UnboxFloat,
    /// Whether an array holds unboxed floats.
    IsFlat,
    /// Whether a word is a float that has no box.
    IsSelfTagged,
    /// Object, field number as an `Int`, value: fills a field that was built with a placeholder.
    FillField,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Op {
    Copy(Atom),
    Prim(Prim, #[serde(with = "gadt_syntax::as_list")] Atoms, Site),
    /// A constructor with at least one field.
    Construct(Ctor, #[serde(with = "gadt_syntax::as_list")] Atoms),
    /// A field of a value known to be built by this constructor. It may not move above the test that showed that.
    Field(Atom, Ctor, u32),
    /// The value of a top-level constant, which is computed now if it has not been yet.
    Constant(DefId, Site),
    /// Flat form only. The procedure takes the closure's arguments (their number is given), then the closure itself.
    Closure(Symbol, u32, #[serde(with = "gadt_syntax::as_list")] Atoms),
    /// Flat form only: one of the values that a closure captured.
    Captured(Atom, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Callee {
    /// Any function, given one argument or more, whatever its arity. It takes words and gives one. In the flat form
    /// there are at most [`MAX_CLOSURE_ARITY`] arguments.
    Value(Atom),
    /// Flat form only: a procedure, given exactly its parameters.
    Direct(Symbol),
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Call {
    pub callee: Callee,
    #[serde(with = "gadt_syntax::as_list")]
    pub args: Atoms,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Stmt {
    Let(Var, Op),
    /// Only the optimiser makes calls with several results.
    Call(#[serde(with = "gadt_syntax::as_list")] Vars, Call),
    /// Open form only: functions that may refer to each other. Each is named by an [`Atom::Var`].
    Functions(Vec<Function>),
    /// A join point, in scope for the rest of the block. It is never jumped to from inside a nested function.
    Join(Join),
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Join {
    pub label: Label,
    #[serde(with = "gadt_syntax::as_list")]
    pub params: Vars,
    pub body: Deep<Block>,
    /// Whether the body may jump to its own label.
    pub is_loop: bool,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum End {
    Return(#[serde(with = "gadt_syntax::as_list")] Atoms),
    /// A tail call. The callee's results have the same number and machine types as the caller's.
    Call(Call),
    Jump(Label, #[serde(with = "gadt_syntax::as_list")] Atoms),
    Switch(Switch),
    /// The checker or the optimiser showed that control never gets here.
    Unreachable,
}

/// Without a default, the value is known to match one of the cases.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Switch {
    pub on: Atom,
    /// Distinct, and all of one type.
    pub cases: Vec<(Case, Deep<Block>)>,
    pub default: Option<Deep<Block>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Case {
    Ctor(Ctor),
    Int(i64),
    Char(char),
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Block {
    pub stmts: Vec<Stmt>,
    pub end: End,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Function {
    pub name: Atom,
    /// Empty only for a top-level constant, whose body computes its value.
    #[serde(with = "gadt_syntax::as_list")]
    pub params: Vars,
    #[serde(with = "gadt_syntax::as_list")]
    pub results: Kinds,
    pub body: Deep<Block>,
}

pub type Kinds = SmallVec<[Kind; 8]>;

/// A top-level function or constant, with the table of its variables.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Procedure {
    pub function: Function,
    /// By variable number.
    pub kinds: Vec<Kind>,
    /// Every label's number is below this.
    pub labels: u32,
}

/// What a [`Symbol`] names in the flat form.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Item {
    Procedure(Procedure),
    /// Immutable data, laid out before the program starts. No field is a variable.
    Static(Ctor, #[serde(with = "gadt_syntax::as_list")] Atoms),
}
