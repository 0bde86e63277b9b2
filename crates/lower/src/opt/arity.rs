//! Raises the arity of a function that does only cheap work before it returns another function.
//!
//! In monadic code `walk (Node l r) = bind (walk l) (\_ -> walk r)` becomes, once `bind` is inlined, a function that
//! calls itself to get one closure and then returns another. If `walk` takes the closure's parameters too, no closure is
//! made at all. The work before the `\` is then done at each call of it, and later than written, so it must have no
//! effect, be unable to fail, and hold no loop. A call to such a function is cheap too, as it now just makes a closure.

use rustc_hash::FxHashMap;

use super::{Optimiser, rewrite_groups, workers};
use crate::ir::*;
use crate::visit::{Reach, atoms_of};

const MOST_PARAMS: usize = 8;

pub(super) fn run(opt: &mut Optimiser, unit: &mut Block) -> bool {
    rewrite_groups(unit, |group| {
        let mut extra: Vec<Option<usize>> = vec![None; group.len()];
        let mut calls = vec![Vec::new(); group.len()];
        for at in workers::candidates(opt, group) {
            extra[at] = returned_arity(opt, group, &group[at], &mut calls[at]);
        }
        while let Some(at) =
            (0..group.len()).find(|&at| extra[at].is_some() && calls[at].iter().any(|&to| extra[to].is_none()))
        {
            extra[at] = None;
        }
        let wrappers =
            group.iter_mut().zip(extra).filter_map(|(function, extra)| Some(split(opt, function, extra?))).collect();
        workers::install(opt, group, wrappers)
    })
}

/// The fewest parameters of any function that this one returns, if it is cheap given that `calls` are.
fn returned_arity(
    opt: &mut Optimiser,
    group: &[Function],
    function: &Function,
    calls: &mut Vec<usize>,
) -> Option<usize> {
    let (mut arities, mut least, mut cheap) = (FxHashMap::default(), None::<usize>, function.gives_a_word());
    function.body.walk(Reach::OwnCode, &mut |block| {
        for stmt in block.stmts.iter() {
            cheap = cheap
                && match stmt {
                    Stmt::Let(_, op) => op.is_movable() && !matches!(op, Op::Prim(Prim::Native(_), ..)),
                    Stmt::Join(join) => !join.is_loop,
                    Stmt::Functions(functions) => {
                        arities.extend(functions.iter().map(|it| (it.name, it.params.len())));
                        true
                    }
                    Stmt::Call(_, call) => {
                        let member = group.iter().position(|member| call.saturates(member.name, member.params.len()));
                        calls.extend(member);
                        member.is_some()
                    }
                };
        }
        match &block.end {
            End::Return(results) if cheap => {
                let arity =
                    arities.get(&results[0]).copied().or_else(|| Some(opt.known_function(results[0])?.params.len()));
                cheap = arity.is_some();
                least = least.into_iter().chain(arity).min();
            }
            End::Call(_) => cheap = false,
            _ => {}
        }
    });
    least.filter(|extra| cheap && function.params.len() + extra <= MOST_PARAMS)
}

fn split(opt: &mut Optimiser, worker: &mut Function, extra: usize) -> Function {
    let site = workers::no_site(opt);
    let fresh = |opt: &mut Optimiser| (0..extra).map(|_| opt.table.var(Kind::Any)).collect::<Vars>();
    let (first, later, added) =
        (worker.params.iter().map(|&param| opt.table.like(param)).collect::<Vars>(), fresh(opt), fresh(opt));
    worker.body.walk_mut(Reach::OwnCode, &mut |block| {
        if let End::Return(results) = &block.end {
            block.end = End::Call(Call::new(results[0], atoms_of(&added), site));
        }
    });
    worker.params.extend(added);
    let name = workers::rename(opt, worker);
    let all = first.iter().chain(&later).map(|&var| Atom::Var(var)).collect();
    let partial =
        Function::new(Atom::Var(opt.table.var(Kind::Any)), later, End::Call(Call::new(worker.name, all, site)).into());
    let end = End::returning(partial.name);
    Function::new(name, first, Block { stmts: vec![Stmt::Functions(vec![partial])], end })
}
