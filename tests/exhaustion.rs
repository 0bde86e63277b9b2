//! Runs that meet the end of something: the stack, the heap, the address space, the disk or the user's patience.
#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

mod support;

use std::ffi::OsString;
use std::fs;
use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use support::{Output, capture, gadt};

const ENGINES: [&str; 2] = ["run", "run --interp"];
const OUT_OF_MEMORY: &str = "out of memory";

/// Runs a program on each engine, through a shell script in which `$GADT` is the command.
fn in_shell(script: &str, text: &str) -> [Output; 2] {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("main.gadt"), text).unwrap();
    ENGINES.map(|engine| {
        let script = script.replace("$GADT", &format!("exec \"$0\" {engine} --format short"));
        let mut command = Command::new("sh");
        command.env_remove("GADT_GC_STRESS").env("GADT_CACHE_DIR", folder.path());
        command.current_dir(&folder).args(["-c", &script]).arg(gadt().get_program());
        capture(&mut command, "")
    })
}

#[track_caller]
fn assert_fails(script: &str, text: &str, cause: &str) {
    for (output, engine) in in_shell(script, text).iter().zip(ENGINES) {
        let is_clean = output.code == 3 && output.stderr.contains(cause);
        assert!(is_clean, "{engine}, {script}\n{text}\nexit code {}: {:.500}", output.code, output.stderr);
    }
}

/// Each needs more than any limit allows, most of them inside one primitive.
const GLUTTONS: &[&str] = &[
    "main = Array.length (Array.make Int.maxValue 0)",
    "main = Array.length (Array.make (Int.shiftLeft 1 61) 0)",
    "main = Array.length (Array.init 100_000_000_000 id)",
    "main = String.length (String.repeat Int.maxValue \"abcd\")",
    "main = String.length (String.padLeft Int.maxValue \"a\")",
    "main = String.length (Float.format Int.maxValue 1.5)",
    "grow s = grow (s ++ s)\nmain = grow \"é\"; ()",
    "grow s = grow (String.replace \"a\" s s)\nmain = grow \"aa\"; ()",
    "grow s = grow (String.join s [s, s, s])\nmain = grow \"a\"; ()",
    "grow s = grow (show s)\nmain = grow \"\"; ()",
    "grow s = ignore (List.length (String.chars s)); grow (s ++ s)\nmain = grow \"a\"; ()",
    "grow s = ignore (List.length (String.split \"\" s)); grow (String.toUpper (s ++ s))\nmain = grow \"ß\"; ()",
    "grow xs = grow (Array.make 1000 0 :: xs)\nmain = grow []; ()",
    "grow xs = grow (ref 1e300 :: xs)\nmain = grow []; ()",
    "data T = L | N T T\ntree n = if n == 0 then L else let t = tree (n - 1) in N t t\nmain = tree 60",
    "data T = L | N T Int\ngrow t n = if n > 0 then grow (N t n) (n - 1) else \
     (ignore (t == t); ignore (show t); grow t (depth t 0))\ndepth L d = d\ndepth (N t _) d = depth t (d + 1)\n\
     main = grow L 1; ()",
    "main = IO.readFile \"/dev/zero\"",
    "main = IO.readAll ()",
    "main = IO.readLine ()",
];

#[test]
fn the_heap_limit_ends_a_run_cleanly() {
    for text in GLUTTONS {
        assert_fails("$GADT --max-heap 8M main.gadt < /dev/zero", text, OUT_OF_MEMORY);
    }
}

#[test]
fn a_small_address_space_ends_a_run_cleanly() {
    for text in GLUTTONS {
        assert_fails("ulimit -v 400000; $GADT main.gadt < /dev/zero", text, OUT_OF_MEMORY);
    }
}

#[test]
fn a_huge_array_fails_under_the_default_limits() {
    for text in &GLUTTONS[..2] {
        assert_fails("$GADT main.gadt", text, OUT_OF_MEMORY);
    }
}

