//! From the open core to bytecode: definitions, functions and control flow.

use gadt_lower::{Atom, Block, Call, Callee, Case, End, Label, Op, Prim, Procedure, Relation, Site, Stmt, Switch, Var};
use gadt_runtime::Ctor;
use gadt_syntax::{DefId, grow};
use rustc_hash::FxHashMap;

use crate::bytecode::{Executable, Function, Instruction, Keys, Literal, Offset, Operand, Outcomes, Search};
use crate::emit::{Body, Captures, Linker, Place, Target, Translator};
use crate::moves::Slot;
use crate::usage::Usage;

/// The constants are computed in the order given, before `main`.
pub fn link(definitions: &[(DefId, &Procedure)], constants: &[DefId], main: DefId) -> Executable {
    let mut linker = Linker::default();
    for (index, &(def, procedure)) in (0..).zip(definitions) {
        linker.definitions.insert(def, index);
        linker.program.names.push(def.name);
        linker.program.functions.push(Function { entry: 0, arity: procedure.function.params.len() as u32 });
    }

    let mut start = Body::default();
    start.emit(Instruction::Resume, None);
    for def in constants.iter().chain([&main]) {
        let Some(&index) = linker.definitions.get(def) else {
            start.emit(Instruction::Malformed, None);
            continue;
        };
        if linker.program.functions[index as usize].arity == 0 {
            start.emit(Instruction::Constant { top: 0, index }, None);
            start.emit(Instruction::Define { from: 0, index }, None);
        } else {
            start.emit(Instruction::Copy(0, linker.literal(Literal::Function(index))), None);
        }
    }
    start.emit(Instruction::Halt, None);
    linker.program.start = linker.append(start) + 1;

    for (index, (_, procedure)) in (0..).zip(definitions) {
        let (aliases, functions) = (FxHashMap::default(), FxHashMap::default());
        let usage = Usage::of(procedure);
        let mut translator = Translator { linker: &mut linker, usage, aliases, functions, body: Body::default() };
        translator.function(index, &procedure.function, &[], Captures::default());
    }
    linker.program
}

impl<'a> Translator<'a> {
    /// The group is empty for a top-level function. Gives the captures back, with those that this function adds.
    fn function(
        &mut self,
        index: u32,
        function: &'a gadt_lower::Function,
        group: &[(Var, u32)],
        captures: Captures,
    ) -> Captures {
        let outer = std::mem::take(&mut self.body);
        self.body.captures = captures;
        for &param in &function.params {
            self.bind(param);
        }
        if !group.is_empty() {
            let closure = self.temporary();
            self.body.closure = Some(closure);
            let place = |member| if member == index { Place::Register(closure) } else { Place::Sibling(member) };
            self.body.places.extend(group.iter().map(|&(var, member)| (var, place(member))));
        }
        self.block(&function.body);
        let mut body = std::mem::replace(&mut self.body, outer);
        let captures = std::mem::take(&mut body.captures);
        self.linker.program.functions[index as usize].entry = self.linker.append(body);
        captures
    }

    fn group(&mut self, functions: &'a [gadt_lower::Function]) {
        let mut group = Vec::new();
        for function in functions {
            let Atom::Var(var) = function.name else { return self.malformed() };
            let index = self.linker.program.functions.len() as u32;
            self.linker.program.functions.push(Function { entry: 0, arity: function.params.len() as u32 });
            self.functions.insert(var, (index, false));
            group.push((var, index));
        }
        let mut captures = Captures::default();
        for (function, &(_, index)) in functions.iter().zip(&group) {
            captures = self.function(index, function, &group, captures);
        }
        let operands: Vec<_> = captures.vars.iter().map(|&var| self.locate(Atom::Var(var))).collect();
        for (var, function) in group {
            if operands.is_empty() {
                self.functions.insert(var, (function, true));
            } else if self.usage.reads(var) > 0 {
                let captured = self.list(&operands);
                let to = self.bind(var);
                self.body.emit(Instruction::Closure { to, function, captured }, None);
            }
        }
    }

    pub(crate) fn malformed(&mut self) {
        self.body.emit(Instruction::Malformed, None);
    }

