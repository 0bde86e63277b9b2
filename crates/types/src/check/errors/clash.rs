//! The message for a judgment about types that failed.

use gadt_syntax::{Code, ExprId, Node, Place, Problem, Sort};

use super::{past_limit, with_equations};
use crate::check::Checker;
use crate::context::{Clash, Printer, Restriction};
use crate::decl::Constructor;
use crate::ty::{Shape, Ty, Var};

impl Checker<'_, '_> {
    /// Either of `found` and `expected` may be the error type, if there is nothing to say of it.
    pub(in crate::check) fn clash(&self, node: Node, (found, expected): (Ty, Ty), clash: Clash) -> Box<Problem> {
        let mut printer = self.printer();
        let (found_text, expected_text) = (printer.ty(found), printer.ty(expected));
        let overview = match node {
            _ if found == Ty::ERROR => format!("this cannot have the type `{expected_text}`"),
            _ if expected == Ty::ERROR => format!("this has the type `{found_text}`, and cannot be used here"),
            Node::Pat(_) => format!("this pattern is for `{found_text}`, but the value has the type `{expected_text}`"),
            _ => format!("expected `{expected_text}`, but this has the type `{found_text}`"),
        };
        let problem = *self.explain(node, overview, [found_text, expected_text], clash, &mut printer);
        if problem.code == Code::Limit || problem.place.node != node {
            return Box::new(problem);
        }
        let problem = match node {
            Node::Expr(expr) if expected != Ty::ERROR && !matches!(clash, Clash::Overloaded(..)) => {
                self.with_reason(problem, expr, &mut printer)
            }
            _ => problem,
        };
        Box::new(self.with_cause(problem, node, (found, expected), clash))
    }

    fn explain(
        &self,
        node: Node,
        overview: String,
        shown: [String; 2],
        clash: Clash,
        printer: &mut Printer,
    ) -> Box<Problem> {
        let mut place = self.place(node);
        let (code, message, note) = match clash {
            Clash::Limit => return Box::new(past_limit(self.cx, place)),
            Clash::Differ(a, b) => (Code::TypeMismatch, overview, self.difference([a, b], &shown, printer)),
            Clash::Unproved(equation) => {
                let heads = self.cx.head_of(equation.left).zip(self.cx.head_of(equation.right));
                let verdict = if heads.is_some_and(|(a, b)| a != b) { "false" } else { "not known to hold" };
                let note = format!("that needs `{}`, which is {verdict}", printer.equation(equation));
                (Code::TypeMismatch, overview, Some(note))
            }
            Clash::Index(equation, assumptions) => {
                let note = format!("that {}", self.needs(equation, printer));
                let problem = Problem::new(Code::TypeMismatch, place, overview).note(note);
                return self.with_index_notes(problem, equation, assumptions, printer);
            }
            Clash::Late(equation, assumptions, blame) => {
                place = blame.filter(|blame| blame.part == place.part).unwrap_or(place);
                let message = format!("this {}", self.needs(equation, printer));
                let problem = Problem::new(Code::TypeMismatch, place, message);
                return self.with_index_notes(problem, equation, assumptions, printer);
            }
            Clash::Occurs(unknown, ty) => {
                let note =
                    format!("`{}` would have to be `{}`, which contains it", printer.ty(unknown), printer.ty(ty));
                (Code::TypeMismatch, overview, Some(note))
            }
            Clash::Overloaded(restriction, ty) => {
                let note = match restriction {
                    Restriction::Joinable => {
                        format!("`++` joins two `String`s or two `List`s, not `{}`", printer.ty(ty))
                    }
                    _ => format!("arithmetic is on two `Int`s or two `Float`s, not `{}`", printer.ty(ty)),
                };
                (Code::TypeMismatch, note, None)
            }
            Clash::Escape(var) => {
                let label = match shown[0].as_str() {
                    "" | "_" => overview,
                    found => format!("it would leave here, in the type `{found}`"),
                };
                return self.escape(place, var, label, printer);
            }
            Clash::Impredicative(ty) => {
                let message = format!("under `--paper` a type variable cannot stand for `{}`", printer.ty(ty));
                (
                    Code::Impredicative,
                    message,
                    Some("it may stand only for a type without quantifiers, `=>`, `/\\` or `Vec`".into()),
                )
            }
        };
        let synonyms =
            if let Clash::Differ(a, b) = clash { [a, b].map(|ty| self.synonym(ty, printer)) } else { [None, None] };
        let problem = note
            .into_iter()
            .chain(synonyms.into_iter().flatten())
            .fold(Problem::new(code, place, message), Problem::note);
        let problem = with_equations(problem, self.cx, printer, self.cx.in_force());
        Box::new(self.with_sources(problem, self.cx.in_force(), printer))
    }

    /// Names the parts that differ, unless they are the types `shown`, and one that is the caller's to choose.
    fn difference(&self, parts: [Ty; 2], shown: &[String; 2], printer: &mut Printer) -> Option<String> {
        let in_scope = |ty| match self.cx.head(ty) {
            (head, Shape::Rigid(var)) if self.cx.sort_of(head) == Sort::Type => {
                self.type_vars.iter().any(|entry| entry.1 == head).then_some((ty, var))
            }
            _ => None,
        };
        let chosen = parts.into_iter().find_map(in_scope).filter(|&(_, var)| self.source_of_var(var).is_none());
        let [a, b] = parts.map(|part| printer.ty(part));
        let differ = (!(shown.contains(&a) && shown.contains(&b))).then(|| format!("`{a}` is not `{b}`"));
        let free = chosen.map(|(ty, _)| format!("`{}` is whatever type the caller chooses", printer.ty(ty)));
        differ.into_iter().chain(free).reduce(|first, second| format!("{first}, and {second}"))
    }

    /// Writing every `Int` as `Count` would mislead, so such an alias is only explained.
    fn synonym(&self, ty: Ty, printer: &mut Printer) -> Option<String> {
        let def = self.aliases().into_iter().find(|&def| self.cx.is_synonym(def, ty))?;
        Some(format!("`{}` is another name for `{}`", def.name, printer.ty(ty)))
    }

    fn escape(&self, place: Place, var: Var, label: String, printer: &mut Printer) -> Box<Problem> {
        let name = printer.ty(self.cx.var_type(var));
        let noun = if self.cx.binder_of(var).sort == Sort::Nat { "length" } else { "type" };
        let (what, why) = match self.source_of_var(var) {
            Some((_, true)) => ("", "it stands for any at all, so nothing from outside can mention it"),
            _ => ("hidden ", "it may differ each time, so it cannot be part of a type that is fixed outside"),
        };
        let message = format!("the {what}{noun} `{name}` would be used outside the code where it is known");
        let problem = Problem::new(Code::EscapingType, place, message).note(why).label(place, label);
        Box::new(self.with_sources(problem, self.cx.in_force(), printer))
    }

    pub(in crate::check) fn cannot_build(
        &self,
        expr: ExprId,
        ctor: &Constructor,
        ty: Ty,
        clash: Clash,
    ) -> Box<Problem> {
        let mut printer = self.printer();
        let overview = format!("expected `{}`, which `{}` does not build", printer.ty(ty), ctor.name);
        let problem = self.explain(Node::Expr(expr), overview, Default::default(), clash, &mut printer);
        Box::new(self.with_reason(*problem, expr, &mut printer))
    }
}
