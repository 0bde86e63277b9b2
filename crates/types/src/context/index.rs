//! Equations between indices: proving them, solving their unknowns, letting them wait, and assuming them.
//! The arithmetic itself is in [`crate::linear`].
//!
//! A goal has two normal forms: *as written*, with only solved unknowns replaced, and *applied*, with the assumptions
//! substituted too. An unknown is solved from the written form if it can be, since it may outlive the assumptions.
//!
//! In an arm that assumes `n = k + 1`, the goal `?m + 1 = n` as written would make `?m` into `n - 1`, which is no index.
//! Applied, it is `?m - k = 0`, so `?m := k`. The goal `?i + ?j = n` has several solutions, so it *waits*; once `?i` is
//! solved to 1 it is woken, under the same assumptions, and gives `?j := k`.

use gadt_syntax::{Place, Sort};
use smallvec::SmallVec;

use super::{Clash, Context, Contradiction, Judged};
use crate::derivation::Goal;
use crate::linear::{Facts, Linear, Overflow};
use crate::rule::Rule;
use crate::ty::{Equation, Head, Shape, Ty, Var};

/// How many of the newest assumptions are tried, one at a time, to solve an unknown.
const ASSUMPTIONS_TRIED: usize = 24;
/// How often bindings and solutions may lead into each other. What is left after that is treated as it stands.
const ROUNDS: usize = 6;

/// Indices, each with its multiplier.
pub(super) type Summands = SmallVec<[(i64, Ty); 8]>;

/// An equation that does not yet determine its unknowns.
#[derive(Clone, Debug)]
pub(crate) struct WaitingEquation {
    pub equation: Equation,
    pub blame: Option<Place>,
    pub unknowns: SmallVec<[Var; 4]>,
    /// It is tried again under the assumptions that it was made under.
    assumptions: Option<u32>,
}

impl From<Overflow> for Clash {
    fn from(_: Overflow) -> Clash {
        Clash::Limit
    }
}

