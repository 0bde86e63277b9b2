//! The commands, their formats and their exit codes.

mod support;

use std::fs;
use std::io::Read;
use std::process::Stdio;

use serde_json::{Value, json};
use support::{Output, capture, exit_code, gadt};
use tempfile::TempDir;

const ENGINES: [&str; 2] = ["run", "run --interp"];

/// A working folder.
struct Project(TempDir);

impl Project {
    fn with_main(text: impl AsRef<[u8]>) -> Project {
        Project(tempfile::tempdir().unwrap()).file("main.gadt", text)
    }

    fn file(self, name: &str, text: impl AsRef<[u8]>) -> Project {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
        self
    }

    fn gadt(&self, line: &str) -> Output {
        self.gadt_with_input(line, "")
    }

    fn gadt_with_input(&self, line: &str, input: &str) -> Output {
        capture(gadt().current_dir(&self.0).args(line.split_whitespace()), input)
    }
}

#[track_caller]
fn assert_fails(output: &Output, code: i32, text: &str) {
    assert!(output.code == code && output.stderr.contains(text), "expected {code} and {text:?}: {output:#?}");
}

#[track_caller]
fn assert_prints(output: &Output, stdout: &str) {
    assert_eq!((output.code, output.stdout.as_str(), output.stderr.as_str()), (0, stdout, ""));
}

#[test]
fn a_file_that_cannot_be_read_is_a_usage_error() {
    let project = Project::with_main("main = 1").file("notes/readme.txt", "");
    for command in ["run", "check", "bench", "dump core"] {
        assert_fails(
            &project.gadt(&format!("{command} gone.gadt")),
            2,
            "cannot read `gone.gadt`: there is no such file",
        );
    }
    assert_fails(&project.gadt("run notes"), 2, "cannot read `notes`: it is a folder");
    assert_fails(&project.gadt("check notes"), 2, "there is no .gadt file under `notes`");
}

#[test]
fn an_unreadable_file_does_not_hide_the_errors_of_another() {
    assert_fails(&Project::with_main("main = oops").gadt("check gone.gadt main.gadt"), 2, "unbound-name");
}

