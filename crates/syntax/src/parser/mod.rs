//! Recursive descent over the tokens of one item.
//!
//! The layout rule marks where each item starts, so recovery is simple: the first error ends the item, and the next
//! one starts afresh. Chains (`;`, `let`, `else if`, operators, arrows) are read by loops, which call
//! [`Parser::link`]; every recursion goes through [`Parser::nested`].

mod builder;
mod errors;
mod expr;
mod file;
mod habits;
mod item;
mod operators;
mod pattern;
#[cfg(test)]
mod tests;
mod types;

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use self::builder::Builder;
pub(crate) use self::expr::{starts_atom, starts_expr};
pub(crate) use self::file::{parse_file, parse_text};
pub(crate) use self::operators::precedence;
use crate::lexer::{Kind, Lexer, Token};
use crate::{Code, Diagnostic, IdentId, Literal, Name, Path, Span, grow, literal};

type Parse<T> = Result<T, Box<Diagnostic>>;

/// How deep brackets, `case`, `if`, `\` and prefix operators may nest.
const MAX_NESTING: usize = 10_000;
/// How many links a chain may have. Later stages recurse along a chain, and need some kilobytes for each.
const MAX_CHAIN: usize = 200_000;

struct Parser<'a> {
    text: &'a str,
    lexer: Lexer<'a>,
    /// The current item. It ends with `EndOfItem`, which is never consumed.
    tokens: Vec<Token>,
    at: usize,
    depth: usize,
    tree: Builder,
    /// Spares each repeat of a name the lock of the global table, and normalisation.
    names: RefCell<FxHashMap<&'a str, Name>>,
    /// The `if` whose branch is being read, unless a bracket or the like lies between.
    holding_if: Option<Token>,
    /// How many tokens were read again for arms with several patterns.
    copied_in_item: usize,
    copied_in_file: usize,
    diagnostics: Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str) -> Parser<'a> {
        Parser {
            text,
            lexer: Lexer::new(text),
            tokens: Vec::new(),
            at: 0,
            depth: 0,
            tree: Builder::default(),
            names: RefCell::default(),
            holding_if: None,
            copied_in_item: 0,
            copied_in_file: 0,
            diagnostics: Vec::new(),
        }
    }

    fn next_item(&mut self) -> bool {
        (self.at, self.copied_in_item, self.holding_if) = (0, 0, None);
        self.lexer.next_item(&mut self.tokens)
    }

    fn token(&self) -> Token {
        self.tokens[self.at]
    }

    fn peek(&self) -> Kind {
        self.tokens[self.at].kind
    }

    fn peek_at(&self, ahead: usize) -> Kind {
        self.tokens.get(self.at + ahead).map_or(Kind::EndOfItem, |token| token.kind)
    }

    /// Whether the token so far ahead follows the one before it with no space.
    fn touches(&self, ahead: usize) -> bool {
        matches!(self.tokens.get(self.at + ahead - 1..), Some([before, after, ..]) if before.span.end == after.span.start)
    }

    fn span(&self) -> Span {
        self.tokens[self.at].span
    }

    /// From `start` to the last token consumed.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at - 1].span)
    }

    fn text_of(&self, span: Span) -> &'a str {
        &self.text[span.range()]
    }

    fn bump(&mut self) -> Span {
        self.at += 1;
        self.tokens[self.at - 1].span
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.peek() == kind;
        // Not `self.at += usize::from(found)`: rustc 1.95 miscompiles a comparison that is both cast and branched on
        // (rust-lang/rust#158206).
        if found {
            self.at += 1;
        }
        found
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Parse<Span> {
        if self.peek() == kind { Ok(self.bump()) } else { Err(self.unexpected(wanted)) }
    }

    /// Expects a token that belongs with an earlier one, as `)` does with `(`.
    fn expect_partner(&mut self, kind: Kind, wanted: &str, opener: Span) -> Parse<Span> {
        self.expect(kind, wanted)
            .map_err(|error| error.label(opener, format!("to go with this `{}`", self.text_of(opener))).into())
    }

    fn nested<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        if self.depth == MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            return Err(Diagnostic::new(Code::Limit, self.span(), message).note("give the inner part a name").into());
        }
        self.depth += 1;
        let result = grow(|| inside(self));
        self.depth -= 1;
        result
    }

    /// Must be called before a chain that has this many links gets another.
    fn link(&self, links: usize) -> Parse<()> {
        if links < MAX_CHAIN {
            return Ok(());
        }
        let error = Diagnostic::new(Code::Limit, self.span(), format!("this chain has more than {MAX_CHAIN} parts"));
        Err(error.note("split it into several definitions, or read the data from a file").into())
    }

    /// Reads `element,*` and the bracket that closes `opener`.
    fn list<T>(&mut self, opener: Token, element: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Box<[T]>> {
        self.rest_of_list(opener, Vec::new(), element)
    }

    fn rest_of_list<T>(
        &mut self,
        opener: Token,
        mut elements: Vec<T>,
        mut element: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Box<[T]>> {
        let (closer, wanted) = match opener.kind {
            Kind::OpenParen => (Kind::CloseParen, "`,` or `)`"),
            Kind::OpenBracket => (Kind::CloseBracket, "`,` or `]`"),
            _ => (Kind::CloseBrace, "`,` or `}`"),
        };
        while (elements.is_empty() || self.eat(Kind::Comma)) && self.peek() != closer {
            self.link(elements.len())?;
            elements.push(element(self)?);
        }
        self.expect_partner(closer, wanted, opener.span)?;
        Ok(elements.into())
    }

    /// Reads the opening bracket at the cursor, then as [`Parser::list`].
    fn bracketed<T>(&mut self, element: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Box<[T]>> {
        let opener = self.token();
        self.bump();
        self.list(opener, element)
    }

    fn name_at(&self, span: Span) -> Name {
        let text = self.text_of(span);
        *self.names.borrow_mut().entry(text).or_insert_with(|| match text {
            ascii if ascii.is_ascii() => Name::new(ascii),
            "ℕ" => Name::new("Nat"),
            "★" => Name::new("Type"),
            other => Name::new(&other.nfc().collect::<String>()),
        })
    }

    /// Consumes the name at the cursor.
    fn take_name(&mut self) -> Name {
        let span = self.bump();
        self.name_at(span)
    }

    fn ident(&mut self, kind: Kind, wanted: &str) -> Parse<IdentId> {
        let span = self.expect(kind, wanted)?;
        let name = self.name_at(span);
        Ok(self.tree.idents.add(name, span))
    }

    /// Whether the cursor is at `M.name`, with a name of this kind.
    fn at_qualified(&self, kind: Kind) -> bool {
        self.peek() == Kind::Upper
            && self.peek_at(1) == Kind::Dot
            && self.peek_at(2) == kind
            && self.touches(1)
            && self.touches(2)
    }

    /// Consumes the name of this kind at the cursor, with its qualifier if it has one.
    fn take_path(&mut self, kind: Kind) -> Path {
        let module = self.at_qualified(kind).then(|| {
            let module = self.take_name();
            self.bump();
            module
        });
        Path { module, name: self.take_name() }
    }

    /// Whether the cursor is at a brace that opens a record's fields, and not a copy `{ e with ... }`.
    fn at_fields(&self) -> bool {
        self.peek() == Kind::OpenBrace
            && self.peek_at(1) == Kind::Lower
            && matches!(self.peek_at(2), Kind::Equals | Kind::Comma | Kind::CloseBrace)
    }

    /// Consumes the literal at the cursor, with its minus sign if it has one.
    fn take_literal(&mut self) -> Parse<Literal> {
        let start = self.span();
        let negative = self.eat(Kind::Minus);
        let Token { kind, span, .. } = self.token();
        self.bump();
        let text = self.text_of(span);
        Ok(match kind {
            Kind::Int => Literal::Int(literal::int(text, negative, start.to(span))?),
            Kind::Float => Literal::Float(literal::float(text, negative, span)?.to_bits()),
            Kind::Char => Literal::Char(literal::character(text, span)?),
            _ => Literal::String(literal::string(text, span)?),
        })
    }
}
