//! One file, for the length of one request.

use std::cell::OnceCell;

use gadt_syntax::{Db, DefId, Name, Node, Parsed, Part, Place, SourceFile, Span, Token, parse};
use gadt_types::Lookup;
use serde_json::{Value, json};

use crate::occurrences::{Occurrence, occurrences};
use crate::outline::{Item, outline};
use crate::positions::Positions;
use crate::workspace::Workspace;

pub struct View<'a> {
    pub workspace: &'a Workspace,
    pub db: &'a dyn Db,
    pub file: SourceFile,
    pub parsed: &'a Parsed,
    pub text: &'a str,
    pub positions: Positions<'a>,
    items: OnceCell<Vec<Item>>,
}

/// A cursor at either end of a span touches it.
pub fn touches(span: Span, offset: u32) -> bool {
    (span.start..=span.end).contains(&offset)
}

impl<'a> View<'a> {
    pub fn new(workspace: &'a Workspace, file: SourceFile) -> View<'a> {
        let db = workspace.db();
        let parsed = parse(db, file);
        let marked = workspace.documents.get(file.path(db)).is_some_and(|open| open.text.starts_with('\u{FEFF}'));
        let positions = Positions::new(&parsed.text, marked.into());
        View { workspace, db, file, parsed, text: &parsed.text, positions, items: OnceCell::new() }
    }

    pub fn lookup(&self) -> Lookup<'a> {
        Lookup::new(self.db, self.file)
    }

    pub fn def(&self, name: Name) -> DefId {
        DefId { file: self.file, name }
    }

    pub fn name(&self, token: Token) -> Name {
        token.name(self.text)
    }

    pub fn span(&self, part: Part, node: Node) -> Span {
        self.parsed.span(Place { part, node })
    }

    pub fn items(&self) -> &[Item] {
        self.items.get_or_init(|| outline(self))
    }

    /// The last item that starts at or before the offset.
    pub fn item_at(&self, offset: u32) -> Option<&Item> {
        self.items()[..self.items().partition_point(|item| item.span.start <= offset)].last()
    }

    /// The name under the cursor. In `P { x }` that is the variable, and not the field.
    pub fn occurrence_at(&self, offset: u32) -> Option<Occurrence> {
        occurrences(self, self.item_at(offset)?).into_iter().rfind(|found| touches(found.span, offset))
    }

    pub fn in_comment(&self, offset: u32) -> bool {
        self.parsed.comments.iter().any(|&comment| {
            let closed = self.text[comment.range()].starts_with('{');
            comment.start < offset && (offset < comment.end || (offset == comment.end && !closed))
        })
    }

    pub fn location(&self, span: Span) -> Option<Value> {
        Some(json!({ "uri": self.workspace.uri(self.file)?, "range": self.positions.range(span) }))
    }

    pub fn edits(&self, edits: &[(Span, String)]) -> Value {
        edits.iter().map(|(span, text)| json!({ "range": self.positions.range(*span), "newText": text })).collect()
    }

    /// The text after edits, which must be in order.
    pub fn edited(&self, edits: &[(Span, String)]) -> String {
        let (mut text, mut at) = (String::new(), 0);
        for (span, new) in edits {
            text.extend([&self.text[at..span.start as usize], new]);
            at = span.end as usize;
        }
        text + &self.text[at..]
    }

    /// This file in another workspace.
    pub fn within<'b>(&self, other: &'b Workspace) -> View<'b> {
        View::new(other, other.file_under(self.file.root(self.db), self.file.path(self.db)))
    }
}
