//! Programs at the limits of size go through `check` and both engines, in 2 GB of address space.
//!
//! Each also runs at its full limit, and with `--nocapture` a table shows how time and memory grow.
#![cfg(target_os = "linux")]

mod shapes;

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use shapes::{SHAPES, Shape, each};

const COMMANDS: [&[&str]; 3] = [&["check"], &["run", "--interp"], &["run"]];

#[derive(Default)]
struct Run {
    code: Option<i32>,
    stdout: String,
    stderr: String,
    seconds: f64,
    megabytes: u64,
}

fn run_capped(arguments: &[&str], text: &str) -> Run {
    run_under("ulimit -v 2097152", arguments, text)
}

/// The limit on processor time turns a hang into a failure.
fn run_under(limits: &str, arguments: &[&str], text: &str) -> Run {
    let script = format!(r#"{limits}; ulimit -t 60; exec "$@""#);
    let folder = tempfile::tempdir().unwrap();
    let [source, stdout, stderr] = ["large.gadt", "out", "err"].map(|name| folder.path().join(name));
    fs::write(&source, text).unwrap();
    let mut command = Command::new("sh");
    command.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_gadt")]).args(arguments).arg(source);
    command.env_remove("GADT_GC_STRESS").env("GADT_CACHE_DIR", folder.path());
    command.stdout(File::create(&stdout).unwrap()).stderr(File::create(&stderr).unwrap());
    let mut child = command.spawn().unwrap();
    let mut run = Run::default();
    loop {
        sample(&Path::new("/proc").join(child.id().to_string()), &mut run);
        if let Some(status) = child.try_wait().unwrap() {
            let [stdout, stderr] = [stdout, stderr].map(|path| fs::read_to_string(path).unwrap());
            return Run { code: status.code(), stdout, stderr, ..run };
        }
        std::thread::sleep(Duration::from_millis(3));
    }
}

/// Notes the processor time and the peak memory of a process so far.
fn sample(process: &Path, run: &mut Run) {
    const TICKS_PER_SECOND: f64 = 100.0;
    let [stat, status] = ["stat", "status"].map(|name| fs::read_to_string(process.join(name)).unwrap_or_default());
    let ticks: f64 = stat.split(' ').skip(13).take(2).filter_map(|field| field.parse::<f64>().ok()).sum();
    run.seconds = run.seconds.max(ticks / TICKS_PER_SECOND);
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse().ok());
    run.megabytes = run.megabytes.max(peak.unwrap_or(0u64) >> 10);
}

fn attempt(shape: &Shape, size: usize, command: &[&str]) -> Result<Run, String> {
    let (text, printed) = shape.program(size);
    let run = run_capped(command, &text);
    if run.code == Some(0) && (command == ["check"] || run.stdout == printed) {
        return Ok(run);
    }
    let Run { code, stdout, stderr, seconds, megabytes } = run;
    Err(format!(
        "{} at {size}, {command:?}: {code:?} after {seconds} s, {megabytes} MB\n{stdout:.100}{stderr:.300}",
        shape.name
    ))
}

