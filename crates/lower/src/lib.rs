//! From checked definitions to the erased core, and from there to code that is ready for a machine.
//!
//! | Module | Job |
//! | --- | --- |
//! | `build` | one body to the open form, with matches as decision trees |
//! | `program` | finds the definitions that `main` depends on |
//! | `opt` | the optimiser, on one recursive group at a time |
//! | `flat` | closure conversion, and the passes that need it done |
//! | `store` | runs `opt` and then `flat` on the units that an edit reached, and keeps the results |
//!
//! The core holds no types: what the checker knew survives only as a choice of primitive, or as a [`Kind`]. This crate
//! must not know how values are laid out in memory. It is internal to gadt, and has no stable interface.

mod build;
mod effects;
mod entry;
mod flat;
mod ir;
mod opt;
mod passes;
mod print;
mod program;
mod size;
mod store;
mod table;
mod unit;
mod visit;

pub use build::core;
pub use entry::Entry;
pub use ir::*;
pub use passes::{PASS_NAMES, disable_passes};
pub use print::{dump_core, dump_optimised};
pub use program::{Program, program};
pub use store::{Optimised, Store};
