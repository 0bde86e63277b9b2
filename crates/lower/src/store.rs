//! The optimised units of a program, kept from one build to the next.
//!
//! A unit's *key* is a hash of its members' core and of the summaries of the units that they mention, which is all that
//! the optimiser can read. A unit whose key is in the store is not optimised again, and keeps the code that was made
//! from it. Keys mean the same in every process, so a store can be saved, as salsa's memos cannot.

use std::sync::{Arc, OnceLock};

use gadt_syntax::{Codec, Db, DefId, Node, Part, map_on_all_cores, parse, waves, with_stack};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use crate::ir::Symbol;
use crate::program::{Outlines, Program, survey};
use crate::unit::{Known, Place, Summaries, Summary, Unit};
use crate::{Entry, flat, opt};

/// Fewer units than this are optimised sooner than they are shared out among threads.
const PARALLEL_FROM: usize = 64;
/// About the most stack that a pass takes for each variable of a unit whose blocks are all nested.
const STACK_PER_VARIABLE: usize = 1024;

/// `C` is what a code generator makes of an [`Item`](crate::Item). One store serves one choice of passes.
#[derive(Serialize, Deserialize)]
pub struct Store<C> {
    outlines: Outlines,
    units: Vec<StoredUnit<C>>,
    /// The units that the last build did not use, by key, in a store that keeps them.
    #[serde(skip, default = "Option::default")]
    idle: Option<FxHashMap<u128, StoredUnit<C>>>,
}

#[derive(Serialize, Deserialize)]
struct StoredUnit<C> {
    key: u128,
    summary: Arc<Summary>,
    entries: Vec<Entry<C>>,
}

/// A program whose units are all optimised.
pub struct Optimised<'a, C> {
    pub program: Program,
    /// How many of its definitions were not in the store.
    pub fresh: usize,
    summaries: Summaries,
    units: &'a [StoredUnit<C>],
}

impl<C> Default for Store<C> {
    fn default() -> Self {
        Store { outlines: Outlines::default(), units: Vec::new(), idle: None }
    }
}

impl<C: Send> Store<C> {
    /// A store that drops nothing, so that a symbol means one thing for as long as its definition is unchanged.
    pub fn lasting() -> Self {
        Store { idle: Some(FxHashMap::default()), ..Store::default() }
    }

    /// Must be told of each definition whose core may have changed since the last build.
    pub fn doubt(&mut self, is_stale: impl Fn(DefId) -> bool) {
        self.outlines.retain(|&def, _| !is_stale(def));
    }

    /// Brings the store up to date with what the roots depend on, and drops all else. The program must have no errors.
    pub fn optimise(&mut self, db: &dyn Db, roots: &[DefId]) -> Optimised<'_, C> {
        let program = survey(db, roots, &mut self.outlines);
        let waves = self.units_in_waves(db, &program.definitions);
        let mut places = FxHashMap::with_capacity_and_hasher(program.definitions.len(), Default::default());
        let mut of_units = Vec::new();
        for (unit, defs) in waves.iter().flatten().enumerate() {
            let place = |(member, &def)| (def, Place { unit, member, members: defs.len() });
            places.extend(defs.iter().enumerate().map(place));
            of_units.push(OnceLock::new());
        }
        if self.idle.is_none() {
            self.outlines.retain(|def, _| places.contains_key(def));
        }
        let codec = Codec::new(db, program.definitions.iter().map(|def| def.file));
        let summaries = Summaries { codec, places, of_units };

