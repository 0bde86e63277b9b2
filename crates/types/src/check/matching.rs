//! Matching, `Γ ⊢ Π :: A q ⇐ C p ⊣ Δ`. Patterns are typed from the left, and what they teach ends with their arm.
//!
//! A constructor pattern is *lined up* with its type: the constructor's own variables become rigid, and its result is
//! equated with the type. So `x :: rest` at `Vec n a` makes a rigid `k`, assumes `n = k + 1`, and matches `x` at `a` and
//! `rest` at `Vec k a`. A later `[]` at `Vec n a` in the same arm would assume `n = 0`, a contradiction: the arm is then
//! *dead*, and its body is neither checked nor compiled.
//!
//! Whether the arms are enough is not asked here. Each match is noted for coverage, which runs once types are final.

use gadt_syntax::{Arm, ExprId, Node, Pat, PatId, Sort, grow};

use super::data_forms::literal_type;
use super::{Checker, Marked, Outcome};
use crate::context::{Context, Contradiction, Types};
use crate::decl::{CtorId, Free};
use crate::derivation::Goal;
use crate::inference::{MatchSite, Row};
use crate::rule::Rule;
use crate::ty::{Equation, Head, Shape, Ty, Var};

/// Why matching stopped before the last pattern.
pub(super) enum Stop {
    /// The arm can never be taken.
    Bottom,
    Error(Box<gadt_syntax::Problem>),
}

impl From<Contradiction> for Stop {
    fn from(_: Contradiction) -> Stop {
        Stop::Bottom
    }
}

impl From<Box<gadt_syntax::Problem>> for Stop {
    fn from(problem: Box<gadt_syntax::Problem>) -> Stop {
        Stop::Error(problem)
    }
}

/// What holds for all the patterns of one arm.
#[derive(Clone, Copy)]
pub(super) struct Matching {
    /// The first rigid variable that the arm's patterns could introduce.
    own: Var,
    principal: bool,
}

impl Checker<'_, '_> {
    /// Case
    pub(super) fn case(&mut self, expr: ExprId, scrutinee: ExprId, arms: &[Arm], expected: Marked) -> Outcome {
        self.cx.rule(Rule::Case);
        let found = self.scrutinee(scrutinee, arms.iter().any(|arm| self.inspects(arm.pats[0])))?;
        self.arms(Node::Expr(expr), Types::from_slice(&[found.ty]), found.principal, arms, expected)
    }

    /// A polymorphic scrutinee that a pattern inspects is instantiated once, for the whole match.
    pub(super) fn scrutinee(&mut self, expr: ExprId, inspected: bool) -> Outcome<Marked> {
        let found = self.synthesize_for(expr, inspected)?;
        Ok(if inspected && !self.cx.paper { found.with(self.instantiated(Node::Expr(expr), found.ty)?) } else { found })
    }

    pub(super) fn inspects(&self, mut pat: PatId) -> bool {
        while let Pat::As(_, inner) | Pat::Annotated(inner, _) = self.tree.pats[pat] {
            pat = inner;
        }
        !matches!(self.tree.pats[pat], Pat::Wildcard | Pat::Var(_))
    }

    pub(super) fn arms(
        &mut self,
        node: Node,
        columns: Types,
        principal: bool,
        arms: &[Arm],
        expected: Marked,
    ) -> Outcome {
        let mut site =
            MatchSite { node, columns, equations: self.cx.in_force(), principal, rows: Vec::with_capacity(arms.len()) };
        for (at, arm) in arms.iter().enumerate() {
            self.cx.begin(Goal::Arms(&arms[at..], &site.columns, principal, expected.ty, expected.principal));
            self.cx.rule(Rule::MatchSeq);
            let depth = self.cx.depth();
            let possible = self.scoped(|this| -> Outcome<bool> {
                if !this.patterns(&arm.pats, &site.columns, principal, arm.body)? {
                    return Ok(false);
                }
                this.cx.begin(Goal::Body(arm.body, expected.ty, expected.principal));
                this.cx.rule(Rule::MatchBase);
                arm.guard.map(|guard| this.condition(guard)).transpose()?;
                this.check(arm.body, expected).map(|()| true)
            })?;
            self.cx.end(depth, true);
            site.rows.push(Row { pats: arm.pats[..].into(), guarded: arm.guard.is_some(), impossible: !possible });
        }
        self.cx.axiom(
            Rule::MatchEmpty,
            Goal::Arms(&[], &site.columns, principal, expected.ty, expected.principal),
            &[],
        );
        self.note_match(site);
        Ok(())
    }

