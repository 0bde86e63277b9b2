//! Builds the tree. A judgment is a premise of the innermost one that is open when it begins.
//!
//! Only success closes a judgment, so after an error those still open are the path to the failing premise.

use gadt_syntax::{DefId, Node, PatId};

use super::goal::{Form, Goal, Scribe};
use super::{Derivation, Effect, Piece, Step};
use crate::context::{Context, Restriction};
use crate::rule::Rule;
use crate::ty::{Equation, Shape, Ty, Var};

/// Past this many steps, only the path to a failure is kept.
const MOST_STEPS: usize = 50_000;
const MOST_EFFECTS: usize = 12;

#[derive(Clone, Copy)]
struct Open {
    /// The judgment's step, or if it is hidden that of the nearest one that is not.
    step: usize,
    form: Form,
    hidden: bool,
}

/// What to go back to when an attempt fails.
#[derive(Clone, Copy)]
pub(crate) struct Checkpoint {
    steps: usize,
    open: usize,
    rule: Option<Rule>,
    effects: usize,
    names: usize,
}

pub(crate) struct Trace {
    pub(super) scribe: Scribe,
    steps: Vec<Step>,
    open: Vec<Open>,
    /// Variables that may have been solved since the last hook.
    pub(super) touched: Vec<Var>,
    /// The unknowns that the last step left unsolved.
    unsolved: Vec<Var>,
}

impl Trace {
    pub fn new(def: DefId) -> Trace {
        let scribe = Scribe::new(def);
        Trace { scribe, steps: Vec::new(), open: Vec::new(), touched: Vec::new(), unsolved: Vec::new() }
    }

    pub(super) fn depth(&self) -> usize {
        self.open.len()
    }

    fn innermost(&mut self) -> Option<&mut Step> {
        self.open.last().map(|open| &mut self.steps[open.step])
    }

    /// Gives the depth to close back to.
    pub(super) fn begin(&mut self, cx: &Context<'_>, goal: Goal<'_>) -> usize {
        let (depth, form) = (self.depth(), goal.form());
        if let Some(&outer) = self.open.last() {
            let step = &self.steps[outer.step];
            // The paper's α̂ rules solve their unknown themselves, with no premise for it.
            let implied = form == Form::Equivalent && step.rule.is_some_and(Rule::solves_by_shape);
            let excess = goal.is_about_types() && self.steps.len() >= MOST_STEPS;
            if outer.hidden || implied || excess || matches!(goal, Goal::Generalise([])) {
                self.steps[outer.step].abridged |= excess && !implied;
                self.open.push(Open { hidden: true, ..outer });
                return depth;
            }
        }
        let judgment = self.scribe.judgment(cx, goal);
        // The checker may hand an expression on to itself before it chooses a rule.
        let is_repeat = self.open.last().is_some_and(|outer| {
            let step = &self.steps[outer.step];
            let untouched = step.rule.is_none() && outer.step + 1 == self.steps.len();
            untouched && (outer.form, form) == (Form::Check, Form::Check) && step.judgment[0] == judgment[0]
        });
        if !is_repeat {
            self.push(form, judgment);
        }
        depth
    }

    fn push(&mut self, form: Form, judgment: Vec<Piece>) {
        self.open.push(Open { step: self.steps.len(), form, hidden: false });
        self.steps.push(Step { rule: None, judgment, effects: Vec::new(), size: 1, failed: false, abridged: false });
    }

    /// Begins the innermost judgment again, at another type.
    pub(super) fn proceed(&mut self, cx: &Context<'_>, ty: Ty, keeps_mark: bool) {
        let Some(&outer) = self.open.iter().rfind(|open| open.form != Form::Learn).filter(|open| !open.hidden) else {
            return;
        };
        let mut judgment = self.steps[outer.step].judgment.clone();
        if let Some(piece) = judgment.iter_mut().find(|piece| matches!(piece, Piece::Type(_))) {
            *piece = self.scribe.ty(cx, ty);
        }
        if let Some(Piece::Mark(mark)) = judgment.iter_mut().find(|piece| matches!(piece, Piece::Mark(_))) {
            *mark &= keeps_mark;
        }
        self.push(outer.form, judgment);
    }

    /// The first rule to claim a judgment concludes it.
    pub(super) fn name(&mut self, rule: Rule) {
        if let Some(open) = self.open.last().filter(|open| !open.hidden) {
            self.steps[open.step].rule.get_or_insert(rule);
        }
    }

