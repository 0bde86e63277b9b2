//! The cache never changes a result, whatever has happened to it.

use std::fs;
use std::path::Path;
use std::process::Stdio;

use crate::project::{Project, count};

const MAIN: &str = "data Pair = Pair Int String\n\nmain = Pair (6 * 7) \"x\"\n";
const RESULT: &str = "Pair 42 \"x\"\n";

/// Runs the program, which must give `RESULT`, and tells whether it needed no compiling.
#[track_caller]
fn hits(project: &Project, flags: &str) -> bool {
    let output = project.gadt(&format!("run --timings {flags} main.gadt"));
    assert_eq!((output.code, output.stdout.as_str()), (0, RESULT), "{}", output.stderr);
    count(&output.stderr, "compiled") == 0
}

#[test]
fn a_second_run_hits_unless_its_flags_differ() {
    let project = Project::with_main(MAIN);
    assert!(!hits(&project, "--no-cache") && !project.path("cache").exists());
    let flags = ["", "", "--max-heap 64M", "--disable-pass inline", "--no-cache", ""];
    assert_eq!(flags.map(|flags| hits(&project, flags)), [false, true, true, false, false, true]);
    assert_eq!(project.gadt("check main.gadt").code, 0);
    assert_eq!(project.gadt("check --paper main.gadt").code, 1);
}

#[test]
fn another_build_of_gadt_misses() {
    let project = Project::with_main(MAIN);
    assert!(!hits(&project, ""));
    let other = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    fs::hard_link(env!("CARGO_BIN_EXE_gadt"), other.path().join("gadt")).unwrap();
    let mut command = std::process::Command::new(other.path().join("gadt"));
    command.current_dir(project.path("")).env("GADT_CACHE_DIR", project.path("cache")).env("GADT_VERIFY", "1");
    let output = crate::support::capture(command.args(["run", "--timings", "main.gadt"]), "");
    assert_eq!((output.stdout.as_str(), count(&output.stderr, "reused")), (RESULT, 0));
}

#[test]
fn warnings_and_failures_have_their_present_lines_on_a_hit() {
    let project = Project::with_main("f _ = 1\nf 0 = 2\n\nmain = f 0 / (f 1 - 1)\n");
    for _ in 0..2 {
        let cold = project.gadt("run --no-cache main.gadt");
        assert!(cold.stderr.contains("warning[unreachable]") && cold.stderr.contains("division by zero"));
        for _ in 0..2 {
            let output = project.gadt("run main.gadt");
            assert_eq!((output.code, &output.stderr), (3, &cold.stderr));
        }
        project.edit("main.gadt", "f _", "-- All moves down.\nf _");
    }
}

#[test]
fn a_new_file_that_hides_a_library_module_is_noticed() {
    let project = Project::with_main("import List\nmain = List.sum [1, 2]");
    assert_eq!(project.gadt("run main.gadt").stdout, "3\n");
    project.save("List.gadt", "sum _ = 99");
    assert_eq!(project.gadt("run main.gadt").stdout, "99\n");
    fs::remove_file(project.path("List.gadt")).unwrap();
    assert_eq!(project.gadt("run main.gadt").stdout, "3\n");
}

#[test]
fn a_damaged_or_foreign_entry_is_a_miss_and_is_replaced() {
    let other = Project::with_main("main = 1");
    other.gadt("run main.gadt");
    let foreign = fs::read(&other.entries()[1]).unwrap();
    type Damage<'a> = &'a dyn Fn(&mut Vec<u8>);
    let damages: [Damage; 6] = [
        &|bytes| bytes.clear(),
        &|bytes| bytes.truncate(bytes.len() / 2),
        &|bytes| bytes.truncate(bytes.len() - 1),
        &|bytes| bytes.iter_mut().skip(150).take(1).for_each(|byte| *byte ^= 1),
        &|bytes| bytes.fill(0),
        &|bytes| bytes.clone_from(&foreign),
    ];
    let project = Project::with_main(MAIN);
    assert!(!hits(&project, ""));
    for damage in damages {
        for entry in project.entries() {
            let mut bytes = fs::read(&entry).unwrap();
            damage(&mut bytes);
            fs::write(entry, bytes).unwrap();
        }
        assert_eq!([hits(&project, ""), hits(&project, "")], [false, true]);
    }
}

