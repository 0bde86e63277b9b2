//! The three notations, on awkward text and on derivations of great size.

use crate::{ID, accepted, assert_lines, derive};

const AWKWARD: &str = r#"text_1' : String
text_1' = "</code><script>&\\input{x}$%#^^M~é"
"#;

/// How deep `open` and `close` nest. They must balance.
fn nesting(text: &str, open: &str, close: &str) -> usize {
    let mut marks: Vec<_> = text.match_indices(open).chain(text.match_indices(close)).collect();
    marks.sort();
    let (mut depth, mut deepest) = (0usize, 0);
    for (_, mark) in marks {
        depth = if mark == open { depth + 1 } else { depth.checked_sub(1).expect("a close without an open") };
        deepest = deepest.max(depth);
    }
    assert_eq!(depth, 0);
    deepest
}

fn statements(count: usize, last: &str) -> String {
    format!("f : ()\nf =\n{}  {last}\n", "  ();\n".repeat(count))
}

#[test]
fn latex_is_a_whole_document_with_a_bar_for_each_step() {
    let latex = accepted(&["--paper", "--format", "latex"], ID, "unit");
    assert!(latex.starts_with("\\documentclass") && latex.ends_with("\\end{document}\n"));
    assert_eq!(latex.matches("\n\\infer{").count(), 10);
    assert!(latex.contains(r"\infer{\textsf{1I${\hat\alpha}$}}"), "{latex}");
}

#[test]
fn a_program_cannot_write_latex() {
    let latex = accepted(&["--format", "latex"], AWKWARD, "text_1'");
    assert!(latex.is_ascii() && nesting(&latex, "{", "}") > 0);
    assert!(latex.contains(r"{\char92}input{\char123}x{\char125}{\char36}{\char37}{\char35}{\char94}"), "{latex}");
    assert!(latex.contains(r"text{\char95}1{\char13}") && !latex.contains("\\input"), "{latex}");
}

#[test]
fn a_program_cannot_write_html() {
    let html = accepted(&["--format", "html"], AWKWARD, "text_1'");
    assert!(html.contains("&quot;&lt;/code&gt;&lt;script&gt;&amp;"), "{html}");
    assert_eq!(html.matches("<script").count(), 1);
    assert!(["src=", "<link", "url(", "http"].iter().all(|outside| !html.contains(outside)));
}

#[test]
fn a_program_cannot_reorder_a_terminal() {
    let text = derive(&[], "f = \"a\u{202E}b\"\n", "f").stdout;
    assert!(text.contains("\"a\\u{202e}b\"") && !text.contains('\u{202E}'), "{text}");
}

#[test]
fn a_failing_page_unfolds_just_the_path() {
    let html = derive(&["--format", "html"], "f : (Int, Int)\nf = (1, 'c')\n", "f").stdout;
    assert_eq!(html.matches("<details open><summary><b class=\"rule failed\">").count(), 2, "{html}");
    assert_eq!((html.matches("<details open>").count(), html.matches("<details>").count()), (2, 1));
    assert_eq!(html.matches("fails here").count(), 1);
}

#[test]
fn every_step_of_a_deep_derivation_is_in_exactly_one_part() {
    let program = statements(500, "()");
    let text = accepted(&[], &program, "f");
    assert_eq!(
        (text.matches("1I ").count(), text.matches("[see D").count()),
        (501, text.matches(", a premise").count())
    );
    assert!(text.lines().all(|line| line.chars().count() < 180));

    let html = accepted(&["--format", "html"], &program, "f");
    assert_eq!(html.matches(">1I<").count(), 501);
    assert!(nesting(&html, "<details", "</details>") < 50);
    assert_eq!(html.matches("href=\"#D").count() + 1, html.matches("<section id=").count());

    let latex = accepted(&["--format", "latex"], &program, "f");
    assert_eq!(latex.matches("\n\\infer{").count(), 1001);
    assert!(nesting(&latex, "{", "}") < 60 && latex.contains("\\tree{\\D{2}, a premise in \\D{1}}"));
}

#[test]
fn many_premises_are_named_as_a_range() {
    let latex = accepted(&["--format", "latex"], &format!("f : List ()\nf = [{}()]\n", "(), ".repeat(499)), "f");
    assert!(latex.contains(r"\D{2}\quad$\cdots$\quad\D{501}"));
    assert_eq!(latex.matches("\n\\tree{").count(), 501);
}

#[test]
fn the_path_to_a_failure_outlasts_the_limit_on_steps() {
    const LENGTH: usize = 60_000;
    let program = statements(LENGTH, "'c'");
    for (format, end) in [("text", "[fails here]"), ("html", "fails here"), ("latex", "\\textbf{fails}")] {
        let output = derive(&["--format", format], &program, "f");
        assert_eq!(output.code, 1, "{}", output.stderr);
        assert!(output.stdout.contains(end) && output.stdout.contains("abridged"), "{format}");
        assert!(output.stdout.len() < 1000 * LENGTH, "{format}: {}", output.stdout.len());
    }
}

#[test]
fn a_type_of_exponential_size_is_cut_short() {
    let pairs: String = (0..100).map(|at| format!("  let x{} = (x{at}, x{at}) in\n", at + 1)).collect();
    let text = accepted(&[], &format!("f : ()\nf =\n  let x0 = () in\n{pairs}  ()\n"), "f");
    assert!(text.contains("binds x100 : ((((") && text.len() < 1_000_000, "{}", text.len());
    assert_lines(&text, &["1I  () ⇐ () !"]);
}
