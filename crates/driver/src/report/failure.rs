//! Run-time failures.

use gadt_lower::Site;
use gadt_syntax::{Db, Expr, Node, Part, Place, SourceFile, Span, Written, body, parse};

use super::{Report, Source};

const MOST_CALLERS: usize = 8;

impl Report {
    /// Blames the innermost site in the user's own files, and lists the calls that led to it. `None` if there is no site.
    pub fn of_failure(db: &dyn Db, message: &str, sites: &[Site]) -> Option<(SourceFile, Report)> {
        let mut own: Vec<Site> = sites.iter().copied().filter(|site| site.def.file.library(db).is_none()).collect();
        own.dedup();
        let &blamed = own.first().or(sites.last())?;
        let caller = |site: &Site| {
            let source = Source::new(site.def.file.path(db), &parse(db, site.def.file).text);
            format!("called from `{}` at {}", site.def.name, source.place(span(db, *site)))
        };
        let notes = own.iter().skip(1).take(MOST_CALLERS).map(caller).collect();
        let report = Report {
            is_warning: false,
            code: "run-time",
            message: message.to_owned(),
            span: span(db, blamed),
            labels: Vec::new(),
            notes,
            fix: None,
        };
        Some((blamed.def.file, report))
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
