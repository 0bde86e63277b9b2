//! Expressions. Parts are evaluated from the left, as written.

use gadt_runtime::Ctor;
use gadt_syntax::{Binding, Expr, ExprId, IdentId, Literal, PatId, grow};
use gadt_types::{Meaning, is_constant, library_def};

use super::primitives::Primitive;
use super::{Builder, Code, Exit, Local, kind_of, run_time_ctor};
use crate::ir::*;
use crate::visit::atoms_of;

/// What a call applies.
enum Applied {
    Primitive(Primitive),
    Ctor(Ctor),
    Function(Atom),
}

impl Builder<'_> {
    pub(super) fn block(&mut self, expr: ExprId, exit: Exit) -> Block {
        self.finish(Code::default(), expr, exit)
    }

    /// Ends `code` with an expression.
    pub(super) fn finish(&mut self, mut code: Code, expr: ExprId, exit: Exit) -> Block {
        let end = match self.lead_in(&mut code, expr) {
            Some(last) => grow(|| self.end(&mut code, last, exit)),
            None => End::Unreachable,
        };
        code.finish(end)
    }

    /// Emits a chain of `let` and `;`, and gives its last expression, unless that can never be reached.
    fn lead_in(&mut self, code: &mut Code, mut expr: ExprId) -> Option<ExprId> {
        while !self.inference.erased.contains(&expr) {
            expr = match &self.tree.exprs[expr] {
                &Expr::Annotated(inner, _) => inner,
                &Expr::Sequence(first, then) => {
                    self.value(code, first);
                    then
                }
                Expr::Let { binding, body } => {
                    let value = self.value(code, binding.value);
                    if self.inference.dead_arms.contains(body) {
                        return None;
                    }
                    self.destructure(code, binding.pat, value);
                    *body
                }
                Expr::LetRec { bindings, body } => {
                    self.recursive_functions(code, bindings);
                    *body
                }
                _ => break,
            };
        }
        Some(expr)
    }

    fn leave(exit: Exit, value: Atom) -> End {
        match exit {
            Exit::Return => End::returning(value),
            Exit::Jump(label) => End::Jump(label, [value][..].into()),
        }
    }

    fn end(&mut self, code: &mut Code, expr: ExprId, exit: Exit) -> End {
        let constant = |atom| Block::from(Builder::leave(exit, atom));
        match &self.tree.exprs[expr] {
            &Expr::If { condition, then, otherwise } => {
                let (condition, then) = (self.value(code, condition), self.block(then, exit));
                End::branch(
                    condition,
                    then,
                    otherwise.map_or_else(|| constant(Atom::unit()), |it| self.block(it, exit)),
                )
            }
            &Expr::And(left, right) => {
                End::branch(self.value(code, left), self.block(right, exit), constant(Atom::Tag(Ctor::false_())))
            }
            &Expr::Or(left, right) => {
                End::branch(self.value(code, left), constant(Atom::Tag(Ctor::true_())), self.block(right, exit))
            }
            Expr::Case { scrutinee, arms } => {
                let value = self.value(code, *scrutinee);
                self.arms(code, &[value], arms, exit)
            }
            _ => {
                let value = self.simple(code, expr);
                let is_result =
                    |stmt: &mut Stmt| matches!(stmt, Stmt::Call(results, _) if Atom::Var(results[0]) == value);
                // Only the expression's own call is a tail call: a variable may name the result of the last one too.
                let in_tail_position = matches!((exit, &self.tree.exprs[expr]), (Exit::Return, Expr::Call { .. }));
                match code.stmts.pop_if(|stmt| in_tail_position && is_result(stmt)) {
                    Some(Stmt::Call(_, call)) => End::Call(call),
                    _ => Builder::leave(exit, value),
                }
            }
        }
    }

    pub(super) fn value(&mut self, code: &mut Code, expr: ExprId) -> Atom {
        let last = self.lead_in(code, expr);
        let branches =
            |expr| matches!(self.tree.exprs[expr], Expr::If { .. } | Expr::And(..) | Expr::Or(..) | Expr::Case { .. });
        if let Some(last) = last.filter(|&last| !branches(last)) {
            return grow(|| self.simple(code, last));
        }
        let (label, result) = (self.table.label(), self.table.var(Kind::Any));
        let branching = last.map_or(End::Unreachable.into(), |last| self.block(last, Exit::Jump(label)));
        code.continue_at(label, result, branching);
        Atom::Var(result)
    }

    fn values(&mut self, code: &mut Code, exprs: &[ExprId]) -> Atoms {
        exprs.iter().map(|&expr| self.value(code, expr)).collect()
    }

    fn construct(&mut self, code: &mut Code, ctor: Ctor, fields: Atoms) -> Atom {
        if fields.is_empty() { Atom::Tag(ctor) } else { self.emit(code, Kind::Any, Op::Construct(ctor, fields)) }
    }

    /// An expression with no control flow at its top.
    fn simple(&mut self, code: &mut Code, expr: ExprId) -> Atom {
        match &self.tree.exprs[expr] {
            _ if self.inference.erased.contains(&expr) => Atom::unit(),
            Expr::Var(_) => self.variable(code, expr),
            &Expr::Literal(literal) => literal_atom(literal),
            Expr::Ctor(_) | Expr::Operator(_) | Expr::ConsFunction => {
                let applied = self.applied(code, expr, 0);
                self.apply(code, applied, Atoms::new(), expr)
            }
            Expr::Call { callee, args, piped } => {
                let (after, before) = args.split_at(args.len() - usize::from(*piped));
                let last = self.values(code, before);
                let applied = self.applied(code, *callee, args.len());
                let mut args = self.values(code, after);
                args.extend(last);
                self.apply(code, applied, args, expr)
            }
            Expr::Tuple(parts) => {
                let parts = self.values(code, parts);
                self.construct(code, Ctor::tuple(parts.len()), parts)
            }
            Expr::List(elements) => {
                let elements = self.values(code, elements).into_iter().rev();
                elements
                    .fold(Atom::Tag(Ctor::nil()), |tail, head| self.construct(code, Ctor::cons(), [head, tail].into()))
            }
            &Expr::Cons(head, tail) => {
                let fields = self.values(code, &[head, tail]);
                self.construct(code, Ctor::cons(), fields)
            }
            Expr::Record { fields, .. } => self.record(code, None, fields),
            Expr::Update { record, fields } => {
                let original = self.value(code, *record);
                self.record(code, Some(original), fields)
            }
            Expr::Field(record, field) => {
                let (record, (id, position)) = (self.value(code, *record), self.inference.fields[field]);
                self.emit(
                    code,
                    kind_of(self.inference.expr_class(expr)),
                    Op::Field(record, run_time_ctor(self.db, id), position),
                )
            }
            Expr::Lambda { .. } | Expr::Clauses(_) => {
                let name = Atom::Var(self.table.var(Kind::Any));
                code.stmts.push(Stmt::Functions(vec![self.function(name, expr)]));
                name
            }
            &Expr::Rec { name, body } => self.rec(code, name, body, self.site(expr)),
            other => unreachable!("{other:?} is lowered elsewhere, or is an error"),
        }
    }

    fn variable(&mut self, code: &mut Code, expr: ExprId) -> Atom {
        match self.names.meaning(expr) {
            Meaning::Local(pat) => match self.locals[&pat] {
                Local::Value(atom) => atom,
                Local::Knot(cell) => self.prim(code, Prim::RefRead, &[cell], self.site(expr)),
            },
            Meaning::Global(def) if is_constant(self.db, def) => {
                self.emit(code, kind_of(self.inference.expr_class(expr)), Op::Constant(def, self.site(expr)))
            }
            Meaning::Global(def) => Atom::Global(Symbol { def, index: 0 }),
            Meaning::Ctor(_) | Meaning::Nothing => unreachable!("a checked variable is resolved"),
        }
    }

    fn applied(&mut self, code: &mut Code, callee: ExprId, arguments: usize) -> Applied {
        match (&self.tree.exprs[callee], self.names.meaning(callee)) {
            (Expr::Ctor(_), Meaning::Ctor(id)) => Applied::Ctor(run_time_ctor(self.db, id)),
            (Expr::ConsFunction, _) => Applied::Ctor(Ctor::cons()),
            (&Expr::Operator(operator), _) => match Primitive::of_operator(operator, self.inference.expr_class(callee))
            {
                Some(primitive) => Applied::Primitive(primitive),
                None => {
                    Applied::Function(Atom::Global(Symbol { def: library_def(self.db, "List", "append"), index: 0 }))
                }
            },
            (_, Meaning::Global(def))
                if let Some(primitive) =
                    Primitive::of_definition(self.db, def).filter(|it| it.arity() == arguments) =>
            {
                Applied::Primitive(primitive)
            }
            _ => Applied::Function(self.value(code, callee)),
        }
    }

    fn apply(&mut self, code: &mut Code, applied: Applied, args: Atoms, expr: ExprId) -> Atom {
        let (site, kind) = (self.site(expr), kind_of(self.inference.expr_class(expr)));
        let function = match applied {
            Applied::Function(function) => function,
            Applied::Ctor(ctor) if ctor.arity() == args.len() => return self.construct(code, ctor, args),
            Applied::Primitive(primitive) if primitive.arity() == args.len() => {
                let primitive =
                    primitive.specialised(self.inference.argument_class(expr), self.inference.expr_class(expr));
                return primitive.emit(&mut self.table, &mut code.stmts, &args, kind, site);
            }
            Applied::Primitive(primitive) => {
                let name = Atom::Var(self.table.var(Kind::Any));
                code.stmts.push(Stmt::Functions(vec![primitive.as_function(&mut self.table, name, site)]));
                name
            }
            Applied::Ctor(ctor) => {
                let name = Atom::Var(self.table.var(Kind::Any));
                let (params, mut body): (Vars, _) =
                    ((0..ctor.arity()).map(|_| self.table.var(Kind::Any)).collect(), Code::default());
                let built = self.construct(&mut body, ctor, atoms_of(&params));
                code.stmts.push(Stmt::Functions(vec![Function::new(name, params, body.finish(End::returning(built)))]));
                name
            }
        };
        if args.is_empty() {
            return function;
        }
        let result = self.table.var(kind);
        code.stmts.push(Stmt::Call([result][..].into(), Call::new(function, args, site)));
        Atom::Var(result)
    }

    /// Fields that are not written come from `original`.
    fn record(&mut self, code: &mut Code, original: Option<Atom>, written: &[(IdentId, ExprId)]) -> Atom {
        let ctor = run_time_ctor(self.db, self.inference.fields[&written[0].0].0);
        let mut fields = vec![None; ctor.arity()];
        for (field, value) in written {
            fields[self.inference.fields[field].1 as usize] = Some(self.value(code, *value));
        }
        let mut copied =
            |at| self.emit(code, Kind::Any, Op::Field(original.expect("a new record has every field"), ctor, at));
        let fields = fields.into_iter().zip(0..).map(|(field, at)| field.unwrap_or_else(|| copied(at))).collect();
        self.construct(code, ctor, fields)
    }

    fn without_annotations(&self, mut expr: ExprId) -> ExprId {
        while let Expr::Annotated(inner, _) = self.tree.exprs[expr] {
            expr = inner;
        }
        expr
    }

    fn recursive_functions(&mut self, code: &mut Code, bindings: &[Binding]) {
        let mut named = Vec::new();
        for binding in bindings {
            let name = Atom::Var(self.table.var(Kind::Any));
            self.locals.insert(binding.pat, Local::Value(name));
            named.push((name, self.without_annotations(binding.value)));
        }
        code.stmts
            .push(Stmt::Functions(named.into_iter().map(|(name, function)| self.function(name, function)).collect()));
    }

    fn rec(&mut self, code: &mut Code, name: PatId, body: ExprId, site: Site) -> Atom {
        if self.is_function(body) && !self.inference.erased.contains(&body) {
            self.recursive_functions(code, &[Binding { pat: name, value: body }]);
            let (Local::Value(function) | Local::Knot(function)) = self.locals[&name];
            return function;
        }
        let cell = self.prim(code, Prim::RefNew, &[Atom::unit()], site);
        self.locals.insert(name, Local::Knot(cell));
        let value = self.value(code, body);
        self.prim(code, Prim::RefWrite, &[cell, value], site);
        value
    }

    pub(super) fn function(&mut self, name: Atom, expr: ExprId) -> Function {
        let pats = match &self.tree.exprs[expr] {
            Expr::Lambda { params, .. } => params,
            Expr::Clauses(arms) => &arms[0].pats,
            other => unreachable!("{other:?} is not a function"),
        };
        let params: Vars =
            pats.iter().map(|&pat| self.table.var(kind_of(self.inference.parameter_class(pat)))).collect();
        let mut code = Code::default();
        let body = match &self.tree.exprs[expr] {
            _ if self.inference.is_unchecked(self.tree, expr) => End::Unreachable.into(),
            Expr::Clauses(arms) => {
                let end = self.arms(&mut code, &atoms_of(&params), arms, Exit::Return);
                code.finish(end)
            }
            Expr::Lambda { body, .. } => {
                pats.iter().zip(&params).for_each(|(&pat, &param)| self.destructure(&mut code, pat, Atom::Var(param)));
                self.finish(code, *body, Exit::Return)
            }
            _ => unreachable!("it has patterns"),
        };
        Function::new(name, params, body)
    }
}

pub(super) fn literal_atom(literal: Literal) -> Atom {
    match literal {
        Literal::Int(n) => Atom::Int(n),
        Literal::Float(bits) => Atom::Float(bits),
        Literal::Char(c) => Atom::Char(c),
        Literal::String(text) => Atom::String(text),
    }
}
