//! What to say about a token that the grammar does not allow.

use super::Parser;
use crate::lexer::{Kind, MAX_ITEM_TOKENS, word_kind};
use crate::{Code, Diagnostic, Span};

pub(super) const LAYOUT_NOTE: &str = "a line that starts in column 1 begins a new item; indent it to continue one";

/// A token's text is quoted in a message only up to this many bytes.
const LONGEST_QUOTE: usize = 40;

impl Parser<'_> {
    #[cold]
    pub(super) fn unexpected(&self, wanted: &str) -> Box<Diagnostic> {
        let error = self.bad_token().unwrap_or_else(|| {
            let error = Diagnostic::syntax(self.span(), format!("expected {wanted}, but {}", self.found()));
            self.hint().into_iter().fold(error, Diagnostic::note)
        });
        Box::new(error)
    }

    /// The error for a token that is wrong wherever it stands.
    fn bad_token(&self) -> Option<Diagnostic> {
        let span = self.span();
        let text = self.text_of(span);
        Some(match self.peek() {
            Kind::UnclosedString => Diagnostic::syntax(span, "this string has no closing `\"`")
                .note(r"a string ends on the line where it starts; write a line break as \n"),
            Kind::UnclosedChar => Diagnostic::syntax(span, "this character has no closing `'`")
                .note("a character is written `'a'`, and a type variable just `a`"),
            Kind::UnclosedComment => {
                Diagnostic::syntax(Span { end: span.start + 2, ..span }, "this comment has no closing `-}`")
                    .note("comments nest, so each `{-` needs a `-}` of its own")
            }
            Kind::Excess => {
                let message = format!("this item has more than {MAX_ITEM_TOKENS} tokens");
                Diagnostic::new(Code::Limit, self.tokens[0].span, message).note("split it into several definitions")
            }
            Kind::Reserved => Diagnostic::syntax(span, format!("`{text}` is a reserved word, and cannot be a name")),
            Kind::Stray => {
                let character = text.chars().next()?;
                let message = format!("the character {character:?} (U+{:04X}) means nothing here", character as u32);
                stray_hint(character).into_iter().fold(Diagnostic::syntax(span, message), Diagnostic::note)
            }
            _ => return None,
        })
    }

    fn found(&self) -> String {
        let text = self.text_of(self.span());
        match self.peek() {
            Kind::EndOfItem if self.lexer.next_item_start().is_none() => "the file ends here".to_owned(),
            Kind::EndOfItem => "the item ends here".to_owned(),
            Kind::String => "found a string".to_owned(),
            Kind::Char => "found a character".to_owned(),
            _ if text.len() > LONGEST_QUOTE => {
                format!("found `{}...`", &text[..text.floor_char_boundary(LONGEST_QUOTE)])
            }
            Kind::Lower | Kind::Upper | Kind::Underscore => format!("found `{text}`"),
            kind if word_kind(text) == kind => format!("found the keyword `{text}`"),
            _ => format!("found `{text}`"),
        }
    }

    /// The likely cause, which is often a habit from another language.
    fn hint(&self) -> Option<&'static str> {
        let token = self.token();
        let before = self.at.checked_sub(1).map(|at| self.tokens[at].kind);
        Some(match token.kind {
            Kind::EndOfItem => {
                let next = self.lexer.next_item_start()?;
                let gap = &self.text[token.span.end as usize..next.start as usize];
                return (gap.matches('\n').count() == 1).then_some(LAYOUT_NOTE);
            }
            _ if before.is_none() && token.indent == 0 => LAYOUT_NOTE,
            Kind::Dot if before == Some(Kind::Int) => "a `Float` has digits on both sides of its point, as in `1.0`",
            Kind::Dot => "`e.x` and `M.x` are written with no spaces, and a qualifier is a single name",
            Kind::Equals if before == Some(Kind::Slash) => "`!=` is the test for inequality",
            Kind::Equals => "`=` defines a name, `==` compares, and an item starts in column 1",
            Kind::Else => "an `if` ends at `;`: put a branch of several statements in parentheses",
            Kind::Underscore => "`_` stands only in a pattern; `?` is a hole in an expression",
            Kind::With => "a match is written `case e of | p -> ... end`, and a copy `{ r with x = ... }`",
            Kind::Arrow => "a function is written `\\x -> ...`, and each arm of a `case` starts with `|`",
            Kind::Colon => "an annotation is written in parentheses, as in `(e : T)`",
            Kind::Let | Kind::If if token.starts_line => {
                "statements are separated by `;`, and a binding ends with `in`"
            }
            Kind::Let | Kind::If => "as an argument, it needs parentheses",
            Kind::Star if self.peek_at(1) == Kind::CloseParen || before == Some(Kind::OpenParen) => {
                "comments are written `-- ...` or `{- ... -}`"
            }
            _ => return None,
        })
    }
}

fn stray_hint(character: char) -> Option<&'static str> {
    Some(match character {
        '“' | '”' | '„' => "a string is written between straight quotes: \"text\"",
        '‘' | '’' => "a character is written between straight quotes: 'a'",
        '−' | '–' | '—' => {
            "this is a typeset dash, as a PDF or a word processor gives; a minus sign is written `-`"
        }
        '#' => "comments are written `-- ...` or `{- ... -}`",
        '$' => "pass an argument in parentheses, or with `x |> f`",
        '`' => "a function is always written before its arguments",
        '^' => "`++` joins strings",
        '&' => "`&&` is the Boolean and",
        _ => return None,
    })
}