#[test]
fn a_run_killed_between_its_two_entries_does_no_harm() {
    for stale in 0..2 {
        let project = Project::with_main("data Other = A | B\nmain = [A, B]");
        project.gadt("run main.gadt");
        let entry = &project.entries()[stale];
        let old = fs::read(entry).unwrap();
        project.entries().iter().for_each(|entry| fs::remove_file(entry).unwrap());
        project.save("main.gadt", MAIN);
        assert!(!hits(&project, ""));
        fs::write(entry, &old).unwrap();
        fs::write(project.path("cache/half.gadt-cache-unfinished"), &old[..old.len() / 2]).unwrap();
        assert!(hits(&project, ""));
        project.edit("main.gadt", "6 * 7", "7 * 6");
        assert!(!hits(&project, ""));
    }
}

#[test]
fn a_run_killed_as_it_writes_does_no_harm() {
    // The sources are part of an entry, so a long comment makes the writing long enough to be caught.
    let project = Project::with_main(&format!("{MAIN}-- {}", "long ".repeat(4_000_000)));
    let is_unfinished = |entry: fs::DirEntry| entry.path().extension().is_some_and(|it| it == "gadt-cache-unfinished");
    let is_writing = || fs::read_dir(project.path("cache")).is_ok_and(|all| all.flatten().any(is_unfinished));
    let kill_one = |round: usize| {
        project.edit("main.gadt", "main =", &format!("spare{round} = {round}\nmain ="));
        let mut run = project.command("run main.gadt").stdout(Stdio::null()).spawn().unwrap();
        while !is_writing() && run.try_wait().unwrap().is_none() {}
        _ = run.kill();
        run.wait().unwrap();
        is_writing()
    };
    assert!((0..200).any(kill_one), "no run was caught with an entry half written");
    hits(&project, "");
    assert!(hits(&project, ""));
}

#[test]
fn a_cache_that_cannot_be_written_is_done_without() {
    let project = Project::with_main(MAIN);
    project.save("cache", "a file where the folder should be");
    assert_eq!([hits(&project, ""), hits(&project, "")], [false, false]);

    fs::remove_file(project.path("cache")).unwrap();
    assert!(!hits(&project, ""));
    let entries = project.entries();
    entries.iter().for_each(|entry| fs::remove_file(entry).and_then(|()| fs::create_dir(entry)).unwrap());
    assert!(!hits(&project, ""));
    assert_eq!(project.entries(), entries);
}

#[cfg(unix)]
#[test]
fn a_limit_on_the_size_of_files_only_keeps_entries_out() {
    let project = Project::with_main(&format!("{MAIN}-- {}", "long ".repeat(1000)));
    let mut command = std::process::Command::new("sh");
    command.current_dir(project.path("")).env("GADT_CACHE_DIR", project.path("cache"));
    command.args(["-c", r#"ulimit -f 1; exec "$0" run main.gadt"#, env!("CARGO_BIN_EXE_gadt")]);
    let output = crate::support::capture(&mut command, "");
    assert_eq!((output.code, output.stdout.as_str()), (0, RESULT));
}

#[cfg(unix)]
#[test]
fn entries_are_private_and_are_not_trusted_otherwise() {
    use std::os::unix::fs::PermissionsExt;
    let mode = |path: &Path| path.metadata().unwrap().permissions().mode() & 0o777;
    let project = Project::with_main(MAIN);
    assert!(!hits(&project, ""));
    assert_eq!(mode(&project.path("cache")), 0o700);
    for entry in project.entries() {
        assert_eq!(mode(&entry), 0o600);
        fs::set_permissions(entry, fs::Permissions::from_mode(0o666)).unwrap();
    }
    assert!(!hits(&project, ""));
}

#[test]
fn runs_at_the_same_time_agree() {
    let project = Project::with_main(MAIN);
    for round in 0..5 {
        project.edit("main.gadt", "main =", &format!("spare{round} = {round}\nmain ="));
        std::thread::scope(|scope| (0..6).for_each(|_| _ = scope.spawn(|| hits(&project, ""))));
    }
    assert!(hits(&project, "") && project.entries().len() == 2);
}
