//! The inputs of a judgment, and how they are written down.

use gadt_syntax::{Arm, DefId, ExprId, Node, PatId, Written, body, parse};

use super::Piece::{self, Mark, Symbol, Type};
use super::source::{Source, joined};
use super::types::Names;
use crate::context::Context;
use crate::ty::{Equation, Ty};

/// A judgment that is about to be made. A `bool` after a type tells whether it is principal.
#[derive(Clone, Copy)]
pub(crate) enum Goal<'a> {
    Check(ExprId, Ty, bool),
    /// Checks what is left of a function after this many parameters.
    Function(ExprId, usize, Ty, bool),
    Synthesize(ExprId),
    Spine(&'a [ExprId], Ty, bool),
    /// The spine judgment that may recover principality.
    RecoveringSpine(&'a [ExprId], Ty, bool),
    /// The arms that are left, the types of the columns, and the type of the bodies.
    Arms(&'a [Arm], &'a [Ty], bool, Ty, bool),
    /// `None` is a field that a record pattern leaves out.
    Pattern(Option<PatId>, Ty, bool),
    /// Goes on matching under an equation.
    Learn(Equation),
    /// An arm whose patterns are all matched.
    Body(ExprId, Ty, bool),
    /// With whether the mode is positive, if there is a mode.
    Subtype(Ty, Ty, Option<bool>),
    Equivalent(Ty, Ty),
    Prove(Equation),
    Assume(Equation),
    /// Instantiates or opens a type outside a spine.
    Eliminate(Ty),
    Generalise(&'a [Ty]),
}

/// What the shape of the tree needs to know of a goal.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Check,
    /// A judgment whose output is a type.
    Giving,
    Recovering,
    Eliminate,
    Learn,
    Equivalent,
    Other,
}

impl Goal<'_> {
    pub(super) fn form(self) -> Form {
        match self {
            Goal::Check(..) | Goal::Function(..) => Form::Check,
            Goal::Synthesize(_) | Goal::Spine(..) | Goal::Generalise(_) => Form::Giving,
            Goal::RecoveringSpine(..) => Form::Recovering,
            Goal::Eliminate(_) => Form::Eliminate,
            Goal::Learn(_) => Form::Learn,
            Goal::Equivalent(..) => Form::Equivalent,
            _ => Form::Other,
        }
    }

    /// The size of a program does not bound the number of these.
    pub(super) fn is_about_types(self) -> bool {
        matches!(self, Goal::Subtype(..) | Goal::Equivalent(..) | Goal::Prove(_) | Goal::Eliminate(_))
    }
}

/// Writes down the judgments of one definition.
pub(super) struct Scribe {
    def: DefId,
    pub names: Names,
    /// The patterns of the current arm that are still to be matched, the next one last.
    pub queued: Vec<(PatId, Ty)>,
}

impl Scribe {
    pub fn new(def: DefId) -> Scribe {
        Scribe { def, names: Names::default(), queued: Vec::new() }
    }

    pub fn source<'db>(&self, cx: &Context<'db>) -> Source<'db> {
        let Written::Present(written) = body(cx.db, self.def) else { unreachable!("only a body has judgments") };
        Source { parsed: parse(cx.db, self.def.file), tree: &written.tree, def: self.def }
    }

    pub fn ty(&mut self, cx: &Context<'_>, ty: Ty) -> Piece {
        Type(self.names.ty(cx, ty))
    }

    pub fn types(&mut self, cx: &Context<'_>, types: &[Ty]) -> Piece {
        Type(joined(types.iter().map(|&ty| self.names.ty(cx, ty)), ", "))
    }

    pub fn judgment(&mut self, cx: &Context<'_>, goal: Goal<'_>) -> Vec<Piece> {
        let source = self.source(cx);
        let text = |expr| Piece::Source(source.expr(expr));
        match goal {
            Goal::Check(expr, ty, mark) | Goal::Function(expr, 0, ty, mark) => {
                vec![text(expr), Symbol("⇐"), self.ty(cx, ty), Mark(mark)]
            }
            Goal::Function(expr, taken, ty, mark) => {
                vec![Piece::Source(source.rest_of_function(expr, taken)), Symbol("⇐"), self.ty(cx, ty), Mark(mark)]
            }
            Goal::Synthesize(expr) => vec![text(expr), Symbol("⇒")],
            Goal::Spine(args, ty, mark) | Goal::RecoveringSpine(args, ty, mark) => {
                let args = joined(args.iter().map(|&arg| source.atom(Node::Expr(arg))), " ");
                vec![Piece::Source(args), Symbol(":"), self.ty(cx, ty), Mark(mark), Symbol("≫")]
            }
            Goal::Arms(arms, columns, principal, ty, mark) => {
                let arms = joined(arms.iter().map(|arm| source.patterns(&arm.pats) + " -> …"), " | ");
                let matched = [Piece::Source(arms), Symbol("::"), self.types(cx, columns), Mark(principal)];
                matched.into_iter().chain([Symbol("⇐"), self.ty(cx, ty), Mark(mark)]).collect()
            }
            Goal::Pattern(pat, ty, mark) => {
                self.queued.pop_if(|next| Some(next.0) == pat);
                let first = pat.map_or("_".into(), |pat| source.atom(Node::Pat(pat)));
                let later = self.queued.iter().rev().map(|next| source.atom(Node::Pat(next.0)));
                let pats = Piece::Source(joined(std::iter::once(first).chain(later), ", "));
                let mut pieces = vec![pats, Symbol("::"), self.ty(cx, ty)];
                if !self.queued.is_empty() {
                    let later = self.queued.iter().rev().map(|next| self.names.ty(cx, next.1));
                    pieces.extend([Symbol(","), Type(joined(later, ", "))]);
                }
                pieces.push(Mark(mark));
                pieces
            }
            Goal::Body(expr, ty, mark) => {
                vec![Symbol("·"), Symbol("→"), text(expr), Symbol("⇐"), self.ty(cx, ty), Mark(mark)]
            }
            Goal::Subtype(a, b, mode) => {
                let relation = mode.map_or("<:", |positive| if positive { "<:⁺" } else { "<:⁻" });
                vec![self.ty(cx, a), Symbol(relation), self.ty(cx, b)]
            }
            Goal::Equivalent(a, b) => vec![self.ty(cx, a), Symbol("≡"), self.ty(cx, b)],
            Goal::Prove(equation) => vec![Type(self.names.equation(cx, equation)), Symbol("true")],
            Goal::Assume(equation) => vec![Symbol("Γ /"), Type(self.names.equation(cx, equation))],
            Goal::Learn(equation) => {
                vec![Symbol("Γ /"), Type(self.names.equation(cx, equation)), Symbol("⊢"), Symbol("…")]
            }
            Goal::Eliminate(ty) => vec![self.ty(cx, ty), Symbol("↝")],
            Goal::Generalise(types) => vec![self.types(cx, types), Symbol("↝")],
        }
    }
}
