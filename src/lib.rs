//! Checks and runs programs in gadt, a small ML-family language with GADTs and first-class existentials.
//!
//! ```
//! let source = "
//! head : Vec (S n) a -> a
//! head (x :: _) = x
//!
//! main = head [1, 2, 3]
//! ";
//! assert_eq!(gadt::run(source)?.stdout, "1\n");
//!
//! let errors = gadt::check(&source.replace("[1, 2, 3]", "[]"));
//! assert_eq!((errors[0].line, errors[0].column), (5, 13));
//! # Ok::<(), gadt::Error>(())
//! ```
//!
//! A source is one module, which can import the standard library and no file. Both functions may be called from several
//! threads at once. The names and string literals of every source stay in memory until the process ends.

#![warn(missing_docs)]

use std::fmt;
use std::path::Path;

use gadt_driver::{Database, Report, Source, confirm_checked, definitions, diagnose, escape, main_of};
use gadt_runtime::{Captured, Config, Io, Outcome};
use gadt_syntax::{Contents, SourceFile, parse};

/// What messages call the source.
const NAME: &str = "<source>";

/// An error or a warning about a source. It displays as the `gadt` command prints it, without colour.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it stops the program from running. If not, it is a warning.
    pub is_error: bool,
    /// A stable name such as `type-mismatch`, which `gadt explain` describes.
    pub code: &'static str,
    /// One sentence, whose wording may change between releases.
    pub message: String,
    /// The line where it starts, from 1.
    pub line: usize,
    /// The column where it starts, from 1 and in characters.
    pub column: usize,
    shown: String,
}

/// What a program did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    /// What it printed, followed by the value of `main` unless that is `()`.
    pub stdout: String,
    /// What it printed as errors.
    pub stderr: String,
    /// What `gadt run` would exit with: 0, the argument of `exit`, or 3 after a failure.
    pub exit_code: i32,
}

/// Why [`run`] did not come to the end of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The source has errors, and did not run. These are what [`check`] gives, with any warnings.
    Rejected(Vec<Diagnostic>),
    /// The source defines no `main`.
    NoMain,
    /// The program stopped with a failure, such as a `panic`, a division by zero or a full stack.
    #[non_exhaustive]
    Failed {
        /// The cause, as the `gadt` command prints it, with its place in the source if it has one.
        message: String,
        /// What the program had done until then.
        output: Output,
    },
    /// A bug in gadt.
    Internal(String),
}

/// The errors and warnings of a source, in order of position. It need not have a `main`.
///
/// ```
/// let found = gadt::check("one : Int\none = \"one\"");
/// assert!(found[0].is_error && found[0].code == "type-mismatch");
/// assert!(gadt::check("one = 1").is_empty());
/// ```
pub fn check(source: &str) -> Vec<Diagnostic> {
    let (db, file) = open(source);
    diagnostics(&db, file)
}

/// Checks a source, and runs its `main` on this thread, with no arguments and an empty standard input.
///
/// It runs as native code where that is supported, and in the interpreter elsewhere. While native code runs, it has a
/// handler for `SIGSEGV`, by which it finds a stack overflow; other faults go on to the handler that was there before.
///
/// This is no sandbox: the program can read and write files, use half of the memory, and run for ever.
///
/// ```
/// let Err(gadt::Error::Failed { message, output, .. }) = gadt::run("main = println \"before\"; 1 / 0") else {
///     panic!("it should fail")
/// };
/// assert!(message.contains("division by zero") && output.stdout == "before\n");
/// ```
pub fn run(source: &str) -> Result<Output, Error> {
    let (db, file) = open(source);
    let found = diagnostics(&db, file);
    if found.iter().any(|diagnostic| diagnostic.is_error) {
        return Err(Error::Rejected(found));
    }
    confirm_checked(&db, &definitions(&db, file)).map_err(Error::Internal)?;
    let main = main_of(&db, file).ok_or(Error::NoMain)?;
    let mut config = Config::new(Io::captured(""));
    let outcome = match gadt_jit::compile(&db, main) {
        Ok(native) => native.run(&mut config),
        Err(gadt_jit::Error::Internal(message)) => return Err(Error::Internal(message)),
        Err(_) => gadt_interp::compile(&db, main).run(&mut config),
    };
    let Captured { stdout, stderr } = config.io.take_captured();
    let output = |exit_code| Output { stdout, stderr, exit_code };
    match outcome {
        Outcome::Finished => Ok(output(0)),
        Outcome::Exit(code) => Ok(output(code)),
        Outcome::Internal(message) => Err(Error::Internal(message)),
        Outcome::Failed { message, sites } => {
            let message = match Report::of_failure(&db, &message, &sites) {
                Some((file, report)) => show(&report, &source_of(&db, file)),
                None => format!("error: {}", escape(&message)),
            };
            Err(Error::Failed { message, output: output(gadt_driver::EXIT_FAILED) })
        }
    }
}

fn open(source: &str) -> (Database, SourceFile) {
    let db = Database::without_files();
    let file = db.file(Path::new(""), Path::new(NAME), || Contents::Bytes(source.as_bytes().into()));
    (db, file)
}

fn source_of(db: &Database, file: SourceFile) -> Source<'_> {
    Source::new(file.path(db), &parse(db, file).text)
}

fn show(report: &Report, source: &Source) -> String {
    report.human(source, false).unwrap_or_else(|_| report.short(source)).trim_end().to_owned()
}

fn diagnostics(db: &Database, file: SourceFile) -> Vec<Diagnostic> {
    let source = source_of(db, file);
    let describe = |report: Report| {
        let (start, shown) = (source.start_of(report.span), show(&report, &source));
        let Report { is_warning, code, message, .. } = report;
        Diagnostic { is_error: !is_warning, code, message, line: start.line, column: start.column, shown }
    };
    diagnose(db, file).into_iter().map(Report::from).map(describe).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.shown)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Rejected(all) => f.write_str(&all.iter().map(|it| &*it.shown).collect::<Vec<_>>().join("\n\n")),
            Error::NoMain => f.write_str("the source has no `main` to run"),
            Error::Failed { message, .. } => f.write_str(message),
            Error::Internal(message) => write!(f, "internal error: {}", escape(message)),
        }
    }
}

impl std::error::Error for Error {}
