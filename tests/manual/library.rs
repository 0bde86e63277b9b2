//! Makes `docs/library.md` from the library's comments, and tries the examples in them.

use std::collections::HashSet;
use std::fs;

use gadt_syntax::{LIBRARY, TokenKind as Kind, item_tokens};
use libtest_mimic::Failed;

use crate::root;
use crate::support::{capture, gadt};

/// The text above the page's first section is written by hand, and is kept.
pub fn page() -> Result<(), Failed> {
    let path = root().join("docs/library.md");
    let mut page = fs::read_to_string(&path)?;
    page.truncate(page.find("\n## ").ok_or("the page has no section")?);
    for (module, source) in LIBRARY {
        let summary: Vec<&str> = source.lines().map_while(comment).collect();
        if summary.first().is_none_or(|first| first.starts_with('|')) {
            return Err(format!("{module} does not start with a comment of its own").into());
        }
        page += &format!("\n## {module}\n\n{}\n\n| Name | Meaning |\n| --- | --- |\n", summary.join("\n"));
        for (declaration, meaning) in entries(module, source)? {
            page += &format!("| `{}` | {} |\n", declaration.replace('|', "\\|"), meaning.replace('|', "\\|"));
        }
    }
    expect_test::expect_file![path].assert_eq(&page);
    Ok(())
}

/// Where a comment says that `A` gives `B`, `show (A)` must be `B`.
pub fn examples() -> Result<(), Failed> {
    let (mut program, mut expected) = ("main =\n".to_owned(), Vec::new());
    for (module, source) in LIBRARY {
        for (_, meaning) in entries(module, source)? {
            for pieces in meaning.split('`').collect::<Vec<_>>().windows(3).filter(|pieces| pieces[1] == " gives ") {
                program += &format!("  println (show ({}));\n", pieces[0]);
                expected.push((pieces[0].to_owned(), pieces[2].to_owned()));
            }
        }
    }
    let output = capture(gadt().args(["run", "-"]), &program);
    assert_eq!((output.code, output.stdout.lines().count()), (0, expected.len()), "{}", output.stderr);
    for (found, (example, value)) in output.stdout.lines().zip(expected) {
        assert_eq!(found, value, "{example}");
    }
    Ok(())
}

/// Each public declaration of a module, and its comment, on one line each.
fn entries(module: &str, source: &str) -> Result<Vec<(String, String)>, Failed> {
    let (mut entries, mut seen) = (Vec::new(), HashSet::new());
    for mut tokens in item_tokens(source) {
        // A value's first item says whether it is private, and must otherwise be its signature.
        let name = tokens.iter().find(|token| matches!(token.kind, Kind::Lower | Kind::Upper)).unwrap().name(source);
        if !seen.insert(name) || matches!(tokens[0].kind, Kind::Private | Kind::Import) {
            continue;
        }
        if tokens[0].kind == Kind::Lower && tokens[1].kind != Kind::Colon {
            return Err(format!("{module}.{name} has no signature above its clauses").into());
        }
        if tokens[0].kind == Kind::Abstract {
            tokens.truncate(tokens.iter().take_while(|it| !["=", "where"].contains(&&source[it.span.range()])).count());
        }
        let (start, end) = (tokens[0].span.start as usize, tokens[tokens.len() - 1].span.end as usize);
        let mut above: Vec<&str> = source[..start].lines().rev().map_while(comment).collect();
        above.reverse();
        let above = above.join(" ");
        let meaning = above.strip_prefix("| ").ok_or(format!("{module}.{name} has no `-- |` comment"))?;
        entries.push((source[start..end].split_whitespace().collect::<Vec<_>>().join(" "), meaning.to_owned()));
    }
    Ok(entries)
}

fn comment(line: &str) -> Option<&str> {
    line.strip_prefix("--").map(str::trim_start)
}
