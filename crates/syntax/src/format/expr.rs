//! The layout of expressions. It follows the parser: loops for chains, and recursion only where that is limited.

use super::brackets::is_closer;
use super::layout::{Indent, When};
use super::writer::Writer;
use crate::grow;
use crate::lexer::Kind;
use crate::parser::{precedence, starts_atom, starts_expr};

/// How an expression that takes several lines can start. An index is that of the break which ends its first line.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// On a line of its own.
    Plain,
    /// Statements and bindings: on a line of its own, even after a parenthesis.
    Block,
    /// At the end of a line, as `case x of`, `\x ->` and `[` do.
    Hugs(usize),
    /// A call whose last argument hugs. It may end the line of another call, but not that of an `=`.
    Call(usize),
}

impl Writer<'_> {
    pub fn expr(&mut self) -> Shape {
        let group = self.open();
        let mut is_block = false;
        let shape = loop {
            if self.peek() == Kind::Let {
                grow(|| self.bindings());
            } else {
                let shape = self.operators();
                if self.peek() != Kind::Semicolon {
                    break shape;
                }
                self.separator();
                if !starts_expr(self.peek()) {
                    break shape;
                }
            }
            is_block = true;
            self.line(When::Always, Indent::Hang(0));
        };
        self.close(group);
        if is_block { Shape::Block } else { shape }
    }

    /// Writes what follows `=`, `->`, `then` or `else`, and gives the index of the break before it.
    pub fn body(&mut self, indent: Indent, write: fn(&mut Self) -> Shape) -> usize {
        let line = self.line(When::Never, indent);
        match write(self) {
            Shape::Hugs(head) => self.decide(line, When::Needed { head, end: self.ops.len() }),
            _ => self.break_if_needed(line),
        }
        line
    }

    pub fn guard(&mut self) {
        if self.peek() == Kind::If {
            let line = self.line(When::Never, Indent::By(2));
            self.token();
            self.space();
            self.expr();
            self.break_if_needed(line);
        }
    }

    /// From `let` to `in`.
    fn bindings(&mut self) {
        let group = self.open();
        loop {
            self.token();
            if self.peek() == Kind::Rec {
                self.spaced_token();
            }
            self.space();
            self.run(&[Kind::Equals]);
            self.spaced_token();
            self.body(Indent::Hang(1), Self::expr);
            if self.peek() != Kind::And {
                break;
            }
            self.line(When::Always, Indent::Hang(0));
        }
        self.line(When::GroupBroken, Indent::Hang(0));
        self.token();
        self.close(group);
    }

    /// A line breaks before an operator whose right side does not fit, so the loosest operators break first.
    fn operators(&mut self) -> Shape {
        let group = self.open();
        let mut shape = self.unary();
        let mut waiting: Vec<(usize, u8, Kind)> = Vec::new();
        while let Some(level) = precedence(self.peek()) {
            let operator = self.peek();
            shape = Shape::Plain;
            while let Some((line, earlier, kind)) = waiting.pop_if(|&mut (_, earlier, _)| earlier >= level) {
                self.end_operand(line, kind, waiting.is_empty() && earlier == level);
            }
            if operator == Kind::Assign {
                self.spaced_token();
                self.body(Indent::By(1), Self::operators);
            } else {
                waiting.push((self.line(When::GroupBroken, Indent::By(1)), level, operator));
                self.token();
                self.space();
                self.unary();
            }
        }
        while let Some((line, _, kind)) = waiting.pop() {
            self.end_operand(line, kind, waiting.is_empty());
        }
        self.close(group);
        shape
    }

    /// The steps of a pipeline or a condition get a line each. Other operators fill their lines.
    fn end_operand(&mut self, line: usize, operator: Kind, is_loosest: bool) {
        if !(is_loosest && matches!(operator, Kind::Pipe | Kind::OrElse | Kind::AndAlso)) {
            self.break_if_needed(line);
        }
    }

    fn unary(&mut self) -> Shape {
        while self.peek() == Kind::Minus {
            self.token();
            // `--` would start a comment.
            if self.peek() == Kind::Minus {
                self.space();
            }
        }
        grow(|| match self.peek() {
            Kind::Lambda | Kind::Rec => self.lambda(),
            Kind::Let => self.expr(),
            Kind::If => self.conditional(),
            _ => self.application(),
        })
    }

    fn application(&mut self) -> Shape {
        let group = self.open();
        let mut shape = self.atom();
        while starts_atom(self.peek()) || self.peek() == Kind::Lambda {
            self.line(When::GroupBroken, Indent::By(1));
            let last = if self.peek() == Kind::Lambda { self.lambda() } else { self.atom() };
            shape = match last {
                Shape::Hugs(head) | Shape::Call(head) => Shape::Call(head),
                _ => Shape::Plain,
            };
        }
        match shape {
            Shape::Call(head) => self.close_reaching(group, head),
            _ => self.close(group),
        }
        shape
    }

    /// `\x -> e` or `rec x. e`
    fn lambda(&mut self) -> Shape {
        let group = self.open();
        let first = self.tokens[self.at];
        let ends_atom = |kind| is_closer(kind) || matches!(kind, Kind::Lower | Kind::Upper | Kind::Int | Kind::String);
        let is_argument = self.tokens[self.at - 1].kind == Kind::OpenParen && ends_atom(self.tokens[self.at - 2].kind);
        self.token();
        if first.kind == Kind::Rec {
            self.spaced_token();
        } else {
            self.run(&[Kind::Arrow]);
            self.space();
        }
        self.token();
        // Only the author knows whether this is a loop's body or the rest of a chain of `bind`s, which is not indented.
        let line = if is_argument && self.follows_line_end() && self.tokens[self.at].indent == first.indent {
            let line = self.line(When::Always, Indent::By(0));
            self.expr();
            line
        } else {
            self.body(Indent::By(1), Self::expr)
        };
        self.close(group);
        Shape::Hugs(line)
    }

    fn conditional(&mut self) -> Shape {
        let group = self.open();
        loop {
            self.token();
            self.space();
            self.expr();
            self.spaced_token();
            self.body(Indent::Hang(1), Self::operators);
            if self.peek() != Kind::Else {
                break;
            }
            let continues = self.peek_at(1) == Kind::If;
            self.line(if continues { When::Always } else { When::GroupBroken }, Indent::Hang(0));
            self.token();
            if !continues {
                self.body(Indent::Hang(1), Self::operators);
                break;
            }
            self.space();
        }
        self.close(group);
        Shape::Plain
    }

    fn atom(&mut self) -> Shape {
        while self.peek() == Kind::Bang {
            self.token();
        }
        let shape = self.primary();
        while self.peek() == Kind::Dot {
            self.token();
            self.token();
        }
        shape
    }

    fn primary(&mut self) -> Shape {
        let kind = self.peek();
        match kind {
            Kind::OpenParen if precedence(self.peek_at(1)).is_some() && self.peek_at(2) == Kind::CloseParen => {
                (0..3).for_each(|_| self.token());
                return Shape::Plain;
            }
            Kind::OpenParen | Kind::OpenBracket => return self.bracketed(Self::annotated),
            Kind::OpenBrace => return grow(|| self.update()),
            Kind::Case => return self.case(),
            _ => self.token(),
        }
        if kind == Kind::Question && self.peek() == Kind::Lower && self.touches() {
            self.token();
        } else if kind == Kind::Upper {
            if (self.peek(), self.peek_at(1)) == (Kind::Dot, Kind::Upper) {
                self.token();
                self.token();
            }
            if (self.peek(), self.peek_at(1)) == (Kind::OpenBrace, Kind::Lower)
                && matches!(self.peek_at(2), Kind::Equals | Kind::Comma | Kind::CloseBrace)
            {
                self.space();
                return self.bracketed(Self::field);
            }
        }
        Shape::Plain
    }

    fn annotated(&mut self) -> Shape {
        let shape = self.expr();
        if self.peek() == Kind::Colon {
            let line = self.line(When::Never, Indent::By(1));
            self.token();
            self.space();
            self.run(&[]);
            self.break_if_needed(line);
        }
        shape
    }

    fn field(&mut self) -> Shape {
        let group = self.open();
        self.token();
        if self.peek() == Kind::Equals {
            self.spaced_token();
            self.body(Indent::By(1), Self::expr);
        }
        self.close(group);
        Shape::Plain
    }

    fn update(&mut self) -> Shape {
        let group = self.open();
        self.token();
        self.space();
        self.atom();
        self.spaced_token();
        let shape = self.elements(Self::field, true, false);
        self.token();
        self.close(group);
        shape
    }

    fn case(&mut self) -> Shape {
        let group = self.open();
        self.token();
        self.space();
        self.expr();
        self.spaced_token();
        let head = self.ops.len();
        let when = if self.peek() == Kind::Bar { When::Always } else { When::Never };
        while self.peek() == Kind::Bar {
            self.line(when, Indent::Hang(0));
            self.arm();
        }
        self.line(when, Indent::Hang(0));
        self.token();
        self.close(group);
        Shape::Hugs(head)
    }

    fn arm(&mut self) {
        let (group, patterns) = (self.open(), self.open());
        loop {
            self.token();
            self.space();
            self.run(&[Kind::Bar, Kind::If, Kind::Arrow]);
            if self.peek() != Kind::Bar {
                break;
            }
            self.line(When::GroupBroken, Indent::By(0));
        }
        self.close(patterns);
        self.guard();
        self.spaced_token();
        self.body(Indent::By(1), Self::expr);
        self.close(group);
    }
}
