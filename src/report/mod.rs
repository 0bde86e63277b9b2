//! Diagnostics as the user sees them. Only here do offsets become lines and columns.

mod failure;
mod human;

use std::io::{self, IsTerminal};
use std::path::Path;

use gadt_syntax::{Diagnostic, Fix, Lines, Position, Span};
use serde_json::{Value, json};

use crate::cli::{Color, Format};
use crate::error::{Error, Result, eprint, print};

/// A diagnostic or a run-time failure.
pub struct Report {
    is_warning: bool,
    code: &'static str,
    message: String,
    span: Span,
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

    fn short(&self, source: &Source) -> String {
        let line = format!("{}: {}[{}]: {}", source.place(self.span), self.severity(), self.code, self.message);
        escape(&line).replace('\n', "\\n") + "\n"
    }

    fn json(&self, source: &Source) -> String {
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

struct Source<'a> {
    name: String,
    text: &'a str,
    lines: Lines<'a>,
}

impl<'a> Source<'a> {
    fn new(path: &Path, text: &'a str) -> Source<'a> {
        Source { name: path.display().to_string(), text, lines: Lines::new(text) }
    }

    fn place(&self, span: Span) -> String {
        let Position { line, column } = self.lines.position(span.start);
        format!("{}:{line}:{column}", self.name)
    }
}

pub struct Reporter {
    format: Format,
    color: bool,
    json_on_stdout: bool,
}

impl Reporter {
    pub fn new(format: Format, color: Color) -> Reporter {
        let color = match color {
            Color::Always => true,
            Color::Never => false,
            Color::Auto => io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|set| set.is_empty()),
        };
        Reporter { format, color, json_on_stdout: false }
    }

    /// For a command whose result is its diagnostics.
    pub fn with_json_on_stdout(self) -> Reporter {
        Reporter { json_on_stdout: true, ..self }
    }

    /// Prints reports about one file.
    pub fn reports(&self, path: &Path, text: &str, reports: &[Report]) -> Result<()> {
        if reports.is_empty() {
            return Ok(());
        }
        let source = Source::new(path, text);
        for report in reports {
            match self.format {
                Format::Human => eprint(&human::render(report, &source, self.color).map_err(Error::Bug)?),
                Format::Short => eprint(&report.short(&source)),
                Format::Json if self.json_on_stdout => print(&report.json(&source))?,
                Format::Json => eprint(&report.json(&source)),
            }
        }
        Ok(())
    }

    /// Prints an error that has no position.
    pub fn message(&self, message: &str) {
        let heading = if self.color && self.format == Format::Human { "\x1b[1;31merror\x1b[0m" } else { "error" };
        eprint(&format!("{heading}: {}\n", escape(message)));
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
