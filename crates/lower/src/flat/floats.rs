//! Decides which floats are unboxed, and makes each conversion explicit.
//!
//! A float is unboxed where an operation makes it, and in a parameter or result that is a float on every path. One that
//! is loaded stays a word until an operation needs it. Each conversion is made once, and used again further down.
//! In `x = p.0; y = x * x; return (x, y)`, `x` is unboxed once for the product, and only `y` is boxed for the pair.

use gadt_syntax::grow;
use rustc_hash::FxHashMap;

use super::Convention;
use crate::ir::*;
use crate::table::Table;

struct Floats<'a> {
    table: &'a mut Table,
    convention: &'a mut dyn FnMut(Symbol) -> Option<Convention>,
    results: Kinds,
    joins: FxHashMap<Label, Kinds>,
    /// The other form of a variable, where that is in scope, and the order they were made in.
    converted: FxHashMap<Var, Var>,
    trail: Vec<Var>,
    site: Site,
}

pub(super) fn run(
    table: &mut Table,
    function: &mut Function,
    site: Site,
    convention: &mut dyn FnMut(Symbol) -> Option<Convention>,
) {
    let (joins, converted, trail) = Default::default();
    Floats { table, convention, results: function.results.clone(), joins, converted, trail, site }
        .block(&mut function.body);
}

impl Floats<'_> {
    /// Puts an operand in the form that `wanted` calls for. A literal may stay as it is, if its use settles its form.
    fn convert(&mut self, atom: &mut Atom, wanted: Kind, settled_by_use: bool, stmts: &mut Vec<Stmt>) {
        let unboxed = wanted == Kind::Float;
        if (self.table.kind(*atom) == Kind::Float) == unboxed || (settled_by_use && matches!(atom, Atom::Float(_))) {
            return;
        }
        if let Some(&other) = atom.var().and_then(|var| self.converted.get(&var)) {
            return *atom = Atom::Var(other);
        }
        let other = self.table.var(if unboxed { Kind::Float } else { Kind::Any });
        stmts.push(Stmt::Let(
            other,
            match *atom {
                Atom::Float(_) => Op::Copy(*atom),
                _ => Op::Prim(if unboxed { Prim::UnboxFloat } else { Prim::BoxFloat }, [*atom][..].into(), self.site),
            },
        ));
        if let Atom::Var(var) = *atom {
            self.converted.insert(var, other);
            self.trail.push(var);
        }
        *atom = Atom::Var(other);
    }

    fn convert_each(&mut self, atoms: &mut [Atom], kinds: &[Kind], stmts: &mut Vec<Stmt>) {
        for (at, atom) in atoms.iter_mut().enumerate() {
            self.convert(atom, kinds.get(at).copied().unwrap_or(Kind::Any), false, stmts);
        }
    }

    /// Gives a variable the form that its definition makes.
    fn define(&mut self, var: Var, made: Kind) {
        let kind = &mut self.table.kinds[var.index()];
        if made == Kind::Float || *kind == Kind::Float {
            *kind = made;
        }
    }

    /// Gives the kinds of the results.
    fn call(&mut self, call: &mut Call, stmts: &mut Vec<Stmt>) -> Kinds {
        let convention = match &mut call.callee {
            Callee::Direct(symbol) => (self.convention)(*symbol),
            Callee::Value(callee) => {
                self.convert(callee, Kind::Any, false, stmts);
                None
            }
        };
        let Convention { params, results } =
            convention.unwrap_or(Convention { params: Kinds::new(), results: [Kind::Any][..].into() });
        self.convert_each(&mut call.args, &params, stmts);
        results
    }

    fn block(&mut self, block: &mut Block) {
        let (mark, mut stmts) = (self.trail.len(), Vec::with_capacity(block.stmts.len()));
        for mut stmt in std::mem::take(&mut block.stmts) {
            match &mut stmt {
                Stmt::Let(var, Op::Copy(atom)) => self.define(*var, self.table.kind(*atom)),
                Stmt::Let(var, op) => {
                    let prim = if let Op::Prim(prim, ..) = op { Some(*prim) } else { None };
                    for (at, atom) in op.atoms_mut().iter_mut().enumerate() {
                        self.convert(atom, prim.map_or(Kind::Any, |prim| prim.operand_kind(at)), true, &mut stmts);
                    }
                    self.define(*var, prim.map_or(Kind::Any, |prim| prim.kinds().1));
                }
                Stmt::Call(vars, call) => {
                    let results = self.call(call, &mut stmts);
                    vars.iter().zip(results).for_each(|(&var, kind)| self.define(var, kind));
                }
                Stmt::Join(join) => {
                    self.joins
                        .insert(join.label, join.params.iter().map(|param| self.table.kinds[param.index()]).collect());
                    grow(|| self.block(&mut join.body));
                }
                Stmt::Functions(_) => unreachable!("closures have been converted"),
            }
            stmts.push(stmt);
        }
        match &mut block.end {
            End::Return(atoms) => self.convert_each(atoms, &self.results.clone(), &mut stmts),
            End::Jump(label, atoms) => self.convert_each(atoms, &self.joins[label].clone(), &mut stmts),
            End::Call(call) => _ = self.call(call, &mut stmts),
            End::Switch(switch) => {
                self.convert(&mut switch.on, Kind::Any, false, &mut stmts);
                switch.branches_mut().for_each(|branch| grow(|| self.block(branch)));
            }
            End::Unreachable => {}
        }
        stmts.shrink_to_fit();
        block.stmts = stmts;
        self.trail.drain(mark..).for_each(|var| _ = self.converted.remove(&var));
    }
}
