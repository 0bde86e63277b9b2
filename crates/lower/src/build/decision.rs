//! Plans a match as a decision tree.
//!
//! Each row keeps the tests that it still has to pass, from the left. The tree always makes the *first* row's next
//! test. That row's earlier tests have passed, so the equations that gave the value its type hold, and the value may be
//! looked at. What the test finds settles the same place in every other row too, whatever type that row expected there:
//! a constructor belongs to one type, so a row that wants another could not have matched anyway.
//!
//! A row that does not test the place goes down every branch, which can blow up. So once a budget is spent, a test takes
//! only the leading rows that ask for it, and its branches share one fallback for the rest.
//!
//! Take the rows `([], _)`, `(_, [])` and `(x :: _, y :: _)`. The first asks about the left list. Under `[]` it has no
//! test left, and wins. Under `::` the other two remain, and the second asks about the right list, which settles both.

use gadt_syntax::{Db, Deep, PatId, grow};
use gadt_types::{Pattern, Patterns, Test, constructors};
use rustc_hash::FxHashMap;

/// How many times a row may be copied, for each pattern in the match.
const COPIES_PER_PATTERN: usize = 8;

/// A matched value or one of its parts: an index into [`Plan::places`].
pub(super) type Place = usize;

pub(super) enum Decision {
    /// If the arm has a guard and that is false, `otherwise` is next.
    Arm {
        arm: usize,
        otherwise: Option<Deep<Decision>>,
    },
    Switch {
        place: Place,
        cases: Vec<(Test, Deep<Decision>)>,
        default: Option<Deep<Decision>>,
    },
    /// Runs `fallback` when `first` fails.
    Try {
        first: Deep<Decision>,
        fallback: Deep<Decision>,
    },
    /// Nothing matches. Outside a `Try`, coverage has shown that this cannot happen.
    Fail,
}

#[derive(Clone)]
struct Row {
    arm: usize,
    /// The leftmost is last.
    tests: Vec<(Place, Pattern)>,
}

pub(super) struct Plan<'a> {
    db: &'a dyn Db,
    patterns: &'a Patterns,
    /// For a part, the place that holds it, the constructor there, and the field's number.
    pub places: Vec<Option<(Place, Test, u32)>>,
    parts: FxHashMap<(Place, Test), Place>,
    /// For each arm, its variables, and how many leaves lead to it.
    pub bindings: Vec<Vec<(PatId, Place)>>,
    pub uses: Vec<u32>,
    guarded: Vec<bool>,
    copies_left: usize,
}

impl<'a> Plan<'a> {
    /// The first places are the matched values. Each arm comes with whether it has a guard.
    pub fn make(
        db: &'a dyn Db,
        patterns: &'a Patterns,
        width: usize,
        arms: &[(Vec<Pattern>, bool)],
    ) -> (Plan<'a>, Decision) {
        let mut plan = Plan {
            db,
            patterns,
            places: vec![None; width],
            parts: FxHashMap::default(),
            bindings: Vec::new(),
            uses: vec![0; arms.len()],
            guarded: arms.iter().map(|arm| arm.1).collect(),
            copies_left: COPIES_PER_PATTERN * patterns.count(),
        };
        let mut rows = Vec::new();
        for (arm, (pats, _)) in arms.iter().enumerate() {
            let bindings = plan.variables(pats);
            plan.bindings.push(bindings);
            rows.push(Row { arm, tests: plan.tests(0, pats) });
        }
        rows.reverse();
        let decision = plan.decide(rows);
        (plan, decision)
    }

    fn first_part(&mut self, place: Place, test: Test, count: usize) -> Place {
        *self.parts.entry((place, test)).or_insert_with(|| {
            self.places.extend((0..count as u32).map(|field| Some((place, test, field))));
            self.places.len() - count
        })
    }

    fn variables(&mut self, pats: &[Pattern]) -> Vec<(PatId, Place)> {
        let (mut found, mut stack) = (Vec::new(), pats.iter().copied().enumerate().rev().collect::<Vec<_>>());
        while let Some((place, pat)) = stack.pop() {
            found.extend(self.patterns.binds(pat).iter().map(|&var| (var, place)));
            if let (Some(test), fields) = (self.patterns.test(pat), self.patterns.fields(pat)) {
                let first = self.first_part(place, test, fields.len());
                stack.extend(fields.iter().enumerate().rev().map(|(at, &field)| (first + at, field)));
            }
        }
        found
    }

