//! When to collect: the size of the nursery, and how far the old space may grow. All sizes are in bytes.

use super::layout::{EXHAUSTED_BIT, WORD};

const MB: usize = 1 << 20;
const FIRST_NURSERY: usize = MB;
/// Any program may have a nursery this large. One with much live data may have one half as large as that data.
const FREE_NURSERY: usize = 12 * MB;
const LARGEST_NURSERY: usize = 64 * MB;
const _: () = assert!(LARGEST_NURSERY < EXHAUSTED_BIT as usize);
const FIRST_THRESHOLD: usize = 8 * MB;
/// The nursery doubles when more than one part in this many survives.
const GROW_SURVIVAL: usize = 32;
/// It halves, to fit the caches again, after a run of collections that less than one part in this many survives.
const SHRINK_SURVIVAL: usize = 512;
const SHRINK_RUN: usize = 8;
/// Under stress, the room between collections grows by a word after this many, so that long programs still end.
const STRESS_PATIENCE: usize = 2048;
/// Under stress, each minor collection pays for this much of a major one.
const STRESS_MAJOR_WORK: usize = 256;

pub(super) struct Policy {
    /// The most live data allowed.
    pub limit: usize,
    pub stress: bool,
    /// As of the last major collection.
    pub live: usize,
    /// The size of the old space that calls for a major collection.
    pub threshold: usize,
    pub nursery: usize,
    quiet_run: usize,
    minors: usize,
    minors_since_major: usize,
}

impl Policy {
    pub fn new(limit: usize, stress: bool) -> Policy {
        let threshold = FIRST_THRESHOLD.min(limit);
        let nursery = if stress { 0 } else { FIRST_NURSERY };
        Policy { limit, stress, live: 0, threshold, nursery, quiet_run: 0, minors: 0, minors_since_major: 0 }
    }

    pub fn largest_nursery(&self) -> usize {
        (self.limit / 4).clamp(FIRST_NURSERY, LARGEST_NURSERY) / MB * MB
    }

    /// Room for the highest threshold, what one native may allocate, and a whole nursery of survivors.
    pub fn old_reservation(&self) -> usize {
        2 * self.limit + self.limit / 8 + self.largest_nursery() + MB
    }

    pub fn after_minor(&mut self, survived: usize) {
        self.minors += 1;
        self.minors_since_major += 1;
        if self.stress {
            self.nursery = (self.minors / STRESS_PATIENCE * WORD).min(FIRST_NURSERY);
            return;
        }
        self.quiet_run = if survived * SHRINK_SURVIVAL < self.nursery { self.quiet_run + 1 } else { 0 };
        if survived * GROW_SURVIVAL > self.nursery {
            let most = FREE_NURSERY.max(self.live / 2 / MB * MB).min(self.largest_nursery());
            self.nursery = (2 * self.nursery).min(most);
        } else if self.quiet_run == SHRINK_RUN {
            self.quiet_run = 0;
            self.nursery = (self.nursery / 2 / MB * MB).max(FIRST_NURSERY);
        }
    }

    pub fn wants_major(&self, old: usize, stack: usize) -> bool {
        old > self.threshold || self.stress && self.minors_since_major * STRESS_MAJOR_WORK >= old + stack
    }

    /// A major collection costs time in proportion to live data and stack, so the wait for the next does too.
    pub fn after_major(&mut self, live: usize, stack: usize) {
        self.live = live;
        self.minors_since_major = 0;
        let wanted = (live + (live + stack) / 4 * 3).max(FIRST_THRESHOLD);
        // Close to the limit, some slack keeps collections from following each other without a pause.
        self.threshold = wanted.min(self.limit.max(live + self.limit / 8));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nursery_follows_survival() {
        let mut policy = Policy::new(1 << 32, false);
        (0..10).for_each(|_| policy.after_minor(MB));
        assert_eq!(policy.nursery, FREE_NURSERY);
        (0..10 * SHRINK_RUN).for_each(|_| policy.after_minor(0));
        assert_eq!(policy.nursery, FIRST_NURSERY);
    }

    #[test]
    fn a_full_heap_keeps_slack_within_the_reservation() {
        let mut policy = Policy::new(64 * MB, false);
        policy.after_major(64 * MB, 1 << 30);
        assert_eq!(policy.threshold, 72 * MB);
        assert!(policy.threshold + policy.limit + policy.largest_nursery() < policy.old_reservation());
    }
}
