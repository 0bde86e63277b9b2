//! The queries of the optimiser. A *unit* is a recursive group of definitions, which is optimised as a whole after the
//! units that it uses. It sees those only through their summaries, so an edit that leaves a summary as it was stops there.

use std::sync::Arc;

use gadt_runtime::Ctor;
use gadt_syntax::{Db, DefId, Key, SourceFile, components, grow, items};
use gadt_types::references;
use rustc_hash::FxHashMap;

use crate::ir::*;
use crate::passes::Passes;
use crate::print;

/// What other code may know of a symbol.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Known {
    Function(KnownFunction),
    Data(Ctor, Atoms),
    /// A constant, with its value if that needs no computing.
    Constant(Option<Atom>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct KnownFunction {
    pub params: Kinds,
    pub results: Kinds,
    /// A bit for each parameter that it calls, itself or through others.
    pub calls_params: u64,
    /// Its code in the open form, and the size of that, if it may be inlined.
    pub unfolding: Option<(Arc<Procedure>, usize)>,
}

/// The symbols of one unit: those of its members, and those that the optimiser made, which belong to the first member.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Symbols<T> {
    pub members: FxHashMap<DefId, T>,
    /// By index, from 1.
    pub made: Vec<T>,
}

impl<T> Symbols<T> {
    pub fn new() -> Symbols<T> {
        Symbols { members: FxHashMap::default(), made: Vec::new() }
    }

    pub fn get(&self, symbol: Symbol) -> Option<&T> {
        match symbol.index {
            0 => self.members.get(&symbol.def),
            index => self.made.get(index as usize - 1),
        }
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct Unit {
    pub known: Symbols<Known>,
    pub items: Symbols<Arc<Item>>,
}

/// Each group is in source order. Library functions of different modules are never mutually recursive.
#[salsa::tracked]
fn groups(db: &dyn Db, file: SourceFile) -> FxHashMap<DefId, Arc<[DefId]>> {
    let defs: Vec<DefId> = items(db, file).values.iter().map(|value| DefId { file, name: value.name }).collect();
    let places: FxHashMap<DefId, usize> = defs.iter().copied().zip(0..).collect();
    let places = &places;
    let edges =
        |from: usize| references(db, defs[from]).iter().filter_map(move |it| Some((from, *places.get(&it.def)?)));
    let mut groups = FxHashMap::default();
    for members in components(defs.len(), (0..defs.len()).flat_map(edges)).into_iter().filter(|group| group.len() > 1) {
        let group: Arc<[DefId]> = members.iter().map(|&at| defs[at]).collect();
        groups.extend(group.iter().map(|&def| (def, group.clone())));
    }
    groups
}

/// `None` for a definition that is a unit by itself.
#[salsa::tracked]
fn group<'db>(db: &'db dyn Db, key: Key<'db>) -> Option<Arc<[DefId]>> {
    let def = key.id(db);
    // Most of the library mentions nothing else, and need not have the rest of its module resolved.
    references(db, def).iter().find(|it| it.def != def && it.def.file == def.file)?;
    groups(db, def.file).get(&def).cloned()
}

#[salsa::tracked]
fn optimised<'db>(db: &'db dyn Db, leader: Key<'db>) -> Unit {
    let alone = [leader.id(db)];
    crate::opt::optimise(db, Passes::of(db), group(db, leader).as_deref().unwrap_or(&alone))
}

fn unit(db: &dyn Db, def: DefId) -> &Unit {
    let key = Key::new(db, def);
    let leader = group(db, key).as_ref().map_or(key, |group| Key::new(db, group[0]));
    grow(|| optimised(db, leader))
}

#[salsa::interned]
struct SymbolKey<'db> {
    #[returns(copy)]
    symbol: Symbol,
}

pub(crate) fn known(db: &dyn Db, symbol: Symbol) -> &Known {
    #[salsa::tracked]
    fn summary<'db>(db: &'db dyn Db, key: SymbolKey<'db>) -> Known {
        let symbol = key.symbol(db);
        // A symbol that is gone is asked for only to find that its users are stale.
        unit(db, symbol.def).known.get(symbol).cloned().unwrap_or(Known::Constant(None))
    }
    summary(db, SymbolKey::new(db, symbol))
}

/// What a symbol names, in the flat form.
pub fn item(db: &dyn Db, symbol: Symbol) -> &Item {
    #[salsa::tracked]
    fn item<'db>(db: &'db dyn Db, key: SymbolKey<'db>) -> Option<Arc<Item>> {
        let symbol = key.symbol(db);
        unit(db, symbol.def).items.get(symbol).cloned()
    }
    item(db, SymbolKey::new(db, symbol)).as_ref().expect("code names only the symbols that exist")
}

/// Whether a constant's value is laid out before the program starts, so that nothing needs to compute it.
pub fn is_static(db: &dyn Db, def: DefId) -> bool {
    matches!(known(db, Symbol { def, index: 0 }), Known::Constant(Some(_)))
}

pub fn dump_core(db: &dyn Db, def: DefId) -> String {
    print::procedure(db, crate::core(db, def))
}

/// The definition, and then what the optimiser made for its unit, if it is the first member.
pub fn dump_optimised(db: &dyn Db, def: DefId) -> String {
    let leads = group(db, Key::new(db, def)).as_ref().is_none_or(|group| group[0] == def);
    let made = if leads { unit(db, def).items.made.len() as u32 } else { 0 };
    let listing = |index| print::item(db, Symbol { def, index }, item(db, Symbol { def, index }));
    (0..=made).map(listing).collect::<Vec<_>>().join("\n")
}
