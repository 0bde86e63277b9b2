//! Edits that put a mistake right.

use crate::lexer::{Kind, Lexer};
use crate::{Place, Span};

/// `At` is a [`Span`], or an [`Anchor`] in stages that know no positions.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Fix<At> {
    pub help: String,
    /// Each replaces what it is at by its text. They do not overlap.
    pub edits: Vec<(At, String)>,
}

impl<At> Fix<At> {
    pub fn new(help: &str, edits: impl IntoIterator<Item = (At, impl Into<String>)>) -> Box<Fix<At>> {
        Box::new(Fix { help: help.to_owned(), edits: edits.into_iter().map(|(at, text)| (at, text.into())).collect() })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Anchor {
    Over(Place),
    Before(Place),
    After(Place),
    /// From the end of one place to the end of another.
    Between(Place, Place),
    /// The first `;` after the place.
    SemicolonAfter(Place),
    /// The end of the code that comes before the place.
    EndBefore(Place),
    /// The start of the line that the place starts on.
    LineOf(Place),
    /// The end of the line that the place ends on.
    LinesAfter(Place),
    /// After the last arm of a `case`. Each line of the text is an arm.
    ArmsOf(Place),
}

impl Fix<Anchor> {
    pub(crate) fn locate(&self, source: &str, span_of: impl Fn(Place) -> Span) -> Box<Fix<Span>> {
        let point = |at: usize| Span { start: at as u32, end: at as u32 };
        let line_start = |at: usize| source[..at].rfind('\n').map_or(0, |newline| newline + 1);
        let edit = |(anchor, text): &(Anchor, String)| match *anchor {
            Anchor::Over(place) => (span_of(place), text.clone()),
            Anchor::Before(place) => (point(span_of(place).range().start), text.clone()),
            Anchor::After(place) => (point(span_of(place).range().end), text.clone()),
            Anchor::Between(from, to) => (Span { start: span_of(from).end, end: span_of(to).end }, text.clone()),
            Anchor::SemicolonAfter(place) => {
                let end = span_of(place).range().end;
                let found = Lexer::new(&source[end..]).find(Kind::Semicolon);
                (found.map_or(point(end), |at| Span::new(end + at.range().start, end + at.range().end)), text.clone())
            }
            Anchor::EndBefore(place) => {
                let start = span_of(place).range().start;
                let end = source[..start].trim_end().len();
                (point(if source[line_start(end)..end].contains("--") { start } else { end }), text.clone())
            }
            Anchor::LineOf(place) => (point(line_start(span_of(place).range().start)), text.clone()),
            Anchor::LinesAfter(place) => {
                let end = span_of(place).range().end;
                (point(source[end..].find('\n').map_or(source.len(), |newline| end + newline)), text.clone())
            }
            Anchor::ArmsOf(place) => {
                let keyword = span_of(place).range().end.saturating_sub("end".len());
                let margin = &source[line_start(keyword)..keyword];
                let between = if margin.trim().is_empty() { format!("\n{margin}") } else { " ".to_owned() };
                (point(keyword), text.lines().map(|arm| format!("{arm}{between}")).collect())
            }
        };
        Fix::new(&self.help, self.edits.iter().map(edit))
    }
}

impl Fix<Span> {
    /// The lines that the edits touch, as they would be afterwards.
    pub fn preview(&self, source: &str) -> String {
        let mut edits: Vec<_> = self.edits.iter().map(|(span, text)| (span.range(), text)).collect();
        edits.sort_by_key(|edit| (edit.0.start, edit.0.end));
        let (mut shown, mut at) = (String::new(), None::<usize>);
        let rest_of_line = |at: usize| source[at..].split('\n').next().unwrap_or_default();
        for (range, text) in edits {
            let line = source[..range.start].rfind('\n').map_or(0, |newline| newline + 1);
            match at {
                Some(at) if at >= line => shown += &source[at.min(range.start)..range.start],
                Some(at) => {
                    let gap = if at + rest_of_line(at).len() + 1 == line { "\n" } else { "\n...\n" };
                    shown += &[rest_of_line(at), gap, &source[line..range.start]].concat();
                }
                None => shown += &source[line..range.start],
            }
            shown += text;
            at = Some(range.end);
        }
        shown + at.map_or("", rest_of_line)
    }
}
