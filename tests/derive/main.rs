//! `gadt derive` as a user sees it. `corpus` holds what must be true of every derivation.

mod corpus;
mod notations;
#[path = "../support/mod.rs"]
mod support;

use support::{Output, capture, gadt};

const ID: &str = "id : forall a. a -> a\nid x = x\n\nunit : ()\nunit = id ()\n";

fn derive(flags: &[&str], program: &str, name: &str) -> Output {
    capture(gadt().arg("derive").args(flags).args(["-", name]), program)
}

/// The output for a program that has no error.
fn accepted(flags: &[&str], program: &str, name: &str) -> String {
    let output = derive(flags, program, name);
    assert_eq!(output.code, 0, "{}", output.stderr);
    output.stdout
}

/// The text must have lines that end with each of these, in this order.
#[track_caller]
fn assert_lines(text: &str, ends: &[&str]) {
    let mut lines = text.lines();
    for end in ends {
        assert!(lines.any(|line| line.ends_with(end)), "no `{end}` in its place in\n{text}");
    }
}

#[test]
fn the_worked_example_of_the_paper() {
    let expected = "\
unit : ()
10 steps in the paper's system.

Sub  id () ⇐ () !
├ →E  id () ⇒ () !
│ ├ Var  id ⇒ forall a. a -> a !
│ └ SpineRecover  () : forall a. a -> a ! ≫ () ⌈!⌉
│   └ ∀Spine  () : forall a. a -> a ! ≫ ()
│     └ →Spine  () : ?a -> ?a ≫ ()
│       ├ 1Iα̂  () ⇐ ?a  ⊣ solves ?a := ()
│       └ EmptySpine  · : () ≫ ()
└ <:Equiv  () <:⁻ ()
  └ ≡Refl  () ≡ ()
";
    assert_eq!(accepted(&["--paper"], ID, "unit"), expected);
}

#[test]
fn a_contradictory_arm_ends_at_bottom() {
    let program = "first : Vec (S n) a -> a\nfirst (x :: _) = x\nfirst [] = first []\n";
    let text = accepted(&["--paper"], program, "first");
    assert_lines(&text, &["⊣ binds x : a !", "Match⊥  Γ / n + 1 = 0 ⊢ …", "Γ / n + 1 = 0  ⊣ finds ⊥"]);
    assert_eq!(text.matches("MatchBase").count(), 1, "{text}");
}

#[test]
fn an_attempt_that_was_undone_leaves_nothing() {
    let program = "f : Vec 1 a -> exists k. Vec k a /\\ (k = 1)\nf xs = xs\n";
    let text = accepted(&["--paper"], program, "f");
    assert!(text.contains("∃I") && text.contains("∧I") && !text.contains("<:∃R") && !text.contains('✗'), "{text}");
    assert_eq!(text.matches("solves ?k := 1").count(), 1, "{text}");

    let failure = derive(&["--paper"], &program.replace("Vec 1", "Vec 2"), "f");
    assert!(failure.stdout.contains("✗ <:∃R") && failure.stdout.contains("[fails here]"), "{}", failure.stdout);
}

#[test]
fn two_hidden_types_of_one_name_are_told_apart() {
    let program = "f : (exists k. Vec k Int) -> (exists k. Vec k Int) -> ()\nf xs ys = same xs ys\n\n\
                   same : Vec n a -> Vec n a -> ()\nsame _ _ = ()\n";
    let output = derive(&[], program, "f");
    assert_eq!(output.code, 1);
    assert_lines(&output.stdout, &["binds xs : Vec k Int", "binds ys : Vec k₂ Int", "k₂ ≡ k  [fails here]"]);
}

#[test]
fn a_member_of_a_recursive_group_shows_only_its_own_steps() {
    let program = "ping x = pong x\npong y = if y then ping y else 'c'\n";
    let text = accepted(&[], program, "ping");
    assert!(text.starts_with("ping : Bool -> Char\n") && !text.contains("'c'"), "{text}");
    assert_lines(&text, &["Solved afterwards:", ":= Bool", ":= Char"]);
}

#[test]
fn expressions_lose_their_comments_and_line_breaks() {
    let text = accepted(&[], "pair : (Int, String)\npair =\n  (1, -- one\n   \"a  -- b\")\n", "pair");
    assert_lines(&text, &["×I  (1, \"a  -- b\") ⇐ (Int, String) !"]);
}

#[test]
fn an_unknown_name_is_wrong_usage() {
    let output = derive(&[], ID, "unti");
    assert_eq!((output.code, &*output.stdout), (2, ""));
    assert_eq!(output.stderr, "error: `<stdin>` has no top-level definition named `unti`\nit defines `id`, `unit`\n");
    assert!(derive(&[], "data T = A\n", "A").stderr.contains("types and constructors have no derivations"));
    assert!(derive(&[], "", "").stderr.contains("it defines no values"));
    assert_eq!(capture(gadt().args(["derive", "absent.gadt", "f"]), "").code, 2);
}

#[test]
fn errors_elsewhere_do_not_hide_the_derivation() {
    let output = derive(&[], &format!("{ID}\nwrong : Int\nwrong = ()\n"), "unit");
    assert_eq!((output.code, output.stdout), (1, accepted(&[], ID, "unit")));
    assert!(output.stderr.contains("error[type-mismatch]"), "{}", output.stderr);
    assert_lines(&output.stderr, &["`unit` has a derivation, but the program has errors elsewhere"]);
}

#[test]
fn a_definition_that_does_not_parse_has_no_derivation() {
    let output = derive(&[], "f = (1,\n", "f");
    assert_eq!((output.code, &*output.stdout), (1, ""));
    assert!(output.stderr.contains("error[syntax]") && output.stderr.contains("`f` has no derivation"), "{output:?}");
}

#[test]
fn an_error_outside_the_rules_is_stated() {
    let output = derive(&[], "f : Option a -> Int\nf None = 0\n", "f");
    assert_eq!(output.code, 1);
    assert!(
        output.stdout.contains("No premise fails") && output.stdout.contains("error[non-exhaustive]"),
        "{output:?}"
    );
}
