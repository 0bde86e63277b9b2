//! The notes under a failed equation between indices: what was known, and numbers for which it is false.

use gadt_syntax::{Pat, Problem};

use super::with_equations;
use crate::check::{Checker, index};
use crate::context::Printer;
use crate::ty::{Equation, Var};

const VALUES_SHOWN: usize = 8;

impl Checker<'_, '_> {
    pub(super) fn needs(&self, goal: Equation, printer: &mut Printer) -> String {
        let verdict = if self.cx.is_false(goal) { "false" } else { "not known to hold" };
        format!("needs `{}`, which is {verdict}", printer.equation(goal))
    }

    pub(super) fn with_index_notes(
        &self,
        problem: Problem,
        goal: Equation,
        assumptions: Option<u32>,
        printer: &mut Printer,
    ) -> Box<Problem> {
        let mut problem = with_equations(problem, self.cx, printer, assumptions);
        let values = self.cx.counterexample(goal, assumptions).unwrap_or_default();
        let shown = &values[..values.len().min(VALUES_SHOWN)];
        let mut list: Vec<String> =
            shown.iter().map(|&(var, value)| format!("{} = {value}", printer.ty(self.cx.var_type(var)))).collect();
        list.extend((shown.len() < values.len()).then(|| "…".into()));
        if !list.is_empty() && !self.cx.is_false(goal) {
            problem = problem.note(format!("it is false when `{}`", list.join(", ")));
        }
        let sources = shown.iter().filter_map(|&(var, _)| self.source_of(var, printer));
        let problem = sources.fold(problem, Problem::note);
        Box::new(self.with_sources(problem, assumptions, printer))
    }

    /// Ties a variable that the program has not named to a value that it has.
    fn source_of(&self, var: Var, printer: &mut Printer) -> Option<String> {
        let index_ty = self.cx.var_type(var);
        if self.type_vars.iter().any(|&(_, ty)| self.cx.resolve(ty) == index_ty) {
            return None;
        }
        self.in_scope.iter().find_map(|&pat| {
            let (Pat::Var(name) | Pat::As(name, _)) = self.tree.pats[pat] else { return None };
            let ty = self.notes.locals[index(pat)].ty;
            let note = || format!("`{}` comes from `{name} : {}`", printer.ty(index_ty), printer.ty(ty));
            self.cx.is_indexed_by(ty, var).then(note)
        })
    }
}
