//! A whole file: gathers clauses into definitions, and finds names that are defined twice or not at all.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Parse, Parser};
use crate::decode::decode;
use crate::lexer::Kind;
use crate::parsed::Mapped;
use crate::{
    Arm, Body, Code, CtorForm, Diagnostic, Expr, Import, Items, Name, Parsed, Pat, Signature, Span, Tree, TypeBody,
    TypeDecl, TypeItem, ValueItem, Visibility,
};

pub(crate) fn parse_file(bytes: &[u8], is_library: bool) -> Parsed {
    match decode(bytes) {
        Ok(text) => parse_text(text, is_library),
        Err(refusal) => Parsed { text: refusal.0, diagnostics: vec![refusal.1], ..Parsed::default() },
    }
}

pub(crate) fn parse_text(text: String, allows_lone_signatures: bool) -> Parsed {
    let mut file = File {
        parser: Parser::new(&text),
        parsed: Parsed::default(),
        items: Items::default(),
        value_indices: FxHashMap::default(),
        ctors: FxHashMap::default(),
        clauses: None,
        cut_short: false,
    };
    while file.parser.next_item() {
        file.item();
    }
    file.end_clauses();
    if !allows_lone_signatures {
        file.report_lone_signatures();
    }
    let File { parser: Parser { diagnostics, lexer, copied_in_file: copied, .. }, parsed, items, .. } = file;
    let comments = lexer.comments;
    Parsed { text, comments, diagnostics, copied, items: Arc::new(items), ..parsed }
}

struct File<'a> {
    parser: Parser<'a>,
    parsed: Parsed,
    items: Items,
    value_indices: FxHashMap<Name, usize>,
    ctors: FxHashMap<Name, Span>,
    /// The definition whose tree is in the parser's builder, and which the next item may continue.
    clauses: Option<Clauses>,
    /// Whether the last error may have come from a line that should have been indented.
    cut_short: bool,
}

struct Clauses {
    name: Name,
    name_span: Span,
    span: Span,
    arms: Vec<Arm>,
    broken: bool,
    fingerprint: u64,
}

