//! What the passes that change how a function is called have in common.
//!
//! Each splits a function into a *worker* with the better convention, and a small *wrapper* that keeps the old one by
//! calling the worker. Inlining the wrapper then converts every known call, and unknown calls still work.

use rustc_hash::FxHashMap;

use super::Optimiser;
use super::simplify::SMALL;
use crate::ir::*;

/// Larger groups are left alone, as each member may get a copy of each wrapper.
const LARGEST_GROUP: usize = 12;

/// The members that a split could pay for. Any other is inlined anyway, is a wrapper itself, or is a constant.
pub(super) fn candidates(opt: &Optimiser, group: &[Function]) -> Vec<usize> {
    let worthwhile = |function: &Function| {
        let mut is_recursive = group.len() > 1;
        is_recursive || function.body.size_within(SMALL).is_none() || {
            function.body.each_atom(|atom| is_recursive |= atom == function.name);
            is_recursive
        }
    };
    let eligible = |function: &Function| {
        !function.params.is_empty()
            && opt.called.contains(&function.var())
            && !opt.wrappers.contains(&function.var())
            && worthwhile(function)
    };
    (0..group.len()).filter(|&at| group.len() <= LARGEST_GROUP && eligible(&group[at])).collect()
}

/// Gives a function a new name, and gives back the old one, for its wrapper.
pub(super) fn rename(opt: &mut Optimiser, function: &mut Function) -> Atom {
    let worker = opt.table.var(Kind::Any);
    opt.called.insert(worker);
    std::mem::replace(&mut function.name, Atom::Var(worker))
}

/// Gives each member of the group its own copies of the wrappers that it uses, so that the wrappers are not part of the
/// recursion. Gives the statements that must follow the group.
pub(super) fn install(opt: &mut Optimiser, group: &mut [Function], wrappers: Vec<Function>) -> Vec<Stmt> {
    for member in group.iter_mut().filter(|_| !wrappers.is_empty()) {
        let (mut copies, mut stmts) = (FxHashMap::default(), Vec::new());
        member.body.each_atom_mut(|atom| {
            let Some(wrapper) = wrappers.iter().find(|wrapper| wrapper.name == *atom) else { return };
            *atom = *copies.entry(wrapper.name).or_insert_with(|| {
                let (name, copy) = opt.table.local_copy(wrapper);
                opt.wrappers.extend(name.var());
                stmts.push(copy);
                name
            });
        });
        member.body.stmts.splice(..0, stmts);
    }
    let follow = |wrapper: Function| {
        opt.wrappers.insert(wrapper.var());
        Stmt::Functions(vec![wrapper])
    };
    wrappers.into_iter().map(follow).collect()
}
