//! How much work a new process does after each kind of edit.

use crate::project::{Project, count};

const MAIN: &str = "\
import Sums (sumTo)

data Shape = Dot | Line Int

size : Shape -> Int
size (Line n) = n + 1
size _ = 0

twice n = n * 2

double : Int -> String
double n = show (twice n)

lengths : List Shape -> Int
lengths [] = 0
lengths (shape :: rest) = size shape + lengths rest

main : (Int, String, Int)
main = (lengths [Dot, Line 2], double 4, sumTo 3)
";

const SUMS: &str = "\
sumTo : Int -> Int
sumTo n = if n == 0 then 0 else n + sumTo (n - 1)
";

/// What the edited program prints, and how many definitions were checked and compiled for that.
fn after(file: &str, from: &str, to: &str) -> (String, usize, usize) {
    let project = Project::with_main(MAIN);
    project.save("Sums.gadt", SUMS);
    let cold = project.gadt("run --timings main.gadt");
    assert_eq!((cold.stdout.as_str(), count(&cold.stderr, "checked"), count(&cold.stderr, "reused")), (SAME, 6, 0));
    project.edit(file, from, to);
    let warm = project.gadt("run --timings main.gadt");
    (warm.stdout, count(&warm.stderr, "checked"), count(&warm.stderr, "compiled"))
}

const SAME: &str = "(3, \"8\", 6)\n";

#[test]
fn nothing_is_done_for_comments_or_white_space() {
    assert_eq!(after("main.gadt", "twice n =", "-- Doubles.\n\n\ntwice n ="), (SAME.into(), 0, 0));
    assert_eq!(after("main.gadt", "n + 1", "n  +  {- one -} 1"), (SAME.into(), 1, 0));
}

#[test]
fn an_item_inserted_above_is_checked_alone() {
    assert_eq!(after("main.gadt", "data Shape", "spare x = x\n\ndata Shape"), (SAME.into(), 1, 0));
}

#[test]
fn a_body_that_is_not_inlined_is_compiled_alone() {
    assert_eq!(after("main.gadt", "lengths [] = 0", "lengths [] = 10"), ("(13, \"8\", 6)\n".into(), 1, 1));
}

#[test]
fn an_inlined_body_is_compiled_with_its_callers_only() {
    assert_eq!(after("main.gadt", "n + 1", "n + 2"), ("(4, \"8\", 6)\n".into(), 1, 2));
}

#[test]
fn an_unsigned_body_is_checked_with_its_callers_and_inlined_through_them() {
    assert_eq!(after("main.gadt", "n * 2", "n * 3"), ("(3, \"12\", 6)\n".into(), 2, 3));
    assert_eq!(after("main.gadt", "n * 2", "[n]"), ("(3, \"[4]\", 6)\n".into(), 2, 3));
}

#[test]
fn a_signature_is_checked_with_its_callers() {
    assert_eq!(after("main.gadt", "size : Shape", "size : forall a. Shape"), (SAME.into(), 2, 0));
}

#[test]
fn a_new_constructor_compiles_only_what_uses_its_type() {
    assert_eq!(after("main.gadt", "| Line Int", "| Line Int | Box Int Int"), (SAME.into(), 6, 3));
}

#[test]
fn an_edit_in_an_imported_file_stays_there() {
    assert_eq!(after("Sums.gadt", "then 0", "then 1"), ("(3, \"8\", 7)\n".into(), 1, 1));
}

#[test]
fn a_long_chain_without_signatures_is_built_and_edited_at_either_end() {
    const LINKS: usize = 30_000;
    let links: String = (1..=LINKS).rev().map(|at| format!("f{at} x = f{} x + 1\n", at - 1)).collect();
    let project = Project::with_main("import Chain\nmain = Chain.last 0");
    project.save("Chain.gadt", &format!("last x = f{LINKS} x\n{links}f0 x = x + 0\n"));
    let run = || crate::support::capture(project.command("run main.gadt").env_remove("GADT_VERIFY"), "").stdout;
    assert_eq!(run(), format!("{LINKS}\n"));
    project.edit("main.gadt", "last 0", "last 5");
    assert_eq!(run(), format!("{}\n", LINKS + 5));

    let watch = project.watch("check --watch --no-cache main.gadt");
    assert!(watch.round().contains("no errors"));
    project.edit("main.gadt", "last 5", "last 'c'");
    assert!(watch.round().contains("type-mismatch"));
    project.edit("Chain.gadt", "x + 0", "Char.code x");
    assert!(watch.round().contains("no errors"));
}
