//! `gadt explain`

use crate::cli::Explain;
use crate::error::{Error, Result, print};

const PAGE: &str = include_str!("../../docs/diagnostics.md");

pub fn explain(args: &Explain) -> Result<i32> {
    let mut sections = PAGE.split("\n## ").filter_map(|section| section.split_once('\n'));
    let (code, body) = sections
        .find(|(code, _)| *code == args.code)
        .ok_or_else(|| Error::Bug(format!("`{}` has no explanation", args.code)))?;
    let (mut text, mut in_program) = (format!("{code}\n"), false);
    for line in body.lines() {
        match line.strip_prefix("```") {
            Some("") => in_program = false,
            Some(info) => {
                text += if info.contains("wrong") { "For example:\n\n" } else { "Put right:\n\n" };
                in_program = true;
            }
            None => text += &format!("{}{line}\n", if in_program && !line.is_empty() { "    " } else { "" }),
        }
    }
    print(&text).map(|()| 0)
}
