//! Tokens for an editor, which must also make sense of text that does not parse.

use unicode_normalization::UnicodeNormalization;

use crate::Name;
use crate::lexer::{Lexer, Token};

/// The tokens of each import, type, signature and clause in turn. No list is empty.
pub fn item_tokens(text: &str) -> impl Iterator<Item = Vec<Token>> {
    let mut lexer = Lexer::new(text);
    std::iter::from_fn(move || {
        let mut tokens = Vec::new();
        lexer.next_item(&mut tokens);
        tokens.pop().map(|_end_of_item| tokens)
    })
}

impl Token {
    /// The name that this token of `text` spells.
    pub fn name(self, text: &str) -> Name {
        let spelling = &text[self.span.range()];
        if spelling.is_ascii() { Name::new(spelling) } else { Name::new(&spelling.nfc().collect::<String>()) }
    }
}
