//! The real causes behind some common errors, with their fixes. Each is looked for only after the error is certain.

use gadt_syntax::{Anchor, Arm, Expr, ExprId, Literal, Node, Operator, Pat, PatId, Problem, Written, signature};

use super::reasons::ancestors;
use crate::check::Checker;
use crate::context::Clash;
use crate::names::Meaning;
use crate::ty::{Head, Shape, Ty};

impl Checker<'_, '_> {
    pub(super) fn with_cause(
        &self,
        problem: Problem,
        node: Node,
        (found, expected): (Ty, Ty),
        clash: Clash,
    ) -> Problem {
        let cause = match node {
            Node::Expr(expr) => (self.negative_argument(&problem, expr))
                .or_else(|| self.joined_vectors(&problem, expr, clash))
                .or_else(|| self.joined_after_call(&problem, expr, found))
                .or_else(|| self.added_strings(&problem, expr, clash))
                .or_else(|| self.tuple_of_arguments(&problem, expr, expected))
                .or_else(|| self.unsigned_list(&problem, expr, found, expected))
                .or_else(|| self.list_of_existentials(&problem, expr, expected, clash))
                .or_else(|| self.hidden_length(&problem, found, expected, clash))
                .or_else(|| self.conversion(&problem, expr, (found, expected), clash))
                .or_else(|| self.unread_reference(&problem, expr, found, expected))
                .or_else(|| self.too_few_arguments(&problem, found, expected))
                .or_else(|| self.missing_signature(&problem, expr, clash))
                .or_else(|| self.parameter_at_two_types(&problem, expr, clash)),
            Node::Pat(pat) => self
                .pattern_order(&problem, pat, expected)
                .or_else(|| self.too_few_arguments(&problem, expected, found)),
            _ => None,
        };
        cause.or_else(|| self.lower_case_type(&problem, clash)).unwrap_or(problem)
    }

    fn before(&self, expr: ExprId) -> Anchor {
        Anchor::Before(self.place(Node::Expr(expr)))
    }

    fn after(&self, expr: ExprId) -> Anchor {
        Anchor::After(self.place(Node::Expr(expr)))
    }

    /// The operator and its two sides, if `expr` is one of them.
    pub(super) fn operation_on(&self, expr: ExprId, operator: Operator) -> Option<[ExprId; 3]> {
        self.tree.exprs.values().find_map(|form| match form {
            Expr::Call { callee, args, piped: false }
                if self.tree.exprs[*callee] == Expr::Operator(operator) && args.contains(&expr) =>
            {
                Some([*callee, args[0], *args.get(1)?])
            }
            _ => None,
        })
    }

    /// `abs -1`
    fn negative_argument(&self, problem: &Problem, expr: ExprId) -> Option<Problem> {
        let [minus, _, right] = self.operation_on(expr, Operator::Subtract).filter(|parts| parts[1] == expr)?;
        let is_number =
            matches!(self.tree.exprs[right], Expr::Literal(Literal::Int(_) | Literal::Float(_)) | Expr::Var(_));
        (is_number && problem.message.contains("->")).then(|| {
            let message = "this subtracts from a function: `f -1` means `f - 1`".to_owned();
            Problem { message, labels: Vec::new(), notes: Vec::new(), ..problem.clone() }
                .fix("a negative argument needs parentheses", [(self.before(minus), "("), (self.after(right), ")")])
        })
    }

    fn joined_vectors(&self, problem: &Problem, expr: ExprId, clash: Clash) -> Option<Problem> {
        let Clash::Overloaded(crate::context::Restriction::Joinable, ty) = clash else { return None };
        let [operator, left, right] =
            self.operation_on(expr, Operator::Append).filter(|_| self.cx.head_of(ty) == Some(Head::Vec))?;
        let problem = Problem { labels: Vec::new(), ..problem.clone() };
        let help = "`Vec.append` joins vectors, and adds their lengths";
        Some(match (&self.tree.exprs[left], &self.tree.exprs[right]) {
            (Expr::Var(_), Expr::Var(_)) => {
                let edits = [
                    (self.before(left), "Vec.append "),
                    (Anchor::Between(self.place(Node::Expr(left)), self.place(Node::Expr(operator))), ""),
                ];
                problem.fix(help, edits)
            }
            _ => problem.note(help),
        })
    }

