//! A working folder with a cache of its own, and a `--watch` in it.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use tempfile::TempDir;

use crate::support::{Output, capture, gadt};

/// Only a test that is failing waits this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub struct Project(TempDir);

impl Project {
    pub fn with_main(text: &str) -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        project.save("main.gadt", text);
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// By rename, so that a watcher never sees half of it.
    pub fn save(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path("saving"), text).unwrap();
        fs::rename(self.path("saving"), self.path(name)).unwrap();
    }

    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = fs::read_to_string(self.path(name)).unwrap();
        assert!(text.contains(from), "{name} has no {from:?}");
        self.save(name, &text.replace(from, to));
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = gadt();
        command.current_dir(&self.0).env("GADT_CACHE_DIR", self.path("cache")).env("TMPDIR", self.0.path());
        command.args(line.split_whitespace());
        command
    }

    pub fn gadt(&self, line: &str) -> Output {
        capture(&mut self.command(line), "")
    }

    pub fn entries(&self) -> Vec<PathBuf> {
        let mut paths: Vec<_> = fs::read_dir(self.path("cache")).unwrap().map(|entry| entry.unwrap().path()).collect();
        paths.sort();
        paths
    }

    pub fn watch(&self, line: &str) -> Watch {
        let (reader, writer) = std::io::pipe().unwrap();
        let mut command = self.command(line);
        let process = command.stdin(Stdio::null()).stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        let (sender, lines) = channel();
        std::thread::spawn(move || {
            BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|it| sender.send(it))
        });
        Watch { process, lines }
    }
}

/// From the text of `--timings`.
pub fn count(timings: &str, done: &str) -> usize {
    let number = timings.lines().find_map(|line| line.strip_prefix(&format!("definitions {done}: ")));
    number.unwrap_or_else(|| panic!("no count of those {done} in {timings}")).parse().unwrap()
}

pub struct Watch {
    pub process: Child,
    /// Of both streams.
    pub lines: Receiver<String>,
}

impl Watch {
    /// The output up to and including the next line that holds `text`.
    #[track_caller]
    pub fn until(&self, text: &str) -> String {
        let mut output = String::new();
        loop {
            let Ok(line) = self.lines.recv_timeout(PATIENCE) else { panic!("no {text:?} after:\n{output}") };
            output.extend([&line, "\n"]);
            if line.contains(text) {
                return output;
            }
        }
    }

    #[track_caller]
    pub fn round(&self) -> String {
        self.until("; watching for changes]")
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}
