//! The dispatch loop.

use gadt_lower::Site;
use gadt_runtime::{Build, Config, Ctor, Failure, Outcome};
use rustc_hash::FxHashSet;

use crate::bytecode::{Executable, Instruction, Literal, Operand, Operands};
use crate::calls::{Applied, Frame, Stack, Window};
use crate::primitives::{self, Fallible, allocated, fail, ill_typed};
use crate::value::{Heap, Value};

#[derive(Clone)]
enum Constant {
    Waiting,
    Running,
    Ready(Value),
}

struct Machine<'a> {
    program: &'a Executable,
    config: &'a mut Config,
    heap: Heap,
    stack: Stack,
    constants: Vec<Constant>,
    /// After a failure, the instruction past the one that failed.
    stopped_at: u32,
}

pub fn run(program: &Executable, config: &mut Config) -> Outcome<Site> {
    let heap = Heap::new(config.heap_limit());
    let stack = Stack::new(program, config.stack_limit(size_of::<Value>()));
    let constants = vec![Constant::Waiting; program.names.len()];
    let mut machine = Machine { program, config, heap, stack, constants, stopped_at: 0 };
    match machine.run() {
        Ok(()) => Outcome::Finished,
        Err(failure) => Outcome::from_failure(*failure, machine.sites()),
    }
}

fn literal(heap: &mut Heap, literal: Literal) -> Result<Value, Failure> {
    Ok(match literal {
        Literal::Int(value) => Value::Int(value),
        Literal::Float(bits) => Value::Float(bits),
        Literal::Char(value) => heap.char(value),
        Literal::String(text) => heap.string(&[text.as_str()], text.as_str().chars().count())?,
        Literal::Tag(ctor) => Value::tag(ctor),
        Literal::Function(function) => Value::Function(function.into()),
    })
}

