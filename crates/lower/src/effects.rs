//! What the passes may assume of each operation: whether it can be dropped, shared or moved, and its kinds.

use crate::ir::*;

impl Prim {
    /// Whether it may be dropped if its result is unused.
    pub(crate) fn is_removable(self, args: &[Atom]) -> bool {
        match self {
            Prim::IntDivide | Prim::IntRemainder => matches!(args[1], Atom::Int(divisor) if divisor != 0),
            Prim::ShiftLeft | Prim::ShiftRight => matches!(args[1], Atom::Int(0..=62)),
            Prim::Test(_, Operands::Any) | Prim::Compare(Operands::Any) => false,
            Prim::RefWrite | Prim::CheckIndex | Prim::ArrayStore(_) | Prim::FillField => false,
            Prim::Native(native) => native.is_pure(),
            _ => true,
        }
    }

    /// Whether a second use on the same operands does nothing new, and gives the same result.
    pub(crate) fn is_repeatable(self) -> bool {
        match self {
            Prim::RefNew
            | Prim::RefRead
            | Prim::RefWrite
            | Prim::ArrayLoad(_)
            | Prim::ArrayStore(_)
            | Prim::FillField => false,
            Prim::IsFlat => false,
            Prim::Native(native) => native.is_float_function() || (native.is_pure() && native.returns_scalar()),
            _ => true,
        }
    }

    /// [`Kind::Float`] if it takes this operand unboxed.
    pub(crate) fn operand_kind(self, at: usize) -> Kind {
        if self == Prim::ArrayStore(Elements::Floats) && at == 2 { Kind::Float } else { self.kinds().0 }
    }

    /// The kinds of its first operand and of its result.
    pub(crate) fn kinds(self) -> (Kind, Kind) {
        use Prim::*;
        match self {
            FloatAdd | FloatSubtract | FloatMultiply | FloatDivide => (Kind::Float, Kind::Float),
            FloatNegate | FloatAbs | FloatSqrt | FloatFloor | FloatCeil => (Kind::Float, Kind::Float),
            Native(native) if native.is_float_function() => (Kind::Float, Kind::Float),
            Native(native) if !native.returns_scalar() => (Kind::Any, Kind::Any),
            FloatTruncate | Test(_, Operands::Float) => (Kind::Float, Kind::Scalar),
            IntToFloat | UnboxFloat => (Kind::Any, Kind::Float),
            BoxFloat => (Kind::Float, Kind::Any),
            ArrayLoad(Elements::Floats) => (Kind::Any, Kind::Float),
            RefNew | RefRead | ArrayLoad(_) => (Kind::Any, Kind::Any),
            _ => (Kind::Any, Kind::Scalar),
        }
    }
}

impl Op {
    pub(crate) fn is_removable(&self) -> bool {
        match self {
            Op::Prim(prim, args, _) => prim.is_removable(args),
            Op::Constant(..) => false,
            _ => true,
        }
    }

    /// Whether it can run later than written, or not at all: it has no effect, and reads nothing that changes.
    pub(crate) fn is_movable(&self) -> bool {
        self.is_removable() && !matches!(self, Op::Prim(prim, ..) if !prim.is_repeatable())
    }
}
