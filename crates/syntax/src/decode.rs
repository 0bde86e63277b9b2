//! Bytes to text. Every form of a file that an editor may save reads like the clean one.

use crate::{Code, Diagnostic, Span};

/// The size of the largest source file.
pub const MAX_FILE_BYTES: usize = 256 << 20;

/// Text that could be shown but must not be parsed, and why.
pub(crate) type Undecodable = Box<(String, Diagnostic)>;

/// Gives UTF-8 with `\n` line ends and no byte-order mark.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, Undecodable> {
    if bytes.len() > MAX_FILE_BYTES {
        let message = format!("this file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
        return Err(Box::new((String::new(), Diagnostic::new(Code::Limit, Span::default(), message))));
    }
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err(refuse("", "it looks like UTF-32")),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?,
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?,
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest)?,
        _ => utf8(bytes)?,
    };
    Ok(with_clean_line_ends(text))
}

fn with_clean_line_ends(text: String) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

fn utf8(bytes: &[u8]) -> Result<String, Undecodable> {
    let valid = match str::from_utf8(bytes) {
        Ok(text) if !text.contains('\0') => return Ok(text.to_owned()),
        Ok(text) => text,
        Err(_) => bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid()),
    };
    Err(refuse(valid.split('\0').next().unwrap_or_default(), likely_encoding(bytes)))
}

fn likely_encoding(bytes: &[u8]) -> &'static str {
    let sample = &bytes[..bytes.len().min(4096)];
    let is_control = |byte: &&u8| byte.is_ascii_control() && !byte.is_ascii_whitespace();
    let zeros_from = |first| sample.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros_from(0), zeros_from(1));
    if even.max(odd) * 4 > sample.len() && even.min(odd) * 16 < sample.len() {
        "it looks like UTF-16 without a byte-order mark"
    } else if bytes.contains(&0) || sample.iter().filter(is_control).count() * 32 > sample.len() {
        "it looks like a binary file"
    } else {
        "it looks like Latin-1, Windows-1252 or another code page"
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Undecodable> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match decoded {
            Ok(character) if character != '\0' => text.push(character),
            _ => return Err(refuse(&text, "it looks like damaged UTF-16")),
        }
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(refuse(&text, "it looks like UTF-16 that was cut short")) }
}

/// An error just after the part that could be read.
fn refuse(valid: &str, guess: &str) -> Undecodable {
    let mut text = with_clean_line_ends(valid.to_owned());
    let (start, line) = (text.len(), text.matches('\n').count() + 1);
    text.push(char::REPLACEMENT_CHARACTER);
    let error = Diagnostic::syntax(Span::new(start, text.len()), format!("line {line} is not UTF-8 text: {guess}"));
    Box::new((text, error.note("a gadt program is a text file, saved as UTF-8")))
}

#[cfg(test)]
mod tests {
    use super::decode;

    fn refusal(bytes: &[u8]) -> String {
        decode(bytes).unwrap_err().1.message
    }

    #[test]
    fn marks_and_line_ends_read_like_the_clean_file() {
        let units = || "\u{FEFF}é\r\nb\rc".encode_utf16();
        let little: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = units().flat_map(u16::to_be_bytes).collect();
        for bytes in ["\u{FEFF}é\r\nb\rc".as_bytes(), &little, &big] {
            assert_eq!(decode(bytes).unwrap(), "é\nb\nc");
        }
    }

    #[test]
    fn other_bytes_name_the_line_and_the_likely_encoding() {
        assert_eq!(
            refusal(b"a\r\ncaf\xE9"),
            "line 2 is not UTF-8 text: it looks like Latin-1, Windows-1252 or another code page"
        );
        assert!(refusal(b"m\0a\0i\0n\0").contains("UTF-16 without"));
        assert!(refusal(b"\x7FELF\x02\x01\0\0\0\0\0\0").contains("binary"));
        assert!(refusal(b"\xFF\xFEa\0b").contains("cut short"));
        assert!(refusal(b"\xFF\xFEa\0\0\xD8a\0").contains("damaged"));
    }
}
