//! The files whose names the next entry sees.

use gadt_driver::definitions;
use gadt_syntax::{Db, DefId, Expr, Import, LIBRARY, Name, SourceFile, Visibility, Written, body, items};
use gadt_types::resolution;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Scope {
    /// Newest first.
    files: Vec<SourceFile>,
    /// The latest entry to define each value. Loaded files are left out: a reload may uncover what one of them hid.
    latest: FxHashMap<Name, SourceFile>,
    /// What code that may yet run refers to.
    mentioned: FxHashSet<DefId>,
}

impl Scope {
    pub fn files(&self) -> &[SourceFile] {
        &self.files
    }

    /// Gives the definitions that no later entry can name.
    pub fn add_entry(&mut self, db: &dyn Db, file: SourceFile) -> Vec<DefId> {
        let hide = |def: DefId| Some(DefId { file: self.latest.insert(def.name, file)?, name: def.name });
        let hidden: Vec<DefId> = definitions(db, file).into_iter().filter_map(hide).collect();
        // Every lookup goes through the list, which should not grow with each expression.
        for def in &hidden {
            let old = items(db, def.file);
            let is_visible = |name: Name| self.latest.get(&name) == Some(&def.file);
            if old.imports.is_empty() && old.types.is_empty() && !old.values.iter().any(|it| is_visible(it.name)) {
                self.files.retain(|&other| other != def.file);
            }
        }
        self.files.insert(0, file);
        hidden
    }

    pub fn add_loaded(&mut self, file: SourceFile, replaced: Option<SourceFile>) {
        self.files.retain(|&other| Some(other) != replaced);
        self.files.insert(0, file);
    }

    /// An entry with no function in it is done with what it mentions once it has run.
    pub fn note_mentions(&mut self, db: &dyn Db, file: SourceFile) {
        let is_function = |expr: &Expr| matches!(expr, Expr::Lambda { .. } | Expr::Clauses(_) | Expr::LetRec { .. });
        let has_function = |&def: &DefId| match body(db, def) {
            Written::Present(body) => body.tree.exprs.values().any(is_function),
            _ => false,
        };
        let defs = definitions(db, file);
        if defs.iter().any(has_function) {
            self.mentioned.extend(defs.iter().flat_map(|&def| resolution(db, def).mentions()));
        }
    }

    pub fn is_mentioned(&self, def: DefId) -> bool {
        self.mentioned.contains(&def)
    }

    /// The module that a qualifier stands for.
    pub fn module(&self, db: &dyn Db, qualifier: Name) -> Option<SourceFile> {
        let imported = self.files.iter().find_map(|&file| {
            let import = items(db, file).imports.iter().find(|import| import.qualifier == qualifier)?;
            target(db, file, import)
        });
        imported.or_else(|| db.library(qualifier))
    }

    /// Every name that an entry can use, qualified or not, sorted.
    pub fn names(&self, db: &dyn Db) -> Vec<String> {
        let mut names = Vec::new();
        let mut qualifiers: Vec<Name> = LIBRARY.iter().map(|(module, _)| Name::new(module)).collect();
        for &file in &self.files {
            names.extend(declared(db, file, true).map(|name| name.to_string()));
            for import in &items(db, file).imports {
                qualifiers.push(import.qualifier);
                names.extend(import.names.iter().map(|&ident| import.tree.idents[ident].to_string()));
            }
        }
        for qualifier in qualifiers.into_iter().filter(|_| !db.paper()) {
            let prefix = if qualifier.as_str() == "Prelude" { String::new() } else { format!("{qualifier}.") };
            let exported = self.module(db, qualifier).into_iter().flat_map(|module| declared(db, module, false));
            names.extend(exported.map(|name| format!("{prefix}{name}")));
        }
        names.sort();
        names.dedup();
        names
    }
}

/// The file that an import named when it was checked, whatever is on disk now.
fn target(db: &dyn Db, file: SourceFile, import: &Import) -> Option<SourceFile> {
    let path = gadt_driver::module_path(file.root(db), &import.path);
    let own = gadt_types::imported_files(db, file).into_iter().find(|other| *other.path(db) == path);
    own.or_else(|| db.library(*import.path.last()?))
}

fn declared(db: &dyn Db, file: SourceFile, with_private: bool) -> impl Iterator<Item = Name> {
    let items = items(db, file);
    let values = items.values.iter().filter(move |value| with_private || !value.private).map(|value| value.name);
    let types = items.types.iter().filter(move |item| with_private || item.visibility != Visibility::Private);
    let open = types.clone().filter(move |item| with_private || item.visibility == Visibility::Public);
    values.chain(types.map(|item| item.name)).chain(open.flat_map(|item| item.ctors.iter().copied()))
}
