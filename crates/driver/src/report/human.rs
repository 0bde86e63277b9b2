//! The `human` format: a message, and the source that it is about.
//!
//! The renderer prints whole lines as they are. A line may be megabytes long or hold escape codes, so it is given an
//! [`Excerpt`] in place of the file: only the lines to show, trimmed and escaped, under their real numbers.

use std::collections::BTreeMap;
use std::ops::Range;

use codespan_reporting::diagnostic::{Diagnostic, Label, LabelStyle, Severity};
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Config};
use gadt_syntax::Span;

use super::{Report, Source, escape};

/// A span with more lines than this is marked only on its first.
const MOST_LINES: usize = 8;
/// How many bytes of a long line are shown on each side of the mark.
const CONTEXT: usize = 120;

pub(super) fn render(report: &Report, source: &Source, color: bool) -> Result<String, String> {
    let (on_primary, others): (Vec<_>, Vec<_>) = report.labels.iter().partition(|(span, _)| *span == report.span);
    let primary_text = on_primary.iter().map(|(_, text)| text.as_str()).collect::<Vec<_>>().join("; ");
    let marks = std::iter::once((LabelStyle::Primary, report.span, &primary_text))
        .chain(others.iter().map(|(span, text)| (LabelStyle::Secondary, *span, text)));
    let marks: Vec<_> = marks.map(|(style, span, text)| (style, clip(source, span), text)).collect();
    let excerpt = Excerpt::new(source, report.span, marks.iter().map(|(_, range, _)| range));
    let labels = marks.iter().filter_map(|(style, range, text)| {
        Some(Label::new(*style, (), excerpt.translate(range)?).with_message(escape(text)))
    });
    let diagnostic = Diagnostic::new(if report.is_warning { Severity::Warning } else { Severity::Error })
        .with_code(report.code)
        .with_message(escape(&report.message))
        .with_labels(labels.collect())
        .with_notes(report.notes.iter().chain(&help(report, source)).map(|note| escape(note)).collect());
    let mut buffer = if color { Buffer::ansi() } else { Buffer::no_color() };
    term::emit_to_write_style(&mut buffer, &Config::default(), &excerpt, &diagnostic)
        .map_err(|error| format!("cannot show the diagnostic \"{}\": {error}", report.message))?;
    Ok(String::from_utf8_lossy(buffer.as_slice()).into_owned())
}

/// The fix in words, and the lines as it would leave them, unless they are too long to be of use.
fn help(report: &Report, source: &Source) -> Option<String> {
    let fix = report.fix.as_ref()?;
    let preview = fix.preview(source.text);
    if preview.len() > MOST_LINES * 2 * CONTEXT {
        return Some(format!("help: {}", fix.help));
    }
    let colon = if fix.help.ends_with('?') { "" } else { ":" };
    Some(preview.lines().fold(format!("help: {}{colon}", fix.help), |help, line| format!("{help}\n    {line}")))
}

/// The bytes of a line, without its line end.
fn line_bytes(source: &Source, index: usize) -> Range<usize> {
    let line = source.lines.range(index).unwrap_or_default();
    line.start..line.end - usize::from(source.text[line].ends_with('\n'))
}

fn clip(source: &Source, span: Span) -> Range<usize> {
    let Range { start, end } = span.range();
    let first = source.lines.index(start);
    start..if source.lines.index(end) - first < MOST_LINES { end } else { line_bytes(source, first).end }
}

struct Excerpt<'a> {
    source: &'a Source<'a>,
    text: String,
    lines: Vec<Line>,
    /// The real column of the primary span, which is the only one that gets printed.
    column: usize,
}

struct Line {
    /// Its index in the file.
    index: usize,
    /// The part of the file that it shows.
    window: Range<usize>,
    /// Where the line starts in the excerpt, and where the window does.
    start: usize,
    window_start: usize,
}

impl<'a> Excerpt<'a> {
    fn new<'m>(source: &'a Source<'a>, primary: Span, marks: impl Iterator<Item = &'m Range<usize>>) -> Excerpt<'a> {
        // Each line to show, and the offset that must be visible in it.
        let mut focus = BTreeMap::new();
        for mark in marks {
            for index in source.lines.index(mark.start)..=source.lines.index(mark.end) {
                focus.entry(index).or_insert(mark.start.max(line_bytes(source, index).start));
            }
        }
        let column = source.lines.position(primary.start).column;
        let mut excerpt = Excerpt { source, text: String::new(), lines: Vec::new(), column };
        for (index, offset) in focus {
            // The renderer fills a gap of one line and marks a longer one, so two lines stand for any longer gap.
            let gap = excerpt.lines.last().map_or(index, |last| last.index + 1)..index;
            for between in gap.take(2) {
                excerpt.push(between, line_bytes(source, between).start);
            }
            excerpt.push(index, offset);
        }
        excerpt
    }

    fn push(&mut self, index: usize, focus: usize) {
        let (whole, text) = (line_bytes(self.source, index), self.source.text);
        let from = text.floor_char_boundary(focus.saturating_sub(CONTEXT)).max(whole.start);
        let to = text.ceil_char_boundary(from + 2 * CONTEXT).min(whole.end);
        let start = self.text.len();
        self.text += if from > whole.start { "... " } else { "" };
        self.lines.push(Line { index, window: from..to, start, window_start: self.text.len() });
        self.text += &escape(&text[from..to]);
        self.text += if to < whole.end { " ...\n" } else { "\n" };
    }

    /// Where a range of the file is in the excerpt, if its start is shown.
    fn translate(&self, range: &Range<usize>) -> Option<Range<usize>> {
        let line_of = |offset| self.lines.iter().find(|line| line.index == self.source.lines.index(offset));
        let within = |line: &Line, offset: usize| {
            let before = line.window.start..offset.clamp(line.window.start, line.window.end);
            line.window_start + escape(&self.source.text[before]).len()
        };
        let first = line_of(range.start).filter(|line| (line.window.start..=line.window.end).contains(&range.start))?;
        Some(within(first, range.start)..within(line_of(range.end)?, range.end))
    }

    fn line(&self, given: usize) -> Result<&Line, Error> {
        self.lines.get(given).ok_or(Error::LineTooLarge { given, max: self.lines.len() - 1 })
    }
}

impl<'a> Files<'a> for Excerpt<'_> {
    type FileId = ();
    type Name = String;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<String, Error> {
        Ok(escape(&self.source.name))
    }

    fn source(&'a self, (): ()) -> Result<&'a str, Error> {
        Ok(&self.text)
    }

    fn line_index(&'a self, (): (), offset: usize) -> Result<usize, Error> {
        Ok(self.lines.partition_point(|line| line.start <= offset) - 1)
    }

    fn line_number(&'a self, (): (), index: usize) -> Result<usize, Error> {
        Ok(self.line(index)?.index + 1)
    }

    fn column_number(&'a self, (): (), _: usize, _: usize) -> Result<usize, Error> {
        Ok(self.column)
    }

    fn line_range(&'a self, (): (), index: usize) -> Result<Range<usize>, Error> {
        Ok(self.line(index)?.start..self.lines.get(index + 1).map_or(self.text.len(), |next| next.start))
    }
}
