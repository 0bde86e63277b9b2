//! A cursor over tokens that copies them to a document, with the comments between them.
//!
//! The comments between two tokens are of three kinds, and each is written so that it reads back as the same kind:
//! those that end the line of the first token, those on lines of their own, and those that share the second's line.

use super::layout::{Indent, Op, When};
use crate::Span;
use crate::lexer::{Kind, Token};

pub(super) struct Writer<'a> {
    text: &'a str,
    /// The comments that are still to be written.
    comments: &'a [Span],
    /// Where the last token or comment that was written ends.
    written: usize,
    /// The current item. It ends with `EndOfItem`, which is never consumed.
    pub tokens: Vec<Token>,
    /// For each opening bracket of the item, whether it holds several elements.
    pub is_list: Vec<bool>,
    pub at: usize,
    pub ops: Vec<Op<'a>>,
}

impl<'a> Writer<'a> {
    pub fn new(text: &'a str, comments: &'a [Span]) -> Writer<'a> {
        Writer { text, comments, written: 0, tokens: Vec::new(), is_list: Vec::new(), at: 0, ops: Vec::new() }
    }

    pub fn text(&self) -> &'a str {
        self.text
    }

    pub fn peek(&self) -> Kind {
        self.peek_at(0)
    }

    pub fn peek_at(&self, ahead: usize) -> Kind {
        self.tokens.get(self.at + ahead).map_or(Kind::EndOfItem, |token| token.kind)
    }

    /// Whether the token at the cursor follows the one before it with no space.
    pub fn touches(&self) -> bool {
        self.tokens[self.at - 1].span.end == self.tokens[self.at].span.start
    }

    /// Whether a line ends between the token at the cursor and the one before it.
    pub fn follows_line_end(&self) -> bool {
        self.text[self.tokens[self.at - 1].span.end as usize..self.next_start()].contains('\n')
    }

    fn next_start(&self) -> usize {
        self.tokens[self.at].span.start as usize
    }

    /// Copies the token at the cursor.
    pub fn token(&mut self) {
        self.make_way();
        let Token { kind, span, .. } = self.tokens[self.at];
        while self.comments.first().is_some_and(|comment| comment.start < span.start) {
            if !matches!(self.ops.last(), Some(Op::Text("(" | "[") | Op::Open { .. } | Op::Break { .. } | Op::Space)) {
                self.space();
            }
            let comment = self.take_comment();
            self.ops.push(Op::Text(comment));
            if !matches!(kind, Kind::Comma | Kind::Semicolon | Kind::CloseParen | Kind::CloseBracket) {
                self.space();
            }
        }
        self.written = span.end as usize;
        self.put();
    }

    fn put(&mut self) {
        if self.peek() != Kind::EndOfItem {
            self.ops.push(Op::Text(&self.text[self.tokens[self.at].span.range()]));
            self.at += 1;
        }
    }

    /// Copies a `,` or `;`, which goes before any comment that would keep it off the line that it ends.
    pub fn separator(&mut self) {
        if self.follows_line_end() { self.put() } else { self.token() }
    }

    pub fn space(&mut self) {
        self.ops.push(Op::Space);
    }

    pub fn spaced_token(&mut self) {
        self.space();
        self.token();
    }

    /// Starts a group, which a token must follow.
    pub fn open(&mut self) -> usize {
        self.make_way();
        self.ops.push(Op::Open { reach: 0 });
        self.ops.len() - 1
    }

    pub fn close(&mut self, group: usize) {
        self.close_reaching(group, self.ops.len());
    }

    /// Ends a group that stays unbroken as long as its part up to `reach` fits.
    pub fn close_reaching(&mut self, group: usize, reach: usize) {
        self.ops[group] = Op::Open { reach };
        self.ops.push(Op::Close);
    }

    /// Adds a place where the line may end, and which is otherwise a space.
    pub fn line(&mut self, when: When, indent: Indent) -> usize {
        self.gap(when, indent, indent, true)
    }

    /// Adds a place where the line may end, and gives its index. A comment that needs the line to end there ends it.
    pub fn gap(&mut self, when: When, indent: Indent, comment_indent: Indent, spaced: bool) -> usize {
        let count = self.comments_before_line_end();
        if count == 0 && when != When::Always {
            self.ops.push(Op::Break { when, indent, spaced });
            return self.ops.len() - 1;
        }
        self.ops.pop_if(|op| matches!(op, Op::Space));
        let first = self.ops.len();
        self.write_comments(count, |_| comment_indent);
        self.end_line(indent);
        first
    }

    /// Settles when a break is taken, unless a comment has.
    pub fn decide(&mut self, index: usize, decision: When) {
        if let Op::Break { when: when @ (When::Never | When::GroupBroken), .. } = &mut self.ops[index] {
            *when = decision;
        }
    }

    /// Takes a break only if all that has been written since does not fit.
    pub fn break_if_needed(&mut self, index: usize) {
        let end = self.ops.len();
        self.decide(index, When::Needed { head: end, end });
    }

    /// Writes what lies before an item, or before the end of the file.
    pub fn between_items(&mut self) {
        let count = match self.peek() {
            Kind::EndOfItem => self.comments.len(),
            _ => self.comments_before_line_end(),
        };
        // Indented comments just below an item belong to it.
        let mut below_item = self.written > 0;
        self.write_comments(count, |before| {
            below_item &= !before.ends_with('\n') && !has_empty_line(before);
            if below_item { Indent::By(1) } else { Indent::Margin }
        });
        if self.peek() != Kind::EndOfItem {
            self.end_line(Indent::Margin);
        }
    }

    /// Ends the line for comments that stand where the style has no break.
    fn make_way(&mut self) {
        if self.comments_before_line_end() > 0 {
            self.line(When::Always, Indent::By(1));
        }
    }

    /// How many of the comments before the next token do not share its line.
    fn comments_before_line_end(&self) -> usize {
        let mut next = self.next_start();
        let mut count = self.comments.iter().take_while(|comment| (comment.start as usize) < next).count();
        while count > 0 && !self.text[self.comments[count - 1].end as usize..next].contains('\n') {
            count -= 1;
            next = self.comments[count].start as usize;
        }
        count
    }

    /// `indent` is given the text before a comment that starts a line.
    fn write_comments(&mut self, count: usize, mut indent: impl FnMut(&str) -> Indent) {
        for _ in 0..count {
            let before = &self.text[self.written..self.comments[0].start as usize];
            if before.contains('\n') {
                self.end_line(indent(before));
            } else if self.written > 0 {
                self.ops.push(Op::Remark(" "));
            }
            let comment = self.take_comment();
            self.ops.push(Op::Remark(comment));
        }
    }

    /// Ends the line, and keeps one empty line if the source has any here.
    fn end_line(&mut self, indent: Indent) {
        let next = self.comments.first().map_or(usize::MAX, |comment| comment.start as usize);
        let next = if self.peek() == Kind::EndOfItem { next } else { next.min(self.next_start()) };
        let is_apart = self.text.get(self.written..next).is_some_and(has_empty_line);
        self.ops.push(Op::Break { when: if is_apart { When::Paragraph } else { When::Always }, indent, spaced: true });
    }

    fn take_comment(&mut self) -> &'a str {
        let span = self.comments[0];
        (self.comments, self.written) = (&self.comments[1..], span.end as usize);
        self.text[span.range()].trim_end()
    }
}

fn has_empty_line(between: &str) -> bool {
    let mut lines = between.split('\n').skip(1);
    let mut previous = lines.next();
    lines.any(|line| previous.replace(line).is_some_and(|whole| whole.trim().is_empty()))
}
