//! The interactive session.
//!
//! Each entry is a file of its own that sees the names of earlier ones, and no file ever changes. So a redefinition only
//! hides a name: what was checked, compiled or computed before it stays valid.

mod commands;
mod completion;
mod files;
mod input;
mod scope;

use std::path::PathBuf;

use gadt_driver::definitions;
use gadt_jit::{Live, Stopped};
use gadt_runtime::{Failure, Io, Outcome};
use gadt_syntax::entry::{self, Form, IT};
use gadt_syntax::{DefId, Entered, Name, SourceFile, items};
use gadt_types::{is_constant, type_text};

pub use self::input::Input;
use self::scope::Scope;
use crate::cli::Limits;
use crate::error::{EXIT_USAGE, Error, Result};
use crate::session::Session;

/// A terminal is shown this many bytes of a value.
const LONGEST_VALUE: usize = 10_000;

pub enum Flow {
    Continue,
    Exit(i32),
}

pub struct State<'a> {
    pub session: &'a mut Session,
    live: Live,
    scope: Scope,
    /// The files to reload, each with its version that is in scope.
    loaded: Vec<(PathBuf, Option<SourceFile>)>,
    /// Where an entry's imports are looked up.
    root: PathBuf,
    entries: usize,
    is_terminal: bool,
}

impl<'a> State<'a> {
    pub fn new(session: &'a mut Session, limits: Limits, is_terminal: bool) -> Result<State<'a>> {
        let live = Live::new(limits.configure(Vec::new(), Io::standard()))?;
        let (scope, loaded, root) = Default::default();
        Ok(State { session, live, scope, loaded, root, entries: 0, is_terminal })
    }

    /// What completion offers.
    pub fn names(&self) -> Vec<String> {
        self.scope.names(&self.session.db)
    }

    /// Does all that one entry asks for. After an error, no name has changed its meaning.
    pub fn enter(&mut self, text: &str) -> Result<Flow> {
        if let Some(command) = commands::strip_colon(text) {
            return self.command(command);
        }
        let form = entry::form(text);
        if form == Form::Empty {
            return Ok(Flow::Continue);
        }
        let file = self.check(text, form)?;
        let db = &self.session.db;
        let defs = definitions(db, file);
        let constants: Vec<DefId> = defs.iter().copied().filter(|&def| is_constant(db, def)).collect();
        // Even an entry that fails may leave a closure in a reference.
        self.scope.note_mentions(db, file);
        if let Err(stopped) = self.session.timings.time("run", || self.live.compute(db, &constants))? {
            constants.iter().for_each(|&def| self.forget_unless_mentioned(def));
            return self.stopped(stopped);
        }
        if form == Form::Items {
            self.admit(file);
            return self.say(&defs.iter().map(|&def| self.signature(def)).collect::<String>());
        }
        let it = DefId { file, name: Name::new(IT) };
        let ty = type_text(db, it);
        if ty == "()" {
            return Ok(Flow::Continue);
        }
        self.admit(file);
        match if constants.is_empty() { Ok("<function>".to_owned()) } else { self.live.show(it) } {
            Ok(value) => self.say(&format!("{} : {ty}\n", self.abridge(value))),
            Err(Failure::HeapLimit) => self.say(&format!("<too large to show> : {ty}\n")),
            Err(failure) => self.stopped((failure, Vec::new())),
        }
    }

    /// Makes a file of the text, and prints its diagnostics.
    fn check(&mut self, text: &str, form: Form) -> Result<SourceFile> {
        self.entries += 1;
        let entered = Entered { earlier: self.scope.files().into(), is_expression: form == Form::Expression };
        let path = PathBuf::from(format!("<entry {}>", self.entries));
        let file = self.session.db.entry(&self.root, path, &entry::source(text, form), entered);
        if !items(&self.session.db, file).imports.is_empty() {
            files::refresh(&self.session.db, &[]);
        }
        self.session.check(&[file])?;
        Ok(file)
    }

    fn admit(&mut self, file: SourceFile) {
        for hidden in self.scope.add_entry(&self.session.db, file) {
            self.forget_unless_mentioned(hidden);
        }
    }

    fn forget_unless_mentioned(&mut self, def: DefId) {
        if !self.scope.is_mentioned(def) {
            self.live.forget(def);
        }
    }

    fn signature(&self, def: DefId) -> String {
        format!("{} : {}\n", def.name, type_text(&self.session.db, def))
    }

    fn abridge(&self, mut value: String) -> String {
        if self.is_terminal && value.len() > LONGEST_VALUE {
            value.truncate(value.floor_char_boundary(LONGEST_VALUE));
            value += " ... (`println (show it)` prints it all)";
        }
        value
    }

    fn stopped(&mut self, (failure, sites): Stopped) -> Result<Flow> {
        if self.is_terminal && failure == Failure::Interrupted {
            // The terminal has echoed `^C`.
            self.say("\n")?;
        }
        self.session.conclude(Outcome::from_failure(failure, sites)).map(Flow::Exit)
    }

    /// Writes to standard output. There is no point in going on without it.
    fn say(&mut self, text: &str) -> Result<Flow> {
        let io = self.live.io();
        Ok(match io.print(text).and_then(|()| io.flush()) {
            Ok(()) => Flow::Continue,
            Err(Failure::ClosedPipe) => Flow::Exit(0),
            Err(failure) => {
                Error::Usage(failure.to_string()).report(&self.session.reporter);
                Flow::Exit(EXIT_USAGE)
            }
        })
    }
}
