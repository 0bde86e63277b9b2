//! `gadt repl`, on piped input.
#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

mod support;

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use support::{capture, exit_code, gadt};

/// The input is the lines that start with `> `. Standard output must be the unmarked lines, and each line of standard
/// error must hold the next that starts with `! `. All that must be so under stress too.
fn transcript(flags: &[&str], script: &str) {
    let lines = || script.lines().map(str::trim_start).filter(|line| !line.is_empty());
    let input: String = lines().filter_map(|line| line.strip_prefix("> ")).flat_map(|line| [line, "\n"]).collect();
    let output: Vec<&str> = lines().filter(|line| !line.starts_with(['>', '!'])).collect();
    let errors: Vec<&str> = lines().filter_map(|line| line.strip_prefix("! ")).collect();
    for stress in ["0", "1"] {
        let found = capture(gadt().env("GADT_GC_STRESS", stress).args(["repl", "--format=short"]).args(flags), &input);
        assert_eq!((found.code, found.stdout.lines().collect()), (0, output.clone()), "{}", found.stderr);
        assert_eq!(found.stderr.lines().count(), errors.len(), "{}", found.stderr);
        found.stderr.lines().zip(&errors).for_each(|(line, wanted)| assert!(line.contains(wanted), "{line}"));
    }
}

#[test]
fn expressions_and_it() {
    let script = r#"
        > 1 + 2
        3 : Int
        > it * 2
        6 : Int
        > println "only this"
        only this
        > (it, [1.5], "é")
        (6, [1.5], "é") : (Int, List Float, String)
        > \x -> x + 1
        <function> : Int -> Int
        > it 4 -- a comment
        5 : Int
        > IO.readLine ()
        > not an entry
        Some "not an entry" : Option String
        > :type println "never"
        println "never" : ()
        > :t not
        not : Bool -> Bool
        > :quit
        > 0"#;
    transcript(&[], script);
}

#[test]
fn redefinition_leaves_old_values_and_types_alone() {
    let script = r#"
        > data T = A Int | B
        > x = println "once"; A 1
        once
        x : T
        > get t = case t of | A n -> n | B -> 0 end
        get : T -> Int
        > old () = get x
        old : () -> Int
        > data T = B String | A
        > (x, get x, B "new")
        (A 1, 1, B "new") : (T, Int, <entry 5>.T)
        > get A
        ! type-mismatch
        > x = "other"
        x : String
        > (old (), x)
        (1, "other") : (Int, String)
        > x = 1 + True
        ! type-mismatch
        > x
        "other" : String
        > private data P = P { size : Int }
        > import List as L (sum)
        > grow p = { p with size = sum (L.range 0 p.size) }
        grow : P -> P
        > grow (P 4)
        P { size = 6 } : P"#;
    transcript(&[], script);
}

