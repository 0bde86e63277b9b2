//! Expressions and patterns as one short line of the program's own text.

use gadt_syntax::{Arm, DefId, Expr, ExprId, Node, Parsed, Part, PatId, Place, Tree};

/// How many characters of an expression are shown.
const LONGEST: usize = 56;
/// How many are read to find them, since layout and comments are skipped.
const MOST_READ: usize = 600;

pub(super) struct Source<'a> {
    pub parsed: &'a Parsed,
    pub tree: &'a Tree,
    pub def: DefId,
}

impl Source<'_> {
    /// A line break, with the comments and indentation around it, becomes one space.
    pub fn text(&self, node: Node) -> String {
        let span = self.parsed.span(Place { part: Part::Body(self.def.name), node });
        let comments = &self.parsed.comments;
        let mut comments = comments[comments.partition_point(|comment| comment.start < span.start)..].iter().peekable();
        let (mut at, mut line, mut length, mut in_gap) = (span.start as usize, String::new(), 0, false);
        for _ in 0..MOST_READ {
            let Some(next) = self.parsed.text.get(at..span.end as usize).and_then(|rest| rest.chars().next()) else {
                return line;
            };
            let comment = comments.next_if(|comment| comment.start as usize == at);
            at = comment.map_or(at + next.len_utf8(), |comment| comment.end as usize);
            if comment.is_some() || next == '\n' || (in_gap && next.is_whitespace()) {
                in_gap = true;
                continue;
            }
            if length == LONGEST {
                break;
            }
            if std::mem::take(&mut in_gap) && !line.ends_with(' ') {
                line.push(' ');
            }
            line.push(next);
            length += 1;
        }
        line + "…"
    }

    /// Only layout separates clauses, so on one line they need a mark between them.
    pub fn expr(&self, expr: ExprId) -> String {
        let clause = |arm: &Arm| format!("{} {} = …", self.text(Node::Name), self.patterns(&arm.pats));
        match &self.tree.exprs[expr] {
            Expr::Clauses(arms) if arms.len() > 1 => joined(arms.iter().map(clause), "; "),
            _ => self.text(Node::Expr(expr)),
        }
    }

    pub fn patterns(&self, pats: &[PatId]) -> String {
        joined(pats.iter().map(|&pat| self.atom(Node::Pat(pat))), " ")
    }

    /// Clauses take all their parameters before matching any, so those have numbers for names.
    pub fn rest_of_function(&self, function: ExprId, taken: usize) -> String {
        let (params, inside) = match &self.tree.exprs[function] {
            Expr::Lambda { params, body } => (self.patterns(&params[taken..]), *body),
            Expr::Clauses(arms) => {
                (joined((taken..arms[0].pats.len()).map(|at| format!("#{}", at + 1)), " "), function)
            }
            _ => return self.expr(function),
        };
        format!("\\{params} -> {}", self.expr(inside))
    }

    /// The text, in parentheses if it could run into its neighbours.
    pub fn atom(&self, node: Node) -> String {
        let text = self.text(node);
        let mut depth = 0;
        let loose = text.chars().any(|next| {
            depth += i32::from("([{".contains(next)) - i32::from(")]}".contains(next));
            next == ' ' && depth == 0
        });
        if loose && !text.starts_with('"') { format!("({text})") } else { text }
    }
}

/// Joins as many items as fit on a line. An empty sequence is the paper's `·`.
pub(super) fn joined(items: impl IntoIterator<Item = String>, between: &str) -> String {
    let mut line = String::new();
    for item in items {
        if !line.is_empty() {
            line += between;
            if line.len() + item.len() > 2 * LONGEST {
                return line + "…";
            }
        }
        line += &item;
    }
    if line.is_empty() { "·".into() } else { line }
}
