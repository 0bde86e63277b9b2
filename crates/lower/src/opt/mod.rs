//! The optimiser. A unit is one block, which defines its members as local functions and returns them, so every pass
//! treats top-level and local functions alike.
//!
//! Each pass is linear in the size of the code. Only `simplify` and `unroll` make code grow, and they have budgets.

mod arguments;
mod arity;
mod bounds;
mod cells;
mod export;
mod joins;
mod loops;
mod results;
mod simplify;
mod specialise;
mod unroll;
mod workers;

use gadt_syntax::{Db, DefId, ExprId};
use gadt_types::library_def;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use export::Exports;
pub(crate) use simplify::tidy;

use crate::ir::*;
use crate::passes::{Pass, Passes};
use crate::table::{Copier, Table};
use crate::unit::{Known, KnownFunction, Summaries};
use crate::visit::{Reach, atoms_of};

/// Each pass opens chances for the others. Most units settle in two or three rounds.
const MOST_ROUNDS: usize = 8;

/// How much code inlining may add to a unit: a fixed amount, and a multiple of the unit's size.
const BASE_BUDGET: usize = 1500;
const BUDGET_PER_INSTRUCTION: usize = 4;
/// Bounds the second part, so that a unit which barely fits in memory is not made several times larger.
const LARGEST_BUDGET: usize = 150_000;

/// What all passes share while they work on one unit.
pub(crate) struct Optimiser<'db> {
    db: &'db dyn Db,
    pub passes: Passes,
    pub table: Table,
    /// A site for what the optimiser adds. It lies in the library, so a failure is blamed on the next frame.
    pub no_site: Site,
    /// How much more code inlining may add.
    budget: usize,
    /// Of the earlier units. `known` has those of their symbols that have been asked about.
    summaries: &'db Summaries,
    known: FxHashMap<Symbol, &'db Known>,
    /// The functions that have known callers.
    called: FxHashSet<Var>,
    wrappers: FxHashSet<Var>,
}

/// Gives the optimiser too, since the unit's variables are in its table.
pub(crate) fn optimise<'db>(
    db: &'db dyn Db,
    summaries: &'db Summaries,
    members: &[DefId],
) -> (Optimiser<'db>, Exports) {
    let mut opt = Optimiser {
        db,
        passes: Passes::of(db),
        table: Table::default(),
        no_site: Site { def: library_def(db, "Prelude", "id"), expr: ExprId::from_raw(0.into()) },
        budget: BASE_BUDGET,
        summaries,
        known: FxHashMap::default(),
        called: FxHashSet::default(),
        wrappers: FxHashSet::default(),
    };
    let mut unit = opt.gather(members);
    opt.budget += (BUDGET_PER_INSTRUCTION * unit.size()).min(LARGEST_BUDGET);

    for round in 1..=MOST_ROUNDS {
        let mut changed = opt.run(Pass::Simplify, simplify::run, &mut unit);
        if round == MOST_ROUNDS {
            break;
        }
        changed |= opt.run(Pass::Specialise, specialise::run, &mut unit);
        changed |= opt.run(Pass::Arguments, arguments::run, &mut unit)
            || opt.run(Pass::Results, results::run, &mut unit)
            || opt.run(Pass::Arity, arity::run, &mut unit)
            || opt.run(Pass::Loops, loops::run, &mut unit);
        changed |= opt.run(Pass::Cells, cells::run, &mut unit);
        changed |= opt.run(Pass::Joins, joins::run, &mut unit);
        if !changed {
            break;
        }
    }

    // Other units inline this form. What follows suits only the code that runs.
    let mut exports = export::summarise(&mut opt, members, unit);
    for (_, function) in &mut exports.functions {
        if opt.may_inline(Pass::Unroll) {
            unroll::run(&mut opt, function);
        }
        opt.run(Pass::Bounds, bounds::run, &mut function.body);
    }
    (opt, exports)
}

impl<'db> Optimiser<'db> {
    /// Runs a pass unless it is switched off, and tells whether it changed anything.
    fn run(&mut self, pass: Pass, apply: fn(&mut Self, &mut Block) -> bool, block: &mut Block) -> bool {
        self.passes.has(pass) && apply(self, block)
    }

    /// Whether a pass that leaves its inlining to the simplifier can run.
    pub fn may_inline(&self, pass: Pass) -> bool {
        [pass, Pass::Simplify, Pass::Inline].into_iter().all(|pass| self.passes.has(pass))
    }

    fn gather(&mut self, members: &[DefId]) -> Block {
        let names: Vars = members.iter().map(|_| self.table.var(Kind::Any)).collect();
        let local: FxHashMap<DefId, Var> = members.iter().copied().zip(names.iter().copied()).collect();
        let mut functions = Vec::new();
        for (&def, &name) in members.iter().zip(&names) {
            let core = crate::core(self.db, def);
            let mut function = Copier::from_other(&mut self.table, &core.kinds).function(&core.function);
            function.name = Atom::Var(name);
            function.body.each_atom_mut(|atom| {
                if let Atom::Global(symbol) = *atom
                    && let Some(&var) = local.get(&symbol.def)
                {
                    *atom = Atom::Var(var);
                }
            });
            functions.push(function);
        }
        self.called.extend(&names);
        // Asking about a member would be asking for this very unit.
        self.known.extend(members.iter().map(|&def| (Symbol { def, index: 0 }, &Known::Constant(None))));
        Block { stmts: vec![Stmt::Functions(functions)], end: End::Return(atoms_of(&names)) }
    }

    /// What is known of a symbol of another unit.
    pub fn known(&mut self, symbol: Symbol) -> &'db Known {
        self.known.entry(symbol).or_insert_with(|| self.summaries.known(symbol))
    }

    fn known_function(&mut self, atom: Atom) -> Option<&'db KnownFunction> {
        let Atom::Global(symbol) = atom else { return None };
        if let Known::Function(function) = self.known(symbol) { Some(function) } else { None }
    }
}

/// Offers each group of functions to `rewrite`, inner ones first, which may give statements to follow the group.
fn rewrite_groups(unit: &mut Block, mut rewrite: impl FnMut(&mut Vec<Function>) -> Vec<Stmt>) -> bool {
    let mut changed = false;
    unit.walk_mut(Reach::Everywhere, &mut |block| {
        let mut at = 0;
        while at < block.stmts.len() {
            let added = if let Stmt::Functions(group) = &mut block.stmts[at] { rewrite(group) } else { Vec::new() };
            changed |= !added.is_empty();
            let next = at + 1 + added.len();
            block.stmts.splice(at + 1..at + 1, added);
            at = next;
        }
    });
    changed
}

/// Offers each function to `rewrite`, inner ones first, which tells whether it changed it.
fn rewrite_functions(unit: &mut Block, mut rewrite: impl FnMut(&mut Function) -> bool) -> bool {
    let mut changed = false;
    rewrite_groups(unit, |group| {
        group.iter_mut().for_each(|function| changed |= rewrite(function));
        Vec::new()
    });
    changed
}
