//! The state of translation: where each variable lives, and the code of the function under way.

use gadt_lower::{Atom, Join, Label, Site, Var};
use gadt_syntax::DefId;
use rustc_hash::FxHashMap;

use crate::bytecode::{Executable, Instruction, Literal, Operand, Operands, Register};
use crate::moves::{Read, Slot, mark_last_reads};
use crate::usage::Usage;

/// What all definitions share.
#[derive(Default)]
pub struct Linker {
    pub program: Executable,
    pub definitions: FxHashMap<DefId, u32>,
    literals: FxHashMap<Literal, Operand>,
}

impl Linker {
    pub fn literal(&mut self, literal: Literal) -> Operand {
        *self.literals.entry(literal).or_insert_with(|| {
            self.program.literals.push(literal);
            Operand(Operand::LITERAL | (self.program.literals.len() as u32 - 1))
        })
    }

    /// Adds a function's code to the program, and gives its entry.
    pub fn append(&mut self, mut body: Body<'_>) -> u32 {
        mark_last_reads(&mut body.code, &body.reads, body.bindings, &mut self.program);
        // An allocation has no site of its own, so the heap limit is blamed on the next expression that has one.
        let mut nearby = body.sites.iter().rev().find_map(|&site| site);
        for site in body.sites.iter_mut().rev() {
            nearby = site.or(nearby);
            *site = nearby;
        }
        let entry = self.program.code.len() as u32;
        self.program.code.append(&mut body.code);
        self.program.sites.append(&mut body.sites);
        entry
    }
}

/// The variables that a recursive group captures, in the order that it first reads them.
#[derive(Default)]
pub struct Captures {
    pub vars: Vec<Var>,
    indices: FxHashMap<Var, u32>,
}

#[derive(Clone, Copy)]
pub enum Place {
    Register(Register),
    /// Another function of this one's recursive group.
    Sibling(u32),
}

pub struct Target<'a> {
    pub join: &'a Join,
    /// The registers in scope where it is declared, after which come its parameters.
    pub top: Register,
    /// Known once its body is under way, so only to jumps that close a loop.
    pub entry: Option<usize>,
    pub jumps: Vec<usize>,
}

/// One function's code and registers.
#[derive(Default)]
pub struct Body<'a> {
    pub code: Vec<Instruction>,
    sites: Vec<Option<Site>>,
    pub places: FxHashMap<Var, Place>,
    pub targets: FxHashMap<Label, Target<'a>>,
    pub captures: Captures,
    pub closure: Option<Register>,
    /// The binding in each register that is in scope.
    scope: Vec<usize>,
    bindings: usize,
    reads: Vec<Read>,
}

impl Body<'_> {
    pub fn emit(&mut self, instruction: Instruction, site: Option<Site>) -> usize {
        self.code.push(instruction);
        self.sites.push(site);
        self.code.len() - 1
    }

    pub fn retract(&mut self) {
        self.code.pop();
        self.sites.pop();
    }

    pub fn top(&self) -> Register {
        self.scope.len() as Register
    }

    pub fn leave_scope(&mut self, top: Register) {
        self.scope.truncate(top as usize);
    }

    /// Records that the next instruction reads the operand.
    pub fn note(&mut self, operand: Operand, slot: Slot) -> Operand {
        // The closure stays in its register, as captured variables are read through it.
        if let Some(&binding) = self.scope.get(operand.0 as usize).filter(|_| Some(operand.0) != self.closure) {
            self.reads.push(Read { at: self.code.len(), binding, slot });
        }
        operand
    }
}

/// Translates one definition.
pub struct Translator<'a> {
    pub linker: &'a mut Linker,
    pub usage: Usage,
    /// Variables that only rename an atom, which is never itself such a variable.
    pub aliases: FxHashMap<Var, Atom>,
    /// Local functions, each with whether it is known to capture nothing.
    pub functions: FxHashMap<Var, (u32, bool)>,
    pub body: Body<'a>,
}

impl Translator<'_> {
    pub fn resolve(&self, atom: Atom) -> Atom {
        match atom {
            Atom::Var(var) => self.aliases.get(&var).copied().unwrap_or(atom),
            _ => atom,
        }
    }

    pub fn alias(&mut self, var: Var, atom: Atom) {
        self.aliases.insert(var, self.resolve(atom));
    }

    /// Makes sure that the window has room for this many values past those in scope.
    pub fn reserve(&mut self, count: usize) {
        let widest = &mut self.linker.program.widest_window;
        *widest = (*widest).max(self.body.top() + count as u32);
    }

    pub fn temporary(&mut self) -> Register {
        self.reserve(1);
        self.body.scope.push(self.body.bindings);
        self.body.bindings += 1;
        self.body.top() - 1
    }

    pub fn bind(&mut self, var: Var) -> Register {
        let register = self.temporary();
        self.body.places.insert(var, Place::Register(register));
        register
    }

    /// Where the atom's value is. This may emit code and take a register, so it comes before binding a result.
    pub fn locate(&mut self, atom: Atom) -> Operand {
        let literal = match self.resolve(atom) {
            Atom::Var(var) => match self.functions.get(&var) {
                Some(&(function, true)) => Literal::Function(function),
                _ => return self.locate_var(var),
            },
            Atom::Int(value) => Literal::Int(value),
            Atom::Float(bits) => Literal::Float(bits),
            Atom::Char(value) => Literal::Char(value),
            Atom::String(text) => Literal::String(text),
            Atom::Tag(ctor) => Literal::Tag(ctor),
            Atom::Global(symbol) => match self.linker.definitions.get(&symbol.def) {
                Some(&function) if self.linker.program.functions[function as usize].arity > 0 => {
                    Literal::Function(function)
                }
                _ => {
                    self.body.emit(Instruction::Malformed, None);
                    Literal::Int(0)
                }
            },
        };
        self.linker.literal(literal)
    }

    fn locate_var(&mut self, var: Var) -> Operand {
        match self.body.places.get(&var) {
            Some(&Place::Register(register)) => Operand(register),
            Some(&Place::Sibling(function)) => {
                let to = self.temporary();
                self.body.emit(Instruction::Sibling { to, function }, None);
                Operand(to)
            }
            None => {
                let Captures { vars, indices } = &mut self.body.captures;
                let index = *indices.entry(var).or_insert_with(|| {
                    vars.push(var);
                    vars.len() as u32 - 1
                });
                Operand(Operand::CAPTURED | index)
            }
        }
    }

    pub fn locate_all(&mut self, atoms: &[Atom]) -> Vec<Operand> {
        atoms.iter().map(|&atom| self.locate(atom)).collect()
    }

    pub fn borrow(&mut self, atom: Atom) -> Operand {
        let operand = self.locate(atom);
        self.body.note(operand, Slot::Borrowed)
    }

    /// The operands of the next instruction.
    pub fn list(&mut self, operands: &[Operand]) -> Operands {
        let start = self.linker.program.operands.len() as u32;
        for (index, &operand) in (start..).zip(operands) {
            self.linker.program.operands.push(self.body.note(operand, Slot::InList(index)));
        }
        self.reserve(operands.len() + 1);
        Operands { start, count: operands.len() as u32 }
    }

    pub fn copy(&mut self, to: Register, from: Operand) {
        self.body.note(from, Slot::InInstruction);
        self.body.emit(Instruction::Copy(to, from), None);
    }
}
