//! The declarative typing, spine and subtyping judgments of Dunfield and Krishnaswami (POPL 2019), as a search that
//! tries every rule that applies, and every small monotype where a rule guesses one.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::matching::{Arm, covers};
use crate::terms::{Form, Pat, Program, Term};
use crate::types::{Former, Psi, Sort, Ty, mgu};

/// A step of a derivation that the checker is not expected to follow. `docs/paper.md` has an example of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    /// ∃I or ∧I applied to a `rec` or a `case`.
    IntroductionFirst,
    /// A pattern variable taken as principal although its type was guessed.
    GuessTakenAsPrincipal,
    /// An equation learnt while a guess from outside is open.
    EquationUnderGuess,
    /// A polytype that meets a guess, as an argument or as the type expected of a call. Only the default mode has this gap.
    PolytypeMeetsGuess,
    /// A guard assumed for a data form, whose parts the default mode may have synthesized already.
    PartsBeforeGuard,
    /// Subtyping with a guess between types that both have equations, which the default mode assumes as it goes.
    EquationInSubtyping,
}

/// Types, each with whether it is principal.
type Synthesized = Rc<[(Ty, bool)]>;
type Variables = Vec<(u32, Sort)>;

#[derive(Default)]
pub struct Oracle {
    /// The size up to which every monotype is guessed.
    size: usize,
    fuel: usize,
    hints: Vec<Ty>,
    forbidden: Vec<Gap>,
    guessed: bool,
    small: FxHashMap<(Variables, usize), Rc<[Ty]>>,
    synthesized: FxHashMap<(*const Form, Psi), Synthesized>,
    checked: FxHashMap<(*const Form, Psi, Ty, bool), bool>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Answer {
    Derivable,
    /// No derivation exists, whatever is guessed.
    Underivable,
    NeedsLargerGuesses,
    OutOfFuel,
}

impl Oracle {
    pub fn reset(&mut self, size: usize, fuel: usize) {
        *self = Oracle { size, fuel, small: std::mem::take(&mut self.small), ..Oracle::default() };
    }

    pub fn decide(&mut self, program: &Program, size: usize, fuel: usize, forbidden: &[Gap]) -> Answer {
        self.reset(size, fuel);
        (self.hints, self.forbidden) = (program.hints.clone(), forbidden.into());
        match self.annotated(&Psi::default(), &program.term, &program.ty) {
            _ if self.fuel == 0 => Answer::OutOfFuel,
            true => Answer::Derivable,
            false if self.guessed => Answer::NeedsLargerGuesses,
            false => Answer::Underivable,
        }
    }

    pub fn allows(&self, gap: Gap) -> bool {
        !self.forbidden.contains(&gap)
    }

    fn spend(&mut self) -> bool {
        self.fuel = self.fuel.saturating_sub(1);
        self.fuel > 0
    }

    /// Every monotype of sort `Type` and of exactly this size.
    fn monotypes(&mut self, vars: &[(u32, Sort)], size: usize) -> Rc<[Ty]> {
        if let Some(known) = self.small.get(&(vars.to_vec(), size)) {
            return known.clone();
        }
        let mut all = Vec::new();
        if size == 1 {
            all.extend(vars.iter().map(|var| Former::Free(var.0).of([])).chain([Former::Unit.of([])]));
        }
        for left in (1..size).step_by(2) {
            let (lefts, rights) = (self.monotypes(vars, left), self.monotypes(vars, size - 1 - left));
            for (a, b) in lefts.iter().flat_map(|a| rights.iter().map(move |b| (a, b))) {
                all.extend([Former::Arrow, Former::Sum, Former::Pair].map(|former| former.of([a.clone(), b.clone()])));
            }
        }
        self.small.entry((vars.to_vec(), size)).or_insert(all.into()).clone()
    }

