//! The salsa database, and the files that it knows.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use gadt_syntax::{Contents, Db, Entered, LIBRARY, Name, RecentKeys, SourceFile};
use rustc_hash::FxHashMap;

use crate::read_regular_file;

#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Self>,
    files: Arc<Files>,
    recent_keys: RecentKeys,
    paper: bool,
    /// How the file of an import is got.
    read: fn(&Path) -> Contents,
}

#[derive(Default)]
struct Files {
    /// By root and path: the same text under another root imports other files, and so is another module.
    user: Mutex<FxHashMap<(PathBuf, PathBuf), SourceFile>>,
    library: [OnceLock<SourceFile>; LIBRARY.len()],
    /// How many times files have been forgotten.
    edition: AtomicUsize,
}

impl Database {
    pub fn new(paper: bool) -> Database {
        let storage = salsa::Storage::default();
        Database { storage, files: Arc::default(), recent_keys: RecentKeys::default(), paper, read: read_regular_file }
    }

    /// A database that reads no file, so that only the library can be imported.
    pub fn without_files() -> Database {
        let read = |_: &Path| Contents::Unreadable("only the library can be imported here".to_owned());
        Database { read, ..Database::new(false) }
    }

    /// A database that tells `observer` what salsa does.
    pub fn observed(observer: impl Fn(salsa::Event) + Send + Sync + 'static) -> Database {
        Database { storage: salsa::Storage::new(Some(Box::new(observer))), ..Database::new(false) }
    }

    /// The file at `path`, whose imports are under `root`. Its contents are asked for only the first time.
    pub fn file(&self, root: &Path, path: &Path, contents: impl FnOnce() -> Contents) -> SourceFile {
        let mut files = self.files.user.lock().unwrap_or_else(PoisonError::into_inner);
        let read = |key: &(PathBuf, PathBuf)| match self.files.edition.load(Ordering::Relaxed) {
            0 => SourceFile::of_user(self, path.to_owned(), root.to_owned(), contents()),
            edition => SourceFile::of_session(self, key.clone(), edition, contents(), None),
        };
        *files.entry((root.to_owned(), path.to_owned())).or_insert_with_key(read)
    }

    /// Text that was typed at a prompt. No two entries may have one path.
    pub fn entry(&self, root: &Path, path: PathBuf, text: &str, entered: Entered) -> SourceFile {
        SourceFile::of_session(self, (root.to_owned(), path), 0, Contents::Bytes(text.as_bytes().into()), Some(entered))
    }

    /// From now on the paths of these files give new ones. What has been checked keeps the old, so this is only for a
    /// session, where no input changes and no query runs twice.
    pub fn forget(&self, is_stale: impl Fn(SourceFile) -> bool) {
        self.files.user.lock().unwrap_or_else(PoisonError::into_inner).retain(|_, file| !is_stale(*file));
        self.files.edition.fetch_add(1, Ordering::Relaxed);
    }

    /// Every file of the user's that has been asked for, whether or not it could be read.
    pub fn files(&self) -> Vec<SourceFile> {
        self.files.user.lock().unwrap_or_else(PoisonError::into_inner).values().copied().collect()
    }
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn source(&self, root: &Path, module: &[Name]) -> SourceFile {
        let path = module_path(root, module);
        self.file(root, &path, || (self.read)(&path))
    }

    fn library(&self, module: Name) -> Option<SourceFile> {
        let module = module.as_str();
        let index = LIBRARY.iter().position(|&(name, _)| name == module)?;
        Some(*self.files.library[index].get_or_init(|| SourceFile::of_library(self, module, LIBRARY[index].1)))
    }

    fn paper(&self) -> bool {
        self.paper
    }

    fn recent_keys(&self) -> &RecentKeys {
        &self.recent_keys
    }

    fn fork(&self) -> Box<dyn Db> {
        Box::new(self.clone())
    }
}

pub fn module_path(root: &Path, module: &[Name]) -> PathBuf {
    module.iter().fold(root.to_owned(), |path, part| path.join(part.as_str())).with_extension("gadt")
}
