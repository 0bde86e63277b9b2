//! Patterns.

use super::{Parse, Parser};
use crate::lexer::Kind;
use crate::{Diagnostic, IdentId, Pat, PatId, Span};

/// A `Float` is included so that it gets an error of its own.
pub(super) fn starts_atomic_pattern(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, Underscore | Lower | Upper | Int | Float | Char | String | OpenParen | OpenBracket)
}

impl Parser<'_> {
    fn add_pat(&mut self, pat: Pat, start: Span) -> PatId {
        let span = self.since(start);
        self.tree.pats.add(pat, span)
    }

    pub(super) fn pattern(&mut self) -> Parse<PatId> {
        let mut heads = Vec::new();
        let last = loop {
            let start = self.span();
            let pat = self.applied_pattern()?;
            if !self.eat(Kind::Cons) {
                break pat;
            }
            self.link(heads.len())?;
            heads.push((pat, start));
        };
        Ok(heads.into_iter().rfold(last, |tail, (head, start)| self.add_pat(Pat::Cons(head, tail), start)))
    }

    fn applied_pattern(&mut self) -> Parse<PatId> {
        let start = self.span();
        let pat = match (self.peek(), self.peek_at(1)) {
            (Kind::Upper, _) => self.constructor_pattern(Self::atomic_patterns)?,
            (Kind::Minus, Kind::Int) => Pat::Literal(self.take_literal()?),
            (Kind::Minus, Kind::Float) => return Err(float_pattern(start.to(self.tokens[self.at + 1].span))),
            _ => return self.atomic_pattern(),
        };
        Ok(self.add_pat(pat, start))
    }

    fn constructor_pattern(&mut self, arguments: fn(&mut Self) -> Parse<Box<[PatId]>>) -> Parse<Pat> {
        let ctor = self.take_path(Kind::Upper);
        Ok(if self.at_fields() {
            Pat::Record(ctor, self.nested(|parser| parser.bracketed(Self::field_pattern))?)
        } else {
            Pat::Ctor(ctor, arguments(self)?)
        })
    }

    pub(super) fn atomic_patterns(&mut self) -> Parse<Box<[PatId]>> {
        let mut pats = Vec::new();
        while starts_atomic_pattern(self.peek()) {
            self.link(pats.len())?;
            pats.push(self.atomic_pattern()?);
        }
        Ok(pats.into())
    }

    pub(super) fn variable(&mut self) -> Parse<PatId> {
        let span = self.expect(Kind::Lower, "a name")?;
        Ok(self.add_pat(Pat::Var(self.name_at(span)), span))
    }

    fn atomic_pattern(&mut self) -> Parse<PatId> {
        let start = self.span();
        let pat = match self.peek() {
            Kind::Underscore => {
                self.bump();
                Pat::Wildcard
            }
            Kind::Lower => {
                let name = self.take_name();
                if self.eat(Kind::At) { Pat::As(name, self.nested(Self::atomic_pattern)?) } else { Pat::Var(name) }
            }
            Kind::Upper => self.constructor_pattern(|_| Ok(Box::default()))?,
            Kind::Int | Kind::Char | Kind::String => Pat::Literal(self.take_literal()?),
            Kind::Float => return Err(float_pattern(start)),
            Kind::OpenParen => match self.nested(|parser| parser.bracketed(Self::annotated_pattern))? {
                parts if parts.len() == 1 => return Ok(parts[0]),
                parts => Pat::Tuple(parts),
            },
            Kind::OpenBracket => Pat::List(self.nested(|parser| parser.bracketed(Self::pattern))?),
            _ => return Err(self.unexpected("a pattern")),
        };
        Ok(self.add_pat(pat, start))
    }

    fn annotated_pattern(&mut self) -> Parse<PatId> {
        let start = self.span();
        let pat = self.pattern()?;
        Ok(self.annotation()?.map_or(pat, |written| self.add_pat(Pat::Annotated(pat, written), start)))
    }

    fn field_pattern(&mut self) -> Parse<(IdentId, PatId)> {
        let start = self.span();
        let field = self.field_name()?;
        let pun = Pat::Var(self.tree.idents[field]);
        Ok((field, if self.eat(Kind::Equals) { self.pattern()? } else { self.add_pat(pun, start) }))
    }
}

fn float_pattern(span: Span) -> Box<Diagnostic> {
    Diagnostic::syntax(span, "a `Float` cannot be a pattern")
        .note("compare it in a guard, as in `x if x == 1.5`")
        .into()
}
