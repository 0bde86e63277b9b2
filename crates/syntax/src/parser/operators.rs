//! Infix operators, by precedence, on an explicit stack.

use super::{Parse, Parser};
use crate::lexer::{Kind, Token};
use crate::{Diagnostic, Expr, ExprId, Operator, Span};

#[derive(Clone, Copy, PartialEq)]
enum Grouping {
    Left,
    Right,
    Neither,
}

const LEVELS: usize = 9;

/// An operator's precedence, higher for tighter.
fn fixity(kind: Kind) -> Option<(u8, Grouping)> {
    use Kind::*;
    Some(match kind {
        Assign => (1, Grouping::Neither),
        Pipe => (2, Grouping::Left),
        OrElse => (3, Grouping::Right),
        AndAlso => (4, Grouping::Right),
        Equal | NotEqual | Less | LessEqual | Greater | GreaterEqual => (5, Grouping::Neither),
        Cons | Append => (6, Grouping::Right),
        Plus | Minus => (7, Grouping::Left),
        Star | Slash | Percent => (8, Grouping::Left),
        _ => return None,
    })
}

pub(crate) fn precedence(kind: Kind) -> Option<u8> {
    fixity(kind).map(|(level, _)| level)
}

/// The function that an infix operator stands for.
pub(super) fn function(kind: Kind) -> Option<Expr> {
    Some(Expr::Operator(match kind {
        Kind::Cons => return Some(Expr::ConsFunction),
        Kind::Assign => Operator::Assign,
        Kind::Equal => Operator::Equal,
        Kind::NotEqual => Operator::NotEqual,
        Kind::Less => Operator::Less,
        Kind::LessEqual => Operator::LessEqual,
        Kind::Greater => Operator::Greater,
        Kind::GreaterEqual => Operator::GreaterEqual,
        Kind::Append => Operator::Append,
        Kind::Plus => Operator::Add,
        Kind::Minus => Operator::Subtract,
        Kind::Star => Operator::Multiply,
        Kind::Slash => Operator::Divide,
        Kind::Percent => Operator::Remainder,
        _ => return None,
    }))
}

#[derive(Clone, Copy)]
pub(super) struct Operand {
    pub expr: ExprId,
    /// With any parentheses around it.
    pub span: Span,
    /// Whether it is `f a b` with no parentheses around it, to which `|>` adds an argument.
    pub is_application: bool,
}

impl Parser<'_> {
    pub(super) fn operators(&mut self) -> Parse<ExprId> {
        let mut waiting: Vec<(Operand, Token, u8)> = Vec::new();
        let (mut right, mut links) = (self.unary()?, [0; LEVELS]);
        while let Some((level, grouping)) = fixity(self.peek()) {
            // Tighter operators between two links make shorter chains of their own.
            links[usize::from(level) + 1..].fill(0);
            self.link(links[usize::from(level)])?;
            links[usize::from(level)] += 1;
            while let Some(&(left, operator, earlier)) = waiting.last() {
                if earlier == level && grouping == Grouping::Neither {
                    return Err(self.chained(operator));
                }
                if earlier < level || (earlier == level && grouping == Grouping::Right) {
                    break;
                }
                waiting.pop();
                right = self.combine(left, operator, right);
            }
            waiting.push((right, self.token(), level));
            self.bump();
            right = self.unary()?;
        }
        Ok(waiting.into_iter().rfold(right, |right, (left, operator, _)| self.combine(left, operator, right)).expr)
    }

    fn combine(&mut self, left: Operand, operator: Token, right: Operand) -> Operand {
        let span = left.span.to(right.span);
        let node = match (operator.kind, function(operator.kind)) {
            (Kind::Cons, _) => Expr::Cons(left.expr, right.expr),
            (Kind::AndAlso, _) => Expr::And(left.expr, right.expr),
            (Kind::OrElse, _) => Expr::Or(left.expr, right.expr),
            (_, Some(function)) => {
                let callee = self.tree.exprs.add(function, operator.span);
                Expr::Call { callee, args: [left.expr, right.expr].into(), piped: false }
            }
            (_, None) => match self.tree.exprs.get_mut(right.expr) {
                (Expr::Call { args, piped, .. }, call_span) if right.is_application => {
                    *args = args.iter().copied().chain([left.expr]).collect();
                    (*piped, *call_span) = (true, span);
                    return Operand { expr: right.expr, span, is_application: false };
                }
                _ => Expr::Call { callee: right.expr, args: [left.expr].into(), piped: true },
            },
        };
        Operand { expr: self.tree.exprs.add(node, span), span, is_application: false }
    }

    fn chained(&self, earlier: Token) -> Box<Diagnostic> {
        let message = format!(
            "`{}` cannot follow `{}` without parentheses",
            self.text_of(self.span()),
            self.text_of(earlier.span)
        );
        let note = match earlier.kind {
            Kind::Assign => "separate two assignments with `;`",
            _ => "join two comparisons with `&&`, as in `a < b && b < c`",
        };
        Diagnostic::syntax(self.span(), message).note(note).into()
    }
}
