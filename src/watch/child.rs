//! A watched program runs in a process of its own, so that it can be stopped anywhere and leaves nothing behind.

use std::io::{self, Write};
use std::path::Path;
use std::process::{self, Command};

use gadt_driver::Database;
use gadt_jit::Image;
use gadt_runtime::describe;
use gadt_syntax::SourceFile;
use tempfile::{NamedTempFile, TempPath};

use crate::cache::this_executable;
use crate::error::{Error, Result};
use crate::parcel::{Holds, Parcel};

/// Dropping it stops the program.
pub struct Child {
    process: process::Child,
    /// The program comes in a file, which leaves it all three streams.
    _parcel: TempPath,
}

impl Child {
    /// Starts this same command on a linked program, or with none on the sources, for the interpreter.
    pub fn start(db: &Database, sources: &[SourceFile], image: Option<&Image>) -> Result<Child> {
        let parcel = Parcel::pack(db, sources, Holds::Contents, &(process::id(), image));
        let parcel =
            parcel.ok_or_else(|| Error::Bug("a program mentions a file that it does not import".to_owned()))?;
        let start = || -> io::Result<Child> {
            let mut file = NamedTempFile::with_prefix("gadt-watch-")?;
            file.write_all(&parcel)?;
            let path = file.into_temp_path();
            let mut command = Command::new(this_executable()?);
            command.args(["run", "--prepared"]).arg(&path).args(std::env::args_os().skip(2));
            Ok(Child { process: command.spawn()?, _parcel: path })
        };
        start().map_err(|error| Error::Usage(format!("cannot start the program: {}", describe(&error))))
    }

    /// How the program ended, if it has.
    pub fn ending(&mut self) -> Option<String> {
        let status = self.process.try_wait().ok()??;
        Some(status.code().map_or(format!("ended by {status}"), |code| format!("exit code {code}")))
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

/// The other end of [`Child::start`]: fills a new database with the sources, and gives the image.
pub fn receive(db: &Database, path: &Path) -> Result<Option<Image>> {
    let unpack = || {
        let bytes = std::fs::read(path).ok()?;
        let parcel = Parcel::open(&bytes)?;
        parcel.install(db);
        parcel.unpack::<(u32, Option<Image>)>(db)
    };
    let ((watcher, image), _) =
        unpack().ok_or_else(|| Error::Usage("`--prepared` is for gadt's own use".to_owned()))?;
    // The watcher ends only by a signal, which gives it no chance to do either of these.
    _ = std::fs::remove_file(path);
    end_with(watcher);
    Ok(image)
}

#[cfg(unix)]
fn end_with(parent: u32) {
    _ = std::thread::Builder::new().spawn(move || {
        while std::os::unix::process::parent_id() == parent {
            std::thread::sleep(std::time::Duration::from_millis(100));
        }
        process::exit(0);
    });
}

#[cfg(not(unix))]
fn end_with(_: u32) {}
