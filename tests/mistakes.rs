//! Realistic mistakes, with their messages as the user sees them, and the explanations of the codes.
//!
//! In `mistakes/TOPIC.txt` each mistake starts at `=== title`. If its message comes with a fix, that is applied, and the
//! program must then check. Otherwise it has a `--- corrected` version, which must. The messages are kept in
//! `mistakes/TOPIC.messages`, which `UPDATE_EXPECT=1` rewrites.

mod support;

use std::path::Path;

use gadt_syntax::Code;
use serde_json::Value;
use support::{capture, gadt};

fn diagnostics(program: &str) -> Vec<Value> {
    let output = capture(gadt().args(["check", "--format", "json", "-"]), program);
    assert!(output.code <= 1, "{program}{}", output.stderr);
    output.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn with_edits(program: &str, edits: &[Value]) -> String {
    let offset = |edit: &Value, line: &str, column: &str| {
        let [line, column] = [line, column].map(|key| edit[key].as_u64().unwrap() as usize - 1);
        program.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + column
    };
    let span = |edit| (offset(edit, "line", "column"), offset(edit, "end_line", "end_column"));
    let mut edits: Vec<_> = edits.iter().map(|edit| (span(edit), edit["text"].as_str().unwrap())).collect();
    edits.sort_by_key(|edit| edit.0);
    let mut fixed = program.to_owned();
    edits.into_iter().rev().for_each(|((start, end), text)| fixed.replace_range(start..end, text));
    fixed
}

fn topic(name: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/mistakes").join(name);
    let mut messages = String::new();
    for mistake in std::fs::read_to_string(path.with_extension("txt")).unwrap().split("=== ").skip(1) {
        let (title, rest) = mistake.split_once('\n').unwrap();
        let (program, corrected) =
            rest.split_once("--- corrected\n").map_or((rest, None), |(wrong, right)| (wrong, Some(right)));
        let shown = capture(gadt().args(["check", "-"]), program).stderr;
        assert!(!["skolem", "rigid", "untouchable"].iter().any(|word| shown.contains(word)), "{shown}");
        messages += &format!("=== {title}\n{shown}");

        let found = diagnostics(program);
        assert_eq!(found.len(), 1, "{title}: one mistake gives one message\n{shown}");
        let fixed = found[0]["fix"]["edits"].as_array().map(|edits| with_edits(program, edits));
        assert!(fixed.is_some() != corrected.is_some(), "{title} needs either a fix or a correction\n{shown}");
        let right = fixed.as_deref().or(corrected).unwrap();
        assert_eq!(diagnostics(right), [] as [Value; 0], "{title}:\n{right}");
    }
    expect_test::expect_file![path.with_extension("messages")].assert_eq(&messages);
}

#[test]
fn habits_from_haskell_and_ocaml() {
    topic("habits");
}

#[test]
fn names() {
    topic("names");
}

#[test]
fn types() {
    topic("types");
}

#[test]
fn gadts_and_coverage() {
    topic("gadts");
}

#[test]
fn every_code_is_explained_with_a_program_that_gets_it_and_one_that_does_not() {
    for &code in Code::NAMES {
        let text = capture(gadt().args(["explain", code]), "").stdout;
        let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/diagnostics.md")).unwrap();
        let section = page.split("\n## ").find(|section| section.lines().next() == Some(code)).unwrap();
        // `tests/manual` checks the programs themselves.
        let blocks = section.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap());
        let (infos, programs): (Vec<&str>, Vec<&str>) = blocks.unzip();
        assert_eq!(infos.iter().map(|info| info.contains("wrong")).collect::<Vec<_>>(), [true, false], "{code}");
        assert!(programs.concat().lines().all(|line| text.contains(line)), "{code}: {text}");
    }
}

#[test]
fn an_unknown_code_gets_the_list_of_codes() {
    let output = capture(gadt().args(["explain", "mismatch"]), "");
    assert!(output.code == 2 && output.stderr.contains("type-mismatch"), "{output:?}");
}
