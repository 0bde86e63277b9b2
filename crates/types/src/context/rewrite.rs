//! Searching and copying types, in time that follows their size as graphs, not as trees.

use std::ops::ControlFlow;

use gadt_syntax::grow;
use rustc_hash::FxHashMap;

use super::{Context, Types};
use crate::ty::{Binder, Head, Shape, Summary, Ty, Var};

/// A smaller type is cheaper to copy again than to look up.
const WORTH_SHARING: u8 = 12;

/// What a rewrite does with one node.
pub(super) enum Visit {
    Done(Ty),
    /// Rewrite the arguments of this type.
    Into(Ty),
}

impl Context<'_> {
    pub(super) fn begin_visit(&mut self) {
        self.visit += 1;
        if self.visited.len() < self.table.size() {
            self.visited.resize(2 * self.table.size(), 0);
        }
    }

    pub(super) fn first_visit(&mut self, ty: Ty) -> bool {
        std::mem::replace(&mut self.visited[ty.0 as usize], self.visit) != self.visit
    }

    /// Visits the parts of a type from the left until `visit` breaks, and tells whether it did. Parts whose summary is
    /// not `wanted` are skipped.
    pub(super) fn search(
        &mut self,
        ty: Ty,
        through_equations: bool,
        wanted: impl Fn(Summary) -> bool,
        mut visit: impl FnMut(&Self, Shape) -> ControlFlow<()>,
    ) -> bool {
        self.begin_visit();
        let mut stack = Types::from_slice(&[ty]);
        while let Some(ty) = stack.pop() {
            let ty = if through_equations { self.head(ty).0 } else { self.resolve(ty) };
            if !wanted(self.table.summary(ty)) || !self.first_visit(ty) {
                continue;
            }
            self.fuel -= 1;
            let shape = self.table.shape(ty);
            if visit(self, shape).is_break() {
                return true;
            }
            if let Shape::App(_, args) = shape {
                stack.extend(self.table.args(args).iter().rev().copied());
            }
        }
        false
    }

    pub(crate) fn has_unknowns(&mut self, ty: Ty) -> bool {
        self.search(ty, false, |summary| summary.unknowns, |_, shape| stop_if(matches!(shape, Shape::Unknown(_))))
    }

    pub fn is_polytype(&mut self, ty: Ty) -> bool {
        let is_poly = |_: &Self, shape| stop_if(matches!(shape, Shape::App(head, _) if head.is_poly()));
        self.search(ty, false, |summary| summary.poly || summary.unknowns, is_poly)
    }

    /// The paper does not count `Vec` among the monotypes.
    pub(crate) fn is_monotype(&mut self, ty: Ty) -> bool {
        let is_vec = |_: &Self, shape| stop_if(matches!(shape, Shape::App(Head::Vec, _)));
        !(self.is_polytype(ty) || self.paper && self.search(ty, false, |_| true, is_vec))
    }

    /// Whether a variable is in a type, once the equations in force are applied.
    pub(super) fn mentions(&mut self, ty: Ty, var: Var) -> bool {
        let is_it = |_: &Self, shape| stop_if(shape == Shape::Rigid(var) || shape == Shape::Unknown(var));
        self.search(ty, true, |summary| summary.unknowns || summary.rigid_end > 0, is_it)
    }

    /// The unsolved unknowns of a type, in order of first appearance.
    pub(crate) fn unknowns_in(&mut self, ty: Ty) -> Vec<Var> {
        self.variables_in(ty, |summary| summary.unknowns, |shape| matches!(shape, Shape::Unknown(_)))
    }

    pub(crate) fn rigids_in(&mut self, ty: Ty) -> Vec<Var> {
        self.variables_in(ty, |summary| summary.unknowns || summary.rigid_end > 0, |s| matches!(s, Shape::Rigid(_)))
    }

    fn variables_in(&mut self, ty: Ty, wanted: fn(Summary) -> bool, keep: fn(Shape) -> bool) -> Vec<Var> {
        let mut found = Vec::new();
        self.search(ty, false, wanted, |_, shape| {
            if let (Shape::Unknown(var) | Shape::Rigid(var), true) = (shape, keep(shape)) {
                found.push(var);
            }
            ControlFlow::Continue(())
        });
        found
    }

    /// Copies the parts of a type that `step` changes. It is told how many binders surround the part.
    pub(super) fn rewrite(&mut self, ty: Ty, mut step: impl FnMut(&mut Self, Ty, u32) -> Visit) -> Ty {
        self.rewrite_under(ty, 0, &mut step, &mut FxHashMap::default())
    }

    fn rewrite_under(
        &mut self,
        original: Ty,
        depth: u32,
        step: &mut impl FnMut(&mut Self, Ty, u32) -> Visit,
        done: &mut FxHashMap<(Ty, u32), Ty>,
    ) -> Ty {
        let ty = match step(self, original, depth) {
            Visit::Done(ty) => return ty,
            Visit::Into(ty) => ty,
        };
        let Shape::App(head, args) = self.table.shape(ty) else { return ty };
        let shared = ty != original || self.table.summary(ty).size > WORTH_SHARING;
        if shared && let Some(&copy) = done.get(&(ty, depth)) {
            return copy;
        }
        if self.spend(1).is_err() {
            return Ty::ERROR;
        }
        let mut parts = self.args(args);
        for part in &mut parts {
            *part = grow(|| self.rewrite_under(*part, depth + u32::from(head.binds()), step, done));
        }
        let copy = if parts[..] == *self.table.args(args) { ty } else { self.app(head, &parts) };
        if shared {
            done.insert((ty, depth), copy);
        }
        copy
    }

    /// Replaces the loose variables of `body`; the last of `values` is for the innermost binder.
    pub(crate) fn substitute(&mut self, body: Ty, values: &[Ty]) -> Ty {
        self.rewrite(body, |cx, ty, depth| match cx.table.shape(ty) {
            _ if cx.table.summary(ty).loose <= depth => Visit::Done(ty),
            Shape::Bound(index) => Visit::Done(values[values.len() - 1 - (index - depth) as usize]),
            _ => Visit::Into(ty),
        })
    }

    /// Strips the quantifiers from the front of a type for as long as `choose` gives their variables a value.
    pub fn open(&mut self, mut ty: Ty, mut choose: impl FnMut(&mut Self, Head) -> Option<Ty>) -> Ty {
        let mut values = Types::new();
        ty = self.head(ty).0;
        while let Shape::App(head, args) = self.table.shape(ty)
            && head.binds()
            && let Some(value) = choose(self, head)
        {
            values.push(value);
            ty = self.arg(args, 0);
        }
        self.substitute(ty, &values)
    }

    /// Opens the leading run of one quantifier, `forall` or `exists`, with fresh rigid variables or unknowns.
    pub fn open_run(&mut self, ty: Ty, fresh: fn(&mut Self, Binder) -> Ty) -> Ty {
        let universal = matches!(self.head(ty).1, Shape::App(Head::Forall(_), _));
        self.open(ty, |cx, head| match head {
            Head::Forall(binder) if universal => Some(fresh(cx, binder)),
            Head::Exists(binder) if !universal => Some(fresh(cx, binder)),
            _ => None,
        })
    }

    /// Quantifies over rigid variables; the first becomes the outermost.
    pub(crate) fn close(&mut self, ty: Ty, quantifier: fn(Binder) -> Head, vars: &[Var]) -> Ty {
        let Some(oldest) = vars.iter().min() else { return ty };
        let indices: FxHashMap<Var, u32> = vars.iter().rev().copied().zip(0..).collect();
        let body = self.rewrite(ty, |cx, ty, depth| {
            let ty = cx.resolve(ty);
            let summary = cx.table.summary(ty);
            match cx.table.shape(ty) {
                _ if !summary.unknowns && summary.rigid_end <= oldest.0 => Visit::Done(ty),
                Shape::Rigid(var) if let Some(index) = indices.get(&var) => {
                    Visit::Done(cx.table.add(Shape::Bound(index + depth)))
                }
                _ => Visit::Into(ty),
            }
        });
        vars.iter().rev().fold(body, |body, &var| self.app(quantifier(self.binder_of(var)), &[body]))
    }

    pub(crate) fn binder_of(&self, var: Var) -> Binder {
        let info = self.info(var);
        Binder { name: info.name.unwrap_or_else(|| gadt_syntax::Name::new("t")), sort: info.sort }
    }
}

fn stop_if(found: bool) -> ControlFlow<()> {
    if found { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
