//! What the `gadt` command and the `gadt` library share: the database, checks of whole programs, and reports as text.
//!
//! This crate is internal to gadt, and has no stable interface. It must not know the command line, and prints nothing.

mod analysis;
mod database;
mod reading;
mod report;
mod verdicts;

pub use analysis::{
    check_definitions, confirm_checked, definition_problems, definitions, diagnose, diagnose_given, main_of, sources,
    with_imports,
};
pub use database::{Database, module_path};
pub use reading::{read_file, read_regular_file, read_stdin};
pub use report::{Report, Source, escape};
pub use verdicts::{Changes, Verdicts};

/// The exit code of a program that failed as it ran.
pub const EXIT_FAILED: i32 = 3;