#[test]
fn entries_of_several_lines() {
    let script = "
        > data E : Type -> Type where
        >   | N : Int -> E Int
        >   | Z : E Int -> E Bool
        > eval : E a -> a
        > eval (N n) = n
        > eval (Z e) =
        >   eval e == 0
        eval : forall a. E a -> a
        > let e = Z (N 0) in
        > eval e
        True : Bool
        > :{
        > even n = n == 0 || odd (n - 1)
        > odd n = n != 0 && even (n - 1)
        > :}
        even : Int -> Bool
        odd : Int -> Bool
        > f n = n + 1
        f : Int -> Int
        > f n = n + 2
        f : Int -> Int
        > (1 +
        ! syntax
        > :nonsense
        ! there is no command
        > :load
        ! `:load FILE`
        > f 1
        3 : Int
        > :browse
        data E (N, Z)
        eval : forall a. E a -> a
        even : Int -> Bool
        odd : Int -> Bool
        f : Int -> Int
        it : Int
        > [1,
        ! syntax";
    transcript(&[], script);
}

#[test]
fn failures_and_limits_leave_the_state_intact() {
    let script = r#"
        > log = ref (List.range 0 3)
        log : Ref (List Int)
        > x = 1
        x : Int
        > x = log := 7 :: !log; 1 / 0
        ! division by zero
        > deep n = if n < 0 then 0 else max (deep (n + 1)) n
        deep : Int -> Int
        > deep 0
        ! stack limit
        > hoard xs = if List.isEmpty xs then 0 else hoard (Array.make 9000 0 :: xs)
        hoard : List (Array Int) -> Int
        > hoard [Array.make 1 0]
        ! heap limit
        > (x, !log, Array.length (Array.make 100_000 0))
        (1, [7, 0, 1, 2], 100000) : (Int, List Int, Int)
        > while (\() -> True) (\() -> log := 1 :: !log)
        ! heap limit
        > while (\() -> True) (\() -> log := 1 :: !log)
        ! heap limit
        > log := []
        > List.length (List.range 0 10_000)
        10000 : Int"#;
    transcript(&["--max-heap=2M", "--max-stack=1M"], script);
}

#[test]
fn hidden_values_are_collected() {
    let round = "> big = Array.make 300_000 0\nbig : Array Int\n> Array.length big\n300000 : Int\n";
    transcript(&["--max-heap=8M"], &round.repeat(8));
}

#[test]
fn derive_shows_what_the_command_does() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("same.gadt");
    fs::write(&file, "same : forall a. a -> a\nsame x = x\n").unwrap();
    let expected = capture(gadt().args(["derive", "--paper"]).arg(&file).arg("same"), "");
    let found = capture(gadt().args(["repl", "--paper"]).arg(&file), ":derive same\n:d same ()\n");
    assert_eq!((expected.code, &*found.stderr), (0, ""));
    let of_call = found.stdout.strip_prefix(&expected.stdout).unwrap();
    assert!(of_call.contains("same ()"), "{of_call}");
}

#[test]
fn exit_ends_the_session_and_a_missing_file_prevents_it() {
    let found = capture(gadt().arg("repl"), "print \"bye\"; exit 4\n1\n");
    assert_eq!((found.code, &*found.stdout), (4, "bye"));
    assert_eq!(capture(gadt().args(["repl", "missing.gadt"]), "1\n").code, 2);
}

/// A session that is given its entries one at a time.
struct Conversation {
    child: Child,
    output: BufReader<ChildStdout>,
}

impl Conversation {
    fn start(folder: &Path, args: &[&str]) -> Conversation {
        let mut command = gadt();
        command.current_dir(folder).args(["repl", "--format=short"]).args(args);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        Conversation { output: BufReader::new(child.stdout.take().unwrap()), child }
    }

    fn ask(&mut self, entries: &str, answer: &str) {
        writeln!(self.child.stdin.as_mut().unwrap(), "{entries}").unwrap();
        let mut line = String::new();
        self.output.read_line(&mut line).unwrap();
        assert_eq!(line.trim_end(), answer, "after {entries}");
    }

    /// Gives what it wrote to standard error.
    fn end(mut self) -> String {
        drop(self.child.stdin.take());
        assert_eq!(exit_code(&mut self.child), 0);
        let mut errors = String::new();
        self.child.stderr.take().unwrap().read_to_string(&mut errors).unwrap();
        errors
    }
}

#[test]
fn load_and_reload() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    write("Lib.gadt", "data T = T Int\nmake () = T 1\n");
    let main = "import Lib\nprivate hidden = Lib.make ()\nmain = ignore hidden; println \"ran\"\n";
    write("main.gadt", &format!("{main}gone = 0\nfuel = ref 0\nflaky = 10 / !fuel\n"));
    let mut session = Conversation::start(folder.path(), &["main.gadt"]);
    session.ask("kept = hidden\n", "kept : T");
    session.ask("main", "ran");
    session.ask("flaky\nfuel := 2\nflaky", "5 : Int");

    write("Lib.gadt", "data T = T String\nmake () = T \"new\"\n");
    write("main.gadt", main);
    session.ask(":reload\ngone\n(kept, hidden)", "(T 1, T \"new\") : (T, Lib.T)");
    write("main.gadt", "hidden = ?");
    session.ask(":r\nhidden", "T \"new\" : T");
    session.ask("import Later\n\n0", "0 : Int");
    write("Later.gadt", "n = 9");
    session.ask("import Later\nLater.n", "9 : Int");

    let errors = session.end();
    let codes: Vec<_> = errors.lines().filter_map(|line| line.split(['[', ']']).nth(1)).collect();
    assert_eq!(codes, ["run-time", "unbound-name", "hole", "import"], "{errors}");
}

#[test]
fn an_interrupt_stops_any_loop_and_keeps_the_heap_whole() {
    let loops = [
        "while (\\() -> True) (\\() -> ())",
        "while (\\() -> True) (\\() -> for 0 1000 (\\i -> Array.set cells i (List.range 0 10)))",
        "while (\\() -> True) (\\() -> for 0 1000 (\\i -> Array.set cells i [String.length (show (i, i)) * 0, 45]))",
        "while (\\() -> True) (\\() -> Array.set cells 0 [List.foldr (\\a b -> b) 45 (List.range 0 100_000)])",
    ];
    let folder = tempfile::tempdir().unwrap();
    let mut session = Conversation::start(folder.path(), &[]);
    let mut errors = BufReader::new(session.child.stderr.take().unwrap());
    session.ask("cells = Array.make 1000 [45]\n", "cells : Array (List Int)");
    for endless in loops.iter().cycle().take(40).chain(&["ignore (IO.readAll ())"]) {
        // `eprintln` flushes the output.
        session.ask(&format!("lost = println \"started\"; eprintln \"\"; {endless}\n"), "started");
        // This only varies where the signal lands: any moment must do.
        std::thread::sleep(std::time::Duration::from_micros(fastrand::u64(..20_000)));
        let mut reported = String::new();
        kill_process(Pid::from_child(&session.child), Signal::INT).unwrap();
        errors.read_line(&mut reported).unwrap();
        errors.read_line(&mut reported).unwrap();
        assert_eq!(reported, "\nerror: interrupted\n");
        session.ask("List.sum (List.map List.sum (Array.toList cells))", "45000 : Int");
    }
    session.ask("lost\n1", "1 : Int");
    drop(session.child.stdin.take());
    assert_eq!(exit_code(&mut session.child), 0);
    assert!(errors.lines().next().unwrap().unwrap().contains("no value named `lost`"));
}
