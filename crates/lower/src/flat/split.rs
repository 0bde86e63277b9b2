//! Cuts a huge procedure into pieces, since Cranelift needs kilobytes for each statement of the one that it is given.
//!
//! The code after any statement can become a local function without parameters, which the code before it calls last.
//! Closure conversion then finds what it needs to be passed, and as the call is a jump the stack does not grow. A piece
//! cannot jump to a join point outside itself, so such a join point becomes a function too, and every jump to it a call.
//!
//! The walk goes backward, and cuts wherever it has passed enough code. By the time that it meets a join point it has
//! seen every jump there. With a cut before `b`, `join L: c; a; b; jump L` becomes `fun L: c; a; fun k: (b; L ()); k ()`.

use gadt_syntax::{Deep, grow};
use rustc_hash::{FxHashMap, FxHashSet};

use super::weight;
use crate::ir::*;
use crate::table::Table;
use crate::visit::Reach;

/// A procedure up to this weight stays whole. So does a switch, which would otherwise lose its single dispatch.
pub(super) const HUGE: usize = 350_000;
const PIECE: usize = 50_000;

struct Split<'a> {
    table: &'a mut Table,
    results: Kinds,
    site: Site,
    /// The join points that must become functions, and their names.
    functions: FxHashMap<Label, Var>,
}

/// The procedure is flat, and is left with local functions.
pub(super) fn run(table: &mut Table, function: &mut Function, site: Site) {
    let mut split = Split { table, results: function.results.clone(), site, functions: FxHashMap::default() };
    split.block(&mut function.body);
    function.body.walk_mut(Reach::Everywhere, &mut |block| {
        if let End::Jump(label, args) = &mut block.end
            && let Some(&name) = split.functions.get(label)
        {
            block.end = End::Call(Call::new(Atom::Var(name), std::mem::take(args), site));
        }
    });
}

impl Split<'_> {
    /// Gives the weight of what is left in place.
    fn block(&mut self, block: &mut Block) -> usize {
        let mut size = weight::of_end(self.table, &block.end);
        if let End::Switch(switch) = &mut block.end {
            size += self.switch(switch);
        }
        for at in (0..=block.stmts.len()).rev() {
            if let Some(stmt) = block.stmts.get_mut(at) {
                size += weight::of_stmt(self.table, stmt) + self.join(stmt);
            }
            // The operands that `spill` loads for a statement would all have to be passed.
            let follows_a_load = matches!(block.stmts[..at], [.., Stmt::Let(_, Op::Prim(Prim::ArrayLoad(_), ..))]);
            if size > PIECE && !follows_a_load {
                let end = std::mem::replace(&mut block.end, End::Unreachable);
                let call = self.cut_off(Block { stmts: block.stmts.split_off(at), end });
                block.stmts.extend(call.stmts);
                (block.end, size) = (call.end, 1);
            }
        }
        size
    }

    /// Gives the weight of a join point's body, unless that has become a function.
    fn join(&mut self, stmt: &mut Stmt) -> usize {
        let Stmt::Join(join) = stmt else { return 0 };
        let size = grow(|| self.block(&mut join.body));
        let Some(&name) = self.functions.get(&join.label) else { return size };
        *stmt = self.function(name, std::mem::take(&mut join.params), join.body.take());
        0
    }

    /// The last cases of a very wide switch become a switch of their own, which its default calls.
    fn switch(&mut self, switch: &mut Switch) -> usize {
        let mut size = switch.default.as_mut().map_or(0, |default| grow(|| self.block(default)));
        for at in (0..switch.cases.len()).rev() {
            size += grow(|| self.block(&mut switch.cases[at].1));
            if size > HUGE && at > 0 {
                let rest = Switch { on: switch.on, cases: switch.cases.split_off(at), default: switch.default.take() };
                (switch.default, size) = (Some(Deep::new(self.cut_off(End::Switch(rest).into()))), 1);
            }
        }
        size
    }

    /// A block that does the same through a function.
    fn cut_off(&mut self, piece: Block) -> Block {
        let name = self.table.var(Kind::Any);
        let end = End::Call(Call::new(Atom::Var(name), Atoms::new(), self.site));
        Block { stmts: vec![self.function(name, Vars::new(), piece)], end }
    }

    fn function(&mut self, name: Var, params: Vars, body: Block) -> Stmt {
        let mut own = FxHashSet::default();
        body.walk(Reach::OwnCode, &mut |block| {
            own.extend(
                block.stmts.iter().filter_map(|it| if let Stmt::Join(join) = it { Some(join.label) } else { None }),
            );
            if let End::Jump(label, _) = block.end
                && !own.contains(&label)
            {
                self.functions.entry(label).or_insert_with(|| self.table.var(Kind::Any));
            }
        });
        Stmt::Functions(vec![Function {
            results: self.results.clone(),
            ..Function::new(Atom::Var(name), params, body)
        }])
    }
}
