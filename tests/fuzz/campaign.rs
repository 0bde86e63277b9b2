//! What the harnesses share: which seeds to try, and keeping the inputs that fail.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

/// One fault tends to fail many inputs, and the first few say enough.
const MOST_FAULTS: usize = 12;
const PROGRESS_EVERY: u64 = 5000;

pub struct Campaign {
    name: &'static str,
    pub seeds: Range<u64>,
    /// Holds the input that is being tried, so that it is there after a signal or a hang.
    pub current: PathBuf,
    tally: BTreeMap<&'static str, usize>,
    faults: Vec<String>,
}

impl Campaign {
    /// `GADT_FUZZ=FROM..TO` replaces the `quick` first seeds.
    pub fn new(name: &'static str, quick: u64) -> Campaign {
        let seeds = std::env::var("GADT_FUZZ").map_or(0..quick, |range| {
            let (from, to) = range.split_once("..").expect("GADT_FUZZ is FROM..TO");
            from.parse().unwrap()..to.parse().unwrap()
        });
        let current = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}-from-{}.gadt", seeds.start));
        Campaign { name, seeds, current, tally: BTreeMap::new(), faults: Vec::new() }
    }

    /// Tries an input. `test` names the kind of input that it was, or gives a fault. Returns whether it passed.
    pub fn attempt(&mut self, seed: u64, input: &[u8], test: impl FnOnce() -> Result<&'static str, String>) -> bool {
        fs::write(&self.current, input).unwrap();
        let result = catch_unwind(AssertUnwindSafe(test)).unwrap_or_else(|_| Err("a panic".to_owned()));
        *self.tally.entry(*result.as_ref().unwrap_or(&"fault")).or_default() += 1;
        if (seed + 1).is_multiple_of(PROGRESS_EVERY) {
            println!("{} {}..{}: {:?}", self.name, self.seeds.start, seed + 1, self.tally);
        }
        let Err(fault) = result else { return true };
        let kept = self.current.with_file_name(format!("{}-{seed}.gadt", self.name));
        fs::write(&kept, input).unwrap();
        eprintln!("{}: {fault:.1000}", kept.display());
        self.faults.push(kept.display().to_string());
        assert!(self.faults.len() < MOST_FAULTS, "stopped at seed {seed}, after {:?}", self.tally);
        false
    }

    /// Fails if there was a fault, or if too few inputs were of a kind for the run to mean anything.
    pub fn finish(self, least_percentages: &[(&str, usize)]) {
        println!("{} {:?}: {:?}", self.name, self.seeds, self.tally);
        assert!(self.faults.is_empty(), "these inputs fail:\n{}", self.faults.join("\n"));
        let total: usize = self.tally.values().sum();
        for (kind, least) in least_percentages {
            let count = self.tally.get(kind).copied().unwrap_or(0);
            assert!(count >= total * least / 100, "only {count} of {total} inputs are `{kind}`");
        }
    }
}
