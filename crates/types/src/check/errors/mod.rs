//! The words of the checker's messages. A message is made where it fails, while its equations are still in force.
//!
//! | Module | Adds |
//! | --- | --- |
//! | `clash` | what was expected and found, and the part that differs |
//! | `index_notes` | for indices, what was known, and numbers for which the goal is false |
//! | `reasons` | why the type was expected, and where hidden types and equations came from |
//! | `causes` | the likely mistake, and its fix |
//! | `conversions` | how to get from the type that was found to the one expected |
//! | `sequences` | the likely mistake in a list or vector |

mod causes;
mod clash;
mod conversions;
mod index_notes;
mod reasons;
mod sequences;

use gadt_syntax::{Anchor, Code, Expr, ExprId, Name, Node, Part, Pat, PatId, Place, Problem, Tree};

pub(super) use self::reasons::Source;
use super::{Checker, Hole, Marked, index};
use crate::context::{Clash, Context, Printer};
use crate::decl::Constructor;
use crate::ty::Ty;

const EQUATIONS_SHOWN: usize = 6;

/// "1 field", "2 fields"
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

fn with_equations(mut problem: Problem, cx: &Context<'_>, printer: &mut Printer, scope: Option<u32>) -> Problem {
    let mut known: Vec<String> =
        cx.equations(scope).take(EQUATIONS_SHOWN).map(|it| format!("`{}`", printer.equation(it))).collect();
    known.reverse();
    if !known.is_empty() {
        problem = problem.note(format!("known here: {}", known.join(", ")));
    }
    problem
}

pub(super) fn past_limit(cx: &Context<'_>, place: Place) -> Problem {
    let message = if cx.exhausted() && !cx.overflowed {
        "the types here are too large to check"
    } else {
        "a number in a type here grows past the largest `Int`"
    };
    Problem::new(Code::Limit, place, message)
}

pub(super) fn still_waiting(cx: &Context<'_>, at: usize) -> Box<Problem> {
    let waiting = &cx.waiting[at];
    let message = format!(
        "`{}` has several solutions, and nothing says which is meant",
        Printer::new(cx).equation(waiting.equation)
    );
    let place = waiting.blame.expect("a judgment names what to blame before it can make an equation wait");
    Box::new(
        Problem::new(Code::NeedsAnnotation, place, message).note("add an annotation that gives one of the lengths"),
    )
}

pub(super) fn unknown_in_constant(cx: &Context<'_>, name: Name, place: Place, ty: Ty) -> Problem {
    let message = format!("the type of `{name}` is not fully known: `{}`", Printer::new(cx).ty(ty));
    Problem::new(Code::NeedsAnnotation, place, message)
        .note("a constant that has to be computed cannot be polymorphic, so its signature must choose for each `?`")
        .note("if it is a partial application, it can take its last parameter instead")
}

pub(super) fn hole(cx: &Context<'_>, tree: &Tree, part: Part, hole: &Hole, locals: &[Marked]) -> Problem {
    let mut printer = Printer::new(cx).with_scope(&hole.type_vars);
    let name = if let Expr::Hole(Some(name)) = tree.exprs[hole.expr] { name.as_str() } else { "" };
    let message = format!("the hole `?{name}` needs a value of type `{}`", printer.ty(hole.ty));
    let mut problem = Problem::new(Code::Hole, Place { part, node: Node::Expr(hole.expr) }, message);
    let name_of = |pat: &PatId| if let Pat::Var(name) | Pat::As(name, _) = tree.pats[*pat] { Some(name) } else { None };
    for (at, pat) in hole.locals.iter().enumerate() {
        if let Some(name) =
            name_of(pat).filter(|&name| hole.locals[at + 1..].iter().all(|it| name_of(it) != Some(name)))
        {
            problem = problem.note(format!("in scope: `{name} : {}`", printer.ty(locals[index(*pat)].ty)));
        }
    }
    with_equations(problem, cx, &mut printer, hole.equations)
}

