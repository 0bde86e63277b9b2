//! Synthesis, `Γ ⊢ e ⇒ A p ⊣ Δ`.

use gadt_syntax::{Expr, ExprId, Node, Operator, Sort, grow};

use super::call::Use;
use super::data_forms::literal_type;
use super::opening::Origin;
use super::{Checker, Classified, Marked, Outcome, index};
use crate::context::{Restriction, Types};
use crate::decl::Free;
use crate::names::Meaning;
use crate::rule::Rule;
use crate::ty::{Head, Ty};

impl Checker<'_, '_> {
    pub(super) fn synthesize(&mut self, expr: ExprId) -> Outcome<Marked> {
        self.synthesize_for(expr, false)
    }

    /// `inspected` tells whether a pattern will take the value apart, which matters only to a tuple.
    pub(super) fn synthesize_for(&mut self, expr: ExprId, inspected: bool) -> Outcome<Marked> {
        self.synthesizing(expr, |this| match &this.tree.exprs[expr] {
            Expr::Var(_) => Ok(this.variable(expr)),
            &Expr::Annotated(inner, written) => {
                this.cx.rule(Rule::Anno);
                let (ty, scoped) = this.annotation(written, Free::Quantified)?;
                this.check_scoped(inner, Marked::principal(ty), scoped).map(|()| Marked::principal(ty))
            }
            Expr::Call { callee, args, .. } if this.cx.paper && !this.is_data_form(expr) => {
                this.application(*callee, args)
            }
            Expr::Ctor(_) if !this.is_data_form(expr) => {
                this.cx.rule(Rule::Constructor);
                let ctor = this.constructor(expr).map(|(_, ctor)| this.cx.import(&ctor.scheme));
                Ok(Marked::principal(ctor.unwrap_or_else(|| this.cx.error_type())))
            }
            _ if this.cx.paper => Err(this.does_not_synthesize(expr)),
            _ => this.synthesize_by_extension(expr, inspected).map(Marked::guessed),
        })
        .inspect(|found| self.show_probe(Node::Expr(expr), found.ty, super::Side::Found))
    }

    fn variable(&mut self, expr: ExprId) -> Marked {
        self.cx.rule(Rule::Var);
        match self.names.meaning(expr) {
            Meaning::Local(pat) => self.notes.locals[index(pat)],
            Meaning::Global(def) if let Some(&ty) = self.group.get(&def) => Marked::guessed(ty),
            Meaning::Global(def) => {
                let ty = self.cx.global(def);
                self.classify(Classified::Expr(expr), ty);
                Marked::principal(ty)
            }
            Meaning::Ctor(_) | Meaning::Nothing => Marked::principal(self.cx.error_type()),
        }
    }

    fn synthesize_by_extension(&mut self, expr: ExprId, inspected: bool) -> Outcome<Ty> {
        match &self.tree.exprs[expr] {
            &Expr::Literal(literal) => {
                self.cx.rule(Rule::Literal);
                Ok(literal_type(literal))
            }
            &Expr::Operator(operator) => Ok(self.operator(expr, operator)),
            Expr::ConsFunction => {
                self.cx.rule(Rule::Operator);
                let [element, shorter, longer] = self.waiting_cons();
                Ok(self.function_type(&[element, shorter], longer))
            }
            Expr::Call { .. } if !self.is_data_form(expr) => self.call(expr, Use::Synthesized).map(|part| part.ty),
            &Expr::And(left, right) | &Expr::Or(left, right) => {
                self.cx.rule(Rule::Logic);
                self.condition(left)?;
                self.condition(right)?;
                Ok(self.bool())
            }
            Expr::Tuple(parts) => self.tuple(expr, parts, inspected),
            &Expr::Field(record, field) => self.projection(expr, record, field),
            Expr::Update { record, fields } => self.update(*record, fields),
            Expr::Let { binding, body } => {
                let found = self.let_in(binding, *body, |this| this.synthesize(*body))?;
                Ok(found.map_or_else(|| self.cx.unknown(Sort::Type), |found| found.ty))
            }
            Expr::LetRec { bindings, body } => self.let_rec(bindings, |this| Ok(this.synthesize(*body)?.ty)),
            &Expr::Sequence(first, then) => {
                self.statement(first)?;
                Ok(self.synthesize(then)?.ty)
            }
            _ => {
                self.cx.rule(Rule::SynthUnknown);
                self.open_parts(expr)?;
                let unknown = self.cx.unknown(Sort::Type);
                self.synthesize_function(expr, unknown).map(|()| unknown)
            }
        }
    }

    fn tuple(&mut self, expr: ExprId, parts: &[ExprId], inspected: bool) -> Outcome<Ty> {
        self.cx.rule(Rule::TupleSynth);
        self.open_parts(expr)?;
        let mut types = Types::new();
        for &part in parts {
            let annotated = self.origin(part) == Origin::Annotation;
            let ty = match self.parts.remove(part).filter(|early| early.origin != Origin::Postponed) {
                Some(early) => {
                    let ty = if annotated && !inspected { early.ty } else { early.opened };
                    let keeps_forall = inspected && self.is_negative(early.ty);
                    self.check_delayed(early.delayed)?;
                    if keeps_forall { early.ty } else { ty }
                }
                None => grow(|| self.synthesize_for(part, inspected))?.ty,
            };
            types.push(if inspected || annotated { ty } else { self.instantiated(Node::Expr(part), ty)? });
        }
        Ok(self.cx.app(Head::Tuple, &types))
    }

    /// A type without its outermost `forall` and `=>`.
    pub(super) fn instantiated(&mut self, node: Node, ty: Ty) -> Outcome<Ty> {
        let mut result = ty;
        if self.is_negative(ty) {
            self.judge(node, (ty, Ty::ERROR), |cx| cx.eliminate_negative(ty).map(|ty| result = ty))?;
        }
        Ok(result)
    }

    fn function_type(&mut self, params: &[Ty], result: Ty) -> Ty {
        params.iter().rev().fold(result, |result, &param| self.cx.arrow(param, result))
    }

    fn operator(&mut self, expr: ExprId, operator: Operator) -> Ty {
        use Operator::*;
        self.cx.rule(Rule::Operator);
        let operand = match operator {
            Add | Subtract | Multiply | Divide | Negate => self.cx.overloaded(Restriction::Number),
            Append => self.cx.overloaded(Restriction::Joinable),
            Remainder => Ty::INT,
            _ => self.cx.unknown(Sort::Type),
        };
        self.classify(Classified::Expr(expr), operand);
        match operator {
            Add | Subtract | Multiply | Divide | Remainder | Append => self.function_type(&[operand, operand], operand),
            Negate => self.function_type(&[operand], operand),
            Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual => {
                let bool = self.bool();
                self.function_type(&[operand, operand], bool)
            }
            Read | Assign => {
                let cell = self.cx.app(Head::Ref, &[operand]);
                if operator == Read {
                    self.function_type(&[cell], operand)
                } else {
                    self.function_type(&[cell, operand], Ty::UNIT)
                }
            }
        }
    }
}
