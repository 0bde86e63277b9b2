//! Text as LaTeX. The output is ASCII, and nothing that a program says can become a command.

use gadt_types::Piece;

use super::page::{joined, visible};

/// Source text, in the typewriter font, which has every ASCII character at its own code.
pub fn verbatim(text: &str) -> String {
    let mut out = String::from("\\texttt{");
    for character in visible(text).chars() {
        match character {
            '…' => out += "\\ldots{}",
            _ if !character.is_ascii()
                && let Some(math) = math(character) =>
            {
                out += &format!("${{{math}}}$")
            }
            ' ' => out += "\\ ",
            // pdflatex stops at a character that it has no glyph for.
            _ if !character.is_ascii() => character.escape_unicode().for_each(|part| literal(part, &mut out)),
            _ => literal(character, &mut out),
        }
    }
    out + "}"
}

fn literal(character: char, out: &mut String) {
    if character.is_ascii_alphanumeric() || "()[].,:;=+-*/".contains(character) {
        out.push(character);
    } else {
        // The font keeps its upright quote and its grave accent apart from the curly quotes.
        let code = match character {
            '\'' => 13,
            '`' => 18,
            _ => u32::from(character),
        };
        *out += &format!("{{\\char{}}}", code);
    }
}

/// The name of a rule, or a symbol of a judgment. Neither comes from the program.
pub fn symbols(text: &str) -> String {
    let mut out = String::new();
    for character in text.replace("α̂", "α").chars() {
        match if character == 'α' { Some("\\hat\\alpha") } else { math(character) } {
            Some(math) => out += &format!("${{{math}}}$"),
            None => out.push(character),
        }
    }
    format!("\\textsf{{{out}}}")
}

fn math(character: char) -> Option<&'static str> {
    Some(match character {
        '∀' => "\\forall",
        '∃' => "\\exists",
        '⊃' => "\\supset",
        '∧' => "\\wedge",
        '⊥' => "\\bot",
        '→' => "\\to",
        '×' => "\\times",
        '⊕' => "\\oplus",
        '≡' => "\\equiv",
        '⇐' => "\\Leftarrow",
        '⇒' => "\\Rightarrow",
        '≫' => "\\gg",
        '↝' => "\\rightsquigarrow",
        '⊢' => "\\vdash",
        '⊣' => "\\dashv",
        '⌈' => "\\lceil",
        '⌉' => "\\rceil",
        'Γ' => "\\Gamma",
        '·' => "\\cdot",
        '…' => "\\ldots",
        '⁺' => "^+",
        '⁻' => "^-",
        '−' => "-",
        '+' => "+",
        '<' => "<",
        'λ' => "\\lambda",
        'ℕ' => "\\mathbb{N}",
        '★' => "\\star",
        _ => return None,
    })
}

/// The operators of types, with what the paper writes for them.
const OPERATORS: [(&str, &str); 6] =
    [("->", "\\to "), ("=>", "\\supset "), ("/\\", "\\wedge "), ("*", "\\cdot "), ("|", "\\mid "), (". ", ".\\;")];

/// A type in the paper's notation, with hats on its unknowns.
pub fn ty(mut text: &str) -> String {
    let is_word = |character: char| character.is_alphanumeric() || "?_'".contains(character);
    let mut out = String::from("$");
    while let Some(first) = text.chars().next() {
        let operator = OPERATORS.iter().find(|operator| text.starts_with(operator.0));
        let word_length = text.find(|character| !is_word(character)).unwrap_or(text.len());
        let (token, rest) = text.split_at(operator.map_or(word_length.max(first.len_utf8()), |it| it.0.len()));
        text = rest;
        match token {
            _ if let Some(operator) = operator => out += operator.1,
            "forall" | "exists" => {
                out += &format!("\\{token} ");
                text = text.trim_start();
            }
            // Mathematics spaces its operators itself, so only application needs a gap.
            " " if out.ends_with(['}', ')']) && text.starts_with(|next| is_word(next) || next == '(') => out += "\\;",
            " " => {}
            "(" | ")" | "," | "=" | "+" => out += token,
            _ if is_word(first) => out += &word(token),
            _ => out += &format!("\\mbox{{{}}}", verbatim(token)),
        }
    }
    out + "$"
}

fn word(word: &str) -> String {
    let is_subscript = |character| ('₀'..='₉').contains(&character);
    let (name, subscript) = word.split_at(word.find(is_subscript).unwrap_or(word.len()));
    let stem = name.trim_start_matches('?');
    let font = if stem.starts_with(char::is_lowercase) { "mathit" } else { "mathsf" };
    let mut out = if stem.chars().all(|character| character.is_ascii_alphanumeric() || "_'".contains(character)) {
        format!("\\{font}{{{}}}", stem.replace('_', "\\_"))
    } else {
        format!("\\mbox{{{}}}", verbatim(stem))
    };
    if stem != name {
        out = format!("\\{}{{{out}}}", if stem.len() == 1 { "hat" } else { "widehat" });
    }
    let digits = subscript.chars().filter_map(|digit| char::from_digit((digit as u32).wrapping_sub('₀' as u32), 10));
    if subscript.is_empty() { out } else { format!("{{{out}}}_{{{}}}", digits.collect::<String>()) }
}

pub fn line(pieces: &[Piece]) -> String {
    joined(pieces, "\\ ", |piece| {
        Some(match piece {
            Piece::Source(text) => verbatim(text),
            Piece::Type(text) => ty(text),
            Piece::Symbol(symbol) => symbols(symbol),
            Piece::Mark(true) => "\\principal{}".into(),
            Piece::Mark(false) => "\\guessed{}".into(),
        })
    })
}

#[cfg(test)]
mod tests {
    use gadt_types::Rule;

    use super::{symbols, ty, verbatim};

    #[test]
    fn every_rule_has_an_ascii_name() {
        for rule in Rule::OF_THE_PAPER.iter().chain(Rule::EXTENSIONS) {
            assert!(symbols(rule.name()).is_ascii(), "{}", rule.name());
        }
    }

    #[test]
    fn types_take_the_notation_of_the_paper() {
        let expected = r"$\forall \mathit{a}.\;\mathsf{Vec}\;{\hat{\mathit{n}}}_{12}\;\mathit{a}\to \mathit{a\_b'}$";
        assert_eq!(ty("forall a. Vec ?n₁₂ a -> a_b'"), expected);
    }

    #[test]
    fn source_text_cannot_be_a_command() {
        assert_eq!(verbatim("\\x %é"), r"\texttt{{\char92}x\ {\char37}{\char92}u{\char123}e9{\char125}}");
    }
}
