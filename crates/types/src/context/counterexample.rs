//! The arithmetic that messages need: the value of an index, and why an equation between two cannot be proved.

use gadt_syntax::Sort;
use smallvec::smallvec;

use super::Context;
use super::index::Summands;
use crate::linear::{Linear, refute};
use crate::ty::{Equation, Shape, Ty, Var};

/// Past this many parts of an index, a message goes without values.
const MOST_PARTS: usize = 2000;
/// The printer tries each level of a sum, so this is kept small.
const MOST_PARTS_ADDED_UP: usize = 100;
const MOST_ASSUMPTIONS: usize = 200;

impl Context<'_> {
    /// Values of the variables that bear on `goal`, oldest first. An unknown that has none may have any.
    pub(crate) fn counterexample(&self, goal: Equation, assumptions: Option<u32>) -> Option<Vec<(Var, i64)>> {
        let goal = self.small_difference(goal)?;
        let equations = self.equations(assumptions).filter(|equation| equation.sort == Sort::Nat);
        let mut others: Vec<Linear> =
            equations.take(MOST_ASSUMPTIONS + 1).map(|it| self.small_difference(it)).collect::<Option<_>>()?;
        if others.len() > MOST_ASSUMPTIONS {
            return None;
        }
        let (mut related, mut reached) = (Vec::new(), goal.terms.to_vec());
        while let Some((var, _)) = reached.pop() {
            for form in others.extract_if(.., |form| form.coefficient(var) != 0) {
                reached.extend(form.terms.iter().copied());
                related.push(form);
            }
        }
        refute(&goal, &related, |var| self.is_unknown(var))
    }

    /// Whether an equation fails whatever its variables are.
    pub(crate) fn is_false(&self, goal: Equation) -> bool {
        self.small_difference(goal).is_some_and(|form| form.is_contradictory())
    }

    /// The value of an index that has no variables.
    pub(super) fn closed_value(&self, index: Ty) -> Option<i64> {
        let form = self.small_sum(smallvec![(1, index)], MOST_PARTS_ADDED_UP)?;
        form.terms.is_empty().then_some(form.constant)
    }

    fn small_difference(&self, equation: Equation) -> Option<Linear> {
        self.small_sum(smallvec![(1, equation.left), (-1, equation.right)], MOST_PARTS)
    }

    /// A normal form, found without spending the definition's budget.
    fn small_sum(&self, mut stack: Summands, most_parts: usize) -> Option<Linear> {
        let mut form = Linear::default();
        for _ in 0..most_parts {
            let Some((k, ty)) = stack.pop() else { return Some(form) };
            if self.add_part(&mut form, &mut stack, k, ty) != Ok(true) {
                break;
            }
        }
        None
    }

    /// Whether a type is a type constructor with this variable as one of its arguments.
    pub(crate) fn is_indexed_by(&self, ty: Ty, var: Var) -> bool {
        let Shape::App(_, args) = self.head(ty).1 else { return false };
        self.table.args(args).iter().any(|&arg| self.resolve(arg) == self.var_type(var))
    }
}
