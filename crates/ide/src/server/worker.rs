//! Threads that work on snapshots, and outlive both cancellations and panics.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Sender, channel};
use std::thread::{self, JoinHandle};

/// As much as the main thread of a command has, and more.
const STACK_BYTES: usize = 16 << 20;

type Job = Box<dyn FnOnce() + Send>;

/// Runs jobs in the order given.
pub struct Worker {
    jobs: Sender<Job>,
    thread: JoinHandle<()>,
}

impl Worker {
    pub fn start() -> io::Result<Worker> {
        let (jobs, queue) = channel::<Job>();
        let run = move || queue.into_iter().for_each(|job| _ = guarded(job));
        Ok(Worker { jobs, thread: thread::Builder::new().stack_size(STACK_BYTES).spawn(run)? })
    }

    pub fn submit(&self, job: impl FnOnce() + Send + 'static) {
        let _ = self.jobs.send(Box::new(job));
    }

    /// Waits for the jobs that have been submitted.
    pub fn finish(self) {
        drop(self.jobs);
        let _ = self.thread.join();
    }
}

pub enum Interruption {
    Cancelled,
    Panicked,
}

/// Salsa keeps its memos sound while unwinding, and a job changes nothing else.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Interruption> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        if payload.is::<salsa::Cancelled>() { Interruption::Cancelled } else { Interruption::Panicked }
    })
}
