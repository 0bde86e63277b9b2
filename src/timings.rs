//! What `--timings` prints.

use std::cell::RefCell;
use std::time::{Duration, Instant};

pub struct Timings {
    start: Instant,
    phases: RefCell<Vec<(&'static str, Duration)>>,
    counts: RefCell<Vec<(&'static str, usize)>>,
}

impl Timings {
    pub fn start() -> Timings {
        Timings { start: Instant::now(), phases: RefCell::default(), counts: RefCell::default() }
    }

    /// Does `work`, and adds its time to the phase.
    pub fn time<T>(&self, phase: &'static str, work: impl FnOnce() -> T) -> T {
        let (result, elapsed) = timed(work);
        self.add(phase, elapsed);
        result
    }

    /// Each call of the result adds to a phase the time since the call before.
    pub fn stopwatch(&self) -> impl FnMut(&'static str) {
        let mut last = Instant::now();
        move |phase| self.add(phase, std::mem::replace(&mut last, Instant::now()).elapsed())
    }

    fn add(&self, phase: &'static str, elapsed: Duration) {
        let mut phases = self.phases.borrow_mut();
        match phases.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, total)) => *total += elapsed,
            None => phases.push((phase, elapsed)),
        }
    }

    /// Records how many definitions something was done to.
    pub fn count(&self, done: &'static str, definitions: usize) {
        self.counts.borrow_mut().push((done, definitions));
    }

    pub fn table(&self) -> String {
        let (phases, counts) = (self.phases.borrow(), self.counts.borrow());
        let phases = phases.iter().copied().chain([("total", self.start.elapsed())]);
        let phases = phases.map(|(phase, time)| format!("{phase:<10}{}\n", milliseconds(time)));
        let counts = counts.iter().map(|(done, count)| format!("definitions {done}: {count}\n"));
        phases.chain(counts).collect()
    }
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

/// A time, padded for a column.
pub fn milliseconds(time: Duration) -> String {
    format!("{:>10.2} ms", time.as_secs_f64() * 1e3)
}
