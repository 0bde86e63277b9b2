//! The queries that check definitions. A definition with a signature is checked alone, and others see only the
//! signature; those without are inferred with their recursive group.

use std::sync::Arc;

use gadt_syntax::{Code, Db, DefId, Key, Node, Problem, SourceFile, grow, items, map_on_all_cores};

use crate::check::{Checked, check_group};
use crate::context::{Context, Printer};
use crate::decl::{declaration_problems, declared_type};
use crate::derivation::Derivation;
use crate::groups::{Group, cycle_problem, cyclic_constants, group, leader, unsigned_waves};
use crate::inference::Inference;
use crate::names::{imports, resolution, unused_definitions};
use crate::probe::{Probe, Sight};
use crate::rule::Rule;
use crate::ty::Scheme;

/// How much of one type `gadt check --types` prints.
const LONGEST_TYPE: usize = 4000;

/// Fewer groups than this are inferred sooner than they are shared out among threads.
const PARALLEL_FROM: usize = 200;

/// The group that a definition is checked with, and its place there.
fn place_of(db: &dyn Db, def: DefId) -> (DefId, usize) {
    if declared_type(db, def).is_some() { (def, 0) } else { leader(db, def) }
}

fn run(db: &dyn Db, leader: DefId, traced: Option<DefId>, probe: Option<Box<Probe>>) -> Checked {
    match declared_type(db, leader) {
        Some(_) => check_group(db, &Group { members: vec![leader], recursive: false }, traced, probe),
        None => check_group(db, group(db, Key::of(db, leader)), traced, probe),
    }
}

#[salsa::tracked]
fn infer_group<'db>(db: &'db dyn Db, leader: Key<'db>) -> Vec<(Inference, Option<Arc<Scheme>>)> {
    run(db, leader.id(db), None, None).members
}

fn member(db: &dyn Db, def: DefId) -> &(Inference, Option<Arc<Scheme>>) {
    let (leader, place) = place_of(db, def);
    &grow(|| infer_group(db, Key::of(db, leader)))[place]
}

pub fn infer(db: &dyn Db, def: DefId) -> &Inference {
    &member(db, def).0
}

/// Infers, on all cores, the types that checking `defs` will ask for. Call it first, outside any query: salsa recurses on
/// the native stack, and this takes a chain of definitions without signatures from its far end.
pub fn infer_ahead(db: &dyn Db, defs: &[DefId]) {
    for wave in unsigned_waves(db, defs) {
        map_on_all_cores(db, &wave, PARALLEL_FROM, |db, &def| _ = scheme(db, def));
    }
}

/// The type that other definitions see.
pub(crate) fn scheme(db: &dyn Db, def: DefId) -> &Scheme {
    #[salsa::tracked]
    fn inferred_scheme<'db>(db: &'db dyn Db, key: Key<'db>) -> Arc<Scheme> {
        member(db, key.id(db)).1.clone().unwrap_or_else(|| Arc::new(Scheme::error()))
    }
    declared_type(db, def).map_or_else(|| &**inferred_scheme(db, Key::of(db, def)), |declared| &declared.scheme)
}

/// Checks a definition again, and records how. This reads the file's text, so it is not a query.
pub fn derivation(db: &dyn Db, def: DefId) -> Derivation {
    run(db, place_of(db, def).0, Some(def), None).derivation
}

/// The rules of a definition's derivation, each before those of its premises.
pub fn rules_applied(db: &dyn Db, def: DefId) -> Vec<Rule> {
    derivation(db, def).steps.iter().filter_map(|step| step.rule).collect()
}

pub fn type_text(db: &dyn Db, def: DefId) -> String {
    let mut cx = Context::new(db, false, 0);
    let ty = cx.import(scheme(db, def));
    Printer::new(&cx).with_limit(LONGEST_TYPE).ty(ty)
}

/// Checks a definition again, and gives what was known at each of these nodes of its body.
pub fn sights(db: &dyn Db, def: DefId, nodes: &[Node]) -> Vec<Option<Sight>> {
    infer_ahead(db, &[def]);
    run(db, place_of(db, def).0, None, Some(Probe::new(def, nodes))).sights
}

/// What is wrong with a definition's signature, names and types.
pub fn problems(db: &dyn Db, def: DefId) -> Vec<Problem> {
    let in_signature = declared_type(db, def).map_or(&[][..], |declared| &declared.problems);
    // A constant that is only itself has no type to find, which is not a second mistake.
    let repeats_cycle = |problem: &&Problem| {
        problem.code == Code::NeedsAnnotation && cyclic_constants(db, def.file).iter().any(|cycle| cycle.contains(&def))
    };
    let in_types = infer(db, def).problems.iter().filter(|problem| !repeats_cycle(problem));
    in_signature.iter().chain(&resolution(db, def).problems).chain(in_types).cloned().collect()
}

/// What is wrong with a file's imports and type declarations, and its cyclic constants.
pub fn file_problems(db: &dyn Db, file: SourceFile) -> Vec<Problem> {
    let types = items(db, file).types.iter().flat_map(|item| declaration_problems(db, DefId { file, name: item.name }));
    let cycles = cyclic_constants(db, file).iter().map(|cycle| cycle_problem(cycle));
    imports(db, file).problems.iter().chain(types).cloned().chain(cycles).chain(unused_definitions(db, file)).collect()
}
