//! Gathers what every stage has to say about a file.

use gadt_syntax::{Db, DefId, Diagnostic, Name, Problem, SourceFile, items, map_on_all_cores, parse};
use rustc_hash::FxHashSet;

/// Below this many definitions, starting threads costs more than it saves.
const PARALLEL_FROM: usize = 400;

/// The files, and the user's files that they import, each once.
pub fn with_imports(db: &dyn Db, files: &[SourceFile]) -> Vec<SourceFile> {
    let mut seen = FxHashSet::default();
    let mut all: Vec<SourceFile> = files.iter().copied().filter(|&file| seen.insert(file)).collect();
    let mut next = 0;
    while let Some(&file) = all.get(next) {
        all.extend(gadt_types::imported_files(db, file).into_iter().filter(|&import| seen.insert(import)));
        next += 1;
    }
    all
}

/// Every file whose contents or absence matters to these: themselves, and each place where an import is looked for.
pub fn sources(db: &dyn Db, files: &[SourceFile]) -> Vec<SourceFile> {
    let looked_for =
        |file: SourceFile| items(db, file).imports.iter().map(move |it| db.source(file.root(db), &it.path));
    let imports = with_imports(db, files).into_iter().flat_map(looked_for);
    let mut seen = FxHashSet::default();
    files.iter().copied().chain(imports).filter(|&file| seen.insert(file)).collect()
}

pub fn definitions(db: &dyn Db, file: SourceFile) -> Vec<DefId> {
    items(db, file).values.iter().map(|value| DefId { file, name: value.name }).collect()
}

pub fn main_of(db: &dyn Db, file: SourceFile) -> Option<DefId> {
    let name = Name::new("main");
    items(db, file).values.iter().any(|value| value.name == name).then_some(DefId { file, name })
}

pub fn definition_problems(db: &dyn Db, def: DefId) -> Vec<Problem> {
    let mut problems = gadt_types::problems(db, def);
    problems.extend_from_slice(gadt_coverage::problems(db, def));
    problems
}

/// The problems of each of `defs`, which are some of the definitions of `files`.
pub fn check_definitions(db: &dyn Db, files: &[SourceFile], defs: &[DefId]) -> Vec<Vec<Problem>> {
    let values = files.iter().flat_map(|&file| items(db, file).values.iter().map(move |value| (file, value)));
    // Finding out which types most of a program needs would cost more than inferring them all.
    let ahead = if defs.len() > values.clone().count() / 2 {
        values.filter(|(_, value)| !value.signed).map(|(file, value)| DefId { file, name: value.name }).collect()
    } else {
        defs.to_vec()
    };
    gadt_types::infer_ahead(db, &ahead);
    map_on_all_cores(db, defs, PARALLEL_FROM, |db, &def| definition_problems(db, def))
}

/// Fails if the check of one of `defs` was cut short or used the error type. In a program with no errors, that is a bug.
pub fn confirm_checked(db: &dyn Db, defs: &[DefId]) -> Result<(), String> {
    match defs.iter().find(|&&def| !gadt_types::infer(db, def).is_complete) {
        Some(def) => Err(format!("`{}` was not fully checked, although no error was found", def.name)),
        None => Ok(()),
    }
}

/// A file's errors and warnings, in order of position.
pub fn diagnose(db: &dyn Db, file: SourceFile) -> Vec<Diagnostic> {
    diagnose_given(db, file, check_definitions(db, &with_imports(db, &[file]), &definitions(db, file)).concat())
}

/// As [`diagnose`], given the problems of the file's definitions.
pub fn diagnose_given(db: &dyn Db, file: SourceFile, of_definitions: Vec<Problem>) -> Vec<Diagnostic> {
    let mut problems = gadt_types::file_problems(db, file);
    problems.extend(of_definitions);
    let parsed = parse(db, file);
    let mut diagnostics = parsed.diagnostics.clone();
    diagnostics.extend(problems.iter().map(|problem| parsed.locate(problem)));
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span, diagnostic.code));
    // An arm with several patterns is checked once for each.
    diagnostics.dedup_by_key(|diagnostic| (diagnostic.span, diagnostic.code));
    diagnostics
}
