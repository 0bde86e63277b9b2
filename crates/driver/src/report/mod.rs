//! Diagnostics as the user sees them. Only here do offsets become lines and columns.

mod failure;
mod human;

use std::path::Path;

use gadt_syntax::{Diagnostic, Fix, Lines, Position, Span};
use serde_json::{Value, json};

/// A diagnostic or a run-time failure.
pub struct Report {
    pub is_warning: bool,
    pub code: &'static str,
    pub message: String,
    pub span: Span,
    labels: Vec<(Span, String)>,
    notes: Vec<String>,
    fix: Option<Box<Fix<Span>>>,
}

impl From<Diagnostic> for Report {
    fn from(Diagnostic { code, span, message, labels, notes, fix }: Diagnostic) -> Report {
        Report { is_warning: code.is_warning(), code: code.as_str(), message, span, labels, notes, fix }
    }
}

impl Report {
    fn severity(&self) -> &'static str {
        if self.is_warning { "warning" } else { "error" }
    }

    /// The message with the source that it is about. An error here is a bug.
    pub fn human(&self, source: &Source, color: bool) -> Result<String, String> {
        human::render(self, source, color)
    }

    pub fn short(&self, source: &Source) -> String {
        let line = format!("{}: {}[{}]: {}", source.place(self.span), self.severity(), self.code, self.message);
        escape(&line).replace('\n', "\\n") + "\n"
    }

    pub fn json(&self, source: &Source) -> String {
        let placed = |mut object: Value, span: Span| {
            let (start, end) = (source.lines.position(span.start), source.lines.position(span.end));
            object["file"] = json!(source.name);
            object["line"] = json!(start.line);
            object["column"] = json!(start.column);
            object["end_line"] = json!(end.line);
            object["end_column"] = json!(end.column);
            object
        };
        let head = json!({ "severity": self.severity(), "code": self.code, "message": self.message });
        let mut object = placed(head, self.span);
        object["labels"] = self.labels.iter().map(|(span, label)| placed(json!({ "message": label }), *span)).collect();
        object["notes"] = json!(self.notes);
        if let Some(fix) = &self.fix {
            let edits: Value = fix.edits.iter().map(|(span, text)| placed(json!({ "text": text }), *span)).collect();
            object["fix"] = json!({ "message": fix.help, "edits": edits });
        }
        format!("{object}\n")
    }
}

/// The file that reports are about.
pub struct Source<'a> {
    name: String,
    text: &'a str,
    lines: Lines<'a>,
}

impl<'a> Source<'a> {
    pub fn new(path: &Path, text: &'a str) -> Source<'a> {
        Source { name: path.display().to_string(), text, lines: Lines::new(text) }
    }

    pub fn start_of(&self, span: Span) -> Position {
        self.lines.position(span.start)
    }

    fn place(&self, span: Span) -> String {
        let Position { line, column } = self.start_of(span);
        format!("{}:{line}:{column}", self.name)
    }
}

/// Spells out the characters that could move a terminal's cursor or reorder its text, but for line ends and tabs.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
        if reorders || (character.is_control() && !matches!(character, '\n' | '\t')) {
            escaped.extend(character.escape_unicode());
        } else {
            escaped.push(character);
        }
    }
    escaped
}
