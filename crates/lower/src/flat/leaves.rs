//! Inlines the small procedures of a unit that call no other.
//!
//! `from n = Stream n (\() -> from (n + 1))` is recursive in the open form, so it cannot be inlined there. Once its `\`
//! is a procedure of its own, `from` only builds a closure, and can go into that very `\`.

use rustc_hash::FxHashMap;

use crate::ir::*;
use crate::opt::{Optimiser, tidy};
use crate::visit::Reach;

const LARGEST: usize = 24;
const MOST_IN_ONE_PROCEDURE: usize = 8;
/// Simplifying one procedure takes time in proportion to the whole unit's variables.
const MOST_CHANGED: usize = 32;

pub(super) fn run(opt: &mut Optimiser, mut procedures: Vec<&mut Function>) {
    let is_leaf = |function: &Function| {
        let mut is_leaf = !function.params.is_empty() && function.body.size_within(LARGEST).is_some();
        if is_leaf {
            function.body.walk(Reach::OwnCode, &mut |block| {
                is_leaf &= block.calls().all(|call| matches!(call.callee, Callee::Value(_)))
            });
        }
        is_leaf
    };
    let leaves: FxHashMap<Atom, Function> =
        procedures.iter().filter(|it| is_leaf(it)).map(|it| (it.name, (**it).clone())).collect();
    let mut changed = 0;
    for function in &mut procedures {
        if leaves.is_empty() || changed == MOST_CHANGED {
            break;
        }
        let mut copies = Vec::new();
        function.body.walk_mut(Reach::OwnCode, &mut |block| {
            for call in block.calls_mut() {
                if let Callee::Direct(symbol) = call.callee
                    && let Some(leaf) =
                        leaves.get(&Atom::Global(symbol)).filter(|_| copies.len() < MOST_IN_ONE_PROCEDURE)
                {
                    let (name, copy) = opt.table.local_copy(leaf);
                    copies.push(copy);
                    call.callee = Callee::Value(name);
                }
            }
        });
        if !copies.is_empty() {
            // Each copy has one use, so the simplifier moves it there, and no local function is left.
            function.body.stmts.splice(..0, copies);
            tidy(opt, function);
            changed += 1;
        }
    }
}
