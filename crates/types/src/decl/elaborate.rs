//! Well-formedness: turns a written type into a checked one, expanding aliases.

use gadt_syntax::{Code, Name, Node, Part, Path, Place, Problem, Prop, Sort, Tree, TypeExpr, TypeId, grow};
use rustc_hash::FxHashMap;

use super::kinds::kind;
use super::sorts::{SortFinder, SortVar};
use crate::context::{Context, Types};
use crate::names::{TypeName, outside_paper};
use crate::ty::{Binder, Head, Shape, Ty};

/// A tree whose type names have been resolved.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub tree: &'a Tree,
    pub names: &'a FxHashMap<TypeId, TypeName>,
    pub part: Part,
}

/// What becomes of a type variable that is not in scope.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Free {
    Quantified,
    /// It names a new unknown, and stays in scope.
    Named,
    Forbidden,
}

pub(super) const TOO_LARGE: &str = "this type is too large";

type Elaborated = Result<Ty, Box<Problem>>;

pub(crate) struct Elaborator<'a, 'db> {
    cx: &'a mut Context<'db>,
    source: Source<'a>,
    scope: &'a mut Vec<(Name, Ty)>,
    sorts: SortFinder<'db>,
}

impl<'a, 'db> Elaborator<'a, 'db> {
    /// Gives the type, and how many variables its outermost `forall` binds, written or implied.
    pub fn run(
        cx: &'a mut Context<'db>,
        source: Source<'a>,
        scope: &'a mut Vec<(Name, Ty)>,
        root: TypeId,
        free: Free,
    ) -> Result<(Ty, usize), Box<Problem>> {
        let mut sorts = SortFinder::new(cx.db);
        sorts.scope = scope.iter().map(|&(name, ty)| (name, SortVar::of(cx.sort_of(ty)))).collect();
        sorts.visit(source, root, SortVar::TYPE);
        sorts.apply_defaults();
        let implied: Vec<Binder> =
            sorts.free.iter().map(|&(name, sort)| Binder { name, sort: sorts.sort(sort) }).collect();
        let mut this = Elaborator { cx, source, scope, sorts };
        if free == Free::Named {
            this.scope.extend(implied.iter().map(|&binder| (binder.name, this.cx.unknown_for(binder))));
        }
        let implied = if free == Free::Quantified { &implied[..] } else { &[] };
        let (mut count, mut inner) = (implied.len(), root);
        while let TypeExpr::Forall(binders, body) = &source.tree.types[inner] {
            (count, inner) = (count + binders.len(), *body);
        }
        let ty = this.quantified(Head::Forall, implied, root)?;
        this.within_limit(root).map(|()| (ty, count))
    }

    /// Past the limit a type becomes the error type, which fits everything, so that must never go unreported.
    fn within_limit(&self, id: TypeId) -> Result<(), Box<Problem>> {
        if self.cx.exhausted() { Err(self.fail(Code::Limit, id, TOO_LARGE.into())) } else { Ok(()) }
    }

    fn fail(&self, code: Code, id: TypeId, message: String) -> Box<Problem> {
        Box::new(Problem::new(code, Place { part: self.source.part, node: Node::Type(id) }, message))
    }

    fn quantified(&mut self, quantifier: fn(Binder) -> Head, binders: &[Binder], body: TypeId) -> Elaborated {
        let (outer, mut vars) = (self.scope.len(), Vec::new());
        for &binder in binders {
            vars.push(self.cx.next_var());
            self.scope.push((binder.name, self.cx.rigid(binder)));
        }
        let body = self.at(body, Sort::Type);
        self.scope.truncate(outer);
        Ok(self.cx.close(body?, quantifier, &vars))
    }

    fn written_binders(&self, written: &[gadt_syntax::Binder]) -> Result<Vec<Binder>, Box<Problem>> {
        let mut binders: Vec<Binder> = Vec::new();
        for binder in written {
            let name = self.source.tree.idents[binder.name];
            if binders.iter().any(|earlier| earlier.name == name) {
                let place = Place { part: self.source.part, node: Node::Ident(binder.name) };
                return Err(Box::new(Problem::new(
                    Code::DuplicateName,
                    place,
                    format!("`{name}` is bound twice here"),
                )));
            }
            binders.push(Binder { name, sort: self.sorts.sort(self.sorts.binders[&binder.name]) });
        }
        Ok(binders)
    }

