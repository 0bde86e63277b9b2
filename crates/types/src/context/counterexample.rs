//! Values that show why an equation between indices cannot be proved.

use gadt_syntax::Sort;
use smallvec::smallvec;

use super::Context;
use crate::linear::{Linear, refute};
use crate::ty::{Equation, Shape, Ty, Var};

/// Past this many parts of an index, a message goes without values.
const MOST_PARTS: usize = 2000;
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

    /// The normal form of an equation, found without spending the definition's budget.
    fn small_difference(&self, equation: Equation) -> Option<Linear> {
        let (mut form, mut stack) = (Linear::default(), smallvec![(1, equation.left), (-1, equation.right)]);
        for _ in 0..MOST_PARTS {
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
