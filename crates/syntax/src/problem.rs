//! Errors and warnings, as data.

use crate::{Anchor, Fix, Name, Node, Span};

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    serde::Serialize,
    serde::Deserialize,
    strum::IntoStaticStr,
    strum::VariantNames,
)]
#[strum(serialize_all = "kebab-case")]
pub enum Code {
    Syntax,
    Import,
    UnboundName,
    DuplicateName,
    IllFormedType,
    TypeMismatch,
    EscapingType,
    ValueRestriction,
    NeedsAnnotation,
    CyclicValue,
    OutsidePaper,
    Impredicative,
    NonExhaustive,
    Hole,
    Limit,
    Unreachable,
    Unused,
    Indentation,
}

impl Code {
    pub const NAMES: &[&str] = <Code as strum::VariantNames>::VARIANTS;

    pub fn as_str(self) -> &'static str {
        self.into()
    }

    pub fn is_warning(self) -> bool {
        matches!(self, Code::Unreachable | Code::Unused | Code::Indentation)
    }
}

/// A part of a file that has a [`Tree`](crate::Tree) of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Signature(Name),
    Body(Name),
    Type(Name),
    /// An index into [`Items::imports`](crate::Items::imports).
    Import(usize),
}

/// Somewhere in a file, named without a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub part: Part,
    pub node: Node,
}

/// What a stage reports. All its places are in one file.
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub code: Code,
    pub place: Place,
    pub message: String,
    pub labels: Vec<(Place, String)>,
    pub notes: Vec<String>,
    pub fix: Option<Box<Fix<Anchor>>>,
}

impl Problem {
    pub fn new(code: Code, place: Place, message: impl Into<String>) -> Problem {
        Problem { code, place, message: message.into(), labels: Vec::new(), notes: Vec::new(), fix: None }
    }

    pub fn fix(self, help: &str, edits: impl IntoIterator<Item = (Anchor, impl Into<String>)>) -> Problem {
        Problem { fix: Some(Fix::new(help, edits)), ..self }
    }

    pub fn note(mut self, note: impl Into<String>) -> Problem {
        self.notes.push(note.into());
        self
    }

    pub fn label(mut self, place: Place, label: impl Into<String>) -> Problem {
        self.labels.push((place, label.into()));
        self
    }
}

/// A problem with positions: the parser's own, or one that [`Parsed::locate`](crate::Parsed::locate) has placed.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Diagnostic {
    pub code: Code,
    pub span: Span,
    pub message: String,
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<String>,
    pub fix: Option<Box<Fix<Span>>>,
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { code, span, message: message.into(), labels: Vec::new(), notes: Vec::new(), fix: None }
    }

    pub(crate) fn syntax(span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Code::Syntax, span, message)
    }

    pub fn fix(self, help: &str, edits: impl IntoIterator<Item = (Span, impl Into<String>)>) -> Diagnostic {
        Diagnostic { fix: Some(Fix::new(help, edits)), ..self }
    }

    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub fn label(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        self.labels.push((span, label.into()));
        self
    }
}