    /// `println "a" ++ "b"`
    fn joined_after_call(&self, problem: &Problem, expr: ExprId, found: Ty) -> Option<Problem> {
        let [_, _, right] = self.operation_on(expr, Operator::Append).filter(|parts| parts[1] == expr)?;
        let Expr::Call { callee, args, piped: false } = &self.tree.exprs[expr] else { return None };
        let last = *args.last().filter(|_| matches!(self.tree.exprs[*callee], Expr::Var(_)) && self.is_unit(found))?;
        Some(
            problem.clone().fix("a call binds tighter than `++`", [(self.before(last), "("), (self.after(right), ")")]),
        )
    }

    /// `"a" + "b"`
    fn added_strings(&self, problem: &Problem, expr: ExprId, clash: Clash) -> Option<Problem> {
        let Clash::Overloaded(crate::context::Restriction::Number, ty) = clash else { return None };
        let is_joinable = matches!(self.cx.head_of(ty), Some(Head::String | Head::List));
        self.operation_on(expr, Operator::Add).filter(|_| is_joinable)?;
        Some(problem.clone().note("`++` joins two `String`s or two `List`s"))
    }

    /// `add(1, 2)`
    fn tuple_of_arguments(&self, problem: &Problem, expr: ExprId, expected: Ty) -> Option<Problem> {
        let Expr::Tuple(parts) = &self.tree.exprs[expr] else { return None };
        let Expr::Call { callee, args, piped: false } = &self.tree.exprs[*ancestors(self.tree, expr).first()?] else {
            return None;
        };
        let (Expr::Var(path) | Expr::Ctor(path)) = self.tree.exprs[*callee] else { return None };
        (args.len() == 1 && parts.len() > 1 && self.cx.head_of(expected) != Some(Head::Tuple)).then(|| {
            problem.clone().note(format!("`{path} (a, b)` passes one tuple; two arguments are written `{path} a b`"))
        })
    }

    fn is_unit(&self, ty: Ty) -> bool {
        matches!(self.cx.head(ty).1, Shape::App(Head::Tuple, parts) if parts.count() == 0)
    }

    fn unread_reference(&self, problem: &Problem, expr: ExprId, found: Ty, expected: Ty) -> Option<Problem> {
        let Shape::App(Head::Ref, args) = self.cx.head(found).1 else { return None };
        let wanted = self.cx.head_of(expected);
        let fits = wanted != Some(Head::Ref) && (wanted.is_none() || wanted == self.cx.head_of(self.cx.arg(args, 0)));
        (fits && matches!(self.tree.exprs[expr], Expr::Var(_)))
            .then(|| problem.clone().fix("`!` reads a reference", [(self.before(expr), "!")]))
    }

    fn too_few_arguments(&self, problem: &Problem, mut found: Ty, expected: Ty) -> Option<Problem> {
        let mut missing = 0;
        while let Shape::App(Head::Arrow, args) = self.cx.head(found).1 {
            (found, missing) = (self.cx.arg(args, 1), missing + 1);
        }
        let fits = self.cx.head_of(found).is_none_or(|head| Some(head) == self.cx.head_of(expected));
        (missing > 0 && self.cx.is_data_like(expected) && fits).then(|| {
            problem.clone().note(format!("it is a function that still needs {}", super::count(missing, "argument")))
        })
    }

    /// Whether matching this pattern could teach an equation.
    fn teaches(&self, pat: PatId) -> bool {
        let is_gadt = |ctor: &crate::decl::Constructor| ctor.refines;
        self.names.ctor(pat).and_then(|id| self.cx.constructor(id)).is_some_and(is_gadt)
            || matches!(&self.tree.pats[pat], Pat::Tuple(parts) if parts.iter().any(|&part| self.teaches(part)))
    }

    fn arms_of(&self, expr: ExprId) -> &[Arm] {
        if let Expr::Case { arms, .. } | Expr::Clauses(arms) = &self.tree.exprs[expr] { arms } else { &[] }
    }

