//! Renaming. The edits are first tried on a copy of the program, in which every name must still mean what it did.

use gadt_syntax::{Name, Part, Span, TokenKind, item_tokens};
use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

use super::navigation::{files_with, items_with};
use crate::occurrences::{Occurrence, occurrences};
use crate::symbol::{Kind, Symbol};
use crate::view::View;

fn target(view: &View, offset: u32) -> Result<Occurrence, String> {
    let found = view.occurrence_at(offset).ok_or("there is no name here")?;
    let reason = match found.symbol.kind {
        Kind::Module => "a module, which is named by its file",
        Kind::TypeVariable => "a type variable",
        Kind::UnknownField => "a field of an unknown record",
        Kind::BuiltInType | Kind::BuiltInConstructor(_) => "built in",
        _ if found.symbol.file.library(view.db).is_some() => "part of the library",
        _ => return Ok(found),
    };
    Err(format!("`{}` cannot be renamed: it is {reason}", found.symbol.name))
}

pub fn prepare(view: &View, offset: u32) -> Result<Value, String> {
    Ok(view.positions.range(target(view, offset)?.span))
}

pub fn rename(view: &View, offset: u32, spelling: &str) -> Result<Value, String> {
    let symbol = target(view, offset)?.symbol;
    let new = valid_name(symbol, spelling)?;
    let views = files_with(view, symbol, &[symbol.name, new]);
    let edits = views.iter().map(|view| edits(view, symbol, new)).collect::<Result<Vec<_>, _>>()?;

    let texts = views.iter().zip(&edits).map(|(view, edits)| (view.file.path(view.db).clone(), view.edited(edits)));
    let trial = view.workspace.supposing(texts);
    let after: Vec<View> = views.iter().map(|view| view.within(&trial)).collect();
    if pattern_of_meanings(&views) != pattern_of_meanings(&after) || errors(&after) > errors(&views) {
        return Err(format!("`{new}` would clash with another use of that name"));
    }
    let changed = views.iter().zip(&edits).filter(|(_, edits)| !edits.is_empty());
    let changes: Map<_, _> =
        changed.filter_map(|(view, edits)| Some((view.workspace.uri(view.file)?, view.edits(edits)))).collect();
    Ok(json!({ "changes": changes }))
}

fn valid_name(symbol: Symbol, spelling: &str) -> Result<Name, String> {
    let (kind, what) = match symbol.kind {
        Kind::Type | Kind::Constructor(_) => (TokenKind::Upper, "starts with a capital"),
        _ => (TokenKind::Lower, "does not start with a capital"),
    };
    let first = item_tokens(spelling).flatten().next();
    let whole = first.filter(|token| token.kind == kind && token.span.range() == (0..spelling.len()));
    whole.map(|token| token.name(spelling)).ok_or_else(|| format!("`{spelling}` is not a name that {what}"))
}

fn edits(view: &View, symbol: Symbol, new: Name) -> Result<Vec<(Span, String)>, String> {
    let (old, mut edits) = (symbol.name, Vec::new());
    let is_target = |found: &Occurrence| found.symbol.identity(view.db) == symbol.identity(view.db);
    let is_field = matches!(symbol.kind, Kind::Field(_));
    for item in items_with(view, old) {
        let found = occurrences(view, item);
        // Without a tree, a field may have been taken for anything.
        let is_unsure = |it: &&Occurrence| match it.symbol.kind {
            Kind::UnknownField => is_field,
            Kind::Local(_) if !is_field && !matches!(symbol.kind, Kind::Value) => it.guessed && is_target(it),
            _ => it.guessed && !matches!(symbol.kind, Kind::Local(_)),
        };
        if let Some(unsure) = found.iter().filter(|it| it.symbol.name == old).find(is_unsure) {
            let line = view.positions.position(unsure.span.start).line + 1;
            let path = view.file.path(view.db).display();
            return Err(format!("an error hides what `{old}` means at {path}:{line}; correct that first"));
        }
        for together in found.chunk_by(|a, b| a.span == b.span).filter(|together| together.iter().any(is_target)) {
            let text = match symbol.kind {
                _ if together.len() == 1 => new.to_string(),
                Kind::Field(_) => format!("{new} = {old}"),
                Kind::Type => new.to_string(),
                // An import's list goes on naming the type, which brings its constructors.
                Kind::Constructor(_) => continue,
                _ => format!("{old} = {new}"),
            };
            edits.push((together[0].span, text));
        }
    }
    Ok(edits)
}

/// For each name outside imports, the number of its symbol in order of first mention.
fn pattern_of_meanings(views: &[View]) -> Vec<usize> {
    let (mut numbers, mut pattern) = (FxHashMap::default(), Vec::new());
    for view in views {
        let items = view.items().iter().filter(|item| !matches!(item.part, Some(Part::Import(_))));
        for found in items.flat_map(|item| occurrences(view, item)) {
            let next = numbers.len();
            pattern.push(*numbers.entry(found.symbol.identity(view.db)).or_insert(next));
        }
    }
    pattern
}

fn errors(views: &[View]) -> usize {
    views.iter().flat_map(|view| view.workspace.host.diagnose(view.file)).filter(|it| !it.code.is_warning()).count()
}
