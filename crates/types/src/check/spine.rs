//! The paper's spine judgment, `Γ ⊢ s : A p ≫ C q ⊣ Δ`, with its recovery of principality.

use gadt_syntax::{ExprId, Node, Sort};

use super::{Checker, Marked, Outcome};
use crate::derivation::Goal;
use crate::rule::Rule;
use crate::ty::{Head, Shape, Ty};

impl Checker<'_, '_> {
    /// →E
    pub(super) fn application(&mut self, callee: ExprId, args: &[ExprId]) -> Outcome<Marked> {
        self.cx.rule(Rule::ArrowElim);
        let function = self.synthesize(callee)?;
        let recovery = self.cx.begin(Goal::RecoveringSpine(args, function.ty, function.principal));
        let spine = self.cx.begin(Goal::Spine(args, function.ty, function.principal));
        let mut rest = function;
        for (at, &arg) in args.iter().enumerate() {
            while self.is_negative(rest.ty) {
                rest.principal &= !self.has_forall_in_front(rest.ty);
                rest.ty = self.instantiated(Node::Expr(callee), rest.ty)?;
            }
            let (param, result) = self.split_arrow(callee, function.ty, args, at, rest.ty)?;
            self.check(arg, rest.with(param))?;
            rest.ty = result;
            self.cx.begin(Goal::Spine(&args[at + 1..], rest.ty, rest.principal));
        }
        self.cx.rule(Rule::EmptySpine);
        self.cx.end_with(spine, &[rest.ty], Some(rest.principal));
        if function.principal && !rest.principal && !self.cx.has_unknowns(rest.ty) {
            rest.principal = true;
            self.cx.rule(Rule::SpineRecover);
        } else {
            self.cx.rule(Rule::SpinePass);
        }
        self.cx.end_with(recovery, &[rest.ty], Some(rest.principal));
        Ok(rest)
    }

    /// ⊃Spine keeps principality, and ∀Spine loses it.
    fn has_forall_in_front(&self, mut ty: Ty) -> bool {
        while let Shape::App(Head::Guarded(_), args) = self.cx.head(ty).1 {
            ty = self.cx.arg(args, 2);
        }
        self.is_negative(ty)
    }

    /// →Spine and α̂Spine: the parameter for argument `at`, and the result. `whole` is the callee's type.
    pub(super) fn split_arrow(
        &mut self,
        callee: ExprId,
        whole: Ty,
        args: &[ExprId],
        at: usize,
        ty: Ty,
    ) -> Outcome<(Ty, Ty)> {
        let parts = match self.cx.head(ty).1 {
            Shape::App(Head::Arrow, parts) => (self.cx.arg(parts, 0), self.cx.arg(parts, 1)),
            Shape::Error => (Ty::ERROR, Ty::ERROR),
            Shape::Unknown(var) if self.cx.bare(self.cx.var_type(var)).is_some() => {
                self.cx.rule(Rule::UnknownSpine);
                let (param, result) = (self.cx.unknown(Sort::Type), self.cx.unknown(Sort::Type));
                let arrow = self.cx.arrow(param, result);
                self.judge(Node::Expr(callee), (ty, arrow), |cx| cx.instantiate(var, arrow))?;
                self.cx.proceed(arrow, true);
                (param, result)
            }
            _ => return Err(self.too_many_arguments(callee, whole, args, at, ty)),
        };
        self.cx.rule(Rule::ArrowSpine);
        Ok(parts)
    }
}
