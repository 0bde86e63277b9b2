//! Runs the programs under `tests/cases`, whose README gives their format, and those under `examples`.

mod support;

use std::fs;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use libtest_mimic::{Arguments, Failed, Trial};
use serde_json::Value;
use support::{capture, gadt};
use walkdir::WalkDir;

struct Mode {
    name: &'static str,
    flags: &'static [&'static str],
    gc_stress: bool,
}

const MODES: &[Mode] = &[
    Mode { name: "native", flags: &[], gc_stress: false },
    Mode { name: "interp", flags: &["--interp"], gc_stress: false },
    Mode { name: "unoptimised", flags: &["--disable-pass", "all"], gc_stress: false },
    Mode { name: "stress", flags: &[], gc_stress: true },
];

fn main() -> ExitCode {
    let project = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut trials = trials_under(&project.join("tests").join("cases"), "");
    trials.extend(trials_under(&project.join("examples"), "examples/"));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn trials_under(root: &Path, prefix: &str) -> Vec<Trial> {
    let mut trials = Vec::new();
    for path in sources_under(root).filter(|path| is_case(path, root)) {
        let name = format!("{prefix}{}", path.strip_prefix(root).unwrap().with_extension("").display());
        let case = Arc::new(Case { text: fs::read_to_string(&path).unwrap(), path });
        for mode in MODES.iter().filter(|mode| case.runs() && !(mode.gc_stress && case.has("heavy"))) {
            let case = case.clone();
            trials.push(Trial::test(format!("{name}::{}", mode.name), move || case.run(mode)));
        }
        trials.push(Trial::test(format!("{name}::check"), move || case.check()));
    }
    assert!(!trials.is_empty(), "no cases under {}", root.display());
    trials
}

fn sources_under(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let paths = WalkDir::new(folder).sort_by_file_name().into_iter().map(|entry| entry.unwrap().into_path());
    paths.filter(|path| path.extension().is_some_and(|extension| extension == "gadt"))
}

/// Whether a file is a case, and not a module of one.
fn is_case(path: &Path, root: &Path) -> bool {
    let mut folders = path.ancestors().skip(1).take_while(|folder| folder.starts_with(root));
    path.ends_with("main.gadt") || !folders.any(|folder| folder.join("main.gadt").exists())
}

struct Case {
    path: PathBuf,
    text: String,
}

impl Case {
    fn lines(&self) -> impl Iterator<Item = &str> {
        self.text.split(['\n', '\r'])
    }

    fn has(&self, word: &str) -> bool {
        self.lines().any(|line| line.strip_prefix("-- ") == Some(word))
    }

    fn values(&self, key: &str) -> Vec<&str> {
        let prefix = format!("-- {key}:");
        self.lines().filter_map(|line| line.strip_prefix(&prefix)).map(|v| v.strip_prefix(' ').unwrap_or(v)).collect()
    }

    fn words(&self, key: &str) -> Vec<String> {
        shlex::split(&self.values(key).join(" ")).expect("balanced quotes")
    }

    fn stream(&self, key: &str) -> String {
        self.values(key).iter().flat_map(|line| [line, "\n"]).collect()
    }

    fn runs(&self) -> bool {
        !self.values("out").is_empty() || !self.values("exit").is_empty()
    }

    fn check(&self) -> Result<(), Failed> {
        let mut marks = match self.path.parent() {
            Some(folder) if self.path.ends_with("main.gadt") => sources_under(folder).flat_map(marks_in).collect(),
            _ => marks_in(self.path.clone()),
        };
        if marks.is_empty() && !self.runs() && !self.has("accepts") {
            return Err("the case expects nothing".into());
        }
        let code = i32::from(marks.iter().any(|mark| mark.severity == "error"));
        let output = capture(gadt().args(["check", "--format", "json"]).args(self.words("flags")).arg(&self.path), "");
        let mut faults = Vec::new();
        for line in output.stdout.lines() {
            let diagnostic: Value = serde_json::from_str(line)?;
            match marks.iter().position(|mark| mark.matches(&diagnostic)) {
                Some(index) => drop(marks.remove(index)),
                None if diagnostic["code"] == "unused" => {}
                None => faults.push(format!("unexpected: {line}")),
            }
        }
        faults.extend(marks.iter().map(|mark| format!("missing: {mark:?}")));
        if output.code != code {
            faults.push(format!("exit code {}, not {code}\n{}", output.code, output.stderr));
        }
        if faults.is_empty() { Ok(()) } else { Err(faults.join("\n").into()) }
    }

    fn run(&self, mode: &Mode) -> Result<(), Failed> {
        let folder = tempfile::tempdir()?;
        let mut command = gadt();
        command.current_dir(&folder).envs(mode.gc_stress.then_some(("GADT_GC_STRESS", "1")));
        command.arg("run").args(mode.flags).args(self.words("flags")).args(self.words("run-flags"));
        let output = capture(command.arg(&self.path).args(self.words("args")), &self.stream("stdin"));
        let code = self.values("exit").first().map_or(Ok(0), |code| code.parse())?;
        let stdout = self.stream("out");
        let fault = if output.code != code {
            format!("exit code {}, not {code}", output.code)
        } else if output.stdout != stdout {
            format!("standard output differs\n-- expected\n{stdout}-- found\n{}", output.stdout)
        } else if let Some(text) = self.values("stderr").into_iter().find(|text| !output.stderr.contains(text)) {
            format!("standard error lacks {text:?}")
        } else {
            return Ok(());
        };
        Err(format!("{fault}\n{}", output.stderr).into())
    }
}

/// A diagnostic that is expected to start somewhere in one paragraph.
#[derive(Debug)]
struct Mark {
    file: PathBuf,
    lines: RangeInclusive<u64>,
    severity: &'static str,
    codes: String,
    text: String,
}

impl Mark {
    fn matches(&self, diagnostic: &Value) -> bool {
        diagnostic["file"].as_str().is_some_and(|file| Path::new(file) == self.file)
            && diagnostic["line"].as_u64().is_some_and(|line| self.lines.contains(&line))
            && diagnostic["severity"] == self.severity
            && self.codes.split('|').any(|code| diagnostic["code"] == code)
            && ["message", "labels", "notes"].iter().any(|key| diagnostic[key].to_string().contains(&self.text))
    }
}

fn marks_in(file: PathBuf) -> Vec<Mark> {
    let text = fs::read_to_string(&file).unwrap();
    let lines: Vec<(u64, &str)> = (1..).zip(text.lines()).collect();
    let mut marks = Vec::new();
    for paragraph in lines.split(|(_, line)| line.trim().is_empty()) {
        for (_, line) in paragraph {
            for severity in ["error", "warning"] {
                let Some((_, rest)) = line.trim_end().split_once(&format!("-- {severity}: ")) else { continue };
                let (codes, quoted) = rest.split_once(' ').unwrap_or((rest, "\"\""));
                let text = quoted.strip_prefix('"').and_then(|text| text.strip_suffix('"')).expect("quoted text");
                let lines = paragraph[0].0..=paragraph[paragraph.len() - 1].0;
                marks.push(Mark { file: file.clone(), lines, severity, codes: codes.into(), text: text.into() });
            }
        }
    }
    marks
}
