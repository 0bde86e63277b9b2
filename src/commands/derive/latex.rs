//! A derivation as a LaTeX document of inference trees, cut into named parts that each fit on a page.
//!
//! Widths are estimated, in typewriter characters, and heights are in lines. The preamble shrinks what is still too wide.

use gadt_types::{Piece, Step};

use super::page::{Page, count_steps, effects, rule_name};
use super::parts::Parts;
use super::tex;

const PAGE_WIDTH: usize = 150;
const PAGE_HEIGHT: usize = 27;
/// The gap after a premise, which holds the names of its rules.
const GAP: usize = 14;
const NAME_WIDTH: usize = 4;
/// A premise of this many steps is stacked with the others rather than named.
const SMALL: usize = 4;
/// More named premises than this are shown as a range.
const NAMES_LISTED: usize = 8;

#[derive(Clone, Copy, Default)]
struct Extent {
    width: usize,
    height: usize,
    /// Whether the subtree is shown apart, and only its name stands in its place.
    named: bool,
}

impl Extent {
    const NAME: Extent = Extent { width: NAME_WIDTH, height: 1, named: true };
}

pub fn render(page: &Page) -> String {
    let mut out = String::from(include_str!("preamble.tex"));
    let signature = page.ty.as_ref().map_or(String::new(), |ty| format!(" : {}", tex::ty(ty)));
    out += &format!("{{\\large {}{signature}\\par}}\n{}\n\n", tex::verbatim(&page.name), page.summary());
    out.extend(page.errors.iter().map(|error| format!("{{\\small\\failed{{{}}}\\par}}\n", tex::verbatim(error))));
    let extents = vec![Extent::default(); page.derivation.steps.len()];
    let mut trees = Trees { page, extents };
    (0..page.derivation.steps.len()).rev().for_each(|at| trees.measure(at));
    Parts::each(|parts, part| {
        let tree = trees.inference(part.root, parts);
        let heading = match part.used_in {
            Some(user) => format!("\\D{{{}}}, a premise in \\D{{{user}}}", part.number),
            None if parts.are_several() => "\\D{1}".into(),
            None => String::new(),
        };
        out += &format!("\\tree{{{heading}}}{{{tree}}}\n");
    });
    if !page.derivation.afterwards.is_empty() {
        out += "\\par\\bigskip Solved afterwards:\\par\\nopagebreak\n";
        out.extend(
            page.derivation.afterwards.iter().map(|effect| format!("\\quad {}\\par\n", tex::line(&effect.what))),
        );
    }
    out + "\\end{document}\n"
}

struct Trees<'a> {
    page: &'a Page,
    extents: Vec<Extent>,
}

