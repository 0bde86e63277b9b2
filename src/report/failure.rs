//! Run-time failures.

use gadt_lower::Site;
use gadt_syntax::{Db, Expr, Node, Part, Place, Span, Written, body, parse};

use super::{Report, Reporter, Source};
use crate::error::Result;

const MOST_CALLERS: usize = 8;

impl Reporter {
    /// Blames the innermost site in the user's own files, and lists the calls that led to it.
    pub fn failure(&self, db: &dyn Db, message: String, sites: &[Site]) -> Result<()> {
        let mut own: Vec<Site> = sites.iter().copied().filter(|site| site.def.file.library(db).is_none()).collect();
        own.dedup();
        let Some(&blamed) = own.first().or(sites.last()) else {
            self.message(&message);
            return Ok(());
        };
        let caller = |site: &Site| {
            let source = Source::new(site.def.file.path(db), &parse(db, site.def.file).text);
            format!("called from `{}` at {}", site.def.name, source.place(span(db, *site)))
        };
        let notes = own.iter().skip(1).take(MOST_CALLERS).map(caller).collect();
        let report = Report {
            is_warning: false,
            code: "run-time",
            message,
            span: span(db, blamed),
            labels: Vec::new(),
            notes,
            fix: None,
        };
        self.reports(blamed.def.file.path(db), &parse(db, blamed.def.file).text, &[report])
    }
}

/// A call stands at its function or operator: a chain of `|>` or `+` may start many lines before the step that failed.
fn span(db: &dyn Db, site: Site) -> Span {
    let expr = match body(db, site.def) {
        Written::Present(body) if let Expr::Call { callee, .. } = body.tree.exprs[site.expr] => callee,
        _ => site.expr,
    };
    parse(db, site.def.file).span(Place { part: Part::Body(site.def.name), node: Node::Expr(expr) })
}
