//! What the three notations share: the words around a derivation, and those of its lines.

use gadt_driver::{Database, definition_problems, escape};
use gadt_syntax::{Db, DefId};
use gadt_types::{Derivation, Effect, Piece, Rule, Step};

use crate::error::{Error, Result};

const ERRORS_SHOWN: usize = 5;
const LONGEST_CAPTION: usize = 600;

/// A definition's derivation, with what a reader needs around it.
pub struct Page {
    pub(super) name: String,
    /// The definition's type, unless its derivation fails.
    pub(super) ty: Option<String>,
    pub(super) derivation: Derivation,
    pub(super) errors: Vec<String>,
    /// The innermost judgment that failed.
    pub(super) failing: Option<usize>,
    paper: bool,
}

impl Page {
    /// Checks the definition again. Fails if the checker has nothing to start from.
    pub fn of(db: &Database, def: DefId) -> Result<Page> {
        let (name, derivation) = (clipped(def.name.as_str()), gadt_types::derivation(db, def));
        let Some(root) = derivation.steps.first() else {
            return Err(Error::Rejected(format!("`{name}` has no derivation: an error keeps it from being checked")));
        };
        let problems = definition_problems(db, def);
        let errors = problems.iter().filter(|problem| !problem.code.is_warning()).take(ERRORS_SHOWN);
        let errors = errors.map(|error| format!("error[{}]: {}", error.code.as_str(), clipped(&error.message)));
        let ty = (!root.failed).then(|| clipped(&gadt_types::type_text(db, def))).filter(|ty| ty != "_");
        Ok(Page {
            name,
            ty,
            errors: errors.collect(),
            failing: derivation.failing_premise(),
            derivation,
            paper: db.paper(),
        })
    }

    /// Whether the definition has no error of its own.
    pub fn holds(&self) -> bool {
        self.errors.is_empty() && !self.fails()
    }

    pub(super) fn fails(&self) -> bool {
        self.derivation.steps[0].failed
    }

    pub(super) fn summary(&self) -> String {
        let steps = &self.derivation.steps;
        let system = if self.paper { "the paper's system" } else { "the paper's system with extensions" };
        let mut summary = format!("{} in {system}.", count_steps(steps.len()));
        if self.fails() {
            summary += " The derivation fails, along the marked path.";
        } else if !self.errors.is_empty() {
            summary += " No premise fails, but the definition has an error.";
        }
        if steps.iter().any(|step| step.abridged) {
            summary += " It is too large to show whole, and is abridged where marked.";
        }
        summary
    }

    /// On paper and in a terminal nothing can be unfolded, so a premise beside a failing path is only its conclusion.
    pub(super) fn is_folded(&self, at: usize) -> bool {
        let step = &self.derivation.steps[at];
        self.fails() && !step.failed && step.size > 1
    }
}

pub(super) fn count_steps(count: usize) -> String {
    format!("{count} step{}", if count == 1 { "" } else { "s" })
}

fn clipped(text: &str) -> String {
    let mut characters = text.chars();
    let start: String = characters.by_ref().take(LONGEST_CAPTION).collect();
    visible(&start) + characters.next().map_or("", |_| "…")
}

/// Text that stays on its line, with its control characters spelled out.
pub(super) fn visible(text: &str) -> String {
    escape(text).replace(['\n', '\t'], " ")
}

pub(super) fn rule_name(step: &Step) -> &'static str {
    step.rule.map_or("?", Rule::name)
}

/// What stands after a judgment: the paper's output context, as the difference that this rule makes to it.
pub(super) fn effects(effects: &[Effect]) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for (at, effect) in effects.iter().enumerate() {
        pieces.push(Piece::Symbol(if at == 0 { "⊣" } else { "," }));
        if at == 0 || effects[at - 1].verb != effect.verb {
            pieces.push(Piece::Symbol(effect.verb));
        }
        pieces.extend_from_slice(&effect.what);
    }
    pieces
}

/// Puts `space` between pieces, except around brackets and before commas. A piece whose text is `None` is left out.
pub(super) fn joined(pieces: &[Piece], space: &str, text: impl Fn(&Piece) -> Option<String>) -> String {
    let (mut line, mut is_spaced) = (String::new(), false);
    for (piece, text) in pieces.iter().filter_map(|piece| Some((piece, text(piece)?))) {
        line += if is_spaced && !matches!(piece, Piece::Symbol("," | "⌉")) { space } else { "" };
        line += &text;
        is_spaced = *piece != Piece::Symbol("⌈");
    }
    line
}
