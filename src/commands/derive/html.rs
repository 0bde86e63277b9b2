//! A derivation as one page that needs no other file. Nodes fold without the script, which only serves the buttons.

use gadt_types::{Piece, Rule};

use super::page::{Page, count_steps, effects, joined, rule_name, visible};
use super::parts::Parts;

/// Browsers flatten elements that nest more than 512 deep, and a reader runs out of width long before.
const LEVELS: usize = 40;
/// A larger derivation starts with only its first levels unfolded.
const SHOWN_WHOLE: usize = 300;
const LEVELS_UNFOLDED: usize = 8;

pub fn render(page: &Page) -> String {
    let name = escaped(&page.name);
    let signature =
        page.ty.as_ref().map_or(String::new(), |ty| format!(" : <span class=\"type\">{}</span>", escaped(ty)));
    let mut out = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>Derivation of {name}</title>\n<style>\n{}</style>\n</head>\n<body>\n\
         <h1>{name}{signature}</h1>\n<p>{}</p>\n",
        include_str!("page.css"),
        escaped(&page.summary()),
    );
    out.extend(page.errors.iter().map(|error| format!("<p class=\"error\">{}</p>\n", escaped(error))));
    out += include_str!("controls.html");
    Parts::each(|parts, part| {
        let number = part.number;
        out += &format!("<section id=\"D{number}\">\n");
        if let Some(user) = part.user() {
            out += &format!("<h2>D{number}, a premise in <a href=\"#use{number}\">{user}</a></h2>\n");
        }
        Tree { page, parts, out: &mut out }.step(part.root, 0);
        out += "</section>\n";
    });
    if !page.derivation.afterwards.is_empty() {
        out += "<section>\n<h2>Solved afterwards</h2>\n";
        let solutions = page.derivation.afterwards.iter();
        out.extend(solutions.map(|effect| format!("<div class=\"leaf\">{}</div>\n", line(&effect.what))));
        out += "</section>\n";
    }
    out + "</body>\n</html>\n"
}

struct Tree<'a> {
    page: &'a Page,
    parts: &'a mut Parts,
    out: &'a mut String,
}

impl Tree<'_> {
    fn step(&mut self, at: usize, level: usize) {
        let derivation = &self.page.derivation;
        let step = &derivation.steps[at];
        let kind = match step.rule {
            _ if step.failed => " failed",
            Some(rule) if Rule::EXTENSIONS.contains(&rule) => " extension",
            _ => "",
        };
        let mut row = format!("<b class=\"rule{kind}\">{}</b> {}", escaped(rule_name(step)), line(&step.judgment));
        if !step.effects.is_empty() {
            row += &format!(" <span class=\"effects\">{}</span>", line(&effects(&step.effects)));
        }
        row += if step.abridged { " <em>abridged</em>" } else { "" };
        row += if self.page.failing == Some(at) { " <strong>fails here</strong>" } else { "" };
        if let Some(number) = self.parts.name_if_deep(at, step, LEVELS.saturating_sub(level)) {
            *self.out += &format!(
                "<div class=\"leaf\" id=\"use{number}\">{row} <a href=\"#D{number}\">see D{number}</a></div>\n"
            );
        } else if step.size == 1 {
            *self.out += &format!("<div class=\"leaf\">{row}</div>\n");
        } else {
            let is_near = derivation.steps.len() <= SHOWN_WHOLE || level < LEVELS_UNFOLDED;
            let open = if step.failed || (is_near && !self.page.fails()) { " open" } else { "" };
            *self.out +=
                &format!("<details{open}><summary>{row} <small>{}</small></summary>\n", count_steps(step.size));
            derivation.premises(at).for_each(|premise| self.step(premise, level + 1));
            *self.out += "</details>\n";
        }
    }
}

fn line(pieces: &[Piece]) -> String {
    joined(pieces, " ", |piece| {
        Some(match piece {
            Piece::Source(text) => format!("<code>{}</code>", escaped(text)),
            Piece::Type(text) => format!("<span class=\"type\">{}</span>", escaped(text)),
            Piece::Symbol(symbol) => escaped(symbol),
            Piece::Mark(true) => "<b>!</b>".into(),
            Piece::Mark(false) => "<s>!</s>".into(),
        })
    })
}

fn escaped(text: &str) -> String {
    visible(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