    /// What a quantifier's variable may stand for: the small monotypes, and those that are in sight.
    pub fn guesses(&mut self, psi: &Psi, sort: Sort, in_sight: &[&Ty]) -> Vec<Ty> {
        self.guessed = true;
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        for ty in in_sight.iter().copied().chain(psi.vars.iter().map(|var| &var.0)).chain(&self.hints) {
            ty.each_part(&mut |part| {
                if psi.has_sort(part, sort) && seen.insert(part.clone()) {
                    found.push(part.clone());
                }
            });
        }
        let vars: Vec<_> = psi.type_vars.iter().copied().filter(|var| var.1 == sort).collect();
        if sort == Sort::Nat {
            for base in vars.iter().map(|var| Former::Free(var.0)).chain([Former::Zero]) {
                let successors = std::iter::successors(Some(base.of([])), |n| Some(Former::Succ.of([n.clone()])));
                found.extend(successors.take(self.size + 1).filter(|n| !seen.contains(n)));
            }
            return found;
        }
        for size in (1..=self.size).step_by(2) {
            // Counting first keeps a list that could never be gone through from being built.
            if (3 * (vars.len() + 1)).pow(size as u32 / 2 + 1) > self.fuel {
                self.fuel = 0;
                break;
            }
            found.extend(self.monotypes(&vars, size).iter().filter(|ty| !seen.contains(ty)).cloned());
        }
        self.fuel = self.fuel.saturating_sub(found.len() / 8);
        found
    }

    /// The bodies that a quantified type has under the guesses. One is enough if its variable is not used.
    fn instances(&mut self, psi: &Psi, ty: &Ty, sort: Sort, other: &Ty) -> impl Iterator<Item = Ty> + use<> {
        let (ty, unit) = (ty.clone(), Former::Unit.of([]));
        let unused = ty.instance(&unit) == ty.view().1[0];
        let guesses = if unused { vec![unit] } else { self.guesses(psi, sort, &[other, &ty]) };
        guesses.into_iter().map(move |guess| ty.instance(&guess))
    }

    /// The subtyping premise of Sub, in the mode that the two polarities join to.
    pub fn subtype(&mut self, psi: &Psi, a: &Ty, b: &Ty) -> bool {
        let has_equation = |ty: &Ty| ty.any(&|former| matches!(former, Former::Guard | Former::With));
        let guesses = psi.guessing || a.former().binds() || b.former().binds();
        if !self.allows(Gap::EquationInSubtyping) && guesses && has_equation(a) && has_equation(b) {
            return false;
        }
        let general = matches!(a.former(), Former::Forall(_)) && a.with_trivial_witnesses().has_connectives();
        if !self.allows(Gap::PolytypeMeetsGuess) && general && b.with_trivial_witnesses().has_connectives() {
            return false;
        }
        let first_quantifier = [b.former(), a.former()].into_iter().find(|former| former.binds());
        self.subtype_in(psi, matches!(first_quantifier, Some(Former::Exists(_))), a, b)
    }

    fn subtype_in(&mut self, psi: &Psi, positive: bool, a: &Ty, b: &Ty) -> bool {
        if !self.spend() {
            return false;
        }
        let mut wider = psi.clone();
        // The rules that introduce a variable are invertible, so nothing is lost by taking them first.
        match (positive, a.former(), b.former()) {
            (_, f, g) if !f.binds() && !g.binds() => a == b,
            (false, _, Former::Forall(sort)) => {
                let b = b.instance(&wider.fresh(sort));
                self.subtype_in(&wider, false, a, &b)
            }
            (true, Former::Exists(sort), _) => {
                let a = a.instance(&wider.fresh(sort));
                self.subtype_in(&wider, true, &a, b)
            }
            (false, Former::Forall(sort), _) => {
                self.instances(psi, a, sort, b).any(|a| self.subtype_in(psi, false, &a, b) || self.fuel == 0)
            }
            (true, _, Former::Exists(sort)) => {
                self.instances(psi, b, sort, a).any(|b| self.subtype_in(psi, true, a, &b) || self.fuel == 0)
            }
            _ => self.subtype_in(psi, !positive, a, b),
        }
    }

    /// The premise of Anno. The language also opens a `forall` over an annotated value, to bring its variables into scope.
    fn annotated(&mut self, psi: &Psi, term: &Term, ty: &Ty) -> bool {
        self.check(psi, term, ty, true)
            || match (&**term, ty.former()) {
                (Form::Rec(body), Former::Forall(_)) => {
                    body.is_value() && self.annotated(&psi.with(ty, true), body, ty)
                }
                (Form::Annotated(..), Former::Forall(sort)) if term.is_value() => {
                    let mut wider = psi.clone();
                    let body = ty.instance(&wider.fresh(sort));
                    self.annotated(&wider, term, &body)
                }
                _ => false,
            }
    }

