//! Turns self tail calls into jumps. A function that has no other use of itself can then be inlined.

use gadt_syntax::Deep;

use super::{Optimiser, rewrite_functions};
use crate::ir::*;
use crate::visit::{Reach, atoms_of};

pub(super) fn run(opt: &mut Optimiser, unit: &mut Block) -> bool {
    rewrite_functions(unit, |function| {
        let (name, arity, mut label) = (function.name, function.params.len(), None);
        function.body.walk_mut(Reach::OwnCode, &mut |block| {
            if let End::Call(call) = &mut block.end
                && call.saturates(name, arity)
            {
                block.end = End::Jump(*label.get_or_insert_with(|| opt.table.label()), std::mem::take(&mut call.args));
            }
        });
        let Some(label) = label else { return false };
        // The `joins` pass removes the parameters that never change.
        let outer: Vars = function.params.iter().map(|&param| opt.table.like(param)).collect();
        let params = std::mem::replace(&mut function.params, outer);
        let join = Join { label, params, body: Deep::new(function.body.take()), is_loop: true };
        *function.body = Block { stmts: vec![Stmt::Join(join)], end: End::Jump(label, atoms_of(&function.params)) };
        true
    })
}