        let mut earlier = self.idle.as_mut().map(std::mem::take).unwrap_or_default();
        earlier.extend(self.units.drain(..).map(|unit| (unit.key, unit)));
        let (mut fresh, mut hashed) = (0, Vec::new());
        for wave in &waves {
            let (mut reused, mut jobs) = (Vec::with_capacity(wave.len()), Vec::new());
            for (unit, members) in (self.units.len()..).zip(wave) {
                let key = self.key(&summaries, unit, members, &mut hashed);
                let found = earlier.remove(&key);
                if found.is_none() {
                    fresh += members.len();
                    jobs.push((unit, key, members));
                }
                reused.push(found);
            }
            let mut made = map_on_all_cores(db, &jobs, PARALLEL_FROM, |db, &(unit, key, members)| {
                let optimised = compile_unit(db, &summaries, members);
                let summary = Arc::new(summaries.summarise(db, unit, optimised.known.into_list(members)));
                let entries = optimised.items.into_list(members).into_iter().map(Entry::pending).collect();
                StoredUnit { key, summary, entries }
            })
            .into_iter();
            for unit in reused.into_iter().filter_map(|found| found.or_else(|| made.next())) {
                summaries.of_units[self.units.len()].get_or_init(|| unit.summary.clone());
                self.units.push(unit);
            }
        }
        self.idle = self.idle.is_some().then_some(earlier);
        Optimised { program, fresh, summaries, units: &self.units }
    }

    /// The members of each unit are in source order.
    fn units_in_waves(&self, db: &dyn Db, defs: &[DefId]) -> Vec<Vec<Vec<DefId>>> {
        let numbers: &FxHashMap<DefId, usize> = &defs.iter().copied().zip(0..).collect();
        let edges_from = |(from, def)| self.outlines[def].mentions.iter().map(move |to| (from, numbers[to]));
        let edges: Vec<_> = defs.iter().enumerate().flat_map(edges_from).collect();
        let unit = |members: Vec<usize>| {
            let mut members: Vec<DefId> = members.into_iter().map(|at| defs[at]).collect();
            let name = |def: &DefId| gadt_syntax::Place { part: Part::Body(def.name), node: Node::Name };
            members.sort_by_cached_key(|def| parse(db, def.file).span(name(def)));
            members
        };
        waves(defs.len(), &edges).into_iter().map(|wave| wave.into_iter().map(unit).collect()).collect()
    }

    fn key(&self, summaries: &Summaries, unit: usize, members: &[DefId], hashed: &mut Vec<u8>) -> u128 {
        hashed.clear();
        for outline in members.iter().map(|def| &self.outlines[def]) {
            hashed.extend(outline.core.to_le_bytes());
            let others = outline.mentions.iter().map(|def| summaries.places[def].unit).filter(|&other| other != unit);
            others.for_each(|other| hashed.extend(summaries.of_unit(other).fingerprint.to_le_bytes()));
        }
        xxh3_128(hashed)
    }
}

impl<'a, C> Optimised<'a, C> {
    pub fn entry(&self, symbol: Symbol) -> &'a Entry<C> {
        let place = self.summaries.places[&symbol.def];
        &self.units[place.unit].entries[place.position(symbol)]
    }

    /// The definition's own, then those that the optimiser made for its unit, if it is the first member.
    pub(crate) fn symbols(&self, def: DefId) -> impl Iterator<Item = Symbol> {
        let place = self.summaries.places[&def];
        let made = if place.member == 0 { self.units[place.unit].entries.len() - place.members } else { 0 };
        (0..=made as u32).map(move |index| Symbol { def, index })
    }

    /// Whether a constant's value is laid out before the program starts, so that nothing needs to compute it.
    pub fn is_static(&self, def: DefId) -> bool {
        matches!(self.summaries.known(Symbol { def, index: 0 }), Known::Constant(Some(_)))
    }
}

/// From the core of a unit's members to their flat form.
fn compile_unit(db: &dyn Db, summaries: &Summaries, members: &[DefId]) -> Unit {
    let variables: usize = members.iter().map(|&def| crate::core(db, def).kinds.len()).sum();
    // Otherwise each walk over a very long `else if` would map and fault in a stack of its own.
    with_stack(variables * STACK_PER_VARIABLE, || {
        let (optimiser, exports) = opt::optimise(db, summaries, members);
        flat::flatten(optimiser, exports)
    })
}