impl Trees<'_> {
    fn premises(&self, at: usize) -> Vec<usize> {
        if self.page.is_folded(at) { Vec::new() } else { self.page.derivation.premises(at).collect() }
    }

    /// Decides which of a step's premises are named. They have been measured already.
    fn measure(&mut self, at: usize) {
        let (steps, premises) = (&self.page.derivation.steps, self.premises(at));
        let lines = conclusion(&steps[at]);
        let own_height = lines.len() + usize::from(self.page.is_folded(at));
        let size = |premise: usize| if self.page.is_folded(premise) { 1 } else { steps[premise].size };
        let largest = premises.iter().copied().max_by_key(|&premise| size(premise));
        // Stacked trees are hard to tell from one tall tree, so only small ones are stacked.
        let large = premises.iter().copied().filter(|&premise| size(premise) > SMALL);
        let (last, first): (Vec<usize>, Vec<usize>) = large.partition(|&premise| Some(premise) == largest);
        for to_name in [first, last] {
            if self.tiers(&premises).len() > 1 {
                to_name.into_iter().for_each(|premise| self.extents[premise] = Extent::NAME);
            }
        }
        for to_name in [largest.as_slice(), &premises] {
            if self.extent_of(&premises).height + own_height > PAGE_HEIGHT {
                to_name.iter().for_each(|&premise| self.extents[premise] = Extent::NAME);
            }
        }
        let above = self.extent_of(&premises);
        let width = lines.iter().map(|line| line.iter().map(width).sum()).fold(above.width, usize::max);
        self.extents[at] = Extent { width, height: above.height + own_height, named: false };
    }

    fn is_range(&self, premises: &[usize]) -> bool {
        premises.len() > NAMES_LISTED && premises.iter().all(|&premise| self.extents[premise].named)
    }

    fn tiers<'p>(&self, premises: &'p [usize]) -> Vec<&'p [usize]> {
        wrapped(premises, PAGE_WIDTH + GAP, |&premise| self.extents[premise].width + GAP)
    }

    fn extent_of(&self, premises: &[usize]) -> Extent {
        if self.is_range(premises) {
            return Extent { width: 4 * NAME_WIDTH, ..Extent::NAME };
        }
        let tiers = self.tiers(premises);
        // The space between two tiers is about half a line.
        let mut whole = Extent { height: tiers.len() / 2, ..Extent::default() };
        for tier in tiers {
            let extents = || tier.iter().map(|&premise| self.extents[premise]);
            whole.width = whole.width.max(extents().map(|extent| extent.width + GAP).sum::<usize>() - GAP);
            whole.height += extents().map(|extent| extent.height).max().unwrap_or(0);
        }
        whole
    }

    /// Recurses no deeper than a page is high.
    fn inference(&self, at: usize, parts: &mut Parts) -> String {
        let (step, premises) = (&self.page.derivation.steps[at], self.premises(at));
        let above = if self.page.is_folded(at) {
            format!("\\strut\\textit{{holds, in {}}}", count_steps(step.size))
        } else if self.page.failing == Some(at) && premises.is_empty() {
            "\\strut\\failed{\\textbf{fails here}}".into()
        } else {
            self.above(&premises, parts)
        };
        let rows: String = conclusion(step).iter().map(|line| format!("\\row{{{}}}", tex::line(line))).collect();
        let mut name = tex::symbols(rule_name(step));
        if step.failed {
            name = format!(
                "\\failed{{{name}{}}}",
                if self.page.failing == Some(at) { " \\textbf{fails}" } else { "$^*$" }
            );
        }
        format!("%\n\\infer{{{name}}}{{{above}}}{{%\n\\stack{{{rows}}}}}")
    }

    fn above(&self, premises: &[usize], parts: &mut Parts) -> String {
        if self.is_range(premises) {
            let numbers: Vec<usize> = premises.iter().map(|&premise| parts.name(premise)).collect();
            return format!("\\D{{{}}}\\quad$\\cdots$\\quad\\D{{{}}}", numbers[0], numbers[numbers.len() - 1]);
        }
        let mut tiers = Vec::new();
        for tier in self.tiers(premises) {
            tiers.push(tier.iter().map(|&premise| self.premise(premise, parts)).collect::<Vec<_>>().join("\\beside "));
        }
        if tiers.len() > 1 { format!("\\tiers{{\\tier{{{}}}}}", tiers.join("}\\tier{")) } else { tiers.concat() }
    }

    fn premise(&self, at: usize, parts: &mut Parts) -> String {
        if self.extents[at].named { format!("\\D{{{}}}", parts.name(at)) } else { self.inference(at, parts) }
    }
}

/// The lines under a rule's bar. Its effects go on a line of their own unless they are short.
fn conclusion(step: &Step) -> Vec<Vec<Piece>> {
    let mut after = effects(&step.effects);
    after.extend(step.abridged.then_some(Piece::Symbol("(abridged)")));
    let whole = [&step.judgment[..], &after].concat();
    let groups = if whole.iter().map(width).sum::<usize>() <= PAGE_WIDTH / 2 {
        vec![&whole]
    } else {
        vec![&step.judgment, &after]
    };
    groups.into_iter().flat_map(|group| wrapped(group, PAGE_WIDTH, width)).map(<[Piece]>::to_vec).collect()
}

fn width(piece: &Piece) -> usize {
    1 + match piece {
        Piece::Source(text) => text.len(),
        Piece::Type(text) => text.len() * 4 / 5,
        Piece::Symbol(symbol) => symbol.chars().count(),
        Piece::Mark(_) => 1,
    }
}

/// Fills lines from the left. An item that is wider than a line gets one to itself.
fn wrapped<T>(items: &[T], room: usize, width: impl Fn(&T) -> usize) -> Vec<&[T]> {
    let (mut lines, mut start, mut used) = (Vec::new(), 0, 0);
    for (at, item) in items.iter().enumerate() {
        if at > start && used + width(item) > room {
            lines.push(&items[start..at]);
            (start, used) = (at, 0);
        }
        used += width(item);
    }
    lines.extend((start < items.len()).then(|| &items[start..]));
    lines
}