    fn synthesize(&mut self, psi: &Psi, term: &Term) -> Synthesized {
        match &**term {
            Form::Local(at) => [psi.vars[*at].clone()].into(),
            Form::Global(_, ty) => [(ty.clone(), true)].into(),
            Form::Annotated(inner, ty) if self.annotated(psi, inner, ty) => [(ty.clone(), true)].into(),
            Form::Apply(function, args) => {
                let key = (Rc::as_ptr(term), psi.clone());
                if let Some(known) = self.synthesized.get(&key) {
                    return known.clone();
                }
                let mut all = FxHashSet::default();
                for (ty, principal) in self.synthesize(psi, function).iter() {
                    let mut results = FxHashSet::default();
                    self.spine(psi, args, ty, *principal, &mut results);
                    // Recover
                    if *principal && results.len() == 1 {
                        all.extend(results.iter().map(|(only, _)| (only.clone(), true)));
                    }
                    all.extend(results);
                }
                self.synthesized.entry(key).or_insert(all.into_iter().collect()).clone()
            }
            _ => [].into(),
        }
    }

    fn spine(&mut self, psi: &Psi, args: &[Term], ty: &Ty, principal: bool, results: &mut FxHashSet<(Ty, bool)>) {
        let Some((arg, rest)) = args.split_first() else {
            results.insert((ty.clone(), principal));
            return;
        };
        match ty.view() {
            _ if !self.spend() => {}
            (Former::Forall(sort), _) => {
                let psi = psi.after_guess();
                for instance in self.instances(&psi, ty, sort, &outline(&psi, arg)) {
                    self.spine(&psi, args, &instance, false, results);
                    if self.fuel == 0 {
                        break;
                    }
                }
            }
            (Former::Guard, [left, right, body]) if left == right => self.spine(psi, args, body, principal, results),
            (Former::Arrow, [param, result]) if self.check(psi, arg, param, principal) => {
                self.spine(psi, rest, result, principal, results)
            }
            _ => {}
        }
    }

    fn check(&mut self, psi: &Psi, term: &Term, ty: &Ty, principal: bool) -> bool {
        let key = (Rc::as_ptr(term), psi.clone(), ty.clone(), principal);
        if !self.spend() {
            return false;
        }
        if let Some(&known) = self.checked.get(&key) {
            return known;
        }
        if !self.allows(Gap::PolytypeMeetsGuess) && ty.has_connectives() {
            let guessed = psi.guessing && matches!(**term, Form::Local(_));
            if guessed || matches!(**term, Form::Apply(..)) && self.synthesize(psi, term).iter().any(|found| !found.1) {
                return false;
            }
        }
        let holds = self.by_term(psi, term, ty, principal) || self.by_type(psi, term, ty, principal);
        self.checked.insert(key, holds);
        holds
    }

    /// Sub, Rec, Case, and the introduction rules that follow the term.
    fn by_term(&mut self, psi: &Psi, term: &Term, ty: &Ty, p: bool) -> bool {
        match (&**term, ty.view()) {
            (Form::Rec(body), _) => body.is_value() && self.check(&psi.with(ty, p), body, ty, p),
            (Form::Case(scrutinee, arms), _) => {
                let found = self.synthesize(psi, scrutinee);
                [true, false].into_iter().any(|q| self.case(psi, &found, q, arms, ty, p))
            }
            (Form::Unit, (Former::Unit, _)) => true,
            (Form::Lambda(body), (Former::Arrow, [a, b])) => self.check(&psi.with(a, p), body, b, p),
            (Form::Inject(side, inner), (Former::Sum, sides)) => self.check(psi, inner, &sides[*side], p),
            (Form::Pair(x, y), (Former::Pair, [a, b])) => self.check(psi, x, a, p) && self.check(psi, y, b, p),
            (Form::Nil, (Former::Vec, [length, _])) => length.former() == Former::Zero,
            (Form::Cons(head, tail), (Former::Vec, [length, a])) if let (Former::Succ, [shorter]) = length.view() => {
                self.check(psi, head, a, p)
                    && self.check(psi, tail, &Former::Vec.of([shorter.clone(), a.clone()]), false)
            }
            _ => {
                self.hints.push(ty.with_trivial_witnesses());
                let synthesized = self.synthesize(psi, term);
                self.hints.pop();
                synthesized.iter().any(|(found, _)| {
                    let meets_guess = psi.guessing && found.has_connectives() && !ty.has_connectives();
                    (self.allows(Gap::PolytypeMeetsGuess) || !meets_guess) && self.subtype(psi, found, ty)
                })
            }
        }
    }

