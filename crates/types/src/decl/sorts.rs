//! Finds the sorts of type variables from their uses, by unification. It reports nothing: where uses disagree the first
//! wins, and elaboration then points at the other.
//!
//! In `(n = m) => Vec m a`, the two sides of the equation share one sort that is not yet known, and the use of `m` as a
//! length then makes both `Nat`. `+` is a sum of indices or of types, so it only passes its own sort on to its operands.

use gadt_syntax::{Binder, Db, DefId, IdentId, Name, Prop, Sort, TypeExpr, TypeId, grow};
use rustc_hash::FxHashMap;

use super::Source;
use crate::names::TypeName;
use crate::ty::Head;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct SortVar(usize);

impl SortVar {
    pub const TYPE: SortVar = SortVar(0);
    pub const NAT: SortVar = SortVar(1);

    pub fn of(sort: Sort) -> SortVar {
        if sort == Sort::Type { SortVar::TYPE } else { SortVar::NAT }
    }
}

pub(super) struct SortFinder<'db> {
    db: &'db dyn Db,
    /// A union-find forest in which the lower number is the root, so a known sort always is.
    parents: Vec<usize>,
    /// Sorts under a `+` in an equation, which are `Nat` if nothing else decides.
    summed: Vec<SortVar>,
    pub scope: Vec<(Name, SortVar)>,
    /// Variables that are not in scope, in order of appearance.
    pub free: Vec<(Name, SortVar)>,
    pub binders: FxHashMap<IdentId, SortVar>,
    /// By left side.
    pub propositions: FxHashMap<TypeId, SortVar>,
    /// The parameters of the declarations whose sorts are being found together.
    pub pending: FxHashMap<DefId, Vec<SortVar>>,
}

impl<'db> SortFinder<'db> {
    pub fn new(db: &'db dyn Db) -> Self {
        let (binders, propositions, pending) = Default::default();
        let (summed, scope, free) = Default::default();
        SortFinder { db, parents: vec![0, 1], summed, scope, free, binders, propositions, pending }
    }

    pub fn variable(&mut self, written: Option<Sort>) -> SortVar {
        written.map_or_else(
            || {
                self.parents.push(self.parents.len());
                SortVar(self.parents.len() - 1)
            },
            SortVar::of,
        )
    }

    fn root(&self, SortVar(mut at): SortVar) -> usize {
        while self.parents[at] != at {
            at = self.parents[at];
        }
        at
    }

    fn unify(&mut self, a: SortVar, b: SortVar) {
        let (x, y) = (self.root(a), self.root(b));
        if x.max(y) > SortVar::NAT.0 {
            self.parents[x.max(y)] = x.min(y);
        }
    }

    /// Call once, after the last use has been seen.
    pub fn apply_defaults(&mut self) {
        std::mem::take(&mut self.summed).into_iter().for_each(|var| self.unify(var, SortVar::NAT));
    }

    pub fn sort(&self, var: SortVar) -> Sort {
        if self.root(var) == SortVar::NAT.0 { Sort::Nat } else { Sort::Type }
    }

    fn parameter(&self, name: TypeName, at: usize) -> Option<SortVar> {
        let sorts = match name {
            TypeName::Successor => &[Sort::Nat],
            TypeName::Alias(def) | TypeName::Head(Head::Data(def)) => match self.pending.get(&def) {
                Some(parameters) => return parameters.get(at).copied(),
                None => &super::kinds::kind(self.db, def).parameters[..],
            },
            TypeName::Head(head) => super::parameter_sorts(self.db, head),
        };
        sorts.get(at).copied().map(SortVar::of)
    }

    fn proposition(&mut self, source: Source, prop: Prop) {
        let sort = self.variable(None);
        self.propositions.insert(prop.left, sort);
        self.visit(source, prop.left, sort);
        self.visit(source, prop.right, sort);
    }

    fn quantified(&mut self, source: Source, binders: &[Binder], body: TypeId) {
        let outer = self.scope.len();
        for binder in binders {
            let sort = self.variable(binder.sort);
            self.binders.insert(binder.name, sort);
            self.scope.push((source.tree.idents[binder.name], sort));
        }
        self.visit(source, body, SortVar::TYPE);
        self.scope.truncate(outer);
    }

    /// Notes that a type is used at a sort.
    pub fn visit(&mut self, source: Source, id: TypeId, wanted: SortVar) {
        let actual = grow(|| match &source.tree.types[id] {
            &TypeExpr::Var(name) => {
                let known =
                    self.scope.iter().rev().chain(&self.free).find(|entry| entry.0 == name).map(|entry| entry.1);
                known.unwrap_or_else(|| {
                    self.free.push((name, wanted));
                    wanted
                })
            }
            TypeExpr::Named(_, args) => {
                let name = source.names.get(&id).copied();
                for (at, &arg) in args.iter().enumerate() {
                    let sort = name.and_then(|name| self.parameter(name, at)).unwrap_or_else(|| self.variable(None));
                    self.visit(source, arg, sort);
                }
                match name {
                    Some(TypeName::Successor) => SortVar::NAT,
                    Some(_) => SortVar::TYPE,
                    None => wanted,
                }
            }
            TypeExpr::Numeral(_) => SortVar::NAT,
            &TypeExpr::Times(_, index) => {
                self.visit(source, index, SortVar::NAT);
                SortVar::NAT
            }
            &TypeExpr::Plus(a, b) => {
                self.summed.push(wanted);
                [a, b].into_iter().for_each(|part| self.visit(source, part, wanted));
                wanted
            }
            other => {
                self.visit_type_former(source, other);
                SortVar::TYPE
            }
        });
        self.unify(actual, wanted);
    }

    fn visit_type_former(&mut self, source: Source, ty: &TypeExpr) {
        match ty {
            TypeExpr::Tuple(parts) => parts.iter().for_each(|&part| self.visit(source, part, SortVar::TYPE)),
            &TypeExpr::Arrow(a, b) => [a, b].into_iter().for_each(|part| self.visit(source, part, SortVar::TYPE)),
            TypeExpr::Forall(binders, body) | TypeExpr::Exists(binders, body) => {
                self.quantified(source, binders, *body)
            }
            &TypeExpr::Guarded(prop, body) => {
                self.proposition(source, prop);
                self.visit(source, body, SortVar::TYPE);
            }
            &TypeExpr::Asserting(body, prop) => {
                self.visit(source, body, SortVar::TYPE);
                self.proposition(source, prop);
            }
            _ => {}
        }
    }
}
