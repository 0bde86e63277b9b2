//! Makes fewer calls in a function that calls itself, not in tail position.
//!
//! A frame costs more here than under `ocamlopt`, and in a tree-shaped recursion half of all calls end at once. So a
//! small function is inlined into itself, and at the calls that remain, the tests for its base cases are made first.

use gadt_syntax::{Deep, grow};

use super::{Optimiser, rewrite_functions, simplify};
use crate::ir::*;
use crate::visit::{Reach, atoms_of};

/// A function is inlined into itself if it stays below this size.
const UNROLLED_SIZE: usize = 64;
/// The most that the base cases may add to one call, and to one function.
const BASE_CASE_SIZE: usize = 10;
const BASE_CASES_BUDGET: usize = 120;

pub(super) fn run(opt: &mut Optimiser, top: &mut Function) {
    for step in [into_itself, into_itself, base_cases] {
        let inner = rewrite_functions(&mut top.body, |function| step(opt, function));
        if step(opt, top) || inner {
            simplify::tidy(opt, top);
        }
    }
}

fn is_own_call(function: &Function, stmt: &Stmt) -> bool {
    matches!(stmt, Stmt::Call(_, call) if call.saturates(function.name, function.params.len()))
}

fn own_calls(function: &Function) -> usize {
    let mut count = 0;
    function.body.walk(Reach::OwnCode, &mut |block| {
        count += block.stmts.iter().filter(|stmt| is_own_call(function, stmt)).count()
    });
    count
}

fn is_tree_shaped(function: &Function) -> bool {
    fn most_calls(function: &Function, block: &Block) -> usize {
        let in_stmt = |stmt: &Stmt| match stmt {
            Stmt::Join(join) => grow(|| most_calls(function, &join.body)),
            _ => usize::from(is_own_call(function, stmt)),
        };
        let in_end = match &block.end {
            End::Switch(switch) => switch.branches().map(|branch| grow(|| most_calls(function, branch))).max(),
            _ => None,
        };
        block.stmts.iter().map(in_stmt).sum::<usize>() + in_end.unwrap_or(0)
    }
    most_calls(function, &function.body) > 1
}

fn into_itself(opt: &mut Optimiser, function: &mut Function) -> bool {
    if function.body.size_within(UNROLLED_SIZE).is_none() {
        return false;
    }
    let (calls, mut builds) = (own_calls(function), false);
    function.body.walk(Reach::OwnCode, &mut |block| {
        builds |= matches!(block.stmts.last(), Some(Stmt::Let(_, Op::Construct(..))))
    });
    // A linear recursion that builds its result is better left in the form that `tail-cons` knows.
    if calls == 0 || function.body.size() * (1 + calls) > UNROLLED_SIZE || (builds && !is_tree_shaped(function)) {
        return false;
    }
    expand(opt, function, &function.clone());
    true
}

fn base_cases(opt: &mut Optimiser, function: &mut Function) -> bool {
    let calls = own_calls(function);
    // A linear recursion meets its base case only once.
    if calls < 2 || calls * 4 > BASE_CASES_BUDGET || !is_tree_shaped(function) {
        return false;
    }
    let mut tests = function.clone();
    let full = Call::new(function.name, atoms_of(&tests.params), opt.no_site);
    let pays = keep_base_cases(&mut tests.body, &full)
        && tests.body.size_within(BASE_CASE_SIZE.min(BASE_CASES_BUDGET / calls)).is_some();
    if pays {
        expand(opt, function, &tests);
    }
    pays
}

/// Replaces all but the cheap ways out of a block by a full call, and tells whether there is one.
fn keep_base_cases(block: &mut Block, full: &Call) -> bool {
    if let ([Stmt::Join(join)], End::Jump(label, _)) = (&mut block.stmts[..], &block.end)
        && join.label == *label
        && keep_base_cases(&mut join.body, full)
    {
        // That was a loop round the whole function, and only its first round is left.
        return true;
    }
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
    let (name, arity, mut copies) = (function.name, function.params.len(), Vec::new());
    function.body.walk_mut(Reach::OwnCode, &mut |block| {
        for stmt in &mut block.stmts {
            if let Stmt::Call(_, call) = stmt
                && call.saturates(name, arity)
            {
                let (name, copy) = opt.table.local_copy(instead);
                copies.push(copy);
                call.callee = Callee::Value(name);
            }
        }
    });
    function.body.stmts.splice(..0, copies);
}
