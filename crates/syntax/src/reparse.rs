//! Parsing after an edit, by reading again only the items that it touched.
//!
//! In a file with no mistakes, an item means the same whatever stands around it. So the stretch of items that holds the
//! edit is parsed alone, before and after. If both declare the same names, and neither has a mistake, no other item can
//! be affected: the new trees take the place of the old, and those below move. A syntax error may reach further, as an
//! unclosed comment does, so it is read with a part on each side, and the one below must be untouched. Any other edit
//! needs a whole parse.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::parsed::Mapped;
use crate::parser::parse_text;
use crate::span::SourceMap;
use crate::{Code, Diagnostic, Parsed};

/// The old text from `start` to `end` has been replaced, and what follows it has moved by a distance that wraps.
#[derive(Clone, Copy)]
struct Splice {
    start: u32,
    end: u32,
    distance: u32,
}

/// What parsing `text` would give, if that follows cheaply from a parse of other text that had no diagnostics.
pub(crate) fn reparse(old: &Parsed, text: String) -> Option<Parsed> {
    let patched = patch(old, &text, 0).or_else(|| patch(old, &text, 1))?;
    Some(Parsed { text, ..patched })
}

/// The parse, without its text, from the edited parts and `margin` more on each side.
fn patch(old: &Parsed, text: &str, margin: usize) -> Option<Parsed> {
    let (start, end) = stretch(old, text, margin)?;
    let new_end = end + text.len() - old.text.len();
    let (old_piece, new_piece) = (old.text.get(start..end)?, text.get(start..new_end)?);
    // Two parses of most of the file would cost more than one of all of it.
    if old_piece.len() > old.text.len() / 2 || (end < old.text.len() && !new_piece.ends_with('\n')) {
        return None;
    }
    let (before, after) = (parse_text(old_piece.to_owned(), true), parse_text(new_piece.to_owned(), true));
    let last_length = |piece: &Parsed| piece.starts.last().map(|&at| piece.text.len() - at as usize);
    let is_contained = |error: &Diagnostic| {
        let is_above_the_last = after.starts.last().is_some_and(|&last| error.span.end < last);
        let stays_inside = end == old.text.len() || (is_above_the_last && last_length(&before) == last_length(&after));
        margin > 0 && error.code == Code::Syntax && stays_inside
    };
    let stands_alone = after.diagnostics.iter().all(is_contained)
        && after.imports.is_empty()
        && after.copied <= before.copied
        && after.starts.first().is_some_and(|&first| starts_line(new_piece, first as usize))
        && !new_piece.starts_with("#!");
    if !stands_alone || before.items != after.items {
        return None;
    }

    let splice = Splice { start: start as u32, end: end as u32, distance: (new_end as u32).wrapping_sub(end as u32) };
    Some(Parsed {
        comments: splice.list(&old.comments, &after.comments, |span| span.start, |span, by| span.moved(by)),
        starts: splice.list(&old.starts, &after.starts, |&at| at, |at, by| at.wrapping_add(by)),
        diagnostics: after.diagnostics.iter().map(|error| splice.diagnostic(error.clone())).collect(),
        items: old.items.clone(),
        signatures: splice.parts(&old.signatures, &after.signatures),
        bodies: splice.parts(&old.bodies, &after.bodies),
        types: splice.parts(&old.types, &after.types),
        imports: old.imports.iter().map(|map| splice.map(map)).collect(),
        declarations: old.declarations.wrapping_sub(before.declarations).wrapping_add(after.declarations),
        copied: old.copied,
        text: String::new(),
    })
}

fn starts_line(text: &str, at: usize) -> bool {
    at == 0 || text.as_bytes()[at - 1] == b'\n'
}

/// The bytes of the old text, from the start of one part to that of another, outside which the texts are the same.
fn stretch(old: &Parsed, text: &str, margin: usize) -> Option<(usize, usize)> {
    const BLOCK: usize = 256;
    let (before, after) = (old.text.as_bytes(), text.as_bytes());
    let blocks = before.chunks_exact(BLOCK).zip(after.chunks_exact(BLOCK)).take_while(|(a, b)| a == b).count() * BLOCK;
    let prefix = blocks + before[blocks..].iter().zip(&after[blocks..]).take_while(|(a, b)| a == b).count();
    let (before, after) = (&before[prefix..], &after[prefix..]);
    let blocks =
        before.rchunks_exact(BLOCK).zip(after.rchunks_exact(BLOCK)).take_while(|(a, b)| a == b).count() * BLOCK;
    let rest = before.iter().rev().skip(blocks).zip(after.iter().rev().skip(blocks));
    let changed_to = old.text.len() - blocks - rest.take_while(|(a, b)| a == b).count();

    // Text added just before a part may continue the one above, so that one is read again too.
    let first = old.starts.partition_point(|&at| (at as usize) < prefix).checked_sub(1 + margin);
    let next = old.starts.partition_point(|&at| at as usize <= changed_to) + margin;
    let start = first.map_or(0, |first| old.starts[first] as usize);
    let end = old.starts.get(next).map_or(old.text.len(), |&at| at as usize);
    (starts_line(&old.text, start) && (end == old.text.len() || starts_line(&old.text, end))).then_some((start, end))
}

