//! Works through the code blocks of a page from the top, in one folder, as a reader would.

use std::collections::HashMap;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use libtest_mimic::Failed;
use serde_json::Value;
use tempfile::TempDir;

use crate::page::{Block, Page};
use crate::support::{Output, capture, gadt};
use crate::{paths_under, root};

const NOT_RUN: &[&str] = &["text", "haskell", "ocaml", "rust", "lua", "toml", "json"];

pub fn run(page: &Page) -> Result<(), Failed> {
    let mut reader = Reader::new();
    let (mut updated, mut copied, mut faults) = (String::new(), 0, Vec::new());
    for block in &page.blocks {
        let outcome = match block.info.split_whitespace().collect::<Vec<_>>()[..] {
            ["gadt", ref words @ ..] => {
                Claims::of(block, words).and_then(|claims| reader.program(&block.text, &claims))
            }
            ["sh"] => reader.commands(&block.text),
            ["repl"] => reader.session(&block.text),
            ["console"] => reader.transcript(&block.text).map(|transcript| {
                updated += &page.text[copied..block.range.start];
                updated += &transcript;
                copied = block.range.end;
            }),
            [tag] if NOT_RUN.contains(&tag) => Ok(()),
            _ => Err(format!("the tag {:?} is not one that docs/testing.md lists", block.info)),
        };
        faults.extend(outcome.err().map(|fault| format!("{}:{}: {fault}", page.path.display(), page.line_of(block))));
    }
    if !faults.is_empty() {
        return Err(faults.join("\n\n").into());
    }
    expect_test::expect_file![&page.path].assert_eq(&(updated + &page.text[copied..]));
    Ok(())
}

/// What the words after `gadt` on a fence say of a program.
#[derive(Default)]
struct Claims<'a> {
    /// The code of its one diagnostic.
    wrong: Option<&'a str>,
    fails: bool,
    continued: bool,
    flags: Vec<&'a str>,
    /// Whether it checks only with those flags.
    only: bool,
}

impl<'a> Claims<'a> {
    fn of(block: &'a Block, words: &[&'a str]) -> Result<Claims<'a>, String> {
        let mut claims = Claims::default();
        for &word in words {
            match word {
                "wrong" => claims.wrong = Some(&block.heading),
                "fails" => claims.fails = true,
                "continued" => claims.continued = true,
                "only" => claims.only = true,
                "--paper" => claims.flags.push(word),
                _ => claims.wrong = Some(word.strip_prefix("wrong=").ok_or(format!("`{word}` has no meaning here"))?),
            }
        }
        Ok(claims)
    }
}

struct Reader {
    /// It starts with a copy of `examples`.
    folder: TempDir,
    /// The last text of each file that was not `wrong`.
    sound: HashMap<String, String>,
    /// The file that `continued` adds to.
    current: String,
}

impl Reader {
    fn new() -> Reader {
        let folder = tempfile::tempdir().unwrap();
        for path in paths_under(&root().join("examples")) {
            let copy = folder.path().join(path.strip_prefix(root()).unwrap());
            if path.is_dir() { fs::create_dir(copy) } else { fs::copy(path, copy).map(drop) }.unwrap();
        }
        Reader { folder, sound: HashMap::new(), current: String::new() }
    }

    /// Saves a program, checks it, and runs it if it has a `main`.
    fn program(&mut self, text: &str, claims: &Claims) -> Result<(), String> {
        let text = if claims.continued {
            format!("{}\n{text}", self.sound.get(&self.current).ok_or("there is no program to continue")?)
        } else {
            let named = text.lines().next().and_then(|line| line.strip_prefix("-- "));
            let named = named.filter(|name| name.ends_with(".gadt") && !name.contains(' '));
            self.current = named.unwrap_or("main.gadt").to_owned();
            text.to_owned()
        };
        let path = self.folder.path().join(&self.current);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, &text).unwrap();
        let runs = claims.wrong.is_none() && text.lines().any(|line| line.starts_with("main "));
        if claims.wrong.is_none() {
            self.sound.insert(self.current.clone(), text);
        }

