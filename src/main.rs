//! The `gadt` command. Every module in this folder is part of it, but for `lib.rs`, which is the Rust interface.

mod cache;
mod cli;
mod commands;
mod engine;
mod error;
mod parcel;
mod repl;
mod reporter;
mod session;
mod standalone;
mod timings;
mod watch;

use clap::Parser;

use crate::error::{EXIT_BUG, EXIT_FAILED, eprint, print_bug};

#[global_allocator]
static ALLOCATOR: gadt_runtime::Allocator = gadt_runtime::Allocator;

fn main() {
    std::panic::set_hook(Box::new(on_panic));
    let run = || match standalone::is_this_process() {
        true => standalone::run(),
        false => commands::dispatch(&cli::Cli::parse().command),
    };
    std::process::exit(std::panic::catch_unwind(run).unwrap_or(EXIT_BUG));
}

fn on_panic(panic: &std::panic::PanicHookInfo<'_>) {
    if gadt_syntax::is_out_of_stack() {
        eprint("error: out of memory\n");
        std::process::exit(EXIT_FAILED);
    }
    print_bug(&panic.to_string());
}
