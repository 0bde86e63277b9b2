//! The values of literal tokens.

use std::num::IntErrorKind;

use crate::{Diagnostic, Name, Span};

type Read<T> = Result<T, Box<Diagnostic>>;

const INT_MAX: i64 = (1 << 62) - 1;
const INT_MIN: i64 = -(1 << 62);

pub(crate) fn int(text: &str, negative: bool, span: Span) -> Read<i64> {
    let digits = text.replace('_', "");
    let magnitude = match digits.split_at_checked(2) {
        Some(("0x", digits)) => i64::from_str_radix(digits, 16),
        Some(("0b", digits)) => i64::from_str_radix(digits, 2),
        _ => digits.parse(),
    };
    match magnitude.map(|magnitude| if negative { -magnitude } else { magnitude }) {
        Ok(value @ INT_MIN..=INT_MAX) => Ok(value),
        Err(error) if *error.kind() != IntErrorKind::PosOverflow => Err(malformed_number(span)),
        _ => Err(Diagnostic::syntax(span, "this number does not fit in an `Int`")
            .note(format!("an `Int` is between {INT_MIN} and {INT_MAX}"))
            .into()),
    }
}

pub(crate) fn float(text: &str, negative: bool, span: Span) -> Read<f64> {
    let magnitude: f64 = text.replace('_', "").parse().map_err(|_| malformed_number(span))?;
    Ok(if negative { -magnitude } else { magnitude })
}

fn malformed_number(span: Span) -> Box<Diagnostic> {
    let error = Diagnostic::syntax(span, "this is not a number");
    error.note("numbers are written like `42`, `1_000`, `0xff`, `0b101`, `1.5` and `2e-3`").into()
}

pub(crate) fn string(text: &str, span: Span) -> Read<Name> {
    Ok(Name::new(&unquote(text, span)?))
}

pub(crate) fn character(text: &str, span: Span) -> Read<char> {
    unquote(text, span)?.parse().map_err(|_| {
        let error = Diagnostic::syntax(span, "single quotes hold exactly one character");
        error.note("a string is written in double quotes").into()
    })
}

fn unquote(text: &str, span: Span) -> Read<String> {
    let mut rest = &text[1..text.len() - 1];
    let mut value = String::with_capacity(rest.len());
    while let Some((plain, escape)) = rest.split_once('\\') {
        value.push_str(plain);
        let start = span.end as usize - escape.len() - 2;
        let (character, length) = unescape(escape, start)?;
        value.push(character);
        rest = &escape[length..];
    }
    value.push_str(rest);
    Ok(value)
}

/// Reads the text after the backslash at `start`. Gives the character and the bytes that it took.
fn unescape(text: &str, start: usize) -> Read<(char, usize)> {
    let span = |length: usize| Span::new(start, start + 1 + length);
    let character = match text.chars().next() {
        Some('n') => '\n',
        Some('t') => '\t',
        Some('r') => '\r',
        Some('0') => '\0',
        Some(same @ ('\\' | '\'' | '"')) => same,
        Some('u') => {
            let digits = text.strip_prefix("u{").and_then(|rest| rest.split_once('}')).map(|(digits, _)| digits);
            let digits = digits
                .filter(|digits| !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
                .ok_or_else(|| Diagnostic::syntax(span(1), r"`\u` takes hex digits in braces, as in `\u{1F600}`"))?;
            let length = digits.len() + "u{}".len();
            let character = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32).ok_or_else(|| {
                Diagnostic::syntax(span(length), "no Unicode character has this code")
                    .note("codes run from 0 to 10FFFF, without the surrogates D800 to DFFF")
            })?;
            return Ok((character, length));
        }
        other => {
            let error = Diagnostic::syntax(span(other.map_or(0, char::len_utf8)), "there is no such escape");
            return Err(error.note(r#"the escapes are \n \t \r \0 \\ \' \" and \u{...}"#).into());
        }
    };
    Ok((character, 1))
}
