//! Linear equations over the natural numbers. This module knows nothing of types.
//!
//! An equation is kept as one form that equals zero. Most that a program assumes have a variable alone on one side,
//! as in `n = m + 1`. Those become *bindings*: replacing `n` by a sum with no negative part loses nothing, not even
//! that `n` is a natural number. The others, such as `i + j = n + m`, stay as *rows*. A goal is proved if it vanishes
//! after the bindings are substituted and the rows are eliminated from it.
//!
//! So from `n = k + 1` and `n + m = 0`, the first binds `n`, and the second becomes `k + m + 1 = 0`: a sum of naturals
//! with a positive constant, which is a contradiction. Each step is sound; the whole is deliberately incomplete.

mod refute;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use refute::refute;

use crate::ty::Var;

/// The largest `Int`, and so the largest numeral.
const LARGEST: i64 = (1 << 62) - 1;

/// Further rows are forgotten, which can only make fewer things provable.
const MOST_ROWS: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Overflow;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Linear {
    pub constant: i64,
    /// In order of variable, with no zero coefficient.
    pub terms: SmallVec<[(Var, i64); 3]>,
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

/// `a + k * b`
fn add_product(a: i64, k: i64, b: i64) -> Result<i64, Overflow> {
    let sum = i128::from(a) + i128::from(k) * i128::from(b);
    if sum.abs() <= i128::from(LARGEST) { Ok(sum as i64) } else { Err(Overflow) }
}

impl Linear {
    pub fn is_zero(&self) -> bool {
        self.constant == 0 && self.terms.is_empty()
    }

    pub fn coefficient(&self, var: Var) -> i64 {
        self.terms.iter().find(|term| term.0 == var).map_or(0, |term| term.1)
    }

    pub fn add_constant(&mut self, k: i64, constant: i64) -> Result<(), Overflow> {
        self.constant = add_product(self.constant, k, constant)?;
        Ok(())
    }

    /// Adds `k * coefficient * var`.
    pub fn add_term(&mut self, k: i64, var: Var, coefficient: i64) -> Result<(), Overflow> {
        let at = self.terms.partition_point(|term| term.0 < var);
        if self.terms.get(at).is_none_or(|term| term.0 != var) {
            self.terms.insert(at, (var, 0));
        }
        self.terms[at].1 = add_product(self.terms[at].1, k, coefficient)?;
        if self.terms[at].1 == 0 {
            self.terms.remove(at);
        }
        Ok(())
    }

    pub fn add(&mut self, k: i64, other: &Linear) -> Result<(), Overflow> {
        self.add_constant(k, other.constant)?;
        other.terms.iter().try_for_each(|&(var, coefficient)| self.add_term(k, var, coefficient))
    }

    pub fn scale(k: i64, by: i64) -> Result<i64, Overflow> {
        add_product(0, k, by)
    }

    fn common_factor(&self) -> i64 {
        self.terms.iter().fold(0, |factor, term| gcd(factor, term.1))
    }

    /// Whether `self = 0` fails the sign test or the divisibility test.
    pub fn is_contradictory(&self) -> bool {
        let one_sign = self.terms.iter().all(|term| term.1.signum() == self.constant.signum());
        self.constant != 0 && (one_sign || self.constant % self.common_factor() != 0)
    }

    /// Whether `self = 0` says that each of its variables is zero.
    pub fn forces_zero(&self) -> bool {
        self.constant == 0 && self.terms.windows(2).all(|pair| pair[0].1.signum() == pair[1].1.signum())
    }

    fn lowest_terms(mut self) -> Linear {
        let factor = gcd(self.common_factor(), self.constant).max(1);
        self.constant /= factor;
        self.terms.iter_mut().for_each(|term| term.1 /= factor);
        self
    }

    /// What `self = 0` makes `var`, if that is a sum with no negative or fractional part.
    pub fn solved_for(&self, var: Var) -> Option<Linear> {
        let divisor = -self.coefficient(var);
        let divide = |k: i64| (divisor != 0 && k % divisor == 0 && k / divisor >= 0).then(|| k / divisor);
        let others = self.terms.iter().filter(|term| term.0 != var);
        let terms = others.map(|&(other, k)| Some((other, divide(k)?))).collect::<Option<_>>()?;
        Some(Linear { constant: divide(self.constant)?, terms })
    }

    /// A combination of the two equations in which `var` is gone, and to which `self` contributes.
    fn without(&self, var: Var, row: &Linear) -> Result<Linear, Overflow> {
        let (mine, theirs) = (self.coefficient(var), row.coefficient(var));
        let factor = gcd(mine, theirs);
        let mut result = Linear::default();
        result.add(theirs / factor, self)?;
        result.add(-mine / factor, row)?;
        Ok(result.lowest_terms())
    }
}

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
mod tests {
    use super::*;

    const VARIABLES: u32 = 4;
    const RANGE: i64 = 7;

    fn random_form(rng: &mut fastrand::Rng) -> Linear {
        let mut form = Linear { constant: rng.i64(-3..=3) * rng.i64(0..=1), ..Linear::default() };
        for _ in 0..rng.u32(1..=4) {
            form.add_term(1, Var(rng.u32(0..VARIABLES)), [-3, -2, -1, -1, 1, 1, 2, 3][rng.usize(0..8)]).unwrap();
        }
        form
    }

    fn value(form: &Linear, point: i64, only: Option<Var>) -> i64 {
        let at = |var: Var| point / RANGE.pow(var.0) % RANGE;
        only.map_or_else(|| form.constant + form.terms.iter().map(|&(var, k)| k * at(var)).sum::<i64>(), at)
    }

    #[test]
    fn agrees_with_brute_force() {
        let mut rng = fastrand::Rng::with_seed(2019);
        let (mut contradictions, mut proofs, mut bounds) = (0, 0, 0);
        for _ in 0..4000 {
            let assumed: Vec<Linear> = (0..rng.u32(1..=3)).map(|_| random_form(&mut rng)).collect();
            let holds = |point: &i64| assumed.iter().all(|form| value(form, *point, None) == 0);
            let solutions: Vec<i64> = (0..RANGE.pow(VARIABLES)).filter(holds).collect();
            let mut facts = Facts::default();
            if !assumed.iter().all(|form| facts.assume(form.clone(), |_| true).unwrap()) {
                assert_eq!(solutions, [], "{assumed:?} were called contradictory");
                contradictions += 1;
                continue;
            }
            let proves = |goal: &Linear| facts.remainder(&facts.substitute(goal.clone()).unwrap().0).unwrap().is_zero();
            let mut combination = Linear::default();
            assumed.iter().for_each(|form| combination.add(rng.i64(-2..=2), form).unwrap());
            assert!(proves(&combination), "{combination:?} is a combination of {assumed:?}");
            for goal in (0..20).map(|_| random_form(&mut rng)).filter(|goal| !goal.is_zero() && proves(goal)) {
                assert!(solutions.iter().all(|&point| value(&goal, point, None) == 0), "{goal:?} from {assumed:?}");
                proofs += 1;
            }
            if let Some((var, least)) = facts.lower_bound() {
                assert!(solutions.iter().all(|&point| value(&combination, point, Some(var)) >= least), "{assumed:?}");
                bounds += 1;
            }
        }
        assert!(contradictions > 500 && proofs > 500 && bounds > 50, "{contradictions} {proofs} {bounds}");
    }

    #[test]
    fn counterexamples_are_real_and_small_ones_are_found() {
        let mut rng = fastrand::Rng::with_seed(5);
        let mut found = 0;
        for _ in 0..2000 {
            let assumed: Vec<Linear> = (0..rng.u32(0..=2)).map(|_| random_form(&mut rng)).collect();
            let goal = random_form(&mut rng);
            let Some(values) = refute(&goal, &assumed, |_| false) else {
                let holds = |form: &Linear, point| value(form, point, None) == 0;
                let breaks = |point| assumed.iter().all(|form| holds(form, point)) && !holds(&goal, point);
                assert!(!(0..RANGE.pow(VARIABLES)).any(breaks), "{goal:?} from {assumed:?}");
                continue;
            };
            let at = |var: Var| values.iter().find(|entry| entry.0 == var).unwrap().1;
            let holds = |form: &Linear| form.terms.iter().map(|&(var, k)| k * at(var)).sum::<i64>() == -form.constant;
            assert!(values.iter().all(|entry| entry.1 >= 0), "{values:?}");
            assert!(assumed.iter().all(holds) && !holds(&goal), "{values:?} for {goal:?} from {assumed:?}");
            found += 1;
        }
        assert!(found > 500, "{found}");
    }

    #[test]
    fn numerals_never_wrap() {
        let mut form = Linear { constant: LARGEST, ..Linear::default() };
        assert_eq!(form.add_constant(1, 1), Err(Overflow));
    }
}
