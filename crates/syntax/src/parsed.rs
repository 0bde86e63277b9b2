//! What a file declares, and the whole result of parsing it.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::span::SourceMap;
use crate::{Body, Diagnostic, Import, Name, Part, Place, Problem, Signature, Span, TypeDecl, Written};

/// The names that a file declares, in source order. The second definition of a name is left out.
#[derive(Debug, Default, PartialEq)]
pub struct Items {
    pub imports: Vec<Arc<Import>>,
    pub values: Vec<ValueItem>,
    pub types: Vec<TypeItem>,
    /// The qualifiers of the imports that did not parse.
    pub broken_imports: Vec<Name>,
}

/// A part that failed to parse counts as written.
#[derive(Clone, Debug, PartialEq)]
pub struct ValueItem {
    pub name: Name,
    pub private: bool,
    pub signed: bool,
    pub has_body: bool,
    /// Whether its body parsed, has no patterns, and is not a `\`.
    pub constant: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TypeItem {
    pub name: Name,
    pub visibility: Visibility,
    pub is_alias: bool,
    /// A duplicate stays, so that a constructor's position is its index in the declaration.
    pub ctors: Vec<Name>,
    /// The fields of a record.
    pub fields: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Visibility {
    Public,
    /// The name is exported, and the constructors and fields are not.
    Abstract,
    Private,
}

/// A tree with its positions. With no tree it failed to parse, and only its name has a position.
#[derive(Debug)]
pub(crate) struct Mapped<T> {
    pub tree: Option<Arc<T>>,
    pub map: SourceMap,
    /// A hash of its tokens' text, and of what lies between those of one item.
    pub fingerprint: u64,
}

/// Hashes of a value's text. They are the same in every process, wherever the value stands in its file.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Fingerprints {
    /// Of all that the types of other definitions can depend on, which takes in the body if there is no signature.
    pub head: u64,
    pub body: u64,
}

#[derive(Debug, Default)]
pub struct Parsed {
    /// The file as UTF-8 with `\n` line ends and no byte-order mark. Every span is a range of this.
    pub text: String,
    pub comments: Vec<Span>,
    pub diagnostics: Vec<Diagnostic>,
    pub(crate) items: Arc<Items>,
    pub(crate) signatures: FxHashMap<Name, Mapped<Signature>>,
    pub(crate) bodies: FxHashMap<Name, Mapped<Body>>,
    pub(crate) types: FxHashMap<Name, Mapped<TypeDecl>>,
    pub(crate) imports: Vec<SourceMap>,
    /// Where each import, type, signature and body starts, in order.
    pub(crate) starts: Vec<u32>,
    /// A sum of hashes: of each import and each type, whether or not they parsed.
    pub(crate) declarations: u64,
    /// How many tokens were read again for arms with several patterns, or more.
    pub(crate) copied: usize,
}

fn written<T>(part: Option<&Mapped<T>>) -> Written<T> {
    part.map_or(Written::Absent, |part| part.tree.clone().map_or(Written::Broken, Written::Present))
}

impl Parsed {
    pub(crate) fn signature(&self, name: Name) -> Written<Signature> {
        written(self.signatures.get(&name))
    }

    pub(crate) fn body(&self, name: Name) -> Written<Body> {
        written(self.bodies.get(&name))
    }

    pub(crate) fn type_decl(&self, name: Name) -> Written<TypeDecl> {
        written(self.types.get(&name))
    }

    pub fn fingerprints(&self, value: &ValueItem) -> Fingerprints {
        fn of<T>(part: Option<&Mapped<T>>) -> u64 {
            part.map_or(0, |part| if part.tree.is_some() { part.fingerprint } else { 1 })
        }
        let body = of(self.bodies.get(&value.name));
        let shown = if value.signed { of(self.signatures.get(&value.name)) } else { body };
        let flags = [value.private, value.signed, value.has_body, value.constant].map(u8::from);
        Fingerprints { head: xxh3_64_with_seed(&flags, shown), body }
    }

    /// A hash of the imports and types, in the manner of [`Fingerprints`].
    pub fn declarations(&self) -> u64 {
        self.declarations
    }

    /// Where a place is. A value's missing signature or body stands at the name of the part that it does have.
    pub fn span(&self, place: Place) -> Span {
        let signature = |name| self.signatures.get(&name).map(|part| &part.map);
        let body = |name| self.bodies.get(&name).map(|part| &part.map);
        let (map, other) = match place.part {
            Part::Signature(name) => (signature(name), body(name)),
            Part::Body(name) => (body(name), signature(name)),
            Part::Type(name) => (self.types.get(&name).map(|part| &part.map), None),
            Part::Import(index) => (self.imports.get(index), None),
        };
        map.map(|map| map.span(place.node)).or(other.map(|map| map.name)).unwrap_or_default()
    }

    pub fn locate(&self, problem: &Problem) -> Diagnostic {
        Diagnostic {
            code: problem.code,
            span: self.span(problem.place),
            message: problem.message.clone(),
            labels: problem.labels.iter().map(|(place, label)| (self.span(*place), label.clone())).collect(),
            notes: problem.notes.clone(),
            fix: problem.fix.as_ref().map(|fix| fix.locate(&self.text, |place| self.span(place))),
        }
    }
}
