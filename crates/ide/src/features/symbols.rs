//! The lists of what a file, or the whole workspace, declares.

use gadt_syntax::{Part, Span, items};
use serde_json::{Value, json};

use super::matches_loosely;
use crate::symbol::{Kind, Symbol};
use crate::view::View;
use crate::workspace::Workspace;

const MOST_RESULTS: usize = 500;

const FIELD: u8 = 8;
const ENUM: u8 = 10;
const FUNCTION: u8 = 12;
const CONSTANT: u8 = 14;
const ENUM_MEMBER: u8 = 22;
const STRUCT: u8 = 23;
const ALIAS: u8 = 26;

struct Entry {
    symbol: Symbol,
    kind: u8,
    span: Span,
    members: Vec<(Symbol, u8)>,
}

fn entries(view: &View) -> Vec<Entry> {
    let declared = items(view.db, view.file);
    let values: rustc_hash::FxHashMap<_, _> = declared.values.iter().map(|it| (it.name, it.constant)).collect();
    let types: rustc_hash::FxHashMap<_, _> = declared.types.iter().map(|it| (it.name, it)).collect();
    let mut entries: Vec<Entry> = Vec::new();
    for item in view.items() {
        let own = |name, kind| Symbol::of(view.def(name), kind);
        match item.own_part(view) {
            Some(Part::Signature(name) | Part::Body(name)) => match entries.last_mut() {
                Some(last) if last.symbol.name == name => last.span.end = item.span.end,
                _ => {
                    let kind = if values.get(&name) == Some(&true) { CONSTANT } else { FUNCTION };
                    entries.push(Entry { symbol: own(name, Kind::Value), kind, span: item.span, members: Vec::new() });
                }
            },
            Some(Part::Type(name)) if let Some(ty) = types.get(&name) => {
                let ctors = ty.ctors.iter().map(|&ctor| (own(ctor, Kind::Constructor(name)), ENUM_MEMBER));
                let fields = ty.fields.iter().map(|&field| (own(field, Kind::Field(name)), FIELD));
                let kind = match ty.fields[..] {
                    _ if ty.is_alias => ALIAS,
                    [] => ENUM,
                    _ => STRUCT,
                };
                let members = ctors.chain(fields).collect();
                entries.push(Entry { symbol: own(name, Kind::Type), kind, span: item.span, members });
            }
            _ => {}
        }
    }
    entries
}

/// A tree if the editor can show one, and otherwise a list.
pub fn in_document(view: &View, nested: bool) -> Value {
    if !nested {
        return listed(view, "").into();
    }
    let describe = |symbol: Symbol, kind: u8, whole: Option<Span>| {
        // A signature may stand far from its clauses, and the protocol wants the name inside the whole.
        let site = symbol.site(view.db).unwrap_or_default();
        let whole = whole.unwrap_or(site);
        let name = if whole.start <= site.start && site.end <= whole.end { site } else { whole };
        json!({
            "name": symbol.name.as_str(),
            "kind": kind,
            "detail": symbol.type_text(view.db).unwrap_or_default(),
            "range": view.positions.range(whole),
            "selectionRange": view.positions.range(name),
        })
    };
    let tree = |entry: Entry| {
        let mut value = describe(entry.symbol, entry.kind, Some(entry.span));
        value["children"] = entry.members.iter().map(|&(symbol, kind)| describe(symbol, kind, None)).collect();
        value
    };
    entries(view).into_iter().map(tree).collect()
}

fn listed(view: &View, query: &str) -> Vec<Value> {
    let all = entries(view).into_iter().flat_map(|entry| [(entry.symbol, entry.kind)].into_iter().chain(entry.members));
    let describe = |(symbol, kind): (Symbol, u8)| {
        Some(json!({ "name": symbol.name.as_str(), "kind": kind, "location": view.location(symbol.site(view.db)?)? }))
    };
    all.filter(|(symbol, _)| matches_loosely(symbol.name.as_str(), query)).filter_map(describe).collect()
}

pub fn in_workspace(workspace: &Workspace, query: &str) -> Value {
    let files = workspace.everything().into_iter();
    files.flat_map(|file| listed(&View::new(workspace, file), query)).take(MOST_RESULTS).collect()
}
