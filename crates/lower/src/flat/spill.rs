//! Keeps the variables of a huge procedure in an array, if very many of them live long.
//!
//! In `[f 1, f 2, ..., f 100000]` every element is needed after every later call. The code generator's work at a call
//! follows the number of live variables, so that would be quadratic. Here a variable whose uses lie far from its
//! definition is stored at once and loaded at each use, which bounds how many are live anywhere.

use gadt_runtime::Native;
use gadt_syntax::grow;
use rustc_hash::FxHashMap;

use crate::ir::*;
use crate::table::Table;
use crate::visit::Reach;

/// How many statements make a life long, and how many long lives make too many.
const LONG: u32 = 48;
const TOO_MANY: usize = 400;
/// Fewer are too many in a procedure so long that their number times its statements passes this.
const MOST_WORK: usize = 4_000_000;

/// For each variable, the positions of its definition and last use.
struct Lives {
    spans: Vec<(u32, u32)>,
    position: u32,
}

impl Lives {
    fn define(&mut self, vars: &[Var]) {
        vars.iter().for_each(|var| self.spans[var.index()] = (self.position, self.position));
    }

    fn mention(&mut self, atom: Atom) {
        atom.var().inspect(|var| self.spans[var.index()].1 = self.position);
    }

    /// In the order that the code runs, so join points come last.
    fn block(&mut self, block: &Block) {
        for stmt in &block.stmts {
            self.position += 1;
            stmt.each_atom(|atom| self.mention(atom));
            self.define(stmt.results());
        }
        self.position += 1;
        block.end.each_atom(|atom| self.mention(atom));
        if let End::Switch(switch) = &block.end {
            switch.branches().for_each(|branch| grow(|| self.block(branch)));
        }
        for stmt in block.stmts.iter().rev() {
            if let Stmt::Join(join) = stmt {
                self.define(&join.params);
                grow(|| self.block(&join.body));
            }
        }
    }
}

struct Spill<'a> {
    table: &'a mut Table,
    array: Var,
    places: FxHashMap<Var, Atom>,
    site: Site,
}

impl Spill<'_> {
    fn load(&mut self, atom: &mut Atom, stmts: &mut Vec<Stmt>) {
        let Some((var, &place)) = atom.var().and_then(|var| Some((var, self.places.get(&var)?))) else { return };
        let loaded = self.table.like(var);
        stmts.push(Stmt::Let(
            loaded,
            Op::Prim(Prim::ArrayLoad(Elements::Words), [Atom::Var(self.array), place].into(), self.site),
        ));
        *atom = Atom::Var(loaded);
    }

    fn stores(&mut self, vars: &[Var]) -> Vec<Stmt> {
        let store = |var: &Var| {
            let args = [Atom::Var(self.array), *self.places.get(var)?, Atom::Var(*var)];
            Some(Stmt::Let(
                self.table.var(Kind::Scalar),
                Op::Prim(Prim::ArrayStore(Elements::Words), args[..].into(), self.site),
            ))
        };
        vars.iter().filter_map(store).collect()
    }
}

pub(super) fn run(table: &mut Table, function: &mut Function, site: Site) {
    if table.kinds.len() < TOO_MANY {
        return;
    }
    let mut lives = Lives { spans: vec![(0, 0); table.kinds.len()], position: 0 };
    lives.block(&function.body);
    let long = lives.spans.iter().zip(0..).filter(|(span, _)| span.1 - span.0 > LONG).map(|(_, number)| Var(number));
    let places: FxHashMap<Var, Atom> = long.zip((0..).map(Atom::Int)).collect();
    if places.len() < TOO_MANY && places.len() * lives.position as usize <= MOST_WORK {
        return;
    }
    let make = Op::Prim(Prim::Native(Native::ArrayMake), [Atom::Int(places.len() as i64), Atom::Int(0)].into(), site);
    let mut spill = Spill { array: table.var(Kind::Any), table, places, site };
    function.body.walk_mut(Reach::OwnCode, &mut |block| {
        for mut stmt in std::mem::take(&mut block.stmts) {
            stmt.each_atom_mut(|atom| spill.load(atom, &mut block.stmts));
            if let Stmt::Join(join) = &mut stmt {
                join.body.stmts.splice(..0, spill.stores(&join.params));
            }
            let stores = spill.stores(stmt.results());
            block.stmts.push(stmt);
            block.stmts.extend(stores);
        }
        block.end.each_atom_mut(|atom| spill.load(atom, &mut block.stmts));
    });
    let stores = spill.stores(&function.params);
    function.body.stmts.splice(..0, [Stmt::Let(spill.array, make)].into_iter().chain(stores));
}
