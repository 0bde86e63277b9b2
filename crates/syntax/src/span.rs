//! Positions in a file's decoded text.

use std::ops::Range;
use std::sync::Arc;

use crate::Node;

/// A range of bytes of [`Parsed::text`](crate::Parsed::text). The limit on a file's size keeps them within 32 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Span {
        Span { start: start as u32, end: end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Moved by a distance that wraps, so that it may be negative.
    pub(crate) fn moved(self, distance: u32) -> Span {
        Span { start: self.start.wrapping_add(distance), end: self.end.wrapping_add(distance) }
    }

    pub(crate) fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

/// Where each node of one tree was written.
#[derive(Clone, Debug, Default)]
pub(crate) struct SourceMap {
    pub name: Span,
    /// The spans of the expressions, then of the patterns, the types and the idents, each in arena order.
    pub spans: Arc<[Span]>,
    /// How far edits above have moved the tree since `spans` was made.
    pub moved: u32,
    pub first_pat: u32,
    pub first_type: u32,
    pub first_ident: u32,
}

impl SourceMap {
    pub fn span(&self, node: Node) -> Span {
        let (first, index) = match node {
            Node::Name => return self.name,
            Node::Expr(id) => (0, id.into_raw()),
            Node::Pat(id) => (self.first_pat, id.into_raw()),
            Node::Type(id) => (self.first_type, id.into_raw()),
            Node::Ident(id) => (self.first_ident, id.into_raw()),
        };
        self.spans.get(first as usize + index.into_u32() as usize).map_or(self.name, |span| span.moved(self.moved))
    }

    pub fn moved(&self, distance: u32) -> SourceMap {
        SourceMap { name: self.name.moved(distance), moved: self.moved.wrapping_add(distance), ..self.clone() }
    }
}

/// A line and a column, which start at 1 and count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

/// Turns offsets into lines and columns. It is built only when there is something to report.
pub struct Lines<'a> {
    text: &'a str,
    starts: Vec<u32>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Lines<'a> {
        let after_breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        Lines { text, starts: std::iter::once(0).chain(after_breaks).collect() }
    }

    /// The index, from 0, of the line that holds an offset.
    pub fn index(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= offset) - 1
    }

    /// The bytes of the line with this index, with its line end.
    pub fn range(&self, index: usize) -> Option<Range<usize>> {
        let end = self.starts.get(index + 1).map_or(self.text.len(), |&next| next as usize);
        Some(*self.starts.get(index)? as usize..end)
    }

    pub fn position(&self, offset: u32) -> Position {
        let index = self.index(offset as usize);
        let before = &self.text[self.starts[index] as usize..offset as usize];
        Position { line: index + 1, column: before.chars().count() + 1 }
    }
}