impl File<'_> {
    fn item(&mut self) {
        let modifier = self.parser.peek();
        let skip = usize::from(matches!(modifier, Kind::Private | Kind::Abstract));
        let span = self.parser.tokens[skip].span;
        let (kind, next) = (self.parser.peek_at(skip), self.parser.peek_at(skip + 1));
        if kind == Kind::Lower {
            let name = self.parser.name_at(span);
            let value = self.declare_value(name);
            value.private |= modifier == Kind::Private;
            if next == Kind::Colon {
                value.signed = true;
                self.end_clauses();
                self.start_part();
                self.signature(name, span);
            } else {
                value.has_body = true;
                self.clause(name, span);
            }
            return;
        }
        self.end_clauses();
        self.start_part();
        if matches!(kind, Kind::Import | Kind::Data | Kind::Type) {
            self.parsed.declarations = self.parsed.declarations.wrapping_add(self.fingerprint(0));
        }
        match kind {
            Kind::Import => self.import(),
            Kind::Data | Kind::Type => self.type_item(modifier, kind, skip + 1),
            _ => {
                self.parser.at = skip;
                let mut error = self.parser.unexpected("a definition, a signature, `data`, `type` or `import`");
                if kind == Kind::Let {
                    error.notes = vec!["a top-level definition is written without `let`".to_owned()];
                }
                self.report::<()>(Err(error));
            }
        }
    }

    fn start_part(&mut self) {
        self.parsed.starts.push(self.parser.tokens[0].span.start);
    }

    /// Adds the current item's text to a hash.
    fn fingerprint(&self, so_far: u64) -> u64 {
        let tokens = &self.parser.tokens;
        xxh3_64_with_seed(self.parser.text_of(tokens[0].span.to(tokens[tokens.len() - 1].span)).as_bytes(), so_far)
    }

    /// Records an item's error, unless it only repeats that a line lacks its indentation.
    fn report<T>(&mut self, result: Parse<T>) -> Option<T> {
        let after_cut = std::mem::take(&mut self.cut_short);
        result
            .map_err(|error| {
                let is_fragment = !self.parser.looks_like_item();
                self.cut_short = is_fragment || error.span.range().is_empty();
                let starts_well = !matches!(self.parser.tokens[0].kind, Kind::Stray | Kind::UnclosedString);
                if !(after_cut && is_fragment && starts_well) {
                    self.parser.diagnostics.push(self.parser.with_habit(*error));
                }
            })
            .ok()
    }

    fn declare_value(&mut self, name: Name) -> &mut ValueItem {
        let values = &mut self.items.values;
        let index = *self.value_indices.entry(name).or_insert_with(|| {
            values.push(ValueItem { name, private: false, signed: false, has_body: false, constant: false });
            values.len() - 1
        });
        &mut values[index]
    }

    /// Takes the builder's tree, for an item that gave these parts or failed to parse.
    fn finish<P, T>(&mut self, parts: Option<P>, name: Span, build: impl FnOnce(P, Tree) -> T) -> Mapped<T> {
        let (tree, map) = self.parser.tree.finish(name);
        Mapped { tree: parts.map(|parts| Arc::new(build(parts, tree))), map, fingerprint: 0 }
    }

    fn import(&mut self) {
        let result = self.parser.import();
        let parts = self.report(result);
        let span = parts.as_ref().map_or(Span::default(), |parts| parts.path_span);
        let import = self.finish(parts, span, |parts, tree| Import {
            tree,
            path: parts.path,
            qualifier: parts.qualifier,
            names: parts.names,
        });
        match import.tree {
            Some(tree) => {
                self.items.imports.push(tree);
                self.parsed.imports.push(import.map);
            }
            None => self.items.broken_imports.extend(self.parser.salvage_qualifier()),
        }
    }

    fn type_item(&mut self, modifier: Kind, keyword: Kind, name_index: usize) {
        let name_token = self.parser.tokens[name_index];
        let result = self.parser.type_item();
        let parts = self.report(result);
        let ctor_spans: Vec<Span> = match parts.as_ref().map(|parts| &parts.body) {
            Some(TypeBody::Data(ctors)) => ctors.iter().map(|ctor| self.parser.tree.idents.span(ctor.name)).collect(),
            _ => Vec::new(),
        };
        let declaration = self.finish(parts, name_token.span, |parts, tree| TypeDecl {
            tree,
            binders: parts.binders,
            kind: parts.kind,
            body: parts.body,
        });
        if !matches!(name_token.kind, Kind::Upper | Kind::Lower) {
            return;
        }
        let name = self.parser.name_at(name_token.span);
        let (ctors, fields) = declaration.tree.as_deref().map_or_else(|| self.parser.salvage_members(), members);
        if !define(&mut self.parsed.types, name, declaration, "the type", &mut self.parser.diagnostics) {
            return;
        }
        for (&ctor, span) in ctors.iter().zip(ctor_spans) {
            let first = *self.ctors.entry(ctor).or_insert(span);
            if first != span {
                self.parser.diagnostics.push(duplicate("the constructor", ctor, span, first));
            }
        }
        let visibility = match modifier {
            Kind::Private => Visibility::Private,
            Kind::Abstract => Visibility::Abstract,
            _ => Visibility::Public,
        };
        // A broken alias that lists constructors was meant to be `data`.
        let is_alias = keyword == Kind::Type && ctors.len() < 2;
        let ctors = if is_alias { Vec::new() } else { ctors };
        self.items.types.push(TypeItem { name, visibility, is_alias, ctors, fields });
    }

    fn signature(&mut self, name: Name, span: Span) {
        let result = self.parser.signature();
        let root = self.report(result);
        let signature = self.finish(root, span, |root, tree| Signature { tree, root });
        let signature = Mapped { fingerprint: self.fingerprint(0), ..signature };
        define(&mut self.parsed.signatures, name, signature, "the signature of", &mut self.parser.diagnostics);
    }

    fn clause(&mut self, name: Name, name_span: Span) {
        let is_constant = |clauses: &Clauses| clauses.arms.first().is_some_and(|arm| arm.pats.is_empty());
        let after_name = self.parser.tokens.iter().skip_while(|token| token.span != name_span).nth(1);
        let has_no_patterns = after_name.is_some_and(|token| token.kind == Kind::Equals);
        if self.clauses.as_ref().is_some_and(|open| open.name != name || (is_constant(open) && has_no_patterns)) {
            self.end_clauses();
        }
        let mut clauses = self.clauses.take().unwrap_or_else(|| {
            self.start_part();
            Clauses { name, name_span, span: name_span, arms: Vec::new(), broken: false, fingerprint: 0 }
        });
        clauses.fingerprint = self.fingerprint(clauses.fingerprint);
        let result = self.parser.clause().and_then(|arm| match clauses.arms.first() {
            Some(first) if first.pats.len() != arm.pats.len() && !clauses.broken => {
                Err(uneven_clauses(&clauses, first.pats.len(), name_span, arm.pats.len()))
            }
            _ => Ok(arm),
        });
        match self.report(result) {
            Some(arm) => {
                clauses.span = self.parser.since(clauses.span);
                clauses.arms.push(arm);
            }
            None => clauses.broken = true,
        }
        self.clauses = Some(clauses);
    }

    fn end_clauses(&mut self) {
        let Some(Clauses { name, name_span, span, arms, broken, fingerprint }) = self.clauses.take() else { return };
        let is_function = arms.first().is_some_and(|arm| !arm.pats.is_empty());
        let root = match arms.first() {
            _ if broken => None,
            Some(constant) if !is_function => Some(constant.body),
            _ => Some(self.parser.tree.exprs.add(Expr::Clauses(arms.into()), span)),
        };
        let body = Mapped { fingerprint, ..self.finish(root, name_span, |root, tree| Body { tree, root }) };
        if body.tree.as_deref().is_some_and(is_constant) && !self.parsed.bodies.contains_key(&name) {
            self.declare_value(name).constant = true;
        }
        let diagnostics = &mut self.parser.diagnostics;
        let reported = diagnostics.len();
        if !define(&mut self.parsed.bodies, name, body, "the value", diagnostics)
            && let Some(first) = self.parsed.bodies.get_mut(&name)
            && first.tree.as_deref().is_some_and(awaits_clauses)
            && (is_function || broken)
        {
            // The rest of its clauses are here, so it would also be blamed for not covering them.
            first.tree = None;
            if let Some(error) = diagnostics.get_mut(reported) {
                error.notes.push("the clauses of a function must be next to each other".to_owned());
            }
        }
    }

    fn report_lone_signatures(&mut self) {
        for value in self.items.values.iter().filter(|value| !value.has_body) {
            if let Some(Mapped { tree: Some(_), map, .. }) = self.parsed.signatures.get(&value.name) {
                let message = format!("`{}` has a signature but no definition", value.name);
                let error = Diagnostic::new(Code::UnboundName, map.name, message);
                self.parser.diagnostics.push(error.note(format!("add a clause, such as `{} = ?`", value.name)));
            }
        }
    }
}

