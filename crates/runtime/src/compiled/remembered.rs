//! The slots outside the nursery that may point into it.
//!
//! The barrier records single slots, not objects, so a store costs the same however large its array is.

use super::context::Context;

const FIRST_TIDY: usize = 1 << 14;

/// What has overflowed the context's store buffer since the last collection.
#[derive(Default)]
pub(super) struct Remembered {
    slots: Vec<usize>,
    distinct: usize,
}

impl Remembered {
    /// Empties the store buffer. A loop may store for ever without allocating, so duplicates must not pile up.
    pub fn absorb(&mut self, context: &Context) {
        self.slots.extend(context.stores[..context.store_count.take()].iter().map(|slot| slot.get()));
        if self.slots.len() > FIRST_TIDY.max(2 * self.distinct) {
            self.slots.sort_unstable();
            self.slots.dedup();
            self.distinct = self.slots.len();
        }
    }

    /// Visits and forgets every slot, perhaps more than once.
    pub fn drain(&mut self, context: &Context, mut visit: impl FnMut(*mut u64)) {
        let buffered = context.stores[..context.store_count.take()].iter().map(|slot| slot.get());
        self.slots.drain(..).chain(buffered).for_each(|slot| visit(slot as *mut u64));
        self.distinct = 0;
    }
}