    fn conditional(&mut self, head: fn(Sort) -> Head, prop: Prop, body: TypeId) -> Elaborated {
        let sort = self.sorts.sort(self.sorts.propositions[&prop.left]);
        let mut parts = Types::new();
        for side in [prop.left, prop.right] {
            let ty = self.at(side, sort)?;
            if !self.cx.is_monotype(ty) {
                let what = if self.cx.is_polytype(ty) {
                    "a type with `forall`, `exists`, `=>` or `/\\`"
                } else {
                    "`Vec` under `--paper`"
                };
                return Err(self.fail(Code::IllFormedType, side, format!("an equation cannot hold {what}")));
            }
            parts.push(ty);
        }
        parts.push(self.at(body, Sort::Type)?);
        Ok(self.cx.app(head(sort), &parts))
    }

    fn named(&mut self, id: TypeId, path: Path, args: &[TypeId]) -> Elaborated {
        let db = self.cx.db;
        let name = self.source.names.get(&id).copied();
        let sorts = match name {
            Some(TypeName::Alias(def) | TypeName::Head(Head::Data(def))) if !kind(db, def).broken => {
                &kind(db, def).parameters[..]
            }
            Some(TypeName::Alias(_) | TypeName::Head(Head::Data(_))) | None => return Ok(self.cx.error_type()),
            Some(TypeName::Head(head)) => super::parameter_sorts(db, head),
            Some(TypeName::Successor) => &[Sort::Nat],
        };
        if sorts.len() != args.len() {
            let (wanted, given) = (crate::check::count(sorts.len(), "argument"), args.len());
            return Err(self.fail(Code::IllFormedType, id, format!("`{path}` takes {wanted}, but is given {given}")));
        }
        let mut args: Types =
            args.iter().zip(sorts).map(|(&arg, &sort)| self.at(arg, sort)).collect::<Result<_, _>>()?;
        Ok(match name {
            Some(TypeName::Head(head)) => self.cx.app(head, &args),
            Some(TypeName::Alias(def)) => {
                let expansion = self.cx.import(grow(|| super::alias(db, def)));
                let mut values = args.into_iter();
                self.cx.open(expansion, |_, _| values.next())
            }
            _ => {
                args.push(Ty::ONE);
                self.cx.app(Head::Plus, &args)
            }
        })
    }

    fn both(&mut self, head: Head, parts: [TypeId; 2], sort: Sort) -> Elaborated {
        let parts = [self.at(parts[0], sort)?, self.at(parts[1], sort)?];
        Ok(self.cx.app(head, &parts))
    }

    fn at(&mut self, id: TypeId, sort: Sort) -> Elaborated {
        let ty = grow(|| self.form(id, sort))?;
        self.within_limit(id)?;
        if self.cx.sort_of(ty) == sort || self.cx.table.shape(ty) == Shape::Error {
            return Ok(ty);
        }
        let message = match sort {
            Sort::Type => "a type is needed here, but this is an index, of sort `Nat`",
            Sort::Nat => "an index of sort `Nat` is needed here, but this is a type",
        };
        Err(self.fail(Code::IllFormedType, id, message.into()))
    }

    fn form(&mut self, id: TypeId, sort: Sort) -> Elaborated {
        match &self.source.tree.types[id] {
            TypeExpr::Var(name) => (self.scope.iter().rev().find(|entry| entry.0 == *name).map(|entry| entry.1))
                .ok_or_else(|| {
                    self.fail(
                        Code::UnboundName,
                        id,
                        format!("the type variable `{name}` is not a parameter of this type"),
                    )
                }),
            TypeExpr::Named(path, args) => self.named(id, *path, args),
            &TypeExpr::Numeral(n) => Ok(self.cx.numeral(n)),
            TypeExpr::Tuple(parts) => {
                let parts: Types = parts.iter().map(|&part| self.at(part, Sort::Type)).collect::<Result<_, _>>()?;
                Ok(self.cx.app(Head::Tuple, &parts))
            }
            &TypeExpr::Arrow(a, b) => self.both(Head::Arrow, [a, b], Sort::Type),
            &TypeExpr::Plus(a, b) if sort == Sort::Type => self.both(Head::Sum, [a, b], sort),
            TypeExpr::Plus(..) if self.cx.paper => Err(Box::new(outside_paper(
                Place { part: self.source.part, node: Node::Type(id) },
                "arithmetic on indices",
            ))),
            &TypeExpr::Plus(a, b) => self.both(Head::Plus, [a, b], sort),
            &TypeExpr::Times(k, index) => {
                let parts = [self.cx.numeral(k), self.at(index, Sort::Nat)?];
                Ok(self.cx.app(Head::Times, &parts))
            }
            TypeExpr::Forall(binders, body) => self.quantified(Head::Forall, &self.written_binders(binders)?, *body),
            TypeExpr::Exists(binders, body) => self.quantified(Head::Exists, &self.written_binders(binders)?, *body),
            &TypeExpr::Guarded(prop, body) => self.conditional(Head::Guarded, prop, body),
            &TypeExpr::Asserting(body, prop) => self.conditional(Head::Asserting, prop, body),
        }
    }
}
