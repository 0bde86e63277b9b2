//! The type that a signature declares.

use gadt_syntax::{Db, DefId, Key, Part, Problem, Written, signature};

use super::{Elaborator, Free, Source};
use crate::context::Context;
use crate::names::{Names, first_outside_paper, is_paper, resolve_types};
use crate::ty::Scheme;

#[derive(Debug, PartialEq)]
pub(crate) struct DeclaredType {
    pub scheme: Scheme,
    /// How many of its leading variables are in scope in the definition.
    pub scoped: usize,
    pub problems: Vec<Problem>,
}

/// `None` if the definition has no signature.
pub(crate) fn declared_type(db: &dyn Db, def: DefId) -> Option<&DeclaredType> {
    declare(db, Key::of(db, def)).as_ref()
}

#[salsa::tracked]
fn declare<'db>(db: &'db dyn Db, key: Key<'db>) -> Option<DeclaredType> {
    let def = key.id(db);
    let mut declared = DeclaredType { scheme: Scheme::error(), scoped: 0, problems: Vec::new() };
    let signature = match signature(db, def) {
        Written::Absent => return None,
        Written::Broken => return Some(declared),
        Written::Present(signature) => signature,
    };
    let (tree, part, paper) = (&signature.tree, Part::Signature(def.name), is_paper(db, def.file));
    declared.problems.extend(paper.then(|| first_outside_paper(tree, part)).flatten());
    if declared.problems.is_empty() {
        let names = resolve_types(&Names::new(db, def.file), tree, part, &mut declared.problems);
        let mut cx = Context::new(db, paper, tree.types.len());
        match Elaborator::run(
            &mut cx,
            Source { tree, names: &names, part },
            &mut Vec::new(),
            signature.root,
            Free::Quantified,
        ) {
            Ok((ty, scoped)) => (declared.scheme, declared.scoped) = (cx.export(ty), scoped),
            Err(problem) => declared.problems.push(*problem),
        }
    }
    Some(declared)
}
