//! `gadt lsp`, over the protocol.

mod editor;
mod edits;
mod protocol;
mod questions;
