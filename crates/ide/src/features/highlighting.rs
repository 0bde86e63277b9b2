//! Semantic tokens. They cover names, since an editor's own grammar can tell everything else.

use gadt_syntax::{Span, items};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use strum::VariantNames;

use crate::occurrences::occurrences;
use crate::positions::{Position, width};
use crate::symbol::Kind;
use crate::view::View;

#[derive(Clone, Copy, VariantNames)]
#[strum(serialize_all = "camelCase")]
enum Class {
    Namespace,
    Type,
    TypeParameter,
    EnumMember,
    Property,
    Function,
    Variable,
}

const DECLARATION: usize = 1;
const FROM_LIBRARY: usize = 2;

/// The modifiers are in the order of their bits.
pub fn legend() -> Value {
    json!({
        "tokenTypes": Class::VARIANTS,
        "tokenModifiers": ["declaration", "defaultLibrary"],
    })
}

/// For the items that reach into `range`.
pub fn tokens(view: &View, range: Span) -> Value {
    let (mut data, mut last, mut constants) = (Vec::new(), Position::default(), FxHashMap::default());
    for item in view.items().iter().filter(|item| item.span.start <= range.end && range.start <= item.span.end) {
        let found = occurrences(view, item);
        for found in found.chunk_by(|a, b| a.span == b.span).filter_map(<[_]>::last) {
            let symbol = found.symbol;
            let class = match symbol.kind {
                Kind::Module => Class::Namespace,
                Kind::Type | Kind::BuiltInType => Class::Type,
                Kind::TypeVariable => Class::TypeParameter,
                Kind::Constructor(_) | Kind::BuiltInConstructor(_) => Class::EnumMember,
                Kind::Field(_) | Kind::UnknownField => Class::Property,
                Kind::Local(_) => Class::Variable,
                Kind::Value => {
                    let values = items(view.db, symbol.file).values.iter();
                    let names: &FxHashMap<_, _> = constants
                        .entry(symbol.file)
                        .or_insert_with(|| values.map(|it| (it.name, it.constant)).collect());
                    if names.get(&symbol.name) == Some(&true) { Class::Variable } else { Class::Function }
                }
            };
            let is_given = symbol.file.library(view.db).is_some()
                || matches!(symbol.kind, Kind::BuiltInType | Kind::BuiltInConstructor(_));
            let modifiers = if found.declares { DECLARATION } else { 0 } | if is_given { FROM_LIBRARY } else { 0 };
            let at = view.positions.position(found.span.start);
            let column = if at.line == last.line { at.column - last.column } else { at.column };
            data.extend([
                at.line - last.line,
                column,
                width(&view.text[found.span.range()]),
                class as usize,
                modifiers,
            ]);
            last = at;
        }
    }
    json!({ "data": data })
}
