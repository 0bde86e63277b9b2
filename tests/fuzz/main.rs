//! Random programs: the engines must agree on those that check, and nothing may crash on those that do not.
//!
//! `docs/testing.md` gives the long form.
#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

mod campaign;
mod engines;
mod generate;
mod mutate;
mod ty;

use std::path::Path;
use std::process::{Command, Stdio};

use campaign::Campaign;
use engines::{Behaviour, Engines, Workspace};
use fastrand::Rng;
use gadt_runtime::Outcome;
use gadt_syntax::{Code, parse};

#[global_allocator]
static ALLOCATOR: gadt_runtime::Allocator = gadt_runtime::Allocator;

/// How many seeds share a choice of passes.
const BATCH: u64 = 200;

/// The engines for a seed. They are replaced for each batch, and after a fault, which may have damaged them.
fn engines_for(seed: u64, kept: &mut Option<Engines>) -> &mut Engines {
    kept.take_if(|_| seed.is_multiple_of(BATCH));
    kept.get_or_insert_with(|| Engines::new(seed / BATCH))
}

fn ending(behaviour: Behaviour) -> &'static str {
    if behaviour.outcome == Outcome::Finished { "finishes" } else { "fails or exits" }
}

#[test]
fn engines_agree_on_generated_programs() {
    let mut campaign = Campaign::new("generated", 600);
    let mut kept = None;
    for seed in campaign.seeds.clone() {
        let text = [generate::SUPPORT, &generate::program(seed)].concat();
        let engines = engines_for(seed, &mut kept);
        let passed = campaign.attempt(seed, text.as_bytes(), || match engines.load(&text) {
            None => engines.compare().map(ending),
            Some(error) if error.code == Code::Syntax => Err(format!("a form is wrong: {error:?}")),
            Some(_) => Ok("rejected"),
        });
        kept.take_if(|_| !passed);
    }
    campaign.finish(&[("finishes", 60), ("fails or exits", 2)]);
}

/// A mutant may loop, so a process with small limits tries it first. Failing at a limit depends on the engine.
fn ends_soon(path: &Path) -> bool {
    let mut command = Command::new("sh");
    command.args(["-c", r#"ulimit -t 1; exec "$@""#, "sh", env!("CARGO_BIN_EXE_gadt"), "run", "--interp"]);
    command.args(["--max-heap", "4M", "--max-stack", "1M"]).arg(path).stdin(Stdio::null()).stdout(Stdio::null());
    command.env("GADT_CACHE_DIR", path.with_file_name("cache"));
    let output = command.output().unwrap();
    const SIGKILL: i32 = 9;
    std::os::unix::process::ExitStatusExt::signal(&output.status) != Some(SIGKILL)
        && !String::from_utf8_lossy(&output.stderr).contains("limit was reached")
}

#[test]
fn engines_agree_on_mutated_cases() {
    let mut corpus = mutate::corpus();
    // Left out: cases that need flags or the outside world, and those whose large numbers make them slow.
    let is_long =
        |text: &str| text.lines().any(|line| !line.starts_with("--") && line.replace('_', "").contains("0000"));
    let is_special =
        |text: &str| ["IO.", "flags:", "-- heavy", "-- error", "\r"].iter().any(|word| text.contains(word));
    corpus.retain(|text| text.contains("-- out:") && !is_special(text) && !is_long(text));
    let mut campaign = Campaign::new("mutated", 150);
    let (mut kept, path) = (None, campaign.current.clone());
    for seed in campaign.seeds.clone() {
        // Neighbouring seeds change the same case, so that most of its definitions stay compiled.
        let case = &corpus[Rng::with_seed(seed / 10).usize(..corpus.len())];
        let text = mutate::gently(case, &mut Rng::with_seed(seed));
        let engines = engines_for(seed, &mut kept);
        let passed = campaign.attempt(seed, text.as_bytes(), || match engines.load(&text) {
            Some(_) => Ok("rejected"),
            None if ends_soon(&path) => engines.compare().map(ending),
            None => Ok("too long"),
        });
        kept.take_if(|_| !passed);
    }
    campaign.finish(&[("finishes", 5)]);
}

#[test]
fn damaged_programs_get_diagnostics() {
    let corpus = mutate::corpus();
    let mut campaign = Campaign::new("damaged", 4000);
    let mut kept: Option<Workspace> = None;
    for seed in campaign.seeds.clone() {
        let mut rng = Rng::with_seed(seed);
        let case = &corpus[Rng::with_seed(seed / 20).usize(..corpus.len())];
        let bytes = match rng.u8(..3) {
            0 => mutate::gently(&mutate::gently(case, &mut rng), &mut rng).into_bytes(),
            _ => mutate::roughly(case, &corpus[rng.usize(..corpus.len())], &mut rng),
        };
        let paper = case.contains("--paper");
        kept.take_if(|workspace| seed.is_multiple_of(BATCH) || gadt_syntax::Db::paper(&workspace.db) != paper);
        let workspace = kept.get_or_insert_with(|| Workspace::new(paper, Vec::new()));
        let passed = campaign.attempt(seed, &bytes, || {
            workspace.write(&bytes);
            classify(workspace)
        });
        kept.take_if(|_| !passed);
    }
    campaign.finish(&[("syntax error", 20), ("other error", 10), ("accepted", 1)]);
}

/// Every diagnostic must be fit to print: short, and about a real stretch of the text.
fn classify(workspace: &Workspace) -> Result<&'static str, String> {
    let text = &parse(&workspace.db, workspace.file).text;
    let diagnostics = gadt_driver::diagnose(&workspace.db, workspace.file);
    for diagnostic in &diagnostics {
        let mut spans = diagnostic.labels.iter().map(|(span, _)| span).chain([&diagnostic.span]);
        if spans.any(|span| text.get(span.range()).is_none()) || !(1..2000).contains(&diagnostic.message.len()) {
            return Err(format!("unfit to print: {diagnostic:?}"));
        }
    }
    Ok(match diagnostics.iter().find(|diagnostic| !diagnostic.code.is_warning()) {
        Some(error) if error.code == Code::Syntax => "syntax error",
        Some(_) => "other error",
        None => "accepted",
    })
}
