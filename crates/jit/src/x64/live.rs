//! A program that grows, for a session. Each run links only what no earlier one did, beside the code that is there.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::mem::offset_of;

use gadt_lower::{Site, Store};
use gadt_runtime::compiled::layout::{UNSET, WORD};
use gadt_runtime::compiled::{Addition, Area, Machine, Slot};
use gadt_runtime::{Config, Failure, Io};
use gadt_syntax::{Db, DefId};
use rustc_hash::FxHashMap;

use super::build::units;
use super::code::{Code, Relocation, Target, Unit};
use super::generate::isa;
use super::image::CODE_ALIGNMENT;
use super::link::{JUMP_TO_STUB, PADDING};
use super::reach::{Plan, Reached};
use super::statics::{Data, slot_content};
use crate::{Error, Stopped};

/// No definition that it is given may change afterwards, since code and values from before would stay in use.
pub struct Live {
    machine: Machine,
    store: Store<Unit>,
    /// Of procedures, stubs and slots. Static objects are in `data`.
    addresses: FxHashMap<Target, usize>,
    data: Data,
    /// By return address.
    sites: FxHashMap<usize, Site>,
    /// Linking is not undone, so nothing runs once it has failed half way.
    broken: Option<Error>,
}

fn too_large() -> Error {
    Error::TooLarge("the session".into())
}

impl Live {
    /// It has the process's own streams, whichever the configuration has.
    pub fn new(config: Config) -> Result<Live, Error> {
        isa()?;
        let machine = Machine::new(config).ok_or_else(too_large)?;
        let (addresses, data, sites) = Default::default();
        Ok(Live { machine, store: Store::lasting(), addresses, data, sites, broken: None })
    }

    pub fn io(&mut self) -> &mut Io {
        self.machine.io()
    }

    /// Computes these constants, after those that they depend on, and none a second time. They must have no errors.
    pub fn compute(&mut self, db: &dyn Db, constants: &[DefId]) -> Result<Result<(), Stopped>, Error> {
        self.broken.clone().map_or(Ok(()), Err)?;
        let Some(&main) = constants.last() else { return Ok(Ok(())) };
        let optimised = self.store.optimise(db, constants);
        let is_computed = |def: &DefId| !optimised.is_static(*def) || constants.contains(def);
        let constants = optimised.program.constants.iter().copied().filter(is_computed).collect();
        let plan = Plan { constants, main, main_is_constant: true };
        let reached = Reached::find(&plan, |symbols| units(&optimised, symbols))?;

        self.broken = Some(Error::Internal("an earlier entry was left half linked".into()));
        let Live { machine, addresses, data, sites, .. } = self;
        self.broken = Linker { machine, addresses, data, sites }.link(&reached).err();
        self.broken.clone().map_or(Ok(()), Err)?;

        let order: Vec<usize> = plan.constants.iter().filter_map(|&def| self.slot(def)).collect();
        Ok(self.machine.run(&order).map_err(|(failure, addresses)| {
            (failure, addresses.iter().filter_map(|address| self.sites.get(address).copied()).collect())
        }))
    }

    /// The text of a constant that has been computed.
    pub fn show(&self, def: DefId) -> Result<String, Failure> {
        self.machine.show(self.slot(def).ok_or_else(|| Failure::Internal(format!("`{}` has no slot", def.name)))?)
    }

    /// Drops the value of a constant that nothing will ask for again.
    pub fn forget(&mut self, def: DefId) {
        if let (Some(slot), None) = (self.slot(def), &self.broken) {
            self.machine.forget(slot);
        }
    }

    fn slot(&self, def: DefId) -> Option<usize> {
        Some((self.addresses.get(&Target::Constant(def))? - self.machine.start(Area::Slots)) / size_of::<Slot>())
    }
}

struct Linker<'a> {
    machine: &'a mut Machine,
    addresses: &'a mut FxHashMap<Target, usize>,
    data: &'a mut Data,
    sites: &'a mut FxHashMap<usize, Site>,
}

