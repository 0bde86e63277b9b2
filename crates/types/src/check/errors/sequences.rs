//! The real causes behind errors about lists and vectors.

use gadt_syntax::{Anchor, Expr, ExprId, Node, Problem, Sort, Written, body, signature};

use super::reasons::ancestors;
use crate::check::Checker;
use crate::context::Clash;
use crate::names::Meaning;
use crate::ty::{Head, Shape, Ty};

impl Checker<'_, '_> {
    /// `[1; 2]`, where `sequence` starts with the statement that is not a `()`.
    pub(super) fn list_with_semicolons(&self, problem: &Problem, mut sequence: ExprId) -> Option<Problem> {
        let parent = &self.tree.exprs[*ancestors(self.tree, sequence).first()?];
        matches!(parent, Expr::List(elements) if elements.len() == 1).then_some(())?;
        let mut edits = Vec::new();
        while let Expr::Sequence(first, rest) = self.tree.exprs[sequence] {
            edits.push((Anchor::SemicolonAfter(self.place(Node::Expr(first))), ","));
            sequence = rest;
        }
        let message = "the elements of a list are separated by `,`, not `;`".to_owned();
        Some(Problem { message, labels: Vec::new(), notes: Vec::new(), ..problem.clone() }.fix("write", edits))
    }

    /// `xs = [1, 2]` at the top level, used as a `Vec`.
    pub(super) fn unsigned_list(&self, problem: &Problem, expr: ExprId, found: Ty, expected: Ty) -> Option<Problem> {
        let (Meaning::Global(def), db) = (self.names.meaning(expr), self.cx.db) else { return None };
        let (Shape::App(Head::List, _), Some(Head::Vec)) = (self.cx.head(found).1, self.cx.head_of(expected)) else {
            return None;
        };
        let (Written::Absent, Written::Present(written)) = (signature(db, def), body(db, def)) else { return None };
        let (mut literal, mut element, mut wanted, mut lengths) = (Some(written.root), found, expected, Vec::new());
        while let Some(Expr::List(elements)) = literal.map(|literal| &written.tree.exprs[literal])
            && let Shape::App(Head::List, has) = self.cx.head(element).1
            && let Shape::App(Head::Vec, wants) = self.cx.head(wanted).1
        {
            lengths.push(elements.len());
            (literal, element, wanted) = (elements.first().copied(), self.cx.arg(has, 0), self.cx.arg(wants, 1));
        }
        let innermost = format!("Vec {} {}", lengths.pop()?, self.printer().argument(element));
        let (name, ty) = (def.name, lengths.iter().rfold(innermost, |inner, length| format!("Vec {length} ({inner})")));
        Some(problem.clone().note(format!("`{name}` is a `List` because it has no signature: write `{name} : {ty}`")))
    }

    /// `[Vec.fromList [1], Vec.fromList [2, 3]]`
    pub(super) fn list_of_existentials(
        &self,
        problem: &Problem,
        expr: ExprId,
        expected: Ty,
        clash: Clash,
    ) -> Option<Problem> {
        let is_about_variable = match clash {
            Clash::Differ(a, b) => [a, b].iter().any(|&ty| matches!(self.cx.head(ty).1, Shape::Rigid(_))),
            _ => matches!(clash, Clash::Index(..)),
        };
        let list = *ancestors(self.tree, expr).first().filter(|_| is_about_variable)?;
        let Expr::List(elements) = &self.tree.exprs[list] else { return None };
        let mut printer = self.printer();
        let ty = printer.ty(expected);
        let mut hidden = self.opened_variables(&printer);
        hidden.retain(|&(_, opened)| opened == elements[0] && opened != expr);
        let noun = if self.cx.binder_of(hidden.first()?.0).sort == Sort::Nat { "number" } else { "type" };
        let names: Vec<String> = hidden.iter().map(|&(var, _)| printer.ty(self.cx.var_type(var))).collect();
        let annotation = format!("([...] : List (exists {}. {ty}))", names.join(" "));
        Some(
            problem.clone().note(format!("for each element to hide its own {noun}, annotate the list: `{annotation}`")),
        )
    }

    /// A call that gives a vector of some length, where a certain one is expected.
    pub(super) fn hidden_length(&self, problem: &Problem, found: Ty, expected: Ty, clash: Clash) -> Option<Problem> {
        let heads = (self.cx.head_of(found)?, self.cx.head_of(expected)?);
        matches!((heads, clash), ((Head::Exists(_), Head::Vec), Clash::Index(..))).then(|| {
            let advice = "write `exists` in the expected type too, or test the length with `Vec.sameLength`";
            problem.clone().note(format!("a hidden length equals no other: {advice}"))
        })
    }
}
