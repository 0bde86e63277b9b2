//! What a prompt needs to know of the text typed so far: what it is, and whether more lines belong to it.

use crate::lexer::{Kind, Lexer, Token};
use crate::parser::parse_text;
use crate::{Code, Span};

/// The name that an expression is bound to.
pub const IT: &str = "it";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Blanks and comments.
    Empty,
    Expression,
    /// Definitions, signatures, types and imports.
    Items,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// It ends in the middle of something.
    Unfinished,
    /// A signature still lacks its definition.
    Announced,
    /// It parses, but its last line is of a kind that others tend to follow.
    Open,
    Whole,
    /// It has an error that no further line can mend.
    Broken,
}

/// The tokens of each item, without the marks that end them.
fn tokens(text: &str) -> Vec<Vec<Token>> {
    let (mut lexer, mut item, mut items) = (Lexer::new(text), Vec::new(), Vec::new());
    while lexer.next_item(&mut item) {
        items.push(item[..item.len() - 1].to_vec());
    }
    items
}

/// The tokens between a clause's name and its `=`, if this is a clause.
fn patterns(item: &[Token]) -> Option<&[Token]> {
    let name = item.iter().position(|token| token.kind != Kind::Private).filter(|&at| item[at].kind == Kind::Lower)?;
    let after_name = &item[name + 1..];
    let mut depth = 0;
    for (at, token) in after_name.iter().enumerate() {
        match token.kind {
            Kind::OpenParen | Kind::OpenBracket | Kind::OpenBrace => depth += 1,
            Kind::CloseParen | Kind::CloseBracket | Kind::CloseBrace => depth -= 1,
            Kind::Equals if depth == 0 => return Some(&after_name[..at]),
            Kind::Let if depth == 0 => break,
            _ => {}
        }
    }
    None
}

/// Whether this is a clause that leaves something for another. One that does not is replaced by the next of its name.
fn may_not_match(item: &[Token]) -> bool {
    let always_matches = |token: &Token| {
        matches!(token.kind, Kind::Lower | Kind::Underscore | Kind::OpenParen | Kind::CloseParen | Kind::Comma)
    };
    patterns(item).is_some_and(|patterns| !patterns.iter().all(always_matches))
}

pub fn form(text: &str) -> Form {
    let Some(first) = tokens(text).into_iter().next() else { return Form::Empty };
    match first.iter().map(|token| token.kind).take(2).collect::<Vec<_>>()[..] {
        [Kind::Import | Kind::Data | Kind::Type | Kind::Private | Kind::Abstract, ..] => Form::Items,
        [Kind::Lower, Kind::Colon] => Form::Items,
        _ if patterns(&first).is_some() => Form::Items,
        _ => Form::Expression,
    }
}

/// The entry as the text of a file.
pub fn source(text: &str, form: Form) -> String {
    match form {
        // In column 1, a later line would start another item.
        Form::Expression => format!("{IT} = {}", text.replace('\n', "\n     ")),
        Form::Empty | Form::Items => text.to_owned(),
    }
}

pub fn progress(text: &str) -> Progress {
    let form = form(text);
    let parsed = parse_text(source(text, form), true);
    let items = tokens(&parsed.text);
    let Some(item @ [.., last]) = items.last().map(Vec::as_slice) else { return Progress::Whole };
    let end = Span { start: last.span.end, end: last.span.end };
    match parsed.diagnostics.iter().find(|error| error.code == Code::Syntax) {
        _ if last.kind == Kind::UnclosedComment => return Progress::Unfinished,
        Some(error) if error.span == end => return Progress::Unfinished,
        Some(_) => return Progress::Broken,
        None => {}
    }
    let last_line = text.rsplit_once('\n').map(|(_, line)| line);
    if last.kind == Kind::Semicolon {
        Progress::Unfinished
    } else if parsed.items.values.iter().any(|value| !value.has_body) {
        Progress::Announced
    } else if last.kind == Kind::Where
        || last_line.is_some_and(|line| line.starts_with([' ', '\t', '|']) && last.kind != Kind::End)
        || may_not_match(item)
    {
        Progress::Open
    } else {
        Progress::Whole
    }
}

/// Whether the line would belong to the text's last definition in a file: by layout, or as another clause.
pub fn continues(text: &str, line: &str) -> bool {
    let joined = format!("{text}\n{line}");
    let (before, after) = (tokens(text), tokens(&joined));
    let name = |item: &[Token]| item.iter().find(|token| token.kind == Kind::Lower).map(|it| &joined[it.span.range()]);
    let [.., previous, next] = &after[..] else { return true };
    after.len() == before.len() || (may_not_match(previous) && patterns(next).is_some() && name(previous) == name(next))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn forms() {
        for text in ["x = 1", "f (P { x = y }) if y > 0 = 1", "f : Int", "private x = 1", "import A", "data T"] {
            assert_eq!(form(text), Form::Items, "{text}");
        }
        for text in ["x", "x == 1", "f (P { x = 1 })", "f x; let y = 1 in y", "(x : Int)", "x :: xs", "x := 1"] {
            assert_eq!(form(text), Form::Expression, "{text}");
        }
        assert_eq!(form(" -- x = 1"), Form::Empty);
    }

    #[test]
    fn progress_of_entries() {
        for (expected, texts) in [
            (
                Progress::Unfinished,
                &["1 +", "(1,", "[1", "let x = 1", "case x of\n| A -> 1", "f x =", "{- a", "f 1;"][..],
            ),
            (Progress::Announced, &["f : Int -> Int"]),
            (Progress::Open, &["f 0 = 1", "data T where", "data T where\n  | A : T", "f x =\n  x"]),
            (Progress::Whole, &["1", "f (a, _) = a", "f : Int\nf = 1", "f 0 = 1\nf n = n", "data T = A | B"]),
            (Progress::Broken, &["1 + )", "\"open", "(1]"]),
        ] {
            texts.iter().for_each(|text| assert_eq!(progress(text), expected, "{text}"));
        }
    }
}
