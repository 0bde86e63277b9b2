//! The salsa database, and the only place that reads source files.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use gadt_syntax::{Attachment, Contents, Db, Entered, LIBRARY, MAX_FILE_BYTES, Name, SourceFile};
use rustc_hash::FxHashMap;

use crate::error::describe;

#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Self>,
    files: Arc<Files>,
    paper: bool,
    attachment: Option<Arc<Attachment>>,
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
        Database { storage: salsa::Storage::default(), files: Arc::default(), paper, attachment: None }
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
        self.file(root, &path, || read_regular_file(&path))
    }

    fn library(&self, module: Name) -> Option<SourceFile> {
        let module = module.as_str();
        let index = LIBRARY.iter().position(|&(name, _)| name == module)?;
        Some(*self.files.library[index].get_or_init(|| SourceFile::of_library(self, module, LIBRARY[index].1)))
    }

    fn paper(&self) -> bool {
        self.paper
    }

    fn fork(&self) -> Box<dyn Db> {
        Box::new(self.clone())
    }

    fn attach_to_fork(&self, value: Arc<Attachment>) -> Box<dyn Db> {
        Box::new(Database { attachment: Some(value), ..self.clone() })
    }

    fn attachment(&self) -> Option<&Attachment> {
        self.attachment.as_deref()
    }
}

pub fn module_path(root: &Path, module: &[Name]) -> PathBuf {
    module.iter().fold(root.to_owned(), |path, part| path.join(part.as_str())).with_extension("gadt")
}

pub fn read_file(path: &Path) -> Contents {
    contents(File::open(path).and_then(|file| read_bounded(&file, file.metadata()?.len())))
}

/// For a file that the user did not name just now. Opening a pipe could wait for ever.
pub fn read_regular_file(path: &Path) -> Contents {
    match path.metadata() {
        Ok(found) if !found.is_file() => Contents::Unreadable("it is not a regular file".to_owned()),
        _ => read_file(path),
    }
}

pub fn read_stdin() -> Contents {
    contents(read_bounded(io::stdin().lock(), 0))
}

/// Stops just past the limit on a file's size, which is enough for the parser to report it.
fn read_bounded(source: impl Read, likely_length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(likely_length.min(MAX_FILE_BYTES as u64) as usize);
    source.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn contents(result: io::Result<Vec<u8>>) -> Contents {
    result.map_or_else(|error| Contents::Unreadable(describe(&error)), |bytes| Contents::Bytes(bytes.into()))
}