#[test]
fn wrong_usage_exits_with_2() {
    let project = Project::with_main("main = 1");
    for (line, text) in [
        ("", "Usage"),
        ("run", "FILE"),
        ("run --fast main.gadt", "--fast"),
        ("run --max-heap lots main.gadt", "64M"),
        ("run --disable-pass nothing main.gadt", "possible values"),
        ("dump tokens main.gadt", "clif"),
    ] {
        assert_fails(&project.gadt(line), 2, text);
    }
    assert_prints(&project.gadt("--version"), concat!("gadt ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn bytes_that_are_not_text_get_one_error() {
    let binary = Project::with_main(b"\x7FELF\x02\x01\x01\0\0\0\0\0\xFF\xFE").gadt("run --format short main.gadt");
    assert_fails(&binary, 1, "error[syntax]: line 1 is not UTF-8 text: it looks like a binary file");
    assert_eq!(binary.stderr.lines().count(), 1);
    assert_fails(&Project::with_main(b"x = 1\nmain = \"caf\xE9\"").gadt("run main.gadt"), 1, "line 2");
}

#[test]
fn a_file_without_main_checks_but_does_not_run() {
    for (text, message) in [("", "`main.gadt` is empty"), ("helper = 1", "`main.gadt` has no `main` to run")] {
        let project = Project::with_main(text);
        assert_prints(&project.gadt("check main.gadt"), "");
        assert_fails(&project.gadt("run main.gadt"), 1, message);
    }
}

#[test]
fn a_program_with_errors_does_not_start() {
    let output = Project::with_main("unused = oops\nmain = println \"started\"").gadt("run main.gadt");
    assert_fails(&output, 1, "unbound-name");
    assert_eq!(output.stdout, "");
}

#[test]
fn a_warning_does_not_stop_a_run() {
    let output = Project::with_main("f _ = 1\nf 0 = 2\nmain = f 0").gadt("run --no-cache main.gadt");
    assert_fails(&output, 0, "warning[unreachable]");
    assert_eq!(output.stdout, "1\n");
}

#[test]
fn words_after_the_file_are_the_programs() {
    let project = Project::with_main("main = IO.args ()");
    assert_prints(&project.gadt("run main.gadt --help -- -x --interp"), "[\"--help\", \"--\", \"-x\", \"--interp\"]\n");
    assert_prints(&project.gadt("run main.gadt -- a"), "[\"--\", \"a\"]\n");
}

#[test]
fn a_dash_reads_the_program_from_standard_input() {
    let project = Project::with_main("").file("Near.gadt", "x = 2");
    assert_prints(&project.gadt_with_input("run -", "import Near\nmain = Near.x + 1"), "3\n");
    assert_fails(&project.gadt_with_input("check --format short -", "main = oops"), 1, "<stdin>:1:8: error");
}

#[test]
fn the_three_formats() {
    let project = Project::with_main("größe = 1\n\n\n\nmain = (größe]\n");
    let short = project.gadt("check --format short main.gadt");
    assert_eq!(short.stderr, "main.gadt:5:14: error[syntax]: expected `,` or `)`, but found `]`\n");

    let human = project.gadt("check main.gadt");
    let expected = [
        "error[syntax]: expected `,` or `)`, but found `]`",
        "  ┌─ main.gadt:5:14",
        "  │",
        "5 │ main = (größe]",
        "  │        -     ^",
        "  │        │",
        "  │        to go with this `(`",
        "",
    ];
    assert_eq!(human.stderr.lines().map(str::trim_end).collect::<Vec<_>>(), expected);
    assert!(project.gadt("check --color always main.gadt").stderr.contains("\x1b["));

    let output = project.gadt("check --format json main.gadt");
    assert_eq!((output.code, output.stderr.as_str()), (1, ""));
    let expected = json!({
        "severity": "error", "code": "syntax", "message": "expected `,` or `)`, but found `]`",
        "file": "main.gadt", "line": 5, "column": 14, "end_line": 5, "end_column": 15, "notes": [],
        "labels": [{
            "message": "to go with this `(`",
            "file": "main.gadt", "line": 5, "column": 8, "end_line": 5, "end_column": 9,
        }],
    });
    assert_eq!(serde_json::from_str::<Value>(&output.stdout).unwrap(), expected);
    assert_eq!(project.gadt("run --format json main.gadt").stderr, output.stdout);
}

#[test]
fn diagnostics_come_in_order_and_once() {
    let text = "a = b + oops\nb = )\nc x = case x of | 1 | 2 -> missing | _ -> 0 end\n";
    let output = Project::with_main(text).gadt("check --format short main.gadt main.gadt");
    let places: Vec<_> = output.stderr.lines().map(|line| line.split(": ").next().unwrap()).collect();
    assert_eq!(places, ["main.gadt:1:9", "main.gadt:2:5", "main.gadt:3:28"]);
}

#[test]
fn a_message_shows_little_of_a_long_line_and_no_escape_codes() {
    let text = format!("main = [{0}\"\x1b[2J\", oops, {0}]", "\"é\", ".repeat(20_000));
    let output = Project::with_main(text).gadt("check main.gadt");
    assert_fails(&output, 1, "main.gadt:1:100017");
    assert!(output.stderr.contains("\"\\u{1b}[2J\", oops") && output.stderr.len() < 2_000, "{output:?}");

    let output = Project::with_main("main = panic \"\\u{1b}[2J\"").gadt("run main.gadt");
    assert_fails(&output, 3, "panic: \\u{1b}[2J");
    assert!(!output.stderr.contains('\x1b'));
}

#[test]
fn types_are_listed_in_source_order() {
    let output = Project::with_main("main = double 2\ndouble n = n + n\n").gadt("check --types main.gadt");
    assert_prints(&output, "main : Int\ndouble : Int -> Int\n");
}

#[test]
fn a_folder_finds_the_root_of_each_module() {
    let project = Project::with_main("import Geo.Area\nmain = Area.unit")
        .file("Geo/Area.gadt", "import List\nimport Geo.Size\nunit = Size.side * Size.side")
        .file("Geo/Size.gadt", "side = 1");
    assert_prints(&project.gadt("check ."), "");
    let output = project.file("Geo/Size.gadt", "side = 1\nbad = oops").gadt("check --format short .");
    assert_fails(&output, 1, "Size.gadt:2:7");
    assert_eq!(output.stderr.lines().count(), 1);
}

#[test]
fn a_failure_flushes_the_output_and_names_the_users_line() {
    let text =
        "main =\n  print \"before\";\n  Array.make 1 0\n    |> (\\a -> Array.get a (List.length (IO.args ()) + 1))";
    for engine in ENGINES {
        let output = Project::with_main(text).gadt(&format!("{engine} --format short main.gadt"));
        assert_fails(&output, 3, "main.gadt:4:15: error[run-time]: index 1 is out of range");
        assert_eq!(output.stdout, "before");
    }
}

#[test]
fn a_program_chooses_its_exit_code() {
    for engine in ENGINES {
        let output = Project::with_main("main = print \"bye\"; exit 42").gadt(&format!("{engine} main.gadt"));
        assert_eq!((output.code, output.stdout.as_str(), output.stderr.as_str()), (42, "bye", ""));
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let project = Project::with_main("main = while (\\() -> True) \\() -> println \"y\"");
    for engine in ENGINES {
        let mut command = gadt();
        command.current_dir(&project.0).args(engine.split(' ')).arg("main.gadt");
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 2]).unwrap();
        assert_eq!(exit_code(&mut child), 0);
        assert_eq!(child.wait_with_output().unwrap().stderr, b"");
    }
}

#[test]
fn timings_go_to_standard_error() {
    let output = Project::with_main("one = 1\nmain = one").gadt("run --timings main.gadt");
    assert_eq!(output.stdout, "1\n");
    for text in ["parse", "check", "compile", "run", "total", "definitions checked: 2", "definitions compiled: "] {
        assert_fails(&output, 0, text);
    }
}

#[test]
fn bench_gives_both_engines_the_same_input() {
    let project = Project::with_main("main = print (IO.readAll ()); println (show (IO.args ()))");
    let output = project.gadt_with_input("bench main.gadt x", "12345\n");
    assert_eq!((output.code, output.stderr.as_str()), (0, ""));
    for text in ["compile", "native", "interpreter", "ratio", "the outputs agree (12 bytes)"] {
        assert!(output.stdout.contains(text), "{output:?}");
    }
}

#[test]
fn bench_reports_a_failure_or_a_difference() {
    assert_fails(&Project::with_main("main = panic \"no\"").gadt("bench main.gadt"), 3, "panic: no");
    let text = "main = println (show (IO.readFile \"seen\")); ignore (IO.writeFile \"seen\" \"yes\")";
    assert_fails(&Project::with_main(text).gadt("bench main.gadt"), 1, "disagree on standard output, at line 1");
}

#[test]
fn every_stage_can_be_dumped() {
    let project = Project::with_main("climb n = if n < 1 then 0 else 1 + climb (n - 1)\nmain = climb 9");
    let dumps = ["core", "opt", "clif", "asm"].map(|stage| project.gadt(&format!("dump {stage} main.gadt")));
    for output in &dumps {
        assert!(output.code == 0 && output.stdout.contains("climb"), "{output:?}");
    }
    assert!(dumps.is_sorted_by(|earlier, later| earlier.stdout != later.stdout));
}

#[test]
fn a_large_file_reports_every_error_in_order() {
    let definition = |n| format!("f{n} : Int\nf{n} = {}\n", if n % 500 == 0 { "True" } else { "1" });
    let output =
        Project::with_main((0..2_000).map(definition).collect::<String>()).gadt("check --format short main.gadt");
    let lines: Vec<_> = output.stderr.lines().map(|line| line.split(':').nth(1).unwrap()).collect();
    assert_eq!(lines, ["2", "1002", "2002", "3002"]);
}
