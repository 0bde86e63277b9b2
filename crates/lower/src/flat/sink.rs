//! Moves loads and allocations down to where they are first needed.
//!
//! A branch that does not need a value then does not pay for it, and a field that is needed only after a call is not
//! saved across it. Nothing moves into a loop or any other join point, so no work is repeated; and nothing moves up, so
//! no load can pass the test that made it safe.
//!
//! The walk *carries* each such definition along, and writes it out just before its first use on each path. In
//! `p = (a, b); if c { return p } else { return a }`, both branches are handed `p`, and only the first writes it.

use gadt_syntax::grow;
use rustc_hash::FxHashMap;

use crate::ir::*;
use crate::table::Table;

/// Bounds how many definitions are carried down at once, and so the work at each branch.
const MOST_CARRIED: usize = 24;
const WIDEST_SWITCH: usize = 32;

struct Sink<'a> {
    table: &'a mut Table,
    /// For each variable that can move, the positions of its uses, counting statements and ends in the order written.
    uses: FxHashMap<Var, Vec<u32>>,
    /// Where each block ends, by the position where it starts.
    extents: FxHashMap<u32, u32>,
    position: u32,
    /// The current name of each definition that has been written out on the way here.
    names: FxHashMap<Var, Var>,
}

pub(super) fn run(table: &mut Table, function: &mut Function) {
    let (uses, extents, names) = Default::default();
    let mut sink = Sink { table, uses, extents, position: 0, names };
    sink.survey(&function.body);
    sink.position = 0;
    if !sink.uses.is_empty() {
        sink.block(&mut function.body, Vec::new());
    }
}

fn can_move(op: &Op) -> bool {
    matches!(op, Op::Field(..) | Op::Captured(..) | Op::Construct(..) | Op::Closure(..))
}

/// Definitions that have not been written out yet, oldest first.
type Carried = Vec<(Var, Op)>;

impl Sink<'_> {
    fn note(&mut self, atom: Atom) {
        if let Some(uses) = atom.var().and_then(|var| self.uses.get_mut(&var)) {
            uses.push(self.position);
        }
    }

    fn survey(&mut self, block: &Block) {
        self.position += 1;
        let start = self.position;
        for stmt in &block.stmts {
            self.position += 1;
            stmt.each_atom(|atom| self.note(atom));
            match stmt {
                Stmt::Let(var, op) if can_move(op) => _ = self.uses.insert(*var, Vec::new()),
                Stmt::Join(join) => grow(|| self.survey(&join.body)),
                _ => {}
            }
        }
        self.position += 1;
        block.end.each_atom(|atom| self.note(atom));
        if let End::Switch(switch) = &block.end {
            switch.branches().for_each(|branch| grow(|| self.survey(branch)));
        }
        self.extents.insert(start, self.position);
    }

    fn is_used_in(&self, var: Var, from: u32, to: u32) -> bool {
        let uses = &self.uses[&var];
        uses.get(uses.partition_point(|&at| at < from)).is_some_and(|&at| at <= to)
    }

    /// Gives an operand its current name, writing out its definition first if that is still carried.
    fn need(&mut self, atom: &mut Atom, carried: &mut Carried, stmts: &mut Vec<Stmt>) {
        let Atom::Var(var) = *atom else { return };
        if let Some(at) = carried.iter().position(|entry| entry.0 == var) {
            let (_, mut op) = carried.remove(at);
            op.atoms_mut().iter_mut().for_each(|atom| self.need(atom, carried, stmts));
            let name = self.table.like(var);
            self.names.insert(var, name);
            stmts.push(Stmt::Let(name, op));
        }
        *atom = Atom::Var(self.names.get(&var).copied().unwrap_or(var));
    }

    fn write_out(&mut self, wanted: impl Fn(&Self, Var, &Op) -> bool, carried: &mut Carried, stmts: &mut Vec<Stmt>) {
        let vars: Vars = carried.iter().filter(|(var, op)| wanted(self, *var, op)).map(|entry| entry.0).collect();
        vars.into_iter().for_each(|var| self.need(&mut Atom::Var(var), carried, stmts));
    }

    fn block(&mut self, block: &mut Block, mut carried: Carried) {
        self.position += 1;
        let (end, mut stmts) = (self.extents[&self.position], Vec::with_capacity(block.stmts.len()));
        for mut stmt in std::mem::take(&mut block.stmts) {
            self.position += 1;
            match stmt {
                Stmt::Let(var, op) if can_move(&op) => {
                    if carried.len() == MOST_CARRIED {
                        self.need(&mut Atom::Var(carried[0].0), &mut carried, &mut stmts);
                    }
                    carried.push((var, op));
                    continue;
                }
                Stmt::Join(ref mut join) => {
                    let (from, to) = (self.position + 1, self.extents[&(self.position + 1)]);
                    self.write_out(|this, var, _| this.is_used_in(var, from, to), &mut carried, &mut stmts);
                    grow(|| self.block(&mut join.body, Vec::new()));
                }
                // A box is one value to save across a call, where its fields would be several.
                Stmt::Call(..) => {
                    let from = self.position;
                    let is_box = |op: &Op| matches!(op, Op::Construct(..) | Op::Closure(..));
                    self.write_out(
                        |this, var, op| is_box(op) && this.is_used_in(var, from, end),
                        &mut carried,
                        &mut stmts,
                    );
                }
                _ => {}
            }
            stmt.each_atom_mut(|atom| self.need(atom, &mut carried, &mut stmts));
            stmts.push(stmt);
        }
        self.position += 1;
        block.end.each_atom_mut(|atom| self.need(atom, &mut carried, &mut stmts));
        if let End::Switch(switch) = &block.end {
            // Copying a definition into every branch of a wide switch would multiply the code.
            let many = switch.cases.len() > WIDEST_SWITCH;
            let from = self.position;
            self.write_out(|this, var, _| many && this.is_used_in(var, from, end), &mut carried, &mut stmts);
        }
        block.stmts = stmts;
        if let End::Switch(switch) = &mut block.end {
            switch.branches_mut().for_each(|branch| grow(|| self.block(branch, carried.clone())));
        }
    }
}