impl Splice {
    fn diagnostic(self, mut error: Diagnostic) -> Diagnostic {
        let edits = error.fix.iter_mut().flat_map(|fix| &mut fix.edits);
        for span in error.labels.iter_mut().chain(edits).map(|(span, _)| span).chain([&mut error.span]) {
            *span = span.moved(self.start);
        }
        error
    }

    fn map(self, old: &SourceMap) -> SourceMap {
        old.moved(if old.name.start >= self.end { self.distance } else { 0 })
    }

    fn parts<K: Copy + Eq + Hash, T>(
        self,
        old: &FxHashMap<K, Mapped<T>>,
        new: &FxHashMap<K, Mapped<T>>,
    ) -> FxHashMap<K, Mapped<T>> {
        let placed = |part: &Mapped<T>, map| Mapped { tree: part.tree.clone(), map, fingerprint: part.fingerprint };
        let kept = old.iter().map(|(&name, part)| (name, placed(part, self.map(&part.map))));
        kept.chain(new.iter().map(|(&name, part)| (name, placed(part, part.map.moved(self.start))))).collect()
    }

    fn list<T: Copy>(self, old: &[T], new: &[T], position: fn(&T) -> u32, moved: fn(T, u32) -> T) -> Vec<T> {
        let above = old.iter().take_while(|it| position(it) < self.start).copied();
        let below = old.iter().skip_while(|it| position(it) < self.end).map(|&it| moved(it, self.distance));
        above.chain(new.iter().map(|&it| moved(it, self.start))).chain(below).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Debug;

    use super::*;
    use crate::{LIBRARY, Name};

    fn described<T: Debug>(parts: &FxHashMap<Name, Mapped<T>>) -> Vec<String> {
        let describe = |(name, part): (&Name, &Mapped<T>)| {
            let spans: Vec<_> = part.map.spans.iter().map(|span| span.moved(part.map.moved)).collect();
            format!("{name} {:?} {:?} {spans:?} {}", part.tree, part.map.name, part.fingerprint)
        };
        let mut lines: Vec<_> = parts.iter().map(describe).collect();
        lines.sort();
        lines
    }

    fn whole(parsed: &Parsed) -> impl PartialEq + Debug {
        let parts = [described(&parsed.signatures), described(&parsed.bodies), described(&parsed.types)];
        (parts, &parsed.diagnostics, &parsed.items, &parsed.comments, &parsed.starts, parsed.declarations)
    }

    #[test]
    fn random_edits_give_what_a_whole_parse_does() {
        let inserts: Vec<&str> =
            "~ ~\n~1~x~ + 1~-- c\n~{-~-}~{- c -}~\n  ~private ~\nf = 1\n~#!~(~)~\"~| ~ ) {-~ where ~\n(\n~ case ~end ~::"
                .split('~')
                .collect();
        let (mut random, mut patched, mut broken) = (fastrand::Rng::with_seed(4), 0, 0);
        let text = LIBRARY.iter().find(|(module, _)| *module == "Prelude").unwrap().1;
        let mut old = parse_text(text.to_owned(), true);
        for _ in 0..6000 {
            let mut text = old.text.clone();
            let near_a_start = old.starts[random.usize(..old.starts.len())] as usize;
            let start = if random.bool() { near_a_start } else { random.usize(..text.len()) };
            let range = text.floor_char_boundary(start)..text.floor_char_boundary(start + random.usize(..3));
            text.replace_range(range, inserts[random.usize(..inserts.len())]);
            if let Some(new) = reparse(&old, text.clone()) {
                let expected = parse_text(text, true);
                assert_eq!(whole(&new), whole(&expected));
                match new.diagnostics.is_empty() {
                    true => (old, patched) = (new, patched + 1),
                    false => broken += 1,
                }
            }
        }
        assert!(patched > 500 && broken > 500, "only {patched} good and {broken} bad edits were patched");
    }
}
