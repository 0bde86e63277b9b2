//! Why a type was expected, and where the equations and hidden types in a message came from.
//!
//! The checker passes no reasons around. When it fails, the way to the failure is found again from the tree.

use std::ops::Range;

use gadt_syntax::{
    Anchor, DefId, Expr, ExprId, Node, Operator, Part, Place, Problem, Tree, TypeExpr, TypeId, Written, signature,
};

use crate::check::{Checker, index};
use crate::context::{Context, Printer};
use crate::names::Meaning;
use crate::ty::Var;

const LABELS_SHOWN: usize = 4;

/// A pattern or expression that brought in rigid variables or equations.
pub(in crate::check) struct Source {
    node: Node,
    /// Whether its variables stand for any type, and not for a hidden one.
    universal: bool,
    vars: Range<Var>,
    equations: Range<u32>,
}

fn each_child(expr: &Expr, mut visit: impl FnMut(ExprId)) {
    match expr {
        Expr::Call { callee, args, .. } => [*callee].iter().chain(args).copied().for_each(visit),
        Expr::And(a, b) | Expr::Or(a, b) | Expr::Cons(a, b) | Expr::Sequence(a, b) => {
            [*a, *b].into_iter().for_each(visit)
        }
        Expr::Tuple(parts) | Expr::List(parts) => parts.iter().copied().for_each(visit),
        Expr::Record { fields, .. } => fields.iter().for_each(|field| visit(field.1)),
        Expr::Update { record, fields } => fields.iter().map(|field| field.1).chain([*record]).for_each(visit),
        Expr::Field(inner, _)
        | Expr::Annotated(inner, _)
        | Expr::Lambda { body: inner, .. }
        | Expr::Rec { body: inner, .. } => visit(*inner),
        Expr::Clauses(arms) => arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body])).for_each(visit),
        Expr::Case { scrutinee, arms } => {
            arms.iter().flat_map(|arm| arm.guard.into_iter().chain([arm.body])).chain([*scrutinee]).for_each(visit)
        }
        Expr::If { condition, then, otherwise } => [*condition, *then].into_iter().chain(*otherwise).for_each(visit),
        Expr::Let { binding, body } => [binding.value, *body].into_iter().for_each(visit),
        Expr::LetRec { bindings, body } => bindings.iter().map(|binding| binding.value).chain([*body]).for_each(visit),
        Expr::Var(_) | Expr::Ctor(_) | Expr::Literal(_) | Expr::Hole(_) | Expr::Operator(_) | Expr::ConsFunction => {}
    }
}

/// The expressions around one, innermost first.
pub(super) fn ancestors(tree: &Tree, expr: ExprId) -> Vec<ExprId> {
    let mut parents = vec![None; tree.exprs.len()];
    tree.exprs.iter().for_each(|(id, form)| each_child(form, |child| parents[index(child)] = Some(id)));
    std::iter::successors(parents[index(expr)], |&parent| parents[index(parent)]).collect()
}

/// The part of a written function type that is left after some parameters.
fn after_parameters(tree: &Tree, mut ty: TypeId, mut count: usize) -> TypeId {
    while count > 0 {
        ty = match tree.types[ty] {
            TypeExpr::Forall(_, body) | TypeExpr::Guarded(_, body) => body,
            TypeExpr::Arrow(_, result) => (count -= 1, result).1,
            _ => break,
        };
    }
    ty
}

