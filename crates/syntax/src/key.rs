//! The keys of the queries about one definition.

use std::cell::Cell;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use salsa::plumbing::{AsId, FromId};

use crate::{Db, DefId};

/// A [`DefId`] as the key of a query. Keys are never reclaimed, which spares every query a dependency on each that it makes.
#[salsa::interned(debug, revisions = usize::MAX)]
pub struct Key<'db> {
    #[returns(copy)]
    pub id: DefId,
}

impl<'db> Key<'db> {
    pub fn of(db: &'db dyn Db, def: DefId) -> Key<'db> {
        let slot = &db.recent_keys().0[FxBuildHasher.hash_one(def) as usize % SLOTS];
        match slot.get() {
            Some((known, id)) if known == def => Key::from_id(id),
            _ => {
                let key = Key::new(db, def);
                slot.set(Some((def, key.as_id())));
                key
            }
        }
    }
}

const SLOTS: usize = 256;

type Slot = Cell<Option<(DefId, salsa::Id)>>;

/// The keys that one handle on a database has lately asked for. Salsa finds a key under a lock that all threads share,
/// and checking a definition asks for the same few many times. A key lasts as long as its database, so none goes stale.
#[derive(Clone)]
pub struct RecentKeys(Box<[Slot; SLOTS]>);

impl Default for RecentKeys {
    fn default() -> RecentKeys {
        RecentKeys(Box::new([const { Cell::new(None) }; SLOTS]))
    }
}
