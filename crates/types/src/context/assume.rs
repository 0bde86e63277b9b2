//! Assuming propositions, `Γ / P ⊣ Δ⊥`. An assumption lasts until its [`Scope`] is left, and never solves an unknown.
//!
//! An equation between types is taken apart as in unification, but it is rigid variables that get values. Nothing is
//! substituted: [`Context::head`] looks through a value, and leaving the scope takes it away.
//!
//! Assuming `(a, Vec n b) = (Int, Vec 0 a)` gives `a` the value `Int`, hands `n = 0` to the index solver, and then finds
//! `b = Int` through `a`. Assuming `b = String` after that is a contradiction, as `b = List b` would be at any time.
//!
//! Dropping a part is always safe, and is done when a polytype or an unknown is in the way. Finding a contradiction
//! is not: the arm goes unchecked. So one is reported only if no solution of the unknowns could mend it.

use gadt_syntax::{Sort, grow};

use super::Context;
use super::equivalence::Seen;
use crate::derivation::Goal;
use crate::linear::FactsMark;
use crate::rule::Rule;
use crate::ty::{Equation, Head, Shape, Ty, Var};

/// The paper's ⊥: no value can get here.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contradiction;

/// The equations that were in force when a scope was entered.
#[must_use]
pub struct Scope {
    innermost: Option<u32>,
    equated: usize,
    open_equations: u32,
    facts: FactsMark,
}

impl Context<'_> {
    pub fn enter(&self) -> Scope {
        let (innermost, open_equations) = (self.innermost, self.open_equations);
        Scope { innermost, equated: self.equated.len(), open_equations, facts: self.facts.mark() }
    }

    pub fn leave(&mut self, scope: Scope) {
        for var in self.equated.drain(scope.equated..) {
            self.vars[var.0 as usize].value = None;
        }
        self.facts.undo(scope.facts);
        (self.innermost, self.open_equations) = (scope.innermost, scope.open_equations);
    }

    /// Names the equations in force, for [`Context::equations`]. It stays valid after they are gone.
    pub fn in_force(&self) -> Option<u32> {
        self.innermost
    }

    /// Newest first.
    pub(crate) fn equations(&self, innermost: Option<u32>) -> impl Iterator<Item = Equation> {
        self.numbered_equations(innermost).map(|(_, equation)| equation)
    }

    /// With each its place among all that [`Context::equations_made`] counts.
    pub(crate) fn numbered_equations(&self, innermost: Option<u32>) -> impl Iterator<Item = (u32, Equation)> {
        let places = std::iter::successors(innermost, |&at| self.assumptions[at as usize].1);
        places.map(|at| (at, self.assumptions[at as usize].0))
    }

    pub(crate) fn equations_made(&self) -> u32 {
        self.assumptions.len() as u32
    }

    pub(super) fn record(&mut self, equation: Equation, has_unknowns: bool) {
        self.note_assumption(equation);
        self.assumptions.push((equation, self.innermost));
        self.innermost = Some(self.assumptions.len() as u32 - 1);
        self.open_equations += u32::from(has_unknowns);
    }

    /// Rigid variables from `own` on come from the pattern being matched, and may equal types with unknowns.
    pub fn assume(&mut self, equation: Equation, own: Var) -> Result<(), Contradiction> {
        let depth = self.begin(Goal::Assume(equation));
        self.rule(Rule::Elimprop);
        let result = match equation.sort {
            Sort::Nat => self.assume_index(equation, own),
            Sort::Type => self.assume_equal(equation.left, equation.right, own, &mut Seen::default()),
        };
        self.end_assumption(depth, result.is_ok());
        result
    }

    fn assume_equal(&mut self, a: Ty, b: Ty, own: Var, seen: &mut Seen) -> Result<(), Contradiction> {
        let ((left, left_shape), (right, right_shape)) = (self.head(a), self.head(b));
        if left == right || left == Ty::ERROR || right == Ty::ERROR || self.spend(1).is_err() {
            return Ok(());
        }
        if self.sort_of(left) == Sort::Nat {
            return self.assume_index(Equation { left, right, sort: Sort::Nat }, own);
        }
        let undecided = |head: Head| head.is_poly() || head == Head::Waiting;
        match (left_shape, right_shape) {
            (Shape::Rigid(x), Shape::Rigid(y)) => self.equate(x.max(y), self.var_type(x.min(y)), own),
            (Shape::Rigid(var), _) => self.equate(var, right, own),
            (_, Shape::Rigid(var)) => self.equate(var, left, own),
            (Shape::App(f, _), Shape::App(g, _)) if undecided(f) || undecided(g) || seen.again(left, right) => Ok(()),
            (Shape::App(f, xs), Shape::App(g, ys)) if f == g && xs.count() == ys.count() => (0..xs.count())
                .try_for_each(|at| grow(|| self.assume_equal(self.arg(xs, at), self.arg(ys, at), own, seen))),
            (Shape::App(..), Shape::App(..)) => Err(Contradiction),
            _ => Ok(()),
        }
    }

    fn equate(&mut self, var: Var, ty: Ty, own: Var) -> Result<(), Contradiction> {
        if self.is_polytype(ty) {
            return Ok(());
        }
        if self.mentions(ty, var) {
            return Err(Contradiction);
        }
        let has_unknowns = self.has_unknowns(ty);
        if !has_unknowns || var >= own {
            self.vars[var.0 as usize].value = Some(ty);
            self.equated.push(var);
            self.record(Equation { left: self.var_type(var), right: ty, sort: Sort::Type }, has_unknowns);
        }
        Ok(())
    }

    /// Opens the outermost `exists` and `/\` of the type of a value that is being matched.
    pub fn open_positive(&mut self, mut ty: Ty, own: Var, principal: bool) -> Result<Ty, Contradiction> {
        loop {
            ty = match self.head(ty).1 {
                Shape::App(Head::Exists(_), _) => {
                    self.rule(Rule::MatchExists);
                    self.open_run(ty, Self::rigid)
                }
                Shape::App(Head::Asserting(sort), args) => {
                    self.rule(Rule::MatchAssert);
                    let (equation, body) = self.proposition(sort, args);
                    self.learn(&[equation], own, principal)?;
                    body
                }
                _ => return Ok(ty),
            };
            self.proceed(ty, true);
        }
    }

    /// What a pattern teaches. In the paper a scrutinee that is not principal teaches nothing.
    pub fn learn(&mut self, equations: &[Equation], own: Var, principal: bool) -> Result<(), Contradiction> {
        if self.paper && !principal {
            return Ok(());
        }
        for &equation in equations {
            self.begin(Goal::Learn(equation));
            let result = self.assume(equation, own);
            self.rule(if result.is_ok() { Rule::MatchUnify } else { Rule::MatchBottom });
            result.inspect_err(|_| self.refuted = Some(equation))?;
        }
        Ok(())
    }
}
