//! The check that formatting changed nothing but the layout.

use rustc_hash::FxHashMap;

use crate::lexer::{Kind, Lexer};
use crate::parsed::Mapped;
use crate::{Name, Parsed};

/// Trees alone would miss a second definition of a name, and tokens alone would miss the space in `M . x`.
pub(super) fn same_program(before: &Parsed, after: &Parsed) -> bool {
    before.items == after.items
        && same_trees(&before.signatures, &after.signatures)
        && same_trees(&before.bodies, &after.bodies)
        && same_trees(&before.types, &after.types)
        && comments(before).eq(comments(after))
        && tokens(&before.text) == tokens(&after.text)
}

fn same_trees<T: PartialEq>(before: &FxHashMap<Name, Mapped<T>>, after: &FxHashMap<Name, Mapped<T>>) -> bool {
    before.len() == after.len()
        && before.iter().all(|(name, part)| after.get(name).is_some_and(|other| other.tree == part.tree))
}

fn comments(file: &Parsed) -> impl Iterator<Item = &str> {
    file.comments.iter().map(|span| file.text[span.range()].trim_end())
}

/// Every token but the optional ones, with an empty one at the end of each item.
fn tokens(text: &str) -> Vec<&str> {
    let (mut lexer, mut item, mut all) = (Lexer::new(text), Vec::new(), Vec::new());
    while lexer.next_item(&mut item) {
        for (index, token) in item.iter().enumerate() {
            let is_optional = match token.kind {
                Kind::Comma => super::brackets::is_closer(item[index + 1].kind),
                Kind::Bar => index > 0 && item[index - 1].kind == Kind::Equals,
                _ => false,
            };
            if !is_optional {
                all.push(&text[token.span.range()]);
            }
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use crate::parser::parse_file;

    #[test]
    fn only_layout_may_differ() {
        let same =
            |a: &str, b: &str| super::same_program(&parse_file(a.as_bytes(), true), &parse_file(b.as_bytes(), true));
        assert!(same("x = [1,2,] -- c ", "x =\n  [1, 2] -- c\n"));
        assert!(!same("x = f ?a", "x = f ? a"));
        assert!(!same("x = 0x10", "x = 16"));
        assert!(!same("x = 1 -- c", "x = 1"));
        assert!(!same("x = 1\nx = 2", "x = 1\nx = 3"));
    }
}
