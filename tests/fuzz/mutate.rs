//! Small random changes to the programs under `tests/cases`.

use std::path::Path;

use fastrand::Rng;
use walkdir::WalkDir;

/// Tokens that can stand for one another, often without making an error.
const FAMILIES: &[&[&str]] = &[
    &["+", "-", "*", "/", "%"],
    &["==", "!=", "<", "<=", ">", ">="],
    &["&&", "||"],
    &["True", "False"],
    &["forall", "exists"],
    &["Int", "Float", "String", "Bool", "a"],
    &["Inl", "Inr"],
    &["fst", "snd"],
];
const NUMBERS: &[&str] = &["0", "1", "2", "3", "7", "(-1)", "64", "4611686018427387903"];
const FRAGMENTS: &str = "( ) [ ] { } {- -} -- \" ' \\ \\u{ | -> => /\\ :: := ; , . : = @ ? ! _ \n \r \t \0 λ ∀ ∃ ℕ × ★ “ é \u{301} \
    \u{FEFF} \u{202E} 0x 1e 1e999 99999999999999999999 let rec and in if then else case of end data type where with \
    import private abstract forall exists Nat Type S Vec";

/// The text of each case that is one file.
pub fn corpus() -> Vec<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let paths = WalkDir::new(root).max_depth(2).sort_by_file_name().into_iter().map(|entry| entry.unwrap().into_path());
    let sources = paths.filter(|path| path.extension().is_some_and(|extension| extension == "gadt"));
    sources.filter_map(|path| std::fs::read_to_string(path).ok()).collect()
}

/// Words, runs of operator characters, and other characters one by one. Comment lines are left out.
fn tokens(text: &str) -> Vec<&str> {
    let class = |c: char| match c {
        _ if c.is_alphanumeric() || c == '_' => Some(0),
        _ if "+-*/<>=!&|:".contains(c) => Some(1),
        _ => None,
    };
    let mut tokens = Vec::new();
    for mut line in text.split_inclusive('\n').filter(|line| !line.starts_with("--")) {
        while let Some(first) = line.chars().next() {
            let run = line.find(|c| class(c).is_none() || class(c) != class(first)).unwrap_or(line.len());
            let (token, rest) = line.split_at(run.max(first.len_utf8()));
            tokens.push(token);
            line = rest;
        }
    }
    tokens
}

/// Replaces a few tokens by others of their kind, which keeps the syntax and sometimes the types.
pub fn gently(text: &str, rng: &mut Rng) -> String {
    let mut tokens = tokens(text);
    let mut changes = rng.usize(1..=2);
    for _ in 0..tokens.len() {
        let at = rng.usize(..tokens.len());
        let Some(other) = relative(&tokens, at, rng).filter(|&other| other != tokens[at]) else { continue };
        tokens[at] = other;
        changes -= 1;
        if changes == 0 {
            break;
        }
    }
    tokens.concat()
}

fn relative<'a>(tokens: &[&'a str], at: usize, rng: &mut Rng) -> Option<&'a str> {
    const KEYWORDS: &str = "let rec and in if then else case of end data type where with import forall exists main";
    let token = tokens[at];
    if let Some(family) = FAMILIES.iter().find(|family| family.contains(&token)) {
        return rng.choice(family.iter().copied());
    }
    if token.starts_with(|c: char| c.is_ascii_digit()) {
        return rng.choice(NUMBERS.iter().copied());
    }
    let is_name = |word: &str| word.starts_with(char::is_alphabetic) && !KEYWORDS.split(' ').any(|key| key == word);
    let is_upper = |word: &str| word.starts_with(char::is_uppercase);
    let near = &tokens[at.saturating_sub(30)..tokens.len().min(at + 30)];
    let names: Vec<&str> =
        near.iter().copied().filter(|&word| is_name(word) && is_upper(word) == is_upper(token)).collect();
    rng.choice(names).filter(|_| is_name(token))
}

/// Cuts, copies and inserts tokens, and now and then damages the bytes.
pub fn roughly(text: &str, donor: &str, rng: &mut Rng) -> Vec<u8> {
    let (mut tokens, donor) = (tokens(text), tokens(donor));
    let fragments: Vec<&str> = FRAGMENTS.split(' ').collect();
    let stretch = |length: usize, rng: &mut Rng| {
        let start = rng.usize(..=length);
        let longest = if rng.bool() { 2 } else { 20 };
        start..length.min(start + rng.usize(1..=longest))
    };
    for _ in 0..rng.usize(1..=4) {
        let place = stretch(tokens.len(), rng);
        let inserted = match rng.u8(..4) {
            0 => Vec::new(),
            1 => tokens[stretch(tokens.len(), rng)].to_vec(),
            2 => donor[stretch(donor.len(), rng)].to_vec(),
            _ => vec![fragments[rng.usize(..fragments.len())]],
        };
        let replaced = if rng.bool() || inserted.is_empty() { place } else { place.start..place.start };
        tokens.splice(replaced, inserted);
    }
    let mut bytes = tokens.concat().into_bytes();
    let at = rng.usize(..=bytes.len());
    match rng.u8(..20) {
        0 => bytes.truncate(at),
        1 => bytes.insert(at, rng.u8(..)),
        _ => {}
    }
    bytes
}
