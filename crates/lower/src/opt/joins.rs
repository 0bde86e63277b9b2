//! Improves the parameters of join points, from all that is passed to each.
//!
//! - One that always has the same value, or whose value is never used, goes.
//! - One that is always a float, or always a scalar, gets that kind.
//! - One that is always given a fresh box, only to be taken apart, is replaced by the fields.
//!
//! Parameters feed each other round loops, so each analysis starts from the best answer and lowers it until it holds.
//! In `loop L(i, k) { ... jump L(i + 1, k) }; jump L(0, n)`, `k` is given `n` and itself, so it is always `n` and goes.
//! `i` is given two different scalars, so it stays, as a scalar.

use gadt_runtime::Ctor;
use gadt_syntax::grow;
use rustc_hash::FxHashMap;

use super::Optimiser;
use crate::ir::*;
use crate::visit::{Reach, atoms_of};

const MOST_FIELDS: usize = 6;

struct Param {
    var: Var,
    /// When its join point is declared, counting bindings in the order written.
    declared: u32,
    incoming: Vec<Atom>,
    /// The parameters that it is passed to.
    feeds: Vec<usize>,
    is_used: bool,
    /// Whether it is used for more than its fields.
    needs_box: bool,
}

#[derive(Default)]
struct Survey {
    params: Vec<Param>,
    /// By variable: its place in `params`, and when it is bound.
    places: Vec<Option<u32>>,
    bound: Vec<u32>,
    first_param: FxHashMap<Label, usize>,
    built: FxHashMap<Var, Ctor>,
    clock: u32,
}

enum Change {
    Keep,
    Remove,
    Replace(Atom),
    Unpack(Ctor),
}

pub(super) fn run(opt: &mut Optimiser, unit: &mut Block) -> bool {
    let count = opt.table.kinds.len();
    let mut survey = Survey { places: vec![None; count], bound: vec![0; count], ..Survey::default() };
    survey.block(unit);
    let refined = survey.refine_kinds(opt);
    let changes = survey.changes();
    if changes.iter().all(|change| matches!(change, Change::Keep)) {
        return refined;
    }
    unit.walk_mut(Reach::Everywhere, &mut |block| {
        for stmt in &mut block.stmts {
            let Stmt::Join(join) = stmt else { continue };
            let mut definitions = Vec::new();
            for (var, change) in
                std::mem::take(&mut join.params).into_iter().zip(&changes[survey.first_param[&join.label]..])
            {
                match *change {
                    Change::Keep => join.params.push(var),
                    Change::Replace(atom) => definitions.push(Stmt::Let(var, Op::Copy(atom))),
                    Change::Remove => {}
                    Change::Unpack(ctor) => {
                        let fields: Vars = (0..ctor.arity()).map(|_| opt.table.var(Kind::Any)).collect();
                        definitions.push(Stmt::Let(var, Op::Construct(ctor, atoms_of(&fields))));
                        join.params.extend(fields);
                    }
                }
            }
            join.body.stmts.splice(..0, definitions);
        }
        let End::Jump(label, args) = &mut block.end else { return };
        for (arg, change) in std::mem::take(args).into_iter().zip(&changes[survey.first_param[label]..]) {
            match *change {
                Change::Keep => args.push(arg),
                Change::Replace(_) | Change::Remove => {}
                Change::Unpack(ctor) => args.extend((0..ctor.arity() as u32).map(|at| {
                    let field = opt.table.var(Kind::Any);
                    block.stmts.push(Stmt::Let(field, Op::Field(arg, ctor, at)));
                    Atom::Var(field)
                })),
            }
        }
    });
    true
}

impl Survey {
    fn place(&self, atom: Atom) -> Option<usize> {
        self.places[atom.var()?.index()].map(|place| place as usize)
    }

    fn bind(&mut self, vars: &[Var]) {
        self.clock += 1;
        vars.iter().for_each(|var| self.bound[var.index()] = self.clock);
    }

    fn used(&mut self, atom: Atom, needs_box: bool) {
        if let Some(place) = self.place(atom) {
            self.params[place].is_used = true;
            self.params[place].needs_box |= needs_box;
        }
    }

