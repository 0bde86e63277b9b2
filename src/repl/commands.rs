//! The entries that start with a colon.

use std::path::Path;

use gadt_syntax::entry::{Form, IT};
use gadt_syntax::{DefId, Name, SourceFile, TypeItem, Visibility, Written, body, items};
use gadt_types::{resolution, type_text};
use rustc_hash::FxHashSet;

use super::{Flow, State};
use crate::cli::Notation;
use crate::commands::Page;
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Action {
    Type,
    Load,
    Reload,
    Browse,
    Derive,
    Help,
    Quit,
}

/// Each with its name, its argument and what it does. No two start with the same letter.
pub(super) const COMMANDS: [(Action, &str, &str, &str); 7] = [
    (Action::Type, "type", "EXPR", "show the type of an expression, without running it"),
    (Action::Load, "load", "FILE", "bring all the names of a file into scope"),
    (Action::Reload, "reload", "", "load the loaded files again"),
    (Action::Browse, "browse", "[MODULE]", "list what the session, or a module, defines"),
    (Action::Derive, "derive", "EXPR", "show the typing derivation of a definition or an expression"),
    (Action::Help, "help", "", "show this text"),
    (Action::Quit, "quit", "", "end the session, as Ctrl-D does"),
];

const HELP: &str = "
Enter an expression, a definition, a data type or an import. `it` is the last value shown.
An empty line ends an entry of several lines. Lines between `:{` and `:}` are one entry.
Ctrl-C stops a computation, Tab completes, and a command may be cut to its first letter.
";

/// What follows the colon, if the text is a command.
pub(super) fn strip_colon(text: &str) -> Option<&str> {
    text.trim_start().strip_prefix(':').filter(|rest| !rest.starts_with([':', '=']))
}

/// The command that a word starts, and the rest of the text.
pub(super) fn split(command: &str) -> (Option<Action>, &str) {
    let (word, argument) = command.split_once(char::is_whitespace).unwrap_or((command, ""));
    let word = if word == "?" { "help" } else { word };
    let found = COMMANDS.iter().find(|(_, name, ..)| !word.is_empty() && name.starts_with(word));
    (found.map(|&(action, ..)| action), argument.trim_start())
}

impl State<'_> {
    pub(super) fn command(&mut self, command: &str) -> Result<Flow> {
        let (action, argument) = split(command);
        let Some(&(action, name, wanted, _)) = COMMANDS.iter().find(|known| Some(known.0) == action) else {
            let word = command.split_whitespace().next().unwrap_or_default();
            return Err(Error::Usage(format!("there is no command `:{word}`; `:help` lists them")));
        };
        let argument = argument.trim_end();
        if argument.is_empty() != wanted.is_empty() && action != Action::Browse {
            return Err(Error::Usage(format!("this command is written `{}`", format!(":{name} {wanted}").trim_end())));
        }
        match action {
            Action::Type => {
                let def = self.subject(argument)?;
                self.say(&format!("{argument} : {}\n", type_text(&self.session.db, def)))
            }
            Action::Derive => {
                let def = self.subject(argument)?;
                self.say(&Page::of(&self.session.db, def)?.render(Notation::Text))
            }
            Action::Load if argument == "-" => Err(Error::Usage("standard input holds the entries".into())),
            Action::Load => self.load(Path::new(argument.trim_matches('"'))),
            Action::Reload => self.reload(),
            Action::Browse if argument.is_empty() => self.say(&self.listing(self.scope.files(), true)),
            Action::Browse => match self.scope.module(&self.session.db, Name::new(argument)) {
                Some(module) => self.say(&self.listing(&[module], false)),
                None => Err(Error::Usage(format!("no module `{argument}` is imported or in the library"))),
            },
            Action::Help => {
                let line = |(_, name, argument, does)| format!("{:<18}{does}\n", format!(":{name} {argument}"));
                self.say(&(COMMANDS.map(line).concat() + HELP))
            }
            Action::Quit => Ok(Flow::Exit(0)),
        }
    }

    /// The definition that the expression names, if it is only a name, and else one made of it.
    fn subject(&mut self, expression: &str) -> Result<DefId> {
        let it = DefId { file: self.check(expression, Form::Expression)?, name: Name::new(IT) };
        let db = &self.session.db;
        let is_alone = matches!(body(db, it), Written::Present(body) if body.tree.exprs.len() == 1);
        Ok(resolution(db, it).mentions().next().filter(|_| is_alone).unwrap_or(it))
    }

    /// The types and values of these files, oldest first, without those that a newer one hides.
    fn listing(&self, newest_first: &[SourceFile], with_private: bool) -> String {
        let (mut seen, mut lines) = (FxHashSet::default(), Vec::new());
        for &file in newest_first {
            let items = items(&self.session.db, file);
            let values = items.values.iter().rev().filter(|value| with_private || !value.private);
            let values = values.filter(|value| seen.insert(value.name));
            lines.extend(values.map(|value| self.signature(DefId { file, name: value.name })));
            let types = items.types.iter().rev().filter(|item| with_private || item.visibility != Visibility::Private);
            lines.extend(types.filter(|item| seen.insert(item.name)).map(|item| outline(item, with_private)));
        }
        lines.into_iter().rev().collect()
    }
}

fn outline(item: &TypeItem, with_private: bool) -> String {
    let keyword = if item.is_alias { "type" } else { "data" };
    let ctors: Vec<&str> = item.ctors.iter().map(|ctor| ctor.as_str()).collect();
    if ctors.is_empty() || !(with_private || item.visibility == Visibility::Public) {
        return format!("{keyword} {}\n", item.name);
    }
    format!("{keyword} {} ({})\n", item.name, ctors.join(", "))
}
