//! A derivation as an indented tree, each conclusion above its premises.

use gadt_types::Piece;

use super::page::{Page, count_steps, effects, joined, rule_name, visible};
use super::parts::Parts;

const LEVELS: usize = 28;

pub fn render(page: &Page) -> String {
    let signature = page.ty.as_ref().map_or(String::new(), |ty| format!(" : {ty}"));
    let mut out = format!("{}{signature}\n{}\n", page.name, page.summary());
    Parts::each(|parts, part| {
        out += "\n";
        out.extend(part.user().map(|user| format!("D{}, a premise in {user}:\n", part.number)));
        Tree { page, parts, out: &mut out }.step(part.root, "", LEVELS);
    });
    if !page.derivation.afterwards.is_empty() {
        out += "\nSolved afterwards:\n";
        out.extend(page.derivation.afterwards.iter().map(|effect| format!("  {}\n", line(&effect.what))));
    }
    out.extend(page.errors.iter().map(|error| format!("\n{error}\n")));
    out
}

struct Tree<'a> {
    page: &'a Page,
    parts: &'a mut Parts,
    out: &'a mut String,
}

impl Tree<'_> {
    /// Finishes the current line with a step. `margin` starts the lines of its premises.
    fn step(&mut self, at: usize, margin: &str, levels_left: usize) {
        let derivation = &self.page.derivation;
        let step = &derivation.steps[at];
        let cross = if step.failed { "✗ " } else { "" };
        *self.out += &format!("{cross}{}  {}", rule_name(step), line(&step.judgment));
        if !step.effects.is_empty() {
            *self.out += &format!("  {}", line(&effects(&step.effects)));
        }
        *self.out += if step.abridged { "  [abridged]" } else { "" };
        *self.out += if self.page.failing == Some(at) { "  [fails here]" } else { "" };
        if self.page.is_folded(at) {
            *self.out += &format!("  [holds, in {}]\n", count_steps(step.size));
        } else if let Some(number) = self.parts.name_if_deep(at, step, levels_left) {
            *self.out += &format!("  [see D{number}]\n");
        } else {
            *self.out += "\n";
            let mut premises = derivation.premises(at).peekable();
            while let Some(premise) = premises.next() {
                let (branch, below) = if premises.peek().is_some() { ("├ ", "│ ") } else { ("└ ", "  ") };
                self.out.extend([margin, branch]);
                self.step(premise, &format!("{margin}{below}"), levels_left.saturating_sub(1));
            }
        }
    }
}

/// Terminals draw a struck `!` badly, so that mark is left out, as the paper often leaves it.
fn line(pieces: &[Piece]) -> String {
    joined(pieces, " ", |piece| match piece {
        Piece::Source(text) | Piece::Type(text) => Some(visible(text)),
        Piece::Symbol(symbol) => Some(symbol.to_string()),
        Piece::Mark(principal) => principal.then(|| "!".into()),
    })
}
