//! The derivation that the checker makes for a definition, recorded only when it is asked for.
//!
//! | Module | Job |
//! | --- | --- |
//! | `hooks` | what the checker calls; each is one test of `Context::trace` |
//! | `trace` | the tree, and the judgments that are still open in it |
//! | `goal` | a judgment as the checker holds it, and as a reader sees it |
//! | `source`, `types` | expressions and types as text of bounded length |

mod goal;
mod hooks;
mod source;
mod trace;
mod types;

pub(crate) use goal::Goal;
pub(crate) use trace::Trace;

use crate::rule::Rule;

/// A part of a judgment. It is text already, because a type changes as its unknowns are solved.
#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    /// An expression or a pattern, as the program has it.
    Source(String),
    /// A type or an equation. An unknown starts with `?`, and a subscript tells apart variables of one name.
    Type(String),
    Symbol(&'static str),
    /// Whether the type before it is principal.
    Mark(bool),
}

/// Something that a rule adds to the context.
#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    /// `solves`, `assumes`, `binds` or `finds`.
    pub verb: &'static str,
    pub what: Vec<Piece>,
}

/// One judgment, with the rule that concludes it.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// `None` if the judgment failed before a rule was chosen.
    pub rule: Option<Rule>,
    pub judgment: Vec<Piece>,
    pub effects: Vec<Effect>,
    /// How many steps its subtree has, itself included.
    pub size: usize,
    /// Whether it is on the path to the failing premise.
    pub failed: bool,
    /// Whether premises or effects are left out, because there are too many.
    pub abridged: bool,
}

/// A tree kept flat, so that nothing has to recurse over it. It is empty if the definition could not be checked at all.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Derivation {
    /// Each conclusion, followed by the subtrees of its premises in the order they were judged.
    pub steps: Vec<Step>,
    /// Unknowns that were solved after the last step: by the rest of a recursive group, defaults or generalisation.
    pub afterwards: Vec<Effect>,
}

impl Derivation {
    /// The places in `steps` of the premises of the step at `at`.
    pub fn premises(&self, at: usize) -> impl Iterator<Item = usize> {
        let end = at + self.steps[at].size;
        let inside = move |place: usize| (place < end).then_some(place);
        std::iter::successors(inside(at + 1), move |&premise| inside(premise + self.steps[premise].size))
    }

    /// The innermost judgment that failed.
    pub fn failing_premise(&self) -> Option<usize> {
        self.steps.iter().rposition(|step| step.failed)
    }
}