impl Machine<'_> {
    fn run(&mut self) -> Fallible<()> {
        let literals = self.program.literals.iter().map(|&value| literal(&mut self.heap, value));
        let literals = literals.collect::<Result<Vec<_>, _>>()?;
        let value = self.execute(&literals)?;
        Ok(gadt_runtime::print_result(&self.heap, self.config, &value)?)
    }

    /// The failing instruction's site, then those of the calls under way, each only once.
    fn sites(&self) -> Vec<Site> {
        let mut seen = FxHashSet::default();
        let returns = std::iter::once(self.stopped_at).chain(self.stack.frames.iter().rev().map(|frame| frame.pc));
        returns.filter(|&pc| seen.insert(pc)).filter_map(|pc| self.program.sites[pc.checked_sub(1)? as usize]).collect()
    }

    #[inline(never)]
    fn execute(&mut self, literals: &[Value]) -> Fallible<Value> {
        let (program, heap) = (self.program, self.heap);
        let code = &program.code[..];
        let list = |Operands { start, count }| &program.operands[start as usize..][..count as usize];
        let truths = [Ctor::false_(), Ctor::true_()].map(Value::tag);
        let (mut pc, mut base) = (program.start, 0);
        let mut window = Window { registers: &mut self.stack.values, literals, closure: 0 };

        // `?`, but recording where the run stopped.
        macro_rules! attempt {
            ($result:expr) => {
                match $result {
                    Ok(value) => value,
                    Err(failure) => {
                        self.stopped_at = pc;
                        return Err(failure);
                    }
                }
            };
        }
        macro_rules! arithmetic {
            ($to:ident = $make:ident($left:ident.$operation:ident($right:ident) as $read:ident)) => {{
                let (left, right) = (attempt!(window.get($left).$read()), attempt!(window.get($right).$read()));
                window.set($to, Value::$make(left.$operation(right)));
            }};
        }
        // A closure follows the parameters, so the arity is also its register.
        macro_rules! enter {
            ($function:expr) => {{
                let function = program.functions[$function as usize];
                pc = function.entry;
                window =
                    Window { registers: &mut self.stack.values[base..], literals, closure: function.arity as usize };
            }};
        }
        macro_rules! push_frame {
            ($top:expr) => {{
                self.stack.frames.push(Frame { pc, base: base as u32, closure: window.closure as u32 });
                base += $top as usize;
                attempt!(self.stack.ensure(base));
            }};
        }
        macro_rules! pop_frame {
            () => {{
                let Some(frame) = self.stack.frames.pop() else { return ill_typed("a caller") };
                (pc, base) = (frame.pc, frame.base as usize);
                window =
                    Window { registers: &mut self.stack.values[base..], literals, closure: frame.closure as usize };
            }};
        }
        macro_rules! apply {
            ($count:expr) => {{
                let count = $count;
                match self.stack.values[base + count].closure() {
                    Some((function, _)) if program.functions[function as usize].arity as usize == count => {
                        enter!(function)
                    }
                    _ => match attempt!(self.stack.apply(program, heap, base, count)) {
                        Applied::Enter { function, base: callee_base } => {
                            base = callee_base;
                            enter!(function);
                        }
                        Applied::Returned => pop_frame!(),
                    },
                }
            }};
        }

        use std::ops::{Add, BitAnd, Mul, Sub};
        loop {
            let instruction = &code[pc as usize];
            pc += 1;
            match *instruction {
                Instruction::Copy(to, from) => window.pass(to, &[from]),
                Instruction::AddSmall(to, left, right) => {
                    window.set(to, Value::int(attempt!(window.get(left).as_int()) + i64::from(right)));
                }
                Instruction::Add(to, left, right) => arithmetic!(to = int(left.wrapping_add(right) as as_int)),
                Instruction::Subtract(to, left, right) => arithmetic!(to = int(left.wrapping_sub(right) as as_int)),
                Instruction::Multiply(to, left, right) => arithmetic!(to = int(left.wrapping_mul(right) as as_int)),
                Instruction::BitAnd(to, left, right) => arithmetic!(to = Int(left.bitand(right) as as_int)),
                Instruction::FloatAdd(to, left, right) => arithmetic!(to = float(left.add(right) as as_float)),
                Instruction::FloatSubtract(to, left, right) => arithmetic!(to = float(left.sub(right) as as_float)),
                Instruction::FloatMultiply(to, left, right) => arithmetic!(to = float(left.mul(right) as as_float)),
                Instruction::Primitive(prim, to, left, right) => {
                    window.set(to, attempt!(primitives::primitive(prim, window.get(left), window.get(right), heap)));
                }
                Instruction::Test(outcomes, to, left, right) => {
                    let holds = attempt!(primitives::test(outcomes, window.get(left), window.get(right)));
                    window.set(to, truths[usize::from(holds)].clone());
                }
                Instruction::Compare(to, left, right) => {
                    window.set(to, attempt!(primitives::compare(window.get(left), window.get(right))));
                }
                Instruction::RefRead(to, cell) => {
                    let value = attempt!(window.get(cell).as_cell()).borrow().clone();
                    window.set(to, value);
                }
                Instruction::RefWrite { cell, value } => {
                    attempt!(window.get(cell).as_cell()).borrow_mut().assign(window.get(value).clone());
                }
                Instruction::ArrayLength(to, array) => {
                    let length = attempt!(window.get(array).as_array()).borrow().len();
                    window.set(to, Value::Int(length as i64));
                }
                Instruction::CheckIndex { index, length } => {
                    let length = attempt!(window.get(length).as_int());
                    attempt!(window.get(index).as_index(length, true));
                }
                Instruction::ArrayLoad { checks, to, array, index } => {
                    let element = {
                        let elements = attempt!(window.get(array).as_array()).borrow();
                        elements[attempt!(window.get(index).as_index(elements.len() as i64, checks))].clone()
                    };
                    window.set(to, element);
                }
                Instruction::ArrayStore { checks, array, index, value } => {
                    let mut elements = attempt!(window.get(array).as_array()).borrow_mut();
                    let index = attempt!(window.get(index).as_index(elements.len() as i64, checks));
                    elements[index].assign(window.get(value).clone());
                }
                Instruction::Native { native, top, args } => {
                    window.pass(top, list(args));
                    let args = &mut window.registers[top as usize..][..args.count as usize];
                    let result = attempt!(primitives::native(native, args, heap, self.config));
                    window.set(top, result);
                }
                Instruction::Construct { to, id, fields } => {
                    let fields = list(fields);
                    let value = heap.construct(
                        id,
                        fields.len(),
                        #[inline(always)]
                        |index| window.own(fields[index]),
                    );
                    window.set(to, attempt!(allocated(value)));
                }
                Instruction::Fields { count, to, from, id, first } => {
                    attempt!(window.unpack(from, id, first, count, to));
                }
                Instruction::Closure { to, function, captured } => {
                    let captured = list(captured);
                    let value = heap.close(
                        function,
                        captured.len(),
                        #[inline(always)]
                        |index| window.own(captured[index]),
                    );
                    window.set(to, attempt!(allocated(value)));
                }
                Instruction::Sibling { to, function } => {
                    let Some((_, captured)) = window.get(Operand(window.closure as u32)).closure() else {
                        return ill_typed("a closure");
                    };
                    let value = heap.close(function, captured.len(), |index| captured[index].clone());
                    window.set(to, attempt!(allocated(value)));
                }
                Instruction::Constant { top, index } => match &mut self.constants[index as usize] {
                    Constant::Ready(value) => {
                        window.set(top, value.clone());
                        pc += 1;
                    }
                    Constant::Running => {
                        attempt!(fail::<()>(Failure::CyclicConstant(program.names[index as usize].to_string())));
                    }
                    waiting => {
                        *waiting = Constant::Running;
                        push_frame!(top);
                        enter!(index);
                    }
                },
                Instruction::Define { from, index } => {
                    self.constants[index as usize] = Constant::Ready(window.get(Operand(from)).clone());
                }
                // The hints keep these real branches: a conditional move would make the next dispatch wait for the test.
                Instruction::Branch { outcomes, left, right, otherwise } => {
                    if !attempt!(primitives::test(outcomes, window.get(left), window.get(right))) {
                        std::hint::cold_path();
                        pc += otherwise;
                    }
                }
                Instruction::BranchSmall { outcomes, left, right, otherwise } => {
                    if !attempt!(primitives::test_small(outcomes, window.get(left), right.into())) {
                        std::hint::cold_path();
                        pc += otherwise;
                    }
                }
                Instruction::Switch { on, first_id, count, start } => {
                    match window.get(on).ctor_id().map(|id| id.wrapping_sub(first_id)) {
                        Some(index) if index < count => pc += program.offsets[(start + index) as usize],
                        _ => return ill_typed("a value of the type that is matched"),
                    }
                }
                Instruction::Search { on, table } => {
                    pc += attempt!(primitives::search(&program.searches[table as usize], window.get(on)));
                }
                Instruction::Jump { keep, top, by } => {
                    window.vacate(keep, top);
                    pc = pc.wrapping_add(by);
                }
                Instruction::Call { function, top, args } => {
                    window.pass(top, list(args));
                    push_frame!(top);
                    enter!(function);
                }
                Instruction::TailCall { in_place, function, top, args } => {
                    window.replace(in_place, top, list(args));
                    enter!(function);
                }
                Instruction::Apply { top, args } => {
                    window.pass(top, list(args));
                    push_frame!(top);
                    apply!(args.count as usize - 1);
                }
                Instruction::TailApply { in_place, top, args } => {
                    window.replace(in_place, top, list(args));
                    apply!(args.count as usize - 1);
                }
                Instruction::Resume => apply!(window.closure),
                Instruction::Return { top, value } => {
                    window.pass(0, &[value]);
                    window.vacate(1, top);
                    pop_frame!();
                }
                Instruction::Halt => return Ok(window.registers[0].take()),
                Instruction::Unreachable => return ill_typed("never to reach code that was proved dead"),
                Instruction::Malformed => return ill_typed("core in the open form"),
            }
        }
    }
}
