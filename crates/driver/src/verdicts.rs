//! Which definitions an edit can have affected, found from hashes of their text.
//!
//! Salsa would come to the same answer, but only by visiting the memos of every definition, and a new process has none.
//! A definition's problems and its core depend on its own text, on the imports and types of the program, and on the
//! *heads* of the definitions that it mentions. A head is a signature, or else the body and the heads that it mentions.
//! Mentions are kept as bare names, so that a new definition also reaches the uses of one that it hides.

use std::hash::{Hash, Hasher};

use gadt_syntax::{Db, DefId, Fingerprints, Name, SourceFile, items, parse};
use gadt_types::{mutual_groups, resolution};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3Default;

/// The last program that had no errors.
#[derive(Default, Serialize, Deserialize)]
pub struct Verdicts {
    context: u64,
    defs: FxHashMap<DefId, Verdict>,
}

#[derive(Serialize, Deserialize)]
struct Verdict {
    text: Fingerprints,
    signed: bool,
    /// Warnings are not kept, but found again.
    warns: bool,
    mentions: Box<[Name]>,
}

/// How a program differs from the [`Verdicts`].
pub struct Changes {
    context: u64,
    /// The definitions to check, file by file and in source order.
    pub stale: Vec<DefId>,
    /// The text of each, and whether it has a signature.
    texts: Vec<(Fingerprints, bool)>,
    pub gone: Vec<DefId>,
}

impl Verdicts {
    /// `files` must include all that they import.
    pub fn compare(&self, db: &dyn Db, files: &[SourceFile]) -> Changes {
        let context = context(db, files);
        let current: Vec<_> = files.iter().flat_map(|&file| texts(db, file)).collect();
        let (mut edited, mut tainted, mut kept) = (FxHashSet::default(), Vec::new(), 0);
        for &(def, text, _) in &current {
            let verdict = self.defs.get(&def);
            kept += verdict.iter().count();
            if verdict.is_none_or(|verdict| verdict.text.head != text.head) {
                tainted.push(def.name);
            }
            if context != self.context || verdict.is_none_or(|verdict| verdict.text != text || verdict.warns) {
                edited.insert(def);
            }
        }
        let mut gone = Vec::new();
        if kept < self.defs.len() {
            let present: FxHashSet<DefId> = current.iter().map(|&(def, ..)| def).collect();
            gone.extend(self.defs.keys().filter(|def| !present.contains(def)));
            tainted.extend(gone.iter().map(|def: &DefId| def.name));
        }
        let reached = if edited.len() < current.len() { self.reached_by(tainted) } else { FxHashSet::default() };
        let stale = current.into_iter().filter(|(def, ..)| edited.contains(def) || reached.contains(def));
        let (stale, texts) = stale.map(|(def, text, signed)| (def, (text, signed))).unzip();
        Changes { context, stale, texts, gone }
    }

    /// The definitions that depend on the heads with these names.
    fn reached_by(&self, mut tainted: Vec<Name>) -> FxHashSet<DefId> {
        let mut users: FxHashMap<Name, Vec<(DefId, bool)>> = FxHashMap::default();
        if !tainted.is_empty() {
            for (&def, verdict) in &self.defs {
                verdict.mentions.iter().for_each(|&name| users.entry(name).or_default().push((def, verdict.signed)));
            }
        }
        let mut reached = FxHashSet::default();
        while let Some(name) = tainted.pop() {
            for (def, signed) in users.remove(&name).unwrap_or_default() {
                if reached.insert(def) && !signed {
                    tainted.push(def.name);
                }
            }
        }
        reached
    }

    /// Records a program that has no errors. `warns` tells of each stale definition.
    pub fn accept(&mut self, db: &dyn Db, changes: &Changes, warns: &[bool]) {
        self.context = changes.context;
        changes.gone.iter().for_each(|def| _ = self.defs.remove(def));
        for ((&def, &(text, signed)), &warns) in changes.stale.iter().zip(&changes.texts).zip(warns) {
            let mentions = resolution(db, def).mentions().map(|def| def.name).collect();
            self.defs.insert(def, Verdict { text, signed, warns, mentions });
        }
    }
}

/// A hash of which files there are, and of their imports and types.
fn context(db: &dyn Db, files: &[SourceFile]) -> u64 {
    let mut hasher = Xxh3Default::new();
    for &file in files {
        (file.mark(db), parse(db, file).declarations()).hash(&mut hasher);
        let items = items(db, file);
        let in_order = items.imports.iter().map(|import| import.qualifier).chain(items.types.iter().map(|it| it.name));
        in_order.for_each(|name| name.as_str().hash(&mut hasher));
    }
    hasher.finish()
}

fn texts(db: &dyn Db, file: SourceFile) -> impl Iterator<Item = (DefId, Fingerprints, bool)> {
    // The order of a recursive group counts as part of its first member's head, which all the others depend on.
    let order = |members: &[DefId]| {
        let mut hasher = Xxh3Default::new();
        members.iter().for_each(|def| def.name.as_str().hash(&mut hasher));
        (members[0].name, hasher.finish())
    };
    let orders: FxHashMap<Name, u64> = mutual_groups(db, file).map(order).collect();
    let parsed = parse(db, file);
    items(db, file).values.iter().map(move |value| {
        let mut text = parsed.fingerprints(value);
        text.head ^= orders.get(&value.name).unwrap_or(&0);
        (DefId { file, name: value.name }, text, value.signed)
    })
}
