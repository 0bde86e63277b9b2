//! From the open form to the flat form: closure conversion, and the passes that work on one procedure.
//!
//! [`flatten`] shows the order for a unit, and `Flattener::finish` that for each procedure.

mod arrays;
mod captures;
mod closures;
mod floats;
mod leaves;
mod links;
mod sink;
mod spill;
mod split;
mod tail_cons;
mod weight;
mod wrappers;

use std::sync::Arc;

use gadt_syntax::DefId;
use rustc_hash::FxHashMap;

use crate::ir::*;
use crate::opt::{Exports, Optimiser};
use crate::passes::Pass;
use crate::table::Table;
use crate::unit::{Known, Symbols, Unit};

/// How a procedure is called directly. Only floats differ from words.
#[derive(Clone)]
struct Convention {
    params: Kinds,
    results: Kinds,
}

impl Convention {
    fn of(function: &Function, table: &Table) -> Convention {
        Convention {
            params: function.params.iter().map(|param| table.kinds[param.index()]).collect(),
            results: function.results.clone(),
        }
    }

    /// Whether an unknown call could enter it.
    fn suits_a_closure(&self) -> bool {
        self.params.len() <= MAX_CLOSURE_ARITY && !self.params.contains(&Kind::Float) && self.results[..] == [Kind::Any]
    }
}

enum Pending {
    Procedure(Function),
    Static(gadt_runtime::Ctor, Atoms),
}

struct Flattener<'db> {
    opt: Optimiser<'db>,
    leader: DefId,
    /// For the unit's own symbols; `None` for those that are not functions.
    conventions: FxHashMap<Symbol, Option<Convention>>,
    made: u32,
    pending: Vec<(Symbol, Pending)>,
    /// The closures made for top-level functions that cannot be their own.
    wrapped: FxHashMap<Symbol, Symbol>,
}

impl Flattener<'_> {
    fn new_symbol(&mut self) -> Symbol {
        self.made += 1;
        let symbol = Symbol { def: self.leader, index: self.made };
        self.conventions.insert(symbol, None);
        symbol
    }

    fn convention(&mut self, symbol: Symbol) -> Option<Convention> {
        self.conventions.get(&symbol).cloned().unwrap_or_else(|| match self.opt.known(symbol) {
            Known::Function(function) => {
                Some(Convention { params: function.params.clone(), results: function.results.clone() })
            }
            _ => None,
        })
    }

    fn split_huge_procedures(&mut self) {
        for (symbol, item) in std::mem::take(&mut self.pending) {
            match item {
                Pending::Procedure(mut function) if weight::of_body(&self.opt.table, &function.body) > split::HUGE => {
                    // This leaves few variables to pass from piece to piece.
                    spill::run(&mut self.opt.table, &mut function, self.opt.no_site);
                    split::run(&mut self.opt.table, &mut function, self.opt.no_site);
                    self.convert(symbol, function);
                }
                _ => self.pending.push((symbol, item)),
            }
        }
    }

    fn finish(&mut self, function: Function) -> Procedure {
        let Procedure { mut function, kinds, labels } = self.opt.table.extract(&function);
        let mut table = Table { kinds, labels };
        if self.opt.passes.has(Pass::TailCons) {
            tail_cons::run(&mut table, &mut function);
        }
        arrays::run(&mut table, &mut function);
        if self.opt.passes.has(Pass::Sink) {
            sink::run(&mut table, &mut function);
        }
        let site = self.opt.no_site;
        spill::run(&mut table, &mut function, site);
        floats::run(&mut table, &mut function, site, &mut |symbol| self.convention(symbol));
        table.kinds.shrink_to_fit();
        table.finish(function)
    }
}

pub(crate) fn flatten(opt: Optimiser, exports: Exports) -> Unit {
    let Exports { leader, known, functions } = exports;
    let made = known.made.len() as u32;
    let mut flat = Flattener {
        opt,
        leader,
        conventions: FxHashMap::default(),
        made,
        pending: Vec::new(),
        wrapped: FxHashMap::default(),
    };
    flat.conventions.extend((1..=made).map(|index| (Symbol { def: leader, index }, None)));
    for (symbol, function) in &functions {
        flat.conventions.insert(*symbol, Some(Convention::of(function, &flat.opt.table)));
    }
    for (known, index) in known.made.iter().zip(1..) {
        if let Known::Data(ctor, fields) = known {
            let fields = fields.iter().map(|&field| flat.as_value(field)).collect();
            flat.pending.push((Symbol { def: leader, index }, Pending::Static(*ctor, fields)));
        }
    }
    functions.into_iter().for_each(|(symbol, function)| flat.convert(symbol, function));
    flat.split_huge_procedures();

    let mut pending = std::mem::take(&mut flat.pending);
    pending.sort_by_key(|(symbol, _)| symbol.index);
    if flat.opt.may_inline(Pass::Leaves) {
        let procedures = pending
            .iter_mut()
            .filter_map(|(_, item)| if let Pending::Procedure(function) = item { Some(function) } else { None });
        leaves::run(&mut flat.opt, procedures.collect());
    }
    let mut items = Symbols::new();
    for (symbol, item) in pending {
        let item = Arc::new(match item {
            Pending::Procedure(function) => Item::Procedure(flat.finish(function)),
            Pending::Static(ctor, fields) => Item::Static(ctor, fields),
        });
        if symbol.index == 0 { _ = items.members.insert(symbol.def, item) } else { items.made.push(item) }
    }
    Unit { known, items }
}
