//! Missing cases and unreachable arms, under the equations that patterns teach.
//!
//! A match is a *matrix*: a row for each arm, and a column for each value. To *split* a column is to consider each
//! constructor of its type in turn: assume the constructor's equations, keep the rows that allow it, and put its fields
//! in the column's place. A constructor whose equations are contradictory needs no row. When the first row has only
//! wildcards left it is *reached*; when no row is left, the constructors chosen on the way are a missing case, unless
//! one of the remaining wildcards has an empty type.
//!
//! For `zip` on two values of type `Vec n a`, with the rows `[] []` and `(_ :: _) (_ :: _)`: splitting the first column
//! at `[]` assumes `n = 0`, and keeps the first row. In the second column `[]` reaches that row, and `::` would need
//! `0 = m + 1`, a contradiction. The other half goes alike, so nothing is missing.
//!
//! This crate is internal to gadt. It asks `gadt-types` to assume equations, and must not know how it does so.

mod emptiness;
mod report;
mod search;
mod witness;

use gadt_syntax::{Code, Db, DefId, Expr, Key, Node, Part, Place, Problem, Written, body};
use gadt_types::{Context, Patterns, Scope, SnapshotReader, infer, resolution};

use crate::search::{Order, OutOfSteps, Search};

/// The paper splits from the left, which can take exponential time where following the first row does not.
const STEPS_FROM_THE_LEFT: usize = 300_000;
const STEPS_BY_FIRST_ROW: usize = 30_000_000;
const STEPS_PER_PATTERN: usize = 50;

pub fn problems(db: &dyn Db, def: DefId) -> &[Problem] {
    coverage(db, Key::of(db, def))
}

#[salsa::tracked]
fn coverage<'db>(db: &'db dyn Db, key: Key<'db>) -> Vec<Problem> {
    let def = key.id(db);
    let (inference, mut problems) = (infer(db, def), Vec::new());
    let (Written::Present(body), false) = (body(db, def), inference.matches.is_empty()) else { return problems };
    let mut cx = Context::new(db, inference.paper, body.tree.pats.len());
    let reader = SnapshotReader::new(&mut cx, &inference.snapshot);
    let (names, mut assumed) = (resolution(db, def), Assumed::default());
    for site in &inference.matches {
        if !assumed.move_to(&mut cx, &reader, site.equations) {
            continue;
        }
        let mut patterns = Patterns::default();
        let possible = site.rows.iter().enumerate().filter(|(_, row)| !row.impossible);
        let mut simplify = |&pat| patterns.add(db, &body.tree, names, inference, pat);
        let rows: Vec<_> = possible.map(|(arm, row)| (arm, row.pats.iter().map(&mut simplify).collect())).collect();
        let columns: Vec<_> = site.columns.iter().map(|&ty| reader.ty(ty)).collect();
        let is_clauses = matches!(site.node, Node::Expr(expr) if matches!(body.tree.exprs[expr], Expr::Clauses(_)));
        let mut search = |order, steps| {
            let steps = steps + STEPS_PER_PATTERN * patterns.count();
            Search::new(&mut cx, &patterns, site, (def.file, is_clauses, inference.paper), order, steps)
                .run(&columns, &rows)
        };
        let findings =
            search(Order::FromTheLeft, STEPS_FROM_THE_LEFT).or_else(|_| search(Order::ByFirstRow, STEPS_BY_FIRST_ROW));
        let place = |node| Place { part: Part::Body(def.name), node };
        match findings {
            Ok(findings) if !cx.exhausted() => problems.extend(report::problems(def, body, inference, site, &findings)),
            Ok(_) | Err(OutOfSteps) => {
                let problem = Problem::new(
                    Code::Limit,
                    place(site.node),
                    "this match is too complicated to check for missing cases",
                );
                problems.push(problem.note("split it into smaller matches"));
                break;
            }
        }
    }
    problems
}

/// The equations assumed around the current match. Neighbouring matches share most of them.
#[derive(Default)]
struct Assumed {
    /// Outermost first, with each whether the equations are consistent up to there.
    stack: Vec<(u32, Scope, bool)>,
}

impl Assumed {
    /// Assumes the equations of a scope afresh, on final types, and tells whether they are consistent.
    fn move_to(&mut self, cx: &mut Context<'_>, reader: &SnapshotReader, mut scope: Option<u32>) -> bool {
        let mut wanted = Vec::new();
        while self.stack.last().map(|top| top.0) != scope {
            match (self.stack.pop_if(|top| Some(top.0) > scope), scope) {
                (Some((_, entered, _)), _) => cx.leave(entered),
                (None, at) => {
                    wanted.extend(at);
                    scope = at.and_then(|at| reader.assumption(at).1);
                }
            }
        }
        let consistent = |this: &Self| this.stack.last().is_none_or(|top| top.2);
        for at in wanted.into_iter().rev() {
            let entered = cx.enter();
            let holds = consistent(self) && cx.assume(reader.assumption(at).0, cx.next_var()).is_ok();
            self.stack.push((at, entered, holds));
        }
        consistent(self)
    }
}