    /// ∀I, ⊃I, ∃I and ∧I.
    fn by_type(&mut self, psi: &Psi, term: &Term, ty: &Ty, p: bool) -> bool {
        let general = term.is_introduction() && term.is_value();
        let early = self.allows(Gap::IntroductionFirst) && self.allows(Gap::PolytypeMeetsGuess);
        let positive = early || !matches!(**term, Form::Rec(_) | Form::Case(..));
        match ty.view() {
            (Former::Forall(sort), _) if general => {
                let mut wider = psi.clone();
                let body = ty.instance(&wider.fresh(sort));
                self.check(&wider, term, &body, p)
            }
            (Former::Guard, [left, right, _])
                if left != right && !matches!(**term, Form::Lambda(_)) && !self.allows(Gap::PartsBeforeGuard) =>
            {
                false
            }
            (Former::Guard, [left, right, body]) if general && p => mgu(left, right).is_none_or(|theta| {
                self.may_learn(psi, theta.len()) && self.check(&psi.under(&theta), term, &body.under(&theta), true)
            }),
            (Former::Exists(sort), _) if positive => {
                let psi = psi.after_guess();
                self.instances(&psi, ty, sort, ty).any(|body| self.check(&psi, term, &body, false) || self.fuel == 0)
            }
            (Former::With, [left, right, body]) if positive => left == right && self.check(psi, term, body, p),
            _ => false,
        }
    }

    pub fn may_learn(&self, psi: &Psi, equations: usize) -> bool {
        equations == 0 || !psi.guessing || self.allows(Gap::EquationUnderGuess)
    }

    /// The arms must check at some type of the scrutinee, and cover every type of it that their patterns fit.
    fn case(&mut self, psi: &Psi, found: &[(Ty, bool)], q: bool, arms: &[(Pat, Term)], goal: &Ty, p: bool) -> bool {
        // A type that only one of the small guesses gives may still have an unknown in it for the checker.
        let guessed = !q || !self.allows(Gap::PolytypeMeetsGuess) && found.iter().any(|found| !found.1);
        let psi = if guessed { psi.after_guess() } else { psi.clone() };
        let mut checks = false;
        for (ty, _) in found.iter().filter(|found| found.1 == q) {
            if !self.spend() {
                return false;
            }
            let matched: Vec<Arm> = arms.iter().map(|(pat, _)| self.arm(&psi, pat, ty, q, goal)).collect();
            if matched.iter().any(|arm| matches!(arm, Arm::IllTyped)) {
                continue;
            }
            if !covers(&psi, arms.iter().map(|(pat, _)| vec![pat]).collect(), std::slice::from_ref(ty), q) {
                return false;
            }
            checks = checks
                || matched.iter().zip(arms).all(|(arm, (_, body))| match arm {
                    Arm::Body(psi, goal) => self.check(psi, body, goal, p),
                    _ => true,
                });
        }
        checks
    }
}

/// A monotype with the shape of a term, worth guessing when the term is an argument.
fn outline(psi: &Psi, term: &Term) -> Ty {
    let unit = Former::Unit.of([]);
    match &**term {
        Form::Local(at) => psi.vars[*at].0.with_trivial_witnesses(),
        Form::Global(_, ty) | Form::Annotated(_, ty) => ty.with_trivial_witnesses(),
        Form::Lambda(body) => Former::Arrow.of([unit.clone(), outline(&psi.with(&unit, true), body)]),
        Form::Rec(body) => outline(&psi.with(&unit, true), body),
        Form::Inject(0, inner) => Former::Sum.of([outline(psi, inner), unit]),
        Form::Inject(_, inner) => Former::Sum.of([unit, outline(psi, inner)]),
        Form::Pair(a, b) => Former::Pair.of([outline(psi, a), outline(psi, b)]),
        Form::Cons(head, _) => outline(psi, head),
        _ => unit,
    }
}