    /// The pattern of a `let` or a `\`. Tells whether it can match. The caller ends its scope.
    pub(super) fn single_pattern(&mut self, pat: PatId, found: Marked, body: ExprId) -> Outcome<bool> {
        let (columns, equations) = (Types::from_slice(&[found.ty]), self.cx.in_force());
        let possible = self.patterns(&[pat], &columns, found.principal, body)?;
        if self.inspects(pat) {
            let rows = vec![Row { pats: [pat][..].into(), guarded: false, impossible: !possible }];
            self.note_match(MatchSite { node: Node::Pat(pat), columns, equations, principal: found.principal, rows });
        }
        Ok(possible)
    }

    fn note_match(&mut self, site: MatchSite) {
        let plain = matches!(&site.rows[..], [row] if !row.guarded && !row.pats.iter().any(|&pat| self.inspects(pat)));
        if !plain {
            self.notes.inference.matches.push(site);
        }
    }

    fn patterns(&mut self, pats: &[PatId], columns: &[Ty], principal: bool, body: ExprId) -> Outcome<bool> {
        match self.each_pattern(pats, columns, Matching { own: self.cx.next_var(), principal }) {
            Ok(()) => Ok(true),
            Err(Stop::Error(problem)) => Err(problem),
            Err(Stop::Bottom) => {
                self.notes.inference.dead_arms.insert(body);
                self.notes.inference.false_equations.extend(self.false_equation().map(|reason| (pats[0], reason)));
                Ok(false)
            }
        }
    }

    fn each_pattern(&mut self, pats: &[PatId], types: &[Ty], arm: Matching) -> Result<(), Stop> {
        self.cx.note_patterns(pats, types);
        pats.iter().zip(types).try_for_each(|(&pat, &ty)| grow(|| self.pattern(pat, ty, arm)))
    }

    pub(super) fn pattern(&mut self, pat: PatId, ty: Ty, arm: Matching) -> Result<(), Stop> {
        let (node, form) = (Node::Pat(pat), &self.tree.pats[pat]);
        self.cx.begin(Goal::Pattern(Some(pat), ty, arm.principal));
        let mut ty = self.noting_source(node, false, |cx| cx.open_positive(ty, arm.own, arm.principal))?;
        self.show_probe(node, ty, super::Side::Expected);
        let takes_apart = !matches!(form, Pat::Wildcard | Pat::Var(_) | Pat::As(..) | Pat::Annotated(..));
        while takes_apart && !self.cx.paper && self.is_negative(ty) {
            ty = self.instantiated(node, ty)?;
            self.cx.rule(Rule::MatchInstance);
            self.cx.proceed(ty, true);
            ty = self.noting_source(node, false, |cx| cx.open_positive(ty, arm.own, arm.principal))?;
        }
        if takes_apart && matches!(self.cx.head(ty).1, Shape::Unknown(_)) {
            self.cx.rule(Rule::MatchUnknown);
            self.cx.proceed(ty, true);
        }
        match form {
            Pat::Wildcard => self.cx.rule(Rule::MatchWild),
            Pat::Var(_) | Pat::As(..) => {
                self.cx.rule(Rule::MatchNeg);
                let principal = self.cx.paper && !self.cx.has_unknowns(ty);
                self.bind(pat, Marked { ty, principal });
                if let Pat::As(_, inner) = form {
                    return self.each_pattern(&[*inner], &[ty], arm);
                }
            }
            &Pat::Annotated(inner, written) => {
                self.cx.rule(Rule::MatchAnno);
                let (annotation, _) = self.annotation(written, Free::Named)?;
                self.judge(node, (annotation, ty), |cx| cx.subtype(ty, annotation))?;
                return self.each_pattern(&[inner], &[annotation], arm);
            }
            &Pat::Literal(literal) => {
                self.cx.rule(Rule::MatchLiteral);
                let own = literal_type(literal);
                self.judge(node, (own, ty), |cx| cx.equivalent(own, ty))?;
            }
            Pat::Tuple(parts) => {
                self.cx.rule(if parts.is_empty() { Rule::MatchUnit } else { Rule::MatchPair });
                let types = self.arguments_of(node, ty, Head::Tuple, parts.len())?;
                return self.each_pattern(parts, &types, arm);
            }
            Pat::List(elements) => return self.list_pattern(pat, elements, ty, arm),
            &Pat::Cons(head, tail) => {
                self.cx.rule(Rule::MatchCons);
                let fields = self.take_apart(pat, CtorId::cons(self.matched_family(ty)), ty, arm)?;
                return self.each_pattern(&[head, tail], &fields, arm);
            }
            Pat::Ctor(_, args) => return self.constructor_pattern(pat, args, ty, arm),
            Pat::Record(_, fields) => return self.record_pattern(pat, fields, ty, arm),
        }
        Ok(())
    }

