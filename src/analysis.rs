//! Gathers what every stage has to say about a file.

use gadt_syntax::{DefId, Diagnostic, Problem, SourceFile, Written, parse, signature};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use crate::Database;

/// Below this many definitions, starting threads costs more than it saves.
const PARALLEL_FROM: usize = 400;

/// The files, and the user's files that they import, each once.
pub fn with_imports(db: &Database, files: &[SourceFile]) -> Vec<SourceFile> {
    let mut seen = FxHashSet::default();
    let mut all: Vec<SourceFile> = files.iter().copied().filter(|&file| seen.insert(file)).collect();
    let mut next = 0;
    while let Some(&file) = all.get(next) {
        all.extend(gadt_types::imported_files(db, file).into_iter().filter(|&import| seen.insert(import)));
        next += 1;
    }
    all
}

pub fn definition_problems(db: &Database, def: DefId) -> Vec<Problem> {
    let mut problems = gadt_types::problems(db, def);
    problems.extend_from_slice(gadt_coverage::problems(db, def));
    problems
}

/// A file's errors and warnings, in order of position.
pub fn diagnose(db: &Database, file: SourceFile) -> Vec<Diagnostic> {
    let mut problems = gadt_types::file_problems(db, file);
    let (signed, unsigned): (Vec<_>, Vec<_>) =
        gadt_types::check_order(db, file).into_iter().partition(|&def| !matches!(signature(db, def), Written::Absent));
    // Inferring a type needs the inferred types that it mentions. Taken in order, none of those queries has to nest.
    problems.extend(unsigned.iter().flat_map(|&def| definition_problems(db, def)));
    if signed.len() < PARALLEL_FROM {
        problems.extend(signed.iter().flat_map(|&def| definition_problems(db, def)));
    } else {
        let chunks = signed.par_iter().with_min_len(PARALLEL_FROM / 4);
        problems.par_extend(chunks.map_with(db.clone(), |db, &def| definition_problems(db, def)).flatten_iter());
    }

    let parsed = parse(db, file);
    let mut diagnostics = parsed.diagnostics.clone();
    diagnostics.extend(problems.iter().map(|problem| parsed.locate(problem)));
    diagnostics.sort_by_key(|diagnostic| (diagnostic.span, diagnostic.code));
    // An arm with several patterns is checked once for each.
    diagnostics.dedup_by_key(|diagnostic| (diagnostic.span, diagnostic.code));
    diagnostics
}
