//! From a name to its definition, and to its uses.

use gadt_syntax::{Name, SourceFile, parse};
use serde_json::{Value, json};

use crate::occurrences::{Occurrence, occurrences};
use crate::outline::{Item, is_name};
use crate::symbol::{Kind, Symbol};
use crate::view::View;

const READ: u8 = 2;
const WRITE: u8 = 3;

pub fn definition(view: &View, offset: u32) -> Option<Value> {
    let symbol = view.occurrence_at(offset)?.symbol;
    View::new(view.workspace, symbol.file).location(symbol.site(view.db)?)
}

/// The items that hold a token with this name.
pub fn items_with<'v>(view: &'v View, name: Name) -> impl Iterator<Item = &'v Item> {
    view.items().iter().filter(move |item| item.tokens.iter().any(|&token| is_name(token) && view.name(token) == name))
}

/// The files in which a symbol could be meant by one of these names.
pub fn files_with<'a>(view: &View<'a>, symbol: Symbol, names: &[Name]) -> Vec<View<'a>> {
    let is_local = matches!(symbol.kind, Kind::Local(_) | Kind::TypeVariable);
    let mut files = if is_local { vec![view.file] } else { view.workspace.neighbours(view.file) };
    if !is_local && symbol.file.origin(view.db) != view.file.origin(view.db) {
        let mut more = view.workspace.neighbours(symbol.file);
        more.retain(|other| files.iter().all(|file| file.origin(view.db) != other.origin(view.db)));
        files.extend(more);
    }
    // A name that is not ASCII has other spellings.
    let may_hold = |file: &SourceFile| {
        names.iter().any(|name| !name.as_str().is_ascii() || parse(view.db, *file).text.contains(name.as_str()))
    };
    files.into_iter().filter(may_hold).map(|file| View::new(view.workspace, file)).collect()
}

fn uses(view: &View, symbol: Symbol, offset: u32) -> Vec<Occurrence> {
    let items: Vec<&Item> = match symbol.kind {
        Kind::Local(_) | Kind::TypeVariable => view.item_at(offset).into_iter().collect(),
        _ => items_with(view, symbol.name).collect(),
    };
    let all = items.into_iter().flat_map(|item| occurrences(view, item));
    all.filter(|found| found.symbol.identity(view.db) == symbol.identity(view.db)).collect()
}

pub fn references(view: &View, offset: u32, with_declarations: bool) -> Option<Value> {
    let symbol = view.occurrence_at(offset)?.symbol;
    let mut locations = Vec::new();
    for other in files_with(view, symbol, &[symbol.name]) {
        let wanted = uses(&other, symbol, offset).into_iter().filter(|found| with_declarations || !found.declares);
        locations.extend(wanted.filter_map(|found| other.location(found.span)));
    }
    Some(locations.into())
}

pub fn highlights(view: &View, offset: u32) -> Option<Value> {
    let highlight = |found: Occurrence| {
        let kind = if found.declares { WRITE } else { READ };
        json!({ "range": view.positions.range(found.span), "kind": kind })
    };
    Some(uses(view, view.occurrence_at(offset)?.symbol, offset).into_iter().map(highlight).collect())
}