    /// The tests of some neighbouring patterns. A tuple needs none of its own.
    fn tests(&self, first: Place, pats: &[Pattern]) -> Vec<(Place, Pattern)> {
        let mut tests = Vec::new();
        for (at, &pat) in pats.iter().enumerate().rev() {
            match self.patterns.test(pat) {
                Some(test @ Test::Tuple(_)) => {
                    tests.extend(grow(|| self.tests(self.parts[&(first + at, test)], self.patterns.fields(pat))))
                }
                Some(_) => tests.push((first + at, pat)),
                None => {}
            }
        }
        tests
    }

    /// The first row is last in `rows`.
    fn decide(&mut self, mut rows: Vec<Row>) -> Decision {
        let Some(first) = rows.last() else { return Decision::Fail };
        let Some(&(place, pat)) = first.tests.last() else {
            let arm = first.arm;
            rows.pop();
            self.uses[arm] += 1;
            return Decision::Arm { arm, otherwise: self.guarded[arm].then(|| Deep::new(grow(|| self.decide(rows)))) };
        };
        let kind = self.patterns.test(pat);
        let alike = |row: &&Row| {
            row.tests.last().is_some_and(|next| next.0 == place && same_type(self.patterns.test(next.1), kind))
        };
        let leading = rows.iter().rev().take_while(alike).count();
        // A guard would be copied with its row, so guarded rows always go to a fallback.
        let shareable = rows.len() - leading <= self.copies_left
            && rows[..rows.len() - leading].iter().rev().all(|row| !self.guarded[row.arm]);
        if shareable && let Some(switch) = self.switch(place, kind, &mut rows, true) {
            return switch;
        }
        let mut first = rows.split_off(rows.len() - leading);
        let first = self.switch(place, kind, &mut first, false).expect("no row is copied");
        Decision::Try { first: Deep::new(first), fallback: Deep::new(grow(|| self.decide(rows))) }
    }

    /// `None` if `budgeted` and it would copy too many rows.
    fn switch(&mut self, place: Place, kind: Option<Test>, rows: &mut Vec<Row>, budgeted: bool) -> Option<Decision> {
        let patterns = self.patterns;
        let find =
            |row: &Row| row.tests.iter().rposition(|test| test.0 == place && same_type(patterns.test(test.1), kind));
        let (mut cases, mut places, mut others) = (Vec::<(Test, Vec<Row>)>::new(), FxHashMap::default(), Vec::new());
        let mut copied = 0;
        for row in rows.iter().rev() {
            match find(row).and_then(|at| patterns.test(row.tests[at].1)) {
                Some(test) => {
                    places.entry(test).or_insert_with(|| {
                        cases.push((test, Vec::new()));
                        cases.len() - 1
                    });
                }
                None => copied += 1,
            }
        }
        if budgeted && copied > 0 {
            self.copies_left = self.copies_left.checked_sub(copied * cases.len())?;
        }
        for mut row in rows.drain(..) {
            let Some(at) = find(&row) else {
                cases.iter_mut().for_each(|case| case.1.push(row.clone()));
                others.push(row);
                continue;
            };
            let pat = row.tests[at].1;
            let test = patterns.test(pat).expect("rows keep only their tests");
            row.tests.splice(at..=at, self.tests(self.parts[&(place, test)], patterns.fields(pat)));
            cases[places[&test]].1.push(row);
        }
        let family = if let Some(Test::Ctor(id)) = kind { constructors(self.db, id.family) } else { None };
        let complete = family.is_some_and(|all| all.len() == cases.len());
        let cases = cases.into_iter().map(|(test, rows)| (test, Deep::new(grow(|| self.decide(rows))))).collect();
        Some(Decision::Switch { place, cases, default: (!complete).then(|| Deep::new(grow(|| self.decide(others)))) })
    }
}

fn same_type(a: Option<Test>, b: Option<Test>) -> bool {
    match (a, b) {
        (Some(Test::Ctor(a)), Some(Test::Ctor(b))) => a.family == b.family,
        (Some(Test::Literal(a)), Some(Test::Literal(b))) => std::mem::discriminant(&a) == std::mem::discriminant(&b),
        _ => false,
    }
}
