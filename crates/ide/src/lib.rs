//! What an editor asks about a program, and the language server that carries the questions.
//!
//! | Module | Job |
//! | --- | --- |
//! | `server` | the protocol: framing, the order of messages, threads and cancellation |
//! | `workspace` | open documents over the files on disk, and which folder imports start from |
//! | `view`, `outline` | one file's positions, and its items as tokens, which broken code has too |
//! | `occurrences`, `guesses`, `symbol` | what each written name refers to |
//! | `locals` | the variables in scope at a place |
//! | `features` | one module for each kind of request |
//!
//! This crate is internal to gadt.

mod features;
mod guesses;
mod locals;
mod occurrences;
mod outline;
mod positions;
mod server;
mod symbol;
mod uri;
mod view;
mod workspace;

use std::path::Path;

use gadt_syntax::{Contents, Db, Diagnostic, SourceFile};
pub use server::serve;

/// The compiler's database, as the server needs it.
pub trait Host: Send {
    fn db(&self) -> &dyn Db;

    fn db_mut(&mut self) -> &mut dyn Db;

    /// A handle on the same database, for another thread.
    fn handle(&self) -> Box<dyn Host>;

    /// An empty database, in which to try out an edit.
    fn blank(&self) -> Box<dyn Host>;

    /// The file at `path`, whose imports are under `root`. Its contents are asked for only the first time.
    fn file(&self, root: &Path, path: &Path, contents: &dyn Fn() -> Contents) -> SourceFile;

    /// Every file of the user's that has been asked for.
    fn files(&self) -> Vec<SourceFile>;

    fn read(&self, path: &Path) -> Contents;

    fn diagnose(&self, file: SourceFile) -> Vec<Diagnostic>;
}
