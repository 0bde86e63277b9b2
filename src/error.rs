//! The ways in which a command fails, and their exit codes.

use std::backtrace::{Backtrace, BacktraceStatus};
use std::io::{self, ErrorKind, Write};

pub use gadt_driver::EXIT_FAILED;
use gadt_driver::escape;
use gadt_runtime::describe;

use crate::reporter::Reporter;

pub const EXIT_REJECTED: i32 = 1;
pub const EXIT_USAGE: i32 = 2;
pub const EXIT_BUG: i32 = 101;

#[derive(Debug)]
pub enum Error {
    /// The message has been printed, and this is the exit code.
    Reported(i32),
    /// The program cannot be run, for a reason that has no position.
    Rejected(String),
    /// Wrong usage, or a file or stream that cannot be used.
    Usage(String),
    Bug(String),
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Prints the error, and gives the exit code.
    pub fn report(self, reporter: &Reporter) -> i32 {
        let (message, code) = match self {
            Error::Reported(code) => return code,
            Error::Rejected(message) => (message, EXIT_REJECTED),
            Error::Usage(message) => (message, EXIT_USAGE),
            Error::Bug(message) => {
                print_bug(&message);
                return EXIT_BUG;
            }
        };
        reporter.message(&message);
        code
    }
}

/// Writes to standard output. A reader that has gone is no error.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Usage(format!("cannot write to standard output: {}", describe(&error))))
        }
        _ => Ok(()),
    }
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub fn eprint(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

pub fn print_bug(detail: &str) {
    let version = env!("CARGO_PKG_VERSION");
    eprint(&format!(
        "internal error: {}\nThis is a bug in gadt {version}. Please report it, with the program that caused it.\n",
        escape(detail)
    ));
    let backtrace = Backtrace::capture();
    if backtrace.status() == BacktraceStatus::Captured {
        eprint(&format!("{backtrace}\n"));
    }
}
