//! The search for numbers that satisfy some equations and break another. It serves messages, and decides nothing.

use super::{Facts, Linear};
use crate::ty::Var;

const MOST_TRIES: usize = 60_000;
const MOST_VARIABLES: usize = 32;

type Values = Vec<(Var, i64)>;

/// Small values under which every assumption holds and `goal = 0` does not, whatever its `open` variables are.
pub(crate) fn refute(goal: &Linear, assumed: &[Linear], open: impl Fn(Var) -> bool) -> Option<Values> {
    let in_goal = goal.terms.iter().map(|term| term.0).filter(|&var| !open(var));
    let mut vars: Vec<Var> = assumed.iter().flat_map(|form| &form.terms).map(|term| term.0).chain(in_goal).collect();
    vars.sort();
    vars.dedup();
    let mut facts = Facts::default();
    if vars.len() > MOST_VARIABLES || !assumed.iter().all(|form| facts.assume(form.clone(), |_| true) == Ok(true)) {
        return None;
    }
    // Only the variables without bindings are searched, so `n = m + 1000` costs no more than `n = m + 1`.
    let in_free_terms = |&var| Some(facts.substitute(Linear { constant: 0, terms: [(var, 1)][..].into() }).ok()?.0);
    let definitions: Vec<Linear> = vars.iter().map(in_free_terms).collect::<Option<_>>()?;
    let mut free: Values = vars.iter().filter(|var| !facts.bindings.contains_key(var)).map(|&var| (var, 0)).collect();
    for _ in 0..MOST_TRIES {
        let value = |(&var, definition)| Some((var, evaluate(definition, &free)?.constant));
        let values: Values = vars.iter().zip(&definitions).map(value).collect::<Option<_>>()?;
        let holds = |form| evaluate(form, &values).is_some_and(|rest| rest.is_zero());
        if evaluate(goal, &values)?.is_contradictory() && assumed.iter().all(holds) {
            return Some(values);
        }
        advance(&mut free)?;
    }
    None
}

/// What is left of a form once the variables that have values are replaced.
fn evaluate(form: &Linear, values: &Values) -> Option<Linear> {
    let mut rest = Linear { constant: form.constant, ..Linear::default() };
    for &(var, k) in &form.terms {
        match values.iter().find(|entry| entry.0 == var) {
            Some(&(_, value)) => rest.add_constant(k, value).ok()?,
            None => rest.terms.push((var, k)),
        }
    }
    Some(rest)
}

/// Steps to the next values with the same total, or else to the first with a total one greater.
fn advance(values: &mut Values) -> Option<()> {
    let last = values.len().checked_sub(1)?;
    let from = values.iter().rposition(|entry| entry.1 > 0).unwrap_or(0);
    let amount = std::mem::take(&mut values[from].1);
    if from == 0 {
        values[last].1 = amount + 1;
    } else {
        values[from - 1].1 += 1;
        values[last].1 = amount - 1;
    }
    Some(())
}