    fn block(&mut self, block: &'a Block) {
        grow(|| {
            let outer_top = self.body.top();
            let test = self.final_test(block);
            let mut shared_joins = Vec::new();
            let mut stmts = &block.stmts[..block.stmts.len() - usize::from(test.is_some())];
            while let [stmt, rest @ ..] = stmts {
                if let Some(rest) = self.checked_access(stmts) {
                    stmts = rest;
                    continue;
                }
                stmts = rest;
                match stmt {
                    Stmt::Let(var, op) => self.operation(*var, op),
                    Stmt::Call(results, call) => match results[..] {
                        [result] => self.call(Some(result), call),
                        _ => self.malformed(),
                    },
                    Stmt::Functions(functions) => self.group(functions),
                    Stmt::Join(join) => {
                        let target = Target { join, top: self.body.top(), entry: None, jumps: Vec::new() };
                        self.body.targets.insert(join.label, target);
                        if self.usage.jumps(join.label) > 1 {
                            join.params.iter().for_each(|&param| _ = self.bind(param));
                            shared_joins.push(join.label);
                        }
                    }
                }
            }
            self.end(&block.end, test);
            shared_joins.into_iter().rev().for_each(|label| self.join(label));
            self.body.leave_scope(outer_top);
        });
    }

    /// A comparison that ends the block and is used only to choose a branch.
    fn final_test(&self, block: &Block) -> Option<(Relation, Atom, Atom, Site)> {
        let Stmt::Let(var, Op::Prim(Prim::Test(relation, _), args, site)) = block.stmts.last()? else { return None };
        let (End::Switch(switch), &[left, right]) = (&block.end, &args[..]) else { return None };
        (switch.on == Atom::Var(*var) && self.usage.reads(*var) == 1).then_some((*relation, left, right, *site))
    }

    fn end(&mut self, end: &'a End, test: Option<(Relation, Atom, Atom, Site)>) {
        match end {
            End::Return(atoms) => {
                let &[atom] = &atoms[..] else { return self.malformed() };
                let value = self.locate(atom);
                self.body.note(value, Slot::InInstruction);
                self.reserve(1);
                self.body.emit(Instruction::Return { top: self.body.top(), value }, None);
            }
            End::Call(call) => self.call(None, call),
            End::Jump(label, args) => self.jump(*label, args),
            End::Switch(switch) => match (test, &switch.cases[..]) {
                (Some((relation, left, right, site)), _) => {
                    let arm = |truth| {
                        let case = switch.cases.iter().find(|(case, _)| *case == Case::Ctor(Ctor::bool(truth)));
                        case.map(|(_, arm)| &**arm).or(switch.default.as_deref())
                    };
                    self.branch(relation, [left, right], Some(site), [arm(true), arm(false)]);
                }
                (None, []) => self.arm(switch.default.as_deref()),
                (None, [(Case::Int(value), arm)]) => {
                    let arms = [Some(&**arm), switch.default.as_deref()];
                    self.branch(Relation::Equal, [switch.on, Atom::Int(*value)], None, arms);
                }
                (None, [(first, _), ..]) => self.switch(switch, *first),
            },
            End::Unreachable => self.arm(None),
        }
    }

    /// Without a result, this is a tail call.
    fn call(&mut self, result: Option<Var>, call: &Call) {
        let Callee::Value(callee) = call.callee else { return self.malformed() };
        let callee = self.resolve(callee);
        let known = match callee {
            Atom::Global(symbol) => self.linker.definitions.get(&symbol.def).copied(),
            Atom::Var(var) => self.functions.get(&var).map(|&(function, _)| function),
            _ => None,
        };
        let arity = |function: u32| self.linker.program.functions[function as usize].arity as usize;
        let known = known.filter(|&function| arity(function) == call.args.len());

        let mut operands = self.locate_all(&call.args);
        if known.is_none() || matches!(callee, Atom::Var(_)) {
            operands.push(self.locate(callee));
        }
        let in_place = operands.iter().enumerate().all(|(position, &operand)| {
            let closure = self.body.closure.unwrap_or(0) as usize;
            let register = if operand.has(Operand::CAPTURED) { closure } else { operand.index() };
            operand.has(Operand::LITERAL) || register >= position
        });
        let (args, top) = (self.list(&operands), self.body.top());
        let instruction = match (known, result) {
            (Some(function), Some(_)) => Instruction::Call { function, top, args },
            (Some(function), None) => Instruction::TailCall { in_place, function, top, args },
            (None, Some(_)) => Instruction::Apply { top, args },
            (None, None) => Instruction::TailApply { in_place, top, args },
        };
        self.body.emit(instruction, Some(call.site));
        if let Some(result) = result {
            self.bind(result);
        }
    }

