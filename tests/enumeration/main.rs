//! Compares coverage with the enumeration of small values, on generated GADTs and matches.
//!
//! An accepted match must handle every value, and an arm that is called unreachable must take none.
//! `GADT_LONG=1` runs the long form.

mod generate;
mod model;

use std::path::Path;

use fastrand::Rng;
use gadt_driver::Database;
use gadt_syntax::{Code, Contents, DefId, Name, Node};
use rustc_hash::FxHashSet;

use crate::model::{Tree, Ty, World, all_match, points};

const MATCHES_PER_WORLD: usize = 25;
const PATTERN_DEPTH: u32 = 2;

struct Arm {
    pats: Vec<Tree>,
    guarded: bool,
}

struct Match {
    types: Vec<Ty>,
    arms: Vec<Arm>,
    values: FxHashSet<Vec<Tree>>,
}

impl Match {
    fn new(rng: &mut Rng, world: &mut World) -> Match {
        let types: Vec<Ty> = (0..rng.u32(1..=3)).map(|_| generate::ty(rng, 1)).collect();
        let values: FxHashSet<_> = points(2).flat_map(|point| world.rows(&types, point, PATTERN_DEPTH)).collect();
        let mut rows = generate::rows(rng, world, &types, PATTERN_DEPTH);
        // Leaving out the rows that no value needs is what makes acceptance rest on the equations.
        let keep_needless = rng.u32(0..3) == 0;
        rows.retain(|row| keep_needless || values.iter().any(|value| all_match(row, value)));
        if !rows.is_empty() && rng.u32(0..3) == 0 {
            rows.remove(rng.usize(0..rows.len()));
        }
        for _ in 0..rng.u32(0..3) / 2 + u32::from(rows.is_empty()) {
            let extra = generate::rows(rng, world, &types, PATTERN_DEPTH);
            rows.insert(rng.usize(0..=rows.len()), extra[rng.usize(0..extra.len())].clone());
        }
        Match { types, arms: rows.into_iter().map(|pats| Arm { pats, guarded: rng.u32(0..25) == 0 }).collect(), values }
    }

    fn definition(&self, name: &str) -> String {
        let mut text = format!("{name} : {}Int\n", self.types.iter().map(|ty| ty.text() + " -> ").collect::<String>());
        for Arm { pats, guarded } in &self.arms {
            let pats: Vec<String> = pats.iter().map(Tree::text).collect();
            text += &format!("{name} {}{} = 0\n", pats.join(" "), if *guarded { " if 0 < 1" } else { "" });
        }
        text
    }

    /// The arms that some value can take, whatever the guards say, and a value that can pass them all.
    fn run(&self) -> (Vec<bool>, Option<&Vec<Tree>>) {
        let (mut taken, mut unhandled) = (vec![false; self.arms.len()], None);
        'values: for value in &self.values {
            for (at, arm) in self.arms.iter().enumerate().filter(|(_, arm)| all_match(&arm.pats, value)) {
                taken[at] = true;
                if !arm.guarded {
                    continue 'values;
                }
            }
            unhandled = Some(value);
        }
        (taken, unhandled)
    }
}

#[derive(Debug, Default)]
struct Tally {
    matches: usize,
    values: usize,
    ill_typed: usize,
    accepted: usize,
    rejected_with_a_missing_value: usize,
    rejected_with_none_found: usize,
    unreachable_arms: usize,
}

impl Tally {
    fn compare(&mut self, db: &Database, def: DefId, case: &Match, program: impl Fn() -> String) {
        self.matches += 1;
        if let Some(problem) = gadt_types::problems(db, def).first() {
            assert_eq!(problem.code, Code::TypeMismatch, "{}", program());
            self.ill_typed += 1;
            return;
        }
        let inference = gadt_types::infer(db, def);
        assert!(inference.is_complete, "{}", program());
        let ((taken, unhandled), mut accepted) = (case.run(), true);
        self.values += case.values.len();
        for problem in gadt_coverage::problems(db, def) {
            if problem.code == Code::NonExhaustive {
                accepted = false;
                continue;
            }
            assert_eq!(problem.code, Code::Unreachable, "{}", program());
            let arm = inference.matches[0].rows.iter().position(|row| Node::Pat(row.pats[0]) == problem.place.node);
            assert!(!taken[arm.unwrap()], "arm {arm:?} is called unreachable, but is taken:\n{}", program());
            self.unreachable_arms += 1;
        }
        match (accepted, unhandled) {
            (true, Some(value)) => panic!("accepted, but nothing handles {value:?}:\n{}", program()),
            (true, None) => self.accepted += 1,
            (false, Some(_)) => self.rejected_with_a_missing_value += 1,
            (false, None) => self.rejected_with_none_found += 1,
        }
    }
}

#[test]
fn coverage_agrees_with_enumeration() {
    let mut tally = Tally::default();
    for seed in 0..if std::env::var_os("GADT_LONG").is_some() { 8000 } else { 120 } {
        let mut rng = Rng::with_seed(seed);
        let mut world = generate::world(&mut rng);
        let cases: Vec<Match> = (0..MATCHES_PER_WORLD).map(|_| Match::new(&mut rng, &mut world)).collect();
        let mut text = world.declarations();
        text.extend(cases.iter().enumerate().map(|(at, case)| case.definition(&format!("f{at}"))));
        let db = Database::new(false);
        let file = db.file(Path::new(""), Path::new("main.gadt"), || Contents::Bytes(text.as_bytes().into()));
        for (at, case) in cases.iter().enumerate() {
            let def = DefId { file, name: Name::new(&format!("f{at}")) };
            tally.compare(&db, def, case, || world.declarations() + &case.definition("f"));
        }
    }
    println!("{tally:#?}");
    let common = [tally.accepted, tally.rejected_with_a_missing_value, tally.unreachable_arms];
    assert!(common.iter().all(|count| count * 10 > tally.matches), "the matches are not varied enough");
}
