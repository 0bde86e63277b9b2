//! The editor's open documents, laid over the files on disk.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use gadt_syntax::{Contents, Db, LIBRARY, Name, SourceFile};
use gadt_types::imported_files;
use rustc_hash::FxHashSet;
use tempfile::TempDir;

use crate::{Host, uri};

#[derive(Clone)]
pub struct Document {
    /// As the editor spells it.
    pub uri: String,
    pub version: Option<i64>,
    /// With `\n` line ends, which leaves every line and column as it was.
    pub text: Arc<String>,
}

impl Document {
    fn contents(&self) -> Contents {
        Contents::Bytes(self.text.as_bytes().into())
    }
}

pub struct Workspace {
    pub host: Box<dyn Host>,
    pub documents: BTreeMap<PathBuf, Document>,
    pub folders: Vec<PathBuf>,
    /// Copies of the library's modules, for the editor to open.
    library: Arc<OnceLock<Option<TempDir>>>,
}

impl Workspace {
    pub fn new(host: Box<dyn Host>) -> Workspace {
        Workspace { host, documents: BTreeMap::new(), folders: Vec::new(), library: Arc::default() }
    }

    pub fn db(&self) -> &dyn Db {
        self.host.db()
    }

    fn on(&self, host: Box<dyn Host>) -> Workspace {
        let library = self.library.clone();
        Workspace { host, documents: self.documents.clone(), folders: self.folders.clone(), library }
    }

    /// The present state, for another thread. The next change cancels the work on it, and waits until it is dropped.
    pub fn snapshot(&self) -> Workspace {
        self.on(self.host.handle())
    }

    /// A separate workspace in which some files have other text.
    pub fn supposing(&self, texts: impl IntoIterator<Item = (PathBuf, String)>) -> Workspace {
        let mut other = self.on(self.host.blank());
        for (path, text) in texts {
            other.documents.insert(path, Document { uri: String::new(), version: None, text: Arc::new(text) });
        }
        other
    }

    pub fn set(&mut self, path: &Path, document: Document) {
        let contents = document.contents();
        self.documents.insert(path.to_owned(), document);
        let roots: BTreeSet<PathBuf> = self.host.files().iter().map(|file| file.root(self.db()).clone()).collect();
        for root in roots.iter().filter(|root| path.starts_with(root)) {
            let file = self.host.file(root, path, &|| contents.clone());
            self.update(file, contents.clone());
        }
    }

    fn update(&mut self, file: SourceFile, contents: Contents) -> bool {
        let differs = *file.contents(self.db()) != contents;
        if differs {
            file.edit(self.host.db_mut(), contents);
        }
        differs
    }

    /// Reads again the files that are not open, and tells whether any has changed.
    pub fn refresh(&mut self) -> bool {
        let mut changed = false;
        for file in self.host.files() {
            let path = file.path(self.db());
            if !self.documents.contains_key(path) {
                let contents = self.host.read(path);
                changed |= self.update(file, contents);
            }
        }
        changed
    }

    fn contents(&self, path: &Path) -> Contents {
        self.documents.get(path).map_or_else(|| self.host.read(path), Document::contents)
    }

    pub fn file(&self, path: &Path) -> SourceFile {
        self.library_module(path).unwrap_or_else(|| self.file_under(self.root_of(path), path))
    }

    pub fn file_under(&self, root: &Path, path: &Path) -> SourceFile {
        // An import would otherwise find the saved text of a document.
        for (open, document) in self.documents.iter().filter(|(open, _)| open.starts_with(root)) {
            self.host.file(root, open, &|| document.contents());
        }
        self.host.file(root, path, &|| self.contents(path))
    }

    /// Imports start at the main file's folder, which an editor does not name. This is the nearest that fits most.
    fn root_of<'p>(&self, path: &'p Path) -> &'p Path {
        let roots = possible_roots(path);
        if roots.len() > 1
            && let Contents::Bytes(bytes) = self.contents(path)
        {
            let text = String::from_utf8_lossy(&bytes);
            let imports = text.lines().filter_map(|line| line.strip_prefix("import ")?.trim().split([' ', '(']).next());
            let imports: Vec<String> = imports.map(|module| module.replace('.', "/") + ".gadt").collect();
            let exists = |path: PathBuf| self.documents.contains_key(&path) || path.is_file();
            let found = |root: &&Path| Reverse(imports.iter().filter(|import| exists(root.join(import))).count());
            return roots.iter().copied().min_by_key(found).unwrap_or(roots[0]);
        }
        roots[0]
    }

    /// The files of every program that `file` may be part of, and the open documents. It comes first.
    pub fn neighbours(&self, file: SourceFile) -> Vec<SourceFile> {
        let is_library = file.library(self.db()).is_some();
        self.reached_from(vec![file], if is_library { Vec::new() } else { possible_roots(file.path(self.db())) })
    }

    /// The files in the editor's folders and beside its documents, and all that they import.
    pub fn everything(&self) -> Vec<SourceFile> {
        let beside = self.documents.keys().filter(|path| self.library_module(path).is_none());
        let folders = self.folders.iter().map(PathBuf::as_path).chain(beside.flat_map(|path| possible_roots(path)));
        self.reached_from(Vec::new(), folders.collect())
    }

    fn reached_from(&self, mut files: Vec<SourceFile>, folders: Vec<&Path>) -> Vec<SourceFile> {
        let entries = BTreeSet::from_iter(folders).into_iter().flat_map(fs::read_dir).flatten().flatten();
        let mut paths: BTreeSet<PathBuf> = entries.map(|entry| entry.path()).collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "gadt"));
        files.extend(self.documents.keys().chain(&paths).map(|path| self.file(path)));
        let (db, mut seen, mut next) = (self.db(), FxHashSet::default(), 0);
        files.retain(|file| seen.insert(file.path(db)));
        while let Some(&file) = files.get(next) {
            files.extend(imported_files(db, file).into_iter().filter(|import| seen.insert(import.path(db))));
            next += 1;
        }
        files
    }

    fn library_module(&self, path: &Path) -> Option<SourceFile> {
        let inside = path.strip_prefix(self.library.get()?.as_ref()?.path()).ok()?;
        self.db().library(Name::new(inside.file_stem()?.to_str()?))
    }

    /// `None` for a module of the library if no copy of it can be written.
    pub fn uri(&self, file: SourceFile) -> Option<String> {
        let path = match file.library(self.db()) {
            Some(module) => &self.library.get_or_init(copy_library).as_ref()?.path().join(format!("{module}.gadt")),
            None => file.path(self.db()),
        };
        Some(self.documents.get(path).map_or_else(|| uri::from_path(path), |document| document.uri.clone()))
    }
}

/// Nearest first. A file can be imported from above its folder only if that is named like a module.
fn possible_roots(path: &Path) -> Vec<&Path> {
    fn above<'p>(folder: &&'p Path) -> Option<&'p Path> {
        folder.file_name()?.to_str()?.starts_with(char::is_uppercase).then(|| folder.parent())?
    }
    std::iter::successors(Some(path.parent().unwrap_or(path)), above).collect()
}

fn copy_library() -> Option<TempDir> {
    let folder = tempfile::Builder::new().prefix("gadt-library-").tempdir().ok()?;
    for (module, text) in LIBRARY.iter() {
        let path = folder.path().join(format!("{module}.gadt"));
        fs::write(&path, text).ok()?;
        let mut permissions = fs::metadata(&path).ok()?.permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&path, permissions).ok()?;
    }
    Some(folder)
}
