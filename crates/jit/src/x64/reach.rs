//! Finds what `main` reaches, by following the references in compiled code. Nothing else is compiled or linked.

use gadt_lower::Symbol;
use gadt_syntax::DefId;
use rustc_hash::FxHashMap;

use super::code::{Operand, Target, Unit};
use crate::Error;

/// What a run starts from.
pub struct Plan {
    /// The constants to compute before `main`, in order.
    pub constants: Vec<DefId>,
    pub main: DefId,
    pub main_is_constant: bool,
}

#[derive(Default)]
pub struct Reached<'a> {
    /// In the order in which they were found, which depends only on the program.
    pub symbols: Vec<Symbol>,
    pub units: Vec<&'a Unit>,
    pub positions: FxHashMap<Symbol, usize>,
    /// The definitions that have a slot, and the number of each.
    pub slots: Vec<DefId>,
    pub slot_numbers: FxHashMap<DefId, usize>,
}

impl<'a> Reached<'a> {
    /// `compile` is given a wave of symbols at a time, which it may work on in parallel.
    pub fn find(
        plan: &Plan,
        mut compile: impl FnMut(&[Symbol]) -> Result<Vec<&'a Unit>, Error>,
    ) -> Result<Reached<'a>, Error> {
        let mut reached = Reached::default();
        plan.constants.iter().chain([&plan.main]).for_each(|&def| reached.add(Target::Constant(def)));
        while reached.units.len() < reached.symbols.len() {
            for unit in compile(&reached.symbols[reached.units.len()..])? {
                reached.units.push(unit);
                match unit {
                    Unit::Code(code) => code.relocations.iter().for_each(|relocation| reached.add(relocation.target)),
                    Unit::Static(_, fields) => {
                        for &field in fields {
                            if let Operand::Static(target) = Operand::of(field) {
                                reached.add(target);
                            }
                        }
                    }
                }
            }
        }
        Ok(reached)
    }

    pub fn unit(&self, symbol: Symbol) -> &'a Unit {
        self.units[self.positions[&symbol]]
    }

    fn add(&mut self, target: Target) {
        let symbol = match target {
            Target::Code(symbol) | Target::Value(symbol) => symbol,
            Target::Constant(def) => {
                self.slot_numbers.entry(def).or_insert_with(|| {
                    self.slots.push(def);
                    self.slots.len() - 1
                });
                Symbol { def, index: 0 }
            }
            Target::Stub(_) | Target::String(_) | Target::Float(_) => return,
        };
        self.positions.entry(symbol).or_insert_with(|| {
            self.symbols.push(symbol);
            self.symbols.len() - 1
        });
    }
}
