//! The sorts of the parameters of a file's data types and aliases, which are found together, and its cyclic aliases.

use gadt_syntax::{
    CtorForm, Db, DefId, Key, Part, Sort, SourceFile, TypeBody, TypeDecl, TypeId, Written, components, items, type_decl,
};
use rustc_hash::FxHashMap;

use super::Source;
use super::sorts::{SortFinder, SortVar};
use crate::names::{Names, TypeName, resolve_types};

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Kind {
    pub parameters: Vec<Sort>,
    /// The declaration did not parse, or is an alias on a cycle. Its uses are errors that need no message.
    pub broken: bool,
    /// For one alias of each cycle, all of them.
    pub cycle: Vec<DefId>,
}

pub(super) fn kind(db: &dyn Db, def: DefId) -> &Kind {
    #[salsa::tracked]
    fn kind<'db>(db: &'db dyn Db, key: Key<'db>) -> Kind {
        let def = key.id(db);
        kinds(db, def.file).get(&def).cloned().unwrap_or(Kind { broken: true, ..Kind::default() })
    }
    kind(db, Key::of(db, def))
}

/// The written types of a declaration, each with whether the header's binders are in scope in it.
fn written_types(decl: &TypeDecl) -> Vec<(TypeId, bool)> {
    let ctors = match &decl.body {
        TypeBody::Alias(ty) => return vec![(*ty, true)],
        TypeBody::Data(ctors) => ctors,
    };
    let of_ctor = |form: &CtorForm| match form {
        CtorForm::Plain(fields) => fields.iter().map(|&ty| (ty, true)).collect(),
        CtorForm::Record(fields) => fields.iter().map(|&(_, ty)| (ty, true)).collect(),
        CtorForm::Gadt(ty) => vec![(*ty, false)],
    };
    ctors.iter().flat_map(|ctor| of_ctor(&ctor.form)).collect()
}

#[salsa::tracked]
fn kinds(db: &dyn Db, file: SourceFile) -> FxHashMap<DefId, Kind> {
    let (names, mut finder) = (Names::new(db, file), SortFinder::new(db));
    let mut decls = Vec::new();
    for item in &items(db, file).types {
        let def = DefId { file, name: item.name };
        let mut parameters = Vec::new();
        if let Written::Present(decl) = type_decl(db, def) {
            let written = decl.binders.iter().map(|binder| binder.sort).chain(decl.kind.iter().copied().map(Some));
            parameters.extend(written.map(|sort| finder.variable(sort)));
            decls.push((def, decl, resolve_types(&names, &decl.tree, Part::Type(def.name), &mut Vec::new())));
        }
        finder.pending.insert(def, parameters);
    }
    for (def, decl, names) in &decls {
        let binders = decl.binders.iter().map(|binder| decl.tree.idents[binder.name]);
        let header: Vec<_> = binders.zip(finder.pending[def].iter().copied()).collect();
        for (ty, sees_header) in written_types(decl) {
            finder.scope = if sees_header { header.clone() } else { Vec::new() };
            finder.free.clear();
            finder.visit(Source { tree: &decl.tree, names, part: Part::Type(def.name) }, ty, SortVar::TYPE);
        }
    }
    finder.apply_defaults();

    let kind_of = |def: &DefId| Kind {
        parameters: finder.pending[def].iter().map(|&it| finder.sort(it)).collect(),
        ..Kind::default()
    };
    let mut kinds: FxHashMap<DefId, Kind> = decls.iter().map(|(def, ..)| (*def, kind_of(def))).collect();
    decls.retain(|(_, decl, _)| matches!(decl.body, TypeBody::Alias(_)));
    let places: FxHashMap<DefId, usize> = decls.iter().map(|decl| decl.0).zip(0..).collect();
    let uses = |from: usize| {
        let alias = |name: &TypeName| if let TypeName::Alias(def) = name { places.get(def).copied() } else { None };
        decls[from].2.values().filter_map(alias).map(move |to| (from, to))
    };
    for group in components(decls.len(), (0..decls.len()).flat_map(uses)) {
        if group.len() > 1 || uses(group[0]).any(|(from, to)| from == to) {
            let mut cycle: Vec<DefId> = group.iter().map(|&at| decls[at].0).collect();
            for def in cycle.clone() {
                kinds.entry(def).and_modify(|kind| (kind.broken, kind.cycle) = (true, std::mem::take(&mut cycle)));
            }
        }
    }
    kinds
}
