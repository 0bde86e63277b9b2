//! Reads lines from a terminal or a pipe, and gathers them into entries.

use std::collections::VecDeque;
use std::io::{self, BufRead, ErrorKind, IsTerminal, Read};
use std::path::PathBuf;

use gadt_runtime::describe;
use gadt_syntax::MAX_FILE_BYTES;
use gadt_syntax::entry::{Form, Progress, continues, form, progress};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use super::commands::strip_colon;
use super::completion::Completion;
use crate::error::{Error, Result, eprint};

const PROMPT: &str = "gadt> ";
const CONTINUATION: &str = "    | ";
const HISTORY_ENTRIES: usize = 1000;

pub struct Input {
    /// `None` if the input is not a terminal.
    editor: Option<Editor<Completion, FileHistory>>,
    history: Option<PathBuf>,
    /// Lines that have been read, and belong to later entries.
    ahead: VecDeque<String>,
}

enum Line {
    Text(String),
    /// Ctrl-C, or a line that could not be read: the entry is dropped.
    Cancelled,
    End,
}

fn unreadable(reason: impl std::fmt::Display) -> Error {
    Error::Usage(format!("cannot read standard input: {reason}"))
}

fn history_path() -> Option<PathBuf> {
    match std::env::var_os("GADT_HISTORY") {
        Some(path) => (!path.is_empty()).then(|| path.into()),
        None => Some(dirs::state_dir().or_else(dirs::data_local_dir)?.join("gadt").join("history")),
    }
}

impl Input {
    pub fn open() -> Result<Input> {
        if !io::stdin().is_terminal() {
            return Ok(Input { editor: None, history: None, ahead: VecDeque::new() });
        }
        let config = Config::builder().max_history_size(HISTORY_ENTRIES).map_err(unreadable)?;
        // Without the check, the prompt would overwrite output that does not end its line.
        let config = config.completion_type(CompletionType::List).check_cursor_position(true).build();
        let mut editor = Editor::with_config(config).map_err(unreadable)?;
        editor.set_helper(Some(Completion::default()));
        // A session works as well without its history, so no failure to read or write that is reported.
        let history = history_path();
        if let Some(path) = &history {
            _ = path.parent().map(std::fs::create_dir_all);
            _ = editor.load_history(path);
        }
        eprint(&format!("gadt {}. `:help` lists the commands, and Ctrl-D ends.\n", env!("CARGO_PKG_VERSION")));
        Ok(Input { editor: Some(editor), history, ahead: VecDeque::new() })
    }

    pub fn is_terminal(&self) -> bool {
        self.editor.is_some()
    }

    /// Sets the names to complete.
    pub fn offer(&mut self, names: impl FnOnce() -> Vec<String>) {
        if let Some(completion) = self.editor.as_mut().and_then(Editor::helper_mut) {
            completion.names = names();
        }
    }

    /// `None` at the end of the input.
    pub fn entry(&mut self) -> Result<Option<String>> {
        let text = match self.line(PROMPT)? {
            Line::End => return Ok(None),
            Line::Cancelled => None,
            Line::Text(line) if line.trim() == ":{" => self.block()?,
            Line::Text(line) if strip_colon(&line).is_some() || line.contains('\n') => Some(line),
            Line::Text(line) => self.complete(line.trim_start().to_owned())?,
        };
        let text = text.unwrap_or_default();
        if let Some(editor) = &mut self.editor
            && editor.add_history_entry(&text).unwrap_or(false)
            && let Some(path) = &self.history
        {
            _ = editor.append_history(path);
        }
        Ok(Some(text))
    }

    fn block(&mut self) -> Result<Option<String>> {
        let mut lines = Vec::new();
        loop {
            match self.line(CONTINUATION)? {
                Line::Cancelled => return Ok(None),
                Line::Text(line) if line.trim() != ":}" => lines.push(line),
                Line::Text(_) | Line::End => return Ok(Some(lines.join("\n"))),
            }
        }
    }

    /// Adds the lines that belong to the entry.
    fn complete(&mut self, mut text: String) -> Result<Option<String>> {
        loop {
            let progress = progress(&text);
            // Looking at the next line costs a person a key, and would keep an expression from reading its input.
            let is_cheap = (!self.is_terminal() && form(&text) == Form::Items) || !self.ahead.is_empty();
            if matches!(progress, Progress::Whole | Progress::Broken) && (!is_cheap || form(&text) == Form::Empty) {
                return Ok(Some(text));
            }
            let line = match self.line(CONTINUATION)? {
                Line::Cancelled => return Ok(None),
                Line::Text(line) if !line.trim().is_empty() => line,
                Line::Text(_) | Line::End => return Ok(Some(text)),
            };
            let belongs = strip_colon(&line).is_none()
                && match progress {
                    Progress::Unfinished if form(&line) != Form::Items => true,
                    Progress::Announced if form(&line) == Form::Items => true,
                    _ => continues(&text, &line),
                };
            if !belongs {
                self.ahead.push_front(line);
                return Ok(Some(text));
            }
            let needs_indent =
                progress == Progress::Unfinished && form(&text) == Form::Items && !continues(&text, &line);
            text.extend(["\n", if needs_indent { "  " } else { "" }, &line]);
        }
    }

    fn line(&mut self, prompt: &str) -> Result<Line> {
        if let Some(line) = self.ahead.pop_front() {
            return Ok(Line::Text(line));
        }
        let Some(editor) = &mut self.editor else { return piped_line() };
        let text = match editor.readline(prompt) {
            Ok(text) => text.replace("\r\n", "\n").replace('\r', "\n"),
            Err(ReadlineError::Eof) => return Ok(Line::End),
            Err(ReadlineError::Interrupted) => return Ok(Line::Cancelled),
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => return Ok(not_text()),
            Err(error) => return Err(unreadable(error)),
        };
        // Pasted or recalled definitions stay one entry, so that they may refer to each other.
        let is_file = prompt == PROMPT && form(&text) == Form::Items;
        if !text.contains('\n') || (is_file && matches!(progress(&text), Progress::Whole | Progress::Open)) {
            return Ok(Line::Text(text));
        }
        self.ahead.extend(text.lines().map(str::to_owned));
        self.line(prompt)
    }
}

fn piped_line() -> Result<Line> {
    let mut bytes = Vec::new();
    let mut stdin = io::stdin().lock().take(MAX_FILE_BYTES as u64 + 1);
    match stdin.read_until(b'\n', &mut bytes).map_err(|error| unreadable(describe(&error)))? {
        0 => Ok(Line::End),
        length if length > MAX_FILE_BYTES => Err(unreadable("a line is longer than a source file may be")),
        _ => Ok(match str::from_utf8(&bytes) {
            Ok(line) => Line::Text(line.trim_start_matches('\u{feff}').trim_end_matches(['\n', '\r']).to_owned()),
            Err(_) => not_text(),
        }),
    }
}

fn not_text() -> Line {
    eprint("error: this entry is not UTF-8, and is left out\n");
    Line::Cancelled
}
