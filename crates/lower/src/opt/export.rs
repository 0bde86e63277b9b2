//! Gives symbols to the top-level functions and data of an optimised unit, and says what other units may know of them.

use std::sync::Arc;

use gadt_syntax::DefId;
use rustc_hash::FxHashMap;

use super::simplify::{LARGEST_INLINED, LARGEST_SPECIALISED};
use super::{Optimiser, specialise};
use crate::ir::*;
use crate::unit::{Known, KnownFunction, Symbols};

pub(crate) struct Exports {
    pub leader: DefId,
    pub known: Symbols<Known>,
    /// Closed, and named by their symbols.
    pub functions: Vec<(Symbol, Function)>,
}

/// Whether a constant's body only builds its value.
fn is_static(constant: &Function) -> bool {
    let builds = |stmt: &Stmt| matches!(stmt, Stmt::Functions(_) | Stmt::Let(_, Op::Construct(..)));
    constant.params.is_empty() && matches!(constant.body.end, End::Return(_)) && constant.body.stmts.iter().all(builds)
}

pub(super) fn summarise(opt: &mut Optimiser, members: &[DefId], unit: Block) -> Exports {
    let End::Return(names) = unit.end else { unreachable!("a unit returns its members") };
    let (leader, mut top) = (members[0], unit.stmts);
    // Groups of functions are the only statements at the top, until those of static constants join them.
    for at in 0..top.len() {
        let Stmt::Functions(group) = &mut top[at] else { continue };
        let moved: Vec<Stmt> =
            group.iter_mut().filter(|it| is_static(it)).flat_map(|it| std::mem::take(&mut it.body.stmts)).collect();
        top.extend(moved);
    }

    let own = names.iter().zip(members).map(|(&name, &def)| (name, Symbol { def, index: 0 }));
    let (mut symbols, mut made): (FxHashMap<Atom, Symbol>, u32) = (own.collect(), 0);
    let mut masks = FxHashMap::default();
    for stmt in &top {
        let mut name = |atom| {
            symbols.entry(atom).or_insert_with(|| {
                made += 1;
                Symbol { def: leader, index: made }
            });
        };
        match stmt {
            Stmt::Let(var, _) => name(Atom::Var(*var)),
            Stmt::Functions(group) => {
                for function in group {
                    name(function.name);
                    let mask = specialise::called_params(opt, function, &masks);
                    masks.insert(function.name, mask);
                }
            }
            _ => unreachable!("nothing runs at the top of a unit"),
        }
    }

    let globalise = |atom: &mut Atom| *atom = symbols.get(atom).map_or(*atom, |&symbol| Atom::Global(symbol));
    let mut exports = Exports { leader, known: Symbols::new(), functions: Vec::new() };
    exports.known.made.resize(made as usize, Known::Constant(None));
    for mut stmt in top {
        stmt.each_atom_mut(globalise);
        match stmt {
            Stmt::Let(var, Op::Construct(ctor, fields)) => {
                exports.set(symbols[&Atom::Var(var)], Known::Data(ctor, fields))
            }
            Stmt::Functions(group) => {
                let alone = group.len() == 1;
                for mut function in group {
                    let (symbol, calls_params) = (symbols[&function.name], masks[&function.name]);
                    function.name = Atom::Global(symbol);
                    function.body.each_atom_mut(globalise);
                    exports.set(symbol, describe(opt, &function, alone, calls_params));
                    exports.functions.push((symbol, function));
                }
            }
            _ => {}
        }
    }
    exports
}

impl Exports {
    fn set(&mut self, symbol: Symbol, known: Known) {
        match symbol.index {
            0 => _ = self.known.members.insert(symbol.def, known),
            index => self.known.made[index as usize - 1] = known,
        }
    }
}

fn describe(opt: &Optimiser, function: &Function, alone: bool, calls_params: u64) -> Known {
    if function.params.is_empty() {
        let End::Return(value) = &function.body.end else { return Known::Constant(None) };
        return Known::Constant(function.body.stmts.is_empty().then(|| value[0]));
    }
    let size = function
        .body
        .size_within(if calls_params == 0 { LARGEST_INLINED } else { LARGEST_SPECIALISED })
        .filter(|_| alone);
    let mut is_recursive = false;
    size.inspect(|_| function.body.each_atom(|atom| is_recursive |= atom == function.name));
    Known::Function(KnownFunction {
        params: function.params.iter().map(|param| opt.table.kinds[param.index()]).collect(),
        results: function.results.clone(),
        calls_params,
        unfolding: size.filter(|_| !is_recursive).map(|size| (Arc::new(opt.table.extract(function)), size)),
    })
}
