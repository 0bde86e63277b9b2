//! The type of what is under the cursor, its documentation, and the equations in force there.

use gadt_syntax::{Expr, Node, Part, Span};
use gadt_types::{Sight, sights};
use serde_json::{Value, json};

use super::markdown;
use crate::symbol::{Kind, Symbol};
use crate::view::View;

/// An expression longer than this is not repeated before its type.
const LONGEST_SUBJECT: usize = 40;

pub fn hover(view: &View, offset: u32) -> Option<Value> {
    if view.in_comment(offset) {
        return None;
    }
    let (span, code, docs, sight) = match view.occurrence_at(offset) {
        Some(found) => {
            let is_typed = !matches!(found.symbol.kind, Kind::Type | Kind::BuiltInType | Kind::Module);
            let sight = is_typed.then(|| sight_at(view, found.span.start)).flatten().map(|found| found.1);
            (found.span, heading(view, found.symbol, sight.as_ref())?, found.symbol.docs(view.db), sight)
        }
        None => {
            let (span, sight) = sight_at(view, offset)?;
            let source = &view.text[span.range()];
            let is_short = source.len() <= LONGEST_SUBJECT && !source.contains('\n');
            (span, if is_short { format!("{source} : {}", sight.ty) } else { sight.ty.clone() }, None, Some(sight))
        }
    };
    let mut parts = vec![format!("```gadt\n{code}\n```")];
    parts.extend(docs);
    let equations = sight.map(|sight| sight.equations).filter(|equations| !equations.is_empty());
    parts.extend(equations.map(|equations| format!("Known here: `{}`", equations.join("`, `"))));
    Some(json!({ "contents": markdown(&parts.join("\n\n")), "range": view.positions.range(span) }))
}

fn heading(view: &View, symbol: Symbol, sight: Option<&Sight>) -> Option<String> {
    let name = symbol.name;
    let ty = match symbol.kind {
        Kind::Type => return symbol.declaration(view.db),
        Kind::Module => return Some(format!("import {name}")),
        Kind::BuiltInType => return Some(format!("{name} -- built in")),
        Kind::TypeVariable => return Some(format!("{name} -- a type variable")),
        Kind::Local(_) => sight.map(|sight| sight.ty.clone()),
        _ => symbol.type_text(view.db),
    };
    Some(ty.map_or_else(|| name.to_string(), |ty| format!("{name} : {ty}")))
}

/// What the checker knew of the smallest expression or pattern around a character, of those that it reached.
pub fn sight_at(view: &View, offset: u32) -> Option<(Span, Sight)> {
    let (name, body) = view.item_at(offset)?.body(view)?;
    let exprs = body.tree.exprs.iter().filter(|(id, expr)| *id != body.root || !matches!(expr, Expr::Clauses(_)));
    let nodes = exprs.map(|(id, _)| Node::Expr(id)).chain(body.tree.pats.iter().map(|(id, _)| Node::Pat(id)));
    let placed = nodes.map(|node| (view.span(Part::Body(name), node), node));
    let mut around: Vec<_> = placed.filter(|(span, _)| (span.start..span.end).contains(&offset)).collect();
    around.sort_by_key(|(span, _)| span.end - span.start);
    let (span, innermost) = *around.first()?;
    // The checker takes `C x` as a whole, and never judges its `C`.
    let is_constructor = matches!(innermost, Node::Expr(id) if matches!(body.tree.exprs[id], Expr::Ctor(_)));
    let whole = around.get(1).filter(|_| is_constructor).map(|outer| outer.1);
    let wanted: Vec<Node> = std::iter::once(innermost).chain(whole).collect();
    Some((span, sights(view.db, view.def(name), &wanted).into_iter().flatten().next()?))
}
