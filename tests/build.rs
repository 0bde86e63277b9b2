//! `gadt build`, and the executables that it writes.
#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

mod support;

use std::fs;
use std::path::Path;
use std::process::Command;

use support::{Output, capture, gadt};
use tempfile::TempDir;

const MAIN: &str = "\
import Shapes (Shape)
main =
  println (show (IO.args (), IO.readLine (), Square 2));
  if IO.args () == [\"exit\"] then exit 7;
  Shapes.share (List.length (IO.args ()))
";
const SHAPES: &str = "data Shape = Dot | Square Int\nshare n = 12 / n\n";

fn project() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("main.gadt"), MAIN).unwrap();
    fs::write(folder.path().join("Shapes.gadt"), SHAPES).unwrap();
    folder
}

fn gadt_in(folder: &Path, args: &[&str]) -> Output {
    capture(gadt().current_dir(folder).args(args), "a line\n")
}

fn build(folder: &Path, flags: &[&str]) {
    let built = gadt_in(folder, &[&["build", "main.gadt", "-o", "out"], flags].concat());
    assert_eq!((built.code, &*built.stdout, &*built.stderr), (0, "", ""));
}

fn run(folder: &Path, args: &[&str]) -> Output {
    capture(Command::new(folder.join("out")).env_clear().args(args), "a line\n")
}

#[test]
fn behaves_like_run_without_the_sources() {
    let folder = project();
    let folder = folder.path();
    let cases: [(&[&str], i32); 3] = [(&["--help", "run"], 0), (&["exit"], 7), (&[], 3)];
    let expected = cases.map(|(args, _)| gadt_in(folder, &[&["run", "main.gadt"], args].concat()));
    build(folder, &[]);
    fs::remove_file(folder.join("main.gadt")).unwrap();
    fs::write(folder.join("Shapes.gadt"), "something else").unwrap();
    for ((args, code), expected) in cases.into_iter().zip(expected) {
        let found = run(folder, args);
        assert_eq!((found.code, found.stdout, found.stderr), (code, expected.stdout, expected.stderr));
    }
    assert!(run(folder, &[]).stderr.contains("Shapes.gadt:2:"));
}

#[test]
fn keeps_the_limits_that_it_was_built_with() {
    let folder = project();
    fs::write(folder.path().join("main.gadt"), "main = Array.length (Array.make 10_000_000 0)").unwrap();
    build(folder.path(), &[]);
    assert_eq!(run(folder.path(), &[]).stdout, "10000000\n");
    build(folder.path(), &["--max-heap", "8M"]);
    let found = run(folder.path(), &[]);
    assert!(found.code == 3 && found.stderr.contains("heap limit"), "{found:?}");
}

#[test]
fn a_damaged_executable_says_so() {
    let folder = project();
    let out = folder.path().join("out");
    build(folder.path(), &[]);
    let whole = fs::read(&out).unwrap();
    let flipped = |from_end: usize| {
        let mut bytes = whole.clone();
        bytes[whole.len() - from_end] ^= 0x40;
        bytes
    };
    for bytes in [flipped(1), flipped(17), flipped(24), flipped(200), whole[..whole.len() - 100].to_vec()] {
        // A file that this process had open for writing could still be busy in a child that another test is starting.
        fs::write(folder.path().join("damaged"), bytes).unwrap();
        assert!(Command::new("cp").arg(folder.path().join("damaged")).arg(&out).status().unwrap().success());
        let found = run(folder.path(), &["--help"]);
        assert!(found.code == 2 && found.stderr.contains("is damaged"), "{found:?}");
    }
}

#[test]
fn a_failed_build_changes_nothing() {
    let folder = project();
    let folder = folder.path();
    fs::create_dir(folder.join("sub")).unwrap();
    std::os::unix::net::UnixListener::bind(folder.join("socket")).unwrap();
    for (out, reason) in [
        ("./main.gadt", "a source file"),
        ("Shapes.gadt", "a source file"),
        ("sub", "a folder"),
        ("socket", "not a regular file"),
        ("none/out", "its folder does not exist"),
    ] {
        let found = gadt_in(folder, &["build", "main.gadt", "-o", out]);
        assert!(found.code == 2 && found.stderr.contains(reason), "{found:?}");
    }
    assert_eq!(fs::read_to_string(folder.join("main.gadt")).unwrap(), MAIN);
    fs::write(folder.join("out"), "earlier").unwrap();
    for source in ["main = 1 + True", "other = 1"] {
        fs::write(folder.join("main.gadt"), source).unwrap();
        assert_eq!(gadt_in(folder, &["build", "main.gadt", "-o", "out"]).code, 1);
    }
    assert_eq!(fs::read_to_string(folder.join("out")).unwrap(), "earlier");
    assert_eq!(fs::read_dir(folder).unwrap().count(), 5);
}
