//! From the open core to bytecode: the operations that `let` binds.

use gadt_lower::{Atom, Op, Prim, Site, Stmt, Var};
use gadt_runtime::Ctor;

use crate::bytecode::{Instruction, Operand, Outcomes};
use crate::emit::Translator;
use crate::moves::Slot;

impl Translator<'_> {
    pub(crate) fn operation(&mut self, var: Var, op: &Op) {
        match op {
            Op::Copy(atom) => self.alias(var, *atom),
            Op::Prim(Prim::Native(native), args, site) => {
                let operands = self.locate_all(args);
                let args = self.list(&operands);
                let top = self.bind(var);
                self.body.emit(Instruction::Native { native: *native, top, args }, Some(*site));
            }
            Op::Prim(prim, args, site) => self.primitive(var, *prim, args, *site, false),
            Op::Construct(ctor, fields) if fields.len() == ctor.arity() && !fields.is_empty() => {
                let operands = self.locate_all(fields);
                let fields = self.list(&operands);
                let to = self.bind(var);
                self.body.emit(Instruction::Construct { to, id: ctor.id, fields }, None);
            }
            Op::Field(from, ctor, index) if (*index as usize) < ctor.arity() => self.field(var, *from, *ctor, *index),
            Op::Constant(def, site) => match self.linker.definitions.get(def) {
                Some(&index) if self.linker.program.functions[index as usize].arity == 0 => {
                    let top = self.bind(var);
                    self.body.emit(Instruction::Constant { top, index }, Some(*site));
                    self.body.emit(Instruction::Define { from: top, index }, None);
                }
                _ => self.malformed(),
            },
            Op::Construct(..) | Op::Field(..) | Op::Closure(..) | Op::Captured(..) => self.malformed(),
        }
    }

    /// The atom as a number that fits in an instruction, and still does when negated.
    pub(crate) fn small(&self, atom: Atom) -> Option<i32> {
        let Atom::Int(value) = self.resolve(atom) else { return None };
        i32::try_from(value).ok().filter(|&value| value != i32::MIN)
    }

    fn field(&mut self, var: Var, from: Atom, ctor: Ctor, index: u32) {
        let source = self.locate(from);
        let register = self.bind(var);
        // No jump lands after an instruction that falls through, so the last one can take on this field too.
        let instruction = match self.body.code.last() {
            Some(&Instruction::Fields { count, to, from, id, first })
                if (from, id) == (source, ctor.id)
                    && count < u8::MAX
                    && (to + u32::from(count), first + u32::from(count)) == (register, index) =>
            {
                self.body.retract();
                Instruction::Fields { count: count + 1, to, from, id, first }
            }
            _ => Instruction::Fields { count: 1, to: register, from: source, id: ctor.id, first: index },
        };
        self.body.note(source, Slot::InInstruction);
        self.body.emit(instruction, None);
    }

    /// If the statements start with an array's length, a check against it and the access, does the three as one
    /// instruction, and gives the rest.
    pub(crate) fn checked_access<'s>(&mut self, stmts: &'s [Stmt]) -> Option<&'s [Stmt]> {
        let [
            Stmt::Let(length, Op::Prim(Prim::ArrayLength, measured, _)),
            Stmt::Let(unit, Op::Prim(Prim::CheckIndex, checked, site)),
            Stmt::Let(var, Op::Prim(prim @ (Prim::ArrayLoad(_) | Prim::ArrayStore(_)), args, _)),
            rest @ ..,
        ] = stmts
        else {
            return None;
        };
        let &[array, index, ..] = &args[..] else { return None };
        if measured[..] != [array] || checked[..] != [index, Atom::Var(*length)] || self.usage.reads(*length) > 1 {
            return None;
        }
        self.alias(*unit, Atom::Tag(Ctor::unit()));
        self.primitive(*var, *prim, args, *site, true);
        Some(rest)
    }

    /// With `checks`, an access to an array checks its own index.
    fn primitive(&mut self, var: Var, prim: Prim, args: &[Atom], site: Site, checks: bool) {
        let operands: Vec<Operand> = args.iter().map(|&arg| self.borrow(arg)).collect();
        let effect = match (prim, &operands[..]) {
            (Prim::RefWrite, &[cell, value]) => Some(Instruction::RefWrite { cell, value }),
            (Prim::CheckIndex, &[index, length]) => Some(Instruction::CheckIndex { index, length }),
            (Prim::ArrayStore(_), &[array, index, value]) => {
                Some(Instruction::ArrayStore { checks, array, index, value })
            }
            _ => None,
        };
        if let Some(effect) = effect {
            self.body.emit(effect, Some(site));
            return self.alias(var, Atom::Tag(Ctor::unit()));
        }
        let to = self.bind(var);
        let instruction = match (prim, &operands[..], args.last().and_then(|&arg| self.small(arg))) {
            (Prim::IntAdd, &[left, _], Some(right)) => Instruction::AddSmall(to, left, right),
            (Prim::IntSubtract, &[left, _], Some(right)) => Instruction::AddSmall(to, left, -right),
            (Prim::IntAdd, &[left, right], _) => Instruction::Add(to, left, right),
            (Prim::IntSubtract, &[left, right], _) => Instruction::Subtract(to, left, right),
            (Prim::IntMultiply, &[left, right], _) => Instruction::Multiply(to, left, right),
            (Prim::BitAnd, &[left, right], _) => Instruction::BitAnd(to, left, right),
            (Prim::FloatAdd, &[left, right], _) => Instruction::FloatAdd(to, left, right),
            (Prim::FloatSubtract, &[left, right], _) => Instruction::FloatSubtract(to, left, right),
            (Prim::FloatMultiply, &[left, right], _) => Instruction::FloatMultiply(to, left, right),
            (Prim::Test(relation, _), &[left, right], _) => Instruction::Test(Outcomes::of(relation), to, left, right),
            (Prim::Compare(_), &[left, right], _) => Instruction::Compare(to, left, right),
            (Prim::RefRead, &[cell], _) => Instruction::RefRead(to, cell),
            (Prim::ArrayLength, &[array], _) => Instruction::ArrayLength(to, array),
            (Prim::ArrayLoad(_), &[array, index], _) => Instruction::ArrayLoad { checks, to, array, index },
            (_, &[only], _) => Instruction::Primitive(prim, to, only, only),
            (_, &[left, right], _) => Instruction::Primitive(prim, to, left, right),
            _ => Instruction::Malformed,
        };
        self.body.emit(instruction, Some(site));
    }
}
