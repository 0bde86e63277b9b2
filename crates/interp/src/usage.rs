//! How often each variable is read and each join point is jumped to.

use gadt_lower::{Atom, Block, End, Label, Procedure, Stmt, Var};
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
        self.reads[var.index()]
    }

    pub fn jumps(&self, label: Label) -> u32 {
        self.jumps[label.index()]
    }

    fn read(&mut self, atom: Atom) {
        if let Atom::Var(var) = atom {
            self.reads[var.index()] += 1;
        }
    }

    fn block(&mut self, block: &Block) {
        grow(|| {
            for stmt in &block.stmts {
                stmt.each_atom(|atom| self.read(atom));
                match stmt {
                    Stmt::Functions(functions) => functions.iter().for_each(|function| self.block(&function.body)),
                    Stmt::Join(join) => self.block(&join.body),
                    Stmt::Let(..) | Stmt::Call(..) => {}
                }
            }
            block.end.each_atom(|atom| self.read(atom));
            match &block.end {
                End::Jump(label, _) => self.jumps[label.index()] += 1,
                End::Switch(switch) => switch.branches().for_each(|arm| self.block(arm)),
                End::Return(_) | End::Call(_) | End::Unreachable => {}
            }
        });
    }
}
