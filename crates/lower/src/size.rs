//! How large code is, for the passes that weigh a copy or a cut.

use gadt_syntax::grow;

use crate::ir::*;

impl Stmt {
    /// Without the blocks inside it.
    pub(crate) fn own_size(&self) -> usize {
        match self {
            Stmt::Let(_, Op::Construct(_, fields)) => 2 + fields.len() / 2,
            Stmt::Let(
                _,
                Op::Prim(Prim::Native(_) | Prim::Test(_, Operands::Any) | Prim::Compare(Operands::Any), ..),
            ) => 3,
            Stmt::Call(..) | Stmt::Functions(_) => 3,
            Stmt::Let(..) | Stmt::Join(_) => 1,
        }
    }
}

impl Block {
    /// Roughly its number of instructions, or `None` if that is over `most`. It takes no longer than `most` to find out.
    pub(crate) fn size_within(&self, most: usize) -> Option<usize> {
        let mut left = most;
        self.spend_size(&mut left).map(|()| most - left)
    }

    fn spend_size(&self, left: &mut usize) -> Option<()> {
        for stmt in &self.stmts {
            *left = left.checked_sub(stmt.own_size())?;
            match stmt {
                Stmt::Functions(functions) => functions.iter().try_for_each(|it| grow(|| it.body.spend_size(left)))?,
                Stmt::Join(join) => grow(|| join.body.spend_size(left))?,
                _ => {}
            }
        }
        *left = left.checked_sub(if let End::Call(_) = self.end { 3 } else { 1 })?;
        let End::Switch(switch) = &self.end else { return Some(()) };
        switch.branches().try_for_each(|branch| grow(|| branch.spend_size(left)))
    }

    pub(crate) fn size(&self) -> usize {
        self.size_within(usize::MAX).unwrap_or(usize::MAX)
    }
}
