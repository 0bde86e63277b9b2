//! `gadt run`

use gadt_runtime::Io;

use crate::cli::Run;
use crate::engine::{Engine, configure};
use crate::error::Result;
use crate::session::Session;

pub fn run(session: &Session, args: &Run) -> Result<i32> {
    let Session { db, timings, .. } = session;
    let main = session.main_of(session.load(args.invocation.file(), &args.optimiser)?)?;
    let engine = if args.interp { Engine::Interpreter } else { Engine::Native };
    let executable = timings.time("compile", || engine.compile(db, main))?;
    if args.common.timings {
        timings.count("compiled", gadt_lower::program(db, main).definitions.len());
    }
    let mut config = configure(&args.invocation, Io::standard());
    session.conclude(timings.time("run", || executable(&mut config)))
}
