//! `gadt bench`

use std::io::{self, IsTerminal, Read};
use std::time::Duration;

use gadt_lower::Site;
use gadt_runtime::{Captured, Io, Outcome, describe};
use gadt_syntax::{DefId, Name};
use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::Bench;
use crate::engine::{Engine, configure};
use crate::error::{Error, Result, eprint, print};
use crate::session::Session;
use crate::timings::{milliseconds, timed};

struct Measurement {
    compile: Duration,
    run: Duration,
    outcome: Outcome<Site>,
    output: Captured,
}

pub fn bench(session: &mut Session, args: &Bench) -> Result<i32> {
    session.choose_passes(&args.optimiser)?;
    let (loaded, check) = timed(|| session.load(args.invocation.file()));
    let main = session.main_of(loaded?.0)?;
    // Both engines need the lowered program, so both are charged for it, and not just the first to ask.
    let (program, lower) = timed(|| gadt_lower::program(&session.db, main));
    let uses_io = |names: &[&str]| {
        let is_named = |def: &DefId| names.contains(&def.name.as_str());
        program.definitions.iter().any(|def| is_named(def) && def.file.library(&session.db) == Some(Name::new("IO")))
    };
    let input = if uses_io(&["readLine", "readAll"]) { read_input()? } else { Vec::new() };

    let measure = |engine: Engine, activity| -> Result<Measurement> {
        let _progress = spinner(activity);
        let (executable, compile) = timed(|| session.timings.time("compile", || engine.compile(&session.db, main)));
        let (executable, mut config) = (executable?, configure(&args.invocation, Io::captured(input.clone())));
        let (outcome, run) = timed(|| session.timings.time("run", || executable(&mut config)));
        Ok(Measurement { compile, run, outcome, output: config.io.take_captured() })
    };
    let native = measure(Engine::Native, "[1/2] running native code")?;
    let code = session.conclude(native.outcome.clone())?;
    let interpreted = measure(Engine::Interpreter, "[2/2] running the interpreter")?;
    let interpreted_code = session.conclude(interpreted.outcome.clone())?;

    let difference = difference("standard output", &native.output.stdout, &interpreted.output.stdout)
        .or_else(|| difference("standard error", &native.output.stderr, &interpreted.output.stderr))
        .or_else(|| difference("the exit code", &code.to_string(), &interpreted_code.to_string()));
    match difference {
        Some(text) if uses_io(&["clock", "readFile"]) => {
            Err(Error::Rejected(format!("{text}\nthe program reads the clock or a file, so two runs may well differ")))
        }
        Some(text) => Err(Error::Bug(text)),
        None => print(&table(check + lower, &native, &interpreted)).map(|()| code),
    }
}

/// Both runs get the same input, so it is read to its end first.
fn read_input() -> Result<Vec<u8>> {
    if io::stdin().is_terminal() {
        eprint("The program reads standard input: type it, then end it with Ctrl-D.\n");
    }
    let mut input = Vec::new();
    match io::stdin().read_to_end(&mut input) {
        Ok(_) => Ok(input),
        Err(error) => Err(Error::Usage(format!("cannot read standard input: {}", describe(&error)))),
    }
}

/// It shows only on a terminal, and clears itself when dropped.
fn spinner(activity: &'static str) -> Option<ProgressBar> {
    let style = ProgressStyle::with_template("{spinner} {msg} ({elapsed})").ok()?;
    let bar = io::stderr().is_terminal().then(ProgressBar::new_spinner)?.with_style(style).with_message(activity);
    bar.enable_steady_tick(Duration::from_millis(120));
    Some(bar)
}

fn difference(what: &str, native: &str, interpreted: &str) -> Option<String> {
    let lines = |text| str::split_inclusive(text, '\n').map(Some).chain([None]);
    let (index, (left, right)) = lines(native).zip(lines(interpreted)).enumerate().find(|(_, (a, b))| a != b)?;
    let show = |line: Option<&str>| line.map_or("nothing".to_owned(), |line| format!("{:.200}", format!("{line:?}")));
    Some(format!(
        "the engines disagree on {what}, at line {}\n  native:      {}\n  interpreter: {}",
        index + 1,
        show(left),
        show(right)
    ))
}

fn table(front_end: Duration, native: &Measurement, interpreted: &Measurement) -> String {
    let row = |engine: &str, times: &Measurement| {
        format!("{engine:<12}{}{}\n", milliseconds(front_end + times.compile), milliseconds(times.run))
    };
    let ratio = interpreted.run.div_duration_f64(native.run.max(Duration::from_nanos(1)));
    format!(
        "{:<12}{:>13}{:>13}\n{}{}ratio: the interpreter takes {ratio:.1} times as long to run\nthe outputs agree ({} bytes)\n",
        "",
        "compile",
        "run",
        row("native", native),
        row("interpreter", interpreted),
        native.output.stdout.len(),
    )
}

#[cfg(test)]
mod tests {
    use super::difference;

    #[test]
    fn the_first_line_that_differs_is_named() {
        assert_eq!(difference("x", "a\nb\n", "a\nb\n"), None);
        let text = difference("x", "a\nb\n", "a\n").unwrap();
        assert_eq!(text, "the engines disagree on x, at line 2\n  native:      \"b\\n\"\n  interpreter: nothing");
    }
}