    fn jump(&mut self, label: Label, args: &[Atom]) {
        let Some(&Target { join, top: first, entry, .. }) = self.body.targets.get(&label) else {
            return self.malformed();
        };
        if join.params.len() != args.len() {
            return self.malformed();
        }
        if self.usage.jumps(label) == 1 {
            join.params.iter().zip(args).for_each(|(&param, &arg)| self.alias(param, arg));
            return self.block(&join.body);
        }
        let mut operands = self.locate_all(args);
        if entry.is_some() {
            // A loop's arguments may read the parameters that they replace.
            for operand in &mut operands {
                let temporary = self.temporary();
                self.copy(temporary, std::mem::replace(operand, Operand(temporary)));
            }
        }
        (first..).zip(operands).for_each(|(param, operand)| self.copy(param, operand));
        let by = entry.map_or(0, |entry| offset(self.body.code.len(), entry));
        let at = self.body.emit(Instruction::Jump { keep: first + args.len() as u32, top: self.body.top(), by }, None);
        self.body.targets.entry(label).and_modify(|target| target.jumps.push(at));
    }

    /// Places the body of a join point after the code that jumps to it.
    fn join(&mut self, label: Label) {
        let entry = self.body.code.len();
        let Some(target) = self.body.targets.get_mut(&label) else { return };
        target.entry = Some(entry);
        let (join, top) = (target.join, target.top);
        std::mem::take(&mut target.jumps).into_iter().for_each(|at| self.land(at));
        self.body.leave_scope(top + join.params.len() as u32);
        self.block(&join.body);
    }

    /// Points a jump at the next instruction.
    fn land(&mut self, at: usize) {
        let distance = offset(at, self.body.code.len());
        if let Instruction::Jump { by, .. }
        | Instruction::Branch { otherwise: by, .. }
        | Instruction::BranchSmall { otherwise: by, .. } = &mut self.body.code[at]
        {
            *by = distance;
        }
    }

    fn arm(&mut self, arm: Option<&'a Block>) {
        match arm {
            Some(block) => self.block(block),
            None => _ = self.body.emit(Instruction::Unreachable, None),
        }
    }

    fn branch(&mut self, relation: Relation, sides: [Atom; 2], site: Option<Site>, arms: [Option<&'a Block>; 2]) {
        let (outcomes, left) = (Outcomes::of(relation), self.borrow(sides[0]));
        let instruction = match self.small(sides[1]) {
            Some(right) => Instruction::BranchSmall { outcomes, left, right, otherwise: 0 },
            None => Instruction::Branch { outcomes, left, right: self.borrow(sides[1]), otherwise: 0 },
        };
        let at = self.body.emit(instruction, site);
        self.arm(arms[0]);
        self.land(at);
        self.arm(arms[1]);
    }

    fn switch(&mut self, switch: &'a Switch, first: Case) {
        let on = self.borrow(switch.on);
        let at = self.body.emit(Instruction::Malformed, None);
        let mut cases = Vec::new();
        for (case, arm) in &switch.cases {
            let key = match *case {
                Case::Ctor(ctor) => ctor.index() as i64,
                Case::Int(value) => value,
                Case::Char(value) => u32::from(value).into(),
            };
            cases.push((key, offset(at, self.body.code.len())));
            self.block(arm);
        }
        let default = offset(at, self.body.code.len());
        self.arm(switch.default.as_deref());
        cases.sort_unstable();

        let keys = match first {
            Case::Ctor(ctor) => Keys::Ctors { first_id: ctor.family.first_id, count: ctor.family.ctors().len() as u32 },
            Case::Int(_) => Keys::Ints,
            Case::Char(_) => Keys::Chars,
        };
        let program = &mut self.linker.program;
        self.body.code[at] = match keys {
            // A table only where it keeps the code in proportion to the source.
            Keys::Ctors { first_id, count } if count as usize <= 16 * cases.len() => {
                let start = program.offsets.len() as u32;
                let find = |key| cases.binary_search_by_key(&key, |&(key, _)| key).map_or(default, |at| cases[at].1);
                program.offsets.extend((0..i64::from(count)).map(find));
                Instruction::Switch { on, first_id, count, start }
            }
            _ => {
                program.searches.push(Search { keys, cases, default });
                Instruction::Search { on, table: program.searches.len() as u32 - 1 }
            }
        };
    }
}

fn offset(from: usize, to: usize) -> Offset {
    (to as u32).wrapping_sub(from as u32 + 1)
}
