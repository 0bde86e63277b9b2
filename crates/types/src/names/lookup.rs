//! A file's scope, as an editor sees it.

use gadt_syntax::{Db, DefId, Name, Path, SourceFile};

use super::{Names, TypeName, imports};
use crate::decl::CtorId;
use crate::ty::Head;

pub struct Lookup<'db> {
    db: &'db dyn Db,
    file: SourceFile,
    names: Names<'db>,
}

impl<'db> Lookup<'db> {
    pub fn new(db: &'db dyn Db, file: SourceFile) -> Lookup<'db> {
        Lookup { db, file, names: Names::new(db, file) }
    }

    pub fn value(&self, path: Path) -> Option<DefId> {
        self.names.value(path).ok()
    }

    pub fn constructor(&self, path: Path) -> Option<CtorId> {
        self.names.ctor(path).ok()
    }

    /// The inner `None` is a built-in type, which has no declaration.
    pub fn type_name(&self, path: Path) -> Option<Option<DefId>> {
        Some(match self.names.type_name(path).ok()? {
            TypeName::Alias(def) | TypeName::Head(Head::Data(def)) => Some(def),
            _ => None,
        })
    }

    pub fn module(&self, qualifier: Name) -> Option<SourceFile> {
        imports(self.db, self.file).modules.get(&qualifier).copied().unwrap_or_else(|| self.db.library(qualifier))
    }

    pub fn records_with(&self, field: Name) -> Vec<DefId> {
        self.names.records_with(field)
    }
}
