//! Finds the alias that a type could have been written with. Aliases are expanded early, so messages fold them again.

use gadt_syntax::DefId;

use super::Context;
use crate::decl::{alias, parameter_sorts};
use crate::ty::{Head, Shape, Table, Ty};

/// Enough for any alias that is worth reading.
const STEPS: usize = 200;

struct Folding<'a> {
    table: &'a Table,
    /// By de Bruijn index.
    values: Vec<Option<Ty>>,
    steps: usize,
}

impl Context<'_> {
    /// The arguments that make the alias this type. One for a single name, such as `Int`, would rename too much.
    pub(super) fn as_alias(&self, def: DefId, ty: Ty) -> Option<Vec<Ty>> {
        let (scheme, count) = (alias(self.db, def), parameter_sorts(self.db, Head::Data(def)).len());
        let mut body = scheme.root;
        for _ in 0..count {
            let Shape::App(Head::Forall(_), args) = scheme.table.shape(body) else { return None };
            body = scheme.table.args(args)[0];
        }
        let mut folding = Folding { table: &scheme.table, values: vec![None; count], steps: STEPS };
        let is_compound = matches!(scheme.table.shape(body), Shape::App(_, args) if args.count() > 0);
        (is_compound && self.fits(&mut folding, body, ty, 0)).then(|| folding.values.into_iter().rev().collect())?
    }

    /// Whether the alias is for a single name, which is this type.
    pub(crate) fn is_synonym(&self, def: DefId, ty: Ty) -> bool {
        let scheme = alias(self.db, def);
        match (scheme.table.shape(scheme.root), self.table.shape(self.resolve(ty))) {
            (Shape::App(f, xs), Shape::App(g, ys)) => f == g && xs.count() + ys.count() == 0,
            _ => false,
        }
    }

    fn fits(&self, folding: &mut Folding, pattern: Ty, ty: Ty, depth: u32) -> bool {
        let ty = self.resolve(ty);
        folding.steps = folding.steps.saturating_sub(1);
        match (folding.table.shape(pattern), self.table.shape(ty)) {
            _ if folding.steps == 0 => false,
            (Shape::Bound(index), shape) if index >= depth => {
                let earlier = *folding.values[(index - depth) as usize].get_or_insert(ty);
                (depth == 0 || self.table.summary(ty).loose == 0) && self.table.shape(earlier) == shape
            }
            (Shape::App(f, xs), Shape::App(g, ys)) => {
                let mut parts = folding.table.args(xs).iter().zip(self.table.args(ys));
                f == g
                    && xs.count() == ys.count()
                    && parts.all(|(&x, &y)| self.fits(folding, x, y, depth + u32::from(f.binds())))
            }
            (a, b) => a == b && a != Shape::Error,
        }
    }
}