    /// A field that a record pattern leaves out is matched by `_`.
    pub(super) fn omitted_field(&mut self, ty: Ty, arm: Matching) -> Result<(), Stop> {
        self.cx.begin(Goal::Pattern(None, ty, arm.principal));
        self.cx.open_positive(ty, arm.own, arm.principal)?;
        self.cx.rule(Rule::MatchWild);
        Ok(())
    }

    /// A pattern means `List` unless the type is known to be a `Vec`.
    fn matched_family(&self, ty: Ty) -> Head {
        if self.cx.paper || self.cx.head_of(ty) == Some(Head::Vec) { Head::Vec } else { Head::List }
    }

    /// Assumes a constructor's equations at a type, and gives the types of its fields.
    pub(super) fn take_apart(&mut self, pat: PatId, id: CtorId, ty: Ty, arm: Matching) -> Result<Types, Stop> {
        let ctor = self.cx.constructor(id).expect("a constructor with an error is not matched");
        let args = self.arguments_of(Node::Pat(pat), ty, id.family, 0)?;
        self.noting_source(Node::Pat(pat), false, |cx| {
            let lined_up = cx.line_up(ctor, &args, Context::rigid);
            cx.learn(&lined_up.equations, arm.own, arm.principal)?;
            Ok(lined_up.fields)
        })
    }

    fn constructor_pattern(&mut self, pat: PatId, args: &[PatId], ty: Ty, arm: Matching) -> Result<(), Stop> {
        let Some((id, ctor)) = self.names.ctor(pat).and_then(|id| Some((id, self.cx.constructor(id)?))) else {
            let error = self.cx.error_type();
            return self.each_pattern(args, &vec![error; args.len()], arm);
        };
        self.cx.rule(if id.family == Head::Sum { Rule::MatchSum } else { Rule::MatchData });
        if ctor.arity != args.len() {
            return Err(self.wrong_field_count(pat, ctor, args.len()).into());
        }
        let fields = self.take_apart(pat, id, ty, arm)?;
        self.each_pattern(args, &fields, arm)
    }

    /// `[p, q]` is `p :: q :: []`, but learns the length in one step.
    fn list_pattern(&mut self, pat: PatId, elements: &[PatId], ty: Ty, arm: Matching) -> Result<(), Stop> {
        self.cx.rule(if elements.is_empty() { Rule::MatchNil } else { Rule::MatchCons });
        let args = self.arguments_of(Node::Pat(pat), ty, self.matched_family(ty), 0)?;
        if let [length, _] = args[..] {
            let equation = Equation { left: length, right: self.cx.numeral(elements.len() as i64), sort: Sort::Nat };
            self.noting_source(Node::Pat(pat), false, |cx| cx.learn(&[equation], arm.own, arm.principal))?;
        }
        self.each_pattern(elements, &vec![args[args.len() - 1]; elements.len()], arm)
    }
}
