//! Runs the `gadt` binary as a user would.

use std::fs::{self, File};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

const TIME_LIMIT: Duration = Duration::from_secs(300);

#[derive(Debug)]
pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// The binary, free of the settings of whoever runs the tests, and with Cranelift's verifier on.
pub fn gadt() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_gadt"));
    command.env_remove("GADT_GC_STRESS").env_remove("NO_COLOR").env("GADT_VERIFY", "1");
    command
}

/// Runs a command to its end. Its streams are files, so that no pipe can fill and block it.
pub fn capture(command: &mut Command, input: &str) -> Output {
    let folder = tempfile::tempdir().unwrap();
    let [stdin, stdout, stderr] = ["in", "out", "err"].map(|name| folder.path().join(name));
    fs::write(&stdin, input).unwrap();
    command.stdin(File::open(&stdin).unwrap());
    command.stdout(File::create(&stdout).unwrap()).stderr(File::create(&stderr).unwrap());
    let code = exit_code(&mut command.spawn().unwrap());
    Output { code, stdout: fs::read_to_string(stdout).unwrap(), stderr: fs::read_to_string(stderr).unwrap() }
}

/// Waits for a child, which must neither hang nor die of a signal.
pub fn exit_code(child: &mut Child) -> i32 {
    let start = Instant::now();
    while start.elapsed() < TIME_LIMIT {
        if let Some(status) = child.try_wait().unwrap() {
            return status.code().unwrap_or_else(|| panic!("gadt ended with {status}"));
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    panic!("gadt ran for more than {TIME_LIMIT:?}");
}
