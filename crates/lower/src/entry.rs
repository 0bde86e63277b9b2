//! What a store holds for one symbol. Code is generated on demand, by whichever thread first needs it.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::ir::Item;

/// A symbol's item until the program first reaches it, and its code from then on.
pub struct Entry<C> {
    item: Mutex<Option<Arc<Item>>>,
    code: OnceLock<C>,
}

impl<C> Entry<C> {
    pub(crate) fn pending(item: Arc<Item>) -> Entry<C> {
        Entry { item: Mutex::new(Some(item)), code: OnceLock::new() }
    }

    /// In the flat form. It is dropped once there is code.
    pub fn item(&self) -> Option<Arc<Item>> {
        self.item.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn code(&self) -> Option<&C> {
        self.code.get()
    }

    pub fn code_or_generate<E>(&self, generate: impl FnOnce(&Item) -> Result<C, E>) -> Result<&C, E> {
        if self.code.get().is_none() {
            let mut held = self.item.lock().unwrap_or_else(PoisonError::into_inner);
            if let Some(item) = &*held {
                _ = self.code.set(generate(item)?);
                *held = None;
            }
        }
        Ok(self.code.get().expect("an entry has an item or its code"))
    }
}

#[derive(Serialize, Deserialize)]
enum Saved<C> {
    Item(Arc<Item>),
    Code(C),
}

impl<C: Serialize> Serialize for Entry<C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.item().map_or_else(|| Saved::Code(self.code.wait()), Saved::Item).serialize(serializer)
    }
}

impl<'de, C: Deserialize<'de>> Deserialize<'de> for Entry<C> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Entry<C>, D::Error> {
        Ok(match Saved::<C>::deserialize(deserializer)? {
            Saved::Item(item) => Entry::pending(item),
            Saved::Code(code) => Entry { item: Mutex::new(None), code: code.into() },
        })
    }
}
