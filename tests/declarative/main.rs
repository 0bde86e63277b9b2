//! Compares the checker with the paper's declarative system, which is written out here as a naive search.
//!
//! What `--paper` accepts must be derivable. What is derivable must pass `--paper`, and what passes `--paper` must pass
//! the default mode, unless every derivation goes through a named gap. `GADT_LONG=1` runs the long form.

mod checker;
mod enumerate;
mod generate;
mod matching;
mod terms;
mod types;
mod typing;

use std::collections::BTreeMap;

use gadt_types::Rule;
use rustc_hash::FxHashMap;

use crate::terms::Program;
use crate::typing::{Answer, Gap, Oracle};

const PROGRAMS_PER_FILE: usize = 2000;
const PAPER_GAPS: [Gap; 3] = [Gap::IntroductionFirst, Gap::GuessTakenAsPrincipal, Gap::EquationUnderGuess];
const DEFAULT_GAPS: [Gap; 4] =
    [Gap::PolytypeMeetsGuess, Gap::EquationUnderGuess, Gap::PartsBeforeGuard, Gap::EquationInSubtyping];
/// The sizes of the guesses that are tried for an accepted program, each with the steps that it may take.
const EFFORTS: [(usize, usize); 3] = [(3, 100_000), (5, 200_000), (7, 300_000)];
const STEPS_TO_REFUTE: usize = 20_000;

const AGREED: &str = "accepted and derivable";
/// Some programs need larger guesses than the search makes. A wrong accept looks the same, so these must be very rare.
const TOO_LARGE: &str = "accepted, not derivable with small guesses";
const UNCONFIRMED: &str = "accepted, search gave up";

#[derive(Default)]
struct Tally {
    oracle: Oracle,
    programs: u64,
    /// By outcome, how many programs had it and the shortest of them.
    outcomes: BTreeMap<String, (u64, Vec<String>)>,
    fired: FxHashMap<Rule, u64>,
}

impl Tally {
    fn of(programs: impl Iterator<Item = Program>) -> Tally {
        let mut programs = programs.filter(|program| !program.term.is_cyclic(&[])).peekable();
        let mut tally = Tally::default();
        while programs.peek().is_some() {
            let batch: Vec<Program> = programs.by_ref().take(PROGRAMS_PER_FILE).collect();
            let paper = checker::errors(&batch, true, &mut tally.fired);
            let default = checker::errors(&batch, false, &mut FxHashMap::default());
            for ((program, paper), default) in batch.iter().zip(paper).zip(default) {
                tally.compare(program, paper, default);
            }
            if tally.programs.is_multiple_of(100_000) {
                println!("{} programs so far", tally.programs);
            }
        }
        tally
    }

    fn compare(&mut self, program: &Program, paper: Option<String>, default: Option<String>) {
        self.programs += 1;
        let outcome = if paper.is_none() { self.accepted(program) } else { self.rejected(program) };
        self.note(outcome, program, &paper);
        let outcome = match (&paper, &default) {
            (None, None) => "default: accepts, as --paper does".into(),
            (Some(_), Some(_)) => "default: rejects, as --paper does".into(),
            (Some(_), None) => "default: accepts more".into(),
            (None, Some(_)) => format!("default: rejects more, {}", self.excuse(program, &DEFAULT_GAPS)),
        };
        self.note(outcome, program, &default);
    }

    fn accepted(&mut self, program: &Program) -> String {
        for (size, steps) in EFFORTS {
            match self.oracle.decide(program, size, steps, &[]) {
                Answer::Derivable => return AGREED.into(),
                Answer::OutOfFuel => return UNCONFIRMED.into(),
                Answer::Underivable => return "accepted, FAULT: not derivable".into(),
                Answer::NeedsLargerGuesses => {}
            }
        }
        TOO_LARGE.into()
    }

