//! Habits from Haskell and OCaml. When an item does not parse, the tokens around the cursor are compared with the way
//! those languages would have it, and a match gets a message of its own, with the edit that puts it right.

use super::Parser;
use crate::lexer::{Kind, Token};
use crate::{Code, Diagnostic, Span};

fn is_operator(kind: Kind) -> bool {
    use Kind::*;
    matches!(
        kind,
        Equal
            | NotEqual
            | Less
            | LessEqual
            | Greater
            | GreaterEqual
            | Cons
            | Append
            | Plus
            | Minus
            | Star
            | Slash
            | Percent
    )
}

fn before(token: Token) -> Span {
    Span { end: token.span.start, ..token.span }
}

fn after(token: Token) -> Span {
    Span { start: token.span.end, ..token.span }
}

/// How a token changes the depth of brackets.
fn nesting(token: &Token) -> i32 {
    match token.kind {
        Kind::OpenParen | Kind::OpenBracket | Kind::OpenBrace | Kind::Case => 1,
        Kind::CloseParen | Kind::CloseBracket | Kind::CloseBrace | Kind::End => -1,
        _ => 0,
    }
}

impl Parser<'_> {
    /// A better message than `error` for the item, if there is one.
    #[cold]
    pub(super) fn with_habit(&self, error: Diagnostic) -> Diagnostic {
        let habits = [
            Self::match_with,
            Self::fun,
            Self::double_colon,
            Self::bracketed_type,
            Self::where_clause,
            Self::inner_or_pattern,
            Self::bar_guard,
            Self::range,
            Self::existential_constructor,
            Self::operator_section,
            Self::dot_composition,
            Self::constructors_without_bars,
            Self::bare_equation,
            Self::second_binding,
            Self::double_semicolon,
            Self::semicolons_for_commas,
        ];
        if error.code != Code::Syntax || error.fix.is_some() || self.at == 0 || self.at >= self.tokens.len() {
            return error;
        }
        let habit = habits.iter().find_map(|habit| habit(self));
        habit.or_else(|| self.let_as_entry(&error)).or_else(|| self.missing_token(&error)).unwrap_or(error)
    }

    fn previous(&self) -> Token {
        self.tokens[self.at - 1]
    }

    fn last_token(&self) -> Token {
        self.tokens[self.tokens.len() - 2]
    }

    fn is_word(&self, token: &Token, word: &str) -> bool {
        token.kind == Kind::Lower && self.text_of(token.span) == word
    }

    /// The place of the bracket that closes the one that is open at `from`, or else of the end of the item.
    fn closer(&self, from: usize) -> usize {
        let mut depth = 0;
        let closes = |token: &Token| {
            depth += nesting(token);
            depth < 0
        };
        self.tokens[from..].iter().position(closes).map_or(self.tokens.len() - 1, |offset| from + offset)
    }

    /// The place of the bracket that is open at `at`.
    fn opener(&self, at: usize) -> Option<usize> {
        let mut depth = 0;
        self.tokens[..at].iter().rposition(|token| (depth += nesting(token), depth > 0).1)
    }

    fn is_in_a_type(&self) -> bool {
        matches!(self.tokens[0].kind, Kind::Data | Kind::Type | Kind::Abstract)
            || self.tokens[..self.at]
                .iter()
                .rfind(|token| matches!(token.kind, Kind::Colon | Kind::Equals))
                .is_some_and(|token| token.kind == Kind::Colon)
    }

    fn match_with(&self) -> Option<Diagnostic> {
        let keyword = self.tokens[..self.at]
            .iter()
            .rfind(|token| self.is_word(token, "match"))
            .filter(|_| self.peek() == Kind::With)?;
        let first_bar = if self.peek_at(1) == Kind::Bar { "of" } else { "of |" };
        let last = self.tokens[self.closer(self.at) - 1];
        let error = Diagnostic::syntax(
            keyword.span.to(self.span()),
            "gadt has `case ... of ... end` where OCaml has `match ... with`",
        );
        Some(error.fix(
            "each arm starts with `|`, and `end` closes the last",
            [(keyword.span, "case"), (self.span(), first_bar), (after(last), " end")],
        ))
    }

    fn fun(&self) -> Option<Diagnostic> {
        if self.peek() == Kind::Bar && self.is_word(&self.previous(), "function") {
            let error = Diagnostic::syntax(self.previous().span, "gadt has no `function`");
            let last = self.tokens[self.closer(self.at) - 1];
            return Some(
                error.fix("match on a parameter", [(self.previous().span, "\\x -> case x of"), (after(last), " end")]),
            );
        }
        let at = self.tokens[..self.at].iter().rposition(|token| self.is_word(token, "fun"))?;
        let has_only_patterns = self.tokens[at..self.at].iter().all(|token| token.kind != Kind::Arrow);
        (has_only_patterns && matches!(self.peek(), Kind::Arrow | Kind::Underscore)).then(|| {
            let keyword = self.tokens[at].span;
            Diagnostic::syntax(keyword, "a function is written with `\\`, not `fun`")
                .fix("write", [(keyword.to(before(self.tokens[at + 1])), "\\")])
        })
    }

    fn double_colon(&self) -> Option<Diagnostic> {
        (self.peek() == Kind::Cons && self.at == 1 && self.previous().kind == Kind::Lower).then(|| {
            Diagnostic::syntax(self.span(), "a signature has a single colon; `::` builds a list")
                .fix("write", [(self.span(), ":")])
        })
    }

    fn bracketed_type(&self) -> Option<Diagnostic> {
        if self.peek() != Kind::OpenBracket || !self.is_in_a_type() {
            return None;
        }
        let mut edits = Vec::new();
        for at in (self.at..self.tokens.len()).filter(|&at| self.tokens[at].kind == Kind::OpenBracket).take(8) {
            let close = self.closer(at + 1);
            let is_argument = matches!(
                self.tokens[at - 1].kind,
                Kind::Upper | Kind::Lower | Kind::CloseParen | Kind::CloseBracket | Kind::Int
            );
            let is_atomic =
                close == at + 2 || (self.tokens[at + 1].kind == Kind::OpenParen && self.closer(at + 2) + 1 == close);
            let (open, shut) = match (is_argument, is_atomic) {
                (false, true) => ("List ", ""),
                (false, false) => ("List (", ")"),
                (true, true) => ("(List ", ")"),
                (true, false) => ("(List (", "))"),
            };
            edits.extend([(self.tokens[at].span, open), (self.tokens[close].span, shut)]);
        }
        let whole = self.span().to(self.tokens[self.closer(self.at + 1)].span);
        Some(Diagnostic::syntax(whole, "the type of a list is `List a`, not `[a]`").fix("write", edits))
    }

    fn where_clause(&self) -> Option<Diagnostic> {
        if self.peek() != Kind::Where || self.is_in_a_type() {
            return None;
        }
        let error = Diagnostic::syntax(
            self.span(),
            "gadt has no `where` clauses: local definitions come first, as `let ... in`",
        );
        let (bindings, equals) = (
            &self.tokens[self.at + 1..self.tokens.len() - 1],
            self.tokens.iter().find(|token| token.kind == Kind::Equals)?,
        );
        let [first, .., last] = bindings else { return Some(error) };
        if bindings.iter().filter(|token| token.kind == Kind::Equals).count() != 1 {
            return Some(error);
        }
        let binding = format!(" let {} in", self.text_of(first.span.to(last.span)));
        Some(error.fix("write", [(after(*equals), binding.as_str()), (after(self.previous()).to(last.span), "")]))
    }

    fn inner_or_pattern(&self) -> Option<Diagnostic> {
        let open = self.tokens[self.opener(self.at)?].kind;
        let is_marker = |token: &&Token| matches!(token.kind, Kind::Bar | Kind::Equals | Kind::Arrow | Kind::Colon);
        let in_pattern = self.tokens[..self.at].iter().rfind(is_marker).is_none_or(|token| token.kind == Kind::Bar);
        (self.peek() == Kind::Bar && open != Kind::Case && in_pattern && !self.is_in_a_type()).then(|| {
            Diagnostic::syntax(self.span(), "`|` cannot be used inside a pattern")
                .note("an arm of a `case` may list whole patterns, as in `| Some 1 | Some 2 -> ...`")
        })
    }

    fn range(&self) -> Option<Diagnostic> {
        let open = self.opener(self.at).filter(|&open| self.tokens[open].kind == Kind::OpenBracket)?;
        (self.peek() == Kind::Dot && self.peek_at(1) == Kind::Dot).then(|| {
            Diagnostic::syntax(
                self.tokens[open].span.to(self.tokens[self.closer(self.at)].span),
                "gadt has no `[a..b]`",
            )
            .note("`List.range a b` is the numbers from `a` up to, but not including, `b`")
        })
    }

    fn existential_constructor(&self) -> Option<Diagnostic> {
        let starts_constructor = matches!(self.previous().kind, Kind::Equals | Kind::Bar);
        (self.tokens[0].kind == Kind::Data && self.peek() == Kind::Forall && starts_constructor).then(|| {
            Diagnostic::syntax(self.span(), "a constructor that hides a type is declared with its whole type")
                .note("write `data T where | C : a -> T`, or do without a constructor: `type T = exists a. ...`")
        })
    }

    fn bar_guard(&self) -> Option<Diagnostic> {
        let in_head = self.tokens[0].kind == Kind::Lower
            && self.tokens[..self.at].iter().all(|token| !matches!(token.kind, Kind::Equals | Kind::Colon));
        if self.peek() != Kind::Bar || !in_head {
            return None;
        }
        let mut alternative = self.tokens[self.at + 1..].iter().take_while(|token| token.kind != Kind::Equals);
        let is_pattern = alternative.all(|token| !is_operator(token.kind) && token.kind != Kind::Dot);
        let starts_as_one = matches!(self.peek_at(1), Kind::Upper | Kind::Int | Kind::Char | Kind::String);
        if is_pattern && starts_as_one {
            let error = Diagnostic::syntax(self.span(), "a clause has one pattern for each argument");
            return Some(error.note("write a clause for each, or list them in an arm of a `case`: `| p | q -> ...`"));
        }
        let head = self.text_of(self.tokens[0].span.to(self.previous().span));
        let (mut edits, mut depth) = (Vec::new(), 0);
        for at in self.at..self.tokens.len() - 1 {
            depth += nesting(&self.tokens[at]);
            if depth == 0 && self.tokens[at].kind == Kind::Bar {
                let again = if at == self.at { String::new() } else { format!("\n{head}") };
                let (last, keyword) =
                    if self.is_word(&self.tokens[at + 1], "otherwise") { (at + 1, "") } else { (at, " if") };
                edits.push((after(self.tokens[at - 1]).to(self.tokens[last].span), format!("{again}{keyword}")));
            }
        }
        Some(
            Diagnostic::syntax(self.span(), "a guard is written with `if`, not `|`")
                .fix("give each guard a clause of its own", edits),
        )
    }

    fn operator_section(&self) -> Option<Diagnostic> {
        let (open, close, edits) = if self.previous().kind == Kind::OpenParen && is_operator(self.peek()) {
            (self.at - 1, self.closer(self.at), vec![(before(self.token()), "\\it -> it ")])
        } else if self.peek() == Kind::CloseParen && is_operator(self.previous().kind) {
            let open = self.opener(self.at)?;
            (open, self.at, vec![(after(self.tokens[open]), "\\it -> "), (after(self.previous()), " it")])
        } else {
            return None;
        };
        let error = Diagnostic::syntax(
            self.tokens[open].span.to(self.tokens[close].span),
            "an operator cannot be given just one of its sides",
        );
        (!self.is_in_a_type() && self.text_of(self.tokens[open].span.to(self.tokens[open + 1].span)) != "(*")
            .then(|| error.fix("write a function", edits))
    }

    fn dot_composition(&self) -> Option<Diagnostic> {
        let is_between_names =
            self.previous().kind == Kind::Lower && matches!(self.peek_at(1), Kind::Lower | Kind::Upper);
        if self.peek() != Kind::Dot || !is_between_names || self.touches(0) || self.is_in_a_type() {
            return None;
        }
        let error = Diagnostic::syntax(self.span(), "`.` does not compose functions");
        let start = if self.at >= 3 && self.tokens[self.at - 2].kind == Kind::Dot { self.at - 3 } else { self.at - 1 };
        let end = if self.peek_at(1) == Kind::Upper && self.peek_at(2) == Kind::Dot { 4 } else { 2 };
        let stands_alone = matches!(self.tokens[start.checked_sub(1)?].kind, Kind::Equals | Kind::OpenParen)
            && matches!(self.peek_at(end), Kind::EndOfItem | Kind::CloseParen);
        Some(if stands_alone {
            error.fix(
                "use `compose`",
                [(before(self.tokens[start]), "compose "), (after(self.previous()).to(self.span()), "")],
            )
        } else {
            error.note("write `compose f g`, or pass a value along with `x |> g |> f`")
        })
    }

    fn constructors_without_bars(&self) -> Option<Diagnostic> {
        let body = self
            .tokens
            .iter()
            .position(|token| token.kind == Kind::Where)
            .filter(|_| self.tokens[0].kind != Kind::Lower)?;
        let mut edits = Vec::new();
        for &[before_it, name, colon] in self.tokens[body..].array_windows() {
            if name.kind == Kind::Upper && matches!(colon.kind, Kind::Colon | Kind::Cons) {
                edits.extend((before_it.kind != Kind::Bar).then_some((before(name), "| ")));
                edits.extend((colon.kind == Kind::Cons).then_some((colon.span, ":")));
            }
        }
        Some(Diagnostic::syntax(edits.first()?.0, "each constructor is written `| Name : type`").fix("write", edits))
    }

    fn bare_equation(&self) -> Option<Diagnostic> {
        let ends = |token: &Token| {
            matches!(token.kind, Kind::Implies | Kind::Arrow | Kind::Wedge | Kind::Bar | Kind::EndOfItem)
        };
        let stop = self.closer(self.at).min(self.at + self.tokens[self.at..].iter().position(ends)?);
        let start = if self.previous().kind == Kind::Wedge
            && self.tokens[self.at..stop].iter().any(|token| token.kind == Kind::Equals)
        {
            self.at
        } else if self.peek() == Kind::Equals && self.tokens[stop].kind == Kind::Implies {
            1 + self.tokens[..self.at]
                .iter()
                .rposition(|token| ends(token) || matches!(token.kind, Kind::Colon | Kind::Dot))?
        } else {
            return None;
        };
        let (first, last) = (self.tokens[start], self.tokens[stop - 1]);
        Some(
            Diagnostic::syntax(first.span.to(last.span), "an equation in a type needs parentheses")
                .fix("write", [(before(first), "("), (after(last), ")")]),
        )
    }

    /// The name that starts a line has been taken for an argument, and the cursor is at the `=` after it.
    fn second_binding(&self) -> Option<Diagnostic> {
        let line = self.tokens[..self.at].iter().rposition(|token| token.starts_line)?;
        let is_keyword = |token: &&Token| matches!(token.kind, Kind::Let | Kind::In);
        let in_binding = self.tokens[..line].iter().rfind(is_keyword)?.kind == Kind::Let;
        let is_head = self.tokens[line..self.at].iter().all(|token| token.kind == Kind::Lower);
        (self.peek() == Kind::Equals && in_binding && is_head).then(|| {
            Diagnostic::syntax(self.tokens[line].span, "each binding needs a `let` and an `in` of its own")
                .fix("write", [(after(self.tokens[line - 1]), " in"), (before(self.tokens[line]), "let ")])
        })
    }

    fn double_semicolon(&self) -> Option<Diagnostic> {
        let first = if self.previous().kind == Kind::Semicolon { self.at - 1 } else { self.at };
        let [a, b, end] = self.tokens[first..] else { return None };
        (a.kind == Kind::Semicolon && b.kind == Kind::Semicolon && end.kind == Kind::EndOfItem).then(|| {
            let both = a.span.to(b.span);
            Diagnostic::syntax(both, "an item needs no `;;` to end it").fix("leave it out", [(both, "")])
        })
    }

    /// In a record or a list pattern. A list with `;` in an expression parses, so that is left to the checker.
    fn semicolons_for_commas(&self) -> Option<Diagnostic> {
        let open = self.opener(self.at)?;
        let is_at_field = self.peek() == Kind::Equals && self.tokens[self.at.checked_sub(2)?].kind == Kind::Semicolon;
        let parts = match self.tokens[open].kind {
            Kind::OpenBrace if is_at_field || self.peek() == Kind::Semicolon => "the fields of a record",
            Kind::OpenBracket if self.peek() == Kind::Semicolon => "the elements of a list",
            _ => return None,
        };
        let (mut edits, mut depth) = (Vec::new(), 0);
        for token in &self.tokens[open + 1..self.closer(open + 1)] {
            depth += nesting(token);
            edits.extend((depth == 0 && token.kind == Kind::Semicolon).then_some((token.span, ",")));
        }
        Some(Diagnostic::syntax(edits.first()?.0, format!("{parts} are separated by `,`, not `;`")).fix("write", edits))
    }

    /// `let x = 1` in a session, where it is read as an expression. The error keeps its place, by which the session tells
    /// that an `in` may still follow.
    fn let_as_entry(&self, error: &Diagnostic) -> Option<Diagnostic> {
        let [name, _, keyword, ..] = self.tokens[..] else { return None };
        let wants_in = keyword.kind == Kind::Let && error.labels.first()?.0 == keyword.span;
        let is_bare = wants_in && self.tokens.iter().all(|token| token.kind != Kind::In);
        (self.is_word(&name, crate::entry::IT) && is_bare).then(|| {
            Diagnostic { message: "this `let` has no `in`".to_owned(), notes: Vec::new(), ..error.clone() }
                .note("a top-level definition is written without `let`, as in `x = 1`")
        })
    }

    /// A token that the other languages do without: `end`, `in`, or a `;` between lines.
    fn missing_token(&self, error: &Diagnostic) -> Option<Diagnostic> {
        let opener = error.labels.first().map_or("", |(span, _)| self.text_of(*span));
        let starts_statement = self.token().starts_line && matches!(self.peek(), Kind::Let | Kind::If);
        let closes = matches!(
            self.peek(),
            Kind::EndOfItem | Kind::CloseParen | Kind::CloseBracket | Kind::Comma | Kind::In | Kind::Else
        );
        let (message, token) = match opener {
            "case" if error.message.starts_with("expected `|` or `end`") && closes => {
                ("this `case` has no `end`", " end")
            }
            "case" if self.previous().kind == Kind::Of => {
                ("each arm of a `case` starts with `|`, the first one too", " |")
            }
            "let" if starts_statement => ("this `let` has no `in`", " in"),
            _ if starts_statement && error.message.starts_with("expected") && !self.is_in_a_type() => {
                ("statements need a `;` between them", ";")
            }
            _ => return None,
        };
        let error = Diagnostic {
            message: message.to_owned(),
            notes: Vec::new(),
            span: after(self.previous()),
            ..error.clone()
        };
        Some(error.fix("add it", [(after(self.previous()), token)]))
    }

    /// `deriving` would otherwise be read as a type variable, and fail later for no clear reason.
    pub(super) fn deriving(&self) -> Option<Diagnostic> {
        let is_clause = |[word, next]: &[Token; 2]| {
            self.is_word(word, "deriving") && matches!(next.kind, Kind::Upper | Kind::OpenParen)
        };
        let at = self.tokens.array_windows().position(is_clause)?;
        // A type may have a parameter of that name.
        self.tokens[..at].iter().all(|token| !self.is_word(token, "deriving")).then_some(())?;
        let error = Diagnostic::syntax(
            self.tokens[at].span,
            "gadt needs no `deriving`: `show`, `==` and `compare` work on every type",
        );
        Some(error.fix("leave it out", [(after(self.tokens[at - 1]).to(self.last_token().span), "")]))
    }

    /// A binding whose name is at `start` and whose annotation has just been read, with its clause taken for more type.
    pub(super) fn local_signature_line(&self, start: usize) -> Option<Diagnostic> {
        let name = self.text_of(self.tokens[start].span);
        let at =
            (start + 2..=self.at).find(|&at| self.tokens[at].starts_line && self.is_word(&self.tokens[at], name))?;
        // Unless the type could end before it, the name is a type variable that happens to be spelt the same.
        matches!(self.tokens[at - 1].kind, Kind::Upper | Kind::Lower | Kind::CloseParen | Kind::Int).then_some(())?;
        let equals = at + self.tokens[at..].iter().position(|token| token.kind == Kind::Equals)?;
        let params = self.text_of(after(self.tokens[at]).to(before(self.tokens[equals]))).trim();
        let joined = if params.is_empty() { " =".to_owned() } else { format!(" = \\{params} ->") };
        let error = Diagnostic::syntax(
            self.tokens[at].span,
            "a local definition and its type are one binding, `let name : type = ...`",
        );
        Some(error.fix("write", [(after(self.tokens[at - 1]).to(self.tokens[equals].span), joined)]))
    }
}
