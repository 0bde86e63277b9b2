//! The introduction rules for literals, tuples, constructors and sequences.

use gadt_syntax::{Expr, ExprId, Literal, Node, Sort};

use super::{Checker, Marked, Outcome};
use crate::context::{Context, Restriction, Types};
use crate::decl::{Constructor, CtorId};
use crate::rule::Rule;
use crate::ty::{Equation, Head, Shape, Ty};

pub(super) fn literal_type(literal: Literal) -> Ty {
    match literal {
        Literal::Int(_) => Ty::INT,
        Literal::Float(_) => Ty::FLOAT,
        Literal::Char(_) => Ty::CHAR,
        Literal::String(_) => Ty::STRING,
    }
}

impl<'db> Checker<'_, 'db> {
    /// The expected type has no quantifier, guard or assertion at its head.
    pub(super) fn data_form(&mut self, expr: ExprId, expected: Marked) -> Outcome {
        let (node, solving) = (Node::Expr(expr), matches!(self.cx.head(expected.ty).1, Shape::Unknown(_)));
        match &self.tree.exprs[expr] {
            &Expr::Literal(literal) => {
                self.cx.rule(Rule::Literal);
                let ty = literal_type(literal);
                self.judge(node, (ty, expected.ty), |cx| cx.equivalent(ty, expected.ty))
            }
            Expr::Tuple(parts) => {
                self.cx.rule(match (parts.is_empty(), solving) {
                    (true, false) => Rule::UnitIntro,
                    (true, true) => Rule::UnitIntroSolve,
                    (false, false) => Rule::PairIntro,
                    (false, true) => Rule::PairIntroSolve,
                });
                let types = self.arguments_of(node, expected.ty, Head::Tuple, parts.len())?;
                self.check_all(parts, &types, expected)
            }
            Expr::List(elements) => self.list(expr, elements, expected),
            &Expr::Cons(head, tail) => self.cons(expr, head, tail, expected),
            Expr::Record { fields, .. } => self.record(expr, fields, expected),
            other => {
                let (callee, args) =
                    if let Expr::Call { callee, args, .. } = other { (*callee, &args[..]) } else { (expr, &[][..]) };
                let (id, ctor) = self.constructor(callee).expect("a data form's constructor has no error");
                self.cx.rule(match id.family {
                    Head::Sum if solving => Rule::SumIntroSolve,
                    Head::Sum => Rule::SumIntro,
                    _ => Rule::DataIntro,
                });
                let fields = self.build(expr, id, ctor, expected.ty)?;
                self.check_all(args, &fields, expected)
            }
        }
    }

    fn check_all(&mut self, exprs: &[ExprId], types: &[Ty], mark: Marked) -> Outcome {
        exprs.iter().zip(types).try_for_each(|(&expr, &ty)| self.check(expr, mark.with(ty)))
    }

    /// The arguments of a type that must have this head. An unknown is solved to the head over fresh unknowns.
    pub(super) fn arguments_of(&mut self, node: Node, ty: Ty, head: Head, width: usize) -> Outcome<Types> {
        let shape = self.cx.head(ty).1;
        if let Shape::App(actual, args) = shape
            && actual == head
            && (head != Head::Tuple || args.count() == width)
        {
            return Ok(self.cx.args(args));
        }
        let args = self.cx.fresh_arguments(head, width, Context::unknown_for);
        let instance = self.cx.app(head, &args);
        self.judge(node, (instance, ty), |cx| cx.equivalent(instance, ty))?;
        Ok(if shape == Shape::Error { Types::from_elem(Ty::ERROR, args.len()) } else { args })
    }

    /// Proves a constructor's equations at a type, and gives the types of its fields.
    pub(super) fn build(&mut self, expr: ExprId, id: CtorId, ctor: &'db Constructor, ty: Ty) -> Outcome<Types> {
        let args = self.arguments_of(Node::Expr(expr), ty, id.family, 0)?;
        let lined_up = self.cx.line_up(ctor, &args, Context::unknown_for);
        self.cx.blame = Some(self.place(Node::Expr(expr)));
        for equation in lined_up.equations {
            self.cx.prove(equation).map_err(|clash| self.cannot_build(expr, ctor, ty, clash))?;
        }
        Ok(lined_up.fields)
    }

    /// The kind of sequence that a type calls for, or `None` if the choice must wait.
    fn sequence_family(&self, ty: Ty) -> Option<Head> {
        match self.cx.head(ty).1 {
            Shape::App(Head::Vec, _) => Some(Head::Vec),
            _ if self.cx.paper => Some(Head::Vec),
            Shape::App(Head::Waiting, _) => None,
            Shape::Unknown(var) if self.cx.restriction(var) == Restriction::None => None,
            _ => Some(Head::List),
        }
    }

    fn list(&mut self, expr: ExprId, elements: &[ExprId], expected: Marked) -> Outcome {
        self.cx.rule(if elements.is_empty() { Rule::Nil } else { Rule::Cons });
        let (node, length) = (Node::Expr(expr), self.cx.numeral(elements.len() as i64));
        let element = match self.sequence_family(expected.ty) {
            Some(Head::Vec) => {
                let args = self.arguments_of(node, expected.ty, Head::Vec, 0)?;
                let own = self.cx.app(Head::Vec, &[length, args[1]]);
                self.judge(node, (own, expected.ty), |cx| {
                    cx.prove(Equation { left: length, right: args[0], sort: Sort::Nat })
                })?;
                args[1]
            }
            Some(family) => self.arguments_of(node, expected.ty, family, 0)?[0],
            None => {
                let (choice, element) = (self.cx.overloaded(Restriction::Choice), self.cx.unknown(Sort::Type));
                let own = self.cx.waiting_type(choice, length, element);
                self.judge(node, (own, expected.ty), |cx| cx.equivalent(own, expected.ty))?;
                element
            }
        };
        // The paper checks the tail of a vector at a type that is not principal.
        let marked = |at| Marked { ty: element, principal: expected.principal && at == 0 };
        elements.iter().enumerate().try_for_each(|(at, &element)| self.check(element, marked(at)))
    }

    fn cons(&mut self, expr: ExprId, head: ExprId, tail: ExprId, expected: Marked) -> Outcome {
        self.cx.rule(Rule::Cons);
        if let Some(family) = self.sequence_family(expected.ty) {
            let id = CtorId::cons(family);
            let fields = self.build(expr, id, self.cx.constructor(id).expect("it is built in"), expected.ty)?;
            self.check(head, expected.with(fields[0]))?;
            return self.check(tail, Marked::guessed(fields[1]));
        }
        let [element, shorter, own] = self.waiting_cons();
        let meet =
            |this: &mut Self| this.judge(Node::Expr(expr), (own, expected.ty), |cx| cx.equivalent(own, expected.ty));
        // Lengths that differ mean `List`, which can be seen only once the tail's is known.
        let meet_last = match self.cx.head(expected.ty).1 {
            Shape::App(Head::Waiting, args) => {
                let (_, _, wanted) = self.cx.waiting_parts(args);
                self.judge(Node::Expr(head), (element, wanted), |cx| cx.equivalent(element, wanted)).map(|()| true)?
            }
            _ => meet(self).map(|()| false)?,
        };
        self.check_all(&[head, tail], &[element, shorter], Marked::guessed(own))?;
        if meet_last { meet(self) } else { Ok(()) }
    }

    /// The types of the head, the tail and the result of a `::` whose choice waits.
    pub(super) fn waiting_cons(&mut self) -> [Ty; 3] {
        let choice = self.cx.overloaded(Restriction::Choice);
        let (length, element) = (self.cx.unknown(Sort::Nat), self.cx.unknown(Sort::Type));
        let longer = self.cx.app(Head::Plus, &[length, Ty::ONE]);
        [element, self.cx.waiting_type(choice, length, element), self.cx.waiting_type(choice, longer, element)]
    }
}
