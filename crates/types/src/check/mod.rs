//! The judgments about expressions and patterns.
//!
//! | Judgment | Module |
//! | --- | --- |
//! | `Γ ⊢ e ⇐ A p ⊣ Δ` | `checking`, with `data_forms` and `functions` for the introduction rules |
//! | `Γ ⊢ e ⇒ A p ⊣ Δ` | `synthesis` |
//! | `Γ ⊢ s : A p ≫ C q ⊣ Δ` | `spine`; the extensions reorder it in `call`, after `opening` |
//! | `Γ ⊢ Π :: A q ⇐ C p ⊣ Δ` | `matching` |
//!
//! Checking a definition stops at its first error, since the later ones are usually the same mistake again.

mod bindings;
mod call;
mod checking;
mod data_forms;
mod definition;
mod errors;
mod functions;
mod matching;
mod opening;
mod records;
mod spine;
mod synthesis;

use gadt_syntax::{DefId, Expr, ExprId, Name, Node, Part, PatId, Place, Problem, Tree, TypeId, grow};
use la_arena::ArenaMap;
use rustc_hash::FxHashMap;

pub(crate) use definition::{Checked, check_group};
pub(crate) use errors::count;

use crate::context::{Context, Judged};
use crate::decl::{Constructor, CtorId, Elaborator, Free, Source};
use crate::derivation::Goal;
use crate::inference::Inference;
use crate::names::{Meaning, Resolution, library_def};
use crate::probe::Side;
use crate::ty::{Head, Ty};

type Outcome<T = ()> = Result<T, Box<Problem>>;

/// A type with the paper's mark: `principal` is its `!`. Only `--paper` acts on the mark, as the extensions judge each
/// equation on its own.
#[derive(Clone, Copy, Debug)]
struct Marked {
    ty: Ty,
    principal: bool,
}

impl Marked {
    fn principal(ty: Ty) -> Marked {
        Marked { ty, principal: true }
    }

    fn guessed(ty: Ty) -> Marked {
        Marked { ty, principal: false }
    }

    fn with(self, ty: Ty) -> Marked {
        Marked { ty, ..self }
    }
}

/// Something whose class lowering wants, once its type is final.
#[derive(Clone, Copy)]
enum Classified {
    Expr(ExprId),
    Pat(PatId),
    Parameter(PatId),
    Argument(ExprId),
}

/// A `?`, with what was in scope there.
struct Hole {
    expr: ExprId,
    ty: Ty,
    locals: Vec<PatId>,
    type_vars: Vec<(Name, Ty)>,
    equations: Option<u32>,
}

/// What is gathered about one definition until its group's types are final.
#[derive(Default)]
struct Notes {
    inference: Inference,
    classified: Vec<(Classified, Ty)>,
    holes: Vec<Hole>,
    locals: Vec<Marked>,
}

struct Checker<'a, 'db> {
    cx: &'a mut Context<'db>,
    def: DefId,
    tree: &'db Tree,
    names: &'db Resolution,
    /// The types of the group's members, while they are being inferred.
    group: &'a FxHashMap<DefId, Ty>,
    type_vars: Vec<(Name, Ty)>,
    /// The local variables in scope, outermost first.
    in_scope: Vec<PatId>,
    /// Parts of calls and data forms that have been synthesized, and have not yet met their types.
    parts: ArenaMap<ExprId, opening::Synthesized>,
    /// By expression: a data form or partial constructor that opening has been through, and whether it stopped inside.
    opened: Vec<Option<bool>>,
    /// By expression: whether it is a syntactic value, if that has been asked.
    values: Vec<Option<bool>>,
    /// An annotation that is the result of a `\` whose type is being synthesized.
    result_annotation: Option<ExprId>,
    bool_type: Option<Ty>,
    sources: Vec<errors::Source>,
    notes: Notes,
}

fn index<T>(id: la_arena::Idx<T>) -> usize {
    u32::from(id.into_raw()) as usize
}

