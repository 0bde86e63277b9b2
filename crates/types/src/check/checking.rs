//! Checking, `Γ ⊢ e ⇐ A p ⊣ Δ`: the rules that are chosen by the type, and those that pass it on.

use gadt_syntax::{Expr, ExprId, Node, TypeId};

use super::opening::{Origin, Synthesized};
use super::{Checker, Hole, Marked, Outcome};
use crate::context::Clash;
use crate::decl::Free;
use crate::derivation::Goal;
use crate::rule::Rule;
use crate::ty::{Head, Shape, Ty};

/// How many of the innermost variables a hole lists.
const LOCALS_SHOWN: usize = 16;

impl Checker<'_, '_> {
    pub(super) fn check(&mut self, expr: ExprId, expected: Marked) -> Outcome {
        self.within(expr, expected, |this| this.check_form(expr, expected))
    }

    fn check_form(&mut self, expr: ExprId, expected: Marked) -> Outcome {
        self.show_probe(Node::Expr(expr), expected.ty, super::Side::Expected);
        if let Some(part) = self.parts.remove(expr) {
            let delayed = self.meet(expr, part, expected.ty)?;
            return self.check_delayed(delayed);
        }
        match &self.tree.exprs[expr] {
            Expr::Case { scrutinee, arms } => self.case(expr, *scrutinee, arms, expected),
            Expr::Let { binding, body } => self.let_in(binding, *body, |this| this.check(*body, expected)).map(drop),
            Expr::LetRec { bindings, body } => self.let_rec(bindings, |this| this.check(*body, expected)),
            &Expr::Sequence(first, then) => {
                self.statement(first)?;
                self.check(then, expected)
            }
            &Expr::If { condition, then, otherwise } => {
                self.cx.rule(Rule::If);
                self.condition(condition)?;
                let Some(otherwise) = otherwise else {
                    self.check(then, Marked::principal(Ty::UNIT)).map_err(|problem| self.in_lone_if(problem, then))?;
                    return self
                        .subsume(expr, Ty::UNIT, expected.ty, Origin::Name)
                        .map_err(|problem| self.in_lone_if(problem, expr));
                };
                self.check(then, expected)?;
                self.check(otherwise, expected)
            }
            Expr::Rec { .. } => self.check_scoped(expr, expected, 0),
            Expr::Hole(_) => {
                self.cx.rule(Rule::Hole);
                let locals = self.in_scope[self.in_scope.len().saturating_sub(LOCALS_SHOWN)..].to_vec();
                let type_vars = self.type_vars[self.type_vars.len().saturating_sub(LOCALS_SHOWN)..].to_vec();
                self.notes.holes.push(Hole { expr, ty: expected.ty, locals, type_vars, equations: self.cx.in_force() });
                Ok(())
            }
            _ if self.is_function(expr) || self.is_data_form(expr) => self.introduce(expr, expected),
            Expr::Call { .. } | Expr::Operator(_) | Expr::ConsFunction
                if self.is_negative(expected.ty) && self.is_value(expr) =>
            {
                self.introduce(expr, expected)
            }
            Expr::Call { .. } if !self.cx.paper => self.call(expr, super::call::Use::Checked(expected.ty)).map(drop),
            &Expr::Annotated(inner, written) if !self.cx.paper && self.cx.bare(expected.ty).is_some() => {
                self.annotation_decides(expr, inner, written, expected.ty)
            }
            _ => {
                self.cx.rule(Rule::Sub);
                let found = self.synthesize(expr)?.ty;
                self.subsume(expr, found, expected.ty, self.origin(expr))
            }
        }
    }

    pub(super) fn condition(&mut self, expr: ExprId) -> Outcome {
        let bool = self.bool();
        self.check(expr, Marked::principal(bool))
    }

    pub(super) fn statement(&mut self, expr: ExprId) -> Outcome {
        self.cx.rule(Rule::Sequence);
        self.check(expr, Marked::principal(Ty::UNIT))
    }

    /// Solves the unknown first, so that a recursive call inside the annotation already sees the type.
    fn annotation_decides(&mut self, expr: ExprId, inner: ExprId, written: TypeId, unknown: Ty) -> Outcome {
        self.cx.rule(Rule::Anno);
        let (ty, scoped) = self.annotation(written, Free::Quantified)?;
        if self.result_annotation == Some(expr) {
            self.judge(Node::Expr(expr), (ty, unknown), |cx| cx.equivalent(ty, unknown))?;
        } else {
            self.subsume(expr, ty, unknown, Origin::Annotation)?;
        }
        self.check_scoped(inner, Marked::principal(ty), scoped)
    }

    pub(super) fn is_negative(&self, ty: Ty) -> bool {
        matches!(self.cx.head_of(ty), Some(Head::Forall(_) | Head::Guarded(_)))
    }

    /// The subtyping premise of Sub.
    pub(super) fn subsume(&mut self, expr: ExprId, found: Ty, expected: Ty, origin: Origin) -> Outcome {
        let first_new = self.cx.next_var();
        self.cx.blame = Some(self.place(Node::Expr(expr)));
        self.cx.subsume(found, expected).map_err(|clash| match clash {
            Clash::Escape(var)
                if origin == Origin::Call && !self.cx.paper && self.generalises(expected, first_new, var) =>
            {
                self.not_general(expr, expected)
            }
            clash => self.clash(Node::Expr(expr), (found, expected), clash),
        })
    }

