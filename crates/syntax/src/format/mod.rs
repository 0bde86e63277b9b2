//! The formatter.
//!
//! The tree has lost parentheses, sugar and the spelling of literals, so this walks the tokens of a file that is known
//! to parse. [`item`], [`expr`] and [`brackets`] say where lines may break, [`writer`] puts the comments back,
//! [`layout`] chooses the breaks, and [`verify`] refuses a result that reads differently.

mod brackets;
mod expr;
mod item;
mod layout;
mod verify;
mod writer;

use std::fmt;

use self::writer::Writer;
use crate::parser::parse_file;
use crate::{Code, Diagnostic};

/// Why a file was not formatted.
#[derive(Debug)]
pub enum FormatError {
    /// It does not parse. The spans of the errors are ranges of `text`, which is the file as decoded.
    Syntax { text: String, errors: Vec<Diagnostic> },
    /// The result would not be the same program with the same comments. This is a bug in the formatter.
    Unfaithful,
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            FormatError::Syntax { .. } => "the file has syntax errors",
            FormatError::Unfaithful => "formatting would change the program or its comments",
        })
    }
}

impl std::error::Error for FormatError {}

/// Lays out a file in the one style. The result has `\n` line ends and no byte-order mark.
pub fn format(text: &str) -> Result<String, FormatError> {
    format_bytes(text.as_bytes())
}

/// As [`format()`], for a file in any encoding that the parser reads.
pub fn format_bytes(bytes: &[u8]) -> Result<String, FormatError> {
    let mut before = parse_file(bytes, true);
    before.diagnostics.retain(|diagnostic| matches!(diagnostic.code, Code::Syntax | Code::Limit));
    if !before.diagnostics.is_empty() {
        return Err(FormatError::Syntax { text: before.text, errors: before.diagnostics });
    }
    let formatted = layout::render(&Writer::new(&before.text, &before.comments).file());
    if formatted == before.text || verify::same_program(&before, &parse_file(formatted.as_bytes(), true)) {
        Ok(formatted)
    } else {
        Err(FormatError::Unfaithful)
    }
}
