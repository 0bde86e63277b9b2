//! The formatter's style, and its promises on real, re-laid-out, generated and huge programs.
//!
//! `format` compares the trees, tokens and comments of its result with the original's, so each success here also shows
//! that those are kept.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use gadt_syntax::{FormatError, format};

fn sources(folder: &str) -> Vec<(PathBuf, String)> {
    let (mut waiting, mut files) = (vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(folder)], Vec::new());
    while let Some(path) = waiting.pop() {
        if path.is_dir() {
            waiting.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "gadt") {
            files.extend(fs::read_to_string(&path).ok().map(|text| (path, text)));
        }
    }
    assert!(!files.is_empty(), "{folder}");
    files.sort();
    files
}

#[track_caller]
fn stable(text: &str) -> String {
    let once = format(text).unwrap_or_else(|error| panic!("{error:?} for:\n{text}"));
    let twice = format(&once).unwrap();
    assert!(once == twice, "from:\n{text}\nonce:\n{once}\ntwice:\n{twice}");
    once
}

#[test]
fn the_style() {
    for (before, after) in [
        ("", ""),
        ("\u{FEFF}\r\n\r\nx=1  \r\n\r\n\r\ny = - -0x1f", "x = 1\n\ny = - -0x1f\n"),
        ("#!/bin/gadt\nimport A . B as C(x,T,)", "#!/bin/gadt\nimport A.B as C (x, T)\n"),
        ("data T=|A|B Int\ndata U where|C:U", "data T = A | B Int\ndata U where\n  | C : U\n"),
        ("data T = A -- a\n | B", "data T =\n  | A -- a\n  | B\n"),
        ("f:∀(n:ℕ)a.Vec n a→M.T", "f : ∀ (n : ℕ) a. Vec n a → M.T\n"),
        ("f x@P{a,b= -1}={x with a= !r.b}", "f x@P { a, b = -1 } = { x with a = !r.b }\n"),
        ("f x=case x of|A|B->1|_->g ?h (+) end", "f x = case x of\n  | A | B -> 1\n  | _ -> g ?h (+)\n  end\n"),
        ("m=let a=1 in for a(\\i->p i;q)", "m =\n  let a = 1 in\n  for a (\\i ->\n    p i;\n    q)\n"),
        ("m=if a then 1 else if b then 2 else 3", "m =\n  if a then 1\n  else if b then 2\n  else 3\n"),
        ("m=let rec f x=1 and g y=2 in f", "m =\n  let rec f x = 1\n  and g y = 2\n  in\n  f\n"),
        ("x=[1 -- one\n ,b{-two-},3\n-- more\n]", "x = [\n  1, -- one\n  b {-two-},\n  3,\n  -- more\n]\n"),
        (
            "m = a; -- error: x\n\n\n -- why\n b\n  -- end\n-- | n\nn=1",
            "m =\n  a; -- error: x\n\n  -- why\n  b\n  -- end\n-- | n\nn = 1\n",
        ),
        ("m =\n bind a (\\x ->\n p;q)", "m =\n  bind a (\\x ->\n  p;\n  q)\n"),
    ] {
        assert_eq!(stable(before), after);
    }
}

#[test]
fn lines_break_after_120_columns() {
    let name = "n".repeat(114);
    assert_eq!(stable(&format!("x = f {name}")), format!("x = f {name}\n"));
    assert_eq!(stable(&format!("x = fg {name}")), format!("x =\n  fg {name}\n"));
    assert_eq!(stable(&format!("x = a |> {name} |> b")), format!("x =\n  a\n    |> {name}\n    |> b\n"));
}

#[test]
fn words_fill_their_lines_and_longer_strings_get_one_each() {
    let lines = |longest: usize| {
        stable(&format!("x = [{}\"{}\"]", "\"word\", ".repeat(19), "é".repeat(longest))).lines().count()
    };
    assert_eq!((lines(20), lines(21)), (2 + 2, 2 + 20));
}

#[test]
fn the_library_and_the_examples_are_formatted() {
    for (path, text) in [sources("crates/syntax/library"), sources("examples")].concat() {
        assert!(stable(&text) == text, "run `gadt fmt {}`", path.display());
    }
}

#[test]
fn every_program_is_stable_or_has_syntax_errors() {
    let marks = |text: &str| -> Vec<usize> {
        text.split("\n\n").map(|paragraph| paragraph.matches("-- error:").count()).filter(|&count| count > 0).collect()
    };
    for (path, text) in [sources("tests"), sources("benches")].concat() {
        match format(&text) {
            Err(FormatError::Syntax { .. }) => assert!(text.contains("error"), "{}", path.display()),
            _ => assert_eq!(marks(&stable(&text)), marks(&text), "{}", path.display()),
        }
    }
}

