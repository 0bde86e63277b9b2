//! Equivalence, `Γ ⊢ A ≡ B ⊣ Δ`, and proving propositions, `Γ ⊢ P true ⊣ Δ`.

use gadt_syntax::{Sort, grow};
use rustc_hash::FxHashSet;

use super::{Clash, Context, Judged};
use crate::derivation::Goal;
use crate::rule::Rule;
use crate::ty::{Args, Equation, Head, Shape, Ty};

/// The pairs already found equivalent in one judgment. Most judgments are too short for that to be worth keeping.
#[derive(Default)]
pub(super) struct Seen {
    steps: u32,
    pairs: FxHashSet<(Ty, Ty)>,
}

impl Seen {
    pub(super) fn again(&mut self, a: Ty, b: Ty) -> bool {
        self.steps += 1;
        self.steps > 32 && !self.pairs.insert((a, b))
    }
}

impl Context<'_> {
    pub(crate) fn equivalent(&mut self, a: Ty, b: Ty) -> Judged {
        self.equivalent_in(a, b, &mut Seen::default())
    }

    /// Whether two types are equivalent with nothing solved.
    pub(super) fn same(&mut self, a: Ty, b: Ty) -> bool {
        let was_frozen = std::mem::replace(&mut self.frozen, true);
        let trace = self.trace.take();
        let result = self.equivalent(a, b);
        (self.frozen, self.trace) = (was_frozen, trace);
        result.is_ok()
    }

    pub(crate) fn prove(&mut self, equation: Equation) -> Judged {
        let depth = self.begin(Goal::Prove(equation));
        self.rule(Rule::Checkprop);
        let Equation { left, right, sort } = equation;
        let result = if sort == Sort::Nat { self.prove_index(left, right) } else { self.equivalent(left, right) };
        self.end(depth, result.is_ok());
        result.map_err(|clash| if matches!(clash, Clash::Differ(..)) { Clash::Unproved(equation) } else { clash })
    }

    fn equivalent_in(&mut self, a: Ty, b: Ty, seen: &mut Seen) -> Judged {
        let depth = self.begin(Goal::Equivalent(a, b));
        self.compare(a, b, seen).inspect(|()| self.end(depth, true))
    }

    fn compare(&mut self, a: Ty, b: Ty, seen: &mut Seen) -> Judged {
        let (a, b) = (self.resolve(a), self.resolve(b));
        if a == b {
            self.rule(Rule::EquivRefl);
            return Ok(());
        }
        self.spend(1)?;
        if a != Ty::ERROR && b != Ty::ERROR && self.sort_of(a) == Sort::Nat {
            self.rule(Rule::Checkeq);
            return self.prove_index(a, b);
        }
        // An unknown takes the other side as written, so equations are applied only when neither side is one.
        for (unknown, other) in [(a, b), (b, a)] {
            if let Shape::Unknown(var) = self.table.shape(unknown) {
                return self.instantiate(var, other);
            }
        }
        let ((left, left_shape), (right, right_shape)) = (self.head(a), self.head(b));
        match (left_shape, right_shape) {
            _ if left == right => Ok(()),
            (Shape::Error, _) | (_, Shape::Error) => {
                self.rule(Rule::Erroneous);
                Ok(())
            }
            (Shape::Unknown(var), _) => self.instantiate(var, b),
            (_, Shape::Unknown(var)) => self.instantiate(var, a),
            (Shape::App(..), Shape::App(..)) if seen.again(left, right) => {
                self.rule(Rule::EquivAgain);
                Ok(())
            }
            (Shape::App(f, xs), Shape::App(g, ys)) => grow(|| self.applications((left, f, xs), (right, g, ys), seen)),
            _ => Err(Clash::Differ(a, b)),
        }
    }

    fn applications(&mut self, (a, f, xs): (Ty, Head, Args), (b, g, ys): (Ty, Head, Args), seen: &mut Seen) -> Judged {
        match (f, g) {
            (Head::Forall(x), Head::Forall(y)) | (Head::Exists(x), Head::Exists(y)) if x.sort == y.sort => {
                self.rule(if matches!(f, Head::Forall(_)) { Rule::EquivForall } else { Rule::EquivExists });
                let shared = [self.rigid(x)];
                let left = self.substitute(self.arg(xs, 0), &shared);
                let right = self.substitute(self.arg(ys, 0), &shared);
                self.equivalent_in(left, right, seen)
            }
            (Head::Waiting, Head::Waiting) if !self.frozen => self.both_waiting(xs, ys, seen),
            (Head::Waiting, Head::Vec | Head::List) | (Head::Vec | Head::List, Head::Waiting) if !self.frozen => {
                self.rule(Rule::EquivChoose);
                let (waiting, decided) = if f == Head::Waiting { (xs, g) } else { (ys, f) };
                self.choose(self.arg(waiting, 0), if decided == Head::Vec { Ty::CHOSE_VEC } else { Ty::CHOSE_LIST });
                self.equivalent_in(a, b, seen)
            }
            _ if f == g && xs.count() == ys.count() => {
                self.rule(match f {
                    _ if xs.count() == 0 => Rule::EquivRefl,
                    Head::Vec => Rule::EquivVec,
                    Head::Guarded(_) => Rule::EquivGuard,
                    Head::Asserting(_) => Rule::EquivAssert,
                    _ => Rule::EquivParts,
                });
                (0..xs.count()).try_for_each(|at| self.equivalent_in(self.arg(xs, at), self.arg(ys, at), seen))
            }
            _ => Err(Clash::Differ(a, b)),
        }
    }

    /// Two waiting types share one choice, which is `List` if their lengths differ.
    fn both_waiting(&mut self, xs: Args, ys: Args, seen: &mut Seen) -> Judged {
        self.rule(Rule::EquivChoose);
        let (choice, length, element) = self.waiting_parts(xs);
        let (other_choice, other_length, other_element) = self.waiting_parts(ys);
        self.choose(choice, other_choice);
        if self.attempt(|cx| cx.prove_index(length, other_length)).is_err() {
            self.choose(choice, Ty::CHOSE_LIST);
        }
        self.equivalent_in(element, other_element, seen)?;
        // Hiding a rigid variable from an unknown gives each answer its own indices, which may be solved differently.
        if self.has_one_element_type(xs) && self.has_one_element_type(ys) {
            return Ok(());
        }
        self.equivalent_in(self.arg(xs, 2), self.arg(ys, 2), seen)
    }

    /// Whether the two answers of a waiting type share the very same element type.
    fn has_one_element_type(&self, waiting: Args) -> bool {
        let (_, _, element) = self.waiting_parts(waiting);
        matches!(self.table.shape(self.arg(waiting, 2)), Shape::App(_, list) if self.arg(list, 0) == element)
    }
}
