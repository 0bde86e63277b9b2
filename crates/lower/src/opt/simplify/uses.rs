//! How often each variable and label is used, and what has replaced which variable.
//!
//! A count of uses is never too low, which is what makes it safe to move a body that has just one.

use gadt_syntax::grow;

use crate::ir::*;
use crate::table::Table;

#[derive(Clone, Copy, Default)]
struct VarUses {
    replacement: Option<Atom>,
    /// In the code still to be read and the code written, together.
    uses: u32,
    /// In the code that is known to stay.
    kept: u32,
    kept_calls: u32,
    /// For a local function; otherwise 0.
    arity: u32,
    is_recursive: bool,
}

#[derive(Clone, Copy, Default)]
struct LabelUses {
    uses: u32,
    kept: u32,
    loops: bool,
}

#[derive(Default)]
pub(super) struct Uses {
    vars: Vec<VarUses>,
    labels: Vec<LabelUses>,
}

impl Uses {
    fn make_room(&mut self, table: &Table) {
        self.vars.resize(table.kinds.len(), VarUses::default());
        self.labels.resize(table.labels as usize, LabelUses::default());
    }

    pub fn introduce(&mut self, table: &Table, var: Var, uses: u32) {
        self.make_room(table);
        self.vars[var.index()].uses = uses;
    }

    pub fn introduce_label(&mut self, table: &Table, label: Label, uses: u32) {
        self.make_room(table);
        self.labels[label.index()].uses = uses;
    }

    /// Adds the uses in some code that is new.
    pub fn count(&mut self, table: &Table, block: &Block) {
        self.make_room(table);
        self.count_in(block);
    }

    pub fn add(&mut self, atom: Atom) {
        if let Atom::Var(var) = self.resolve(atom) {
            self.vars[var.index()].uses += 1;
        }
    }

    /// Notes that one use is gone.
    pub fn remove(&mut self, atom: Atom) {
        if let Atom::Var(var) = atom {
            self.vars[var.index()].uses -= 1;
        }
    }

    fn count_in(&mut self, block: &Block) {
        for stmt in &block.stmts {
            stmt.each_atom(|atom| self.add(atom));
            match stmt {
                Stmt::Functions(group) => {
                    group.iter().for_each(|function| grow(|| self.count_in(&function.body)));
                    for function in group {
                        let uses = &mut self.vars[function.var().index()];
                        uses.is_recursive = group.len() > 1 || uses.uses > 0;
                    }
                }
                Stmt::Join(join) => {
                    grow(|| self.count_in(&join.body));
                    let uses = &mut self.labels[join.label.index()];
                    uses.loops = uses.uses > 0;
                }
                _ => {}
            }
        }
        block.end.each_atom(|atom| self.add(atom));
        match &block.end {
            End::Jump(label, _) => self.labels[label.index()].uses += 1,
            End::Switch(switch) => switch.branches().for_each(|branch| grow(|| self.count_in(branch))),
            _ => {}
        }
    }

    pub fn resolve(&self, atom: Atom) -> Atom {
        atom.var().and_then(|var| self.vars[var.index()].replacement).unwrap_or(atom)
    }

    /// `value` is already resolved, and takes over the variable's uses.
    pub fn replace(&mut self, var: Var, value: Atom) {
        let uses = self.vars[var.index()].uses;
        self.vars[var.index()].replacement = Some(value);
        if let Atom::Var(source) = value {
            self.vars[source.index()].uses += uses;
        }
    }

    pub fn of(&self, var: Var) -> u32 {
        self.vars[var.index()].uses
    }

    pub fn of_label(&self, label: Label) -> u32 {
        self.labels[label.index()].uses
    }

    pub fn loops(&self, label: Label) -> bool {
        self.labels[label.index()].loops
    }

    pub fn define_function(&mut self, function: &Function) {
        self.vars[function.var().index()].arity = function.params.len() as u32;
    }

    pub fn arity(&self, var: Var) -> Option<usize> {
        Some(self.vars[var.index()].arity as usize).filter(|&arity| arity > 0)
    }

    pub fn is_recursive(&self, var: Var) -> bool {
        self.vars[var.index()].is_recursive
    }

    fn keep(&mut self, atom: Atom) {
        if let Atom::Var(var) = atom {
            self.vars[var.index()].kept += 1;
        }
    }

    fn keep_call(&mut self, call: &Call) {
        if let Callee::Value(Atom::Var(var)) = call.callee {
            self.vars[var.index()].kept_calls += 1;
        }
    }

    pub fn keep_stmt(&mut self, stmt: &Stmt) {
        stmt.each_atom(|atom| self.keep(atom));
        if let Stmt::Call(_, call) = stmt {
            self.keep_call(call);
        }
    }

    pub fn keep_end(&mut self, end: &End) {
        end.each_atom(|atom| self.keep(atom));
        match end {
            End::Call(call) => self.keep_call(call),
            End::Jump(label, _) => self.labels[label.index()].kept += 1,
            _ => {}
        }
    }

    pub fn kept(&self, var: Var) -> u32 {
        self.vars[var.index()].kept
    }

    pub fn kept_jumps(&self, label: Label) -> u32 {
        self.labels[label.index()].kept
    }

    /// Whether a function turned out to have one use, which is a call.
    pub fn could_be_moved(&self, var: Var) -> bool {
        let uses = self.vars[var.index()];
        uses.kept == 1 && uses.kept_calls == 1 && !uses.is_recursive
    }
}
