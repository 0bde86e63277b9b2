//! Opening arguments: a call or data form synthesizes its variables, calls, fields and annotations first, and opens
//! their `exists`, exactly as if they had been bound by `let`. The unknowns made afterwards may mention what was opened.
//!
//! In `Vec.length (Vec.filter p v)`, the argument is synthesized to `exists k. Vec k a`, opened to `Vec k a`, and kept in
//! `Checker::parts`. Only then is `Vec.length` instantiated, so its `?n` is newer than `k`, and may become it when the
//! part *meets* its parameter.
//!
//! No expression is judged twice, so nothing that is noted for lowering has to be taken back. A constructor with too few
//! fields may be a value that is wanted at a `forall`, so only its fields are opened, and the rest waits for its type.

use gadt_syntax::{Expr, ExprId, Node, grow};

use super::call::Use;
use super::{Checker, Marked, Outcome, index};
use crate::context::Context;
use crate::derivation::Goal;
use crate::rule::Rule;
use crate::ty::{Head, Shape, Ty};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Origin {
    Name,
    Call,
    Annotation,
    /// An operator, or a value that is a constructor with too few fields. It has no type yet: its unknowns are made when
    /// it meets one, like those of a polymorphic variable.
    Postponed,
}

/// A part that was synthesized before the type that it must have was known.
pub(super) struct Synthesized {
    pub ty: Ty,
    pub opened: Ty,
    pub origin: Origin,
    /// The `\`s among its arguments that are still to be checked, with their types.
    pub delayed: Vec<(ExprId, Ty)>,
}

impl Checker<'_, '_> {
    pub(super) fn origin(&self, expr: ExprId) -> Origin {
        match self.tree.exprs[expr] {
            Expr::Call { .. } | Expr::Update { .. } => Origin::Call,
            Expr::Annotated(..) => Origin::Annotation,
            _ => Origin::Name,
        }
    }

    /// Goes through the parts of a data form or partial constructor, if it is one, and tells whether that stopped early.
    pub(super) fn open_parts(&mut self, expr: ExprId) -> Outcome<bool> {
        if let Some(stopped) = self.opened[index(expr)] {
            return Ok(stopped);
        }
        let stopped = match &self.tree.exprs[expr] {
            _ if self.cx.paper => false,
            Expr::Tuple(parts) | Expr::List(parts) => self.open_each(parts.iter().copied())?,
            &Expr::Cons(head, tail) => self.open_each([head, tail])?,
            Expr::Record { fields, .. } => self.open_each(fields.iter().map(|field| field.1))?,
            Expr::Call { args, piped, .. } => {
                let (after, before) = args.split_at(args.len() - usize::from(*piped));
                self.open_each(before.iter().chain(after).copied())?
            }
            _ => false,
        };
        self.opened[index(expr)] = Some(stopped);
        Ok(stopped)
    }

    /// Drops what was synthesized early inside a value that turns out not to be checked.
    pub(super) fn forget_parts(&mut self, expr: ExprId) {
        let mut pending = vec![expr];
        while let Some(expr) = pending.pop() {
            self.parts.remove(expr);
            match &self.tree.exprs[expr] {
                Expr::Tuple(parts) | Expr::List(parts) => pending.extend(parts.iter()),
                &Expr::Cons(head, tail) => pending.extend([head, tail]),
                Expr::Record { fields, .. } => pending.extend(fields.iter().map(|field| field.1)),
                Expr::Call { args, .. } => pending.extend(args.iter()),
                _ => {}
            }
        }
    }

    pub(super) fn open_each(&mut self, parts: impl IntoIterator<Item = ExprId>) -> Outcome<bool> {
        for part in parts {
            let stopped = match self.tree.exprs[part] {
                Expr::Case { .. } | Expr::If { .. } | Expr::Let { .. } | Expr::LetRec { .. } | Expr::Sequence(..) => {
                    true
                }
                Expr::Lambda { .. } | Expr::Clauses(_) | Expr::Rec { .. } | Expr::Hole(_) | Expr::Literal(_) => false,
                _ if self.is_data_form(part) => grow(|| self.open_parts(part))?,
                _ => self.synthesize_early(part).map(|()| false)?,
            };
            if stopped {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn synthesize_early(&mut self, expr: ExprId) -> Outcome {
        let mut part = match self.tree.exprs[expr] {
            Expr::Call { .. } if !self.is_value(expr) => self.call_as_part(expr)?,
            Expr::Call { .. } | Expr::Operator(_) | Expr::ConsFunction => {
                grow(|| self.open_parts(expr))?;
                Synthesized { ty: Ty::ERROR, opened: Ty::ERROR, origin: Origin::Postponed, delayed: Vec::new() }
            }
            _ => {
                let ty = self.synthesize(expr)?.ty;
                Synthesized { ty, opened: ty, origin: self.origin(expr), delayed: Vec::new() }
            }
        };
        let mut under_forall = part.ty;
        while let Shape::App(Head::Forall(_), args) = self.cx.head(under_forall).1 {
            under_forall = self.cx.arg(args, 0);
        }
        if let Some(Head::Exists(_)) = self.cx.head_of(under_forall) {
            let instance = self.instantiated(Node::Expr(expr), part.ty)?;
            part.opened = self.open_exists(expr, instance);
        }
        self.parts.insert(expr, part);
        Ok(())
    }

    pub(super) fn call_as_part(&mut self, expr: ExprId) -> Outcome<Synthesized> {
        let depth = self.cx.begin(Goal::Synthesize(expr));
        grow(|| self.call(expr, Use::Part)).inspect(|part| self.cx.end_with(depth, &[part.ty], Some(false)))
    }

    pub(super) fn open_exists(&mut self, expr: ExprId, ty: Ty) -> Ty {
        let opened = self.noting_source(Node::Expr(expr), false, |cx| cx.open_run(ty, Context::rigid));
        self.cx.axiom(Rule::Open, Goal::Eliminate(ty), &[opened]);
        opened
    }

    /// Chooses between a part's opened type and its own, now that the type it must have is known.
    pub(super) fn type_for(&self, part: &Synthesized, expected: Ty) -> Ty {
        let stays_closed = (part.origin == Origin::Annotation && self.cx.bare(expected).is_some())
            || (self.is_negative(part.ty) && self.cx.head_of(expected).is_some_and(Head::binds));
        if stays_closed { part.ty } else { part.opened }
    }

    pub(super) fn check_delayed(&mut self, delayed: Vec<(ExprId, Ty)>) -> Outcome {
        delayed.into_iter().try_for_each(|(expr, ty)| self.check(expr, Marked::guessed(ty)))
    }

    /// The type of something being called or projected from: instantiated, opened, and without its assertions.
    pub(super) fn usable(&mut self, expr: ExprId, mut ty: Ty) -> Outcome<Ty> {
        loop {
            ty = match self.cx.head(ty).1 {
                Shape::App(Head::Forall(_) | Head::Guarded(_), _) => self.instantiated(Node::Expr(expr), ty)?,
                Shape::App(Head::Exists(_), _) => self.open_exists(expr, ty),
                Shape::App(Head::Asserting(_), args) => self.cx.arg(args, 2),
                _ => return Ok(ty),
            }
        }
    }
}
