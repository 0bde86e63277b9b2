//! `gadt repl`

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use clap::Args;
use gadt_jit::Interrupts;

use crate::cli::Settings;
use crate::error::{Error, Result};
use crate::repl::{Flow, Input, State};
use crate::session::Session;

#[derive(Args)]
pub struct Repl {
    /// A source file to load first
    file: Option<PathBuf>,
    #[command(flatten)]
    pub settings: Settings,
}

pub fn repl(session: &mut Session, args: &Repl) -> Result<i32> {
    session.choose_passes(&args.settings.optimiser)?;
    let mut input = Input::open()?;
    // At a terminal, a Ctrl-C that comes just too late for an entry must not end the session.
    let _between_entries = input.is_terminal().then(Interrupts::catch);
    let mut state = State::new(session, args.settings.limits, input.is_terminal())?;
    match args.file.as_deref().map(|path| state.load(path)) {
        // A file with errors can be mended and reloaded.
        None | Some(Ok(_) | Err(Error::Reported(_))) => {}
        Some(Err(error)) => return Err(error),
    }
    loop {
        input.offer(|| state.names());
        let Some(text) = input.entry()? else { return Ok(0) };
        let _during_entry = Interrupts::catch();
        // The panic hook has reported a bug, which need not cost the user the session.
        match catch_unwind(AssertUnwindSafe(|| state.enter(&text))) {
            Ok(Ok(Flow::Exit(code))) => return Ok(code),
            Ok(Err(error)) => _ = error.report(&state.session.reporter),
            Ok(Ok(Flow::Continue)) | Err(_) => {}
        }
    }
}
