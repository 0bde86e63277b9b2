//! One item: an import, a type, a signature or a clause. Each reader starts at the item's first token.

use super::errors::LAYOUT_NOTE;
use super::{Parse, Parser};
use crate::lexer::{Kind, Token};
use crate::{Arm, Binder, CtorDecl, CtorForm, Diagnostic, IdentId, Name, Sort, Span, TypeBody, TypeId};

pub(super) struct ImportParts {
    pub path: Box<[Name]>,
    pub path_span: Span,
    pub qualifier: Name,
    pub names: Box<[IdentId]>,
}

pub(super) struct TypeParts {
    pub binders: Box<[Binder]>,
    pub kind: Box<[Sort]>,
    pub body: TypeBody,
}

impl Parser<'_> {
    fn end_item<T>(&mut self, item: T, what: &str) -> Parse<T> {
        if self.peek() == Kind::EndOfItem { Ok(item) } else { Err(self.unexpected(&format!("the end of the {what}"))) }
    }

    /// Consumes the modifier, if any, and the token that tells what the item is.
    fn start_item(&mut self) -> Parse<Kind> {
        let first = self.token();
        let has_modifier = self.eat(Kind::Private) || self.eat(Kind::Abstract);
        let kind = self.peek();
        if first.kind == Kind::Abstract && kind != Kind::Data {
            let error = Diagnostic::syntax(first.span, "only a `data` type can be `abstract`");
            return Err(error.note("`private` hides any other item").into());
        }
        if has_modifier && kind == Kind::Import {
            return Err(Diagnostic::syntax(first.span, "an import is always private to its file").into());
        }
        self.bump();
        Ok(kind)
    }

    pub(super) fn import(&mut self) -> Parse<ImportParts> {
        self.start_item()?;
        let start = self.span();
        let module = |parser: &mut Self| {
            let span = parser.expect(Kind::Upper, "a module's name, which starts with a capital")?;
            Parse::Ok(parser.name_at(span))
        };
        let mut qualifier = module(self)?;
        let mut path = vec![qualifier];
        while self.eat(Kind::Dot) {
            qualifier = module(self)?;
            path.push(qualifier);
        }
        let path_span = self.since(start);
        if self.eat(Kind::As) {
            qualifier = module(self)?;
        }
        let mut names = Box::default();
        if self.peek() == Kind::OpenParen {
            let name = |parser: &mut Self| {
                let kind = if parser.peek() == Kind::Upper { Kind::Upper } else { Kind::Lower };
                parser.ident(kind, "a name to import")
            };
            let opener = self.token();
            self.bump();
            let first = name(self)?;
            names = self.rest_of_list(opener, vec![first], name)?;
        }
        self.end_item(ImportParts { path: path.into(), path_span, qualifier, names }, "import")
    }

    pub(super) fn type_item(&mut self) -> Parse<TypeParts> {
        let keyword = self.start_item()?;
        self.expect(Kind::Upper, "the type's name, which starts with a capital")?;
        let binders = self.binders()?;
        if keyword == Kind::Type {
            self.expect(Kind::Equals, "`=`")?;
            let body = TypeBody::Alias(self.type_expr()?);
            if self.peek() == Kind::Bar {
                return Err(self.unexpected("the end of the alias").note("`data` declares constructors").into());
            }
            return self.end_item(TypeParts { binders, kind: Box::default(), body }, "alias");
        }
        self.deriving().map_or(Ok(()), Err)?;
        let kind = if self.eat(Kind::Colon) { self.kind()? } else { Box::default() };
        let body = TypeBody::Data(self.constructors()?.into());
        self.end_item(TypeParts { binders, kind, body }, "declaration")
    }

    /// The sorts before the final `Type`.
    fn kind(&mut self) -> Parse<Box<[Sort]>> {
        let mut sorts = Vec::new();
        loop {
            let span = self.span();
            match self.sort()? {
                sort if self.eat(Kind::Arrow) => sorts.push(sort),
                Sort::Type => return Ok(sorts.into()),
                Sort::Nat => return Err(Diagnostic::syntax(span, "a kind ends in `Type`, as in `Nat -> Type`").into()),
            }
        }
    }

    fn constructors(&mut self) -> Parse<Vec<CtorDecl>> {
        let mut ctors = Vec::new();
        let name = |parser: &mut Self| parser.ident(Kind::Upper, "a constructor's name, which starts with a capital");
        if self.eat(Kind::Where) {
            while self.eat(Kind::Bar) {
                let name = name(self)?;
                self.expect(Kind::Colon, "`:` and the constructor's type")?;
                ctors.push(CtorDecl { name, form: CtorForm::Gadt(self.type_expr()?) });
            }
        } else if self.eat(Kind::Equals) {
            if self.peek() == Kind::Upper && self.peek_at(1) == Kind::OpenBrace {
                ctors.push(CtorDecl { name: name(self)?, form: self.record_fields()? });
            } else {
                self.eat(Kind::Bar);
                while ctors.is_empty() || self.eat(Kind::Bar) {
                    ctors.push(CtorDecl { name: name(self)?, form: CtorForm::Plain(self.atomic_types()?) });
                }
            }
            if matches!(self.peek(), Kind::Bar | Kind::OpenBrace) {
                let message = "only a type with a single constructor, and no `|`, can name its fields";
                return Err(Diagnostic::syntax(self.span(), message).into());
            }
        }
        Ok(ctors)
    }

    fn record_fields(&mut self) -> Parse<CtorForm> {
        let field = |parser: &mut Self| {
            let name = parser.field_name()?;
            parser.expect(Kind::Colon, "`:` and the field's type")?;
            Ok((name, parser.type_expr()?))
        };
        let opener = self.token();
        self.bump();
        let first = field(self)?;
        Ok(CtorForm::Record(self.rest_of_list(opener, vec![first], field)?))
    }

    pub(super) fn signature(&mut self) -> Parse<TypeId> {
        self.start_item()?;
        self.bump();
        let root = self.type_expr()?;
        if self.peek() == Kind::Equals {
            let error = Diagnostic::syntax(self.span(), "a signature and its definition are separate items");
            return Err(error.note("start a new line with the name again, then `=`").into());
        }
        self.end_item(root, "signature")
    }

    pub(super) fn clause(&mut self) -> Parse<Arm> {
        self.start_item()?;
        let pats = self.atomic_patterns()?;
        if pats.is_empty() && self.peek() == Kind::If {
            return Err(Diagnostic::syntax(self.span(), "only a clause with parameters can have a guard").into());
        }
        let guard = self.guard()?;
        self.expect(Kind::Equals, "`=`").map_err(|mut error| {
            if !self.looks_like_item() {
                error.notes = vec![LAYOUT_NOTE.to_owned()];
            }
            error
        })?;
        let body = self.expr()?;
        self.end_item(Arm { pats, guard, body, repeats: false }, "definition")
    }

    /// Whether these tokens were meant as an item at all, and not as an expression that lacks its indentation.
    pub(super) fn looks_like_item(&self) -> bool {
        match self.tokens[0].kind {
            Kind::Import | Kind::Data | Kind::Type | Kind::Private | Kind::Abstract | Kind::UnclosedComment => true,
            Kind::Let | Kind::If | Kind::Case | Kind::Lambda => false,
            _ => self.tokens[1].kind == Kind::Colon || self.tokens.iter().any(|token| token.kind == Kind::Equals),
        }
    }

    /// The qualifier that an import which does not parse was probably meant to have.
    pub(super) fn salvage_qualifier(&self) -> Option<Name> {
        let header = self.tokens.iter().take_while(|token| token.kind != Kind::OpenParen);
        header.filter(|token| token.kind == Kind::Upper).last().map(|token| self.name_at(token.span))
    }

    /// The constructors and fields that a `data` item which does not parse was probably meant to declare.
    pub(super) fn salvage_members(&self) -> (Vec<Name>, Vec<Name>) {
        let (mut ctors, mut fields) = (Vec::new(), Vec::new());
        let (mut in_body, mut in_braces) = (false, false);
        for &[before, Token { kind, span, .. }, after] in self.tokens.array_windows() {
            let opens_body = !in_body && matches!(before.kind, Kind::Equals | Kind::Where);
            in_body |= opens_body;
            in_braces |= before.kind == Kind::OpenBrace;
            match kind {
                Kind::Upper if opens_body || before.kind == Kind::Bar || (in_body && after.kind == Kind::Colon) => {
                    ctors.push(self.name_at(span));
                }
                Kind::Lower if in_braces && (after.kind == Kind::Colon || before.kind == Kind::Comma) => {
                    fields.push(self.name_at(span));
                }
                _ => {}
            }
        }
        (ctors, fields)
    }
}
