//! Polarised subtyping, `Γ ⊢ A <:± B ⊣ Δ`.
//!
//! The order of the quantifier rules decides which unknowns may mention which rigid variables. In negative mode the
//! `forall`s go first, right before left; in positive mode the `exists`s, left before right. The paper then asks for
//! equivalence, where the extensions go on under arrows, guards and assertions.
//!
//! Take `exists n. Vec (n + 1) Int <: exists m. Vec m Int`, in positive mode. <:∃L makes `n` rigid, <:∃R then makes the
//! unknown `?m`, and equivalence solves it to `n + 1`. In the other order `?m` would be older than `n`, and could not
//! mention it. That same check rejects what is false: in `Ref ?a <: forall b. Ref b`, `?a` is older than `b`.

use gadt_syntax::grow;

use super::{Context, Judged};
use crate::derivation::Goal;
use crate::rule::Rule;
use crate::ty::{Head, Shape, Ty};

#[derive(Clone, Copy, PartialEq)]
enum Polarity {
    Positive,
    Negative,
}

/// A type with the polarity of its head.
type Side = (Ty, Option<Polarity>);

impl Context<'_> {
    pub(crate) fn subtype(&mut self, a: Ty, b: Ty) -> Judged {
        // The commonest case by far, in which SubSame would be reached after some ten looks at each side.
        if self.trace.is_none() && matches!((self.resolve(a), self.resolve(b)), (Ty::INT, Ty::INT)) {
            return Ok(());
        }
        let mode = self.polarity(b).or(self.polarity(a)).unwrap_or(Polarity::Negative);
        let depth = self.depth();
        grow(|| self.subtype_in(mode, a, b)).inspect(|()| self.end(depth, true))
    }

    /// The paper's last resort for a variable or call: if Sub fails at `/\` or `exists`, introduce that and try again.
    pub(crate) fn subsume(&mut self, a: Ty, b: Ty) -> Judged {
        let introducible = matches!(self.head_of(b), Some(Head::Exists(_) | Head::Asserting(_)));
        if !(self.paper && introducible) {
            return self.subtype(a, b);
        }
        self.attempt(|cx| cx.subtype(a, b)).or_else(|first_failure| {
            let introduced = |cx: &mut Self| {
                let depth = cx.begin(Goal::Subtype(a, b, None));
                let inner = cx.introduce_positive(b)?;
                grow(|| cx.subsume(a, inner)).inspect(|()| cx.end(depth, true))
            };
            self.attempt(introduced).map_err(|_| self.replay(first_failure, |cx| cx.subtype(a, b)))
        })
    }

    /// Gives back the failure of an attempt. That was undone, so a derivation needs it made again to show the path.
    fn replay(&mut self, failure: super::Clash, judge: impl FnOnce(&mut Self) -> Judged) -> super::Clash {
        if self.trace.is_some() && self.trail.is_none() {
            _ = judge(self);
        }
        failure
    }

    /// Sub against a `forall` that was opened early, to bring its variables into scope. That leaves the mode negative.
    pub(crate) fn subsume_under_forall(&mut self, a: Ty, body: Ty) -> Judged {
        let depth = self.depth();
        let negative = self.attempt(|cx| cx.subtype_in(Polarity::Negative, a, body));
        negative.or_else(|_| self.subsume(a, body)).inspect(|()| self.end(depth, true))
    }

    /// The premise type of ∃I or ∧I.
    pub(crate) fn introduce_positive(&mut self, ty: Ty) -> Result<Ty, super::Clash> {
        if let Shape::App(Head::Asserting(sort), args) = self.head(ty).1 {
            self.rule(Rule::AssertIntro);
            let (equation, body) = self.proposition(sort, args);
            return self.prove(equation).map(|()| body);
        }
        self.rule(Rule::ExistsIntro);
        Ok(self.open_run(ty, Self::unknown_for))
    }

    /// Instantiates the leading `forall`s of a type, and proves its guards.
    pub(crate) fn eliminate_negative(&mut self, mut ty: Ty) -> Result<Ty, super::Clash> {
        let depth = self.begin_elimination(ty);
        loop {
            ty = match self.head(ty).1 {
                Shape::App(Head::Forall(_), _) => {
                    self.rule(Rule::ForallSpine);
                    let body = self.open_run(ty, Self::unknown_for);
                    self.proceed(body, false);
                    body
                }
                Shape::App(Head::Guarded(sort), args) => {
                    self.rule(Rule::GuardSpine);
                    let (equation, body) = self.proposition(sort, args);
                    self.prove(equation)?;
                    self.proceed(body, true);
                    body
                }
                _ => {
                    self.end_with(depth, &[ty], None);
                    return Ok(ty);
                }
            }
        }
    }

    pub(crate) fn head_of(&self, ty: Ty) -> Option<Head> {
        match self.head(ty).1 {
            Shape::App(head, _) => Some(head),
            _ => None,
        }
    }

    fn polarity(&self, ty: Ty) -> Option<Polarity> {
        match self.head_of(ty)? {
            Head::Forall(_) => Some(Polarity::Negative),
            Head::Exists(_) => Some(Polarity::Positive),
            _ => None,
        }
    }

    fn subtype_in(&mut self, mode: Polarity, a: Ty, b: Ty) -> Judged {
        self.begin(Goal::Subtype(a, b, Some(mode == Polarity::Positive)));
        self.spend(1)?;
        if !self.paper
            && let Some(result) = self.before_quantifiers(a, b)
        {
            return result;
        }
        let (left, right) = (self.polarity(a), self.polarity(b));
        if self.paper || left.is_none() || left != right {
            return self.by_polarity(mode, (a, left), (b, right));
        }
        // Taking the sides apart drops an assumption with an unknown in it, where equivalence would solve the unknown.
        let apart = |cx: &mut Self| cx.by_polarity(mode, (a, left), (b, right));
        self.attempt(apart).or_else(|first_failure| {
            let whole = self.attempt(|cx| {
                cx.rule(Rule::SubEquiv);
                cx.equivalent(a, b)
            });
            whole.map_err(|_| self.replay(first_failure, apart))
        })
    }

    fn by_polarity(&mut self, mode: Polarity, (a, left): Side, (b, right): Side) -> Judged {
        use Polarity::{Negative, Positive};
        let (rule, mode, a, b) = match (mode, left, right) {
            (_, None, None) if self.paper => {
                self.rule(Rule::SubEquiv);
                return self.equivalent(a, b);
            }
            (_, None | Some(Negative), None) if !self.paper && self.asserts_general(b) => {
                return self.assertion_right(a, b);
            }
            (_, None, None) => return self.after_quantifiers(a, b),
            (Negative, _, Some(Negative)) => (Rule::SubForallRight, mode, a, self.open_run(b, Self::rigid)),
            (Positive, Some(Positive), _) => (Rule::SubExistsLeft, mode, self.open_run(a, Self::rigid), b),
            (Negative, Some(Negative), _) => match self.with_parameter_opened(a, b) {
                Some(b) => (Rule::SubOpenFirst, mode, a, b),
                None => (Rule::SubForallLeft, mode, self.open_run(a, Self::unknown_for), b),
            },
            (Positive, Some(Negative), Some(Positive)) if !self.paper && !self.hides_forall(b) => {
                (Rule::SubForallLeft, mode, self.open_run(a, Self::unknown_for), b)
            }
            (Positive, None, Some(Positive)) if !self.paper && self.guards_existential(a, b) => {
                return self.guard_left(a, b);
            }
            (Positive, _, Some(Positive)) => (Rule::SubExistsRight, mode, a, self.open_run(b, Self::unknown_for)),
            (Positive, ..) => (Rule::SubToNegative, Negative, a, b),
            (Negative, ..) => (Rule::SubToPositive, Positive, a, b),
        };
        self.rule(rule);
        grow(|| self.subtype_in(mode, a, b))
    }

    /// The first part of a type under its leading run of one quantifier. It may have loose variables.
    fn under_run(&self, mut ty: Ty) -> Ty {
        let outer = self.polarity(ty);
        while let (Shape::App(_, args), true) = (self.head(ty).1, outer.is_some() && self.polarity(ty) == outer) {
            ty = self.arg(args, 0);
        }
        ty
    }

    /// The first head under these connectives.
    fn head_under(&self, mut ty: Ty, skipped: fn(Head) -> bool) -> Option<Head> {
        loop {
            match self.head(ty).1 {
                Shape::App(head, args) if skipped(head) => ty = self.arg(args, args.count() - 1),
                _ => return self.head_of(ty),
            }
        }
    }

    /// Whether a `forall` is among the connectives at the front. The left side must stay general until it is opened.
    fn hides_forall(&self, ty: Ty) -> bool {
        matches!(self.head_under(ty, |head| head.is_poly() && !matches!(head, Head::Forall(_))), Some(Head::Forall(_)))
    }

    /// Whether this is an assertion about a type with a `forall` or a guard, which the left side must not lose first.
    fn asserts_general(&self, ty: Ty) -> bool {
        matches!(self.head_of(ty), Some(Head::Asserting(_))) && self.is_general_inside(ty)
    }

    fn is_general_inside(&self, ty: Ty) -> bool {
        let positive = |head| matches!(head, Head::Asserting(_) | Head::Exists(_));
        matches!(self.head_under(ty, positive), Some(Head::Forall(_) | Head::Guarded(_)))
    }

    /// Whether `a` is a guard over an `exists`, which must be opened before `b` is, and `b` has no guard to assume.
    fn guards_existential(&self, a: Ty, b: Ty) -> bool {
        let under_guards = self.head_under(a, |head| matches!(head, Head::Guarded(_) | Head::Forall(_)));
        matches!((self.head_of(a), under_guards), (Some(Head::Guarded(_)), Some(Head::Exists(_))))
            && !self.is_general_inside(b)
    }

    fn guard_left(&mut self, a: Ty, b: Ty) -> Judged {
        let Shape::App(Head::Guarded(sort), args) = self.head(a).1 else { unreachable!("`a` is guarded") };
        self.rule(Rule::SubGuardLeft);
        let (equation, body) = self.proposition(sort, args);
        self.prove(equation)?;
        self.subtype(body, b)
    }

    fn assertion_right(&mut self, a: Ty, b: Ty) -> Judged {
        let Shape::App(Head::Asserting(sort), args) = self.head(b).1 else { unreachable!("`b` is an assertion") };
        self.rule(Rule::SubAssertRight);
        let (equation, body) = self.proposition(sort, args);
        self.subtype(a, body)?;
        self.prove(equation)
    }

    /// In `(forall ... . A -> B) <: (exists a. A') -> B'`, the right side with its parameter opened.
    fn with_parameter_opened(&mut self, a: Ty, b: Ty) -> Option<Ty> {
        let (Shape::App(Head::Arrow, from), Shape::App(Head::Arrow, to), false) =
            (self.head(self.under_run(a)).1, self.head(b).1, self.paper)
        else {
            return None;
        };
        if !self.is_data_like(self.arg(from, 0)) || self.polarity(self.arg(to, 0)) != Some(Polarity::Positive) {
            return None;
        }
        let opened = self.open_run(self.arg(to, 0), Self::rigid);
        Some(self.arrow(opened, self.arg(to, 1)))
    }

    /// Whether a type is headed by a type constructor other than `->`.
    pub(crate) fn is_data_like(&self, ty: Ty) -> bool {
        self.head_of(ty).is_some_and(|head| head != Head::Arrow && !head.is_poly())
    }

    /// The extensions that come before the quantifier rules: bare unknowns, sameness, and assumptions.
    fn before_quantifiers(&mut self, a: Ty, b: Ty) -> Option<Judged> {
        if let Some(var) = self.bare(a) {
            self.rule(Rule::SubBareLeft);
            return Some(self.instantiate(var, b));
        }
        if self.bare(b).is_some() {
            self.rule(Rule::SubBareRight);
            return Some(self.solve_to_eliminated(a, b));
        }
        let ((left, left_shape), (right, right_shape)) = (self.head(a), self.head(b));
        if left_shape == Shape::Error || right_shape == Shape::Error {
            return Some(Ok(()));
        }
        let (Shape::App(f, xs), Shape::App(g, ys)) = (left_shape, right_shape) else {
            return self.assuming(a, b);
        };
        // Small arrows get the same answer part by part, without a second walk.
        let large_arrows = f == Head::Arrow && self.table.summary(left).size == u8::MAX && xs.count() == ys.count();
        if left == right || ((large_arrows || (f.is_poly() && g.is_poly())) && self.same(a, b)) {
            self.rule(Rule::SubSame);
            return Some(Ok(()));
        }
        let both_conditional =
            matches!((f, g), (Head::Asserting(_), Head::Asserting(_)) | (Head::Guarded(_), Head::Guarded(_)));
        if both_conditional && self.attempt(|cx| cx.equivalent(a, b)).is_ok() {
            self.rule(Rule::SubEquiv);
            return Some(Ok(()));
        }
        self.assuming(a, b)
    }

    fn solve_to_eliminated(&mut self, mut a: Ty, b: Ty) -> Judged {
        loop {
            a = self.eliminate_negative(a)?;
            match self.head(a).1 {
                Shape::App(Head::Asserting(_), args) => a = self.arg(args, 2),
                _ => break,
            }
        }
        // Proving a guard may have solved `b`.
        if self.bare(b).is_some() { self.equivalent(a, b) } else { self.subtype(a, b) }
    }

    /// An assertion on the left or a guard on the right holds for this comparison only.
    fn assuming(&mut self, a: Ty, b: Ty) -> Option<Judged> {
        let (equation, a, b) = match (self.head(a).1, self.head(b).1) {
            (Shape::App(Head::Asserting(sort), args), _) => {
                self.rule(Rule::SubAssertLeft);
                let (equation, body) = self.proposition(sort, args);
                (equation, body, b)
            }
            (_, Shape::App(Head::Guarded(sort), args)) => {
                self.rule(Rule::SubGuardRight);
                let (equation, body) = self.proposition(sort, args);
                (equation, a, body)
            }
            _ => return None,
        };
        let scope = self.enter();
        let result = if self.assume(equation, self.next_var()).is_ok() { self.subtype(a, b) } else { Ok(()) };
        self.leave(scope);
        Some(result)
    }

    /// The extensions that stand where the paper asks for equivalence.
    fn after_quantifiers(&mut self, a: Ty, b: Ty) -> Judged {
        match (self.head(a).1, self.head(b).1) {
            (Shape::App(Head::Guarded(_), _), _) => self.guard_left(a, b),
            (_, Shape::App(Head::Asserting(_), _)) => self.assertion_right(a, b),
            (Shape::App(Head::Arrow, xs), Shape::App(Head::Arrow, ys)) => {
                self.rule(Rule::SubArrow);
                self.subtype(self.arg(ys, 0), self.arg(xs, 0))?;
                self.subtype(self.arg(xs, 1), self.arg(ys, 1))
            }
            _ => {
                self.rule(Rule::SubEquiv);
                self.equivalent(a, b)
            }
        }
    }
}
