//! The stack: windows of registers, frames, and calls whose arguments do not match the function's arity.

use std::mem::ManuallyDrop;

use gadt_runtime::Failure;

use crate::bytecode::{Executable, Operand, RESUME};
use crate::primitives::{Fallible, allocated, fail, ill_typed};
use crate::value::{Heap, Object, Value};

/// How many values the stack gains at a time, and so how often the limit is checked.
const GROWTH: usize = 1 << 10;

/// Where a caller goes on.
#[derive(Clone, Copy)]
pub struct Frame {
    pub pc: u32,
    pub base: u32,
    /// The register of the caller's closure.
    pub closure: u32,
}

pub struct Stack {
    pub values: Vec<Value>,
    pub frames: Vec<Frame>,
    /// The room that any function needs past its base.
    margin: usize,
    limit: usize,
}

/// What an application comes to.
pub enum Applied {
    Enter {
        function: u32,
        base: usize,
    },
    /// Too few arguments: the result is in the first register, and the others are vacant.
    Returned,
}

impl Stack {
    pub fn new(program: &Executable, limit: usize) -> Stack {
        let margin = program.widest_window as usize + 1;
        Stack { values: vec![Value::VACANT; margin], frames: Vec::new(), margin, limit }
    }

    /// Makes room for a window at `base`.
    #[inline(always)]
    pub fn ensure(&mut self, base: usize) -> Fallible<()> {
        if base + self.margin > self.values.len() { self.grow(base) } else { Ok(()) }
    }

    /// Every frame but a constant's has a register, so frames cannot pile up without coming here.
    #[cold]
    fn grow(&mut self, base: usize) -> Fallible<()> {
        let length = base + self.margin + GROWTH;
        if base * size_of::<Value>() + size_of_val(&self.frames[..]) > self.limit
            || length >= Operand::LIMIT as usize
            || self.values.try_reserve(length - self.values.len()).is_err()
            || self.frames.try_reserve(GROWTH).is_err()
        {
            return fail(Failure::StackLimit);
        }
        self.values.resize(length, Value::VACANT);
        Ok(())
    }

    /// Applies the value that follows `count` arguments at `base`, whatever its arity.
    #[inline(never)]
    pub fn apply(&mut self, program: &Executable, heap: Heap, base: usize, mut count: usize) -> Fallible<Applied> {
        let mut callee = self.values[base + count].take();
        if let Some(Object::Partial(partial)) = callee.object() {
            let earlier = &partial[1..];
            self.ensure(base + count + earlier.len())?;
            let window = &mut self.values[base..];
            for position in (0..count).rev() {
                window[position + earlier.len()] = window[position].take();
            }
            window[..earlier.len()].clone_from_slice(earlier);
            count += earlier.len();
            callee = partial[0].clone();
        }
        let Some((function, _)) = callee.closure() else { return ill_typed("a function") };
        let arity = program.functions[function as usize].arity as usize;
        let args = &mut self.values[base..base + count];
        if count < arity {
            let partial = std::iter::once(callee).chain(args.iter_mut().map(Value::take)).collect();
            self.values[base] = allocated(heap.allocate(Object::Partial(partial)))?;
            return Ok(Applied::Returned);
        }
        let extra = count - arity;
        if extra > 0 {
            // They wait below the callee's window, in a frame that counts them as its parameters.
            args.rotate_left(arity);
            self.frames.push(Frame { pc: RESUME, base: base as u32, closure: extra as u32 });
            self.ensure(base + extra)?;
        }
        self.values[base + count] = callee;
        Ok(Applied::Enter { function, base: base + extra })
    }
}

/// The registers of the running function, and the other places where operands are found.
pub struct Window<'a> {
    pub registers: &'a mut [Value],
    pub literals: &'a [Value],
    pub closure: usize,
}

impl Window<'_> {
    #[inline(always)]
    pub fn get(&self, operand: Operand) -> &Value {
        lookup(self.registers, self.literals, self.closure, operand)
    }

    #[inline(always)]
    pub fn own(&mut self, operand: Operand) -> Value {
        match self.registers.get_mut((operand.0 ^ Operand::LAST) as usize) {
            Some(register) => register.take(),
            None => self.get(operand).clone(),
        }
    }

    /// Were the value to be dropped when the index panics, every result would pass through memory.
    #[inline(always)]
    pub fn set(&mut self, register: u32, value: Value) {
        let value = ManuallyDrop::new(value);
        self.registers[register as usize].assign(ManuallyDrop::into_inner(value));
    }

    #[inline(always)]
    pub fn vacate(&mut self, from: u32, to: u32) {
        if from < to {
            self.registers[from as usize..to as usize].iter_mut().for_each(Value::release);
        }
    }

    /// Fills the registers from `first` on.
    #[inline(always)]
    pub fn pass(&mut self, first: u32, operands: &[Operand]) {
        for (register, &operand) in (first..).zip(operands) {
            let value = self.own(operand);
            self.set(register, value);
        }
    }

    /// Replaces the whole window by the operands, for a tail call.
    #[inline(always)]
    pub fn replace(&mut self, in_place: bool, top: u32, operands: &[Operand]) {
        let count = operands.len() as u32;
        if in_place {
            for (register, &operand) in (0..).zip(operands) {
                // A loop hands most of its parameters on as they are.
                if operand.0 != register | Operand::LAST {
                    self.pass(register, &[operand]);
                }
            }
        } else {
            self.pass(top, operands);
            for register in 0..count {
                let value = self.registers[(top + register) as usize].take();
                self.set(register, value);
            }
        }
        self.vacate(count, top);
    }

    /// Copies `count` fields of a constructor to the registers from `to` on, which are past any that is in scope.
    #[inline(always)]
    pub fn unpack(&mut self, from: Operand, id: u32, first: u32, count: u8, to: u32) -> Fallible<()> {
        let (scope, fresh) = self.registers.split_at_mut(to as usize);
        let source = lookup(scope, self.literals, self.closure, Operand(from.0 & !Operand::LAST));
        let Some((_, fields)) = source.fields().filter(|&(found, _)| found == id) else {
            return ill_typed("another constructor");
        };
        for (register, field) in fresh.iter_mut().zip(&fields[first as usize..][..count.into()]) {
            register.assign(field.clone());
        }
        if from.has(Operand::LAST) {
            self.set(from.index() as u32, Value::VACANT);
        }
        Ok(())
    }
}

#[inline(always)]
fn lookup<'a>(registers: &'a [Value], literals: &'a [Value], closure: usize, operand: Operand) -> &'a Value {
    if let Some(value) = registers.get(operand.0 as usize) {
        return value;
    }
    // The hint lets the common case, a register, run on without a jump.
    std::hint::cold_path();
    let values = if operand.has(Operand::LITERAL) {
        literals
    } else {
        registers[closure].closure().map_or(&[][..], |(_, captured)| captured)
    };
    values.get(operand.index()).unwrap_or(const { &Value::VACANT })
}
