//! Queries on all cores.

use std::error::Error;
use std::sync::{LazyLock, Mutex, PoisonError};

use rayon::prelude::*;

use crate::Db;

/// Starts the pool of threads, and tells whether the system allowed it. If not, using rayon would panic.
pub fn has_threads() -> bool {
    // An error with no cause says only that a program which uses gadt as a library has started the pool itself.
    static STARTED: LazyLock<bool> =
        LazyLock::new(|| rayon::ThreadPoolBuilder::new().build_global().err().is_none_or(|it| it.source().is_none()));
    *STARTED
}

/// Maps in order. With fewer items than `parallel_from` it stays on this thread, so small programs start no others.
///
/// Call it outside any query: what the other threads read is not recorded as a dependency.
pub fn map_on_all_cores<T: Sync, R: Send>(
    db: &dyn Db,
    items: &[T],
    parallel_from: usize,
    work: impl Fn(&dyn Db, &T) -> R + Sync,
) -> Vec<R> {
    if items.len() < parallel_from || !has_threads() {
        return items.iter().map(|item| work(db, item)).collect();
    }
    let seed = Mutex::new(db.fork());
    let fork = || seed.lock().unwrap_or_else(PoisonError::into_inner).fork();
    // Items differ much in cost, and a long run of them could not be shared out once a thread had started on it.
    items.par_iter().with_max_len(parallel_from.div_ceil(4)).map_init(fork, |db, item| work(&**db, item)).collect()
}
