//! Lets a recursive function be specialised to the functions that it is given.
//!
//! If `map f xs` always passes `f` on to itself unchanged, it becomes `let rec go xs = ... in go xs`, with `f` free in
//! `go`. The outer function is no longer recursive, so a call with a known `f` can inline it, and gets its own `go`.

use rustc_hash::FxHashMap;

use super::{Optimiser, rewrite_functions};
use crate::ir::*;
use crate::visit::{Reach, atoms_of};

pub(super) fn run(opt: &mut Optimiser, unit: &mut Block) -> bool {
    rewrite_functions(unit, |function| {
        let fixed = if opt.called.contains(&function.var()) { unchanged_params(function) } else { 0 };
        let fixed = if fixed == 0 { 0 } else { fixed & called_params(opt, function, &FxHashMap::default()) };
        let specialisable = fixed != 0 && (fixed.count_ones() as usize) < function.params.len();
        if specialisable {
            split(opt, function, fixed);
        }
        specialisable
    })
}

fn bit(at: usize) -> u64 {
    1u64.checked_shl(at as u32).unwrap_or(0)
}

/// The parameters that every use of the function by itself passes on. None if those uses are just a loop.
fn unchanged_params(function: &Function) -> u64 {
    let (mut unchanged, mut uses, mut calls, mut jumps) = (u64::MAX, 0, 0, 0);
    let is_own = |call: &&Call| call.saturates(function.name, function.params.len());
    function.body.each_atom(|atom| uses += usize::from(atom == function.name));
    if uses == 0 {
        return 0;
    }
    function.body.walk(Reach::Everywhere, &mut |block| {
        for call in block.calls().filter(is_own) {
            calls += 1;
            let passed_on = function
                .params
                .iter()
                .zip(&call.args)
                .enumerate()
                .filter(|(_, (param, arg))| Atom::Var(**param) == **arg);
            unchanged &= passed_on.fold(0, |mask, (at, _)| mask | bit(at));
        }
    });
    function.body.walk(Reach::OwnCode, &mut |block| {
        jumps += usize::from(matches!(&block.end, End::Call(call) if is_own(&call)))
    });
    if uses == calls && calls > jumps { unchanged } else { 0 }
}

/// A bit for each parameter that is called, or given to a function that calls it. `local` has that for local functions.
pub(super) fn called_params(opt: &mut Optimiser, function: &Function, local: &FxHashMap<Atom, u64>) -> u64 {
    let of = |atom: Atom| function.params.iter().take(64).position(|&param| Atom::Var(param) == atom).map_or(0, bit);
    let mut called = 0;
    function.body.walk(Reach::Everywhere, &mut |block| {
        for call in block.calls() {
            let Callee::Value(callee) = call.callee else { continue };
            let theirs =
                local.get(&callee).copied().or_else(|| Some(opt.known_function(callee)?.calls_params)).unwrap_or(0);
            called |= call
                .args
                .iter()
                .enumerate()
                .filter(|&(at, _)| theirs & bit(at) != 0)
                .fold(of(callee), |mask, (_, &arg)| mask | of(arg));
        }
    });
    called
}

fn split(opt: &mut Optimiser, function: &mut Function, fixed: u64) {
    fn varying<T: Copy>(all: &[T], fixed: u64) -> impl Iterator<Item = T> {
        all.iter().enumerate().filter(move |&(at, _)| fixed & bit(at) == 0).map(|(_, &item)| item)
    }
    let (outer, inner) = (function.name, opt.table.var(Kind::Any));
    function.body.walk_mut(Reach::Everywhere, &mut |block| {
        for call in block.calls_mut().filter(|call| call.callee == Callee::Value(outer)) {
            *call = Call::new(Atom::Var(inner), varying(&call.args, fixed).collect(), call.site);
        }
    });
    let params = varying(&function.params, fixed).collect();
    for (_, param) in function.params.iter_mut().enumerate().filter(|&(at, _)| fixed & bit(at) == 0) {
        *param = opt.table.like(*param);
    }
    let body = function.body.take();
    let go = Function { results: function.results.clone(), ..Function::new(Atom::Var(inner), params, body) };
    let call = Call::new(go.name, varying(&atoms_of(&function.params), fixed).collect(), opt.no_site);
    opt.called.insert(inner);
    *function.body = Block { stmts: vec![Stmt::Functions(vec![go])], end: End::Call(call) };
}
