//! Types, indices and equations.

use super::{Parse, Parser};
use crate::lexer::{Kind, Token};
use crate::{Binder, Diagnostic, Prop, Sort, Span, TypeExpr, TypeId, literal};

/// The part of a type that comes before the type that it ends with.
enum Prefix {
    Forall(Box<[Binder]>),
    Exists(Box<[Binder]>),
    Guard(Prop),
    Parameter(TypeId),
}

/// A type in parentheses that was read while looking for an equation, and where it starts.
type Head = Option<(TypeId, Span)>;

fn starts_atomic_type(kind: Kind) -> bool {
    matches!(kind, Kind::Lower | Kind::Upper | Kind::Int | Kind::OpenParen)
}

impl Parser<'_> {
    fn add_type(&mut self, written: TypeExpr, start: Span) -> TypeId {
        let span = self.since(start);
        self.tree.types.add(written, span)
    }

    /// `(":" type)?`
    pub(super) fn annotation(&mut self) -> Parse<Option<TypeId>> {
        self.eat(Kind::Colon).then(|| self.type_expr()).transpose()
    }

    pub(super) fn type_expr(&mut self) -> Parse<TypeId> {
        let mut prefixes = Vec::new();
        let last = loop {
            // The last round adds no prefix.
            self.link(prefixes.len().saturating_sub(1))?;
            let first = self.token();
            let mut head = None;
            match first.kind {
                Kind::Forall | Kind::Exists => {
                    prefixes.push((self.quantifier(first)?, first.span));
                    continue;
                }
                // An equation and a type in parentheses start alike, and reading twice would be exponential.
                Kind::OpenParen if self.peek_at(1) != Kind::CloseParen => {
                    self.bump();
                    let inner = self.nested(Self::type_expr)?;
                    if self.peek() == Kind::Equals {
                        prefixes.push((Prefix::Guard(self.rest_of_prop(inner, first.span)?), first.span));
                        self.expect(Kind::Implies, "`=>` after this equation")?;
                        continue;
                    }
                    let parts = self.nested(|parser| parser.rest_of_list(first, vec![inner], Self::type_expr))?;
                    head = Some((self.tuple_type(parts, first.span), first.span));
                }
                _ => {}
            }
            let written = self.asserting_type(head, first.span)?;
            if !self.eat(Kind::Arrow) {
                break written;
            }
            prefixes.push((Prefix::Parameter(written), first.span));
        };
        Ok(prefixes.into_iter().rfold(last, |body, (prefix, start)| {
            let written = match prefix {
                Prefix::Forall(binders) => TypeExpr::Forall(binders, body),
                Prefix::Exists(binders) => TypeExpr::Exists(binders, body),
                Prefix::Guard(prop) => TypeExpr::Guarded(prop, body),
                Prefix::Parameter(parameter) => TypeExpr::Arrow(parameter, body),
            };
            self.add_type(written, start)
        }))
    }

    fn quantifier(&mut self, keyword: Token) -> Parse<Prefix> {
        self.bump();
        let binders = self.binders()?;
        if binders.is_empty() {
            return Err(self.unexpected("a type variable"));
        }
        self.expect_partner(Kind::Dot, "`.`", keyword.span)?;
        Ok(if keyword.kind == Kind::Forall { Prefix::Forall(binders) } else { Prefix::Exists(binders) })
    }

    fn rest_of_prop(&mut self, left: TypeId, opener: Span) -> Parse<Prop> {
        self.expect(Kind::Equals, "the `=` of an equation")?;
        let right = self.nested(Self::type_expr)?;
        self.expect_partner(Kind::CloseParen, "`)`", opener)?;
        Ok(Prop { left, right })
    }

    fn asserting_type(&mut self, head: Head, start: Span) -> Parse<TypeId> {
        let product = |parser: &mut Self, head| {
            parser.right_chain(head, Kind::Cross, Self::scaled_type, |a, b| TypeExpr::Tuple([a, b].into()))
        };
        let mut written = self.right_chain(head, Kind::Plus, product, TypeExpr::Plus)?;
        let mut links = 0;
        while self.eat(Kind::Wedge) {
            self.link(links)?;
            links += 1;
            let opener = self.expect(Kind::OpenParen, "an equation in parentheses")?;
            let left = self.nested(Self::type_expr)?;
            let prop = self.rest_of_prop(left, opener)?;
            written = self.add_type(TypeExpr::Asserting(written, prop), start);
        }
        Ok(written)
    }

    fn right_chain(
        &mut self,
        mut head: Head,
        operator: Kind,
        operand: fn(&mut Self, Head) -> Parse<TypeId>,
        join: fn(TypeId, TypeId) -> TypeExpr,
    ) -> Parse<TypeId> {
        let mut lefts = Vec::new();
        let last = loop {
            let start = head.map_or(self.span(), |(_, start)| start);
            let written = operand(self, head.take())?;
            if !self.eat(operator) {
                break written;
            }
            self.link(lefts.len())?;
            lefts.push((written, start));
        };
        Ok(lefts.into_iter().rfold(last, |right, (left, start)| self.add_type(join(left, right), start)))
    }

    fn scaled_type(&mut self, head: Head) -> Parse<TypeId> {
        let start = self.span();
        let written = match head {
            Some((written, _)) => written,
            None if self.peek() == Kind::Int && self.peek_at(1) == Kind::Star => {
                let factor = self.numeral()?;
                self.bump();
                let index = self.applied_type()?;
                self.add_type(TypeExpr::Times(factor, index), start)
            }
            None => self.applied_type()?,
        };
        if self.peek() == Kind::Star {
            let error = Diagnostic::syntax(self.span(), "`*` in a type takes a numeral on its left, as in `2 * n`");
            return Err(error.note("indices are linear, and the type of a pair is `(A, B)`").into());
        }
        Ok(written)
    }

    fn applied_type(&mut self) -> Parse<TypeId> {
        let start = self.span();
        if self.peek() == Kind::Upper {
            let path = self.take_path(Kind::Upper);
            let args = self.atomic_types()?;
            return Ok(self.add_type(TypeExpr::Named(path, args), start));
        }
        if self.peek() == Kind::Lower && starts_atomic_type(self.peek_at(1)) && !self.tokens[self.at + 1].starts_line {
            let error = Diagnostic::syntax(start, "a type variable takes no arguments");
            return Err(error.note("the name of a type starts with a capital and comes first, as in `List a`").into());
        }
        self.atomic_type()
    }

    pub(super) fn atomic_types(&mut self) -> Parse<Box<[TypeId]>> {
        let mut types = Vec::new();
        while starts_atomic_type(self.peek()) {
            self.link(types.len())?;
            types.push(self.atomic_type()?);
        }
        Ok(types.into())
    }

    fn atomic_type(&mut self) -> Parse<TypeId> {
        let start = self.span();
        let written = match self.peek() {
            Kind::Lower => TypeExpr::Var(self.take_name()),
            Kind::Upper => TypeExpr::Named(self.take_path(Kind::Upper), Box::default()),
            Kind::Int => TypeExpr::Numeral(self.numeral()?),
            Kind::OpenParen => {
                let parts = self.nested(|parser| parser.bracketed(Self::type_expr))?;
                return Ok(self.tuple_type(parts, start));
            }
            _ => return Err(self.unexpected("a type")),
        };
        Ok(self.add_type(written, start))
    }

    fn tuple_type(&mut self, parts: Box<[TypeId]>, start: Span) -> TypeId {
        if let [only] = *parts { only } else { self.add_type(TypeExpr::Tuple(parts), start) }
    }

    fn numeral(&mut self) -> Parse<i64> {
        let span = self.bump();
        literal::int(self.text_of(span), false, span)
    }

    pub(super) fn binders(&mut self) -> Parse<Box<[Binder]>> {
        let mut binders = Vec::new();
        let binder = |parser: &mut Self, before: usize| {
            parser.link(before)?;
            Parse::Ok(Binder { name: parser.ident(Kind::Lower, "a type variable")?, sort: None })
        };
        loop {
            match self.peek() {
                Kind::Lower => binders.push(binder(self, binders.len())?),
                Kind::OpenParen => {
                    let (opener, first) = (self.bump(), binders.len());
                    while binders.len() == first || self.peek() == Kind::Lower {
                        binders.push(binder(self, binders.len())?);
                    }
                    self.expect(Kind::Colon, "`:` and a sort")?;
                    let sort = self.sort()?;
                    binders[first..].iter_mut().for_each(|binder| binder.sort = Some(sort));
                    self.expect_partner(Kind::CloseParen, "`)`", opener)?;
                }
                _ => return Ok(binders.into()),
            }
        }
    }

    pub(super) fn sort(&mut self) -> Parse<Sort> {
        let sort = match self.text_of(self.span()) {
            "Type" | "★" => Sort::Type,
            "Nat" | "ℕ" => Sort::Nat,
            _ => return Err(self.unexpected("a sort, `Type` or `Nat`")),
        };
        self.bump();
        Ok(sort)
    }
}