    /// Whether `var` stands for one of the leading `forall`s of a type that began to be opened at `first_new`.
    fn generalises(&self, mut ty: Ty, first_new: crate::ty::Var, var: crate::ty::Var) -> bool {
        while let Shape::App(head @ (Head::Forall(_) | Head::Guarded(_)), args) = self.cx.head(ty).1 {
            if var >= first_new && head == Head::Forall(self.cx.binder_of(var)) {
                return true;
            }
            ty = self.cx.arg(args, args.count() - 1);
        }
        false
    }

    /// Lets a part that was synthesized early meet its type, and gives back the `\`s that it delayed.
    pub(super) fn meet(&mut self, expr: ExprId, mut part: Synthesized, expected: Ty) -> Outcome<Vec<(ExprId, Ty)>> {
        let postponed = part.origin == Origin::Postponed;
        if postponed && (self.is_negative(expected) || !matches!(self.tree.exprs[expr], Expr::Call { .. })) {
            return self.check(expr, Marked::guessed(expected)).map(|()| Vec::new());
        }
        self.cx.rule(Rule::Sub);
        if postponed {
            part = self.call_as_part(expr)?;
        }
        self.subsume(expr, self.type_for(&part, expected), expected, part.origin)?;
        Ok(part.delayed)
    }

    /// Checks against a signature or annotation, the first `count` of whose variables are in scope if `expr` is a value.
    pub(super) fn check_scoped(&mut self, expr: ExprId, expected: Marked, mut count: usize) -> Outcome {
        match self.tree.exprs[expr] {
            Expr::Rec { name, body } => self.within(expr, expected, |this| {
                this.cx.rule(Rule::Rec);
                if !this.is_value(body) {
                    return Err(this.rec_needs_value(body));
                }
                this.scoped(|this| {
                    this.bind(name, expected);
                    this.check_scoped(body, expected, count)
                })
            }),
            Expr::Var(_) => self.check(expr, expected),
            _ if count == 0 || !self.is_value(expr) => self.check(expr, expected),
            _ => self.scoped(|this| {
                let depth = this.cx.begin(Goal::Check(expr, expected.ty, expected.principal));
                this.cx.rule(Rule::ForallIntro);
                let type_vars = &mut this.type_vars;
                let body = this.cx.open(expected.ty, |cx, head| {
                    let Head::Forall(binder) = head else { return None };
                    count = count.checked_sub(1)?;
                    type_vars.push((binder.name, cx.rigid(binder)));
                    type_vars.last().map(|entry| entry.1)
                });
                let mode_matters = this.cx.paper || matches!(this.cx.head_of(body), Some(Head::Exists(_)));
                if mode_matters && matches!(this.tree.exprs[expr], Expr::Annotated(..)) {
                    this.cx.proceed(body, true);
                    this.cx.rule(Rule::Sub);
                    let found = this.synthesize(expr)?.ty;
                    let outcome =
                        this.judge(Node::Expr(expr), (found, body), |cx| cx.subsume_under_forall(found, body));
                    return outcome.inspect(|()| this.cx.end(depth, true));
                }
                this.check(expr, expected.with(body)).inspect(|()| this.cx.end(depth, true))
            }),
        }
    }

    fn introduce(&mut self, expr: ExprId, expected: Marked) -> Outcome {
        if self.is_function(expr) {
            return self.function(expr, expected);
        }
        let conditional = self.cx.head_of(expected.ty).is_some_and(Head::is_poly);
        let introduce = |this: &mut Self| {
            // Only a value is checked under a guard, so nothing that runs can depend on the guard's equation.
            let Some(expected) = this.eliminate_connectives(expr, expected, |this| this.open_parts(expr).map(drop))?
            else {
                this.notes.inference.erased.insert(expr);
                this.forget_parts(expr);
                return Ok(());
            };
            if this.is_data_form(expr) { this.data_form(expr, expected) } else { this.check_form(expr, expected) }
        };
        if conditional { self.scoped(introduce) } else { introduce(self) }
    }

    /// Applies ∀I, ⊃I, ∃I and ∧I until the type has another head. `None` means ⊃I⊥. `open` runs before any unknown is
    /// made, and may run again. The caller ends the scope of the equations.
    pub(super) fn eliminate_connectives(
        &mut self,
        expr: ExprId,
        mut expected: Marked,
        open: impl Fn(&mut Self) -> Outcome,
    ) -> Outcome<Option<Marked>> {
        loop {
            if self.is_negative(expected.ty) && !self.is_value(expr) {
                return Err(self.not_general(expr, expected.ty));
            }
            match self.cx.head(expected.ty).1 {
                Shape::App(Head::Forall(_), _) => {
                    self.cx.rule(Rule::ForallIntro);
                    expected.ty = self
                        .noting_source(Node::Expr(expr), true, |cx| cx.open_run(expected.ty, crate::Context::rigid));
                }
                Shape::App(Head::Guarded(sort), args) => {
                    if self.cx.paper && !expected.principal {
                        return Err(self.guard_not_principal(expr, expected.ty));
                    }
                    let equation;
                    (equation, expected.ty) = self.cx.proposition(sort, args);
                    let consistent = self.cx.assume(equation, self.cx.next_var()).is_ok();
                    self.cx.rule(if consistent { Rule::GuardIntro } else { Rule::GuardIntroBottom });
                    if !consistent {
                        return Ok(None);
                    }
                }
                Shape::App(head @ (Head::Exists(_) | Head::Asserting(_)), _) => {
                    open(self)?;
                    let whole = expected.ty;
                    expected.principal &= !head.binds();
                    self.judge(Node::Expr(expr), (Ty::ERROR, whole), |cx| {
                        cx.introduce_positive(whole).map(|ty| expected.ty = ty)
                    })?;
                }
                _ => return open(self).map(|()| Some(expected)),
            }
            self.cx.proceed(expected.ty, expected.principal);
        }
    }
}