        if self.codes(&claims.flags) != claims.wrong.as_slice() {
            let found = self.gadt(&["check"], &claims.flags).stderr;
            return Err(format!("expected the diagnostics {:?}, but found:\n{found}", claims.wrong.as_slice()));
        }
        if claims.only && self.gadt(&["check"], &[]).code != 1 {
            return Err("it checks without its flags too".to_owned());
        }
        match runs.then(|| self.gadt(&["run"], &claims.flags)) {
            Some(output) if (output.code != 0) != claims.fails || output.code == 101 => Err(format!("{output:#?}")),
            None if claims.fails => Err("it is not run, so it cannot fail".to_owned()),
            _ => Ok(()),
        }
    }

    fn codes(&self, flags: &[&str]) -> Vec<Value> {
        let output = self.gadt(&["check", "--format", "json"], flags);
        assert!(output.code <= 1, "{output:#?}");
        output.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["code"].take()).collect()
    }

    fn gadt(&self, command: &[&str], flags: &[&str]) -> Output {
        capture(gadt().current_dir(&self.folder).args(command).args(flags).arg(&self.current), "")
    }

    /// Runs the lines that call `gadt`, by name or through `cargo run`. They must succeed.
    fn commands(&self, text: &str) -> Result<(), String> {
        let lines = text.lines().map(|line| line.replace("cargo run --release --", "gadt"));
        lines.filter(|line| line.starts_with("gadt ")).try_for_each(|line| match self.shell(&line, "") {
            Output { code: 0, .. } => Ok(()),
            Output { code, stdout, .. } => Err(format!("`{line}` exits with {code}:\n{stdout}")),
        })
    }

    /// Runs each line that starts with `$`, and gives the block as it should be.
    fn transcript(&self, text: &str) -> Result<String, String> {
        if !text.starts_with("$ ") {
            return Err("a `console` block starts with `$ `".to_owned());
        }
        let (mut transcript, mut code) = (String::new(), 0);
        for line in text.lines().filter_map(|line| line.strip_prefix("$ ")) {
            // Each line has a shell of its own, in which `$?` must still be the last one's.
            let output = self.shell(&format!("(exit {code}); {line}"), "");
            code = output.code;
            transcript += &format!("$ {line}\n");
            transcript.extend(output.stdout.trim_end().lines().flat_map(|line| [line.trim_end(), "\n"]));
        }
        Ok(transcript)
    }

    /// Types what follows the prompts into `gadt repl`, which must answer with the other lines.
    fn session(&self, text: &str) -> Result<(), String> {
        let (mut input, mut expected) = (String::new(), Vec::new());
        for line in text.lines() {
            match ["gadt> ", "    | ", "    |"].iter().find_map(|prompt| line.strip_prefix(prompt)) {
                Some(entry) => input.extend([entry, "\n"]),
                None => expected.push(line),
            }
        }
        let found = self.shell("gadt repl", &input).stdout;
        if found.lines().map(str::trim_end).eq(expected) { Ok(()) } else { Err(format!("the answers are:\n{found}")) }
    }

    /// Standard error goes to standard output, as on a terminal.
    fn shell(&self, line: &str, input: &str) -> Output {
        let (gadt, mut shell) = (gadt(), Command::new("sh"));
        for (name, value) in gadt.get_envs() {
            match value {
                Some(value) => shell.env(name, value),
                None => shell.env_remove(name),
            };
        }
        let (home, others) = (Path::new(gadt.get_program()).parent().unwrap(), env::var("PATH").unwrap());
        shell.env("PATH", format!("{}:{others}", home.display())).current_dir(&self.folder);
        capture(shell.arg("-c").arg(format!("exec 2>&1; {line}")), input)
    }
}
