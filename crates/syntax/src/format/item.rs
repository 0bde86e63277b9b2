//! The layout of a file and its items.

use super::brackets::find_lists;
use super::layout::{Indent, Op, When};
use super::writer::Writer;
use crate::Span;
use crate::lexer::{Kind, Lexer, Token};

impl<'a> Writer<'a> {
    pub fn file(mut self) -> Vec<Op<'a>> {
        let mut lexer = Lexer::new(self.text());
        while lexer.next_item(&mut self.tokens) {
            (self.at, self.is_list) = (0, find_lists(&self.tokens));
            self.between_items();
            self.item();
        }
        let span = Span::new(self.text().len(), self.text().len());
        (self.at, self.tokens) = (0, vec![Token { kind: Kind::EndOfItem, starts_line: true, indent: 0, span }]);
        self.between_items();
        self.ops
    }

    fn item(&mut self) {
        let group = self.open();
        if matches!(self.peek(), Kind::Private | Kind::Abstract) {
            self.token();
            self.space();
        }
        match (self.peek(), self.peek_at(1)) {
            (Kind::Data, _) => self.data(),
            (Kind::Import | Kind::Type, _) | (_, Kind::Colon) => self.run(&[]),
            _ => {
                self.run(&[Kind::If, Kind::Equals]);
                self.guard();
                self.spaced_token();
                self.body(Indent::By(1), Self::expr);
            }
        }
        self.close(group);
    }

    fn data(&mut self) {
        self.run(&[Kind::Equals, Kind::Where]);
        match self.peek() {
            Kind::Where => {
                self.spaced_token();
                self.constructors(When::Always);
            }
            Kind::Equals if self.peek_at(2) == Kind::OpenBrace => {
                self.spaced_token();
                self.spaced_token();
                self.space();
                self.bracketed(Self::run_element);
            }
            Kind::Equals => {
                self.spaced_token();
                if self.peek() == Kind::Bar {
                    self.at += 1;
                }
                self.line(When::GroupBroken, Indent::By(1));
                self.ops.push(Op::IfBroken("| "));
                self.run(&[Kind::Bar]);
                self.constructors(When::GroupBroken);
            }
            _ => {}
        }
    }

    fn constructors(&mut self, when: When) {
        while self.peek() == Kind::Bar {
            self.line(when, Indent::By(1));
            self.token();
            self.space();
            self.run(&[Kind::Bar]);
        }
    }
}
