//! Switches and join points.
//!
//! A join point that begins by switching on its parameter is what `a && b`, or a match on an inlined call, comes to.
//! Its branches are made join points of their own, which leaves it so small that each jump that knows its argument can
//! take a copy, and go straight to the right branch.

use gadt_runtime::Ctor;
use gadt_syntax::Deep;

use super::{PendingJoin, Simplifier, Work, Written};
use crate::ir::*;
use crate::table::Copier;
use crate::visit::atoms_of;

/// A join point that switches is split only if it has this few branches.
const MOST_BRANCHES: usize = 4;
/// Branches that use the parameters need them renamed, which takes time in proportion to their size.
const LARGEST_RENAMED: usize = 400;

fn is_jump(block: &Block) -> bool {
    block.stmts.is_empty() && matches!(block.end, End::Jump(..) | End::Unreachable)
}

impl PendingJoin {
    /// Its switch, if that is all it does and is on a parameter, with the parameter's place.
    fn dispatch(&self) -> Option<(&Switch, usize)> {
        let End::Switch(switch) = &self.body.end else { return None };
        let at = self.params.iter().position(|&param| Atom::Var(param) == switch.on)?;
        (self.body.stmts.is_empty() && !self.is_loop && switch.branches().count() <= MOST_BRANCHES)
            .then_some((switch, at))
    }
}

impl Simplifier<'_, '_> {
    pub(super) fn put_aside(&mut self, label: Label, mut join: PendingJoin, written: &mut Vec<Written>) {
        if self.uses.of_label(label) > 1
            && let Some((switch, _)) = join.dispatch()
        {
            let is_only_use = join.params.len() == 1 && self.uses.of(join.params[0]) == 1;
            let can_rename = || switch.branches().all(|branch| branch.size_within(LARGEST_RENAMED).is_some());
            if (is_only_use || can_rename())
                && let End::Switch(switch) = &mut join.body.end
            {
                let passed = if is_only_use { &[][..] } else { &join.params[..] };
                switch
                    .branches_mut()
                    .filter(|branch| !is_jump(branch))
                    .for_each(|branch| self.split_off(branch, passed, written));
            }
        }
        written.push(Written::Join(label, self.facts.mark()));
        self.joins.insert(label, join);
    }

    fn split_off(&mut self, branch: &mut Block, passed: &[Var], written: &mut Vec<Written>) {
        let label = self.opt.table.label();
        let mut body = std::mem::replace(branch, End::Jump(label, atoms_of(passed)).into());
        let params: Vars =
            passed.iter().map(|&var| self.fresh(self.opt.table.kinds[var.index()], self.uses.of(var))).collect();
        if !passed.is_empty() {
            body.each_atom_mut(|atom| {
                *atom = passed.iter().position(|&var| Atom::Var(var) == *atom).map_or(*atom, |at| Atom::Var(params[at]))
            });
        }
        passed.iter().for_each(|&var| self.uses.add(Atom::Var(var)));
        self.uses.introduce_label(&self.opt.table, label, 1);
        written.push(Written::Join(label, self.facts.mark()));
        self.joins.insert(label, PendingJoin { params, body: body.into(), is_loop: false });
    }

    fn is_worth_copying(&mut self, label: Label, args: &[Atom]) -> bool {
        let Some(join) = self.joins.get(&label).filter(|join| join.body.stmts.is_empty() && !join.is_loop) else {
            return false;
        };
        match join.dispatch() {
            Some((switch, at)) => {
                switch.branches().all(is_jump)
                    && (matches!(self.facts.prim(args[at]), Some((Prim::Test(..) | Prim::Compare(_), _)))
                        || self.case_of(args[at]).is_some())
            }
            None => !matches!(join.body.end, End::Switch(_) | End::Call(_)),
        }
    }

    #[inline(never)]
    pub(super) fn jump(&mut self, label: Label, args: Atoms, work: &mut Work, written: &[Written]) -> Option<End> {
        let params;
        if self.uses.of_label(label) == 1
            && !self.uses.loops(label)
            && let Some(join) = self.joins.remove(&label)
        {
            (params, *work) = (join.params, join.body);
        } else if self.is_worth_copying(label, &args) {
            let (join, mut copier) = (&self.joins[&label], Copier::within(&mut self.opt.table));
            params = copier.bind_all(&join.params);
            let copy = Block::from(copier.end(&join.body.end));
            self.uses.count(&self.opt.table, &copy);
            *work = copy.into();
        } else {
            return Some(End::Jump(label, args));
        }
        for (param, arg) in params.into_iter().zip(args) {
            self.uses.remove(arg);
            self.bind(param, arg, written);
        }
        None
    }

    fn case_of(&mut self, atom: Atom) -> Option<Case> {
        match atom {
            Atom::Int(n) => Some(Case::Int(n)),
            Atom::Char(c) => Some(Case::Char(c)),
            Atom::Tag(ctor) => Some(Case::Ctor(ctor)),
            _ => self.facts.case(atom).or_else(|| Some(Case::Ctor(self.known_data(atom)?.0))),
        }
    }

    pub(super) fn switch(&mut self, switch: Switch, work: &mut Work) -> Option<End> {
        let mut switch = self.prune(switch, work)?;
        for (case, branch) in &mut switch.cases {
            let mark = self.facts.mark();
            self.facts.learn(switch.on, *case);
            self.nested(branch);
            self.facts.undo(mark);
        }
        switch.default.iter_mut().for_each(|default| self.nested(default));
        Some(End::Switch(switch))
    }

    /// Drops the branches that cannot be taken. Gives `None` after putting into `work` what replaces the switch.
    #[inline(never)]
    fn prune(&mut self, mut switch: Switch, work: &mut Work) -> Option<Switch> {
        if let Some(known) = self.case_of(switch.on) {
            let taken = switch.cases.into_iter().find(|case| case.0 == known).map(|case| case.1).or(switch.default);
            *work = taken.map_or(End::Unreachable.into(), Deep::into_inner).into();
            return None;
        }
        if let Some(Op::Prim(Prim::Compare(Operands::Scalar), args, site)) = self.facts.definition(switch.on).cloned() {
            *work = self.as_tests(switch, &args, site).into();
            return None;
        }
        switch.default.take_if(|default| default.is_unreachable());
        if switch.default.is_none() {
            switch.cases.retain(|case| !case.1.is_unreachable());
            if switch.cases.len() <= 1 {
                *work = switch.cases.pop().map_or(End::Unreachable.into(), |case| case.1.into_inner()).into();
                return None;
            }
        }
        Some(switch)
    }

    /// A switch on the `Ordering` of two scalars, as one or two tests.
    fn as_tests(&mut self, mut switch: Switch, args: &Atoms, site: Site) -> Block {
        let last = switch.default.take().or_else(|| switch.cases.pop().map(|case| case.1));
        let last = last.map_or(End::Unreachable.into(), Deep::into_inner);
        switch.cases.into_iter().rev().fold(last, |otherwise, (case, branch)| {
            let relation = match case {
                Case::Ctor(ctor) if ctor == Ctor::less() => Relation::Less,
                Case::Ctor(ctor) if ctor == Ctor::equal() => Relation::Equal,
                _ => Relation::Greater,
            };
            let test = self.fresh(Kind::Scalar, 1);
            args.iter().for_each(|&arg| self.uses.add(arg));
            let stmts = vec![Stmt::Let(test, Op::Prim(Prim::Test(relation, Operands::Scalar), args.clone(), site))];
            Block { stmts, end: End::branch(Atom::Var(test), branch.into_inner(), otherwise) }
        })
    }
}