impl<'db> Checker<'_, 'db> {
    pub(super) fn fail(&self, code: Code, node: Node, message: String) -> Box<Problem> {
        Box::new(Problem::new(code, self.place(node), message))
    }

    fn printer(&self) -> Printer<'_, 'db> {
        Printer::new(self.cx).with_scope(&self.type_vars).with_aliases(self.aliases())
    }

    fn show(&self, ty: Ty) -> String {
        self.printer().ty(ty)
    }

    /// Why the last pattern can match nothing, while the equations before it are still in force.
    pub(super) fn false_equation(&self) -> Option<String> {
        let mut printer = Printer::new(self.cx).with_scope(&self.type_vars);
        let needed = printer.equation(self.cx.refuted?);
        let mut known: Vec<String> =
            self.cx.equations(self.cx.in_force()).take(3).map(|it| printer.equation(it)).collect();
        known.reverse();
        let given = if known.is_empty() { String::new() } else { format!(", given `{}`", known.join("`, `")) };
        Some(format!("it needs `{needed}`, which is false{given}"))
    }

    pub(super) fn no_field(&self, field: gadt_syntax::IdentId, message: String, fields: Vec<Name>) -> Box<Problem> {
        let (problem, name) = (self.fail(Code::UnboundName, Node::Ident(field), message), self.tree.idents[field]);
        let Some(meant) = crate::names::nearest(name, fields) else { return problem };
        Box::new(
            problem.fix(&format!("did you mean `{meant}`?"), [(Anchor::Over(self.place(Node::Ident(field))), meant)]),
        )
    }

    pub(super) fn not_general(&self, expr: ExprId, expected: Ty) -> Box<Problem> {
        let message = format!("this has to be computed, so it cannot have the general type `{}`", self.show(expected));
        let problem = self.fail(Code::ValueRestriction, Node::Expr(expr), message);
        Box::new(self.with_parameter(self.with_reason(*problem, expr, &mut self.printer()), expr, expected))
    }

    pub(super) fn rec_needs_value(&self, body: ExprId) -> Box<Problem> {
        self.fail(Code::ValueRestriction, Node::Expr(body), "`rec` needs a `\\`, or data built from values".into())
    }

    pub(super) fn guard_not_principal(&self, expr: ExprId, expected: Ty) -> Box<Problem> {
        let message =
            format!("the guard of `{}` can be assumed only if this is annotated with it", self.show(expected));
        self.fail(Code::NeedsAnnotation, Node::Expr(expr), message)
    }

    pub(super) fn does_not_synthesize(&self, expr: ExprId) -> Box<Problem> {
        self.fail(
            Code::NeedsAnnotation,
            Node::Expr(expr),
            "under `--paper` this needs an annotation: `(... : Type)`".into(),
        )
    }

    /// Explains an error that is about the `()` of an `if` without `else`.
    pub(super) fn in_lone_if(&self, problem: Box<Problem>, blamed: ExprId) -> Box<Problem> {
        if problem.place.node != Node::Expr(blamed) {
            return problem;
        }
        Box::new(Problem { fix: None, ..problem.note("an `if` without `else` has the type `()`") })
    }

    pub(super) fn not_a_function_type(&self, expr: ExprId, pats: &[PatId], at: usize, expected: Ty) -> Box<Problem> {
        let (clash, expected) = (Clash::Differ(expected, Ty::ERROR), self.show(expected));
        if at == 0 {
            let message = format!("expected `{expected}`, but this is a function");
            let problem = self.fail(Code::TypeMismatch, Node::Expr(expr), message);
            return self.missing_signature(&problem, expr, clash).map_or(problem, Box::new);
        }
        let message = format!("this function has {}, but its type allows {at}", count(pats.len(), "parameter"));
        Box::new(
            self.fail(Code::TypeMismatch, Node::Pat(pats[at]), message)
                .note(format!("what is left of the type is `{expected}`")),
        )
    }

    pub(super) fn too_many_arguments(
        &self,
        callee: ExprId,
        ty: Ty,
        args: &[ExprId],
        at: usize,
        result: Ty,
    ) -> Box<Problem> {
        let subject = match self.tree.exprs[callee] {
            Expr::Var(path) | Expr::Ctor(path) => format!("`{path}`"),
            _ => "this".into(),
        };
        let takes = if at == 0 { "is not a function".into() } else { format!("takes {}", count(at, "argument")) };
        let message = format!("{subject} {takes}, but is given {}", count(args.len(), "argument"));
        let problem =
            self.fail(Code::TypeMismatch, Node::Expr(callee), message).note(format!("its type is `{}`", self.show(ty)));
        let problem = problem.label(self.place(Node::Expr(args[at])), "this is one too many");
        let inner_call = self.call_as_argument(&problem, callee, at, result);
        Box::new(inner_call.unwrap_or_else(|| self.with_semicolon(problem, args, at, result)))
    }

    pub(super) fn wrong_field_count(&self, pat: PatId, ctor: &Constructor, given: usize) -> Box<Problem> {
        let message = format!("`{}` has {}, but this pattern has {given}", ctor.name, count(ctor.arity, "field"));
        self.fail(Code::TypeMismatch, Node::Pat(pat), message)
    }

    pub(super) fn not_a_record(&self, field: gadt_syntax::IdentId, ty: Ty) -> Box<Problem> {
        let message = format!("`{}` is not a record, so it has no field `{}`", self.show(ty), self.tree.idents[field]);
        self.fail(Code::UnboundName, Node::Ident(field), message)
    }
}
