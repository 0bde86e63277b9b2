//! The names that a file can use: its own, then those it imports, then those of earlier entries in a session, then the
//! prelude's.

use std::sync::LazyLock;

use gadt_syntax::{Db, DefId, Key, Name, Part, Path, SourceFile, TypeId, Visibility, Written, items, signature};
use rustc_hash::FxHashMap;

use super::importing::{Imports, imports};
use crate::decl::CtorId;
use crate::ty::Head;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TypeName {
    Head(Head),
    Alias(DefId),
    Successor,
}

/// One name space of one file. The flag tells whether other files may use the name.
pub(super) type Space<T> = FxHashMap<Name, (T, bool)>;

/// What a file itself declares.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Declared {
    pub values: Space<DefId>,
    pub types: Space<TypeName>,
    pub ctors: Space<CtorId>,
    /// The records that have a field of each name.
    pub fields: FxHashMap<Name, Vec<(DefId, bool)>>,
}

#[salsa::tracked]
pub(super) fn declared(db: &dyn Db, file: SourceFile) -> Declared {
    let (items, mut declared) = (items(db, file), Declared::default());
    declared.values.reserve(items.values.len());
    for value in &items.values {
        declared.values.insert(value.name, (DefId { file, name: value.name }, !value.private));
    }
    for item in &items.types {
        let def = DefId { file, name: item.name };
        let name = if item.is_alias { TypeName::Alias(def) } else { TypeName::Head(Head::Data(def)) };
        let open = item.visibility == Visibility::Public;
        declared.types.insert(item.name, (name, item.visibility != Visibility::Private));
        for (index, &ctor) in (0..).zip(&item.ctors) {
            declared.ctors.entry(ctor).or_insert((CtorId { family: Head::Data(def), index }, open));
        }
        for &field in &item.fields {
            let records = declared.fields.entry(field).or_default();
            if records.last() != Some(&(def, open)) {
                records.push((def, open));
            }
        }
    }
    declared
}

pub(crate) fn is_paper(db: &dyn Db, file: SourceFile) -> bool {
    db.paper() && file.library(db).is_none()
}

/// A definition or type of the library, which must exist.
pub fn library_def(db: &dyn Db, module: &str, name: &str) -> DefId {
    DefId { file: db.library(Name::new(module)).expect("the library has this module"), name: Name::new(name) }
}

/// Whether code in `file` may use the fields of this record.
pub(crate) fn fields_visible(db: &dyn Db, file: SourceFile, record: DefId) -> bool {
    #[salsa::tracked(returns(copy))]
    fn is_public<'db>(db: &'db dyn Db, key: Key<'db>) -> bool {
        let def = key.id(db);
        declared(db, def.file).fields.values().any(|records| records.contains(&(def, true)))
    }
    record.file == file || is_public(db, Key::of(db, record)) || file.earlier_entries(db).contains(&record.file)
}

/// How code in `file` can name a constructor, if it can.
pub fn written_name(db: &dyn Db, file: SourceFile, id: CtorId, name: Name) -> Option<Path> {
    let names = Names::new(db, file);
    let mut qualifiers: Vec<Name> = names.layers().flat_map(|(_, imports)| imports.modules.keys().copied()).collect();
    qualifiers.sort_by_key(|qualifier| qualifier.as_str());
    let modules = [None].into_iter().chain(qualifiers.into_iter().chain([Name::new("Prelude")]).map(Some));
    modules.map(|module| Path { module, name }).find(|&path| names.ctor(path) == Ok(id))
}

/// In the order written.
pub(crate) fn aliases_among(types: &FxHashMap<TypeId, TypeName>) -> Vec<DefId> {
    let alias =
        |(&id, name): (&TypeId, &TypeName)| if let TypeName::Alias(def) = name { Some((id, *def)) } else { None };
    let mut aliases: Vec<(TypeId, DefId)> = types.iter().filter_map(alias).collect();
    aliases.sort_by_key(|alias| alias.0);
    aliases.into_iter().map(|alias| alias.1).collect()
}

pub(crate) fn aliases_in_signature(db: &dyn Db, def: DefId) -> Vec<DefId> {
    let Written::Present(written) = signature(db, def) else { return Vec::new() };
    aliases_among(&super::resolve_types(
        &Names::new(db, def.file),
        &written.tree,
        Part::Signature(def.name),
        &mut Vec::new(),
    ))
}

/// A name space.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum What {
    Value,
    Constructor,
    Type,
}

/// Why a name has no meaning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Missing {
    Undefined,
    Private,
    NoModule,
    /// It comes from an import with an error of its own.
    Reported,
}

