//! The `unused` warning. Parameters and the variables of arms are left alone, as naming them is documentation.

use gadt_syntax::{Code, Db, DefId, Expr, Name, Node, Part, Pat, Place, Problem, SourceFile, Tree, items};
use rustc_hash::FxHashSet;

use super::{Meaning, Resolution, references};

fn unused(name: Name, place: Place) -> Option<Problem> {
    let problem = || Problem::new(Code::Unused, place, format!("`{name}` is never used"));
    (!name.as_str().starts_with('_')).then(|| problem().note("remove it, or start its name with `_`"))
}

/// The names that `let` and `let rec` bind, and nothing uses.
pub(super) fn unused_locals(tree: &Tree, part: Part, names: &Resolution) -> Vec<Problem> {
    let bindings = tree.exprs.values().flat_map(|form| match form {
        Expr::Let { binding, .. } => std::slice::from_ref(binding),
        Expr::LetRec { bindings, .. } => bindings,
        _ => &[],
    });
    let mut used = Vec::new();
    let mut is_used = |pat: gadt_syntax::PatId| {
        if used.is_empty() {
            used.resize(tree.pats.len(), false);
            for (id, _) in tree.exprs.iter() {
                if let Meaning::Local(pat) = names.meaning(id) {
                    used[u32::from(pat.into_raw()) as usize] = true;
                }
            }
        }
        used[u32::from(pat.into_raw()) as usize]
    };
    let warn = |pat| match tree.pats[pat] {
        Pat::Var(name) if !is_used(pat) => unused(name, Place { part, node: Node::Pat(pat) }),
        _ => None,
    };
    bindings.map(|binding| binding.pat).filter_map(warn).collect()
}

/// The private definitions that no other mentions.
pub(crate) fn unused_definitions(db: &dyn Db, file: SourceFile) -> Vec<Problem> {
    // A later entry may use it.
    if file.entered(db).is_some() {
        return Vec::new();
    }
    let values = &items(db, file).values;
    let mut idle: FxHashSet<Name> =
        values.iter().filter(|value| value.private && value.has_body).map(|value| value.name).collect();
    for def in values.iter().map(|value| DefId { file, name: value.name }) {
        if idle.is_empty() {
            break;
        }
        // What a body that does not parse mentions is not known.
        if let gadt_syntax::Written::Broken = gadt_syntax::body(db, def) {
            return Vec::new();
        }
        references(db, def)
            .iter()
            .filter(|it| it.def != def && it.def.file == file)
            .for_each(|it| _ = idle.remove(&it.def.name));
    }
    let idle = values.iter().filter(|value| idle.contains(&value.name) && value.name.as_str() != "main");
    idle.filter_map(|value| unused(value.name, Place { part: Part::Body(value.name), node: Node::Name })).collect()
}
