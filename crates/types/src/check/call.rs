//! Argument order: the spine judgment of the extensions.
//!
//! The paper checks arguments from the left, so in `List.map (\e -> ...) es` it would meet the `\` before knowing the
//! type of `e`. Here a call first lines all its arguments up with parameters, and then goes from the arguments that
//! tell most to those that need most. The numbered steps are those of `docs/typing.md`.
//!
//! With `es : List (Int, Int)`, and `List Int` expected, `List.map` is lined up as `(?a -> ?b) -> List ?a -> List ?b`.
//! Step 1 meets `es` with `List ?a`, step 3 meets `List ?b` with `List Int`, and so step 7 checks the `\` against
//! `(Int, Int) -> Int`.

use gadt_syntax::{Expr, ExprId};
use smallvec::SmallVec;

use super::opening::{Origin, Synthesized};
use super::{Checker, Classified, Marked, Outcome, index};
use crate::context::Context;
use crate::derivation::Goal;
use crate::names::Meaning;
use crate::rule::Rule;
use crate::ty::{Head, Shape, Ty};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    Checked(Ty),
    Synthesized,
    /// Synthesized as a part of another call or data form, so it may delay its `\`s.
    Part,
}

/// The arguments that have not been judged yet.
#[derive(Default)]
struct Pending {
    synthesized: SmallVec<[(ExprId, Ty); 4]>,
    others: SmallVec<[(ExprId, Ty); 4]>,
    delayed: Vec<(ExprId, Ty)>,
}

impl Checker<'_, '_> {
    pub(super) fn call(&mut self, expr: ExprId, usage: Use) -> Outcome<Synthesized> {
        let Expr::Call { callee, ref args, piped } = self.tree.exprs[expr] else {
            unreachable!("only calls come here")
        };
        self.cx.rule(Rule::OrderedSpine);
        let function = match self.opened[index(expr)] {
            Some(_) => self.synthesize(callee)?.ty,
            None => self.callee_and_parts(callee, args, piped)?,
        };
        let (mut pending, mut result, mut last_param) = (Pending::default(), function, None);
        for (at, &arg) in args.iter().enumerate() {
            result = self.usable(callee, result)?;
            if matches!(self.cx.head(result).1, Shape::Unknown(_)) {
                self.informative_arguments(&mut pending)?;
                self.meet_each(&mut pending, |_, _| true)?;
                result = self.usable(callee, result)?;
            }
            let param;
            let depth = self.cx.begin(Goal::Spine(std::slice::from_ref(&arg), result, false));
            (param, result) = self.split_arrow(callee, function, args, at, result)?;
            self.cx.end_with(depth, &[result], Some(false));
            last_param = Some(param);
            let group = if self.parts.contains_idx(arg) { &mut pending.synthesized } else { &mut pending.others };
            group.push((arg, param));
        }

        self.informative_arguments(&mut pending)?;
        let result_goes_first = self.cx.bare(result).is_none();
        if !result_goes_first {
            self.meet_each(&mut pending, |_, _| true)?;
        }
        if let Use::Checked(expected) = usage {
            self.subsume(expr, result, expected, Origin::Call)?;
        }
        self.meet_each(&mut pending, |_, _| true)?;

        let Pending { others, mut delayed, .. } = pending;
        let (data, rest): (SmallVec<[_; 4]>, SmallVec<[_; 4]>) =
            others.into_iter().partition(|arg| self.is_data_form(arg.0));
        let delays = usage == Use::Part
            && !(rest.is_empty() && delayed.is_empty())
            && rest.iter().all(|arg| self.is_function(arg.0))
            && self.cx.bare(result).is_none()
            && self.cx.has_unknowns(result);
        if !delays {
            self.check_delayed(std::mem::take(&mut delayed))?;
        }
        data.into_iter().try_for_each(|(arg, param)| self.check(arg, Marked::guessed(param)))?;
        if delays {
            self.cx.note_delayed(&rest);
            delayed.extend(rest);
        } else {
            rest.into_iter().try_for_each(|(arg, param)| self.check(arg, Marked::guessed(param)))?;
        }

        self.classify(Classified::Expr(expr), result);
        self.show_probe(gadt_syntax::Node::Expr(expr), result, super::Side::Found);
        if let (Meaning::Global(def), Some(param)) = (self.names.meaning(callee), last_param)
            && def.file != self.def.file
        {
            self.classify(Classified::Argument(expr), param);
        }
        Ok(Synthesized { ty: result, opened: result, origin: Origin::Call, delayed })
    }

    /// Opens the parts in the order they run, and gives the callee's type.
    fn callee_and_parts(&mut self, callee: ExprId, args: &[ExprId], piped: bool) -> Outcome<Ty> {
        let (after, before) = args.split_at(args.len() - usize::from(piped));
        let stopped = self.open_each(before.iter().copied())?;
        let mut function = None;
        // The unknowns of a `\` or an operator must be as new as those of an instantiated quantifier.
        if !self.is_function(callee) && !matches!(self.tree.exprs[callee], Expr::Operator(_) | Expr::ConsFunction) {
            let mut ty = self.synthesize(callee)?.ty;
            if let Some(Head::Exists(_)) = self.cx.head_of(ty) {
                ty = self.open_exists(callee, ty);
            }
            function = Some(ty);
        }
        if !stopped {
            self.open_each(after.iter().copied())?;
        }
        function.map_or_else(|| Ok(self.synthesize(callee)?.ty), Ok)
    }

    /// Steps 1 and 2.
    fn informative_arguments(&mut self, pending: &mut Pending) -> Outcome {
        self.meet_each(pending, |cx, param| cx.is_data_like(param))?;
        self.meet_each(pending, |cx, param| cx.bare(param).is_none())
    }

    /// Judges the synthesized arguments whose parameters are `ready`, each as it stands by then.
    fn meet_each(&mut self, pending: &mut Pending, ready: fn(&Context<'_>, Ty) -> bool) -> Outcome {
        for (arg, param) in std::mem::take(&mut pending.synthesized) {
            if !ready(self.cx, param) {
                pending.synthesized.push((arg, param));
            } else if let Some(part) = self.parts.remove(arg) {
                let depth = self.cx.begin(Goal::Check(arg, param, false));
                let delayed = self.meet(arg, part, param)?;
                self.cx.end(depth, true);
                if pending.delayed.is_empty() { pending.delayed = delayed } else { pending.delayed.extend(delayed) }
            }
        }
        Ok(())
    }
}
