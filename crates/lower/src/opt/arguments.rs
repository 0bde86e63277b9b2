//! Passes a tuple or record as its fields, to a function that only takes it apart.
//!
//! Under a GADT a parameter may be a pair in one arm and something else in another. So this applies only where the
//! function loads a field before it does anything else: the caller may then as well.

use gadt_runtime::Ctor;

use super::{Optimiser, rewrite_groups, workers};
use crate::ir::*;
use crate::visit::{Reach, atoms_of};

/// More than this would go on the stack.
const MOST_PARAMS: usize = 6;

pub(super) fn run(opt: &mut Optimiser, unit: &mut Block) -> bool {
    rewrite_groups(unit, |group| {
        let wrappers =
            workers::candidates(opt, group).into_iter().filter_map(|at| split(opt, &mut group[at])).collect();
        workers::install(opt, group, wrappers)
    })
}

fn unpackable(function: &Function) -> Option<(usize, Ctor)> {
    let leading = function.body.stmts.iter().map_while(|stmt| match stmt {
        Stmt::Let(_, op) if op.is_removable() => Some(op),
        _ => None,
    });
    let mut loads = leading.filter_map(|op| match *op {
        Op::Field(Atom::Var(var), ctor, _) => Some((function.params.iter().position(|&param| param == var)?, ctor)),
        _ => None,
    });
    loads.find(|&(at, ctor)| {
        let fits = ctor.family.description.ctors.len() == 1 && function.params.len() - 1 + ctor.arity() <= MOST_PARAMS;
        fits && only_taken_apart(function, at, ctor)
    })
}

/// Handing it on to the function itself, in the same place, does not need the box either.
fn only_taken_apart(function: &Function, at: usize, ctor: Ctor) -> bool {
    let (param, mut uses, mut harmless) = (Atom::Var(function.params[at]), 0, 0);
    function.body.each_atom(|atom| uses += usize::from(atom == param));
    function.body.walk(Reach::Everywhere, &mut |block| {
        let is_load =
            |stmt: &&Stmt| matches!(**stmt, Stmt::Let(_, Op::Field(from, built, _)) if from == param && built == ctor);
        let hands_on = |call: &&Call| call.saturates(function.name, function.params.len()) && call.args[at] == param;
        harmless += block.stmts.iter().filter(is_load).count() + block.calls().filter(hands_on).count();
    });
    uses == harmless
}

fn split(opt: &mut Optimiser, function: &mut Function) -> Option<Function> {
    let (at, ctor) = unpackable(function).filter(|_| function.gives_a_word())?;
    let boxed = function.params[at];
    let mut kinds = vec![Kind::Any; ctor.arity()];
    for stmt in function.body.stmts.iter().take_while(|stmt| matches!(stmt, Stmt::Let(_, op) if op.is_removable())) {
        if let Stmt::Let(var, Op::Field(from, built, field)) = *stmt
            && (from, built) == (Atom::Var(boxed), ctor)
        {
            kinds[field as usize] = opt.table.kinds[var.index()];
        }
    }
    let params: Vars = function.params.iter().map(|&param| opt.table.like(param)).collect();
    let loaded: Vars = kinds.iter().map(|&kind| opt.table.var(kind)).collect();
    let stmts = loaded
        .iter()
        .zip(0..)
        .map(|(&var, field)| Stmt::Let(var, Op::Field(Atom::Var(params[at]), ctor, field)))
        .collect();
    let mut args = atoms_of(&params);
    args.remove(at);
    args.insert_many(at, atoms_of(&loaded));

    let fields: Vars = kinds.iter().map(|&kind| opt.table.var(kind)).collect();
    function.body.stmts.insert(0, Stmt::Let(boxed, Op::Construct(ctor, atoms_of(&fields))));
    function.params.remove(at);
    function.params.insert_many(at, fields);
    let name = workers::rename(opt, function);
    Some(Function::new(name, params, Block { stmts, end: End::Call(Call::new(function.name, args, opt.no_site)) }))
}
