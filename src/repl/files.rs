//! Files on disk in a session. One that has changed is read as a new file, so values of its old types stay valid.

use std::path::{Path, PathBuf};

use gadt_driver::{Database, escape, read_regular_file};
use gadt_syntax::{Db, SourceFile, items};
use rustc_hash::FxHashSet;

use super::{Flow, State};
use crate::error::{Error, Result};

/// Makes the next use read again these paths, each file that has changed, and all that import any of them.
pub(super) fn refresh(db: &Database, paths: &[PathBuf]) {
    let is_stale =
        |file: &SourceFile| paths.contains(file.path(db)) || *file.contents(db) != read_regular_file(file.path(db));
    let (mut stale, mut current): (FxHashSet<_>, FxHashSet<_>) = db.files().into_iter().partition(is_stale);
    loop {
        let imports_stale = |file: &SourceFile| {
            items(db, *file).imports.iter().any(|import| stale.contains(&db.source(file.root(db), &import.path)))
        };
        let importers: Vec<SourceFile> = current.extract_if(imports_stale).collect();
        if importers.is_empty() {
            return db.forget(|file| stale.contains(&file));
        }
        stale.extend(importers);
    }
}

impl State<'_> {
    /// Brings all the names of a file into scope, in place of those of its last version.
    pub fn load(&mut self, path: &Path) -> Result<Flow> {
        refresh(&self.session.db, &[path.to_owned()]);
        self.load_refreshed(path)
    }

    pub(super) fn reload(&mut self) -> Result<Flow> {
        let paths: Vec<PathBuf> = self.loaded.iter().map(|(path, _)| path.clone()).collect();
        if paths.is_empty() {
            return Err(Error::Usage("no file has been loaded; `:load FILE` loads one".into()));
        }
        refresh(&self.session.db, &paths);
        for path in paths {
            match self.load_refreshed(&path) {
                Ok(Flow::Continue) => {}
                Ok(exit) => return Ok(exit),
                Err(error) => _ = error.report(&self.session.reporter),
            }
        }
        Ok(Flow::Continue)
    }

    fn load_refreshed(&mut self, path: &Path) -> Result<Flow> {
        let file = self.session.open(path)?;
        let known = self.loaded.iter().position(|(loaded, _)| loaded == path);
        let old = known.and_then(|at| self.loaded.remove(at).1);
        let checked = self.session.check(&[file]);
        self.loaded.push((path.to_owned(), if checked.is_ok() { Some(file) } else { old }));
        checked?;
        self.scope.add_loaded(file, old);
        self.root = file.root(&self.session.db).clone();
        if !self.is_terminal {
            return Ok(Flow::Continue);
        }
        self.say(&format!("loaded {}\n", escape(&path.to_string_lossy())))
    }
}
