//! The `gadt` command. This library exists for the binary and its tests, and has no stable interface.

mod analysis;
mod cache;
mod cli;
mod commands;
mod database;
mod engine;
mod error;
mod parcel;
mod repl;
mod report;
mod session;
mod standalone;
mod timings;
mod verdicts;
mod watch;

use clap::Parser;

use crate::error::{EXIT_BUG, print_bug};
#[doc(hidden)]
pub use crate::{analysis::diagnose, database::Database};

/// Runs the command line, and gives the exit code.
#[doc(hidden)]
pub fn main() -> i32 {
    std::panic::set_hook(Box::new(|panic| print_bug(&panic.to_string())));
    if standalone::is_this_process() {
        return std::panic::catch_unwind(standalone::run).unwrap_or(EXIT_BUG);
    }
    let command = cli::Cli::parse().command;
    std::panic::catch_unwind(|| commands::dispatch(&command)).unwrap_or(EXIT_BUG)
}
