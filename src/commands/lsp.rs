//! `gadt lsp`

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use gadt_driver::{Database, Verdicts, check_definitions, diagnose_given, read_regular_file, with_imports};
use gadt_ide::Host;
use gadt_runtime::describe;
use gadt_syntax::{Contents, Db, Diagnostic, SourceFile};
use rustc_hash::FxHashMap;

use crate::error::{EXIT_USAGE, eprint};

/// What the protocol prescribes for an editor that leaves without a shutdown.
const EXIT_ABRUPT: i32 = 1;

pub fn lsp() -> i32 {
    match gadt_ide::serve(Box::new(Compiler::new()), &mut io::stdin().lock(), io::stdout()) {
        Ok(true) => 0,
        Ok(false) => EXIT_ABRUPT,
        Err(error) => {
            eprint(&format!("error: cannot talk to the editor: {}\n", describe(&error)));
            EXIT_USAGE
        }
    }
}

#[derive(Clone)]
struct Compiler {
    db: Database,
    /// For each file, the last state of it and its imports that had no errors.
    verdicts: Arc<Mutex<FxHashMap<SourceFile, Verdicts>>>,
}

impl Compiler {
    fn new() -> Compiler {
        Compiler { db: Database::new(false), verdicts: Arc::default() }
    }
}

impl Host for Compiler {
    fn db(&self) -> &dyn Db {
        &self.db
    }

    fn db_mut(&mut self) -> &mut dyn Db {
        &mut self.db
    }

    fn handle(&self) -> Box<dyn Host> {
        Box::new(self.clone())
    }

    fn blank(&self) -> Box<dyn Host> {
        Box::new(Compiler::new())
    }

    fn file(&self, root: &Path, path: &Path, contents: &dyn Fn() -> Contents) -> SourceFile {
        self.db.file(root, path, contents)
    }

    fn files(&self) -> Vec<SourceFile> {
        self.db.files()
    }

    fn read(&self, path: &Path) -> Contents {
        read_regular_file(path)
    }

    fn diagnose(&self, file: SourceFile) -> Vec<Diagnostic> {
        let db = &self.db;
        let mut all = self.verdicts.lock().unwrap_or_else(PoisonError::into_inner);
        let files = with_imports(db, &[file]);
        let changes = all.entry(file).or_default().compare(db, &files);
        let problems = check_definitions(db, &files, &changes.stale);
        let diagnose = |&file: &SourceFile| {
            let own = changes.stale.iter().zip(&problems).filter(|(def, _)| def.file == file);
            diagnose_given(db, file, own.flat_map(|(_, problems)| problems.clone()).collect())
        };
        let mut diagnostics: Vec<_> = files.iter().map(diagnose).collect();
        if diagnostics.iter().flatten().all(|diagnostic| diagnostic.code.is_warning()) {
            // They are taken out meanwhile, since a cancellation would leave them half changed.
            let mut verdicts = all.remove(&file).unwrap_or_default();
            verdicts.accept(db, &changes, &problems.iter().map(|problems| !problems.is_empty()).collect::<Vec<_>>());
            all.insert(file, verdicts);
        }
        diagnostics.swap_remove(0)
    }
}
