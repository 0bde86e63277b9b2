//! Brackets, and the runs of words and brackets that make up patterns and types.

use super::expr::Shape;
use super::layout::{Indent, Op, When};
use super::writer::Writer;
use crate::grow;
use crate::lexer::{Kind, Token};

/// In characters between the quotes. A list with a longer string is more likely lines of text than a table of words.
const LONGEST_FILLED_STRING: usize = 20;

pub(super) fn is_opener(kind: Kind) -> bool {
    matches!(kind, Kind::OpenParen | Kind::OpenBracket | Kind::OpenBrace)
}

pub(super) fn is_closer(kind: Kind) -> bool {
    matches!(kind, Kind::CloseParen | Kind::CloseBracket | Kind::CloseBrace)
}

/// For each token, whether it is a bracket with several elements.
pub(super) fn find_lists(tokens: &[Token]) -> Vec<bool> {
    let (mut is_list, mut open) = (vec![false; tokens.len()], Vec::new());
    for (index, [token, next]) in tokens.array_windows().enumerate() {
        if is_opener(token.kind) {
            open.push(index);
        } else if is_closer(token.kind) {
            open.pop();
        } else if let (Kind::Comma, false, Some(&opener)) = (token.kind, is_closer(next.kind), open.last()) {
            is_list[opener] = true;
        }
    }
    is_list
}

type Element<'a> = fn(&mut Writer<'a>) -> Shape;

impl<'a> Writer<'a> {
    /// Writes the bracket at the cursor, with its contents.
    pub fn bracketed(&mut self, element: Element<'a>) -> Shape {
        grow(|| {
            let group = self.open();
            let shape = if is_closer(self.peek_at(1)) {
                self.token();
                Shape::Plain
            } else if self.peek() == Kind::OpenParen && !self.is_list[self.at] {
                self.parenthesised(element)
            } else {
                let is_brace = self.peek() == Kind::OpenBrace;
                let is_table = self.holds_only_short_literals();
                self.token();
                self.elements(element, is_brace, is_table)
            };
            self.token();
            self.close(group);
            shape
        })
    }

    fn parenthesised(&mut self, element: Element<'a>) -> Shape {
        self.token();
        let start = self.gap(When::Never, Indent::By(1), Indent::By(1), false);
        let shape = element(self);
        self.skip_comma();
        match shape {
            Shape::Block => {
                self.decide(start, When::Always);
                Shape::Hugs(start)
            }
            _ => shape,
        }
    }

    /// Writes all up to a closing bracket: on one line, or else an element to a line. A table fills its lines.
    pub fn elements(&mut self, element: Element<'a>, spaced: bool, is_table: bool) -> Shape {
        let start = self.gap(When::GroupBroken, Indent::By(1), Indent::By(1), spaced);
        element(self);
        while self.peek() == Kind::Comma && !is_closer(self.peek_at(1)) {
            self.separator();
            let line = self.line(When::GroupBroken, Indent::By(1));
            element(self);
            if is_table {
                self.break_if_needed(line);
            }
        }
        self.skip_comma();
        self.ops.push(Op::IfBroken(","));
        self.gap(When::GroupBroken, Indent::Margin, Indent::By(1), spaced);
        Shape::Hugs(start)
    }

    fn skip_comma(&mut self) {
        if self.peek() == Kind::Comma {
            self.at += 1;
        }
    }

    fn holds_only_short_literals(&self) -> bool {
        use Kind::*;
        let fills = |token: &&Token| match token.kind {
            String => self.text()[token.span.range()].chars().count() <= LONGEST_FILLED_STRING + 2,
            kind => matches!(kind, Int | Float | Char | Minus | Comma),
        };
        self.tokens[self.at + 1..].iter().find(|token| !fills(token)).is_some_and(|token| token.kind == CloseBracket)
    }

    /// Writes patterns or a type, up to one of `ends` or the end of the element. Arrows break all together.
    pub fn run(&mut self, ends: &[Kind]) {
        let is_end = |kind| ends.contains(&kind) || is_closer(kind) || matches!(kind, Kind::Comma | Kind::EndOfItem);
        if is_end(self.peek()) {
            return;
        }
        let group = self.open();
        self.word();
        while !is_end(self.peek()) {
            match self.peek() {
                Kind::Arrow | Kind::Implies => {
                    self.line(When::GroupBroken, Indent::By(1));
                    self.token();
                    self.space();
                    self.word();
                }
                Kind::Colon | Kind::Equals | Kind::OpenBrace => {
                    self.space();
                    self.word();
                }
                _ => {
                    let line = self.line(When::Never, Indent::By(2));
                    match self.word() {
                        Shape::Hugs(head) => self.decide(line, When::Needed { head, end: self.ops.len() }),
                        _ => self.break_if_needed(line),
                    }
                }
            }
        }
        self.close(group);
    }

    pub fn run_element(&mut self) -> Shape {
        self.run(&[]);
        Shape::Plain
    }

    /// Writes a part of a run that has no space outside its brackets, such as `M.T`, `-1`, `x@(a, b)` or `a.`
    fn word(&mut self) -> Shape {
        loop {
            let kind = self.peek();
            let mut shape = Shape::Plain;
            if is_opener(kind) {
                shape = self.bracketed(Self::run_element);
            } else {
                self.token();
            }
            match (kind, self.peek()) {
                (Kind::Minus, _) => {}
                (Kind::Upper, Kind::Dot) | (_, Kind::At) => self.token(),
                (_, Kind::Dot) => {
                    self.token();
                    return Shape::Plain;
                }
                _ => return shape,
            }
        }
    }
}