    /// Closes the judgments above `depth`. Those that give a type all give `output`.
    pub(super) fn end(&mut self, cx: &Context<'_>, depth: usize, output: &[Ty], mark: Option<bool>) {
        while self.depth() > depth {
            let Some(Open { step: at, form, hidden: false }) = self.open.pop() else { continue };
            let size = self.steps.len() - at;
            let step = &mut self.steps[at];
            let did_nothing = form == Form::Eliminate && step.rule.is_none();
            if did_nothing || at >= MOST_STEPS {
                self.steps.truncate(at);
                self.innermost().into_iter().for_each(|outer| outer.abridged |= !did_nothing);
                continue;
            }
            step.size = size;
            step.rule.get_or_insert(if form == Form::Equivalent { Rule::EquivRefl } else { Rule::Erroneous });
            if matches!(form, Form::Giving | Form::Recovering | Form::Eliminate) {
                step.judgment.push(self.scribe.types(cx, output));
                step.judgment.extend(match (form, mark.map(Piece::Mark)) {
                    (Form::Recovering, Some(mark)) => vec![Piece::Symbol("⌈"), mark, Piece::Symbol("⌉")],
                    (_, mark) => mark.into_iter().collect(),
                });
            }
        }
    }

    fn effect(&mut self, verb: &'static str, what: impl FnOnce(&mut Scribe) -> Vec<Piece>) {
        let Some(open) = self.open.last() else { return };
        let step = &mut self.steps[open.step];
        if step.effects.len() < MOST_EFFECTS {
            step.effects.push(Effect { verb, what: what(&mut self.scribe) });
        } else {
            step.abridged = true;
        }
    }

    pub(super) fn assumed(&mut self, cx: &Context<'_>, equation: Equation) {
        self.effect("assumes", |scribe| vec![Piece::Type(scribe.names.equation(cx, equation))]);
    }

    pub(super) fn contradiction(&mut self) {
        self.effect("finds", |_| vec![Piece::Symbol("⊥")]);
    }

    pub(super) fn bound(&mut self, cx: &Context<'_>, pat: PatId, ty: Ty, mark: bool) {
        self.effect("binds", |scribe| {
            let text = scribe.source(cx).text(Node::Pat(pat));
            let name = text.split('@').next().unwrap_or_default().trim_end();
            vec![Piece::Source(name.into()), Piece::Symbol(":"), scribe.ty(cx, ty), Piece::Mark(mark)]
        });
    }

    /// Credits the innermost judgment with the unknowns solved since the last hook.
    pub(super) fn collect_solutions(&mut self, cx: &Context<'_>) {
        let mut touched = std::mem::take(&mut self.touched);
        touched.sort();
        touched.dedup();
        for var in touched.into_iter().filter(|&var| is_solved(cx, var)) {
            self.effect("solves", |scribe| solution(scribe, cx, var));
        }
    }

    pub(super) fn checkpoint(&mut self) -> Checkpoint {
        let (rule, effects) = self.innermost().map_or((None, 0), |step| (step.rule, step.effects.len()));
        Checkpoint { steps: self.steps.len(), open: self.depth(), rule, effects, names: self.scribe.names.count() }
    }

    pub(super) fn restore(&mut self, checkpoint: Checkpoint) {
        self.steps.truncate(checkpoint.steps);
        self.open.truncate(checkpoint.open);
        self.scribe.names.truncate(checkpoint.names);
        if let Some(step) = self.innermost() {
            step.rule = checkpoint.rule;
            step.effects.truncate(checkpoint.effects);
        }
    }

    /// Ends the recording, when the checker is through with the definition's body.
    pub fn stop(&mut self, cx: &Context<'_>) {
        self.collect_solutions(cx);
        let end = self.steps.len();
        for open in self.open.drain(..).filter(|open| !open.hidden) {
            let step = &mut self.steps[open.step];
            (step.failed, step.size) = (true, end - open.step);
            if matches!(open.form, Form::Giving | Form::Recovering | Form::Eliminate) {
                step.judgment.push(Piece::Symbol("…"));
            }
        }
        self.unsolved = self.scribe.names.unsolved(cx);
    }

    /// Gives the derivation, once the types of the definition's group are final.
    pub fn finish(mut self, cx: &Context<'_>) -> Derivation {
        let held = self.steps.first().is_some_and(|root| !root.failed);
        let solved = self.unsolved.iter().filter(|&&var| held && is_solved(cx, var));
        let afterwards = solved.map(|&var| Effect { verb: "solves", what: solution(&mut self.scribe, cx, var) });
        Derivation { afterwards: afterwards.collect(), steps: self.steps }
    }
}

/// A choice between `Vec` and `List` is not a type, and shows in the types that waited for it.
fn is_solved(cx: &Context<'_>, var: Var) -> bool {
    let solution = cx.table.shape(cx.resolve(cx.var_type(var)));
    solution != Shape::Unknown(var) && solution != Shape::Rigid(var) && cx.restriction(var) != Restriction::Choice
}

fn solution(scribe: &mut Scribe, cx: &Context<'_>, var: Var) -> Vec<Piece> {
    let unknown = Piece::Type(scribe.names.variable(cx, var, &[]).into());
    vec![unknown, Piece::Symbol(":="), scribe.ty(cx, cx.var_type(var))]
}
