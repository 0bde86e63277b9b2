//! `gadt completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::cli::{Cli, Color, Format};
use crate::error::print;
use crate::reporter::Reporter;

#[derive(Args)]
pub struct Completions {
    /// The shell to write a script for
    shell: Shell,
}

pub fn completions(args: &Completions) -> i32 {
    // The generator panics if a write fails, as one to a closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "gadt", &mut script);
    match print(&String::from_utf8_lossy(&script)) {
        Ok(()) => 0,
        Err(error) => error.report(&Reporter::new(Format::Human, Color::Auto)),
    }
}
