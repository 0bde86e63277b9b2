//! `gadt fmt`

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use gadt_driver::{Report, escape, read_file, read_stdin};
use gadt_runtime::describe;
use gadt_syntax::{Contents, FormatError, format_bytes};
use walkdir::{DirEntry, WalkDir};

use crate::cli::{Color, Format};
use crate::error::{EXIT_REJECTED, Error, Result, print};
use crate::reporter::Reporter;

#[derive(Args)]
pub struct Fmt {
    /// Files or folders; `-` formats standard input to standard output
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Change nothing; list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
    /// How diagnostics are written
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// When to use colour; `auto` means on a terminal, unless NO_COLOR is set
    #[arg(long, value_enum, value_name = "WHEN", default_value_t = Color::Auto)]
    color: Color,
}

/// One file's failure does not stop the others. The exit code is the gravest.
pub fn fmt(args: &Fmt) -> i32 {
    let reporter = Reporter::new(args.format, args.color);
    let outcomes = args.paths.iter().flat_map(|path| sources(path)).map(|path| format_file(&path?, args, &reporter));
    outcomes.map(|outcome| outcome.unwrap_or_else(|error| error.report(&reporter))).max().unwrap_or(0)
}

/// Links inside a folder are followed only to files, so the walk cannot loop.
fn sources(path: &Path) -> Vec<Result<PathBuf>> {
    if path == "-" || !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let is_source = |file: &PathBuf| file.extension().is_some_and(|extension| extension == "gadt") && file.is_file();
    let unreadable = |error: walkdir::Error| {
        cannot("read", error.path().unwrap_or(path), &error.io_error().map_or_else(|| error.to_string(), describe))
    };
    let entries = WalkDir::new(path).sort_by_file_name().into_iter();
    let mut files: Vec<_> = entries.map(|entry| entry.map(DirEntry::into_path).map_err(unreadable)).collect();
    files.retain(|file| file.as_ref().map_or(true, is_source));
    if files.is_empty() {
        files.push(Err(Error::Usage(format!("there is no .gadt file under `{}`", path.display()))));
    }
    files
}

fn cannot(action: &str, path: &Path, reason: &str) -> Error {
    Error::Usage(format!("cannot {action} `{}`: {reason}", path.display()))
}

fn format_file(path: &Path, args: &Fmt, reporter: &Reporter) -> Result<i32> {
    let is_stdin = path == "-";
    // A pipe or a device cannot be replaced, and opening one could wait for ever.
    if !is_stdin && path.metadata().is_ok_and(|found| !found.is_file()) {
        return Err(cannot("format", path, "it is not a regular file"));
    }
    let (name, contents) = if is_stdin { (Path::new("<stdin>"), read_stdin()) } else { (path, read_file(path)) };
    let bytes = match contents {
        Contents::Bytes(bytes) => bytes,
        Contents::Unreadable(reason) => return Err(cannot("read", name, &reason)),
    };
    let formatted = match format_bytes(&bytes) {
        Ok(formatted) => formatted,
        Err(FormatError::Syntax { text, errors }) => {
            reporter.reports(name, &text, &errors.into_iter().map(Report::from).collect::<Vec<_>>())?;
            return Ok(EXIT_REJECTED);
        }
        Err(error) => return Err(Error::Bug(format!("`{}` is left as it was: {error}", name.display()))),
    };
    let changes = formatted.as_bytes() != &bytes[..];
    if args.check && changes {
        print(&format!("{}\n", escape(&name.to_string_lossy())))?;
        return Ok(EXIT_REJECTED);
    }
    if is_stdin && !args.check {
        print(&formatted)?;
    } else if changes {
        replace(path, &formatted).map_err(|error| cannot("write", path, &describe(&error)))?;
    }
    Ok(0)
}

/// Renames a complete copy over the file, so that a crash or a full disk leaves the old text or the new.
fn replace(path: &Path, text: &str) -> io::Result<()> {
    let target = fs::canonicalize(path)?;
    let original = target.metadata()?;
    // A rename asks only for the folder's permission, so the file's own is tested here.
    if original.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    OpenOptions::new().write(true).open(&target)?;
    let folder = target.parent().unwrap_or(&target);
    // Only the kind of these errors is kept, as their text names the temporary file.
    let mut copy = tempfile::Builder::new().prefix(".gadt-fmt").tempfile_in(folder).map_err(|error| error.kind())?;
    let file = copy.as_file_mut();
    file.write_all(text.as_bytes())?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, but any member of its group may keep that.
        let _ = fchown(&*file, Some(original.uid()), None);
        let _ = fchown(&*file, None, Some(original.gid()));
    }
    file.set_permissions(original.permissions())?;
    file.sync_all()?;
    copy.persist(&target)?;
    Ok(())
}
