//! A numeral plus multiples of variables. The arithmetic never wraps.

use smallvec::SmallVec;

use crate::ty::Var;

/// The largest `Int`, and so the largest numeral.
pub(super) const LARGEST: i64 = (1 << 62) - 1;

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

    pub(super) fn lowest_terms(mut self) -> Linear {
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
    pub(super) fn without(&self, var: Var, row: &Linear) -> Result<Linear, Overflow> {
        let (mine, theirs) = (self.coefficient(var), row.coefficient(var));
        let factor = gcd(mine, theirs);
        let mut result = Linear::default();
        result.add(theirs / factor, self)?;
        result.add(-mine / factor, row)?;
        Ok(result.lowest_terms())
    }
}
