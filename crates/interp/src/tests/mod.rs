//! Tests on hand-built core, which reach the cases that a checked program cannot.

mod natives;
mod programs;