pub(crate) struct Names<'db> {
    pub(super) db: &'db dyn Db,
    pub(super) own: &'db Declared,
    pub(super) imports: &'db Imports,
    /// Of the entries before it in a session, newest first.
    earlier: Vec<(&'db Declared, &'db Imports)>,
    /// Absent under `--paper`.
    pub(super) prelude: Option<&'db Declared>,
}

impl<'db> Names<'db> {
    pub fn new(db: &'db dyn Db, file: SourceFile) -> Names<'db> {
        static PRELUDE: LazyLock<Name> = LazyLock::new(|| Name::new("Prelude"));
        static NOTHING: LazyLock<Declared> = LazyLock::new(Declared::default);
        let prelude = db.library(*PRELUDE).filter(|_| !is_paper(db, file));
        let own = if file.is_expression(db) { &*NOTHING } else { declared(db, file) };
        let earlier = file.earlier_entries(db).iter().map(|&file| (declared(db, file), imports(db, file))).collect();
        Names { db, own, imports: imports(db, file), earlier, prelude: prelude.map(|it| declared(db, it)) }
    }

    /// What the file declares and imports, then the same of each earlier entry.
    pub(super) fn layers(&self) -> impl Iterator<Item = (&'db Declared, &'db Imports)> {
        std::iter::once((self.own, self.imports)).chain(self.earlier.iter().copied())
    }

    fn find<T: Copy>(
        &self,
        path: Path,
        space: fn(&Declared) -> &Space<T>,
        imported: fn(&Imports) -> &FxHashMap<Name, Option<T>>,
        built_in: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T, Missing> {
        let exported = |declared| match space(declared).get(&path.name) {
            Some(&(meaning, true)) => Ok(meaning),
            Some(_) => Err(Missing::Private),
            None => Err(Missing::Undefined),
        };
        if let Some(qualifier) = path.module {
            let library = || self.prelude.and(self.db.library(qualifier)).ok_or(Missing::NoModule);
            let import = self.layers().find_map(|(_, imports)| imports.modules.get(&qualifier));
            let module = import.map_or_else(library, |it| it.ok_or(Missing::Reported))?;
            return exported(declared(self.db, module));
        }
        for (own, imports) in self.layers() {
            if let Some(&(meaning, _)) = space(own).get(&path.name) {
                return Ok(meaning);
            }
            if let Some(meaning) = imported(imports).get(&path.name) {
                return meaning.ok_or(Missing::Reported);
            }
        }
        let predefined = self.prelude.and_then(|prelude| exported(prelude).ok());
        predefined.or_else(|| built_in(path.name.as_str())).ok_or(Missing::Undefined)
    }

    pub fn value(&self, path: Path) -> Result<DefId, Missing> {
        self.find(path, |declared| &declared.values, |imports| &imports.values, |_| None)
    }

    pub fn ctor(&self, path: Path) -> Result<CtorId, Missing> {
        let built_in = |name: &str| match name {
            "Inl" => Some(CtorId { family: Head::Sum, index: 0 }),
            "Inr" => Some(CtorId { family: Head::Sum, index: 1 }),
            _ => None,
        };
        self.find(path, |declared| &declared.ctors, |imports| &imports.ctors, built_in)
    }

    pub fn type_name(&self, path: Path) -> Result<TypeName, Missing> {
        let built_in = |name: &str| {
            Some(TypeName::Head(match name {
                "S" => return Some(TypeName::Successor),
                "Vec" => Head::Vec,
                _ if self.prelude.is_none() => return None,
                "Int" => Head::Int,
                "Float" => Head::Float,
                "Char" => Head::Char,
                "String" => Head::String,
                "List" => Head::List,
                "Ref" => Head::Ref,
                "Array" => Head::Array,
                _ => return None,
            }))
        };
        self.find(path, |declared| &declared.types, |imports| &imports.types, built_in)
    }

    /// The fields of the file's records, and of those that it imports.
    pub fn fields(&self) -> Vec<Name> {
        let imported = self.imports.files.iter().flat_map(|&file| &declared(self.db, file).fields);
        self.layers()
            .flat_map(|(own, _)| own.fields.keys())
            .chain(imported.filter(|(_, records)| records.iter().any(|it| it.1)).map(|it| it.0))
            .copied()
            .collect()
    }

    /// The records with this field: those of the file if there are any, else those of its imports.
    pub fn records_with(&self, field: Name) -> Vec<DefId> {
        let in_layer = |(own, imports): (&Declared, &Imports)| -> Vec<DefId> {
            if let Some(own) = own.fields.get(&field) {
                return own.iter().map(|record| record.0).collect();
            }
            let imported = imports.files.iter().filter_map(|&file| declared(self.db, file).fields.get(&field));
            imported.flatten().filter(|record| record.1).map(|record| record.0).collect()
        };
        self.layers().map(in_layer).find(|records| !records.is_empty()).unwrap_or_default()
    }
}
