//! Emits the code of a match from its plan.

use gadt_runtime::Ctor;
use gadt_syntax::{Arm, Deep, Literal, Pat, PatId, grow};
use gadt_types::{Pattern, Patterns, Test};

use super::decision::{Decision, Place, Plan};
use super::{Builder, Code, Exit, Local, kind_of, run_time_ctor};
use crate::ir::*;

struct Match<'a> {
    plan: Plan<'a>,
    arms: Vec<&'a Arm>,
    exit: Exit,
    /// For each arm that several leaves lead to, its join point.
    shared: Vec<Option<Label>>,
    /// The places that have been loaded on the way here, and in what order.
    values: Vec<Option<Atom>>,
    loaded: Vec<Place>,
}

impl Builder<'_> {
    fn ctor_of(&self, test: Test) -> Ctor {
        match test {
            Test::Ctor(id) => run_time_ctor(self.db, id),
            Test::Tuple(width) => Ctor::tuple(width),
            Test::Literal(_) => unreachable!("a literal has no fields"),
        }
    }

    /// Binds the variables of a pattern that covers its type, and so needs no test.
    pub(super) fn destructure(&mut self, code: &mut Code, pat: PatId, value: Atom) {
        if let Pat::Var(_) = self.tree.pats[pat] {
            self.locals.insert(pat, Local::Value(value));
            return;
        }
        let mut patterns = Patterns::default();
        let mut stack = vec![(patterns.add(self.db, self.tree, self.names, self.inference, pat), value)];
        while let Some((pattern, value)) = stack.pop() {
            self.locals.extend(patterns.binds(pattern).iter().map(|&var| (var, Local::Value(value))));
            for (&field, at) in patterns.fields(pattern).iter().zip(0..) {
                let (Some(test), named) = (patterns.test(pattern), patterns.binds(field).first()) else { continue };
                if named.is_some() || !patterns.fields(field).is_empty() {
                    let kind = named.map_or(Kind::Any, |&var| kind_of(self.inference.pat_class(var)));
                    stack.push((field, self.emit(code, kind, Op::Field(value, self.ctor_of(test), at))));
                }
            }
        }
    }

    pub(super) fn arms(&mut self, code: &mut Code, values: &[Atom], arms: &[Arm], exit: Exit) -> End {
        let arms: Vec<&Arm> = arms.iter().filter(|arm| !self.inference.dead_arms.contains(&arm.body)).collect();
        if let [only @ Arm { guard: None, .. }] = arms[..] {
            only.pats.iter().zip(values).for_each(|(&pat, &value)| self.destructure(code, pat, value));
            let body = self.block(only.body, exit);
            code.stmts.extend(body.stmts);
            return body.end;
        }
        let mut patterns = Patterns::default();
        let mut simplify = |&pat: &PatId| patterns.add(self.db, self.tree, self.names, self.inference, pat);
        let rows: Vec<(Vec<Pattern>, bool)> =
            arms.iter().map(|arm| (arm.pats.iter().map(&mut simplify).collect(), arm.guard.is_some())).collect();
        let (plan, decision) = Plan::make(self.db, &patterns, values.len(), &rows);
        let mut known: Vec<Option<Atom>> = values.iter().copied().map(Some).collect();
        known.resize(plan.places.len(), None);
        let mut it = Match { shared: vec![None; arms.len()], plan, arms, exit, values: known, loaded: Vec::new() };
        for arm in (0..it.arms.len()).filter(|&arm| it.plan.uses[arm] > 1) {
            let vars = it.plan.bindings[arm].iter().map(|&(var, _)| var);
            let params: Vars = vars.clone().map(|var| self.table.var(kind_of(self.inference.pat_class(var)))).collect();
            self.locals.extend(vars.zip(&params).map(|(var, &param)| (var, Local::Value(Atom::Var(param)))));
            let (label, body) = (self.table.label(), self.block(it.arms[arm].body, exit));
            code.stmts.push(Stmt::Join(Join { label, params, body: Deep::new(body), is_loop: false }));
            it.shared[arm] = Some(label);
        }
        let tree = self.decision(&mut it, &decision, None);
        code.stmts.extend(tree.stmts);
        tree.end
    }

    fn load(&mut self, it: &mut Match, code: &mut Code, place: Place, kind: Kind) -> Atom {
        if let Some(value) = it.values[place] {
            return value;
        }
        let (holder, test, field) = it.plan.places[place].expect("the matched values are always at hand");
        let holder = grow(|| self.load(it, code, holder, Kind::Any));
        let value = self.emit(code, kind, Op::Field(holder, self.ctor_of(test), field));
        it.values[place] = Some(value);
        it.loaded.push(place);
        value
    }

    fn decision(&mut self, it: &mut Match, decision: &Decision, fail: Option<Label>) -> Block {
        let (mut code, loaded) = (Code::default(), it.loaded.len());
        let end = grow(|| match decision {
            Decision::Fail => fail.map_or(End::Unreachable, |label| End::Jump(label, Atoms::new())),
            Decision::Arm { arm, otherwise } => self.arm(it, &mut code, *arm, otherwise.as_deref(), fail),
            Decision::Try { first, fallback } => {
                let (label, body) = (self.table.label(), Deep::new(self.decision(it, fallback, fail)));
                let first = self.decision(it, first, Some(label));
                code.stmts.push(Stmt::Join(Join { label, params: Vars::new(), body, is_loop: false }));
                code.stmts.extend(first.stmts);
                first.end
            }
            Decision::Switch { place, cases, default } => {
                let on = self.load(it, &mut code, *place, Kind::Any);
                let default = default.as_deref().filter(|default| fail.is_some() || !matches!(default, Decision::Fail));
                let default = default.map(|default| self.decision(it, default, fail));
                let cases = cases.iter().map(|(test, next)| (*test, self.decision(it, next, fail))).collect();
                let switch = self.switch(on, cases, default, self.site(it.arms[0].body));
                code.stmts.extend(switch.stmts);
                switch.end
            }
        });
        it.loaded.drain(loaded..).for_each(|place| it.values[place] = None);
        code.finish(end)
    }

    fn arm(
        &mut self,
        it: &mut Match,
        code: &mut Code,
        arm: usize,
        otherwise: Option<&Decision>,
        fail: Option<Label>,
    ) -> End {
        let mut values = Atoms::new();
        for (var, place) in it.plan.bindings[arm].clone() {
            values.push(self.load(it, code, place, kind_of(self.inference.pat_class(var))));
            self.locals.insert(var, Local::Value(values[values.len() - 1]));
        }
        let guard = it.arms[arm].guard.map(|guard| self.value(code, guard));
        let body = match it.shared[arm] {
            Some(label) => End::Jump(label, values).into(),
            None => self.block(it.arms[arm].body, it.exit),
        };
        if let (Some(guard), Some(otherwise)) = (guard, otherwise) {
            return End::branch(guard, body, self.decision(it, otherwise, fail));
        }
        code.stmts.extend(body.stmts);
        body.end
    }

    fn switch(&mut self, on: Atom, mut cases: Vec<(Test, Block)>, default: Option<Block>, site: Site) -> Block {
        if default.is_none() && cases.len() == 1 {
            return cases.remove(0).1;
        }
        let (mut plain, mut strings) = (Vec::new(), Vec::new());
        for (test, block) in cases {
            match test {
                Test::Literal(Literal::Int(n)) => plain.push((Case::Int(n), Deep::new(block))),
                Test::Literal(Literal::Char(c)) => plain.push((Case::Char(c), Deep::new(block))),
                Test::Literal(other) => strings.push((super::expr::literal_atom(other), block)),
                Test::Ctor(_) | Test::Tuple(_) => plain.push((Case::Ctor(self.ctor_of(test)), Deep::new(block))),
            }
        }
        if strings.is_empty() {
            return End::Switch(Switch { on, cases: plain, default: default.map(Deep::new) }).into();
        }
        strings.into_iter().rev().fold(default.unwrap_or(End::Unreachable.into()), |otherwise, (text, block)| {
            let mut code = Code::default();
            let equal = self.prim(&mut code, Prim::Test(Relation::Equal, Operands::String), &[on, text], site);
            code.finish(End::branch(equal, block, otherwise))
        })
    }
}
