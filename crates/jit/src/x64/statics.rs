//! The program's data: the slots of its constants, then its static objects.
//!
//! Static objects are laid out as heap objects are. They point only to each other, so the collector never reads them.

use std::mem::offset_of;

use gadt_lower::Symbol;
use gadt_runtime::compiled::Slot;
use gadt_runtime::compiled::layout::{self, MAX_ARITY, POINTER_TAG, WORD};
use gadt_syntax::DefId;
use rustc_hash::FxHashMap;

use super::code::{Operand, Target, Unit};
use super::reach::{Plan, Reached};
use crate::Error;

#[derive(Default)]
pub struct Data {
    pub words: Vec<u64>,
    /// The words that are to hold the address of a target, by index.
    pub references: Vec<(usize, Target)>,
    /// In bytes from the start, with the tag if the target is an object.
    pub offsets: FxHashMap<Target, usize>,
}

fn misuse(symbol: Symbol, role: &str) -> Error {
    Error::Internal(format!("`{}` cannot be {role}", Target::Code(symbol)))
}

/// What the slot of a constant starts with: its value, or the code that computes that.
pub fn slot_content(def: DefId, reached: &Reached<'_>) -> Result<Target, Error> {
    let symbol = Symbol { def, index: 0 };
    match reached.unit(symbol) {
        Unit::Static(..) => Ok(Target::Value(symbol)),
        Unit::Code(code) if code.plain_arity == Some(0) => Ok(Target::Code(symbol)),
        Unit::Code(_) => Err(misuse(symbol, "a constant")),
    }
}

impl Data {
    pub fn lay_out(plan: &Plan, reached: &Reached<'_>) -> Result<Data, Error> {
        let words = vec![0; reached.slots.len() * size_of::<Slot>() / WORD];
        let mut data = Data { words, references: Vec::new(), offsets: FxHashMap::default() };
        for (number, &def) in reached.slots.iter().enumerate() {
            let (start, symbol) = (number * size_of::<Slot>(), Symbol { def, index: 0 });
            let (value, code) = ((start + offset_of!(Slot, value)) / WORD, (start + offset_of!(Slot, code)) / WORD);
            data.offsets.insert(Target::Constant(def), start + offset_of!(Slot, value));
            if def != plan.main || plan.main_is_constant {
                let content = slot_content(def, reached)?;
                data.references.push((if let Target::Code(_) = content { code } else { value }, content));
                continue;
            }
            // A `main` that is a function is only shown, so any closure will do for it, whatever its own arity.
            data.references.push((value, Target::Value(symbol)));
            if !matches!(closure_arity(reached.unit(symbol)), Some(1..=MAX_ARITY)) {
                data.offsets.insert(Target::Value(symbol), data.words.len() * WORD + POINTER_TAG as usize);
                data.words.extend([layout::header(1, 1), 0]);
            }
        }
        for unit in &reached.units {
            if let Unit::Code(code) = unit {
                code.relocations.iter().try_for_each(|relocation| data.place(relocation.target, reached))?;
            }
        }
        data.place_referenced(reached)?;
        Ok(data)
    }

    /// Lays out all that the references lead to.
    pub fn place_referenced(&mut self, reached: &Reached<'_>) -> Result<(), Error> {
        let mut placed = 0;
        while let Some(&(_, target)) = self.references.get(placed) {
            self.place(target, reached)?;
            placed += 1;
        }
        Ok(())
    }

    pub fn place(&mut self, target: Target, reached: &Reached<'_>) -> Result<(), Error> {
        // Most targets are code, and the first test is much cheaper than the second.
        if matches!(target, Target::Code(_) | Target::Stub(_)) || self.offsets.contains_key(&target) {
            return Ok(());
        }
        let start = self.words.len();
        match target {
            Target::Code(_) | Target::Stub(_) | Target::Constant(_) => return Ok(()),
            Target::String(text) => self.words.extend(layout::string_words(text.as_str())),
            Target::Float(bits) => self.words.extend([layout::header(layout::FLOAT_ID, 1), bits]),
            Target::Value(symbol) => match reached.unit(symbol) {
                Unit::Static(ctor, fields) => {
                    self.words.push(layout::header(ctor.id, fields.len()));
                    for &field in fields {
                        match Operand::of(field) {
                            Operand::Immediate(word) => self.words.push(word),
                            Operand::Static(target) => self.push_reference(target),
                            Operand::Var(_) => return Err(misuse(symbol, "static")),
                        }
                    }
                }
                // The closure is passed last, where a procedure that does not expect it will not look.
                unit @ Unit::Code(_) => {
                    let Some(arity @ 1..=MAX_ARITY) = closure_arity(unit) else {
                        return Err(misuse(symbol, "a closure"));
                    };
                    self.words.push(layout::header(arity, 1));
                    self.push_reference(Target::Code(symbol));
                }
            },
        }
        self.offsets.insert(target, start * WORD + POINTER_TAG as usize);
        Ok(())
    }

    fn push_reference(&mut self, target: Target) {
        self.references.push((self.words.len(), target));
        self.words.push(0);
    }
}

fn closure_arity(unit: &Unit) -> Option<u32> {
    match unit {
        Unit::Code(code) => code.plain_arity.map(|arity| arity as u32),
        Unit::Static(..) => None,
    }
}
