//! The grammar of the command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::commands::{Completions, Fmt};

const EXAMPLES: &str = "\
Examples:
  gadt run hello.gadt             Check, compile and run a program
  gadt run --interp sum.gadt 1 2  Interpret it, with two arguments
  gadt check --types src          Check a folder, and print each definition's type
  gadt fmt src                    Format every .gadt file under a folder
  gadt dump opt hello.gadt        See what the optimiser made of a program

Flags come before FILE; what follows it is the program's.";

const FMT_EXAMPLES: &str = "\
Examples:
  gadt fmt main.gadt src  Format a file and a folder in place
  gadt fmt --check .      List the files that are not formatted
  gadt fmt - < main.gadt  Print the formatted text";

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  source <(gadt completions bash)  In ~/.bashrc
  source <(gadt completions zsh)   In ~/.zshrc, after compinit
  gadt completions fish | source   In ~/.config/fish/config.fish";

#[derive(Parser)]
#[command(name = "gadt", version, about, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Check a program, compile it and run its `main`
    Run(Run),
    /// Report the errors and warnings in files, or in every .gadt file under a folder
    Check(Check),
    /// Write a native executable that needs neither gadt nor the source
    Build(crate::commands::Build),
    /// Evaluate expressions and definitions interactively
    Repl(crate::commands::Repl),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp,
    /// Run a program on both engines, and compare their outputs and times
    Bench(Bench),
    /// Print a program at one stage of compilation
    Dump(Dump),
    /// Say what a diagnostic's code means, with a program that gets it and its fix
    Explain(Explain),
    /// Format files in place, or every .gadt file under a folder
    #[command(after_help = FMT_EXAMPLES)]
    Fmt(Fmt),
    /// Print a script that completes gadt's commands and flags in a shell
    #[command(after_help = COMPLETIONS_EXAMPLES)]
    Completions(Completions),
    /// Print the typing derivation of a definition
    Derive(Derive),
}

