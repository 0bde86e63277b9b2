//! About the most instructions that the code generator can make of flat code.
//!
//! The sizes that guide inlining count what usually runs. These count cold paths too, which are most of the code: boxing
//! a float runs five instructions, and has dozens more in case it must allocate and collect.

use crate::ir::*;
use crate::table::Table;
use crate::visit::Reach;

const STATEMENT: usize = 10;
const OPERAND: usize = 3;
/// A call or a jump stores or loads the variables that are in registers, of which the code generator allows only so many.
const TRANSFER: usize = 25;
/// A path that may collect does both.
const COLLECTION: usize = 2 * TRANSFER + STATEMENT;
const UNBOXING: usize = 12;
const BOXING: usize = COLLECTION + STATEMENT;
/// The tests and branches for an array that may be flat.
const ANY_ARRAY: usize = 60 + BOXING;

/// A float variable is boxed unless `wanted` shows that it is not.
fn operand(table: &Table, atom: Atom, wanted: Kind) -> usize {
    OPERAND
        + match (atom.var().map(|_| table.kind(atom)), wanted) {
            (Some(_), Kind::Float) => UNBOXING,
            (Some(Kind::Float), _) => BOXING,
            _ => 0,
        }
}

/// Without the blocks inside it.
pub(super) fn of_stmt(table: &Table, stmt: &Stmt) -> usize {
    let mut weight = STATEMENT
        + match stmt {
            Stmt::Let(_, Op::Construct(..) | Op::Closure(..) | Op::Constant(..) | Op::Prim(Prim::RefNew, ..)) => {
                COLLECTION
            }
            Stmt::Let(_, Op::Prim(Prim::ArrayLoad(Elements::Unknown) | Prim::ArrayStore(Elements::Unknown), ..)) => {
                ANY_ARRAY
            }
            Stmt::Let(_, Op::Prim(Prim::Native(_), ..)) | Stmt::Call(..) => TRANSFER,
            _ => 0,
        };
    let wanted = if let Stmt::Let(_, Op::Prim(prim, ..)) = stmt { prim.operand_kind(0) } else { Kind::Any };
    stmt.each_atom(|atom| weight += operand(table, atom, wanted));
    weight
}

/// Without the blocks inside it.
pub(super) fn of_end(table: &Table, end: &End) -> usize {
    let mut weight = STATEMENT + if let End::Jump(..) | End::Switch(_) = end { TRANSFER } else { 0 };
    end.each_atom(|atom| weight += operand(table, atom, Kind::Any));
    weight
}

pub(super) fn of_body(table: &Table, body: &Block) -> usize {
    let mut weight = 0;
    body.walk(Reach::OwnCode, &mut |block| {
        weight += block.stmts.iter().map(|stmt| of_stmt(table, stmt)).sum::<usize>() + of_end(table, &block.end);
    });
    weight
}
