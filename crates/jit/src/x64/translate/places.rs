//! Where each variable is, and how variables survive a collection.
//!
//! A variable is in a register (a Cranelift value), in a slot of the frame, or both. The collector sees only slots, and
//! may move what they point to, so after any point where it may run, a root's register is stale.
//!
//! At a call, every live variable is stored unless it already has a slot, and is loaded again only when it is next
//! used. So it is stored at most once on any path, and not at all on a path without calls. Variables that are not
//! roots are treated alike: left to Cranelift they would take callee-saved registers, which a procedure saves on entry
//! even when it takes its base case.
//!
//! Where a collection is rare, the stores and loads go in the cold block, and the fresh values meet the usual ones as
//! block parameters. The hot path pays nothing.
//!
//! That takes code for each variable in a register, at each such block and in each arm that makes a call. So where there
//! are more than the processor could hold anyway, they are stored first, once for all that follows.
//!
//! In `a = f x; b = g x; a + b`, the call of `f` stores `x` in slot 0. `x` is loaded for `g` and is then dead, so `a`
//! takes its slot. `b` is never stored.

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::types::I64;
use gadt_lower::{Site, Var};
use smallvec::SmallVec;

use super::Translator;
use super::builder::Values;
use super::liveness::Class;
use crate::x64::code::CallPoint;

/// The most variables without a slot at a switch, or where a collection is rare.
pub const MOST_HELD: usize = 24;

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Place {
    pub value: Option<Value>,
    pub slot: Option<u32>,
}

/// The places on the path being translated. A trail undoes one arm's changes before the next arm.
pub struct Places {
    places: Vec<Place>,
    trail: Vec<(Var, Place)>,
}

impl Places {
    pub fn new(variables: usize) -> Places {
        Places { places: vec![Place::default(); variables], trail: Vec::new() }
    }

    pub fn get(&self, var: Var) -> Place {
        self.places[var.index()]
    }

    pub fn set(&mut self, var: Var, place: Place) {
        let old = std::mem::replace(&mut self.places[var.index()], place);
        if old != place {
            self.trail.push((var, old));
        }
    }

    pub fn checkpoint(&self) -> usize {
        self.trail.len()
    }

    pub fn restore(&mut self, checkpoint: usize) {
        for (var, place) in self.trail.drain(checkpoint..).rev() {
            self.places[var.index()] = place;
        }
    }

    /// The slots that no live variable has, lowest first.
    fn free_slots(&self, live: &[Var]) -> impl Iterator<Item = u32> + use<> {
        let taken = slot_set(live.iter().filter_map(|&var| self.get(var).slot));
        (0..).filter(move |&slot| taken.get(slot as usize / 64).is_none_or(|bits| bits >> (slot % 64) & 1 == 0))
    }
}

fn slot_set(slots: impl Iterator<Item = u32>) -> SmallVec<[u64; 2]> {
    let mut bits = SmallVec::new();
    for slot in slots {
        let index = slot as usize / 64;
        if bits.len() <= index {
            bits.resize(index + 1, 0);
        }
        bits[index] |= 1 << (slot % 64);
    }
    bits
}

impl Translator<'_> {
    pub(super) fn define(&mut self, var: Var, value: Value) {
        self.places.set(var, Place { value: Some(value), slot: None });
    }

    pub(super) fn read(&mut self, var: Var) -> Value {
        let place = self.places.get(var);
        let value = self.fetch(var, place);
        self.places.set(var, Place { value: Some(value), ..place });
        value
    }

    pub(super) fn fetch(&mut self, var: Var, place: Place) -> Value {
        let load = || self.b.load_slot(self.type_of(var), place.slot.expect("a variable in scope is somewhere"));
        place.value.unwrap_or_else(load)
    }

    /// Leaves these variables in slots only. It may reuse the slot of any other, so read a call's arguments first.
    pub(super) fn save(&mut self, live: &[Var]) {
        let unsaved: SmallVec<[Var; 8]> =
            live.iter().copied().filter(|&var| self.places.get(var).slot.is_none()).collect();
        for (var, slot) in unsaved.into_iter().zip(self.places.free_slots(live)) {
            let value = self.read(var);
            self.b.store_slot(value, slot);
            self.places.set(var, Place { value: None, slot: Some(slot) });
        }
        live.iter().for_each(|&var| self.forget_register(var));
    }

    pub(super) fn save_if_crowded(&mut self, live: &[Var]) {
        if live.iter().filter(|&&var| self.places.get(var).slot.is_none()).count() > MOST_HELD {
            self.save(live);
        }
    }

    pub(super) fn forget_register(&mut self, var: Var) {
        self.places.set(var, Place { value: None, ..self.places.get(var) });
    }

    /// Prepares for a call, after which these variables are needed.
    pub(super) fn suspend(&mut self, live: &[Var], site: Site) -> CallPoint {
        self.save(live);
        let roots = live.iter().filter(|&&var| self.class(var) == Class::Root);
        CallPoint { site: Some(site), roots: slot_set(roots.filter_map(|&var| self.places.get(var).slot)) }
    }

    /// Gives `usual`, unless the condition holds: then it gives the word from `rare`, whose call may collect.
    pub(super) fn rarely_collect(
        &mut self,
        condition: Value,
        usual: Value,
        live: &[Var],
        rare: impl FnOnce(&mut Self, CallPoint) -> Value,
    ) -> Value {
        self.save_if_crowded(live);
        let (saved, held): (SmallVec<[Var; 8]>, SmallVec<[Var; 8]>) = (live.iter().copied())
            .filter(|&var| self.class(var) == Class::Root)
            .partition(|&var| self.places.get(var).slot.is_some());
        let before: Values = held.iter().map(|&var| self.read(var)).chain([usual]).collect();
        let borrowed: SmallVec<[u32; 8]> = self.places.free_slots(live).take(held.len()).collect();

        let merge = self.b.begin_detour(condition, &before);
        before.iter().zip(&borrowed).for_each(|(&value, &slot)| self.b.store_slot(value, slot));
        let slots = saved.iter().filter_map(|&var| self.places.get(var).slot).chain(borrowed.iter().copied());
        let result = rare(self, CallPoint { site: self.nearest_site, roots: slot_set(slots) });
        let after: Values = borrowed.iter().map(|&slot| self.b.load_slot(I64, slot)).chain([result]).collect();
        let merged = self.b.end_detour(merge, &after);

        saved.iter().for_each(|&var| self.forget_register(var));
        held.iter().zip(&merged).for_each(|(&var, &value)| self.define(var, value));
        merged[held.len()]
    }
}
