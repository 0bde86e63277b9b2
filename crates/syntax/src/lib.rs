//! Source text, tokens and trees, and the vocabulary that every later stage shares.
//!
//! [`parse`] reads a whole file and runs again after every edit. Later stages read it only through [`items`],
//! [`signature`], [`body`] and [`type_decl`], whose results hold no positions, so an edit stops at the definitions
//! that it changed. This crate is internal to gadt, and must not know what a name refers to.

mod ast;
mod codec;
mod db;
mod decode;
mod deep;
pub mod entry;
mod fix;
mod format;
mod graph;
mod key;
mod lexer;
mod library;
mod literal;
mod name;
mod parallel;
mod parsed;
mod parser;
mod problem;
mod reparse;
mod span;
mod tokens;

pub use ast::*;
pub use codec::{Codec, Encoded, as_list, as_number};
pub use db::{Contents, Db, DefId, Entered, SourceFile, body, items, parse, signature, text, type_decl};
pub use decode::MAX_FILE_BYTES;
pub use deep::{Deep, grow, is_out_of_stack, with_stack};
pub use fix::{Anchor, Fix};
pub use format::{FormatError, format, format_bytes};
pub use graph::{components, waves};
pub use key::{Key, RecentKeys};
pub use lexer::{Kind as TokenKind, Token};
pub use library::LIBRARY;
pub use name::Name;
pub use parallel::{has_threads, map_on_all_cores};
pub use parsed::{Fingerprints, Items, Parsed, TypeItem, ValueItem, Visibility};
pub use problem::{Code, Diagnostic, Part, Place, Problem};
pub use span::{Lines, Position, Span};
pub use tokens::item_tokens;
