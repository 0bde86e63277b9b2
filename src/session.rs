//! The steps that the commands share: open files, check them, find `main`, and end a run.

use std::cell::RefCell;
use std::path::Path;

use gadt_driver::{
    Database, Report, check_definitions, definitions, diagnose_given, read_file, read_stdin, with_imports,
};
use gadt_jit::Image;
use gadt_lower::Site;
use gadt_runtime::Outcome;
use gadt_syntax::{Contents, DefId, Problem, SourceFile, parse};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cache::{Cache, Findings, Memory};
use crate::cli::{Common, Optimiser};
use crate::error::{EXIT_FAILED, EXIT_REJECTED, Error, Result};
use crate::reporter::Reporter;
use crate::timings::Timings;

pub struct Session {
    pub db: Database,
    pub reporter: Reporter,
    pub timings: Timings,
    /// `None` if no later build could use it.
    memory: Option<Memory>,
    /// Whether it has learnt anything since it was loaded or saved.
    unsaved: bool,
    /// The files that the user named.
    opened: RefCell<Vec<SourceFile>>,
}

impl Session {
    pub fn new(options: &Common, reporter: Reporter) -> Session {
        let (timings, db) = (Timings::start(), Database::new(options.paper));
        Session { timings, db, reporter, memory: None, unsaved: false, opened: RefCell::default() }
    }

    /// From now on each build is remembered for the next, starting with what the cache has.
    pub fn remember(&mut self, cache: Option<&Cache>) {
        let saved = cache.and_then(|cache| self.timings.time("cache", || cache.memory(&self.db)));
        self.memory = Some(saved.unwrap_or_default());
    }

    /// Call it only after a build that succeeded.
    pub fn save_memory(&mut self, cache: &Cache) {
        let sources = self.sources();
        if let (true, Some(memory)) = (std::mem::take(&mut self.unsaved), &mut self.memory) {
            self.timings.time("cache", || cache.save_memory(&self.db, &sources, memory));
        }
    }

    /// Every file that matters to those that have been opened.
    pub fn sources(&self) -> Vec<SourceFile> {
        gadt_driver::sources(&self.db, &self.opened.borrow())
    }

    pub fn forget_opened(&mut self) {
        self.opened.get_mut().clear();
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
        self.opened.borrow_mut().push(file);
        match file.contents(&self.db) {
            Contents::Bytes(_) => Ok(file),
            Contents::Unreadable(reason) => {
                Err(Error::Usage(format!("cannot read `{}`: {reason}", file.path(&self.db).display())))
            }
        }
    }

    /// Prints the diagnostics of the files and of all that they import. Fails if one is an error.
    pub fn check(&mut self, files: &[SourceFile]) -> Result<Findings> {
        let Session { db, timings, .. } = &*self;
        let files = timings.time("parse", || with_imports(db, files));
        let changes = timings.time("check", || Some(self.memory.as_ref()?.verdicts.compare(db, &files)));
        let everything = || files.iter().flat_map(|&file| definitions(db, file)).collect();
        let stale: Vec<DefId> = changes.as_ref().map_or_else(everything, |changes| changes.stale.clone());
        let problems = timings.time("check", || check_definitions(db, &files, &stale));
        let warns: Vec<bool> = problems.iter().map(|problems| !problems.is_empty()).collect();
        let findings = timings.time("check", || self.gather(&files, &stale, problems));
        timings.count("checked", stale.len());
        self.print(&findings)?;
        if findings.iter().flat_map(|(_, all)| all).any(|diagnostic| !diagnostic.code.is_warning()) {
            return Err(Error::Reported(EXIT_REJECTED));
        }
        timings.time("check", || gadt_driver::confirm_checked(db, &stale)).map_err(Error::Bug)?;
        if let (Some(memory), Some(changes)) = (&mut self.memory, changes) {
            self.unsaved |= !(changes.stale.is_empty() && changes.gone.is_empty());
            self.timings.time("check", || {
                memory.verdicts.accept(&self.db, &changes, &warns);
                let doubted: FxHashSet<&DefId> = changes.stale.iter().chain(&changes.gone).collect();
                memory.code.doubt(|def| doubted.contains(&def));
            });
        }
        Ok(findings)
    }

    fn gather(&self, files: &[SourceFile], defs: &[DefId], problems: Vec<Vec<Problem>>) -> Findings {
        let mut by_file: FxHashMap<SourceFile, Vec<Problem>> = FxHashMap::default();
        defs.iter().zip(problems).for_each(|(def, problems)| by_file.entry(def.file).or_default().extend(problems));
        let mut seen = FxHashSet::default();
        let of_file = |&file: &SourceFile| {
            let mut diagnostics = diagnose_given(&self.db, file, by_file.remove(&file).unwrap_or_default());
            // One file may be checked under two roots.
            diagnostics.retain(|diagnostic| seen.insert((file.path(&self.db), diagnostic.span, diagnostic.code)));
            (!diagnostics.is_empty()).then_some((file, diagnostics))
        };
        files.iter().filter_map(of_file).collect()
    }

    pub fn print(&self, findings: &Findings) -> Result<()> {
        findings.iter().try_for_each(|(file, diagnostics)| {
            let reports: Vec<Report> = diagnostics.iter().cloned().map(Report::from).collect();
            self.reporter.reports(file.path(&self.db), &gadt_syntax::text(&self.db, *file), &reports)
        })
    }

    /// Call it at most once, before anything is compiled.
    pub fn choose_passes(&self, optimiser: &Optimiser) -> Result<()> {
        gadt_lower::disable_passes(&self.db, &optimiser.disabled_passes()).map_err(Error::Usage)
    }

    /// Opens and checks a file that is about to be compiled, and gives its warnings too.
    pub fn load(&mut self, path: &Path) -> Result<(SourceFile, Findings)> {
        let file = self.open(path)?;
        Ok((file, self.check(&[file])?))
    }

    /// Native code for a program that has just been checked.
    pub fn link(&mut self, main: DefId) -> Result<Image> {
        // A lone build keeps its code too, because freeing it would only delay the program's start.
        let memory = self.memory.get_or_insert_default();
        let (image, compiled) = memory.code.build(&self.db, main, self.timings.stopwatch())?;
        self.unsaved |= compiled > 0;
        self.timings.count("compiled", compiled);
        self.timings.count("reused", image.definitions() - compiled);
        Ok(image)
    }

    pub fn main_of(&self, file: SourceFile) -> Result<DefId> {
        if let Some(main) = gadt_driver::main_of(&self.db, file) {
            return Ok(main);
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
                self.reporter.failure(&self.db, &message, &sites)?;
                Err(Error::Reported(EXIT_FAILED))
            }
            Outcome::Internal(message) => Err(Error::Bug(message)),
        }
    }
}
