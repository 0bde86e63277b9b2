//! The Rust interface, as another crate uses it.

use gadt::{Error, check, run};

#[test]
fn a_run_gives_both_streams_and_the_exit_code() {
    let output = run("main = println \"out\"; eprintln \"err\"; exit 7").unwrap();
    assert_eq!((&*output.stdout, &*output.stderr, output.exit_code), ("out\n", "err\n", 7));
}

#[test]
fn warnings_are_listed_and_do_not_stop_a_run() {
    let source = "main =\n  let idle = 1 in 2";
    let found = check(source);
    let [warning] = &found[..] else { panic!("{found:?}") };
    assert_eq!((warning.is_error, warning.code, warning.line, warning.column), (false, "unused", 2, 7));
    assert!(warning.to_string().contains("<source>:2:7"), "{warning}");
    assert_eq!(run(source).unwrap().stdout, "2\n");
}

#[test]
fn a_source_with_errors_or_no_main_does_not_run() {
    let source = "main = println \"never\"; 1 + \"\u{1b}[2J\"";
    let error = run(source).unwrap_err();
    assert_eq!(error, Error::Rejected(check(source)));
    assert!(error.to_string().starts_with("error[") && !error.to_string().contains('\u{1b}'), "{error}");
    assert_eq!(run("one = 1"), Err(Error::NoMain));
}

#[test]
fn only_the_library_can_be_imported() {
    assert_eq!(run("import List (length)\nmain = length [1, 2]").unwrap().stdout, "2\n");
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("Near.gadt"), "one = 1").unwrap();
    std::env::set_current_dir(&folder).unwrap();
    let found = check("import Near\nmain = Near.one");
    assert!(found.len() == 1 && found[0].to_string().contains("only the library"), "{found:?}");
}

#[test]
fn a_failure_keeps_the_output_and_spares_the_caller() {
    for (failing, cause) in [("panic \"no\"", "panic: no"), ("down 0", "stack overflow")] {
        let source = format!("down n = down (n + 1) * 3 - down n\nmain = println \"before\"; 1 + {failing}");
        let Err(Error::Failed { message, output, .. }) = run(&source) else { panic!("{source}") };
        assert!(message.contains(cause), "{message}");
        assert_eq!((&*output.stdout, output.exit_code), ("before\n", 3));
    }
}

#[test]
fn threads_with_small_stacks_run_programs_at_once() {
    let work = |at: usize| {
        let nested = format!("{}1{}", "(1 + ".repeat(2000), ")".repeat(2000));
        let source = format!(
            "data T = A{at} Int | B\nbuild n = if n == 0 then [] else A{at} n :: build (n - 1)\n\
             main = (List.length (build 300000), A{at} {nested})"
        );
        (0..3).for_each(|_| assert_eq!(run(&source).unwrap().stdout, format!("(300000, A{at} 2001)\n")));
    };
    let spawn = |at| std::thread::Builder::new().stack_size(512 << 10).spawn(move || work(at)).unwrap();
    (0..4).map(spawn).collect::<Vec<_>>().into_iter().for_each(|thread| thread.join().unwrap());
}
