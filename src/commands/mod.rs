//! One file for each command. Each gives its exit code, or an error that has one.

mod bench;
mod build;
mod check;
mod completions;
mod derive;
mod dump;
mod explain;
mod fmt;
mod lsp;
mod repl;
mod run;

use std::mem::ManuallyDrop;

pub use self::build::Build;
pub use self::completions::Completions;
pub use self::derive::Page;
pub use self::fmt::Fmt;
pub use self::repl::Repl;
use crate::cli::{Color, Command, Common, Format};
use crate::error::{Result, eprint};
use crate::reporter::Reporter;
use crate::session::Session;

pub fn dispatch(command: &Command) -> i32 {
    let reporter = |options: &Common| Reporter::new(options.format, options.color);
    match command {
        Command::Explain(args) => {
            explain::explain(args).unwrap_or_else(|error| error.report(&Reporter::new(Format::Human, Color::Auto)))
        }
        Command::Fmt(args) => fmt::fmt(args),
        Command::Completions(args) => completions::completions(args),
        Command::Run(args) => execute(&args.common, reporter(&args.common), |session| run::run(session, args)),
        Command::Build(args) => {
            execute(&args.settings.common, reporter(&args.settings.common), |session| build::build(session, args))
        }
        Command::Repl(args) => {
            execute(&args.settings.common, reporter(&args.settings.common), |session| repl::repl(session, args))
        }
        Command::Lsp => lsp::lsp(),
        Command::Bench(args) => execute(&args.common, reporter(&args.common), |session| bench::bench(session, args)),
        Command::Dump(args) => execute(&args.common, reporter(&args.common), |session| dump::dump(session, args)),
        Command::Derive(args) => {
            execute(&args.common(), reporter(&args.common()), |session| derive::derive(session, args))
        }
        Command::Check(args) => {
            execute(&args.common, reporter(&args.common).with_json_on_stdout(), |session| check::check(session, args))
        }
    }
}

fn execute(options: &Common, reporter: Reporter, command: impl FnOnce(&mut Session) -> Result<i32>) -> i32 {
    // The process is about to end, and freeing a large database would only delay that.
    let mut session = ManuallyDrop::new(Session::new(options, reporter));
    let code = command(&mut session).unwrap_or_else(|error| error.report(&session.reporter));
    if options.timings {
        eprint(&session.timings.table());
    }
    code
}