impl<'db> Checker<'_, 'db> {
    /// Runs something that may open types or assume equations, and notes that they come from `node`.
    pub(in crate::check) fn noting_source<T>(
        &mut self,
        node: Node,
        universal: bool,
        work: impl FnOnce(&mut Context<'db>) -> T,
    ) -> T {
        let (var, equation) = (self.cx.next_var(), self.cx.equations_made());
        let result = work(self.cx);
        let (vars, equations) = (var..self.cx.next_var(), equation..self.cx.equations_made());
        if !(vars.is_empty() && equations.is_empty()) {
            self.sources.push(Source { node, universal, vars, equations });
        }
        result
    }

    /// The hidden variables that the printer has named, each with the expression that was opened to give it.
    pub(super) fn opened_variables(&self, printer: &Printer) -> Vec<(Var, ExprId)> {
        let opened = |var| match self.source_of_var(var)? {
            (Node::Expr(expr), false) => Some((var, expr)),
            _ => None,
        };
        printer.rigid_variables().into_iter().filter_map(opened).collect()
    }

    pub(super) fn source_of_var(&self, var: Var) -> Option<(Node, bool)> {
        self.sources.iter().rfind(|source| source.vars.contains(&var)).map(|source| (source.node, source.universal))
    }

    /// Labels the patterns that gave the equations of a scope, and where each hidden type named so far was opened.
    pub(super) fn with_sources(&self, mut problem: Problem, scope: Option<u32>, printer: &mut Printer) -> Problem {
        let mut labels: Vec<(Node, String)> = Vec::new();
        for var in printer.rigid_variables() {
            let name = printer.ty(self.cx.var_type(var));
            let what = if self.cx.binder_of(var).sort == gadt_syntax::Sort::Nat { "number" } else { "type" };
            labels.extend(self.source_of_var(var).map(|(node, universal)| match universal {
                true => (node, format!("this must work for any {what} `{name}`")),
                false => (node, format!("`{name}` is the {what} that this hides")),
            }));
        }
        labels.truncate(LABELS_SHOWN);
        for (at, equation) in self.cx.numbered_equations(scope).take(LABELS_SHOWN) {
            let source = self.sources.iter().rfind(|source| source.equations.contains(&at) && !source.universal);
            labels.extend(source.map(|source| (source.node, format!("this gives `{}`", printer.equation(equation)))));
        }
        for (node, text) in labels {
            match problem.labels.iter_mut().find(|label| label.0 == self.place(node)) {
                Some(label) => label.1 += &format!("; {text}"),
                None => problem.labels.push((self.place(node), text)),
            }
        }
        problem
    }

    /// Says what made the checker expect a type of this expression.
    pub(super) fn with_reason(&self, problem: Problem, mut expr: ExprId, printer: &mut Printer) -> Problem {
        let (mut parameters, mut earlier) = (0, None);
        let or_earlier = |problem: Problem, earlier: Option<(ExprId, &str)>| match earlier {
            Some((first, what)) => {
                problem.label(self.place(Node::Expr(first)), format!("expected because of this {what}"))
            }
            None => problem,
        };
        for parent in ancestors(self.tree, expr) {
            match &self.tree.exprs[parent] {
                Expr::If { condition, .. } if *condition == expr => {
                    return problem.note("the condition of an `if` is a `Bool`");
                }
                Expr::If { otherwise: None, .. } => return problem,
                Expr::If { then, .. } => earlier = earlier.or((*then != expr).then_some((*then, "branch"))),
                Expr::Case { scrutinee, .. } if *scrutinee == expr => return or_earlier(problem, earlier),
                form @ (Expr::Case { arms, .. } | Expr::Clauses(arms)) => {
                    if arms.iter().any(|arm| arm.guard == Some(expr)) {
                        return problem.note("a guard is a `Bool`");
                    }
                    earlier = earlier.or((arms[0].body != expr).then_some((arms[0].body, "first arm")));
                    parameters += if let Expr::Clauses(_) = form { arms[0].pats.len() } else { 0 };
                }
                Expr::Lambda { params, .. } => parameters += params.len(),
                Expr::And(..) | Expr::Or(..) => return problem.note("both sides of `&&` and `||` are `Bool`s"),
                Expr::Sequence(first, _) if *first == expr => {
                    if let Some(problem) = self.list_with_semicolons(&problem, parent) {
                        return problem;
                    }
                    let place = self.place(Node::Expr(expr));
                    let edits = [(Anchor::Before(place), "ignore ("), (Anchor::After(place), ")")];
                    return problem
                        .note("what comes before `;` has the type `()`")
                        .fix("if its value is not needed, say so", edits);
                }
                Expr::Let { body, .. } | Expr::LetRec { body, .. } if *body != expr => {
                    return or_earlier(problem, earlier);
                }
                Expr::Annotated(_, written) => {
                    let part = after_parameters(self.tree, *written, parameters);
                    return problem.label(self.place(Node::Type(part)), "expected because of this annotation");
                }
                Expr::Call { callee, args, .. } => {
                    return or_earlier(self.with_callee(problem, *callee, args, expr, printer), earlier);
                }
                Expr::Field(..) | Expr::Update { .. } | Expr::Record { .. } => return or_earlier(problem, earlier),
                Expr::List(elements) => {
                    (parameters, earlier) =
                        (0, earlier.or((elements[0] != expr).then_some((elements[0], "first element"))))
                }
                Expr::Tuple(_) | Expr::Cons(..) => parameters = 0,
                _ => {}
            }
            expr = parent;
        }
        let Written::Present(written) = signature(self.cx.db, self.def) else { return or_earlier(problem, earlier) };
        let node = Node::Type(after_parameters(&written.tree, written.root, parameters));
        problem.label(Place { part: Part::Signature(self.def.name), node }, "expected because of this")
    }

    fn with_callee(
        &self,
        problem: Problem,
        callee: ExprId,
        args: &[ExprId],
        arg: ExprId,
        printer: &mut Printer,
    ) -> Problem {
        let Some(at) = args.iter().position(|&other| other == arg) else { return problem };
        let text = match (&self.tree.exprs[callee], self.type_of_name(callee, printer)) {
            (Expr::Operator(Operator::Assign), _) if at == 1 => {
                return problem.label(self.place(Node::Expr(args[0])), "expected because of what this reference holds");
            }
            (Expr::Operator(operator), _)
                if args.len() == 2 && !matches!(operator, Operator::Assign | Operator::Remainder) =>
            {
                return problem.label(self.place(Node::Expr(args[1 - at])), "both sides must have the same type");
            }
            (Expr::Var(path) | Expr::Ctor(path), Some(ty)) => {
                format!("expected for argument {} of `{path} : {ty}`", at + 1)
            }
            _ => return problem,
        };
        problem.label(self.place(Node::Expr(callee)), text)
    }

    fn type_of_name(&self, expr: ExprId, printer: &mut Printer) -> Option<String> {
        let scheme = match self.names.meaning(expr) {
            Meaning::Local(pat) => return Some(printer.ty(self.notes.locals[index(pat)].ty)),
            Meaning::Global(def) if let Some(&ty) = self.group.get(&def) => return Some(printer.ty(ty)),
            Meaning::Global(def) => crate::infer::scheme(self.cx.db, def),
            Meaning::Ctor(id) => &self.cx.constructor(id)?.scheme,
            Meaning::Nothing => return None,
        };
        // Its own variables are shown as a signature has them, without the `forall`.
        let mut cx = Context::new(self.cx.db, false, 0);
        let ty = cx.import(scheme);
        let is_general = matches!(cx.head_of(ty), Some(crate::ty::Head::Forall(_)));
        let ty = if is_general { cx.open_run(ty, Context::rigid) } else { ty };
        Some(Printer::new(&cx).with_aliases(self.aliases()).ty(ty))
    }

    /// The aliases that the programmer has in mind here: those in this definition, and in the signatures that it uses.
    pub(super) fn aliases(&self) -> Vec<DefId> {
        const SIGNATURES_SEARCHED: usize = 24;
        let used = crate::names::references(self.cx.db, self.def).iter().map(|reference| reference.def);
        let nearby = [self.def].into_iter().chain(used.filter(|def| def.file.library(self.cx.db).is_none()));
        let in_signatures =
            nearby.take(SIGNATURES_SEARCHED).flat_map(|def| crate::names::aliases_in_signature(self.cx.db, def));
        in_signatures.chain(crate::names::aliases_among(&self.names.types)).collect()
    }
}
