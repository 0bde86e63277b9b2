//! →I for `\` and for clauses.

use gadt_syntax::{Arm, Expr, ExprId, Node, PatId, Sort};

use super::{Checker, Classified, Marked, Outcome};
use crate::context::{Clash, Types};
use crate::derivation::Goal;
use crate::rule::Rule;
use crate::ty::{Head, Shape, Ty};

impl Checker<'_, '_> {
    pub(super) fn function(&mut self, expr: ExprId, expected: Marked) -> Outcome {
        let tree = self.tree;
        self.scoped(|this| match &tree.exprs[expr] {
            Expr::Lambda { params, body } => this.lambda(expr, params, *body, expected),
            Expr::Clauses(arms) => this.clauses(expr, arms, expected),
            _ => unreachable!("only functions are checked here"),
        })
    }

    /// Checks a function against an unknown, taking an annotation on its result as it stands.
    pub(super) fn synthesize_function(&mut self, expr: ExprId, unknown: Ty) -> Outcome {
        let result = match &self.tree.exprs[expr] {
            Expr::Lambda { body, .. } => Some(*body),
            Expr::Clauses(arms) if arms.len() == 1 => Some(arms[0].body),
            _ => None,
        };
        let outer = std::mem::replace(&mut self.result_annotation, result);
        let outcome = self.check(expr, Marked::guessed(unknown));
        self.result_annotation = outer;
        outcome
    }

    /// The types of the next parameter and of the rest. `None` means that the rest is under a false guard.
    fn parameter(
        &mut self,
        expr: ExprId,
        pats: &[PatId],
        at: usize,
        expected: Marked,
    ) -> Outcome<Option<(Ty, Marked)>> {
        self.cx.begin(Goal::Function(expr, at, expected.ty, expected.principal));
        let Some(expected) = self.eliminate_connectives(expr, expected, |_| Ok(()))? else { return Ok(None) };
        let (param, result) = match self.cx.head(expected.ty).1 {
            Shape::App(Head::Arrow, args) => {
                self.cx.rule(Rule::ArrowIntro);
                (self.cx.arg(args, 0), self.cx.arg(args, 1))
            }
            Shape::Unknown(var) => {
                self.cx.rule(Rule::ArrowIntroSolve);
                let (param, result) = (self.cx.unknown(Sort::Type), self.cx.unknown(Sort::Type));
                let arrow = self.cx.arrow(param, result);
                self.judge(Node::Expr(expr), (arrow, expected.ty), |cx| cx.instantiate(var, arrow))?;
                (param, result)
            }
            Shape::Error => (Ty::ERROR, Ty::ERROR),
            _ if self.cx.exhausted() => return Err(self.clash(Node::Expr(expr), (Ty::ERROR, Ty::ERROR), Clash::Limit)),
            _ => return Err(self.not_a_function_type(expr, pats, at, expected.ty)),
        };
        self.classify(Classified::Parameter(pats[at]), param);
        Ok(Some((param, expected.with(result))))
    }

    /// No call can get past a false guard, so the bodies never run. Before the first parameter, the whole is erased.
    fn under_false_guard(&mut self, expr: ExprId, at: usize, bodies: impl IntoIterator<Item = ExprId>) {
        if at == 0 {
            self.notes.inference.erased.insert(expr);
        }
        self.notes.inference.dead_arms.extend(bodies);
    }

    fn lambda(&mut self, expr: ExprId, params: &[PatId], body: ExprId, mut expected: Marked) -> Outcome {
        for (at, &pat) in params.iter().enumerate() {
            let Some((param, rest)) = self.parameter(expr, params, at, expected)? else {
                self.under_false_guard(expr, at, [body]);
                return Ok(());
            };
            if self.cx.paper {
                self.bind(pat, expected.with(param));
            } else if !self.single_pattern(pat, expected.with(param), body)? {
                return Ok(());
            }
            expected = rest;
        }
        self.check(body, expected)
    }

    fn clauses(&mut self, expr: ExprId, arms: &[Arm], mut expected: Marked) -> Outcome {
        let (pats, mut columns, mut principal) = (&arms[0].pats, Types::new(), true);
        for at in 0..pats.len() {
            let Some((param, rest)) = self.parameter(expr, pats, at, expected)? else {
                self.under_false_guard(expr, at, arms.iter().map(|arm| arm.body));
                return Ok(());
            };
            columns.push(param);
            principal &= rest.principal;
            expected = rest;
        }
        self.arms(Node::Expr(expr), columns, principal, arms, expected)
    }
}
