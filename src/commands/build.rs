//! `gadt build`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use gadt_runtime::describe;

use crate::cli::Settings;
use crate::error::{Error, Result};
use crate::session::Session;
use crate::standalone;

#[derive(Args)]
pub struct Build {
    /// The source file; `-` is standard input
    file: PathBuf,
    /// Where to write the executable
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    pub settings: Settings,
}

pub fn build(session: &mut Session, args: &Build) -> Result<i32> {
    let cannot_write = |reason: &str| Error::Usage(format!("cannot write `{}`: {reason}", args.output.display()));
    session.choose_passes(&args.settings.optimiser)?;
    let (file, _) = session.load(&args.file)?;
    if let Some(reason) = objection(session, &args.output) {
        return Err(cannot_write(reason));
    }
    let image = session.link(session.main_of(file)?)?;
    session.timings.time("write", || {
        let bytes = standalone::assemble(session, &image, args.settings.common.paper, args.settings.limits)?;
        replace(&args.output, &bytes).map_err(|error| cannot_write(&describe(&error)))
    })?;
    Ok(0)
}

/// Why what is at this path must not be replaced.
fn objection(session: &Session, output: &Path) -> Option<&'static str> {
    let found = output.metadata().ok()?;
    let real = output.canonicalize().ok();
    let is_output = |other: &Path| real.is_some() && other.canonicalize().ok() == real;
    if found.is_dir() {
        Some("it is a folder")
    } else if !found.is_file() {
        Some("it is not a regular file")
    } else if session.sources().iter().any(|file| is_output(file.path(&session.db))) {
        Some("it is a source file of the program")
    } else {
        std::env::current_exe().is_ok_and(|own| is_output(&own)).then_some("it is gadt itself")
    }
}

/// Renaming leaves no half-written file, and works while the old executable is running.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(io::Error::other("its folder does not exist"));
    }
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o777));
    // The full error names the temporary file, which means nothing to the user.
    let plain = |error: io::Error| io::Error::from(error.kind());
    let mut file = builder.prefix(".gadt-build").tempfile_in(folder).map_err(plain)?;
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}