#[test]
fn a_small_program_runs_in_a_small_address_space() {
    for kilobytes in [100_000, 200_000, 1_100_000] {
        let script = format!("ulimit -v {kilobytes}; $GADT main.gadt");
        for output in in_shell(&script, "main = List.sum (List.range 0 100_000)") {
            assert_eq!((output.code, &*output.stdout), (0, "4999950000\n"), "{script}: {}", output.stderr);
        }
    }
}

#[test]
fn the_stack_may_run_out_at_any_kind_of_call() {
    for step in [
        "1",
        "String.length (show (n, 1e300))",
        "(if [n] < [n, n] then 1 else 0)",
        "Array.length (Array.make 3 n)",
        "Float.truncate (Float.sin (Int.toFloat n))",
        "Array.get (Array.make 1 (\\a b c -> a + b + c)) 0 n n n",
        "(cell := [n]; 1)",
    ] {
        let text = format!("cell = ref [0]\ndown n = let x = {step} in down (n + 1) - x\nmain = down 0");
        assert_fails("$GADT --max-stack 256K main.gadt", &text, "stack overflow");
    }
    assert_fails("ulimit -v 400000; $GADT main.gadt", "down n = 1 - down (n + 1)\nmain = down 0", "stack overflow");
}

#[test]
fn deep_data_needs_no_stack_in_a_primitive() {
    let text = "data T = L | N T Int\nbuild t n = if n == 0 then t else build (N t 0) (n - 1)\n\
                main = let t = build L 300_000 in (t == build L 300_000, compare t t, String.length (show t))";
    for output in in_shell("ulimit -s 1024; $GADT --max-stack 64K main.gadt", text) {
        assert_eq!((output.code, &*output.stdout), (0, "(True, EQ, 1799999)\n"), "{}", output.stderr);
    }
}

#[test]
fn a_full_disk_is_a_failure() {
    for text in ["main = 1", "main = print \"a\"; exit 0", "main = while (\\() -> True) \\() -> println \"y\""] {
        assert_fails("$GADT main.gadt > /dev/full", text, "cannot write to standard output");
    }
    assert_fails("$GADT main.gadt 2> /dev/full", "main = panic \"unheard\"", "");
}

#[test]
fn a_file_that_cannot_be_written_is_the_programs_to_handle() {
    let text = "main = case IO.writeFile \"/dev/full\" \"text\" of | Err _ -> 1 | Ok () -> 2 end";
    for output in in_shell("$GADT main.gadt", text) {
        assert_eq!((output.code, &*output.stdout), (0, "1\n"), "{}", output.stderr);
    }
}

/// The commands that run `main.gadt` in a folder: each engine, and the executable that is built from it.
fn ways_to_run(folder: &Path, text: &str) -> Vec<Vec<OsString>> {
    fs::write(folder.join("main.gadt"), text).unwrap();
    let built = capture(gadt().current_dir(folder).args(["build", "main.gadt", "-o", "out"]), "");
    assert_eq!(built.code, 0, "{}", built.stderr);
    let through_gadt = |engine: &str| {
        let words = engine.split(' ').chain(["--no-cache", "main.gadt"]).map(OsString::from);
        [gadt().get_program().into()].into_iter().chain(words).collect()
    };
    ENGINES.map(through_gadt).into_iter().chain([vec![folder.join("out").into()]]).collect()
}

/// Starts a command with pipes for streams, and waits until it has said `ready`. `env` sets what SIGINT does at first,
/// since a job in the background inherits an ignored one, unlike one at a terminal.
fn start(folder: &Path, interrupts: &str, words: &[OsString]) -> Child {
    let mut command = Command::new("env");
    command.current_dir(folder).arg(format!("--{interrupts}-signal=INT")).args(words);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut said = [0; 6];
    child.stderr.as_mut().unwrap().read_exact(&mut said).unwrap();
    assert_eq!(&said, b"ready\n");
    child
}

