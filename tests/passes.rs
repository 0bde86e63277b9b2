//! Each optimiser pass has a program in `passes/`, named after it.
//!
//! A line `-- in NAME has: TEXT` or `-- in NAME lacks: TEXT` speaks of the optimised code of a definition, with its white
//! space folded. All such lines must hold with the pass, and not all without it. Either way the program must print its
//! `-- out:` lines, and end with its `-- exit:` code.

#[expect(dead_code, reason = "these tests do not read standard error")]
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
