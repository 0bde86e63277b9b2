//! `gadt completions`

use std::sync::LazyLock;

use clap::{Args, Command, CommandFactory};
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
    static COMMAND: LazyLock<Command> = LazyLock::new(Cli::command);
    let mut command = without_hidden(&COMMAND).version(env!("CARGO_PKG_VERSION"));
    // The generator panics if a write fails, as one to a closed pipe does.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "gadt", &mut script);
    match print(&String::from_utf8_lossy(&script)) {
        Ok(()) => 0,
        Err(error) => error.report(&Reporter::new(Format::Human, Color::Auto)),
    }
}

/// The generators offer hidden flags too, and clap cannot remove one, so the command is put together again.
fn without_hidden(command: &'static Command) -> Command {
    Command::new(command.get_name())
        .about(command.get_about().cloned().unwrap_or_default())
        .args(command.get_arguments().filter(|arg| !arg.is_hide_set()))
        .subcommands(command.get_subcommands().map(without_hidden))
}
