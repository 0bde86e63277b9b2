//! Text to tokens, one item at a time.
//!
//! Lexing never fails: bad text becomes a token that no rule of the grammar accepts, and a literal's value is read
//! only when the parser reaches it. So an item's first mistake is the one reported, whichever kind it is.

use logos::Logos;
use unicode_normalization::char::is_combining_mark;

use crate::Span;

/// The most tokens in one import, type, signature or clause.
pub(crate) const MAX_ITEM_TOKENS: usize = 10_000_000;
/// Of a longer item, enough are kept to tell what it declares. One [`Kind::Excess`] stands for the rest.
const KEPT_OF_LONG_ITEM: usize = 3;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Kind {
    // These match only the start of a token; `Lexer::finish` finds its end.
    #[regex("[a-zA-Z_]")] Lower,
    #[regex("[0-9]")] Int,
    #[token("\"")] String,
    #[token("'")] Char,
    #[token("--")] LineComment,
    #[token("{-")] BlockComment,
    #[regex(r"[^\x00-\x7F]", priority = 0)] Stray,

    #[token("ℕ")] #[token("★")] Upper,
    #[token("∀")] Forall,
    #[token("∃")] Exists,
    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token(".")] Dot,
    #[token("@")] At,
    #[token("?")] Question,
    #[token("!")] Bang,
    #[token("|")] Bar,
    #[token("=")] Equals,
    #[token("\\")] #[token("λ")] Lambda,
    #[token("->")] #[token("→")] Arrow,
    #[token("=>")] #[token("⊃")] Implies,
    #[token("/\\")] #[token("∧")] Wedge,
    #[token("×")] Cross,
    #[token(":=")] Assign,
    #[token("|>")] Pipe,
    #[token("||")] OrElse,
    #[token("&&")] AndAlso,
    #[token("==")] Equal,
    #[token("!=")] NotEqual,
    #[token("<")] Less,
    #[token("<=")] LessEqual,
    #[token(">")] Greater,
    #[token(">=")] GreaterEqual,
    #[token("::")] Cons,
    #[token("++")] Append,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,

    Abstract, And, As, Case, Data, Else, End, If, Import, In, Let, Of, Private, Rec, Then, Type, Where, With,
    Reserved, Underscore, Float, UnclosedString, UnclosedChar, UnclosedComment, Excess, EndOfItem,
}

impl Kind {
    /// Whether it may stand in column 1 without starting an item.
    fn continues_item(self) -> bool {
        use Kind::*;
        matches!(self, Bar | CloseParen | CloseBracket | CloseBrace | And | Else | End | In | Of | Then)
    }
}

pub(crate) fn word_kind(word: &str) -> Kind {
    match word {
        "_" => Kind::Underscore,
        "abstract" => Kind::Abstract,
        "and" => Kind::And,
        "as" => Kind::As,
        "case" => Kind::Case,
        "data" => Kind::Data,
        "else" => Kind::Else,
        "end" => Kind::End,
        "exists" => Kind::Exists,
        "forall" => Kind::Forall,
        "if" => Kind::If,
        "import" => Kind::Import,
        "in" => Kind::In,
        "let" => Kind::Let,
        "of" => Kind::Of,
        "private" => Kind::Private,
        "rec" => Kind::Rec,
        "then" => Kind::Then,
        "type" => Kind::Type,
        "where" => Kind::Where,
        "with" => Kind::With,
        "class" | "do" | "instance" | "try" => Kind::Reserved,
        _ if word.starts_with(|letter: char| letter.is_ascii_lowercase()) => Kind::Lower,
        _ if word.starts_with(is_capital) => Kind::Upper,
        _ => Kind::Lower,
    }
}

/// Title-case letters such as `ǅ` are not upper case, but have a lower-case form.
fn is_capital(letter: char) -> bool {
    letter.is_uppercase() || (!letter.is_lowercase() && letter.to_lowercase().next() != Some(letter))
}