impl<'db> Checker<'_, 'db> {
    fn place(&self, node: Node) -> Place {
        Place { part: Part::Body(self.def.name), node }
    }

    /// Runs a judgment about types on behalf of a node. If it fails, `types` is what was found and what was expected.
    fn judge(&mut self, node: Node, types: (Ty, Ty), judgment: impl FnOnce(&mut Context<'db>) -> Judged) -> Outcome {
        self.cx.blame = Some(self.place(node));
        judgment(self.cx).map_err(|clash| self.clash(node, types, clash))
    }

    /// Makes a checking judgment: a step deeper in the derivation, and on the stack.
    fn within(&mut self, expr: ExprId, expected: Marked, judgment: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let depth = self.cx.begin(Goal::Check(expr, expected.ty, expected.principal));
        let outcome = grow(|| judgment(self));
        self.cx.end(depth, outcome.is_ok());
        outcome
    }

    /// The same for a judgment that gives a type.
    fn synthesizing(&mut self, expr: ExprId, judgment: impl FnOnce(&mut Self) -> Outcome<Marked>) -> Outcome<Marked> {
        let depth = self.cx.begin(Goal::Synthesize(expr));
        grow(|| judgment(self)).inspect(|found| self.cx.end_with(depth, &[found.ty], Some(found.principal)))
    }

    /// Runs `inside`, and then takes its variables and equations out of scope.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let (equations, type_vars, locals) = (self.cx.enter(), self.type_vars.len(), self.in_scope.len());
        let result = inside(self);
        self.cx.leave(equations);
        self.type_vars.truncate(type_vars);
        self.in_scope.truncate(locals);
        result
    }

    fn bind(&mut self, pat: PatId, ty: Marked) {
        self.notes.locals[index(pat)] = ty;
        self.in_scope.push(pat);
        self.cx.note_binding(pat, ty.ty, ty.principal);
        self.classify(Classified::Pat(pat), ty.ty);
        self.show_probe(Node::Pat(pat), ty.ty, Side::Found);
    }

    fn show_probe(&mut self, node: Node, ty: Ty, side: Side) {
        if self.cx.probe.is_some() {
            self.cx.glimpse(self.def, node, ty, side, &self.type_vars);
        }
    }

    /// The equations in force now hold wherever the value exists, so its head is taken now.
    fn classify(&mut self, what: Classified, ty: Ty) {
        self.notes.classified.push((what, self.cx.head(ty).0));
    }

    fn bool(&mut self) -> Ty {
        let cx = &mut *self.cx;
        *self.bool_type.get_or_insert_with(|| cx.app(Head::Data(library_def(cx.db, "Prelude", "Bool")), &[]))
    }

    fn annotation(&mut self, written: TypeId, free: Free) -> Outcome<(Ty, usize)> {
        let source = Source { tree: self.tree, names: &self.names.types, part: Part::Body(self.def.name) };
        Elaborator::run(self.cx, source, &mut self.type_vars, written, free)
    }

    /// The constructor that an expression names, if it is one and has no error.
    fn constructor(&self, expr: ExprId) -> Option<(CtorId, &'db Constructor)> {
        let Meaning::Ctor(id) = self.names.meaning(expr) else { return None };
        Some((id, self.cx.constructor(id)?))
    }

    /// Whether this is a literal, a constructor with all its fields, a tuple, a list or a record.
    fn is_data_form(&self, expr: ExprId) -> bool {
        let takes = |ctor, fields| self.constructor(ctor).is_some_and(|(_, ctor)| ctor.arity == fields);
        match &self.tree.exprs[expr] {
            Expr::Literal(_) | Expr::Tuple(_) | Expr::List(_) | Expr::Cons(..) | Expr::Record { .. } => true,
            Expr::Ctor(_) => takes(expr, 0),
            Expr::Call { callee, args, .. } => {
                matches!(self.tree.exprs[*callee], Expr::Ctor(_)) && takes(*callee, args.len())
            }
            _ => false,
        }
    }

    fn is_function(&self, expr: ExprId) -> bool {
        matches!(self.tree.exprs[expr], Expr::Lambda { .. } | Expr::Clauses(_))
    }

    /// Whether this is a syntactic value: one whose evaluation does nothing but build it.
    fn is_value(&mut self, expr: ExprId) -> bool {
        if let Some(known) = self.values[index(expr)] {
            return known;
        }
        let tree = self.tree;
        let answer = grow(|| match &tree.exprs[expr] {
            Expr::Var(_)
            | Expr::Ctor(_)
            | Expr::Literal(_)
            | Expr::Operator(_)
            | Expr::ConsFunction
            | Expr::Hole(_) => true,
            Expr::Lambda { .. } | Expr::Clauses(_) | Expr::Rec { .. } => true,
            Expr::Call { callee, args, piped } => {
                let builds = self.constructor(*callee).is_none_or(|(_, ctor)| args.len() <= ctor.arity);
                matches!(tree.exprs[*callee], Expr::Ctor(_))
                    && builds
                    && !piped
                    && args.iter().all(|&arg| self.is_value(arg))
            }
            Expr::Tuple(parts) | Expr::List(parts) => parts.iter().all(|&part| self.is_value(part)),
            Expr::Cons(head, tail) => self.is_value(*head) && self.is_value(*tail),
            Expr::Record { fields, .. } => fields.iter().all(|field| self.is_value(field.1)),
            Expr::Annotated(inner, _) => self.is_value(*inner),
            _ => false,
        });
        self.values[index(expr)] = Some(answer);
        answer
    }
}