/// Replaces some of the spaces outside literals and comments.
fn scatter(text: &str, fillers: &[&str], rng: &mut Rng) -> String {
    let rarity = rng.usize(1..20);
    let mut result = String::new();
    for line in text.split_inclusive('\n') {
        let (code, rest) =
            line.split_at(line.find(['"', '\'']).into_iter().chain(line.find("--")).min().unwrap_or(line.len()));
        for character in code.chars() {
            if character == ' ' && rng.usize(..rarity) == 0 {
                result.push_str(fillers[rng.usize(..fillers.len())]);
            } else {
                result.push(character);
            }
        }
        result.push_str(rest);
    }
    result
}

const BLANKS: &[&str] = &["  ", "\t", "\n ", "\n\n     "];
const COMMENTS: &[&str] = &["\n ", "\n\n ", " -- a\n ", "\n-- b\n ", " {- c -} ", "\n\n {- d\n -}\n\n ", " {- e\n-} "];

#[test]
fn real_programs_laid_out_at_random_are_stable() {
    let mut rng = Rng::with_seed(1);
    for (_, text) in ["crates/syntax/library", "examples", "benches", "tests/cases/programs"].map(sources).concat() {
        for fillers in [BLANKS, COMMENTS, COMMENTS] {
            stable(&scatter(&text, fillers, &mut rng));
        }
    }
}

/// Expands `E` to an expression, `A` to an atom, `P` to a pattern and `T` to a type.
fn generate(template: &str, depth: usize, rng: &mut Rng) -> String {
    #[rustfmt::skip]
    let forms = |symbol| -> &[&str] {
        match symbol {
            'E' => &[
                "x", "A", "A A A", "A + A * - A", "A |> A A |> E", "A && A || A ++ A", "( A := A )", "A ; E", "( E ; )",
                "let P = E in E", "let rec f P : T = E and g y = E in E", "\\ P -> E", "A \\ P -> E", "rec x . E",
                "if E then A else E", "if E then E", "- E",
            ],
            'A' => &[
                "a_name_that_is_long_enough", "M.x", "1.5", "? ", "?h", "! A", "( - )", "( )", "[ ]", "( E )", "( E , )",
                "( E : T ).f", "( E , E )", "[ E , E , ]", "[ 1 , 2 ]", "M.C { a , b = E }", "{ r with a = E , }",
                "case E of | P | P if A -> E | P -> E end", "case E of end",
            ],
            'P' => &["_", "a_long_pattern_variable", "( - 1 )", "( v @ P )", "( C P P )", "( P :: P : T )", "[ P , P ]"],
            'T' => &["a", "M.Quantity a", "T -> T", "( T , T )", "forall a b . T", "( n = 2 * m ) => T", "Vec n ( T )"],
            _ => &[],
        }
    };
    let expand = |word: &str| match word.parse().map(forms) {
        Ok([leaf, ..]) if depth == 0 => (*leaf).to_owned(),
        Ok(forms @ [_, ..]) => generate(forms[rng.usize(..forms.len())], depth - 1, rng),
        _ => word.to_owned(),
    };
    template.split(' ').map(expand).collect::<Vec<_>>().join(" ")
}

#[test]
fn generated_programs_are_stable() {
    let items = ["f P if A = E", "x = E", "s : T", "data D a = | B ( T ) | C ( T )", "data R = R { a : T , }"];
    for seed in 0..4000 {
        let mut rng = Rng::with_seed(seed);
        let text = generate(items[rng.usize(..items.len())], rng.usize(1..7), &mut rng);
        stable(&text);
        stable(&scatter(&text, BLANKS, &mut rng));
        stable(&scatter(&text, COMMENTS, &mut rng));
    }
}

#[test]
fn long_chains_and_deep_nesting_give_output_of_linear_size() {
    let chains = ["a; ", "let a = 1 in ", "a + ", "a :: ", "a |> ", "a ", "if a then b else ", "{- c -} ", "-- c\n "];
    let nests = [("(", ")"), ("[a, ", "]"), ("f (\\x -> ", ")"), ("case a of | _ -> ", " end"), ("let a = ", " in a")];
    let chains = chains.map(|link| format!("x = {}a", link.repeat(100_000)));
    let nests = nests.map(|(open, close)| format!("x = {}a{}", open.repeat(3000), close.repeat(3000)));
    for text in chains.iter().chain(&nests).chain([&format!("x : {}a", "a -> ".repeat(100_000))]) {
        assert!(stable(text).len() < 60 * text.len());
    }
}

#[test]
fn text_that_does_not_parse_is_refused() {
    for text in ["x = (", "x = 1\n+ 2", "x = 1 {- open", "x = \"\0\"", &format!("x = {}", "(".repeat(100_000))] {
        assert!(matches!(format(text), Err(FormatError::Syntax { errors, .. }) if !errors.is_empty()));
    }
}
