//! Returns a tuple or a record as its fields, and a float without its box, from functions that always build one.
//!
//! The wrapper has work to do after the worker returns, so a tail call to it stops being one. That is harmless only
//! because a worker makes no tail call out of its own kind: the stack grows by one frame for a call that had one already.

use gadt_runtime::Ctor;
use rustc_hash::FxHashMap;

use super::{Optimiser, rewrite_groups, workers};
use crate::ir::*;
use crate::unit::Known;
use crate::visit::{Reach, atoms_of};

const MOST_RESULTS: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Built(Ctor),
    Float,
}

/// What a function ends in.
struct Endings {
    form: Option<Form>,
    /// The kinds of the fields, as far as all the endings agree.
    kinds: Kinds,
    /// The members of the group that it calls last.
    tail_calls: Vec<usize>,
}

type Built = FxHashMap<Atom, (Ctor, Atoms)>;

pub(super) fn run(opt: &mut Optimiser, unit: &mut Block) -> bool {
    rewrite_groups(unit, |group| {
        let mut built = Built::default();
        let mut endings: Vec<Option<Endings>> = group.iter().map(|_| None).collect();
        for at in workers::candidates(opt, group) {
            endings[at] = find_endings(opt, group, &group[at], &mut built);
        }
        agree(&mut endings);
        let chosen: Vec<usize> = (0..group.len()).filter(|&at| endings[at].is_some()).collect();
        let names: Vec<Atom> = chosen.iter().map(|&at| workers::rename(opt, &mut group[at])).collect();
        let renamed: FxHashMap<Atom, Atom> =
            names.iter().zip(&chosen).map(|(&name, &at)| (name, group[at].name)).collect();
        let mut wrappers = Vec::new();
        for (&at, name) in chosen.iter().zip(names) {
            let Some(Endings { form: Some(form), kinds, .. }) = endings[at].take() else { continue };
            wrappers.push(split(opt, &mut group[at], name, form, kinds, &built, &renamed));
        }
        workers::install(opt, group, wrappers)
    })
}

fn meet(kinds: &mut Kinds, others: impl Iterator<Item = Kind>) {
    let others: Kinds = others.collect();
    if kinds.is_empty() {
        *kinds = others;
    } else {
        kinds.iter_mut().zip(others).filter(|(kind, other)| **kind != *other).for_each(|(kind, _)| *kind = Kind::Any);
    }
}

fn find_endings(opt: &mut Optimiser, group: &[Function], function: &Function, built: &mut Built) -> Option<Endings> {
    let (mut endings, mut suits) =
        (Endings { form: None, kinds: Kinds::new(), tail_calls: Vec::new() }, function.gives_a_word());
    function.body.walk(Reach::OwnCode, &mut |block| {
        for stmt in block.stmts.iter().filter(|_| suits) {
            if let Stmt::Let(var, Op::Construct(ctor, fields)) = stmt {
                built.insert(Atom::Var(*var), (*ctor, fields.clone()));
            }
        }
        match &block.end {
            End::Return(results) if suits => {
                if let Atom::Global(symbol) = results[0]
                    && let Known::Data(ctor, fields) = opt.known(symbol)
                {
                    built.insert(results[0], (*ctor, fields.clone()));
                }
                let (form, parts) = match built.get(&results[0]) {
                    Some((ctor, fields))
                        if ctor.family.description.ctors.len() == 1 && fields.len() <= MOST_RESULTS =>
                    {
                        (Some(Form::Built(*ctor)), &fields[..])
                    }
                    _ => ((opt.table.kind(results[0]) == Kind::Float).then_some(Form::Float), &results[..]),
                };
                suits = form.is_some() && endings.form.is_none_or(|earlier| Some(earlier) == form);
                endings.form = form;
                meet(&mut endings.kinds, parts.iter().map(|&part| opt.table.kind(part)));
            }
            End::Call(call) => match group.iter().position(|member| call.saturates(member.name, member.params.len())) {
                Some(member) => endings.tail_calls.push(member),
                None => suits = false,
            },
            _ => {}
        }
    });
    (suits && endings.form.is_some()).then_some(endings)
}

/// Keeps only the functions whose tail calls go to others of their form, and gives such pairs the same kinds.
fn agree(endings: &mut [Option<Endings>]) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for caller in 0..endings.len() {
            for callee in endings[caller].as_ref().map_or(Vec::new(), |it| it.tail_calls.clone()) {
                let Ok([mine, theirs]) = endings.get_disjoint_mut([caller, callee]) else { continue };
                match (&mut *mine, theirs) {
                    (Some(mine), Some(theirs)) if mine.form == theirs.form => {
                        changed |= mine.kinds != theirs.kinds;
                        meet(&mut mine.kinds, theirs.kinds.iter().copied());
                        theirs.kinds = mine.kinds.clone();
                    }
                    _ => changed |= mine.take().is_some(),
                }
            }
        }
    }
}

fn split(
    opt: &mut Optimiser,
    worker: &mut Function,
    name: Atom,
    form: Form,
    kinds: Kinds,
    built: &Built,
    renamed: &FxHashMap<Atom, Atom>,
) -> Function {
    worker.body.walk_mut(Reach::OwnCode, &mut |block| match &mut block.end {
        End::Return(results) if form != Form::Float => *results = built[&results[0]].1.clone(),
        End::Call(Call { callee: Callee::Value(callee), .. }) => *callee = renamed[callee],
        _ => {}
    });
    let params: Vars = worker.params.iter().map(|&param| opt.table.like(param)).collect();
    let results: Vars = kinds.iter().map(|&kind| opt.table.var(kind)).collect();
    // A lone result is a word unless it is a float, so that a plain function can be told by its results.
    worker.results = if kinds[..] == [Kind::Scalar] { [Kind::Any][..].into() } else { kinds };
    let mut stmts = vec![Stmt::Call(results.clone(), Call::new(worker.name, atoms_of(&params), opt.no_site))];
    let mut whole = results[0];
    if let Form::Built(ctor) = form {
        whole = opt.table.var(Kind::Any);
        stmts.push(Stmt::Let(whole, Op::Construct(ctor, atoms_of(&results))));
    }
    Function::new(name, params, Block { stmts, end: End::returning(Atom::Var(whole)) })
}
