//! Lays the procedures end to end, and resolves every reference that does not depend on where they are loaded.

use gadt_runtime::compiled::Stub;
use rustc_hash::FxHashMap;

use super::code::{Code, Relocation, Target, Unit};
use super::image::{Address, CODE_ALIGNMENT, Frame, Image};
use super::reach::{Plan, Reached};
use super::statics::Data;
use crate::Error;

/// `int3`, between procedures.
pub(super) const PADDING: u8 = 0xcc;
/// Stubs are in the executable, which may be far from the code: `jmp *0(%rip)`, which the stub's address follows.
pub(super) const JUMP_TO_STUB: [u8; 6] = [0xff, 0x25, 0, 0, 0, 0];
const STUB_BYTES: usize = 16;
/// Code and data must be within reach of 32-bit displacements.
const MOST_CODE_BYTES: usize = 1 << 30;

struct Linker<'a> {
    reached: &'a Reached<'a>,
    data: &'a Data,
    /// Where each of the reached symbols starts in the text, if it is a procedure.
    starts: Vec<u32>,
    stubs: FxHashMap<Stub, u32>,
    image: Image,
}

pub fn link(plan: &Plan, reached: &Reached<'_>) -> Result<Image, Error> {
    let mut data = Data::lay_out(plan, reached)?;
    let (mut starts, mut length, mut calls) = (Vec::with_capacity(reached.units.len()), 0, 0);
    for unit in &reached.units {
        starts.push(length as u32);
        if let Unit::Code(code) = unit {
            length += code.bytes.len().next_multiple_of(CODE_ALIGNMENT);
            calls += code.calls.len();
        }
    }
    if length > MOST_CODE_BYTES {
        return Err(Error::TooLarge("the program".into()));
    }
    let mut text = Vec::with_capacity(length + (1 << 10));
    // A static `main` needs no code, but the loader cannot map nothing.
    text.resize(length.max(CODE_ALIGNMENT), PADDING);
    let image = Image {
        text,
        data: std::mem::take(&mut data.words),
        order: plan.constants.iter().chain([&plan.main]).map(|def| reached.slot_numbers[def]).collect(),
        slots: reached.slots.iter().map(|def| def.name).collect(),
        sites: Vec::with_capacity(calls),
        frames: Vec::with_capacity(calls),
        roots: Vec::with_capacity(calls),
        ..Image::default()
    };
    let mut linker = Linker { reached, data: &data, starts, stubs: FxHashMap::default(), image };
    for (position, (&symbol, unit)) in reached.symbols.iter().zip(&reached.units).enumerate() {
        if let Unit::Code(code) = unit {
            let start = linker.starts[position];
            linker.image.procedures.push((start, symbol));
            linker.place(start, code);
        }
    }
    linker.image.pointers = data.references.iter().map(|&(word, target)| (word, linker.address(target))).collect();
    linker.image.sites.sort_unstable_by_key(|&(address, _)| address);
    Ok(linker.image)
}

impl Linker<'_> {
    fn place(&mut self, start: u32, code: &Code) {
        self.image.text[start as usize..][..code.bytes.len()].copy_from_slice(&code.bytes);
        for &Relocation { offset, addend, target } in &code.relocations {
            let at = start + offset;
            match self.address(target) {
                Address::Data(position) => self.image.data_uses.push((at, addend + position as i64)),
                Address::Text(position) => {
                    let displacement = (i64::from(position) + addend - i64::from(at)) as i32;
                    self.image.text[at as usize..][..4].copy_from_slice(&displacement.to_le_bytes());
                }
            }
        }
        for (offset, call) in &code.calls {
            let returns_to = start + offset;
            self.image.sites.extend(call.site.map(|site| (returns_to as usize, site)));
            if !call.roots.is_empty() {
                self.image.frames.push(Frame { returns_to, slots_offset: code.slots_offset, words: call.roots.len() });
                self.image.roots.extend_from_slice(&call.roots);
            }
        }
    }

    fn address(&mut self, target: Target) -> Address {
        match target {
            Target::Code(symbol) => Address::Text(self.starts[self.reached.positions[&symbol]]),
            Target::Stub(stub) => Address::Text(*self.stubs.entry(stub).or_insert_with(|| {
                let start = self.image.text.len();
                self.image.text.extend(JUMP_TO_STUB);
                self.image.stubs.push((self.image.text.len(), stub));
                self.image.text.resize(start + STUB_BYTES, PADDING);
                start as u32
            })),
            _ => Address::Data(self.data.offsets[&target]),
        }
    }
}
