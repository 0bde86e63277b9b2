//! How often each variable is read and each join point is jumped to.

use gadt_lower::{Atom, Block, Call, Callee, End, Label, Op, Procedure, Stmt, Var};
use gadt_syntax::grow;

pub struct Usage {
    reads: Vec<u32>,
    jumps: Vec<u32>,
}

impl Usage {
    pub fn of(procedure: &Procedure) -> Usage {
        let mut usage = Usage { reads: vec![0; procedure.kinds.len()], jumps: vec![0; procedure.labels as usize] };
        usage.block(&procedure.function.body);
        usage
    }

    pub fn reads(&self, var: Var) -> u32 {
        self.reads[var.0 as usize]
    }

    pub fn jumps(&self, label: Label) -> u32 {
        self.jumps[label.0 as usize]
    }

    fn atoms<'a>(&mut self, atoms: impl IntoIterator<Item = &'a Atom>) {
        for atom in atoms {
            if let Atom::Var(var) = atom {
                self.reads[var.0 as usize] += 1;
            }
        }
    }

    fn call(&mut self, call: &Call) {
        if let Callee::Value(callee) = &call.callee {
            self.atoms([callee]);
        }
        self.atoms(&call.args);
    }

    fn block(&mut self, block: &Block) {
        grow(|| {
            for stmt in &block.stmts {
                match stmt {
                    Stmt::Let(_, Op::Copy(atom) | Op::Field(atom, ..) | Op::Captured(atom, _)) => self.atoms([atom]),
                    Stmt::Let(_, Op::Prim(_, atoms, _) | Op::Construct(_, atoms) | Op::Closure(_, _, atoms)) => {
                        self.atoms(atoms);
                    }
                    Stmt::Let(_, Op::Constant(..)) => {}
                    Stmt::Call(_, call) => self.call(call),
                    Stmt::Functions(functions) => functions.iter().for_each(|function| self.block(&function.body)),
                    Stmt::Join(join) => self.block(&join.body),
                }
            }
            match &block.end {
                End::Return(atoms) => self.atoms(atoms),
                End::Call(call) => self.call(call),
                End::Jump(label, atoms) => {
                    self.jumps[label.0 as usize] += 1;
                    self.atoms(atoms);
                }
                End::Switch(switch) => {
                    self.atoms([&switch.on]);
                    switch.cases.iter().map(|(_, arm)| arm).chain(&switch.default).for_each(|arm| self.block(arm));
                }
                End::Unreachable => {}
            }
        });
    }
}
