//! What checking a definition leaves for the later stages.

use gadt_syntax::{Expr, ExprId, IdentId, Node, PatId, Problem, Tree};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::context::{Snapshot, Types};
use crate::decl::CtorId;

/// As much of a type as lowering needs in order to choose primitives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Class {
    #[default]
    Other,
    Int,
    Float,
    String,
    List,
    /// `Char`, `()`, or a data type whose constructors have no fields.
    Enumeration,
    /// Headed by some other type constructor.
    Constructed,
}

/// An arm of a match.
#[derive(Debug, PartialEq)]
pub struct Row {
    pub pats: SmallVec<[PatId; 2]>,
    pub guarded: bool,
    /// Its equations are contradictory, so its later patterns may be ill typed.
    pub impossible: bool,
}

/// A match that coverage must look at.
#[derive(Debug, PartialEq)]
pub struct MatchSite {
    pub node: Node,
    /// In the inference's snapshot.
    pub columns: Types,
    pub equations: Option<u32>,
    pub principal: bool,
    pub rows: Vec<Row>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Inference {
    pub problems: Vec<Problem>,
    /// Whether the rest is filled in: neither the definition nor anything that it uses has an error.
    pub is_complete: bool,
    /// Whether it was checked by the paper's rules alone.
    pub paper: bool,
    pub matches: Vec<MatchSite>,
    pub snapshot: Snapshot,
    /// For a call, field or global variable, its value; for an operator, its operands.
    pub(crate) expr_classes: Vec<Class>,
    /// For a variable, its type.
    pub(crate) pat_classes: Vec<Class>,
    pub(crate) argument_classes: FxHashMap<ExprId, Class>,
    pub(crate) parameter_classes: FxHashMap<PatId, Class>,
    /// The bodies of arms that were not checked, and must not be compiled.
    pub dead_arms: FxHashSet<ExprId>,
    /// Why each such arm is never taken, by its first pattern.
    pub false_equations: FxHashMap<PatId, String>,
    /// Values under a false guard, which were not checked and compile to `()`.
    pub erased: FxHashSet<ExprId>,
    /// The record and position of each field that is projected or updated.
    pub fields: FxHashMap<IdentId, (CtorId, u32)>,
}

impl Inference {
    /// Whether a function can never run: it is under a false guard, or its patterns are contradictory.
    pub fn is_unchecked(&self, tree: &Tree, function: ExprId) -> bool {
        match &tree.exprs[function] {
            Expr::Lambda { body, .. } => self.dead_arms.contains(body),
            Expr::Clauses(arms) => arms.iter().all(|arm| self.dead_arms.contains(&arm.body)),
            _ => false,
        }
    }

    pub fn expr_class(&self, expr: ExprId) -> Class {
        self.expr_classes.get(u32::from(expr.into_raw()) as usize).copied().unwrap_or_default()
    }

    pub fn pat_class(&self, pat: PatId) -> Class {
        self.pat_classes.get(u32::from(pat.into_raw()) as usize).copied().unwrap_or_default()
    }

    /// What was known of a parameter before any pattern was matched. `pat` is its pattern in the first clause.
    pub fn parameter_class(&self, pat: PatId) -> Class {
        self.parameter_classes.get(&pat).copied().unwrap_or_default()
    }

    /// The class of the last parameter, for a call of a function from another file.
    pub fn argument_class(&self, call: ExprId) -> Class {
        self.argument_classes.get(&call).copied().unwrap_or_default()
    }
}
