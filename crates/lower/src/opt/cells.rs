//! Turns a reference that is only read and written, in the function that makes it, into variables. Its current value
//! goes to each join point as one more parameter; the `joins` pass removes those that turn out not to be needed.
//!
//! So `r = ref 0; join L() { return !r }; r := 1; jump L()` becomes `join L(v) { return v }; jump L(1)`.

use gadt_syntax::grow;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Optimiser, rewrite_functions};
use crate::ir::*;
use crate::visit::Reach;

/// Bounds the parameters that one join point can gain.
const MOST_AT_ONCE: usize = 16;

pub(super) fn run(opt: &mut Optimiser, unit: &mut Block) -> bool {
    rewrite_functions(unit, |function| {
        let local = local_cells(&function.body);
        let mut pass = Cells { opt, local, carried: FxHashMap::default(), changed: false };
        if !pass.local.is_empty() {
            pass.block(&mut function.body, Vec::new());
        }
        pass.changed
    })
}

fn local_cells(body: &Block) -> FxHashSet<Atom> {
    let mut other_uses: FxHashMap<Atom, isize> = FxHashMap::default();
    body.walk(Reach::OwnCode, &mut |block| {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let(var, Op::Prim(Prim::RefNew, ..)) => _ = other_uses.insert(Atom::Var(*var), 0),
                Stmt::Let(_, Op::Prim(Prim::RefRead | Prim::RefWrite, args, _)) => {
                    _ = other_uses.entry(args[0]).and_modify(|uses| *uses -= 1)
                }
                _ => {}
            }
        }
    });
    if !other_uses.is_empty() {
        body.each_atom(|atom| _ = other_uses.entry(atom).and_modify(|uses| *uses += 1));
    }
    other_uses.into_iter().filter(|&(_, uses)| uses == 0).map(|(cell, _)| cell).collect()
}

struct Cells<'a, 'db> {
    opt: &'a mut Optimiser<'db>,
    local: FxHashSet<Atom>,
    /// How many cells were in scope at each join point. They are the first that many wherever it is jumped to.
    carried: FxHashMap<Label, usize>,
    changed: bool,
}

impl Cells<'_, '_> {
    /// `values` holds each cell in scope, with its contents.
    fn block(&mut self, block: &mut Block, mut values: Vec<(Atom, Atom)>) {
        for stmt in &mut block.stmts {
            match stmt {
                Stmt::Let(var, op) => {
                    let Op::Prim(prim, args, _) = op else { continue };
                    let room = values.len() < MOST_AT_ONCE;
                    *op = match (*prim, values.iter_mut().find(|entry| entry.0 == args[0])) {
                        (Prim::RefRead, Some((_, value))) => Op::Copy(*value),
                        (Prim::RefWrite, Some((_, value))) => {
                            *value = args[1];
                            Op::Copy(Atom::unit())
                        }
                        (Prim::RefNew, _) if room && self.local.contains(&Atom::Var(*var)) => {
                            values.push((Atom::Var(*var), args[0]));
                            self.changed = true;
                            Op::Copy(Atom::unit())
                        }
                        _ => continue,
                    };
                }
                Stmt::Join(join) => {
                    let params: Vec<(Atom, Var)> =
                        values.iter().map(|&(cell, _)| (cell, self.opt.table.var(Kind::Any))).collect();
                    join.params.extend(params.iter().map(|param| param.1));
                    self.carried.insert(join.label, values.len());
                    grow(|| {
                        self.block(
                            &mut join.body,
                            params.into_iter().map(|(cell, param)| (cell, Atom::Var(param))).collect(),
                        )
                    });
                }
                Stmt::Call(..) | Stmt::Functions(_) => {}
            }
        }
        match &mut block.end {
            End::Jump(label, args) => args.extend(values[..self.carried[label]].iter().map(|entry| entry.1)),
            End::Switch(switch) => switch.branches_mut().for_each(|branch| grow(|| self.block(branch, values.clone()))),
            _ => {}
        }
    }
}
