//! The solver against brute force.

use super::form::LARGEST;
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