    pub(super) fn missing_signature(&self, problem: &Problem, expr: ExprId, clash: Clash) -> Option<Problem> {
        let (around, name) = (ancestors(self.tree, expr), self.def.name);
        let is_unsigned = matches!(signature(self.cx.db, self.def), Written::Absent);
        let local = self.tree.exprs.values().flat_map(|form| match form {
            Expr::Let { binding, .. } => std::slice::from_ref(binding),
            Expr::LetRec { bindings, .. } => bindings,
            _ => &[],
        });
        let local = local
            .filter(|binding| self.is_function(binding.value) && around.contains(&binding.value))
            .map(|binding| binding.pat)
            .next();
        let advice = match local.map(|pat| &self.tree.pats[pat]) {
            Some(Pat::Var(local)) => format!("annotate every parameter of `{local}`, and its result"),
            _ if is_unsigned => format!("give `{name}` a signature"),
            _ => return None,
        };
        let witness = around
            .iter()
            .flat_map(|&outer| self.arms_of(outer))
            .flat_map(|arm| &arm.pats)
            .find(|&&pat| self.teaches(pat));
        let note = match (clash, witness) {
            (Clash::Escape(var), _) if self.source_of_var(var).is_some_and(|(_, universal)| universal) => return None,
            (Clash::Escape(_), _) => format!("to return a hidden type, {advice}, with `exists` in the result"),
            (Clash::Occurs(..), _) if self.group.contains_key(&self.def) || local.is_some() => {
                format!("for a function to call itself at another type or length, {advice}")
            }
            (_, Some(_)) if self.cx.in_force().is_none() => {
                let problem = problem
                    .clone()
                    .note(format!("a pattern teaches an equation only if the type that it matches is known: {advice}"));
                return Some(match self.evaluator_signature(*around.last()?).filter(|_| local.is_none()) {
                    Some(text) => problem
                        .fix("for instance", [(Anchor::LineOf(self.place(Node::Name)), format!("{name} : {text}\n"))]),
                    None => problem,
                });
            }
            _ => return None,
        };
        Some(problem.clone().note(note))
    }

    /// `both f = (f 1, f "one")`
    fn parameter_at_two_types(&self, problem: &Problem, expr: ExprId, clash: Clash) -> Option<Problem> {
        let callee_of = |form: &Expr, arg: Option<ExprId>| match form {
            Expr::Call { callee, args, .. } if arg.is_none_or(|arg| args.contains(&arg)) => {
                if let Meaning::Local(pat) = self.names.meaning(*callee) { Some(pat) } else { None }
            }
            _ => None,
        };
        let pat = self.tree.exprs.values().find_map(|form| callee_of(form, Some(expr)))?;
        let Pat::Var(name) = self.tree.pats[pat] else { return None };
        let root = *ancestors(self.tree, expr).last()?;
        let is_cause = matches!((clash, signature(self.cx.db, self.def)), (Clash::Differ(..), Written::Absent))
            && self.arms_of(root).iter().any(|arm| arm.pats.contains(&pat))
            && self.tree.exprs.values().filter(|form| callee_of(form, None) == Some(pat)).count() > 1;
        is_cause.then(|| {
            let owner = self.def.name;
            let advice = format!("give `{owner}` a signature in which `{name}` has a type like `(forall a. a -> a)`");
            problem.clone().note(format!("a parameter has one type; to use it at several, {advice}"))
        })
    }

    /// `T a -> a`, if the definition has one parameter, of a type `T` with one argument.
    fn evaluator_signature(&self, root: ExprId) -> Option<String> {
        let Expr::Clauses(arms) = &self.tree.exprs[root] else { return None };
        let ([pat], db) = (&arms[0].pats[..], self.cx.db) else { return None };
        let family @ Head::Data(def) = self.names.ctor(*pat)?.family else { return None };
        (def.file == self.def.file && crate::decl::parameter_sorts(db, family) == [gadt_syntax::Sort::Type])
            .then(|| format!("{} a -> a", def.name))
    }

    fn pattern_order(&self, problem: &Problem, pat: PatId, matched: Ty) -> Option<Problem> {
        let Shape::Rigid(_) = self.cx.head(matched).1 else { return None };
        let clauses = self.tree.exprs.iter().flat_map(|(id, _)| self.arms_of(id)).map(|arm| &arm.pats);
        let nested = self
            .tree
            .pats
            .values()
            .filter_map(|form| if let Pat::Tuple(parts) | Pat::Ctor(_, parts) = form { Some(parts) } else { None });
        let later =
            clauses.chain(nested).find_map(|pats| pats.get(1 + pats.iter().position(|&other| other == pat)?..))?;
        let witness = *later.iter().find(|&&other| self.teaches(other))?;
        let problem =
            problem.clone().label(self.place(Node::Pat(witness)), "this would tell its type, but comes too late");
        Some(problem.note("patterns are checked from the left: put the witness first, or use a variable here and match it in the body"))
    }

