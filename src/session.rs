//! The steps that the commands share: open files, check them, find `main`, and end a run.

use std::path::Path;

use gadt_lower::Site;
use gadt_runtime::Outcome;
use gadt_syntax::{Contents, DefId, Name, SourceFile, items, parse};
use rustc_hash::FxHashSet;

use crate::analysis::{diagnose, with_imports};
use crate::cli::{Common, Optimiser};
use crate::database::{Database, read_file, read_stdin};
use crate::error::{EXIT_FAILED, EXIT_REJECTED, Error, Result};
use crate::report::{Report, Reporter};
use crate::timings::Timings;

pub struct Session {
    pub db: Database,
    pub reporter: Reporter,
    pub timings: Timings,
}

impl Session {
    pub fn new(options: &Common, reporter: Reporter) -> Session {
        Session { timings: Timings::start(), db: Database::new(options.paper), reporter }
    }

    /// Opens a file that the user named. Its imports are looked up beside it.
    pub fn open(&self, path: &Path) -> Result<SourceFile> {
        self.open_under(path.parent().unwrap_or(Path::new("")), path)
    }

    pub fn open_under(&self, root: &Path, path: &Path) -> Result<SourceFile> {
        let file = self.timings.time("read", || match path.to_str() {
            Some("-") => self.db.file(root, Path::new("<stdin>"), read_stdin),
            _ => self.db.file(root, path, || read_file(path)),
        });
        match file.contents(&self.db) {
            Contents::Bytes(_) => Ok(file),
            Contents::Unreadable(reason) => {
                Err(Error::Usage(format!("cannot read `{}`: {reason}", file.path(&self.db).display())))
            }
        }
    }

    /// Prints the diagnostics of the files and of all that they import. Fails if one is an error.
    pub fn check(&self, files: &[SourceFile]) -> Result<()> {
        let db = &self.db;
        let files = self.timings.time("parse", || with_imports(db, files));
        let mut seen = FxHashSet::default();
        let mut rejected = false;
        for &file in &files {
            let mut diagnostics = self.timings.time("check", || diagnose(db, file));
            // One file may be checked under two roots.
            diagnostics.retain(|diagnostic| seen.insert((file.path(db), diagnostic.span, diagnostic.code)));
            rejected |= diagnostics.iter().any(|diagnostic| !diagnostic.code.is_warning());
            let reports: Vec<Report> = diagnostics.into_iter().map(Report::from).collect();
            self.reporter.reports(file.path(db), &parse(db, file).text, &reports)?;
        }
        self.timings.count("checked", files.iter().map(|&file| items(db, file).values.len()).sum());
        if rejected { Err(Error::Reported(EXIT_REJECTED)) } else { Ok(()) }
    }

    /// Opens and checks a file that is about to be compiled.
    pub fn load(&self, path: &Path, optimiser: &Optimiser) -> Result<SourceFile> {
        let passes: Vec<&str> = match &optimiser.disabled {
            names if names.iter().any(|name| name == "all") => gadt_lower::PASS_NAMES.to_vec(),
            names => names.iter().map(String::as_str).collect(),
        };
        gadt_lower::disable_passes(&self.db, &passes).map_err(Error::Usage)?;
        let file = self.open(path)?;
        self.check(&[file])?;
        Ok(file)
    }

    pub fn main_of(&self, file: SourceFile) -> Result<DefId> {
        let name = Name::new("main");
        if items(&self.db, file).values.iter().any(|value| value.name == name) {
            return Ok(DefId { file, name });
        }
        let lack = if parse(&self.db, file).text.trim().is_empty() { "is empty, so it has" } else { "has" };
        let path = file.path(&self.db).display();
        Err(Error::Rejected(format!("`{path}` {lack} no `main` to run\nadd one, such as: main = println \"hello\"")))
    }

    /// Reports a run that failed, and gives the exit code of one that did not.
    pub fn conclude(&self, outcome: Outcome<Site>) -> Result<i32> {
        match outcome {
            Outcome::Finished => Ok(0),
            Outcome::Exit(code) => Ok(code),
            Outcome::Failed { message, sites } => {
                self.reporter.failure(&self.db, message, &sites)?;
                Err(Error::Reported(EXIT_FAILED))
            }
            Outcome::Internal(message) => Err(Error::Bug(message)),
        }
    }
}
