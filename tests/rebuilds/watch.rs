//! `--watch`

use std::fs;
use std::sync::mpsc::RecvTimeoutError;

use crate::project::{PATIENCE, Project, count};

const ENDED: &str = "[exit code 0; watching for changes]\n";

#[test]
fn it_follows_imports_as_they_come_and_go() {
    for engine in ["", "--interp"] {
        let project = Project::with_main("main = 1");
        let watch = project.watch(&format!("run --watch {engine} main.gadt"));
        assert_eq!(watch.round(), format!("1\n{ENDED}"));
        project.save("main.gadt", "import Deep.Two\nmain = Two.two");
        assert!(watch.round().contains("cannot import `Deep.Two`"));
        project.save("Deep/Two.gadt", "two = 2");
        assert_eq!(watch.round(), format!("2\n{ENDED}"));

        project.save("main.gadt", "main = 3");
        assert_eq!(watch.round(), format!("3\n{ENDED}"));
        project.save("Deep/Two.gadt", "two = 22");
        project.save("main.gadt", "import Deep.Two\nmain = Two.two");
        assert_eq!(watch.round(), format!("22\n{ENDED}"));
        fs::remove_dir_all(project.path("Deep")).unwrap();
        assert!(watch.round().contains("cannot import `Deep.Two`"));
    }
}

#[test]
fn it_survives_errors_a_deleted_file_and_a_write_in_place() {
    let project = Project::with_main("main = (");
    let watch = project.watch("run --watch --format short main.gadt one two");
    assert!(watch.round().contains("error[syntax]"));
    fs::remove_file(project.path("main.gadt")).unwrap();
    assert!(watch.round().contains("there is no such file"));
    project.save("main.gadt", "\nmain = 1 / 0");
    assert_eq!(
        watch.round(),
        "main.gadt:2:10: error[run-time]: division by zero\n[exit code 3; watching for changes]\n"
    );
    fs::write(project.path("main.gadt"), "main = IO.args ()").unwrap();
    assert!(watch.until("exit code 0").ends_with(&format!("[\"one\", \"two\"]\n{ENDED}")));
}

#[test]
fn a_program_that_never_ends_is_stopped_by_a_change_and_with_the_watcher() {
    let spinning = |word| format!("spin : Int -> ()\nspin n = spin n\nmain = eprintln \"{word}\"; spin 0");
    let project = Project::with_main(&spinning("first"));
    let mut watch = project.watch("run --watch main.gadt");
    assert_eq!(watch.until("first"), "first\n");
    project.save("main.gadt", &spinning("second"));
    assert_eq!(watch.until("second"), "second\n");
    watch.process.kill().unwrap();
    // The pipe closes only when every process that holds it has ended.
    assert_eq!(watch.lines.recv_timeout(PATIENCE), Err(RecvTimeoutError::Disconnected));
}

#[test]
fn check_sees_new_files_in_a_folder_and_checks_only_what_changed() {
    let project = Project::with_main("one : Int\none = 1\nmain = one");
    let watch = project.watch("check --watch --timings .");
    let round = || watch.until("definitions checked");
    assert_eq!(count(&round(), "checked"), 2);
    project.edit("main.gadt", "one = 1", "one = 11");
    assert_eq!(count(&round(), "checked"), 1);
    project.save("more/Bad.gadt", "bad = oops");
    assert!(round().contains("unbound-name"));
    fs::remove_file(project.path("more/Bad.gadt")).unwrap();
    assert!(round().contains("no errors"));
}

#[test]
fn the_flag_for_its_own_use_harms_no_other_file() {
    let project = Project::with_main("main = 1");
    let output = project.gadt("run --prepared main.gadt main.gadt");
    assert!(output.code == 2 && output.stderr.contains("own use") && project.path("main.gadt").exists(), "{output:?}");
}

#[test]
fn standard_input_cannot_be_watched() {
    let output = Project::with_main("").gadt("run --watch -");
    assert!(output.code == 2 && output.stderr.contains("cannot be watched"), "{output:?}");
}
