//! Makes fewer calls in a function that calls itself, not in tail position.
//!
//! A frame costs more here than under `ocamlopt`, and in a tree-shaped recursion half of all calls end at once. So a
//! small function is inlined into itself, and at the calls that remain, the tests for its base cases are made first.

use gadt_syntax::{Deep, grow};

use super::{Optimiser, workers};
use crate::ir::*;
use crate::table::Copier;
use crate::visit::{Reach, atoms_of};

/// A function is inlined into itself while it stays below this size.
const UNROLLED_SIZE: usize = 120;
/// The most that the base cases may add to one call, and to one function.
const BASE_CASE_SIZE: usize = 12;
const BASE_CASES_BUDGET: usize = 160;

pub(super) fn run(opt: &mut Optimiser, top: &mut Function) -> bool {
    let inner = super::rewrite_functions(&mut top.body, |function| unroll(opt, function));
    unroll(opt, top) || inner
}

fn own_calls(function: &Function) -> usize {
    let mut count = 0;
    function.body.walk(Reach::OwnCode, &mut |block| {
        let is_own =
            |stmt: &&Stmt| matches!(stmt, Stmt::Call(_, call) if call.saturates(function.name, function.params.len()));
        count += block.stmts.iter().filter(is_own).count();
    });
    count
}

/// The most calls to itself on one path.
fn branching(function: &Function, block: &Block) -> usize {
    let own = |stmt: &Stmt| match stmt {
        Stmt::Call(_, call) => usize::from(call.saturates(function.name, function.params.len())),
        Stmt::Join(join) => grow(|| branching(function, &join.body)),
        _ => 0,
    };
    let End::Switch(switch) = &block.end else { return block.stmts.iter().map(own).sum() };
    block.stmts.iter().map(own).sum::<usize>()
        + switch.branches().map(|it| grow(|| branching(function, it))).max().unwrap_or(0)
}

fn unroll(opt: &mut Optimiser, function: &mut Function) -> bool {
    // A linear recursion meets its base case once, and is better left in the form that `tail-cons` knows.
    if function.params.is_empty() || branching(function, &function.body) < 2 {
        return false;
    }
    let (mut calls, size) = (own_calls(function), function.body.size());
    let mut tests = function.clone();
    let has_base_case =
        keep_base_cases(&mut tests.body, &Call::new(function.name, atoms_of(&tests.params), workers::no_site(opt)));
    let mut changed = false;
    if size * (1 + calls) <= UNROLLED_SIZE {
        let original = function.clone();
        expand(opt, function, &original);
        (calls, changed) = (calls * calls, true);
    }
    if has_base_case && tests.body.size_within(BASE_CASE_SIZE).is_some_and(|size| size * calls <= BASE_CASES_BUDGET) {
        expand(opt, function, &tests);
        changed = true;
    }
    changed
}

/// Replaces all but the cheap ways out of a block by a full call, and tells whether there is one.
fn keep_base_cases(block: &mut Block, full: &Call) -> bool {
    let is_cheap = block.stmts.iter().all(|stmt| matches!(stmt, Stmt::Let(_, op) if op.is_movable()));
    let has_base_case = is_cheap
        && match &mut block.end {
            End::Return(_) => true,
            End::Switch(switch) => {
                let mut found = false;
                switch.branches_mut().for_each(|branch| found |= grow(|| keep_base_cases(branch, full)));
                let is_full = |case: &(Case, Deep<Block>)| matches!(case.1.end, End::Call(_));
                if switch.default.as_ref().is_none_or(|it| matches!(it.end, End::Call(_)))
                    && switch.cases.iter().any(is_full)
                {
                    switch.cases.retain(|case| !is_full(case));
                    switch.default = Some(Deep::new(End::Call(full.clone()).into()));
                }
                found
            }
            _ => false,
        };
    if !has_base_case {
        *block = End::Call(full.clone()).into();
    }
    has_base_case
}

/// Makes each inner call of the function to itself call a copy of `instead`, which the simplifier then inlines.
fn expand(opt: &mut Optimiser, function: &mut Function, instead: &Function) {
    let (name, arity) = (function.name, function.params.len());
    function.body.walk_mut(Reach::OwnCode, &mut |block| {
        for mut stmt in std::mem::take(&mut block.stmts) {
            if let Stmt::Call(_, call) = &mut stmt
                && call.saturates(name, arity)
            {
                let name = Atom::Var(opt.table.var(Kind::Any));
                block
                    .stmts
                    .push(Stmt::Functions(vec![Function { name, ..Copier::within(&mut opt.table).function(instead) }]));
                call.callee = Callee::Value(name);
            }
            block.stmts.push(stmt);
        }
    });
}
