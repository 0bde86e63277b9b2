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
            Prim::IntMultiply if let Atom::Int(factor) = args[1] => {
                let doubled = self.word(args[0]);
                self.multiply_by_constant(doubled, factor)
            }
            Prim::IntMultiply => {
                let (doubled, plain) = if let Atom::Int(_) = args[0] { (args[1], args[0]) } else { (args[0], args[1]) };
                let (doubled, plain) = (self.word(doubled), self.untagged(plain));
                self.b.ins().imul(doubled, plain)
            }
            Prim::IntDivide | Prim::IntRemainder if let Atom::Int(divisor @ 1..) = args[1] => {
                let dividend = self.word(args[0]);
                let quotient = self.divide_by_constant(dividend, layout::int(divisor));
                if prim == Prim::IntDivide {
                    return self.tagged(quotient);
                }
                let product = self.multiply_by_constant(quotient, layout::int(divisor) as i64);
                self.b.ins().isub(dividend, product)
            }
            // A doubled divisor is never -1, so neither can overflow.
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

    fn multiply_by_constant(&mut self, value: Value, factor: i64) -> Value {
        match factor {
            1.. if factor.count_ones() == 1 => self.b.ins().ishl_imm_u(value, i64::from(factor.ilog2())),
            3 | 5 | 9 => {
                let most = self.b.ins().ishl_imm_u(value, i64::from(factor.ilog2()));
                self.b.ins().iadd(value, most)
            }
            _ => self.b.ins().imul_imm_s(value, factor),
        }
    }

    /// Signed division by a number from 2 to 2^63 - 2, rounding toward zero, by multiplying with its reciprocal
    /// (Granlund and Montgomery, "Division by invariant integers using multiplication", section 5).
    fn divide_by_constant(&mut self, dividend: Value, divisor: u64) -> Value {
        let bits = i64::from(divisor.next_power_of_two().ilog2());
        let sign = self.b.ins().sshr_imm_u(dividend, 63);
        if divisor.is_power_of_two() {
            let rounding = self.b.ins().ushr_imm_u(sign, 64 - bits);
            let rounded = self.b.ins().iadd(dividend, rounding);
            return self.b.ins().sshr_imm_u(rounded, bits);
        }
        let reciprocal = self.b.word(((1_u128 << (63 + bits)) / u128::from(divisor) + 1) as u64);
        let high = self.b.ins().smulhi(dividend, reciprocal);
        let high = self.b.ins().iadd(high, dividend);
        let floor = self.b.ins().sshr_imm_u(high, bits - 1);
        self.b.ins().isub(floor, sign)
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