impl Context<'_> {
    pub(super) fn is_unknown(&self, var: Var) -> bool {
        matches!(self.table.shape(self.var_type(var)), Shape::Unknown(_))
    }

    /// The normal form of a weighted sum of indices, as written. One with an error in it is zero.
    fn linear(&mut self, sum: &[(i64, Ty)]) -> Result<Linear, Overflow> {
        let mut form = Linear::default();
        let mut stack = Summands::from(sum);
        while let Some((k, ty)) = stack.pop() {
            self.spend(1 + form.terms.len() / 8).map_err(|_| Overflow)?;
            if !self.add_part(&mut form, &mut stack, k, ty)? {
                self.tainted = true;
                return Ok(Linear::default());
            }
        }
        Ok(form)
    }

    /// Adds `k * ty` to a form, or its operands to what is left to add. Tells whether it is an index at all.
    #[inline]
    pub(super) fn add_part(&self, form: &mut Linear, left: &mut Summands, k: i64, ty: Ty) -> Result<bool, Overflow> {
        match self.table.shape(self.resolve(ty)) {
            Shape::Numeral(n) => form.add_constant(k, n)?,
            Shape::Rigid(var) | Shape::Unknown(var) => form.add_term(k, var, 1)?,
            Shape::App(Head::Plus, args) => left.extend([(k, self.arg(args, 0)), (k, self.arg(args, 1))]),
            Shape::App(Head::Times, args) if let Shape::Numeral(n) = self.table.shape(self.arg(args, 0)) => {
                left.push((Linear::scale(k, n)?, self.arg(args, 1)));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn difference(&mut self, equation: Equation) -> Result<Linear, Overflow> {
        self.linear(&[(1, equation.left), (-1, equation.right)])
    }

    fn index_of(&mut self, form: &Linear) -> Ty {
        let mut parts = super::Types::new();
        for &(var, k) in &form.terms {
            let term = [self.numeral(k), self.var_type(var)];
            parts.push(if k == 1 { term[1] } else { self.app(Head::Times, &term) });
        }
        if form.constant != 0 || parts.is_empty() {
            parts.push(self.numeral(form.constant));
        }
        parts[1..].iter().fold(parts[0], |sum, &part| self.app(Head::Plus, &[sum, part]))
    }

    /// Substitutes the assumptions. They may mention unknowns that have been solved since.
    fn applied(&mut self, mut form: Linear) -> Result<Linear, Overflow> {
        for _ in 0..ROUNDS {
            let steps;
            (form, steps) = self.facts.substitute(form)?;
            self.spend(steps).map_err(|_| Overflow)?;
            if form.terms.iter().all(|term| self.info(term.0).value.is_none()) {
                break;
            }
            form = self.as_written(&form)?;
        }
        self.as_written(&form)
    }

    fn as_written(&mut self, form: &Linear) -> Result<Linear, Overflow> {
        let sum: SmallVec<[(i64, Ty); 4]> = form.terms.iter().map(|&(var, k)| (k, self.var_type(var))).collect();
        let mut result = self.linear(&sum)?;
        result.add_constant(1, form.constant)?;
        Ok(result)
    }

    pub(crate) fn prove_index(&mut self, left: Ty, right: Ty) -> Judged {
        let equation = Equation { left, right, sort: Sort::Nat };
        self.settle(equation, self.blame)?;
        if self.frozen { Ok(()) } else { self.wake() }
    }

    /// Proves an equation, or solves an unknown to make it true, or makes it wait.
    fn settle(&mut self, equation: Equation, blame: Option<Place>) -> Judged {
        let written = self.difference(equation)?;
        if written.is_zero() {
            return Ok(());
        }
        let applied = if self.facts.is_empty() { written.clone() } else { self.applied(written.clone())? };
        if self.facts.remainder(&applied)?.is_zero() {
            return Ok(());
        }
        let mut failure = Clash::Index(equation, self.innermost);
        let unknowns: SmallVec<[Var; 4]> =
            applied.terms.iter().map(|term| term.0).filter(|&var| self.is_unknown(var)).collect();
        if self.frozen || unknowns.is_empty() || applied.is_contradictory() {
            return Err(failure);
        }
        // The paper applies the context before it solves anything.
        let forms = if self.paper { vec![applied] } else { vec![written, applied] };
        for form in &forms {
            if self.solve(form, &mut failure)? {
                return Ok(());
            }
        }
        if !self.paper {
            for form in self.with_one_assumption(&forms)? {
                if self.solve(&form, &mut failure)? {
                    return Ok(());
                }
            }
        }
        if unknowns.len() == 1 || self.paper {
            return Err(failure);
        }
        self.axiom(Rule::Wait, Goal::Prove(equation), &[]);
        self.waiting.push(WaitingEquation { equation, blame, unknowns, assumptions: self.innermost });
        Ok(())
    }

    /// Each form plus those multiples of one assumption that cancel something, or that add it once.
    fn with_one_assumption(&mut self, forms: &[Linear]) -> Result<Vec<Linear>, Overflow> {
        let equations = self.equations(self.innermost).filter(|equation| equation.sort == Sort::Nat);
        let equations: Vec<Equation> = equations.take(ASSUMPTIONS_TRIED).collect();
        let mut assumptions = self.facts.rows().to_vec();
        for equation in equations {
            assumptions.push(self.difference(equation)?);
        }
        let mut sums = Vec::new();
        for assumption in &assumptions {
            let assumption = self.as_written(assumption)?;
            for form in forms {
                let cancelling = assumption.terms.iter().map(|&(var, k)| -form.coefficient(var) / k);
                for multiple in cancelling.chain([1, -1]).filter(|&multiple| multiple != 0) {
                    let mut sum = form.clone();
                    sums.extend(sum.add(multiple, &assumption).ok().map(|()| sum));
                }
            }
        }
        Ok(sums)
    }

    /// Makes `form = 0` true by solving unknowns, if it has one most general solution in natural numbers.
    fn solve(&mut self, form: &Linear, failure: &mut Clash) -> Result<bool, Clash> {
        if form.forces_zero() && !form.is_zero() && form.terms.iter().all(|term| self.is_unknown(term.0)) {
            form.terms.iter().for_each(|term| self.info_mut(term.0).value = Some(Ty::ZERO));
            return Ok(true);
        }
        for &(var, _) in form.terms.iter().rev() {
            let Some(solution) = form.solved_for(var).filter(|_| self.is_unknown(var)) else { continue };
            if self.open_equations > 0 && self.applied(solution.clone())?.coefficient(var) != 0 {
                continue;
            }
            let level = self.info(var).level;
            if let Some(term) = solution.terms.iter().find(|term| term.0.0 >= level && !self.is_unknown(term.0)) {
                if !matches!(failure, Clash::Escape(_)) {
                    *failure = Clash::Escape(term.0);
                }
                continue;
            }
            let index = self.index_of(&solution);
            return self.assign(var, index).map(|()| true);
        }
        Ok(false)
    }

    /// Tries again each waiting equation that has had an unknown solved.
    pub(crate) fn wake(&mut self) -> Judged {
        loop {
            self.spend(self.waiting.len())?;
            let has_news =
                |waiting: &WaitingEquation| waiting.unknowns.iter().any(|&var| self.info(var).value.is_some());
            let Some(at) = self.waiting.iter().position(has_news) else { return Ok(()) };
            let WaitingEquation { equation, blame, assumptions, .. } = self.waiting.remove(at);
            let result = if assumptions == self.innermost {
                self.settle(equation, blame)
            } else {
                self.under(assumptions, |cx| cx.settle(equation, blame))
            };
            result.map_err(|clash| {
                if let Clash::Index(..) = clash { Clash::Late(equation, assumptions, blame) } else { clash }
            })?;
        }
    }

    /// Judges under other index assumptions than those in force.
    fn under(&mut self, assumptions: Option<u32>, judge: impl FnOnce(&mut Self) -> Judged) -> Judged {
        let equations: Vec<Equation> = self.equations(assumptions).filter(|it| it.sort == Sort::Nat).collect();
        let mut facts = Facts::default();
        for &equation in equations.iter().rev() {
            let form = self.difference(equation)?;
            if !facts.assume(form, |var| !self.is_unknown(var))? {
                return Ok(());
            }
        }
        let outer = (std::mem::replace(&mut self.facts, facts), std::mem::replace(&mut self.innermost, assumptions));
        self.open_equations += 1;
        let result = judge(self);
        self.open_equations -= 1;
        (self.facts, self.innermost) = outer;
        result
    }

    pub(super) fn assume_index(&mut self, equation: Equation, own: Var) -> Result<(), Contradiction> {
        let mut next = Some(equation);
        // A row such as `2 * n = k + 1` shows that `n` is a successor. Naming its predecessor lets `S m̂ = n` be solved.
        for _ in 0..ROUNDS {
            let Some(equation) = next.take() else { break };
            match self.add_fact(equation, own) {
                Ok(true) => {}
                Ok(false) => return Err(Contradiction),
                Err(Overflow) => self.overflowed = true,
            }
            if let Some((var, least)) = self.facts.lower_bound().filter(|bound| !self.is_unknown(bound.0)) {
                let sum = [self.rigid(self.binder_of(var)), self.numeral(least)];
                next = Some(Equation { left: self.var_type(var), right: self.app(Head::Plus, &sum), sort: Sort::Nat });
            }
        }
        Ok(())
    }

    fn add_fact(&mut self, equation: Equation, own: Var) -> Result<bool, Overflow> {
        let written = self.difference(equation)?;
        let has_unknowns = written.terms.iter().any(|term| self.is_unknown(term.0));
        let form = self.applied(written)?;
        if form.is_zero() || form.is_contradictory() {
            return Ok(form.is_zero());
        }
        let defines_own = |var: Var| var >= own && !self.is_unknown(var) && form.solved_for(var).is_some();
        if has_unknowns && !form.terms.iter().any(|term| defines_own(term.0)) {
            return Ok(true);
        }
        self.record(equation, has_unknowns);
        self.spend(self.facts.rows().len().pow(3)).map_err(|_| Overflow)?;
        let mut facts = std::mem::take(&mut self.facts);
        let result = facts.assume(form, |var| !self.is_unknown(var));
        self.facts = facts;
        result
    }
}