impl Linker<'_> {
    fn link(&mut self, reached: &Reached<'_>) -> Result<(), Error> {
        let (text_start, mut text, mut procedures) = (self.machine.end(Area::Text), Vec::new(), Vec::new());
        for (&symbol, &unit) in reached.symbols.iter().zip(&reached.units) {
            let Unit::Code(code) = unit else { continue };
            let Some(at) = self.add_text(&mut text, Target::Code(symbol), &code.bytes) else { continue };
            procedures.push((at, code));
            for &Relocation { target, .. } in &code.relocations {
                self.data.place(target, reached)?;
                if let Target::Stub(stub) = target {
                    self.add_text(&mut text, target, &[&JUMP_TO_STUB[..], &stub.address().to_le_bytes()].concat());
                }
            }
        }
        let (names, contents): (_, Vec<_>) = self.new_slots(reached)?.into_iter().unzip();
        self.data.place_referenced(reached)?;

        for (word, target) in std::mem::take(&mut self.data.references) {
            self.data.words[word] = self.address(target) as u64;
        }
        let mut frames = Vec::new();
        for (at, code) in procedures {
            let start = text_start + at;
            self.relocate(&mut text[at..], start, code);
            for (returns_to, call) in code.calls.iter().map(|(offset, call)| (start + *offset as usize, call)) {
                self.sites.extend(call.site.map(|site| (returns_to, site)));
                if !call.roots.is_empty() {
                    frames.push((returns_to, code.slots_offset, &call.roots[..]));
                }
            }
        }
        let slots = contents.into_iter().map(|content| self.slot(content)).collect();
        let data = &self.data.words[(self.machine.end(Area::Data) - self.machine.start(Area::Data)) / WORD..];
        // SAFETY: the code and its tables come from this crate, for checked definitions, after a test of the processor.
        // If they do not fit, nothing runs again.
        let fits = unsafe { self.machine.extend(Addition { text, data, slots, names, frames }) };
        if fits { Ok(()) } else { Err(too_large()) }
    }

    /// Gives its place in the new text, unless it is linked already.
    fn add_text(&mut self, text: &mut Vec<u8>, target: Target, bytes: &[u8]) -> Option<usize> {
        if self.addresses.contains_key(&target) {
            return None;
        }
        let at = text.len();
        self.addresses.insert(target, self.machine.end(Area::Text) + at);
        text.extend_from_slice(bytes);
        text.resize(text.len().next_multiple_of(CODE_ALIGNMENT), PADDING);
        Some(at)
    }

    /// Gives each its address, and tells its name and what it starts with.
    fn new_slots(&mut self, reached: &Reached<'_>) -> Result<Vec<(&'static str, Target)>, Error> {
        let mut contents = Vec::new();
        for &def in &reached.slots {
            if self.addresses.contains_key(&Target::Constant(def)) {
                continue;
            }
            let content = slot_content(def, reached)?;
            self.data.place(content, reached)?;
            let start = self.machine.end(Area::Slots) + contents.len() * size_of::<Slot>();
            self.addresses.insert(Target::Constant(def), start + offset_of!(Slot, value));
            contents.push((def.name.as_str(), content));
        }
        Ok(contents)
    }

    fn slot(&self, content: Target) -> Slot {
        let address = self.address(content);
        let (value, code) = if let Target::Code(_) = content { (UNSET, address) } else { (address as u64, 0) };
        Slot { value: Cell::new(value), code, started: Cell::new(0) }
    }

    fn relocate(&self, bytes: &mut [u8], start: usize, code: &Code) {
        for &Relocation { offset, addend, target } in &code.relocations {
            let displacement = (self.address(target) as i64 + addend - (start + offset as usize) as i64) as i32;
            bytes[offset as usize..][..4].copy_from_slice(&displacement.to_le_bytes());
        }
    }

    fn address(&self, target: Target) -> usize {
        let in_data = || self.machine.start(Area::Data) + self.data.offsets[&target];
        self.addresses.get(&target).copied().unwrap_or_else(in_data)
    }
}