    fn rejected(&mut self, program: &Program) -> String {
        match self.oracle.decide(program, EFFORTS[0].0, STEPS_TO_REFUTE, &[]) {
            Answer::Derivable => format!("rejected but derivable, {}", self.excuse(program, &PAPER_GAPS)),
            Answer::Underivable => "rejected and not derivable".into(),
            Answer::NeedsLargerGuesses => "rejected and not derivable with small guesses".into(),
            Answer::OutOfFuel => "rejected, search gave up".into(),
        }
    }

    /// Forbids the gaps one after another, and names the one that leaves no derivation.
    fn excuse(&mut self, program: &Program, gaps: &[Gap]) -> String {
        for count in 1..=gaps.len() {
            match self.oracle.decide(program, EFFORTS[0].0, EFFORTS[1].1, &gaps[..count]) {
                Answer::Derivable => {}
                Answer::OutOfFuel => return "search gave up".into(),
                _ => return format!("{:?}", gaps[count - 1]),
            }
        }
        "FAULT: no known gap".into()
    }

    fn note(&mut self, outcome: String, program: &Program, error: &Option<String>) {
        let is_rare = outcome.contains(',') && !outcome.ends_with("does");
        let shown = if outcome == TOO_LARGE || outcome.contains("FAULT") { 12 } else { 1 };
        let (count, shortest) = self.outcomes.entry(outcome.clone()).or_default();
        *count += 1;
        if is_rare {
            let text = format!(
                "{}{}",
                program.definition("f"),
                error.as_ref().map_or(String::new(), |it| format!("-- {it}\n"))
            );
            if shown > 1 {
                println!("{outcome}\n{text}");
            }
            shortest.insert(shortest.partition_point(|other| other.len() <= text.len()), text);
            shortest.truncate(shown);
        }
    }

    fn count(&self, outcome: &str) -> u64 {
        self.outcomes.get(outcome).map_or(0, |entry| entry.0)
    }

    fn report(&self, title: &str) {
        println!("{} {title}", self.programs);
        self.outcomes
            .iter()
            .for_each(|(outcome, (count, shortest))| print!("{count:>9} {outcome}\n{}", shortest.concat()));
        assert!(self.outcomes.keys().all(|outcome| !outcome.contains("FAULT")), "see the faults above");
        assert!(self.count(TOO_LARGE) * 2500 < self.programs, "see the programs with no derivation above");
        assert!(self.count(UNCONFIRMED) * 100 < self.count(AGREED), "too many accepted programs have no derivation");
    }
}

fn is_long() -> bool {
    std::env::var_os("GADT_LONG").is_some()
}

#[test]
fn all_small_terms() {
    let size = if is_long() { 5 } else { 3 };
    Tally::of(enumerate::small_programs(size)).report(&format!("terms of up to {size} nodes"));
}

#[test]
fn generated_terms() {
    let mut generator = generate::Generator::new(2019);
    let programs = std::iter::repeat_with(|| generator.program()).filter(|program| !program.term.is_cyclic(&[]));
    let tally = Tally::of(programs.take(if is_long() { 1_000_000 } else { 10_000 }));
    let times = |rule| tally.fired.get(rule).copied().unwrap_or(0);
    Rule::OF_THE_PAPER.iter().for_each(|rule| println!("{:>9} {}", times(rule), rule.name()));
    tally.report("generated terms");
    assert!(tally.count(AGREED) * 3 > tally.programs, "too few programs are well typed");
    assert_eq!(Rule::OF_THE_PAPER.iter().find(|rule| times(rule) == 0), None, "a rule never fired");
}

#[test]
fn generated_clauses() {
    let mut generator = generate::Generator::new(2020);
    let programs = std::iter::repeat_with(|| generator.clauses());
    let programs = programs.filter(|program| program.curried.is_some() && !program.term.is_cyclic(&[]));
    let tally = Tally::of(programs.take(if is_long() { 100_000 } else { 3_000 }));
    tally.report("generated functions with clauses");
    assert!(tally.count(AGREED) * 4 > tally.programs, "too few programs are well typed");
}
