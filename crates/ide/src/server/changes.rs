//! The editor's changes to the text of a document.

use serde_json::Value;

use crate::positions::Position;

pub fn with_plain_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// A change with no range replaces the whole text.
pub fn apply(text: &mut String, change: &Value) -> Option<()> {
    let range = match &change["range"] {
        Value::Null => 0..text.len(),
        range => {
            let (start, end) =
                (Position::read(&range["start"])?.offset(text), Position::read(&range["end"])?.offset(text));
            start.min(end)..start.max(end)
        }
    };
    text.replace_range(range, &with_plain_line_ends(change["text"].as_str()?));
    Some(())
}