    /// `int`, as in OCaml, is a type variable.
    fn lower_case_type(&self, problem: &Problem, clash: Clash) -> Option<Problem> {
        let (Clash::Differ(a, b) | Clash::Overloaded(_, a @ b)) = clash else { return None };
        let name = [a, b].into_iter().find_map(|ty| {
            if let Shape::Rigid(var) = self.cx.head(ty).1 { Some(self.cx.binder_of(var).name) } else { None }
        })?;
        let meant = ["Int", "Float", "Bool", "String", "Char"]
            .into_iter()
            .find(|known| known.to_lowercase() == name.as_str())?;
        let Written::Present(written) = signature(self.cx.db, self.def) else { return None };
        let uses = written.tree.types.iter().filter(|(_, ty)| **ty == gadt_syntax::TypeExpr::Var(name));
        let over = |id| {
            Anchor::Over(gadt_syntax::Place { part: gadt_syntax::Part::Signature(self.def.name), node: Node::Type(id) })
        };
        Some(problem.clone().fix(
            &format!("`{name}` is a type variable; types start with a capital"),
            uses.map(|(id, _)| (over(id), meant)),
        ))
    }

    /// What is under the `forall`s and guards at the front of a type.
    fn without_conditions(&self, mut ty: Ty) -> Ty {
        while let Shape::App(Head::Forall(_) | Head::Guarded(_), args) = self.cx.head(ty).1 {
            ty = self.cx.arg(args, args.count() - 1);
        }
        ty
    }

    /// Gives a partial application its parameter, if the type wanted is that of a function.
    pub(super) fn with_parameter(&self, problem: Problem, expr: ExprId, wanted: Ty) -> Problem {
        let wanted = self.without_conditions(wanted);
        let is_plain_call = matches!(&self.tree.exprs[expr], Expr::Call { callee, piped: false, .. } if matches!(self.tree.exprs[*callee], Expr::Var(_)));
        let is_taken = |name: &&str| {
            self.tree.exprs.values().any(|form| matches!(form, Expr::Var(path) if path.name.as_str() == *name))
        };
        let name = ["x", "y", "z", "argument"].into_iter().find(|name| !is_taken(name));
        let (Some(name), true, Some(Head::Arrow)) = (name, is_plain_call, self.cx.head_of(wanted)) else {
            return problem.note("a call runs once, and could make a reference, so its result has just one type");
        };
        let start = match ancestors(self.tree, expr).is_empty() {
            true => (Anchor::After(self.place(Node::Name)), format!(" {name}")),
            false => (self.before(expr), format!("\\{name} -> ")),
        };
        problem.fix(
            "a partial application is a call too: give it its parameter",
            [start, (self.after(expr), format!(" {name}"))],
        )
    }

    /// `println show x`, where the argument `at` is the first too many.
    pub(super) fn call_as_argument(&self, problem: &Problem, callee: ExprId, at: usize, result: Ty) -> Option<Problem> {
        let Expr::Call { args, piped: false, .. } = &self.tree.exprs[*ancestors(self.tree, callee).first()?] else {
            return None;
        };
        let names_function = |arg: ExprId| {
            let ty = self.parts.get(arg).map(|part| self.without_conditions(part.ty));
            matches!(self.tree.exprs[arg], Expr::Var(_) | Expr::Ctor(_))
                && ty.and_then(|ty| self.cx.head_of(ty)) == Some(Head::Arrow)
        };
        let (inner, last) = (args[at.checked_sub(1)?], *args.last()?);
        let may_be_next_statement = self.is_unit(result) && names_function(args[at]);
        (names_function(inner) && !may_be_next_statement).then(|| {
            let edits = [(self.before(inner), "("), (self.after(last), ")")];
            problem.clone().fix("a call that is an argument needs parentheses", edits)
        })
    }

    /// A call of something that gives `()`, with more after it, is usually two statements.
    pub(super) fn with_semicolon(&self, problem: Problem, args: &[ExprId], at: usize, result: Ty) -> Problem {
        if at == 0
            || !self.is_unit(result)
            || !matches!(self.tree.exprs[args[at]], Expr::Var(_))
            || at + 1 == args.len()
        {
            return problem;
        }
        problem.fix(
            "if these are two statements, put a `;` between them",
            [(Anchor::EndBefore(self.place(Node::Expr(args[at]))), ";")],
        )
    }
}
