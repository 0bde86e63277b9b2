//! Comparisons. A result becomes a `Bool` or an `Ordering` only if something other than a switch uses it.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use gadt_lower::{Atom, Kind, Operands, Relation, Site};
use gadt_runtime::Ctor;
use gadt_runtime::compiled::{Comparison, Stub, layout};

use super::Translator;
use super::builder::Values;
use crate::x64::code::CallPoint;

#[derive(Clone, Copy)]
pub enum Condition {
    /// A `Bool`, as the result of a comparing instruction.
    Flag(Value),
    /// An `Ordering`: that of these two signed integers.
    Order(Value, Value),
}

impl Translator<'_> {
    pub(super) fn test(&mut self, relation: Relation, operands: Operands, sides: [Atom; 2], site: Site) -> Condition {
        // With only these, the runtime needs just one answer for NaN.
        let ([left, right], int_code, float_code, comparison) = match (relation, sides) {
            (Relation::Equal, _) => (sides, IntCC::Equal, FloatCC::Equal, Comparison::Equality),
            (Relation::NotEqual, _) => (sides, IntCC::NotEqual, FloatCC::NotEqual, Comparison::Equality),
            (Relation::Less, [low, high]) | (Relation::Greater, [high, low]) => {
                ([low, high], IntCC::SignedLessThan, FloatCC::LessThan, Comparison::Operator)
            }
            (Relation::LessEqual, [low, high]) | (Relation::GreaterEqual, [high, low]) => {
                ([low, high], IntCC::SignedLessThanOrEqual, FloatCC::LessThanOrEqual, Comparison::Operator)
            }
        };
        if operands == Operands::Float {
            let (left, right) = (self.float(left), self.float(right));
            return Condition::Flag(self.b.ins().fcmp(float_code, left, right));
        }
        let (left, right) = self.reduce(operands, [left, right], comparison, site);
        Condition::Flag(self.b.ins().icmp(int_code, left, right))
    }

    pub(super) fn compare(&mut self, operands: Operands, sides: [Atom; 2], site: Site) -> Condition {
        let (left, right) = self.reduce(operands, sides, Comparison::Total, site);
        Condition::Order(left, right)
    }

    /// Two integers that compare as the sides do.
    fn reduce(&mut self, operands: Operands, sides: [Atom; 2], comparison: Comparison, site: Site) -> (Value, Value) {
        let [left, right] = sides.map(|side| self.word(side));
        // A scalar equals only its own word. That says nothing of its order against a pointer, or against a value of
        // another type under an existential.
        let words_decide = comparison == Comparison::Equality && sides.iter().any(|&side| self.is_scalar(side));
        if operands == Operands::Scalar || words_decide {
            return (left, right);
        }
        if operands == Operands::String {
            return self.ask(Stub::CompareStrings, [left, right], None, CallPoint::default());
        }
        let either = self.b.ins().bor(left, right);
        let not_both_ints = self.b.ins().band_imm_u(either, 1);
        let merge = self.b.begin_detour(not_both_ints, &[left, right]);
        let point = CallPoint { site: Some(site), ..CallPoint::default() };
        let (answer, zero) = self.ask(Stub::Compare, [left, right], Some(comparison), point);
        let merged = self.b.end_detour(merge, &[answer, zero]);
        (merged[0], merged[1])
    }

    fn is_scalar(&self, side: Atom) -> bool {
        match side {
            Atom::Int(_) | Atom::Char(_) | Atom::Tag(_) => true,
            Atom::Var(var) => self.procedure.kinds[var.index()] == Kind::Scalar,
            Atom::Float(_) | Atom::String(_) | Atom::Global(_) => false,
        }
    }

    fn ask(
        &mut self,
        stub: Stub,
        sides: [Value; 2],
        comparison: Option<Comparison>,
        point: CallPoint,
    ) -> (Value, Value) {
        let answer = self.b.answer_address();
        let comparison = comparison.map(|comparison| self.b.word(comparison as u64));
        let args: Values = sides.into_iter().chain([answer]).chain(comparison).collect();
        self.b.call_stub(stub, &args, point);
        (self.b.load(I64, answer, 0), self.b.word(0))
    }

    pub(super) fn materialise(&mut self, condition: Condition) -> Value {
        match condition {
            Condition::Flag(flag) => {
                let otherwise = self.b.word(layout::tag(Ctor::false_()));
                self.choose(flag, Ctor::true_(), otherwise)
            }
            Condition::Order(left, right) => {
                let is_less = self.b.ins().icmp(IntCC::SignedLessThan, left, right);
                let is_greater = self.b.ins().icmp(IntCC::SignedGreaterThan, left, right);
                let equal = self.b.word(layout::tag(Ctor::equal()));
                let not_less = self.choose(is_greater, Ctor::greater(), equal);
                self.choose(is_less, Ctor::less(), not_less)
            }
        }
    }

    fn choose(&mut self, flag: Value, ctor: Ctor, otherwise: Value) -> Value {
        let tag = self.b.word(layout::tag(ctor));
        self.b.ins().select(flag, tag, otherwise)
    }
}