#[derive(Args)]
pub struct Run {
    /// Use the interpreter in place of native code
    #[arg(long)]
    pub interp: bool,
    /// Run it again whenever it or an import changes
    #[arg(long)]
    pub watch: bool,
    /// How `--watch` hands a program to the process that runs it
    #[arg(long, hide = true)]
    pub prepared: Option<PathBuf>,
    #[command(flatten)]
    pub invocation: Invocation,
    #[command(flatten)]
    pub optimiser: Optimiser,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Check {
    /// Files or folders; `-` is standard input
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// Print `name : type` for each definition
    #[arg(long)]
    pub types: bool,
    /// Check again whenever a file changes
    #[arg(long)]
    pub watch: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Bench {
    #[command(flatten)]
    pub invocation: Invocation,
    #[command(flatten)]
    pub optimiser: Optimiser,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Dump {
    /// The stage to print
    pub stage: Stage,
    /// The source file; `-` is standard input
    pub file: PathBuf,
    #[command(flatten)]
    pub optimiser: Optimiser,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
pub struct Explain {
    /// A code, as in `error[type-mismatch]`
    #[arg(value_parser = PossibleValuesParser::new(gadt_syntax::Code::NAMES), hide_possible_values = true)]
    pub code: String,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Stage {
    /// The erased core
    Core,
    /// The core after the optimiser
    Opt,
    /// Cranelift's intermediate form
    Clif,
    /// Machine code
    Asm,
}

#[derive(Args)]
pub struct Derive {
    /// The source file; `-` is standard input
    pub file: PathBuf,
    /// A top-level definition of that file
    pub name: String,
    /// How the derivation is written
    #[arg(long, value_enum, default_value_t = Notation::Text)]
    pub format: Notation,
    /// Allow only the type system and the constructs of the paper
    #[arg(long)]
    pub paper: bool,
    /// When to use colour in diagnostics; `auto` means on a terminal, unless NO_COLOR is set
    #[arg(long, value_enum, value_name = "WHEN", default_value_t = Color::Auto)]
    pub color: Color,
    /// Print the time of each phase on standard error
    #[arg(long)]
    pub timings: bool,
    /// Accepted as by every command; a derivation never comes from the cache
    #[arg(long)]
    pub no_cache: bool,
}

impl Derive {
    /// Here `--format` is about the derivation, so diagnostics are always for people.
    pub fn common(&self) -> Common {
        let &Derive { paper, color, timings, no_cache, .. } = self;
        Common { paper, format: Format::Human, color, timings, no_cache }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Notation {
    /// An indented tree
    Text,
    /// A whole document, for pdflatex
    Latex,
    /// One self-contained page, with folding nodes
    Html,
}

#[derive(Args)]
pub struct Common {
    /// Allow only the type system and the constructs of the paper
    #[arg(long)]
    pub paper: bool,
    /// How diagnostics are written
    #[arg(long, value_enum, default_value_t = Format::Human)]
    pub format: Format,
    /// When to use colour; `auto` means on a terminal, unless NO_COLOR is set
    #[arg(long, value_enum, value_name = "WHEN", default_value_t = Color::Auto)]
    pub color: Color,
    /// Print the time of each phase on standard error
    #[arg(long)]
    pub timings: bool,
    /// Neither read nor write the cache, which GADT_CACHE_DIR moves
    #[arg(long)]
    pub no_cache: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Human,
    Short,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Color {
    Auto,
    Always,
    Never,
}

#[derive(Args)]
pub struct Optimiser {
    /// Switch off passes of the optimiser
    #[arg(long = "disable-pass", value_name = "NAME,...", value_delimiter = ',', value_parser = pass_names())]
    pub disabled: Vec<String>,
}

impl Optimiser {
    /// In the optimiser's order, each once.
    pub fn disabled_passes(&self) -> Vec<&'static str> {
        let is_disabled = |pass: &&str| self.disabled.iter().any(|name| name == pass || name == "all");
        gadt_lower::PASS_NAMES.iter().copied().filter(is_disabled).collect()
    }
}

fn pass_names() -> PossibleValuesParser {
    PossibleValuesParser::new(gadt_lower::PASS_NAMES.iter().copied().chain(["all"]))
}

/// A program with its arguments and limits.
#[derive(Args)]
pub struct Invocation {
    /// The source file (`-` is standard input), then the program's own arguments
    // One list, because that makes every flag after FILE the program's.
    #[arg(required = true, trailing_var_arg = true, num_args = 1.., value_names = ["FILE", "ARG"])]
    words: Vec<OsString>,
    #[command(flatten)]
    pub limits: Limits,
}

/// The flags of a command that compiles and sets limits, but takes no arguments for the program.
#[derive(Args)]
pub struct Settings {
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub optimiser: Optimiser,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Limits {
    /// The limit on the heap, such as 64M or 2G [default: half of the memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_heap: Option<usize>,
    /// The limit on the stack [default: 2G, or a quarter of the memory if that is less]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_stack: Option<usize>,
}

impl Invocation {
    pub fn file(&self) -> &Path {
        Path::new(&self.words[0])
    }

    pub fn args(&self) -> Vec<String> {
        self.words[1..].iter().map(|word| word.to_string_lossy().into_owned()).collect()
    }
}

/// Reads `65536`, `64K`, `64M`, `2G` or `1T`, in either case and perhaps with `B` or `iB`. Units are powers of 1,024.
fn parse_size(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "a size is a whole number and a unit, such as 512K, 64M or 2G";
    let (digits, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.trim().to_ascii_uppercase().as_str() {
        _ if digits.is_empty() => return Err(EXPECTED),
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        "T" | "TB" | "TIB" => 40,
        _ => return Err(EXPECTED),
    };
    let bytes = digits.parse::<u64>().ok().and_then(|count| count.checked_mul(1 << shift));
    match bytes.and_then(|bytes| isize::try_from(bytes).ok()) {
        Some(0) => Err("a limit must be above zero"),
        Some(bytes) => Ok(bytes.unsigned_abs()),
        None => Err("this size is too large"),
    }
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes() {
        for (text, bytes) in [("17", 17), ("4k", 4096), ("64M", 64 << 20), ("64 MiB", 64 << 20), ("1GB", 1 << 30)] {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        for text in ["", "M", "0", "-1", "1.5G", "64Q", "99999999999T"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
