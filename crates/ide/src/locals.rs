//! The local variables that are in scope at a place, with their types.

use gadt_syntax::{Body, Expr, ExprId, Name, Node, Part, Pat, PatId};
use gadt_types::sights;

use crate::occurrences::occurrences;
use crate::outline::Item;
use crate::symbol::Kind;
use crate::view::{View, touches};

pub struct Local {
    pub name: Name,
    /// `None` if the checker did not reach it.
    pub ty: Option<String>,
}

/// Innermost first. The word being typed runs from `start` to `offset`.
pub fn locals(view: &View, item: &Item, start: u32, offset: u32) -> Vec<Local> {
    let Some((name, body)) = item.body(view) else {
        let heads = item.heads.iter().map(|&head| item.tokens[head].span.start);
        let clause = heads.take_while(|&head| head < start).last().unwrap_or_default();
        let bound = occurrences(view, item).into_iter().rev().filter(|found| {
            found.declares && matches!(found.symbol.kind, Kind::Local(_)) && (clause..start).contains(&found.span.start)
        });
        return bound.map(|found| Local { name: found.symbol.name, ty: None }).collect();
    };
    // After the last argument of a call, the scope is still that of the call.
    let gap = item.tokens[..item.count_before(offset)].last().map_or(offset, |token| token.span.end);
    let variables = variables_at(view, name, body, offset.min(gap), offset);
    let nodes: Vec<Node> = variables.iter().map(|&(pat, _)| Node::Pat(pat)).collect();
    let types = sights(view.db, view.def(name), &nodes);
    variables.iter().zip(types).map(|(&(_, name), sight)| Local { name, ty: sight.map(|it| it.ty) }).collect()
}

fn variables_at(view: &View, name: Name, Body { tree, .. }: &Body, from: u32, to: u32) -> Vec<(PatId, Name)> {
    let span = |node| view.span(Part::Body(name), node);
    let inside = |expr: ExprId| touches(span(Node::Expr(expr)), from) || touches(span(Node::Expr(expr)), to);
    let mut pats: Vec<PatId> = Vec::new();
    for (id, expr) in tree.exprs.iter() {
        match expr {
            Expr::Lambda { params, body } if inside(*body) => pats.extend(params),
            Expr::Let { binding, body } if inside(*body) => pats.push(binding.pat),
            Expr::LetRec { bindings, .. } if inside(id) => pats.extend(bindings.iter().map(|binding| binding.pat)),
            Expr::Rec { name, body } if inside(*body) => pats.push(*name),
            Expr::Clauses(arms) | Expr::Case { arms, .. } => {
                let open = arms.iter().filter(|arm| inside(arm.body) || arm.guard.is_some_and(inside));
                pats.extend(open.flat_map(|arm| &arm.pats));
            }
            _ => {}
        }
    }
    let mut variables = Vec::new();
    while let Some(id) = pats.pop() {
        match &tree.pats[id] {
            &Pat::Var(name) => variables.push((id, name)),
            &Pat::As(name, inner) => {
                variables.push((id, name));
                pats.push(inner);
            }
            &Pat::Annotated(inner, _) => pats.push(inner),
            &Pat::Cons(head, tail) => pats.extend([head, tail]),
            Pat::Ctor(_, parts) | Pat::Tuple(parts) | Pat::List(parts) => pats.extend(parts),
            Pat::Record(_, fields) => pats.extend(fields.iter().map(|field| field.1)),
            Pat::Wildcard | Pat::Literal(_) => {}
        }
    }
    variables.sort_by_key(|&(pat, _)| std::cmp::Reverse(span(Node::Pat(pat))));
    variables
}
