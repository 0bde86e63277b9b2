//! The inputs of the compiler, and the queries that cut a file into position-free parts.

use std::path::PathBuf;
use std::sync::Arc;

use salsa::{Durability, Setter};

use crate::decode::decode;
use crate::reparse::reparse;
use crate::{Body, Items, Key, Name, Parsed, RecentKeys, Signature, TypeDecl, Written, parser};

#[salsa::db]
pub trait Db: salsa::Database {
    /// The file of module `A.B`, which is `root/A/B.gadt`, read on first use. One path always gives one file.
    fn source(&self, root: &std::path::Path, module: &[Name]) -> SourceFile;

    fn library(&self, module: Name) -> Option<SourceFile>;

    /// Whether only the paper's system is allowed. It never changes in the life of a database.
    fn paper(&self) -> bool;

    fn recent_keys(&self) -> &RecentKeys;

    /// A handle on the same database, for another thread. No input can change until it is dropped.
    fn fork(&self) -> Box<dyn Db>;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Contents {
    Bytes(Arc<[u8]>),
    /// The file is missing or cannot be read, for this reason.
    Unreadable(String),
}

/// What sets a file that was typed at a prompt apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entered {
    /// The files whose names and imports it sees, private ones too, newest first.
    pub earlier: Box<[SourceFile]>,
    /// Its one definition stands for an expression, which does not see that name and needs no signature.
    pub is_expression: bool,
}

#[salsa::input(debug)]
pub struct SourceFile {
    /// The path to show in messages.
    pub path: PathBuf,
    /// The folder in which its imports are looked up.
    pub root: PathBuf,
    /// The module's name, if it is part of the standard library.
    #[returns(copy)]
    pub library: Option<Name>,
    /// What tells this module from all others: the bare name of a library module, and never a bare name otherwise.
    #[returns(deref)]
    pub origin: String,
    pub contents: Contents,
    /// The parse of some earlier contents. It changes no result, but spares reading the unchanged items again.
    #[default]
    earlier: Option<Arc<Parsed>>,
    #[default]
    pub entered: Option<Entered>,
}

impl SourceFile {
    /// A file of the user's. Only its contents may change.
    pub fn of_user(db: &dyn Db, path: PathBuf, root: PathBuf, contents: Contents) -> SourceFile {
        let origin = format!("file:{}", path.display());
        SourceFile::builder(path, root, None, origin, contents)
            .durability(Durability::NEVER_CHANGE)
            .contents_durability(Durability::LOW)
            .earlier_durability(Durability::LOW)
            .new(db)
    }

    /// A file that never changes. Its number tells it from the session's other files of this path.
    pub fn of_session(
        db: &dyn Db,
        (root, path): (PathBuf, PathBuf),
        number: usize,
        contents: Contents,
        entered: Option<Entered>,
    ) -> SourceFile {
        let origin = format!("session:{number}:{}", path.display());
        SourceFile::builder(path, root, None, origin, contents)
            .entered(entered)
            .durability(Durability::NEVER_CHANGE)
            .new(db)
    }

    /// The files that this one follows in a session, newest first.
    pub fn earlier_entries(self, db: &dyn Db) -> &[SourceFile] {
        self.entered(db).as_ref().map_or(&[], |entered| &entered.earlier)
    }

    pub fn is_expression(self, db: &dyn Db) -> bool {
        self.entered(db).as_ref().is_some_and(|entered| entered.is_expression)
    }

    /// Gives a file of the user's new contents.
    pub fn edit(self, db: &mut dyn Db, contents: Contents) {
        let current = parse_shared(db, self);
        if current.diagnostics.is_empty() && !current.text.is_empty() {
            let current = current.clone();
            self.set_earlier(db).to(Some(current));
        }
        self.set_contents(db).to(contents);
    }

    /// An entry of [`LIBRARY`](crate::LIBRARY).
    pub fn of_library(db: &dyn Db, module: &str, text: &str) -> SourceFile {
        let path = PathBuf::from(format!("<library>/{module}.gadt"));
        let contents = Contents::Bytes(text.as_bytes().into());
        SourceFile::builder(path, PathBuf::new(), Some(Name::new(module)), module.to_owned(), contents)
            .durability(Durability::NEVER_CHANGE)
            .new(db)
    }
}

/// A top-level value or type. It names no position, so it survives edits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DefId {
    pub file: SourceFile,
    pub name: Name,
}

/// Everything known about a file's text, with positions. A stage that reads this runs again after every edit.
pub fn parse(db: &dyn Db, file: SourceFile) -> &Parsed {
    parse_shared(db, file)
}

#[salsa::tracked(no_eq)]
fn parse_shared(db: &dyn Db, file: SourceFile) -> Arc<Parsed> {
    let Contents::Bytes(bytes) = file.contents(db) else { return Arc::default() };
    let patched = file.earlier(db).as_ref().and_then(|earlier| reparse(earlier, decode(bytes).ok()?));
    Arc::new(patched.unwrap_or_else(|| parser::parse_file(bytes, file.library(db).is_some())))
}

/// [`Parsed::text`], without parsing.
pub fn text(db: &dyn Db, file: SourceFile) -> String {
    let Contents::Bytes(bytes) = file.contents(db) else { return String::new() };
    decode(bytes).unwrap_or_else(|refusal| refusal.0)
}

#[salsa::tracked(returns(deref))]
pub fn items(db: &dyn Db, file: SourceFile) -> Arc<Items> {
    parse(db, file).items.clone()
}

pub fn signature(db: &dyn Db, def: DefId) -> &Written<Signature> {
    signature_of(db, Key::of(db, def))
}

pub fn body(db: &dyn Db, def: DefId) -> &Written<Body> {
    body_of(db, Key::of(db, def))
}

pub fn type_decl(db: &dyn Db, def: DefId) -> &Written<TypeDecl> {
    type_decl_of(db, Key::of(db, def))
}

#[salsa::tracked]
fn signature_of<'db>(db: &'db dyn Db, key: Key<'db>) -> Written<Signature> {
    let def = key.id(db);
    parse(db, def.file).signature(def.name)
}

#[salsa::tracked]
fn body_of<'db>(db: &'db dyn Db, key: Key<'db>) -> Written<Body> {
    let def = key.id(db);
    parse(db, def.file).body(def.name)
}

#[salsa::tracked]
fn type_decl_of<'db>(db: &'db dyn Db, key: Key<'db>) -> Written<TypeDecl> {
    let def = key.id(db);
    parse(db, def.file).type_decl(def.name)
}
