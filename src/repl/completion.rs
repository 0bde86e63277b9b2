//! What Tab offers: commands, paths after `:load`, and names anywhere else.

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use super::commands::{Action, COMMANDS, split, strip_colon};

#[derive(Default)]
pub(super) struct Completion {
    pub names: Vec<String>,
}

impl Completion {
    /// Where the word before the cursor starts, and what it could become.
    fn words(&self, before: &str) -> (usize, Vec<&str>) {
        let start = before.trim_end_matches(|c: char| c.is_alphanumeric() || matches!(c, '_' | '\'' | '.')).len();
        let word = &before[start..];
        if before[..start].trim_start() == ":" {
            return (start, COMMANDS.iter().map(|command| command.1).filter(|name| name.starts_with(word)).collect());
        }
        // A module stands for all its names until its dot has been typed.
        let matching = self.names.iter().filter(|name| name.starts_with(word));
        let cut = matching.map(|name| name[word.len()..].find('.').map_or(&name[..], |dot| &name[..=word.len() + dot]));
        let mut words: Vec<&str> = cut.collect();
        words.dedup();
        (start, words)
    }
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        let (before, pair) = (&line[..cursor], |word: &str| Pair { display: word.into(), replacement: word.into() });
        if before.trim().is_empty() {
            return Ok((cursor, vec![pair("  ")]));
        }
        if strip_colon(before).is_some_and(|command| command.contains(' ') && split(command).0 == Some(Action::Load)) {
            return FilenameCompleter::new().complete_path(line, cursor);
        }
        let (start, words) = self.words(before);
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

impl Hinter for Completion {
    type Hint = String;
}

impl Highlighter for Completion {}
impl Validator for Completion {}
impl Helper for Completion {}

#[cfg(test)]
mod tests {
    use super::Completion;

    #[test]
    fn words() {
        let completion = Completion { names: ["List.map", "List.mapi", "Lit", "größe"].map(String::from).into() };
        assert_eq!(completion.words("f (Li"), (3, vec!["List.", "Lit"]));
        assert_eq!(completion.words("List.m"), (0, vec!["List.map", "List.mapi"]));
        assert_eq!(completion.words(":t grö"), (3, vec!["größe"]));
        assert_eq!(completion.words(":re"), (1, vec!["reload"]));
    }
}
