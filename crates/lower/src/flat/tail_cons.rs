//! Turns a call of a function to itself, whose result only goes into a constructor that is returned, into a loop.
//!
//! For `f x :: map f xs` the cell is built first, with a placeholder for its tail. A second copy of the body then runs as
//! a loop that knows the hole: where the function would return a value, it fills the hole and returns the first cell.
//! On `[1, 2]` the body builds `f 1 :: _`; the loop fills that hole with `f 2 :: _`, and the next one with `[]`.
//!
//! So what stands between the call and the cell now runs before the call. It may rest on an equation in the call's type,
//! which holds only once the call returns, so it may build values but not look at any.

use rustc_hash::FxHashSet;

use crate::ir::*;
use crate::table::{Copier, Table};
use crate::visit::{Reach, atoms_of};

/// The body is copied once, so a larger function is left alone.
const LARGEST: usize = 400;
/// Where it would remove only a few of the function's calls to itself, the copy does not pay.
const MOST_CALLS_PER_SITE: usize = 4;

/// The place of the call in a block that ends as described, and the field that its result goes into.
fn site(table: &Table, block: &Block, itself: Callee) -> Option<(usize, usize)> {
    let (End::Return(results), Some(Stmt::Let(cell, Op::Construct(_, fields)))) = (&block.end, block.stmts.last())
    else {
        return None;
    };
    // Under a false equation an object can be marked as a scalar, which the collector would not follow.
    let only_builds = |stmt: &Stmt| matches!(stmt, Stmt::Let(var, Op::Construct(..) | Op::Closure(..)) if table.kinds[var.index()] == Kind::Any);
    let at = block.stmts.iter().rposition(|stmt| !only_builds(stmt))?;
    let Stmt::Call(vars, call) = &block.stmts[at] else { return None };
    let (result, mut uses) = (Atom::Var(vars[0]), 0);
    block.stmts[at + 1..].iter().for_each(|stmt| stmt.each_atom(|atom| uses += usize::from(atom == result)));
    let hole = fields.iter().position(|&field| field == result)?;
    (call.callee == itself && results[..] == [Atom::Var(*cell)] && uses == 1).then_some((at, hole))
}

/// Removes the call, leaving a placeholder, and gives the cell, the hole and the call's arguments.
fn open_hole(block: &mut Block, (at, hole): (usize, usize)) -> (Atom, Atom, Atoms) {
    match (block.stmts.remove(at), block.stmts.last_mut()) {
        (Stmt::Call(_, call), Some(Stmt::Let(cell, Op::Construct(_, fields)))) => {
            fields[hole] = Atom::Int(0);
            (Atom::Var(*cell), Atom::Int(hole as i64), call.args)
        }
        _ => unreachable!("the block has just been matched"),
    }
}

pub(super) fn run(table: &mut Table, function: &mut Function) {
    let Atom::Global(symbol) = function.name else { return };
    let (itself, mut holes, mut blame) = (Callee::Direct(symbol), FxHashSet::default(), None);
    let (mut sites, mut calls) = (0, 0);
    function.body.walk(Reach::OwnCode, &mut |block| {
        calls += block.calls().filter(|call| call.callee == itself).count();
        if let Some((at, hole)) = site(table, block, itself) {
            holes.insert(hole);
            sites += 1;
            blame = block.stmts[at..]
                .iter()
                .find_map(|stmt| if let Stmt::Call(_, call) = stmt { Some(call.site) } else { None });
        }
    });
    let (Some(blame), true, Some(_)) =
        (blame, function.gives_a_word() && calls <= MOST_CALLS_PER_SITE * sites, function.body.size_within(LARGEST))
    else {
        return;
    };

    let Function { mut params, mut body, .. } = Copier::within(table).function(function);
    let (label, first, last) = (table.label(), table.var(Kind::Any), table.var(Kind::Any));
    let varying_hole = (holes.len() > 1).then(|| table.var(Kind::Scalar));
    let hole = varying_hole.map_or(Atom::Int(holes.iter().sum::<usize>() as i64), Atom::Var);
    let again = |first, (cell, hole, mut args): (Atom, Atom, Atoms)| {
        args.extend([first, cell].into_iter().chain(varying_hole.map(|_| hole)));
        End::Jump(label, args)
    };
    body.walk_mut(Reach::OwnCode, &mut |block| {
        let leaving = matches!(block.end, End::Return(_) | End::Call(_)).then(|| block.end.clone());
        let (value, end) = match (site(table, block, itself), leaving) {
            (Some(site), _) => {
                let opened = open_hole(block, site);
                (opened.0, again(Atom::Var(first), opened))
            }
            (None, Some(End::Return(results))) => (results[0], End::returning(Atom::Var(first))),
            (None, Some(End::Call(call))) if call.callee == itself => {
                return block.end = again(Atom::Var(first), (Atom::Var(last), hole, call.args));
            }
            (None, Some(End::Call(call))) => {
                let result: Vars = [table.var(Kind::Any)][..].into();
                block.stmts.push(Stmt::Call(result.clone(), call));
                (atoms_of(&result)[0], End::returning(Atom::Var(first)))
            }
            _ => return,
        };
        let fill = Op::Prim(Prim::FillField, [Atom::Var(last), hole, value][..].into(), blame);
        block.stmts.push(Stmt::Let(table.var(Kind::Scalar), fill));
        block.end = end;
    });
    function.body.walk_mut(Reach::OwnCode, &mut |block| {
        if let Some(site) = site(table, block, itself) {
            let opened = open_hole(block, site);
            block.end = again(opened.0, opened);
        }
    });
    params.extend([first, last].into_iter().chain(varying_hole));
    function.body.stmts.insert(0, Stmt::Join(Join { label, params, body, is_loop: true }));
}