fn continues_name(character: char) -> bool {
    match character {
        '_' | '\'' => true,
        'λ' | 'ℕ' => false,
        _ => character.is_alphanumeric() || (!character.is_ascii() && is_combining_mark(character)),
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub starts_line: bool,
    /// How many blanks start the token's line.
    pub indent: u16,
    pub span: Span,
}

pub(crate) struct Lexer<'a> {
    inner: logos::Lexer<'a, Kind>,
    /// The first token of the next item.
    ahead: Option<Token>,
    indent: u16,
    line_is_blank: bool,
    pub comments: Vec<Span>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Lexer<'a> {
        let mut lexer =
            Lexer { inner: Kind::lexer(text), ahead: None, indent: 0, line_is_blank: true, comments: Vec::new() };
        if text.starts_with("#!") {
            let length = rest_of_line(text);
            lexer.inner.bump(length);
            lexer.comments.push(Span::new(0, length));
        }
        lexer.ahead = lexer.token();
        lexer
    }

    /// Fills `tokens` with the next item and a final `EndOfItem`. Gives false at the end of the file.
    pub fn next_item(&mut self, tokens: &mut Vec<Token>) -> bool {
        let Some(mut last) = self.ahead.take() else { return false };
        tokens.clear();
        tokens.push(last);
        let mut is_too_long = false;
        while let Some(token) = self.token() {
            if token.starts_line && token.indent == 0 && !token.kind.continues_item() {
                self.ahead = Some(token);
                break;
            }
            is_too_long = tokens.len() == MAX_ITEM_TOKENS;
            if !is_too_long {
                tokens.push(token);
            }
            last = token;
        }
        if is_too_long {
            tokens.truncate(KEPT_OF_LONG_ITEM + 1);
            tokens[KEPT_OF_LONG_ITEM].kind = Kind::Excess;
        }
        let span = Span { start: last.span.end, end: last.span.end };
        tokens.push(Token { kind: Kind::EndOfItem, starts_line: false, span, ..last });
        true
    }

    /// Where the item after the current one starts.
    pub fn next_item_start(&self) -> Option<Span> {
        self.ahead.map(|token| token.span)
    }

    /// Where the next token of a kind is, in whichever item.
    pub fn find(mut self, kind: Kind) -> Option<Span> {
        std::iter::successors(self.ahead, |_| self.token()).find(|token| token.kind == kind).map(|token| token.span)
    }

    fn token(&mut self) -> Option<Token> {
        loop {
            self.skip_blanks();
            let start = self.inner.next()?.unwrap_or(Kind::Stray);
            let kind = self.finish(start);
            let span = Span::new(self.inner.span().start, self.inner.span().end);
            let starts_line = std::mem::take(&mut self.line_is_blank);
            if matches!(kind, Kind::LineComment | Kind::BlockComment) {
                self.comments.push(span);
            } else {
                return Some(Token { kind, starts_line, indent: self.indent, span });
            }
        }
    }

    fn skip_blanks(&mut self) {
        let (rest, mut length) = (self.inner.remainder(), 0);
        while let Some(&byte) = rest.as_bytes().get(length) {
            length += match byte {
                b'!'..=b'~' => break,
                b' ' | b'\n' => 1,
                _ => match rest[length..].chars().next() {
                    Some(blank) if blank.is_whitespace() => blank.len_utf8(),
                    _ => break,
                },
            };
            if byte == b'\n' {
                (self.indent, self.line_is_blank) = (0, true);
            } else if self.line_is_blank {
                self.indent = self.indent.saturating_add(1);
            }
        }
        self.inner.bump(length);
    }

    /// Extends the token that has just begun to its end, and tells what it turned out to be.
    fn finish(&mut self, start: Kind) -> Kind {
        let rest = self.inner.remainder();
        let (length, kind) = match start {
            Kind::Lower | Kind::Stray
                if start == Kind::Lower || self.inner.slice().starts_with(char::is_alphabetic) =>
            {
                self.inner.bump(rest_of_name(rest));
                return word_kind(self.inner.slice());
            }
            Kind::Int => rest_of_number(rest),
            Kind::String => rest_of_quoted(rest, b'"', Kind::String, Kind::UnclosedString),
            Kind::Char => rest_of_quoted(rest, b'\'', Kind::Char, Kind::UnclosedChar),
            Kind::LineComment => (rest_of_line(rest), start),
            Kind::BlockComment => rest_of_comment(rest),
            _ => return start,
        };
        self.inner.bump(length);
        kind
    }
}

fn rest_of_line(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

fn rest_of_name(text: &str) -> usize {
    let plain = text.bytes().take_while(|byte| byte.is_ascii_alphanumeric()).count();
    if text.as_bytes().get(plain).is_some_and(|byte| byte.is_ascii() && !b"_'".contains(byte)) {
        return plain;
    }
    text[plain..].find(|character| !continues_name(character)).map_or(text.len(), |more| plain + more)
}

/// Letters that touch a number belong to it, so that `12ab` is one bad literal and not a call.
fn rest_of_number(text: &str) -> (usize, Kind) {
    let mut end = rest_of_name(text);
    if text.starts_with(['x', 'b']) {
        return (end, Kind::Int);
    }
    let digit_after = |at: usize, marks: &[char]| {
        text[at..].strip_prefix(marks).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    if digit_after(end, &['.']) {
        end += 1 + rest_of_name(&text[end + 1..]);
    }
    if text[..end].ends_with(['e', 'E']) && digit_after(end, &['+', '-']) {
        end += 1 + rest_of_name(&text[end + 1..]);
    }
    (end, if text[..end].contains(['.', 'e', 'E']) { Kind::Float } else { Kind::Int })
}

fn rest_of_quoted(text: &str, quote: u8, closed: Kind, unclosed: Kind) -> (usize, Kind) {
    let mut escaped = false;
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'\n' => return (at, unclosed),
            _ if byte == quote && !escaped => return (at + 1, closed),
            _ => escaped = byte == b'\\' && !escaped,
        }
    }
    (text.len(), unclosed)
}

fn rest_of_comment(text: &str) -> (usize, Kind) {
    let (mut at, mut depth) = (0, 1);
    while let Some(pair) = text.as_bytes().get(at..at + 2) {
        match pair {
            b"-}" if depth == 1 => return (at + 2, Kind::BlockComment),
            b"-}" => (at, depth) = (at + 2, depth - 1),
            b"{-" => (at, depth) = (at + 2, depth + 1),
            _ => at += 1,
        }
    }
    (text.len(), Kind::UnclosedComment)
}
