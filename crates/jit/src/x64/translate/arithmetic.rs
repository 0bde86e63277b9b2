//! Arithmetic. An `Int` is held doubled, so sums, remainders and bitwise operations need no correction, and 64-bit
//! overflow is 63-bit wrapping.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use gadt_lower::{Atom, Prim, Site};
use gadt_runtime::compiled::{Fault, layout};
use gadt_runtime::{MAX_INT, MIN_INT};

use super::Translator;

const LARGEST_SHIFT: i64 = 62;

impl Translator<'_> {
    pub(super) fn arithmetic(&mut self, prim: Prim, args: &[Atom], site: Site) -> Value {
        macro_rules! binary {
            ($read:ident, $instruction:ident) => {{
                let (left, right) = (self.$read(args[0]), self.$read(args[1]));
                self.b.ins().$instruction(left, right)
            }};
        }
        macro_rules! unary {
            ($instruction:ident) => {{
                let operand = self.float(args[0]);
                self.b.ins().$instruction(operand)
            }};
        }
        match prim {
            Prim::IntAdd => binary!(word, iadd),
            Prim::IntSubtract => binary!(word, isub),
            Prim::BitAnd => binary!(word, band),
            Prim::BitOr => binary!(word, bor),
            Prim::BitXor => binary!(word, bxor),
            Prim::IntMultiply => {
                let (doubled, plain) = if let Atom::Int(_) = args[0] { (args[1], args[0]) } else { (args[0], args[1]) };
                let (doubled, plain) = (self.word(doubled), self.untagged(plain));
                self.b.ins().imul(doubled, plain)
            }
            // A doubled divisor is never -1, so neither can overflow. Cranelift multiplies to divide by a constant.
            Prim::IntDivide => {
                self.check_divisor(args[1], site);
                let quotient = binary!(word, sdiv);
                self.tagged(quotient)
            }
            Prim::IntRemainder => {
                self.check_divisor(args[1], site);
                binary!(word, srem)
            }
            Prim::ShiftLeft => {
                let (value, count) = (self.word(args[0]), self.shift_count(args[1], site));
                self.b.ins().ishl(value, count)
            }
            Prim::ShiftRight => {
                let (value, count) = (self.word(args[0]), self.shift_count(args[1], site));
                let shifted = self.b.ins().sshr(value, count);
                self.b.ins().band_imm_s(shifted, !1)
            }
            // The top bit of a character's tag is clear, and becomes the tag of the `Int`.
            Prim::CharCode => {
                let char = self.word(args[0]);
                self.b.ins().ushr_imm_u(char, i64::from(layout::ID_SHIFT - 1))
            }
            Prim::FloatAdd => binary!(float, fadd),
            Prim::FloatSubtract => binary!(float, fsub),
            Prim::FloatMultiply => binary!(float, fmul),
            Prim::FloatDivide => binary!(float, fdiv),
            Prim::FloatNegate => unary!(fneg),
            Prim::FloatAbs => unary!(fabs),
            Prim::FloatSqrt => unary!(sqrt),
            Prim::FloatFloor => unary!(floor),
            Prim::FloatCeil => unary!(ceil),
            Prim::IntToFloat => {
                let int = self.untagged(args[0]);
                self.b.ins().fcvt_from_sint(F64, int)
            }
            Prim::FloatTruncate => {
                let (float, least, most) =
                    (self.float(args[0]), self.b.word(MIN_INT as u64), self.b.word(MAX_INT as u64));
                let int = self.b.ins().fcvt_to_sint_sat(I64, float);
                let int = self.b.ins().smax(int, least);
                let int = self.b.ins().smin(int, most);
                self.tagged(int)
            }
            _ => unreachable!("{prim:?} is not arithmetic"),
        }
    }

    fn tagged(&mut self, int: Value) -> Value {
        self.b.ins().iadd(int, int)
    }

    fn untagged(&mut self, atom: Atom) -> Value {
        if let Atom::Int(value) = atom {
            return self.b.word(value as u64);
        }
        let word = self.word(atom);
        self.b.ins().sshr_imm_u(word, 1)
    }

    fn check_divisor(&mut self, divisor: Atom, site: Site) {
        if !matches!(divisor, Atom::Int(value) if value != 0) {
            let divisor = self.word(divisor);
            let is_zero = self.b.ins().icmp_imm_s(IntCC::Equal, divisor, 0);
            self.b.fail_if(is_zero, Fault::DivisionByZero, &[], site);
        }
    }

    fn shift_count(&mut self, count: Atom, site: Site) -> Value {
        if !matches!(count, Atom::Int(0..=LARGEST_SHIFT)) {
            let count = self.word(count);
            let is_outside = self.b.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, count, 2 * LARGEST_SHIFT);
            self.b.fail_if(is_outside, Fault::ShiftCount, &[count], site);
        }
        self.untagged(count)
    }
}
