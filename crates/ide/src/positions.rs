//! The protocol's positions, whose columns count UTF-16 code units, in text with `\n` line ends.

use gadt_syntax::{Lines, Span};
use serde_json::{Value, json};

#[derive(Clone, Copy, Default)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl Position {
    pub fn read(value: &Value) -> Option<Position> {
        Some(Position { line: value["line"].as_u64()? as usize, column: value["character"].as_u64()? as usize })
    }

    /// A position past the end of a line or of the text is that end. One inside a character is its start.
    pub fn offset(self, text: &str) -> usize {
        let start = match self.line.checked_sub(1) {
            Some(above) => text.match_indices('\n').nth(above).map_or(text.len(), |(at, _)| at + 1),
            None => 0,
        };
        let mut units = 0;
        let mut reached = |character: char| {
            units += character.len_utf16();
            character == '\n' || units > self.column
        };
        text[start..].char_indices().find(|&(_, character)| reached(character)).map_or(text.len(), |it| start + it.0)
    }
}

pub fn width(text: &str) -> usize {
    text.chars().map(char::len_utf16).sum()
}

pub fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind('\n').map_or(0, |newline| newline + 1)
}

pub struct Positions<'a> {
    text: &'a str,
    lines: std::cell::OnceCell<Lines<'a>>,
    /// How many units the editor has before the text: a byte-order mark, which the parser drops.
    margin: usize,
    /// The last answer, from which the next one along a long line can go on.
    last: std::cell::Cell<Option<(usize, Position)>>,
}

impl<'a> Positions<'a> {
    pub fn new(text: &'a str, margin: usize) -> Positions<'a> {
        Positions { text, lines: Default::default(), margin, last: Default::default() }
    }

    pub fn offset(&self, mut position: Position) -> u32 {
        if position.line == 0 {
            position.column = position.column.saturating_sub(self.margin);
        }
        position.offset(self.text) as u32
    }

    pub fn position(&self, offset: u32) -> Position {
        let offset = self.text.floor_char_boundary(offset as usize);
        let lines = self.lines.get_or_init(|| Lines::new(self.text));
        let line = lines.index(offset);
        let (from, column) = match self.last.get() {
            Some((from, last)) if last.line == line && from <= offset => (from, last.column),
            _ if line == 0 => (0, self.margin),
            _ => (line_start(self.text, offset), 0),
        };
        let position = Position { line, column: column + width(&self.text[from..offset]) };
        self.last.set(Some((offset, position)));
        position
    }

    pub fn range(&self, span: Span) -> Value {
        let [start, end] = [span.start, span.end].map(|offset| {
            let Position { line, column } = self.position(offset);
            json!({ "line": line, "character": column })
        });
        json!({ "start": start, "end": end })
    }
}
