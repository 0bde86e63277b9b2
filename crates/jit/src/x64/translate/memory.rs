//! Allocation, fields, the write barrier, and floats in words.
//!
//! The pinned register is the allocation pointer. It moves down toward a multiple of 2^32, so the nursery is full when
//! a borrow sets a high bit of its low half, and a young address has the same high half as the pointer.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use gadt_lower::{Atom, Site, Stmt, Symbol, Var};
use gadt_runtime::compiled::layout::{self, POINTER_TAG, SELF_TAGGED_BIT, WORD, field_offset};
use gadt_runtime::compiled::{Fault, Stub};

use super::Translator;
use super::liveness::Class;
use crate::x64::code::{CallPoint, Target};

/// From an object's word to its header, and to the id inside that.
pub const HEADER_OFFSET: i32 = -(POINTER_TAG as i32);
pub const ID_OFFSET: i32 = HEADER_OFFSET + layout::ID_SHIFT as i32 / 8;

/// An array's length comes before its elements.
const FIRST_ELEMENT: usize = 1;

impl Translator<'_> {
    /// Moves the allocation pointer, and gives its new value and whether it has left the nursery.
    fn bump(&mut self, bytes: usize) -> (Value, Value) {
        let before = self.b.ins().get_pinned_reg(I64);
        let after = self.b.ins().iadd_imm_s(before, -(bytes as i64));
        self.b.ins().set_pinned_reg(after);
        (after, self.b.ins().band_imm_u(after, layout::EXHAUSTED_BIT as i64))
    }

    fn collect(&mut self, bytes: usize, point: CallPoint) -> Value {
        let bytes = self.b.word(bytes as u64);
        self.b.call_stub(Stub::Collect, &[bytes], point);
        self.b.ins().get_pinned_reg(I64)
    }

    /// An object whose fields are the code, if any, and then the atoms.
    pub(super) fn allocate(&mut self, stmt: &Stmt, id: u32, code: Option<Symbol>, atoms: &[Atom]) -> Value {
        if let Some(words) = self.liveness.group(stmt) {
            let (bytes, live) = (words * WORD, self.liveness.take_point(stmt));
            let (start, is_full) = self.bump(bytes);
            let start = self.rarely_collect(is_full, start, &live, |this, point| this.collect(bytes, point));
            self.reserved = Some((start, bytes));
        }
        let first = usize::from(code.is_some());
        let (start, unused) = self.reserved.expect("the first allocation of a group reserves for all");
        let offset = unused - (1 + first + atoms.len()) * WORD;
        self.reserved = Some((start, offset));

        let position = |index: usize| (offset + index * WORD) as i32;
        let header = self.b.word(layout::header(id, first + atoms.len()));
        self.b.store(header, start, position(0));
        if let Some(code) = code {
            let code = self.b.address(Target::Code(code));
            self.b.store(code, start, position(1));
        }
        for (index, &atom) in atoms.iter().enumerate() {
            let value = self.word(atom);
            self.b.store(value, start, position(1 + first + index));
        }
        self.b.ins().iadd_imm_s(start, offset as i64 + POINTER_TAG as i64)
    }

    pub(super) fn field(&mut self, object: Atom, index: usize) -> Value {
        let object = self.word(object);
        self.b.load(I64, object, field_offset(index))
    }

    /// A base and an offset for the field that is `index` (an `Int`) after the field `first`.
    fn indexed(&mut self, object: Value, first: usize, index: Atom) -> (Value, i32) {
        if let Atom::Int(index) = index
            && let Ok(index) = u16::try_from(index)
        {
            return (object, field_offset(first + usize::from(index)));
        }
        let index = self.word(index);
        let bytes = self.b.ins().ishl_imm_u(index, i64::from(WORD.ilog2() - 1));
        (self.b.ins().iadd(object, bytes), field_offset(first))
    }

    pub(super) fn check_index(&mut self, index: Atom, length: Atom, site: Site) -> Value {
        let (index, length) = (self.word(index), self.word(length));
        let is_outside = self.b.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, length);
        self.b.fail_if(is_outside, Fault::IndexOutOfRange, &[index, length], site);
        self.unit()
    }

    pub(super) fn load_element(&mut self, array: Atom, index: Atom, ty: Type) -> Value {
        let array = self.word(array);
        let (base, offset) = self.indexed(array, FIRST_ELEMENT, index);
        self.b.load(ty, base, offset)
    }

    pub(super) fn store_float(&mut self, array: Atom, index: Atom, atom: Atom) -> Value {
        let (array, float) = (self.word(array), self.float(atom));
        let (base, offset) = self.indexed(array, FIRST_ELEMENT, index);
        self.b.store(float, base, offset);
        self.unit()
    }

    pub(super) fn is_flat(&mut self, array: Atom) -> Value {
        let array = self.word(array);
        let id = self.b.load(I8, array, ID_OFFSET);
        self.b.ins().icmp_imm_s(IntCC::Equal, id, i64::from(layout::FLAT_ARRAY_ID))
    }

    pub(super) fn is_self_tagged(&mut self, atom: Atom) -> Value {
        let word = self.word(atom);
        let tag = self.b.ins().band_imm_u(word, layout::TAG_MASK as i64);
        self.b.ins().icmp_imm_s(IntCC::Equal, tag, layout::FLOAT_TAG as i64)
    }

    pub(super) fn store_element(&mut self, array: Atom, index: Atom, atom: Atom) -> Value {
        let array = self.word(array);
        let slot = self.indexed(array, FIRST_ELEMENT, index);
        self.write(slot, atom, Self::may_be_young)
    }

    pub(super) fn write_reference(&mut self, reference: Atom, atom: Atom) -> Value {
        let reference = self.word(reference);
        self.write((reference, field_offset(0)), atom, Self::may_be_young)
    }

    /// Here the value is nearly always young, but so is the object, which is therefore the one to test.
    pub(super) fn fill_field(&mut self, object: Atom, index: Atom, atom: Atom) -> Value {
        let object = self.word(object);
        let slot = self.indexed(object, 0, index);
        self.write(slot, atom, |this, _, _| this.in_nursery(IntCC::NotEqual, object))
    }

    /// Stores through the barrier. The stub must see the slot's old value, so it is called first.
    fn write(
        &mut self,
        (base, offset): (Value, i32),
        atom: Atom,
        needs_barrier: impl FnOnce(&mut Self, Var, Value) -> Value,
    ) -> Value {
        let value = self.word(atom);
        if let Atom::Var(var) = atom
            && self.class(var) == Class::Root
        {
            let condition = needs_barrier(self, var, value);
            let merge = self.b.begin_detour(condition, &[]);
            let slot = self.b.ins().iadd_imm_s(base, i64::from(offset));
            self.b.call_stub(Stub::Remember, &[slot], CallPoint::default());
            self.b.end_detour(merge, &[]);
        }
        self.b.store(value, base, offset);
        self.unit()
    }

    /// True of every young pointer. Recording a slot for some other word does no harm.
    fn may_be_young(&mut self, var: Var, value: Value) -> Value {
        if self.boxed_floats.contains(&var) { self.is_boxed(value) } else { self.in_nursery(IntCC::Equal, value) }
    }

    /// With `NotEqual`, the opposite.
    fn in_nursery(&mut self, sense: IntCC, word: Value) -> Value {
        let pointer = self.b.ins().get_pinned_reg(I64);
        let difference = self.b.ins().bxor(pointer, word);
        let high = self.b.ins().ushr_imm_u(difference, 32);
        self.b.ins().icmp_imm_s(sense, high, 0)
    }

    fn is_boxed(&mut self, float: Value) -> Value {
        let bit = self.b.ins().band_imm_u(float, SELF_TAGGED_BIT as i64);
        self.b.ins().icmp_imm_s(IntCC::Equal, bit, 0)
    }

    pub(super) fn box_float(&mut self, stmt: &Stmt, result: Var, atom: Atom) -> Value {
        const BYTES: usize = 2 * WORD;
        self.boxed_floats.insert(result);
        let float = self.float(atom);
        let bits = self.b.reinterpret(I64, float);
        let shifted = self.b.ins().iadd_imm_s(bits, layout::FLOAT_OFFSET as i64);
        let word = self.b.ins().rotl_imm_u(shifted, i64::from(layout::FLOAT_ROTATION));
        let untagged = self.b.ins().iadd_imm_s(word, -(layout::FLOAT_TAG as i64));
        let misfit = self.b.ins().band_imm_u(untagged, layout::TAG_MASK as i64);
        let live = self.liveness.take_point(stmt);
        self.rarely_collect(misfit, word, &live, |this, point| {
            let (start, is_full) = this.bump(BYTES);
            let merge = this.b.begin_detour(is_full, &[start]);
            let fresh = this.collect(BYTES, point);
            let start = this.b.end_cold_detour(merge, &[fresh])[0];
            let header = this.b.word(layout::header(layout::FLOAT_ID, 1));
            this.b.store(header, start, 0);
            this.b.store(float, start, WORD as i32);
            this.b.ins().iadd_imm_s(start, POINTER_TAG as i64)
        })
    }

    pub(super) fn unbox_float(&mut self, atom: Atom) -> Value {
        if let Atom::Float(_) = atom {
            return self.float(atom);
        }
        let word = self.word(atom);
        let is_boxed = self.is_boxed(word);
        let (boxed, inline, merge) = (self.b.cold_block(), self.b.new_block(), self.b.new_block());
        self.b.branch(is_boxed, boxed, inline);

        self.b.switch_to(boxed);
        let float = self.b.load(F64, word, field_offset(0));
        self.b.jump(merge, &[float]);

        self.b.switch_to(inline);
        let shifted = self.b.ins().rotr_imm_u(word, i64::from(layout::FLOAT_ROTATION));
        let bits = self.b.ins().iadd_imm_s(shifted, (layout::FLOAT_OFFSET as i64).wrapping_neg());
        let float = self.b.reinterpret(F64, bits);
        self.b.jump(merge, &[float]);

        self.b.switch_to(merge);
        self.b.parameter(merge, F64)
    }
}