fn wait_until(child: &mut Child, mut condition: impl FnMut(&mut Child) -> bool) {
    for _ in 0..60_000 {
        if condition(child) {
            return;
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    panic!("the program hangs");
}

/// Output is flushed before anything else that a program can do to be seen, so only its use of the processor shows that
/// it has got past a `print` and into a loop.
fn wait_for_work(child: &mut Child) {
    let ticks = |child: &Child| -> u64 {
        let stat = fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        stat.split(' ').nth(13).unwrap().parse().unwrap()
    };
    let before = ticks(child);
    wait_until(child, |child| ticks(child) > before + 5);
}

/// Sends the signals and, without reading, waits for the end. Gives the fatal signal, and the rest of both outputs.
fn stop(mut child: Child, signals: &[Signal]) -> (Option<Signal>, String, String) {
    signals.iter().for_each(|&signal| kill_process(Pid::from_child(&child), signal).unwrap());
    wait_until(&mut child, |child| child.try_wait().unwrap().is_some());
    let output = child.wait_with_output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.signal().and_then(Signal::from_named_raw), stdout, stderr)
}

const SPIN: &str = "spin n = spin (n + 1)\n";

/// Dying of the signal is what tells a shell to stop the script or loop that ran the command.
#[test]
fn an_interrupt_ends_a_run_at_once_and_quietly() {
    let folder = tempfile::tempdir().unwrap();
    for rest in ["spin 0", "ignore (IO.readLine ())"] {
        for words in ways_to_run(folder.path(), &format!("{SPIN}main = print \"a\"; eprintln \"ready\"; {rest}")) {
            let ending = stop(start(folder.path(), "default", &words), &[Signal::INT]);
            assert_eq!(ending, (Some(Signal::INT), "a".into(), String::new()), "{words:?}");
        }
    }
}

#[test]
fn a_signal_writes_what_is_buffered_unless_it_is_ignored() {
    let folder = tempfile::tempdir().unwrap();
    let text = format!("{SPIN}main = print \"a\"; eprintln \"ready\"; println \"b\"; print \"c\"; spin 0");
    for words in ways_to_run(folder.path(), &text) {
        for (interrupts, signals) in [
            ("default", &[Signal::INT][..]),
            ("default", &[Signal::TERM, Signal::TERM]),
            ("ignore", &[Signal::INT, Signal::TERM]),
        ] {
            let mut child = start(folder.path(), interrupts, &words);
            wait_for_work(&mut child);
            let expected = (signals.last().copied(), "ab\nc".into(), String::new());
            assert_eq!(stop(child, signals), expected, "{words:?}, {signals:?}");
        }
    }
}

#[test]
fn a_signal_does_not_wait_for_ever_on_a_full_pipe() {
    let folder = tempfile::tempdir().unwrap();
    let start_with = |rest: &str| {
        let text =
            format!("{SPIN}fill () = print (String.repeat 60000 \"a\")\nmain = fill (); eprintln \"ready\"; {rest}");
        start(folder.path(), "default", &ways_to_run(folder.path(), &text)[0])
    };
    // The pipe has no room for what the handler writes.
    let mut child = start_with("fill (); spin 0");
    wait_for_work(&mut child);
    assert_eq!(stop(child, &[Signal::INT]).0, Some(Signal::INT));

    // The program is itself asleep in a write.
    let mut child = start_with("while (\\() -> True) fill");
    wait_until(&mut child, |child| fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap().contains(") S "));
    assert_eq!(stop(child, &[Signal::TERM]).0, Some(Signal::TERM));
}

#[test]
fn inlining_into_a_long_chain_fits_in_a_small_address_space() {
    let steps = " |> next".repeat(10_000);
    let text = format!("next x = if x > 5 then x - 5 else x + 1\nf y = y{steps}\nmain = f (List.length (IO.args ()))");
    for output in in_shell("ulimit -v 1000000; $GADT main.gadt", &text) {
        assert_eq!((output.code, &*output.stdout), (0, "4\n"), "{:.500}", output.stderr);
    }
}
