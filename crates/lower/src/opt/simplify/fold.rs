//! Operations whose results are known, or that have a cheaper form.
//!
//! Code that never runs may be ill typed after inlining, so operands of the wrong sort just prevent folding.

use std::cmp::Ordering;

use gadt_runtime::{Ctor, Native};

use super::{Simplifier, Work, Written};
use crate::ir::*;
use crate::unit::Known;

fn wrap(n: i64) -> Atom {
    Atom::Int((n << 1) >> 1)
}

fn holds(relation: Relation, order: Option<Ordering>) -> Atom {
    Atom::Tag(Ctor::bool(match relation {
        Relation::Equal => order == Some(Ordering::Equal),
        Relation::NotEqual => order != Some(Ordering::Equal),
        Relation::Less => order.is_some_and(Ordering::is_lt),
        Relation::LessEqual => order.is_some_and(Ordering::is_le),
        Relation::Greater => order.is_some_and(Ordering::is_gt),
        Relation::GreaterEqual => order.is_some_and(Ordering::is_ge),
    }))
}

fn constant_result(prim: Prim, args: &[Atom]) -> Option<Atom> {
    use Atom::{Char, Float, Int, Tag};
    let float = |x: f64| Float(x.to_bits());
    Some(match (prim, args) {
        (Prim::IntAdd, &[Int(a), Int(b)]) => wrap(a + b),
        (Prim::IntSubtract, &[Int(a), Int(b)]) => wrap(a - b),
        (Prim::IntMultiply, &[Int(a), Int(b)]) => wrap(a.wrapping_mul(b)),
        (Prim::IntDivide, &[Int(a), Int(b)]) => wrap(a.checked_div(b)?),
        (Prim::IntRemainder, &[Int(a), Int(b)]) => wrap(a.checked_rem(b)?),
        (Prim::BitAnd, &[Int(a), Int(b)]) => Int(a & b),
        (Prim::BitOr, &[Int(a), Int(b)]) => Int(a | b),
        (Prim::BitXor, &[Int(a), Int(b)]) => Int(a ^ b),
        (Prim::ShiftLeft, &[Int(a), Int(count @ 0..=62)]) => wrap(a << count),
        (Prim::ShiftRight, &[Int(a), Int(count @ 0..=62)]) => Int(a >> count),
        (Prim::IntAdd | Prim::IntSubtract, &[x, Int(0)]) | (Prim::IntMultiply | Prim::IntDivide, &[x, Int(1)]) => x,
        (Prim::CharCode, &[Char(c)]) => Int(u32::from(c).into()),
        (Prim::IntToFloat, &[Int(n)]) => float(n as f64),
        (Prim::FloatNegate, &[Float(x)]) => float(-f64::from_bits(x)),
        (Prim::CheckIndex, &[Int(index), Int(length)]) if (0..length).contains(&index) => Atom::unit(),
        (Prim::Native(Native::Assert), &[Tag(condition)]) if condition == Ctor::true_() => Atom::unit(),
        (Prim::Test(relation, _), &[Int(a), Int(b)]) => holds(relation, Some(a.cmp(&b))),
        (Prim::Test(relation, _), &[Char(a), Char(b)]) => holds(relation, Some(a.cmp(&b))),
        (Prim::Test(relation, _), &[Tag(a), Tag(b)]) if a.family.first_id == b.family.first_id => {
            holds(relation, Some(a.id.cmp(&b.id)))
        }
        (_, &[Float(a), Float(b)]) => {
            let (a, b) = (f64::from_bits(a), f64::from_bits(b));
            match prim {
                Prim::FloatAdd => float(a + b),
                Prim::FloatSubtract => float(a - b),
                Prim::FloatMultiply => float(a * b),
                Prim::FloatDivide => float(a / b),
                Prim::Test(relation, _) => holds(relation, a.partial_cmp(&b)),
                _ => return None,
            }
        }
        _ => return None,
    })
}

impl Simplifier<'_, '_> {
    pub(super) fn known_data(&mut self, atom: Atom) -> Option<(Ctor, &[Atom])> {
        match atom {
            Atom::Global(symbol) if self.sees_symbols => match self.opt.known(symbol) {
                Known::Data(ctor, fields) => Some((*ctor, fields)),
                _ => None,
            },
            _ => match self.facts.definition(atom)? {
                Op::Construct(ctor, fields) => Some((*ctor, fields)),
                _ => None,
            },
        }
    }

