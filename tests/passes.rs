//! Each optimiser pass has a program in `passes/`, named after it.
//!
//! A line `-- in NAME has: TEXT` or `-- in NAME lacks: TEXT` speaks of the optimised code of a definition, with its white
//! space folded. All such lines must hold with the pass, and not all without it. Either way the program must print its
//! `-- out:` lines, and end with its `-- exit:` code.
//!
//! The steps that only very large code meets cannot be switched off, and have generated programs.
#![cfg(all(target_arch = "x86_64", target_os = "linux"))]

mod support;

use std::path::Path;

use support::{capture, gadt};

/// The listing of a definition, and of the procedures that were made for it.
fn code_of(listing: &str, name: &str) -> String {
    let is_its =
        |item: &&str| item.split_whitespace().nth(1).and_then(|head| head.split(['(', '#', ':']).next()) == Some(name);
    let code: Vec<&str> = listing.split("\n\n").filter(is_its).flat_map(str::split_whitespace).collect();
    assert!(!code.is_empty(), "no `{name}` in:\n{listing}");
    code.join(" ")
}

fn holds(claim: &str, listing: &str) -> bool {
    let (subject, text) = claim.split_once(": ").unwrap();
    let (name, verb) = subject.split_once(' ').unwrap();
    code_of(listing, name).contains(text) == (verb == "has")
}

#[test]
fn each_pass_does_its_job_and_changes_no_result() {
    for pass in gadt_lower::PASS_NAMES {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/passes/{pass}.gadt"));
        let source = std::fs::read_to_string(&path).unwrap_or_else(|_| panic!("`{pass}` has no test"));
        let lines = |prefix| source.lines().filter_map(move |line| line.strip_prefix(prefix));
        for (flags, is_on) in [(&[][..], true), (&["--disable-pass", pass][..], false)] {
            let listing = capture(gadt().args(["dump", "opt"]).args(flags).arg(&path), "").stdout;
            assert_eq!(lines("-- in ").all(|claim| holds(claim, &listing)), is_on, "{pass} {flags:?}:\n{listing}");

            let ran = capture(gadt().arg("run").args(flags).arg(&path), "");
            assert_eq!(
                ran.stdout.lines().collect::<Vec<_>>(),
                lines("-- out: ").collect::<Vec<_>>(),
                "{pass} {flags:?}"
            );
            assert_eq!(ran.code.to_string(), lines("-- exit: ").next().unwrap_or("0"), "{pass} {flags:?}");
        }
    }
}

fn each(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// The optimised listing of a program, which must print natively what it does in the interpreter, even in little stack
/// and under collector stress. `one` is 1, but the optimiser cannot know that.
fn listing_if_engines_agree(text: &str) -> String {
    let text = format!("one = 1 + List.length (IO.args ())\n{text}");
    let expected = capture(gadt().args(["run", "--interp", "-"]), &text);
    assert_eq!(expected.code, 0, "{:.500}", expected.stderr);
    let found = capture(gadt().env("GADT_GC_STRESS", "1").args(["run", "--max-stack", "256K", "-"]), &text);
    assert_eq!((found.code, found.stdout), (0, expected.stdout), "{:.500}", found.stderr);
    capture(gadt().args(["dump", "opt", "-"]), &text).stdout
}

#[track_caller]
fn assert_grows_in_proportion(program: impl Fn(usize) -> String) {
    let [small, large] = [100, 400].map(|size| listing_if_engines_agree(&program(size)).len());
    assert!(large < 6 * small, "four times the program takes the listing from {small} to {large} bytes");
}

#[test]
fn nested_functions_do_not_each_copy_all_the_variables() {
    assert_grows_in_proportion(|n| {
        let level = |i: usize| {
            let half = i / 2;
            format!("\\x{i} -> let y{i} = Int.toFloat (x{i} - x{half}) in let g{i} = hide (\\z -> z + y{half}) in\n ")
        };
        let (levels, all) = (each(n, level), each(n, |i| format!("g{i} y{i}, ")));
        // One partial application is completed in two ways.
        let [first, second] = [1, 2].map(|step| each(n / 2, |i| format!(" (one * {})", i * i * step)));
        format!(
            "hide x = Array.get (Array.make one x) 0\nf = {levels}[{all}]\nmain = let g = f{first} in (g{first}, g{second})"
        )
    });
}

#[test]
fn a_function_of_many_parameters_gathers_them_without_copying_all() {
    assert_grows_in_proportion(|n| {
        let (params, all) = (each(n, |i| format!(" x{i}")), each(n, |i| format!("x{i}, ")));
        format!("f{params} = [{all}]\nmain = Array.get (Array.make one f) 0{}", each(n, |i| format!(" {i}")))
    });
}

#[test]
fn functions_that_call_each_other_are_not_passed_all_their_free_variables() {
    assert_grows_in_proportion(|n| {
        let values = each(n, |i| format!(" let x{i} = show (one + {i}) in\n"));
        let member = |i: usize| format!("g{i} k = if k == 0 then [] else x{i} :: g{} (k - 1)", (i + 1) % n);
        let group = (0..n).map(member).collect::<Vec<_>>().join("\n and ");
        format!("main =\n{values} let rec {group} in g0 {}", n + 3)
    });
}

#[test]
fn a_huge_procedure_is_cut_into_pieces() {
    const COUNT: usize = 12_000;
    let steps = each(COUNT, |i| format!(" let a = if i == {i} then a + x else a * 0.5 + 1.0 in\n"));
    let in_a_loop = format!(
        "go : Int -> Float -> Float -> (Float, String)\n\
         go i x a = if i == 5000 then (a, show i) else\n{steps} go (i + 1) x a\nmain = go one 1e300 0.0"
    );
    let tests = each(2 * COUNT, |i| format!("x != {i} && "));
    let to_one_join = format!("f x = show (if {tests}True then x else 0)\nmain = List.map f [one, 23_999, 24_000]");
    let arms = each(2 * COUNT, |i| format!("f {i} = [one + {i}]\n"));
    let wide = format!("{arms}f _ = []\nmain = List.map f [0, 7_000, 15_000, 23_999, 24_000]");
    for text in [in_a_loop, to_one_join, wide] {
        let listing = listing_if_engines_agree(&text);
        let longest = listing.split("\n\n").map(str::len).max().unwrap();
        assert!(2 * longest < listing.len(), "one procedure has {longest} of {} bytes\n{text:.100}", listing.len());
    }
}
