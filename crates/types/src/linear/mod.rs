//! Linear equations over the natural numbers. This module knows nothing of types.
//!
//! An equation is kept as one form that equals zero. Most that a program assumes have a variable alone on one side,
//! as in `n = m + 1`. Those become *bindings*: replacing `n` by a sum with no negative part loses nothing, not even
//! that `n` is a natural number. The others, such as `i + j = n + m`, stay as *rows*. A goal is proved if it vanishes
//! after the bindings are substituted and the rows are eliminated from it.
//!
//! So from `n = k + 1` and `n + m = 0`, the first binds `n`, and the second becomes `k + m + 1 = 0`: a sum of naturals
//! with a positive constant, which is a contradiction. Each step is sound; the whole is deliberately incomplete.

mod form;
mod refute;

use rustc_hash::FxHashMap;

pub(crate) use form::{Linear, Overflow};
pub(crate) use refute::refute;

use crate::ty::Var;

/// Further rows are forgotten, which can only make fewer things provable.
const MOST_ROWS: usize = 48;

/// The equations assumed so far.
#[derive(Debug, Default)]
pub(crate) struct Facts {
    /// With each its place in `bound`. A binding mentions only variables that were free when it was made.
    bindings: FxHashMap<Var, (usize, Linear)>,
    bound: Vec<Var>,
    rows: Vec<Linear>,
}

#[derive(Debug)]
pub(crate) struct FactsMark {
    bound: usize,
    rows: Vec<Linear>,
}

impl Facts {
    pub fn mark(&self) -> FactsMark {
        FactsMark { bound: self.bound.len(), rows: self.rows.clone() }
    }

    pub fn undo(&mut self, mark: FactsMark) {
        for var in self.bound.drain(mark.bound..) {
            self.bindings.remove(&var);
        }
        self.rows = mark.rows;
    }

    pub fn is_empty(&self) -> bool {
        self.bound.is_empty() && self.rows.is_empty()
    }

    pub fn rows(&self) -> &[Linear] {
        &self.rows
    }

    /// Applies the bindings, earliest first, so that none is needed twice. Also gives the number applied.
    pub fn substitute(&self, mut form: Linear) -> Result<(Linear, usize), Overflow> {
        let mut steps = 0;
        loop {
            let found = form.terms.iter().filter_map(|&(var, k)| Some((self.bindings.get(&var)?, var, k)));
            let Some(((_, value), var, k)) = found.min_by_key(|(binding, ..)| binding.0) else {
                return Ok((form, steps));
            };
            form.add_term(-1, var, k)?;
            form.add(k, value)?;
            steps += 1;
        }
    }

    /// What is left of an equation, already substituted, after Gaussian elimination of the rows.
    pub fn remainder(&self, form: &Linear) -> Result<Linear, Overflow> {
        let mut echelon: Vec<Linear> = Vec::new();
        let reduce = |form: &Linear, echelon: &[Linear]| {
            echelon.iter().try_fold(form.clone(), |form, row| match row.terms.last() {
                Some(&(pivot, _)) if form.coefficient(pivot) != 0 => form.without(pivot, row),
                _ => Ok(form),
            })
        };
        for row in &self.rows {
            echelon.push(reduce(row, &echelon)?);
        }
        reduce(form, &echelon)
    }

    /// Assumes `form = 0`, and tells whether the facts may still have a solution.
    pub fn assume(&mut self, form: Linear, may_bind: impl Fn(Var) -> bool) -> Result<bool, Overflow> {
        let mut pending = vec![form];
        while let Some(form) = pending.pop() {
            let form = self.substitute(form)?.0.lowest_terms();
            if form.is_contradictory() {
                return Ok(false);
            }
            let mut consequences = vec![form.clone()];
            for row in &self.rows {
                for &(var, _) in form.terms.iter().filter(|term| row.coefficient(term.0) != 0) {
                    consequences.push(form.without(var, row)?);
                }
            }
            let remainder = self.remainder(&form)?;
            let is_new = !remainder.is_zero();
            consequences.push(remainder);
            if consequences.iter().any(Linear::is_contradictory) {
                return Ok(false);
            }
            if let Some((var, value)) = consequences.iter().find_map(|form| Facts::binding_from(form, &may_bind)) {
                self.bindings.insert(var, (self.bound.len(), value));
                self.bound.push(var);
                pending.append(&mut self.rows);
                pending.push(form);
            } else if is_new && self.rows.len() < MOST_ROWS {
                self.rows.push(form);
            }
        }
        Ok(true)
    }

    /// Of two variables, the newer is replaced.
    fn binding_from(form: &Linear, may_bind: impl Fn(Var) -> bool) -> Option<(Var, Linear)> {
        let value_of = |var| if form.forces_zero() { Some(Linear::default()) } else { form.solved_for(var) };
        form.terms.iter().rev().filter(|term| may_bind(term.0)).find_map(|term| Some((term.0, value_of(term.0)?)))
    }

    /// A variable that some row shows to be at least a positive number: `2 * n = k + 3` gives `n` and 2.
    pub fn lower_bound(&self) -> Option<(Var, i64)> {
        self.rows.iter().find_map(|row| {
            let mut opposed = row.terms.iter().filter(|term| term.1.signum() == -row.constant.signum());
            let (&(var, k), None) = (opposed.next()?, opposed.next()) else { return None };
            Some((var, (row.constant.abs() + k.abs() - 1) / k.abs()))
        })
    }
}

#[cfg(test)]
mod tests;