    pub(super) fn define(&mut self, var: Var, mut op: Op, work: &mut Work, written: &mut Vec<Written>) {
        let value = match &mut op {
            &mut Op::Copy(atom) => {
                self.uses.remove(atom);
                Some(atom)
            }
            &mut Op::Field(from, ctor, at) => match self.known_data(from) {
                Some((built, fields)) if built == ctor => Some(fields[at as usize]),
                _ => None,
            },
            &mut Op::Constant(def, _) if self.sees_symbols => match self.opt.known(Symbol { def, index: 0 }) {
                Known::Constant(value) => *value,
                _ => None,
            },
            Op::Prim(prim, args, site) => {
                self.cheapen(prim, args, *site, written);
                constant_result(*prim, args).or_else(|| self.known_length(*prim, args))
            }
            _ => None,
        };
        if let Some(value) = value.or_else(|| self.computed_before(&op, var)) {
            return self.bind(var, value, written);
        }
        match op {
            Op::Prim(Prim::Native(native), ..) if native.diverges() => *work = Block::from(End::Unreachable).into(),
            Op::Prim(..) | Op::Construct(..) => self.facts.define(var, op.clone()),
            _ => {}
        }
        written.push(Written::Stmt(Stmt::Let(var, op)));
    }

    fn computed_before(&mut self, op: &Op, var: Var) -> Option<Atom> {
        let earlier = match op {
            // A test is cheaper to make again than to keep as a value, unless its outcome is known.
            Op::Prim(Prim::Test(..), ..) => {
                self.facts.reuse(op, var, |facts, earlier| facts.case(Atom::Var(earlier)).is_some())
            }
            Op::Prim(prim, ..) if !prim.is_repeatable() => None,
            Op::Prim(..) | Op::Field(..) | Op::Constant(..) => self.facts.reuse(op, var, |_, _| true),
            _ => None,
        };
        earlier.map(Atom::Var)
    }

    fn known_length(&self, prim: Prim, args: &[Atom]) -> Option<Atom> {
        match (prim, self.facts.prim(args[0])?) {
            (Prim::ArrayLength, (Prim::Native(Native::ArrayMake), made)) => Some(made[0]),
            _ => None,
        }
    }

    /// What the two operands of a comparison are, going by what has been learnt since it was lowered. Two
    /// scalars may have different types, under an existential, and then their words do not give their order.
    fn operands(&self, prim: Prim, args: &[Atom]) -> Operands {
        let kinds = [self.opt.table.kind(args[0]), self.opt.table.kind(args[1])];
        let is_equality = matches!(prim, Prim::Test(Relation::Equal | Relation::NotEqual, _));
        match kinds {
            [Kind::Scalar, _] | [_, Kind::Scalar] if is_equality => Operands::Scalar,
            [Kind::Float, Kind::Float] if matches!(prim, Prim::Test(..)) => Operands::Float,
            _ => Operands::Any,
        }
    }

    /// An array that was made from something other than a float never holds them unboxed.
    fn elements(&mut self, array: Atom) -> Elements {
        let Some((Prim::Native(Native::ArrayMake), &[_, fill])) = self.facts.prim(array) else {
            return Elements::Unknown;
        };
        let is_word = self.opt.table.kind(fill) == Kind::Scalar || self.known_data(fill).is_some();
        if is_word { Elements::Words } else { Elements::Unknown }
    }

    fn cheapen(&mut self, prim: &mut Prim, args: &mut Atoms, site: Site, written: &mut Vec<Written>) {
        match (*prim, &args[..]) {
            (
                Prim::IntAdd | Prim::IntMultiply | Prim::BitAnd | Prim::BitOr | Prim::BitXor,
                [Atom::Int(_), Atom::Var(_)],
            ) => args.swap(0, 1),
            (Prim::IntSubtract, &[x, Atom::Int(n)]) => (*prim, *args) = (Prim::IntAdd, [x, wrap(-n)].into()),
            (Prim::Test(relation, Operands::Any), _) => *prim = Prim::Test(relation, self.operands(*prim, args)),
            (Prim::ArrayLoad(Elements::Unknown), _) => *prim = Prim::ArrayLoad(self.elements(args[0])),
            (Prim::ArrayStore(Elements::Unknown), _) => *prim = Prim::ArrayStore(self.elements(args[0])),
            (Prim::Compare(Operands::Any), _) => *prim = Prim::Compare(self.operands(*prim, args)),
            _ => {}
        }
        match (*prim, &args[..], self.facts.prim(args[0])) {
            (Prim::IntAdd, &[_, Atom::Int(n)], Some((Prim::IntAdd, &[x, Atom::Int(m)]))) => {
                *args = [x, wrap(n + m)].into()
            }
            // Whether a number is a multiple of a power of two does not depend on its sign.
            (
                Prim::Test(Relation::Equal | Relation::NotEqual, _),
                &[_, Atom::Int(0)],
                Some((Prim::IntRemainder, &[x, Atom::Int(n)])),
            ) if n > 0 && n.count_ones() == 1 => {
                let low_bits = self.fresh(Kind::Scalar, 1);
                written.push(Written::Stmt(Stmt::Let(
                    low_bits,
                    Op::Prim(Prim::BitAnd, [x, Atom::Int(n - 1)].into(), site),
                )));
                args[0] = Atom::Var(low_bits);
            }
            _ => return,
        }
        self.uses.add(args[0]);
    }
}
