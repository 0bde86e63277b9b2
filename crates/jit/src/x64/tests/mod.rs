//! Programs written directly in the flat core, so that each test has exactly the shape that it is about.

mod calls;
mod collector;
mod operations;
mod program;
