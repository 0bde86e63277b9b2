//! Builds that follow other builds: through the cache, and under `--watch`.

mod cache;
mod counts;
mod project;
mod random;
#[path = "../support/mod.rs"]
mod support;
mod watch;
