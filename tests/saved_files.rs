//! Files as editors save them and as people paste them.

mod support;

use std::fs;

use serde_json::Value;
use support::{Output, capture, gadt};

const GOOD: &str = "\
-- A comment with an é.
café : Int -> Int
café n =
  n + 1 {- and
  a block -}

main =
  println \"λ😀\";
  café 41
";

/// The mistake is `True`, after characters that take more than one byte, and more than one unit of UTF-16.
const BAD: &str = "main =\n  println \"λ😀\";\n  println \"é😀\"; 1 + True\n";
const MISTAKE: [u64; 4] = [3, 21, 3, 25];

fn on_file(name: &str, bytes: &[u8], arguments: &[&str]) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, bytes).unwrap();
    capture(gadt().args(arguments).arg(path), "")
}

/// The only error in a file: all that it says, and where it starts and ends.
#[track_caller]
fn only_error(bytes: &[u8]) -> (String, [u64; 4]) {
    let output = on_file("main.gadt", bytes, &["check", "--format", "json"]);
    assert_eq!((output.code, output.stdout.lines().count()), (1, 1), "{output:#?}");
    let error: Value = serde_json::from_str(&output.stdout).unwrap();
    let place = ["line", "column", "end_line", "end_column"].map(|key| error[key].as_u64().unwrap());
    (format!("{} {} {}", error["code"], error["message"], error["notes"]), place)
}

fn saved_forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{FEFF}{text}");
    let windows = marked.replace('\n', "\r\n");
    vec![
        ("clean", text.into()),
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE with CRLF", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("mixed line ends", text.replacen('\n', "\r\n", 1).into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no-break spaces", text.replace(' ', "\u{A0}").into()),
        ("no last newline", text.trim_end().into()),
        ("one name decomposed", text.replacen("café", "cafe\u{301}", 2).into()),
    ]
}

#[test]
fn every_saved_form_runs_like_the_clean_file() {
    for (form, bytes) in saved_forms(GOOD) {
        let output = on_file("main.gadt", &bytes, &["run"]);
        assert_eq!((output.code, &*output.stdout, &*output.stderr), (0, "λ😀\n42\n", ""), "{form}");
    }
}

#[test]
fn every_saved_form_has_the_clean_files_error() {
    let (message, _) = only_error(BAD.as_bytes());
    for (form, bytes) in saved_forms(BAD) {
        assert_eq!(only_error(&bytes), (message.clone(), MISTAKE), "{form}");
    }
}

#[test]
fn a_mark_takes_no_column_and_a_combining_accent_takes_one() {
    assert_eq!(only_error("\u{FEFF}main = nothing".as_bytes()).1, [1, 8, 1, 15]);
    assert_eq!(only_error("cafe\u{301} = nothing".as_bytes()).1, [1, 9, 1, 16]);
    assert_eq!(only_error(b"#!/usr/bin/env gadt\r\nmain = nothing").1, [2, 8, 2, 15]);
}

#[test]
fn a_run_time_failure_is_placed_alike_in_every_form() {
    for (form, bytes) in saved_forms("main =\n  print \"é😀\"; panic \"no\"\n") {
        let output = on_file("main.gadt", &bytes, &["run", "--format", "short"]);
        assert!(output.code == 3 && output.stderr.contains("main.gadt:2:15: "), "{form}: {output:#?}");
    }
}

#[test]
fn a_path_may_have_spaces_and_accents() {
    let name = "My Files/re\u{301}sumé (final copy).gadt";
    assert_eq!(on_file(name, GOOD.as_bytes(), &["run"]).stdout, "λ😀\n42\n");
    let output = on_file(name, BAD.as_bytes(), &["check", "--format", "short"]);
    assert!(output.stderr.contains(&format!("{name}:3:21: error[type-mismatch]")), "{output:#?}");
}

#[test]
fn a_module_may_be_saved_in_another_form_than_its_importer() {
    let folder = tempfile::Builder::new().prefix("a folder ").tempdir().unwrap();
    fs::write(folder.path().join("main.gadt"), "import Menu\nmain = Menu.café 1").unwrap();
    for (form, bytes) in saved_forms(GOOD) {
        fs::write(folder.path().join("Menu.gadt"), bytes).unwrap();
        assert_eq!(capture(gadt().arg("run").arg(folder.path().join("main.gadt")), "").stdout, "2\n", "{form}");
    }
}

#[test]
fn latin_1_is_named_at_its_first_byte() {
    let (message, place) = only_error(b"x = 1\r\nmain = \"caf\xE9\"\r\n");
    assert!(message.contains("Latin-1") && message.contains("line 2"), "{message}");
    assert_eq!(place[..2], [2, 12]);
}

#[test]
fn typeset_punctuation_is_named() {
    for (text, column, cause) in [
        ("main = println “hello”", 16, "quot"),
        ("main = ‘a’", 8, "quot"),
        ("main = 2 – 1", 10, "dash"),
        ("main = 2 — 1", 10, "dash"),
        ("main = 2 − 1", 10, "dash"),
        ("main = (\\x –> x) 1", 12, "dash"),
    ] {
        let (message, place) = only_error(text.as_bytes());
        assert!(message.contains("syntax") && message.contains(cause), "{text}: {message}");
        assert_eq!(place[..2], [1, column], "{text}");
    }
}
