//! Expressions.

use super::operators::{self, Operand};
use super::pattern::starts_atomic_pattern;
use super::{Parse, Parser};
use crate::lexer::{Kind, Token};
use crate::{
    Arm, Binding, Code, Diagnostic, Expr, ExprId, IdentId, Operator, Pat, PatId, Path, Span, TypeExpr, TypeId,
};

/// How many tokens may be read again for arms with several patterns. Such arms multiply when they nest.
const MAX_COPIED_IN_ITEM: usize = 1_000_000;
const MAX_COPIED_IN_FILE: usize = 10_000_000;

pub(crate) fn starts_atom(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Lower | Upper | Int | Float | Char | String | Question | Bang | OpenParen | OpenBracket | OpenBrace | Case
    )
}

pub(crate) fn starts_expr(kind: Kind) -> bool {
    starts_atom(kind) || matches!(kind, Kind::Minus | Kind::Lambda | Kind::Let | Kind::Rec | Kind::If)
}

/// The part of a `;` or `let` that comes before the rest of the chain.
enum Link {
    Statement(ExprId),
    Let(Binding),
    LetRec(Box<[Binding]>),
}

impl Parser<'_> {
    fn add_expr(&mut self, expr: Expr, start: Span) -> ExprId {
        let span = self.since(start);
        self.tree.exprs.add(expr, span)
    }

    /// An expression that a later token closes, such as `)`, `in` or `then`.
    pub(super) fn expr(&mut self) -> Parse<ExprId> {
        let outer = self.holding_if.take();
        let expr = self.chain()?;
        self.holding_if = outer;
        Ok(expr)
    }

    /// Statements and bindings, as far to the right as they go.
    fn chain(&mut self) -> Parse<ExprId> {
        let mut links = Vec::new();
        let last = loop {
            let first = self.token();
            if self.eat(Kind::Let) {
                self.link(links.len())?;
                links.push((self.nested(|parser| parser.bindings(first.span))?, first.span));
                continue;
            }
            let statement = self.operators()?;
            if !self.eat(Kind::Semicolon) || !starts_expr(self.peek()) {
                break statement;
            }
            self.link(links.len())?;
            self.check_indentation(first);
            links.push((Link::Statement(statement), first.span));
        };
        Ok(links.into_iter().rfold(last, |body, (link, start)| {
            let expr = match link {
                Link::Statement(first) => Expr::Sequence(first, body),
                Link::Let(binding) => Expr::Let { binding, body },
                Link::LetRec(bindings) => Expr::LetRec { bindings, body },
            };
            self.add_expr(expr, start)
        }))
    }

    /// Warns if the statement at the cursor steps back to the margin of an `if` that still holds it.
    fn check_indentation(&mut self, previous: Token) {
        let Some(holder) = self.holding_if else { return };
        let next = self.token();
        let was_inside = previous.indent > holder.indent || (previous.indent == holder.indent && !previous.starts_line);
        if was_inside && next.starts_line && next.indent <= holder.indent {
            let message = "this statement is laid out as if it came after the `if`, but it is part of a branch";
            self.diagnostics.push(
                Diagnostic::new(Code::Indentation, next.span, message)
                    .label(holder.span, "it belongs to this `if`")
                    .note(
                        "`let`, `\\` and `rec` reach over `;`: put the branch in parentheses, or indent the statement",
                    ),
            );
            self.holding_if = None;
        }
    }

    /// From after `let` to after `in`.
    fn bindings(&mut self, keyword: Span) -> Parse<Link> {
        let link = if self.eat(Kind::Rec) {
            let mut bindings = vec![self.binding()?];
            while self.eat(Kind::And) {
                self.link(bindings.len())?;
                bindings.push(self.binding()?);
            }
            Link::LetRec(bindings.into())
        } else {
            Link::Let(self.binding()?)
        };
        self.expect_partner(Kind::In, "`in`", keyword)?;
        Ok(link)
    }

    fn binding(&mut self) -> Parse<Binding> {
        let (start, first_token) = (self.span(), self.at);
        let is_function = self.peek() == Kind::Lower && starts_atomic_pattern(self.peek_at(1));
        let (pat, params) =
            if is_function { (self.variable()?, self.atomic_patterns()?) } else { (self.pattern()?, Box::default()) };
        let is_annotated = self.peek() == Kind::Colon;
        let result = self.annotation();
        if is_annotated && let Some(error) = self.local_signature_line(first_token) {
            return Err(error.into());
        }
        let result = result?;
        self.expect(Kind::Equals, "`=`")?;
        let value_start = self.span();
        let mut body = self.expr()?;
        let signature = result.and_then(|result| self.local_signature(&params, result));
        if let (Some(result), None) = (result, &signature) {
            body = self.add_expr(Expr::Annotated(body, result), value_start);
        }
        let value = match signature {
            Some((pats, whole)) => {
                let function = self.one_clause(pats, body, start);
                self.add_expr(Expr::Annotated(function, whole), start)
            }
            None if is_function => self.one_clause(params, body, start),
            None => body,
        };
        Ok(Binding { pat, value })
    }

    fn one_clause(&mut self, pats: Box<[PatId]>, body: ExprId, start: Span) -> ExprId {
        self.add_expr(Expr::Clauses([Arm { pats, guard: None, body, repeats: false }].into()), start)
    }

    /// If there are parameters and each is annotated: the patterns inside them, and the function's type.
    fn local_signature(&mut self, params: &[PatId], result: TypeId) -> Option<(Box<[PatId]>, TypeId)> {
        let split = |&param: &PatId| match self.tree.pats[param] {
            Pat::Annotated(pat, written) => Some((pat, written)),
            _ => None,
        };
        let (pats, types): (Vec<_>, Vec<_>) = params.iter().map(split).collect::<Option<_>>()?;
        let whole = types.into_iter().rfold(result, |to, from| {
            let span = self.tree.types.span(from).to(self.tree.types.span(result));
            self.tree.types.add(TypeExpr::Arrow(from, to), span)
        });
        (!pats.is_empty()).then(|| (pats.into(), whole))
    }

    pub(super) fn unary(&mut self) -> Parse<Operand> {
        let start = self.span();
        let mut is_application = false;
        let expr = match self.peek() {
            Kind::Minus if matches!(self.peek_at(1), Kind::Int | Kind::Float) && !starts_atom(self.peek_at(2)) => {
                let literal = self.take_literal()?;
                self.add_expr(Expr::Literal(literal), start)
            }
            Kind::Minus => self.prefix(Operator::Negate, |parser| Ok(parser.unary()?.expr))?,
            Kind::Lambda => self.nested(Self::lambda)?,
            Kind::Let => self.nested(Self::chain)?,
            Kind::Rec => self.nested(Self::rec)?,
            Kind::If => self.nested(Self::conditional)?,
            _ => {
                let callee = self.atom()?;
                let mut args = Vec::new();
                while starts_atom(self.peek()) {
                    self.link(args.len())?;
                    args.push(self.atom()?);
                }
                if self.peek() == Kind::Lambda {
                    args.push(self.nested(Self::lambda)?);
                }
                is_application = !args.is_empty();
                if is_application {
                    self.add_expr(Expr::Call { callee, args: args.into(), piped: false }, start)
                } else {
                    callee
                }
            }
        };
        Ok(Operand { expr, span: self.since(start), is_application })
    }

    fn prefix(&mut self, operator: Operator, operand: fn(&mut Self) -> Parse<ExprId>) -> Parse<ExprId> {
        let start = self.bump();
        let callee = self.add_expr(Expr::Operator(operator), start);
        let args = [self.nested(operand)?].into();
        Ok(self.add_expr(Expr::Call { callee, args, piped: false }, start))
    }

    fn lambda(&mut self) -> Parse<ExprId> {
        let start = self.bump();
        let params = self.atomic_patterns()?;
        if params.is_empty() {
            return Err(self.unexpected("a parameter"));
        }
        self.expect_partner(Kind::Arrow, "`->`", start)?;
        let body = self.chain()?;
        Ok(self.add_expr(Expr::Lambda { params, body }, start))
    }

    fn rec(&mut self) -> Parse<ExprId> {
        let start = self.bump();
        let name = self.variable()?;
        self.expect_partner(Kind::Dot, "`.`", start)?;
        let body = self.chain()?;
        Ok(self.add_expr(Expr::Rec { name, body }, start))
    }

    fn conditional(&mut self) -> Parse<ExprId> {
        let outer = self.holding_if.replace(self.token());
        let mut branches = Vec::new();
        let otherwise = loop {
            self.link(branches.len())?;
            let start = self.bump();
            let condition = self.expr()?;
            self.expect_partner(Kind::Then, "`then`", start)?;
            branches.push((start, condition, self.operators()?));
            if !self.eat(Kind::Else) {
                break None;
            }
            if self.peek() != Kind::If {
                break Some(self.operators()?);
            }
        };
        self.holding_if = outer;
        let whole = branches.into_iter().rfold(otherwise, |otherwise, (start, condition, then)| {
            Some(self.add_expr(Expr::If { condition, then, otherwise }, start))
        });
        Ok(whole.expect("the loop reads at least one branch"))
    }

    fn atom(&mut self) -> Parse<ExprId> {
        if self.peek() == Kind::Bang {
            return self.prefix(Operator::Read, Self::atom);
        }
        let start = self.span();
        let (mut expr, mut fields) = (self.primary()?, 0);
        while self.peek() == Kind::Dot && self.peek_at(1) == Kind::Lower && self.touches(0) && self.touches(1) {
            self.link(fields)?;
            fields += 1;
            self.bump();
            let field = self.field_name()?;
            expr = self.add_expr(Expr::Field(expr, field), start);
        }
        Ok(expr)
    }

    fn primary(&mut self) -> Parse<ExprId> {
        let start = self.span();
        let expr = match self.peek() {
            kind if kind == Kind::Lower || self.at_qualified(Kind::Lower) => Expr::Var(self.take_path(Kind::Lower)),
            Kind::Upper => {
                let ctor = self.take_path(Kind::Upper);
                if self.at_fields() {
                    Expr::Record { ctor, fields: self.nested(|parser| parser.bracketed(Self::field_or_pun))? }
                } else {
                    Expr::Ctor(ctor)
                }
            }
            Kind::Int | Kind::Float | Kind::Char | Kind::String => Expr::Literal(self.take_literal()?),
            Kind::Question => {
                self.bump();
                Expr::Hole((self.peek() == Kind::Lower && self.touches(0)).then(|| self.take_name()))
            }
            Kind::OpenParen if self.peek_at(2) == Kind::CloseParen && !starts_atom(self.peek_at(1)) => {
                self.section()?
            }
            Kind::OpenParen => match self.nested(|parser| parser.bracketed(Self::annotated_expr))? {
                parts if parts.len() == 1 => return Ok(parts[0]),
                parts => Expr::Tuple(parts),
            },
            Kind::OpenBracket => Expr::List(self.nested(|parser| parser.bracketed(Self::expr))?),
            Kind::OpenBrace => self.nested(Self::update)?,
            Kind::Case => self.nested(Self::case)?,
            _ => return Err(self.unexpected("an expression")),
        };
        Ok(self.add_expr(expr, start))
    }

    /// `(+)`, or the `()` of `())`, which looks the same from two tokens away.
    fn section(&mut self) -> Parse<Expr> {
        let start = self.bump();
        if self.eat(Kind::CloseParen) {
            return Ok(Expr::Tuple(Box::default()));
        }
        if matches!(self.peek(), Kind::Pipe | Kind::AndAlso | Kind::OrElse) {
            let operator = self.text_of(self.span());
            let message = format!("`{operator}` is not a function, as it decides when its sides are evaluated");
            let error = Diagnostic::syntax(start.to(self.tokens[self.at + 1].span), message);
            return Err(error.note(format!("write `\\a b -> a {operator} b`")).into());
        }
        let function = operators::function(self.peek()).ok_or_else(|| self.unexpected("an expression"))?;
        self.at += 2;
        Ok(function)
    }

    fn annotated_expr(&mut self) -> Parse<ExprId> {
        let start = self.span();
        let expr = self.expr()?;
        Ok(self.annotation()?.map_or(expr, |written| self.add_expr(Expr::Annotated(expr, written), start)))
    }

    pub(super) fn field_name(&mut self) -> Parse<IdentId> {
        self.ident(Kind::Lower, "a field's name")
    }

    fn field_or_pun(&mut self) -> Parse<(IdentId, ExprId)> {
        let start = self.span();
        let field = self.field_name()?;
        let path = Path { module: None, name: self.tree.idents[field] };
        Ok((field, if self.eat(Kind::Equals) { self.expr()? } else { self.add_expr(Expr::Var(path), start) }))
    }

    fn update(&mut self) -> Parse<Expr> {
        let opener = self.token();
        self.bump();
        let record = self.atom()?;
        self.expect(Kind::With, "`with`").map_err(|mut error| {
            error.notes = vec!["a record is built as `P { x = 1 }`, and copied as `{ p with x = 1 }`".to_owned()];
            error
        })?;
        let field = |parser: &mut Self| {
            let field = parser.field_name()?;
            parser.expect(Kind::Equals, "`=`")?;
            Ok((field, parser.expr()?))
        };
        let first = field(self)?;
        Ok(Expr::Update { record, fields: self.rest_of_list(opener, vec![first], field)? })
    }

    fn case(&mut self) -> Parse<Expr> {
        let keyword = self.bump();
        let scrutinee = self.expr()?;
        self.expect_partner(Kind::Of, "`of`", keyword)?;
        let mut arms = Vec::new();
        while self.peek() == Kind::Bar {
            self.link(arms.len())?;
            self.arm(&mut arms)?;
        }
        self.expect_partner(Kind::End, "`|` or `end`", keyword)?;
        Ok(Expr::Case { scrutinee, arms: arms.into() })
    }

    /// Adds an arm for each pattern, reading the guard and body once for each.
    fn arm(&mut self, arms: &mut Vec<Arm>) -> Parse<()> {
        let mut pats = Vec::new();
        while self.eat(Kind::Bar) {
            pats.push(self.pattern()?);
        }
        let shared = self.at;
        for (index, pat) in pats.into_iter().enumerate() {
            self.charge_copy(self.at - shared, pat)?;
            self.at = shared;
            let guard = self.guard()?;
            self.expect(Kind::Arrow, "`->`")?;
            arms.push(Arm { pats: [pat].into(), guard, body: self.expr()?, repeats: index > 0 });
        }
        Ok(())
    }

    fn charge_copy(&mut self, tokens: usize, pat: PatId) -> Parse<()> {
        self.copied_in_item += tokens;
        self.copied_in_file += tokens;
        let (limit, scope) = match tokens {
            1.. if self.copied_in_item > MAX_COPIED_IN_ITEM => (MAX_COPIED_IN_ITEM, "clause"),
            1.. if self.copied_in_file > MAX_COPIED_IN_FILE => (MAX_COPIED_IN_FILE, "file"),
            _ => return Ok(()),
        };
        let message = format!("the arms with several patterns in this {scope} expand to more than {limit} tokens");
        let error = Diagnostic::new(Code::Limit, self.tree.pats.span(pat), message);
        Err(error.note("each pattern gets its own copy of the body; move the body into a function").into())
    }

    pub(super) fn guard(&mut self) -> Parse<Option<ExprId>> {
        self.eat(Kind::If).then(|| self.expr()).transpose()
    }
}
