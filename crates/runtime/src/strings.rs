//! The natives of the `String` module. Each works out the size of its result before it builds it.

use memchr::memmem;

use crate::access::{Compose, Expect};
use crate::{Build, Failure, Text};

type Built<B> = Result<<B as Build>::Value, Failure>;

/// The byte offset of the first match. In UTF-8 a match of bytes is a match of characters.
pub(crate) fn find(part: &str, text: &str) -> Option<usize> {
    memmem::find(text.as_bytes(), part.as_bytes())
}

pub(crate) fn index_of<B: Build>(heap: &mut B, part: &str, text: Text<'_>) -> Built<B> {
    let index = find(part, text.str).map(|offset| heap.int(text.piece(&text.str[..offset]).chars as i64));
    heap.option(index)
}

pub(crate) fn from_char<B: Build>(heap: &mut B, char: char) -> Built<B> {
    heap.string(&[char.encode_utf8(&mut [0; 4])], 1)
}

/// The list takes more room than the string will, so no check is needed.
pub(crate) fn from_chars<B: Build>(heap: &mut B, list: &B::Value) -> Built<B> {
    let (mut result, mut chars) = (String::with_capacity(32), 0);
    for element in list.elements() {
        result.push(element.expect_char()?);
        chars += 1;
    }
    heap.string(&[&result], chars)
}

pub(crate) fn join<B: Build>(heap: &mut B, separator: Text<'_>, list: &B::Value) -> Built<B> {
    let (mut bytes, mut chars) = (0usize, 0usize);
    for element in list.elements() {
        let text = element.expect_text()?;
        bytes = bytes.saturating_add(text.str.len() + separator.str.len());
        chars = chars.saturating_add(text.chars + separator.chars);
    }
    let mut result = heap.scratch(bytes.saturating_sub(separator.str.len()))?;
    for (index, element) in list.elements().enumerate() {
        if index > 0 {
            result.push_str(separator.str);
        }
        result.push_str(element.expect_text()?.str);
    }
    heap.string(&[&result], chars.saturating_sub(separator.chars))
}

pub(crate) fn pieces<'a, B: Build>(
    heap: &mut B,
    text: Text<'a>,
    pieces: impl DoubleEndedIterator<Item = &'a str>,
) -> Built<B> {
    heap.list(pieces, |heap, piece| heap.text(text.piece(piece)))
}

pub(crate) fn split<B: Build>(heap: &mut B, separator: &str, text: Text<'_>) -> Built<B> {
    let mut chars = separator.chars();
    match (chars.next(), chars.next()) {
        (None, _) => heap.list(text.str.chars(), from_char),
        (Some(char), None) => pieces(heap, text, text.str.split(char)),
        // Longer separators can overlap, so they must be found from the left, though lists are built from the right.
        _ => {
            let most = heap.room() / size_of::<&str>();
            let found: Vec<&str> = text.str.split(separator).take(most + 1).collect();
            if found.len() > most { Err(Failure::HeapLimit) } else { pieces(heap, text, found.into_iter()) }
        }
    }
}

pub(crate) fn change_case<B: Build>(heap: &mut B, text: Text<'_>, change: fn(&str) -> String) -> Built<B> {
    if text.str.len() > heap.room() {
        return Err(Failure::HeapLimit);
    }
    let result = change(text.str);
    if text.is_ascii() { heap.string(&[&result], text.chars) } else { heap.str(&result) }
}

pub(crate) fn repeat<B: Build>(heap: &mut B, count: i64, text: Text<'_>) -> Built<B> {
    let count = usize::try_from(count).unwrap_or(0);
    let bytes = text.str.len().saturating_mul(count);
    let mut result = heap.scratch(bytes)?;
    if count > 0 {
        result.push_str(text.str);
    }
    while result.len() < bytes {
        result.extend_from_within(..result.len().min(bytes - result.len()));
    }
    heap.string(&[&result], text.chars * count)
}

pub(crate) fn replace<B: Build>(heap: &mut B, old: &str, new: &str, text: Text<'_>) -> Built<B> {
    if old.is_empty() {
        return heap.text(text);
    }
    let matches = || memmem::find_iter(text.str.as_bytes(), old);
    let count = matches().count();
    let mut result =
        heap.scratch((text.str.len() - count * old.len()).saturating_add(count.saturating_mul(new.len())))?;
    let mut copied = 0;
    for offset in matches() {
        result.extend([&text.str[copied..offset], new]);
        copied = offset + old.len();
    }
    result.push_str(&text.str[copied..]);
    heap.str(&result)
}
