//! Names, sorts and the bidirectional checker of Dunfield and Krishnaswami (POPL 2019).
//!
//! | Module | Job |
//! | --- | --- |
//! | `names` | what each name refers to |
//! | `decl` | written types to checked ones; data types, aliases and signatures |
//! | `context` | the judgments about types alone |
//! | `check` | the judgments about expressions and patterns |
//! | `derivation` | the tree of those judgments, when it is asked for |
//! | `infer` | the queries that put them together, one definition or recursive group at a time |
//!
//! This crate is internal to gadt. It must not know positions, coverage, or how values are represented.

mod check;
mod context;
mod decl;
mod derivation;
mod groups;
mod infer;
mod inference;
mod linear;
mod names;
mod notation;
mod patterns;
mod probe;
mod rule;
mod ty;

pub use context::{Context, Contradiction, LinedUp, Scope, Snapshot, SnapshotReader, Types};
pub use decl::{Constructor, CtorId, constructors};
pub use derivation::{Derivation, Effect, Piece, Step};
pub use groups::{is_constant, mutual_groups};
pub use infer::{derivation, file_problems, infer, infer_ahead, problems, rules_applied, sights, type_text};
pub use inference::{Class, Inference, MatchSite, Row};
pub use names::{
    Lookup, Meaning, Reference, Resolution, imported_files, library_def, references, resolution, written_name,
};
pub use patterns::{Pattern, Patterns, Test};
pub use probe::{Sight, constructor_text};
pub use rule::Rule;
pub use ty::{Binder, Equation, Head, Shape, Ty, Var};