#[test]
fn large_programs_check_and_run() {
    let mut faults = Vec::new();
    for shape in SHAPES {
        let size = shape.limit.min(1000);
        faults.extend(COMMANDS.iter().filter_map(|command| attempt(shape, size, command).err()));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

const SUPPORT: &str = "one = 1 + List.length (IO.args ())\nhide x = Array.get (Array.make one x) 0\n";

/// Gives the program as it is compiled, once native code in a small stack has done what the interpreter does.
fn compiled_faithfully(text: &str, code: i32) -> String {
    let expected = run_capped(&["run", "--interp"], text);
    assert!(expected.code == Some(code) && !expected.stdout.is_empty(), "{:.300}", expected.stderr);
    for (limits, flags) in [("true", &[][..]), ("export GADT_GC_STRESS=1", &[]), ("true", &["--disable-pass", "all"])] {
        let run = run_under(limits, &[&["run", "--max-stack", "256K"], flags].concat(), text);
        assert!(run.code == expected.code && run.stdout == expected.stdout, "{limits} {flags:?}: {:.300}", run.stderr);
    }
    run_capped(&["dump", "opt"], text).stdout
}

#[test]
fn a_loop_that_is_cut_into_pieces_keeps_its_values_and_its_stack() {
    let steps = each(900, |i| {
        let (next, far) = (i + 1, i / 2);
        format!(
            " let x{next} = if x{i} > x{far} then x{i} * 0.5 else x{i} + 1e60 in
              let s{next} = if n % 1000 == 0 then String.take 9 (show (x{next}, s{far})) else s{i} in
              r := (x{far}, s{i});\n"
        )
    });
    let text = format!(
        "{SUPPORT}go : Int -> Float -> String -> Ref (Float, String) -> (Int, Float)
go n x0 s0 r =
{steps} if n == 0 then (String.length s900, x900) else go (n - 1) x900 s900 r
main = let r = hide (ref (0.0, \"\")) in let (n, x) = go (4000 * one) 1.5 \"\" r in println (show (x, !r)); n / (one - 1)"
    );
    let pieces = compiled_faithfully(&text, 3).matches("function go#").count();
    assert!(pieces > 5, "{pieces} pieces");
}

#[test]
fn nested_closures_reach_far_variables_through_frames() {
    const DEPTH: usize = 60;
    let levels = each(DEPTH, |i| {
        let (next, far) = (i + 1, i / 2);
        format!(
            " let s{next} = show (String.length s{far} + {i}) in
              let rec f{i} n = if n == 0 then x{far} else f{i} (n - 1) + 1e60 in
              let rec even{i} n = n == 0 || odd{i} (n - 1) and odd{i} n = n != 0 && s{far} != s{i} && even{i} (n - 1) in
              hide (\\x{next} ->\n"
        )
    });
    let uses = each(DEPTH, |i| format!(" println (show (x{i}, s{}));\n", i + 1))
        + &each(DEPTH / 20, |i| format!(" println (show (f{0} 2, even{0} 4));\n", i * 20 + 3));
    let calls = each(DEPTH, |i| format!(") (x{} + 1e59)", DEPTH - 1 - i));
    let text = format!("{SUPPORT}main = let s0 = show one in let x0 = 1.5 in\n{levels}{uses} x{DEPTH}{calls}");
    // Copying would take thousands.
    let captures = compiled_faithfully(&text, 0).matches("captured").count();
    assert!((DEPTH..1000).contains(&captures), "{captures} captures");
}

#[test]
fn nesting_past_the_limit_is_an_error() {
    for (start, open) in [("main = ", "("), ("main = ", "["), ("main = ", "- "), ("f ", "("), ("x : ", "(")] {
        let run = run_capped(&["check", "--format", "short"], &[start, &open.repeat(1_000_000)].concat());
        assert!(run.code == Some(1) && run.stderr.contains("error[limit]"), "{start}{open}: {:.300}", run.stderr);
    }
}

#[test]
fn a_chain_past_the_limit_is_an_error() {
    let chains = [
        ("main = 0", " + 1"),
        ("main = 0", " * 1 + 1"),
        ("main = 0", " :: 1"),
        ("main = ()", "; ()"),
        ("main =", " let x = 1 in"),
        ("main =", " if a then b else"),
        ("main = [", "1, "),
        ("main = f", " x"),
        ("main = r", ".x"),
        ("main = case 1 of", " | 1 -> 1"),
        ("f (x", " :: _"),
        ("f", " _"),
        ("x : a", " -> a"),
        ("x : a", " + a"),
        ("x : a", " /\\ (a = a)"),
        ("x : T", " a"),
        ("x : forall", " a"),
    ];
    for (start, link) in chains {
        let run = run_capped(&["check", "--format", "short"], &[start, &link.repeat(200_002)].concat());
        assert!(run.code == Some(1) && run.stderr.contains("error[limit]: this chain"), "{link}: {:.300}", run.stderr);
    }
}

#[test]
fn an_item_or_a_file_past_the_limit_is_an_error_and_the_only_one() {
    let long_item = format!("f = 0{}\nmain = f", "+1".repeat(5_000_000));
    for (text, cause) in [(long_item, "this item has more"), (" ".repeat((256 << 20) + 1), "this file is larger")] {
        let run = run_capped(&["run", "--format", "short"], &text);
        assert!(run.code == Some(1) && run.stderr.contains(cause), "{:.300}", run.stderr);
        assert!(run.stderr.contains("error[limit]") && run.stderr.lines().count() == 1, "{:.300}", run.stderr);
    }
}

/// Each fits the budget until its variables are bound, which is the last step.
#[test]
fn an_alias_or_a_signature_just_past_the_limit_is_an_error() {
    let doubling: String = (0..17).map(|at| format!("type T{} a = T{at} (T{at} a)\n", at + 1)).collect();
    for last in ["type T18 a = T17 (T17 a)", "cast : T17 a -> T17 b\ncast x = x"] {
        let text = format!("type T0 a = ({})\n{doubling}{last}", ["a"; 40].join(", "));
        let run = run_capped(&["check", "--format", "short"], &text);
        assert!(run.code == Some(1) && run.stderr.contains("large.gadt:19:"), "{last}: {:.300}", run.stderr);
        assert!(run.stderr.contains("error[limit]") && run.stderr.lines().count() == 1, "{:.300}", run.stderr);
    }
}

#[test]
fn a_check_that_runs_out_of_memory_says_so() {
    let deep =
        format!("main = {}", (0..3).fold("0".to_owned(), |inner, _| format!("({inner}{})", "+1".repeat(190_000))));
    for kilobytes in [100_000, 250_000] {
        let run = run_under(&format!("ulimit -v {kilobytes}"), &["check"], &deep);
        assert!(run.code == Some(3) && run.stderr.contains("out of memory"), "{:?} {:.300}", run.code, run.stderr);
    }
}

#[test]
fn a_large_program_runs_where_no_thread_can_start() {
    let (text, printed) = SHAPES.iter().find(|shape| shape.name == "definitions").unwrap().program(1000);
    let run = run_under("ulimit -v 2097152; export RUST_MIN_STACK=4000000000", &["run"], &text);
    assert!(run.code == Some(0) && run.stdout == printed, "{:.300}", run.stderr);
}

#[test]
fn a_much_shared_type_is_cut_short_in_a_message() {
    let text = format!("main = let x = 1 in {} not x", "let x = (x, x) in ".repeat(100));
    let run = run_capped(&["check", "--format", "short"], &text);
    assert!(run.code == Some(1) && run.stderr.contains("error[type-mismatch]"), "{:.300}", run.stderr);
    assert!(run.stderr.len() < 2000, "the message has {} bytes", run.stderr.len());
}

/// `GADT_SHAPES=lets,pipes` picks some of the shapes.
#[test]
fn growth_up_to_the_limits() {
    let chosen = std::env::var("GADT_SHAPES").ok();
    let mut faults = Vec::new();
    println!("| Shape | Sizes | `check` | `run --interp` | `run` |\n| --- | --- | --- | --- | --- |");
    for shape in
        SHAPES.iter().filter(|shape| chosen.as_ref().is_none_or(|list| list.split(',').any(|n| n == shape.name)))
    {
        let large = if shape.limit <= 100 { shape.limit * 10 } else { shape.limit };
        let cells = COMMANDS.map(|command| {
            let both = attempt(shape, large / 10, command).and_then(|a| Ok((a, attempt(shape, large, command)?)));
            both.map(|(a, b)| format!("{:.2}, {:.2} s; {}, {} MB", a.seconds, b.seconds, a.megabytes, b.megabytes))
                .unwrap_or_else(|fault| {
                    eprintln!("{fault}");
                    faults.push(fault);
                    "fails".to_owned()
                })
        });
        println!("| {} | {}, {large} | {} |", shape.name, large / 10, cells.join(" | "));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
