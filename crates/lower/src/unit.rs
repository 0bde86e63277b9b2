//! Units and their summaries. A *unit* is a recursive group of definitions, which is optimised as a whole after the
//! units that it uses. It sees those only through their summaries, so an edit that leaves a summary as it was stops there.

use std::sync::{Arc, OnceLock};

use gadt_runtime::Ctor;
use gadt_syntax::{Codec, Db, DefId};
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use crate::ir::*;

/// What other code may know of a symbol.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Known {
    Function(KnownFunction),
    Data(Ctor, #[serde(with = "gadt_syntax::as_list")] Atoms),
    /// A constant, with its value if that needs no computing.
    Constant(Option<Atom>),
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct KnownFunction {
    #[serde(with = "gadt_syntax::as_list")]
    pub params: Kinds,
    #[serde(with = "gadt_syntax::as_list")]
    pub results: Kinds,
    /// A bit for each parameter that it calls, itself or through others.
    pub calls_params: u64,
    /// Its code in the open form, and the size of that, if it may be inlined.
    pub unfolding: Option<(Arc<Procedure>, usize)>,
}

/// The symbols of one unit: those of its members, and those that the optimiser made, which belong to the first member.
pub(crate) struct Symbols<T> {
    pub members: FxHashMap<DefId, T>,
    /// By index, from 1.
    pub made: Vec<T>,
}

impl<T> Symbols<T> {
    pub fn new() -> Symbols<T> {
        Symbols { members: FxHashMap::default(), made: Vec::new() }
    }

    /// Those of the members in the order given, then those that were made.
    pub fn into_list(mut self, members: &[DefId]) -> Vec<T> {
        let own = members.iter().map(|def| self.members.remove(def).expect("each member has a symbol"));
        own.chain(self.made).collect()
    }
}

pub(crate) struct Unit {
    pub known: Symbols<Known>,
    pub items: Symbols<Arc<Item>>,
}

/// Where a definition is in a program.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub unit: usize,
    pub member: usize,
    /// How many members the unit has.
    pub members: usize,
}

impl Place {
    /// Of one of the definition's symbols, in the order of [`Symbols::into_list`].
    pub fn position(self, symbol: Symbol) -> usize {
        if symbol.index == 0 { self.member } else { self.members + symbol.index as usize - 1 }
    }
}

/// What other units may know of one. A stored summary is decoded only if some unit is optimised against it.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) struct Summary {
    /// A hash of this summary and of those that it leads to, since inlining it exposes the symbols that it names.
    pub fingerprint: u128,
    #[serde(with = "serde_bytes")]
    bytes: Box<[u8]>,
    #[serde(skip)]
    known: OnceLock<Vec<Known>>,
}

/// The summaries of a program's units, which are filled in as the units are optimised or reused.
pub(crate) struct Summaries {
    pub codec: Codec,
    pub places: FxHashMap<DefId, Place>,
    pub of_units: Vec<OnceLock<Arc<Summary>>>,
}

pub(crate) const ENCODABLE: &str = "code mentions only the files of its program";

impl Summaries {
    pub fn of_unit(&self, unit: usize) -> &Summary {
        self.of_units[unit].get().expect("a unit comes after those that it uses")
    }

    pub fn known(&self, symbol: Symbol) -> &Known {
        let place = *self.places.get(&symbol.def).expect("code names only the definitions of its program");
        let summary = self.of_unit(place.unit);
        let decode = || self.codec.decode(&summary.bytes).expect(ENCODABLE);
        &summary.known.get_or_init(decode)[place.position(symbol)]
    }

    pub fn summarise(&self, db: &dyn Db, unit: usize, known: Vec<Known>) -> Summary {
        let encoded = self.codec.encode(&known).expect(ENCODABLE);
        let bytes: Box<[u8]> = encoded.bytes.as_slice().into();
        let mut hashed = encoded.bytes;
        // The library never changes, and a site may name a part of it that the program does not use.
        for def in encoded.mentions.iter().filter(|def| def.file.library(db).is_none()) {
            let other = self.places[def].unit;
            if other != unit {
                hashed.extend(self.of_unit(other).fingerprint.to_le_bytes());
            }
        }
        Summary { fingerprint: xxh3_128(&hashed), bytes, known: known.into() }
    }
}
