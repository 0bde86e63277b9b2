//! Which definitions a program is made of, and the order in which its constants are computed.

use gadt_syntax::{Codec, Db, DefId, map_on_all_cores};
use gadt_types::{infer_ahead, is_constant, library_def, resolution};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use crate::unit::ENCODABLE;

/// Fewer definitions than this are lowered sooner than threads are started.
const PARALLEL_FROM: usize = 400;

#[derive(Debug, PartialEq)]
pub struct Program {
    /// All that `main` depends on, dependencies first.
    pub definitions: Vec<DefId>,
    /// In the order to compute them. `main` is last, if it is a constant.
    pub constants: Vec<DefId>,
}

/// What a build needs to know of a definition in order to reuse its code, without looking at it again.
#[derive(Serialize, Deserialize)]
pub(crate) struct Outline {
    /// In order of first mention.
    pub mentions: Vec<DefId>,
    pub is_constant: bool,
    /// A hash of its core, which takes in its name.
    pub core: u128,
}

pub(crate) type Outlines = FxHashMap<DefId, Outline>;

/// Finds the definitions that `main` depends on, and lowers each to the core.
pub fn program(db: &dyn Db, main: DefId) -> Program {
    survey(db, &[main], &mut Outlines::default())
}

/// As [`program`], but trusts the outlines that it is given, and adds those that are missing.
pub(crate) fn survey(db: &dyn Db, roots: &[DefId], outlines: &mut Outlines) -> Program {
    let mut missing = Vec::new();
    let definitions = walk(db, roots, outlines, &mut missing);
    infer_ahead(db, &missing);
    let codec = Codec::new(db, definitions.iter().map(|def| def.file));
    let lower = |db: &dyn Db, &def: &DefId| {
        let core = xxh3_128(&codec.encode(crate::core(db, def)).expect(ENCODABLE).bytes);
        (core, crate::build::joins_lists(db, def))
    };
    let (append, mut appends) = (library_def(db, "List", "append"), false);
    for (def, (core, joins_lists)) in missing.iter().zip(map_on_all_cores(db, &missing, PARALLEL_FROM, lower)) {
        let outline = outlines.get_mut(def).expect("the walk outlined it");
        outline.core = core;
        // `++` on lists calls this without naming it, and only the types tell.
        if joins_lists && !outline.mentions.contains(&append) {
            outline.mentions.push(append);
            appends = true;
        }
    }
    if appends && !definitions.contains(&append) {
        return survey(db, roots, outlines);
    }
    let constants = definitions.iter().copied().filter(|def| outlines[def].is_constant).collect();
    Program { definitions, constants }
}

/// Goes depth first, in order of first mention. The outlines that it has to add still lack the hash of the core.
fn walk(db: &dyn Db, roots: &[DefId], outlines: &mut Outlines, missing: &mut Vec<DefId>) -> Vec<DefId> {
    enum Step {
        Enter(DefId),
        Leave(DefId),
    }
    let (mut definitions, mut seen) = (Vec::new(), FxHashSet::default());
    let mut stack: Vec<Step> = roots.iter().rev().copied().map(Step::Enter).collect();
    while let Some(step) = stack.pop() {
        match step {
            Step::Leave(def) => definitions.push(def),
            Step::Enter(def) if seen.insert(def) => {
                let outline = outlines.entry(def).or_insert_with(|| {
                    missing.push(def);
                    let mentions = resolution(db, def).mentions().collect();
                    Outline { mentions, is_constant: is_constant(db, def), core: 0 }
                });
                stack.push(Step::Leave(def));
                stack.extend(outline.mentions.iter().rev().copied().map(Step::Enter));
            }
            Step::Enter(_) => {}
        }
    }
    definitions
}
