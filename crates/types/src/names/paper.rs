//! The constructs that `--paper` does not allow.

use gadt_syntax::{Arm, Code, Expr, ExprId, Node, Part, Pat, Place, Problem, Tree, TypeExpr};
use rustc_hash::FxHashSet;

pub(crate) fn outside_paper(place: Place, what: &str) -> Problem {
    Problem::new(Code::OutsidePaper, place, format!("the paper's language has no {what}"))
        .note("leave out `--paper` to use the whole language")
}

/// One such construct in a tree, if it has any.
pub(crate) fn first_outside_paper(tree: &Tree, part: Part) -> Option<Problem> {
    let callees: FxHashSet<ExprId> = (tree.exprs.values())
        .filter_map(|expr| if let Expr::Call { callee, .. } = expr { Some(*callee) } else { None })
        .collect();
    let exprs =
        tree.exprs.iter().filter_map(|(id, expr)| Some((Node::Expr(id), in_expr(tree, expr, callees.contains(&id))?)));
    let pats = tree.pats.iter().filter_map(|(id, pat)| Some((Node::Pat(id), in_pat(pat)?)));
    let types = tree.types.iter().filter_map(|(id, ty)| Some((Node::Type(id), in_type(ty)?)));
    exprs.chain(pats).chain(types).next().map(|(node, what)| outside_paper(Place { part, node }, what))
}

fn in_expr(tree: &Tree, expr: &Expr, is_applied: bool) -> Option<&'static str> {
    let in_arm =
        |arm: &Arm| arm.guard.map(|_| "guards on arms").or(arm.repeats.then_some("arms with several patterns"));
    Some(match expr {
        Expr::Literal(_) => "literals",
        Expr::Operator(_) | Expr::ConsFunction | Expr::And(..) | Expr::Or(..) | Expr::Call { piped: true, .. } => {
            "operators"
        }
        Expr::Ctor(_) if !is_applied => "constructors as values",
        Expr::Tuple(parts) if parts.len() > 2 => "tuples but pairs",
        Expr::Record { .. } | Expr::Update { .. } | Expr::Field(..) => "records",
        Expr::Lambda { params, .. }
            if params.iter().any(|&pat| !matches!(tree.pats[pat], Pat::Var(_) | Pat::Wildcard)) =>
        {
            "patterns after `\\`"
        }
        Expr::Clauses(arms) | Expr::Case { arms, .. } => return arms.iter().find_map(in_arm),
        Expr::If { .. } => "`if`",
        Expr::LetRec { .. } => "`let rec`",
        Expr::Sequence(..) => "`;`",
        _ => return None,
    })
}

fn in_pat(pat: &Pat) -> Option<&'static str> {
    Some(match pat {
        Pat::As(..) => "`@` patterns",
        Pat::Literal(_) => "literals",
        Pat::Record(..) => "records",
        Pat::Tuple(parts) if parts.len() > 2 => "tuples but pairs",
        Pat::Annotated(..) => "annotations on patterns",
        _ => return None,
    })
}

fn in_type(ty: &TypeExpr) -> Option<&'static str> {
    match ty {
        TypeExpr::Tuple(parts) if parts.len() > 2 => Some("tuples but pairs"),
        TypeExpr::Times(..) => Some("arithmetic on indices"),
        _ => None,
    }
}
