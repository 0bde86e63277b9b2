//! What the checker calls as it works. With no derivation asked for, each hook is one test of `Context::trace`.

use gadt_syntax::{ExprId, PatId};

use super::trace::Checkpoint;
use super::{Goal, Trace};
use crate::context::Context;
use crate::rule::Rule;
use crate::ty::{Equation, Ty, Var};

/// How many judgments were open at some moment. Closing back to it also closes the last premises begun since.
#[derive(Clone, Copy, Default)]
pub(crate) struct Depth(usize);

impl Context<'_> {
    #[inline(always)]
    fn traced<T: Default>(&mut self, hook: impl FnOnce(&mut Trace, &Self) -> T) -> T {
        if self.trace.is_some() { self.with_trace(hook) } else { T::default() }
    }

    #[cold]
    #[inline(never)]
    fn with_trace<T: Default>(&mut self, hook: impl FnOnce(&mut Trace, &Self) -> T) -> T {
        let Some(mut trace) = self.trace.take() else { return T::default() };
        trace.collect_solutions(self);
        let result = hook(&mut trace, self);
        self.trace = Some(trace);
        result
    }

    /// Names the rule of the innermost open judgment.
    #[inline]
    pub(crate) fn rule(&mut self, rule: Rule) {
        self.traced(move |trace, _| trace.name(rule));
    }

    /// Opens a premise. One that is the last of its rule needs no `end` of its own.
    #[inline]
    pub(crate) fn begin(&mut self, goal: Goal<'_>) -> Depth {
        self.traced(move |trace, cx| Depth(trace.begin(cx, goal)))
    }

    #[inline]
    pub(crate) fn depth(&mut self) -> Depth {
        self.traced(|trace, _| Depth(trace.depth()))
    }

    /// The paper instantiates only in a spine, whose judgment is open already and goes on afterwards.
    #[inline]
    pub(crate) fn begin_elimination(&mut self, ty: Ty) -> Depth {
        self.traced(move |trace, cx| Depth(if cx.paper { usize::MAX } else { trace.begin(cx, Goal::Eliminate(ty)) }))
    }

    /// Opens a last premise that is the innermost judgment at another type.
    #[inline]
    pub(crate) fn proceed(&mut self, ty: Ty, keeps_mark: bool) {
        self.traced(move |trace, cx| trace.proceed(cx, ty, keeps_mark));
    }

    /// Closes judgments, if they hold.
    #[inline]
    pub(crate) fn end(&mut self, depth: Depth, holds: bool) {
        self.traced(move |trace, cx| holds.then(|| trace.end(cx, depth.0, &[], None)));
    }

    /// Closes judgments that hold and give a type.
    #[inline]
    pub(crate) fn end_with(&mut self, depth: Depth, output: &[Ty], mark: Option<bool>) {
        self.traced(move |trace, cx| trace.end(cx, depth.0, output, mark));
    }

    /// A premise that has none of its own.
    #[inline]
    pub(crate) fn axiom(&mut self, rule: Rule, goal: Goal<'_>, output: &[Ty]) {
        self.traced(move |trace, cx| axiom(trace, cx, rule, goal, output));
    }

    #[inline]
    pub(crate) fn note_delayed(&mut self, functions: &[(ExprId, Ty)]) {
        self.traced(move |trace, cx| {
            functions.iter().for_each(|&(expr, ty)| axiom(trace, cx, Rule::Delay, Goal::Check(expr, ty, false), &[]));
        });
    }

    /// Notes patterns that are about to be matched, ahead of those that already wait.
    #[inline]
    pub(crate) fn note_patterns(&mut self, pats: &[PatId], types: &[Ty]) {
        self.traced(move |trace, _| trace.scribe.queued.extend(pats.iter().copied().zip(types.iter().copied()).rev()));
    }

    #[inline]
    pub(crate) fn note_binding(&mut self, pat: PatId, ty: Ty, principal: bool) {
        self.traced(move |trace, cx| trace.bound(cx, pat, ty, principal));
    }

    #[inline]
    pub(crate) fn note_assumption(&mut self, equation: Equation) {
        self.traced(move |trace, cx| trace.assumed(cx, equation));
    }

    /// Closes an assumption. A contradiction is an answer, not a failure, and ends the matching of its arm.
    #[inline]
    pub(crate) fn end_assumption(&mut self, depth: Depth, consistent: bool) {
        self.traced(move |trace, cx| {
            if !consistent {
                trace.contradiction();
                trace.scribe.queued.clear();
            }
            trace.end(cx, depth.0, &[], None);
        });
    }

    /// Notes a variable that is about to change. The next hook sees whether it was solved.
    #[inline]
    pub(crate) fn note_change(&mut self, var: Var) {
        self.traced(move |trace, _| trace.touched.push(var));
    }

    #[inline]
    pub(crate) fn checkpoint(&mut self) -> Option<Checkpoint> {
        self.traced(|trace, _| Some(trace.checkpoint()))
    }

    /// Forgets a failed attempt.
    #[inline]
    pub(crate) fn restore(&mut self, checkpoint: Option<Checkpoint>) {
        self.traced(move |trace, _| checkpoint.map(|checkpoint| trace.restore(checkpoint)));
    }
}

fn axiom(trace: &mut Trace, cx: &Context<'_>, rule: Rule, goal: Goal<'_>, output: &[Ty]) {
    let depth = trace.begin(cx, goal);
    trace.name(rule);
    trace.end(cx, depth, output, None);
}
