//! The reference interpreter: the baseline that compiled code is timed against, and the oracle that it is tested by.
//!
//! It runs the core as lowering leaves it, on reference-counted values of its own, in safe Rust. It must not know the
//! optimiser or the collector, and it trusts no type: a step that is ill-typed ends the run as an internal error.
//! This crate is internal to gadt, and has no stable interface.

mod bytecode;
mod calls;
mod compile;
mod emit;
mod machine;
mod moves;
mod operations;
mod primitives;
#[cfg(test)]
mod tests;
mod usage;
mod value;

use gadt_lower::Site;
use gadt_runtime::{Config, Outcome};
use gadt_syntax::{Db, DefId};

pub use bytecode::Executable;

/// Translates `main` and all that it reaches, none of which may have errors.
pub fn compile(db: &dyn Db, main: DefId) -> Executable {
    let program = gadt_lower::program(db, main);
    let definitions: Vec<_> = program.definitions.iter().map(|&def| (def, gadt_lower::core(db, def))).collect();
    compile::link(&definitions, &program.constants, main)
}

impl Executable {
    /// Computes the constants and `main`, prints its value unless that is `()`, and flushes the output.
    pub fn run(&self, config: &mut Config) -> Outcome<Site> {
        machine::run(self, config).flushed(&mut config.io)
    }
}
