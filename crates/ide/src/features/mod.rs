//! The answers to requests, in the protocol's own form.

pub mod actions;
pub mod completion;
pub mod diagnostics;
pub mod highlighting;
pub mod hover;
pub mod navigation;
pub mod rename;
pub mod signature;
pub mod symbols;

use serde_json::{Value, json};

fn markdown(text: &str) -> Value {
    json!({ "kind": "markdown", "value": text })
}

/// Whether the letters of `typed` come in `name` in that order, in either case.
fn matches_loosely(name: &str, typed: &str) -> bool {
    let mut letters = name.chars().flat_map(char::to_lowercase);
    typed.chars().flat_map(char::to_lowercase).all(|wanted| letters.any(|letter| letter == wanted))
}
