//! Raises the arity of a function that does only cheap work before it returns another function.
//!
//! In monadic code `walk (Node l r) = bind (walk l) (\_ -> walk r)` becomes, once `bind` is inlined, a function that
//! calls itself to get one closure and then returns another. If `walk` takes the closure's parameters too, no closure is
//! made at all. The work before the `\` is then done at each call of it, and later than written, so it must have no
//! effect, be unable to fail, and hold no loop. A call to such a function is cheap too, as it now just makes a closure.
//!
//! The work must also end. A call that returns proves its type, and the code after it may rest on that: no closure has
//! the type `(Int -> Int) /\ (a = b)` unless `a` is `b`. So the recursion must go down the fields of one parameter,
//! which ends because immutable data has no cycles.

use rustc_hash::FxHashMap;

use super::{Optimiser, rewrite_groups, workers};
use crate::ir::*;
use crate::visit::{Reach, atoms_of};

const MOST_PARAMS: usize = 8;

/// A call of a member of the group, made before any closure is returned.
#[derive(Clone, Copy)]
struct EarlyCall {
    member: usize,
    /// A bit for each argument that is a field, at any depth, of the caller's parameter in the same place.
    smaller: u32,
}

pub(super) fn run(opt: &mut Optimiser, unit: &mut Block) -> bool {
    rewrite_groups(unit, |group| {
        let mut extra: Vec<Option<usize>> = vec![None; group.len()];
        let mut calls = vec![Vec::new(); group.len()];
        for at in workers::candidates(opt, group) {
            extra[at] = returned_arity(opt, group, &group[at], &mut calls[at]);
        }
        let goes_on = |call: &EarlyCall| !calls[call.member].is_empty();
        let made = (0..group.len()).filter(|&at| extra[at].is_some()).flat_map(|at| &calls[at]);
        let descends = made.filter(|call| goes_on(call)).fold(u32::MAX, |common, call| common & call.smaller) != 0;
        let is_dear =
            |extra: &[Option<usize>], call: &EarlyCall| extra[call.member].is_none() || (goes_on(call) && !descends);
        while let Some(at) =
            (0..group.len()).find(|&at| extra[at].is_some() && calls[at].iter().any(|call| is_dear(&extra, call)))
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
    calls: &mut Vec<EarlyCall>,
) -> Option<usize> {
    let (mut arities, mut least, mut cheap) = (FxHashMap::default(), None::<usize>, function.gives_a_word());
    let mut parts = FxHashMap::<Atom, usize>::default();
    function.body.walk(Reach::OwnCode, &mut |block| {
        for stmt in block.stmts.iter() {
            if let &Stmt::Let(field, Op::Field(whole, ..)) = stmt {
                let param = function.params.iter().position(|&param| Atom::Var(param) == whole);
                parts.extend(param.or(parts.get(&whole).copied()).map(|at| (Atom::Var(field), at)));
            }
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
                        let args = call.args.iter().take(MOST_PARAMS).enumerate();
                        let smaller = args.filter(|(at, arg)| parts.get(arg) == Some(at)).map(|(at, _)| 1 << at).sum();
                        calls.extend(member.map(|member| EarlyCall { member, smaller }));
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
    let site = opt.no_site;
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
