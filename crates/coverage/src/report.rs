//! The messages about one match.

use gadt_syntax::{Anchor, Body, Code, DefId, Expr, Node, Part, Pat, Place, Problem};
use gadt_types::{Inference, MatchSite};

use crate::search::Findings;

pub(crate) fn problems(
    def: DefId,
    body: &Body,
    inference: &Inference,
    site: &MatchSite,
    findings: &Findings,
) -> Vec<Problem> {
    let place = |node| Place { part: Part::Body(def.name), node };
    let mut problems: Vec<Problem> = missing(def, body, inference, site, findings).into_iter().collect();
    let is_plain = |mut pat| {
        while let Pat::Annotated(inner, _) = body.tree.pats[pat] {
            pat = inner;
        }
        matches!(body.tree.pats[pat], Pat::Wildcard | Pat::Var(_))
    };
    if matches!(&site.rows[..], [only] if only.pats.iter().all(|&pat| is_plain(pat))) {
        return problems;
    }
    for (arm, row) in site.rows.iter().enumerate().filter(|(arm, _)| !findings.reached[*arm]) {
        let earlier = findings.covered_by.get(&arm).map_or(&[][..], Vec::as_slice);
        let reason = match inference.false_equations.get(&row.pats[0]) {
            Some(reason) => reason,
            None if earlier.is_empty() => "the types rule out every value that it could match",
            None => "earlier arms take every value that it could match",
        };
        let problem = Problem::new(
            Code::Unreachable,
            place(Node::Pat(row.pats[0])),
            format!("this arm is never taken: {reason}"),
        );
        let label = if earlier.len() == 1 { "this arm takes them" } else { "this arm takes some" };
        problems.push(
            earlier
                .iter()
                .fold(problem, |problem, &arm| problem.label(place(Node::Pat(site.rows[arm].pats[0])), label)),
        );
    }
    problems
}

fn missing(def: DefId, body: &Body, inference: &Inference, site: &MatchSite, findings: &Findings) -> Option<Problem> {
    let place = Place { part: Part::Body(def.name), node: site.node };
    let cases =
        findings.missing.iter().map(|case| format!("`{case}`")).reduce(|list, case| format!("{list}, {case}"))?;
    let more = if findings.more_missing { ", and more" } else { "" };
    let subject = if let Node::Pat(_) = site.node { "this pattern" } else { "this match" };
    let mut problem = Problem::new(Code::NonExhaustive, place, format!("{subject} does not cover {cases}{more}"));
    if site.rows.iter().any(|row| row.guarded) {
        problem = problem.note("an arm with a guard does not count, since the guard may be false");
    }
    let form = if let Node::Expr(expr) = site.node { Some((&body.tree.exprs[expr], expr == body.root)) } else { None };
    let arms = |arm: &dyn Fn(&String) -> String| findings.missing.iter().map(arm).collect::<String>();
    // The paper has nothing like `panic`, and a case that was cut short is no pattern.
    let can_be_pasted = !(inference.paper || findings.more_missing || cases.contains('…'));
    Some(match form {
        Some((Expr::Case { .. }, _)) if can_be_pasted => problem.fix(
            "add the missing arms",
            [(Anchor::ArmsOf(place), arms(&|case| format!("| {case} -> panic \"todo\"\n")))],
        ),
        Some((Expr::Clauses(_), true)) if can_be_pasted => problem.fix(
            "add the missing clauses",
            [(Anchor::LinesAfter(place), arms(&|case| format!("\n{} {case} = panic \"todo\"", def.name)))],
        ),
        Some((Expr::Case { .. }, _) | (_, true)) => problem,
        _ => problem.note("there is no other arm to fall back on here: use `case`"),
    })
}