/// Adds a part unless its name is taken. A part that did not parse has had its error, and gets no second one.
fn define<T>(
    parts: &mut FxHashMap<Name, Mapped<T>>,
    name: Name,
    part: Mapped<T>,
    what: &str,
    diagnostics: &mut Vec<Diagnostic>,
) -> bool {
    match parts.entry(name) {
        Entry::Vacant(entry) => {
            entry.insert(part);
            true
        }
        Entry::Occupied(first) => {
            if first.get().tree.is_some() && part.tree.is_some() {
                diagnostics.push(duplicate(what, name, part.map.name, first.get().map.name));
            }
            false
        }
    }
}

fn duplicate(what: &str, name: Name, span: Span, first: Span) -> Diagnostic {
    Diagnostic::new(Code::DuplicateName, span, format!("{what} `{name}` is defined twice"))
        .label(first, "first defined here")
}

fn uneven_clauses(clauses: &Clauses, expected: usize, span: Span, found: usize) -> Box<Diagnostic> {
    let count = |count| if count == 1 { "1 pattern".to_owned() } else { format!("{count} patterns") };
    Diagnostic::syntax(span, format!("this clause of `{}` has {}", clauses.name, count(found)))
        .label(clauses.name_span, format!("the first clause has {}", count(expected)))
        .note("all the clauses of a function have the same number of patterns")
        .into()
}

fn is_constant(body: &Body) -> bool {
    !matches!(body.tree.exprs[body.root], Expr::Lambda { .. } | Expr::Clauses(_))
}

/// Whether this is a function whose last clause may not match.
fn awaits_clauses(body: &Body) -> bool {
    let Expr::Clauses(arms) = &body.tree.exprs[body.root] else { return false };
    let always_matches = |&pat| matches!(body.tree.pats[pat], Pat::Var(_) | Pat::Wildcard);
    arms.last().is_some_and(|arm| arm.guard.is_some() || !arm.pats.iter().all(always_matches))
}

/// A type's constructors and fields.
fn members(declaration: &TypeDecl) -> (Vec<Name>, Vec<Name>) {
    let TypeBody::Data(ctors) = &declaration.body else { return Default::default() };
    let idents = &declaration.tree.idents;
    let fields = match ctors.first().map(|ctor| &ctor.form) {
        Some(CtorForm::Record(fields)) => fields.iter().map(|&(field, _)| idents[field]).collect(),
        _ => Vec::new(),
    };
    (ctors.iter().map(|ctor| idents[ctor.name]).collect(), fields)
}