    fn block(&mut self, block: &Block) {
        for stmt in &block.stmts {
            stmt.each_atom(|atom| self.used(atom, !matches!(stmt, Stmt::Let(_, Op::Field(..)))));
            match stmt {
                Stmt::Let(var, op) => {
                    self.bind(&[*var]);
                    if let Op::Construct(ctor, _) = op {
                        self.built.insert(*var, *ctor);
                    }
                }
                Stmt::Call(results, _) => self.bind(results),
                Stmt::Functions(functions) => {
                    functions.iter().for_each(|function| self.bind(&[function.var()]));
                    for function in functions {
                        self.bind(&function.params);
                        grow(|| self.block(&function.body));
                    }
                }
                Stmt::Join(join) => {
                    self.bind(&join.params);
                    self.first_param.insert(join.label, self.params.len());
                    for &var in &join.params {
                        self.places[var.index()] = Some(self.params.len() as u32);
                        self.params.push(Param {
                            var,
                            declared: self.clock,
                            incoming: Vec::new(),
                            feeds: Vec::new(),
                            is_used: false,
                            needs_box: false,
                        });
                    }
                    grow(|| self.block(&join.body));
                }
            }
        }
        match &block.end {
            End::Jump(label, args) => {
                for (&arg, to) in args.iter().zip(self.first_param[label]..) {
                    self.params[to].incoming.push(arg);
                    if let Some(from) = self.place(arg) {
                        self.params[from].feeds.push(to);
                    }
                }
            }
            end => end.each_atom(|atom| self.used(atom, !matches!(end, End::Switch(_)))),
        }
        if let End::Switch(switch) = &block.end {
            switch.branches().for_each(|branch| grow(|| self.block(branch)));
        }
    }

    /// For each parameter, the one answer that `of` gives for all that reaches it. An answer that is not `allowed`, or
    /// a disagreement, gives `otherwise`.
    fn solve<T: Copy + PartialEq>(
        &self,
        of: impl Fn(Atom) -> T,
        allowed: impl Fn(&Param, T) -> bool,
        otherwise: impl Fn(&Param) -> T,
    ) -> Vec<Option<T>> {
        let mut answers: Vec<Option<T>> = vec![None; self.params.len()];
        let (mut given_up, mut pending) = (vec![false; answers.len()], (0..answers.len()).rev().collect::<Vec<_>>());
        // A parameter is pending once for each jump that feeds it, and each look at it goes through all of them.
        let mut is_current = vec![false; answers.len()];
        while let Some(at) = pending.pop() {
            if std::mem::replace(&mut is_current[at], true) {
                continue;
            }
            let param = &self.params[at];
            let others = param.incoming.iter().filter(|&&arg| arg != Atom::Var(param.var));
            let mut incoming =
                others.filter_map(|&arg| self.place(arg).map_or_else(|| Some(of(arg)), |from| answers[from]));
            let Some(first) = incoming.next().filter(|_| !given_up[at]) else { continue };
            given_up[at] = !(incoming.all(|other| other == first) && allowed(param, first));
            let answer = Some(if given_up[at] { otherwise(param) } else { first });
            if std::mem::replace(&mut answers[at], answer) != answer {
                param.feeds.iter().for_each(|&fed| is_current[fed] = false);
                pending.extend(&param.feeds);
            }
        }
        answers
    }

    fn refine_kinds(&self, opt: &mut Optimiser) -> bool {
        let written = |param: &Param| opt.table.kinds[param.var.index()];
        let kinds = self.solve(|atom| opt.table.kind(atom), |param, _| written(param) == Kind::Any, written);
        let mut refined = false;
        for (var, kind) in self.params.iter().zip(kinds).filter_map(|(param, kind)| Some((param.var, kind?))) {
            refined |= std::mem::replace(&mut opt.table.kinds[var.index()], kind) != kind && kind == Kind::Float;
        }
        refined
    }

    /// Spreads a property of parameters back to those that feed them.
    fn backward(&self, has: impl Fn(&Param) -> bool) -> Vec<bool> {
        let mut result: Vec<bool> = self.params.iter().map(has).collect();
        let mut pending: Vec<usize> = (0..result.len()).filter(|&at| result[at]).collect();
        while let Some(at) = pending.pop() {
            let sources = self.params[at].incoming.iter().filter_map(|&arg| self.place(arg));
            pending.extend(sources.filter(|&from| !std::mem::replace(&mut result[from], true)));
        }
        result
    }

    fn changes(&self) -> Vec<Change> {
        let itself = |param: &Param| Atom::Var(param.var);
        let in_scope =
            |param: &Param, atom: Atom| atom.var().is_none_or(|var| self.bound[var.index()] < param.declared);
        let values = self.solve(|atom| atom, in_scope, itself);
        let ctor = |atom: Atom| self.built.get(&atom.var()?).copied().filter(|ctor| ctor.arity() <= MOST_FIELDS);
        let ctors = self.solve(ctor, |_, _| true, |_| None);
        let (live, needs_box) = (self.backward(|param| param.is_used), self.backward(|param| param.needs_box));
        let change = |(at, param): (usize, &Param)| match (values[at], ctors[at].flatten()) {
            _ if !live[at] => Change::Remove,
            (Some(value), _) if value != itself(param) => Change::Replace(value),
            (_, Some(ctor)) if !needs_box[at] => Change::Unpack(ctor),
            _ => Change::Keep,
        };
        self.params.iter().enumerate().map(change).collect()
    }
}
