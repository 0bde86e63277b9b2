//! A watched program runs in a process of its own, so that it can be stopped anywhere and leaves nothing behind.
//! The process is started before the build, so that its own start costs no time.

use std::fs::File;
use std::hint::black_box;
use std::io::{self, BufWriter, Read, Seek};
use std::path::Path;
use std::process::{self, Command};

use gadt_driver::Database;
use gadt_jit::Image;
use gadt_runtime::describe;
use gadt_syntax::SourceFile;
use tempfile::NamedTempFile;

use crate::cache::this_executable;
use crate::error::{EXIT_USAGE, Error, Result};
use crate::parcel::{Holds, Parcel};

const PREFIX: &str = "gadt-watch-";
/// A large program takes this many times the size of its parcel to load, beside the parcel.
const ROOM_TO_LOAD: usize = 2;

/// Dropping it stops the program.
pub struct Child {
    process: process::Child,
    /// The program comes in a file, which leaves it all three streams. The file is locked until it is whole.
    parcel: NamedTempFile,
}

fn cannot_start(error: io::Error) -> Error {
    Error::Usage(format!("cannot start the program: {}", describe(&error)))
}

impl Child {
    /// Starts this same command, to wait for a parcel of about this size.
    pub fn spawn(likely_bytes: u64) -> Result<Child> {
        let spawn = || -> io::Result<Child> {
            let parcel = NamedTempFile::with_prefix(PREFIX)?;
            parcel.as_file().lock()?;
            parcel.as_file().set_len(likely_bytes)?;
            let mut command = Command::new(this_executable()?);
            command.args(["run", "--prepared"]).arg(parcel.path()).args(std::env::args_os().skip(2));
            Ok(Child { process: command.spawn()?, parcel })
        };
        spawn().map_err(cannot_start)
    }

    /// Has it run a linked program, or with none the sources, in the interpreter. Gives the size of the parcel.
    pub fn send(&mut self, db: &Database, sources: &[SourceFile], image: Option<&Image>) -> Result<u64> {
        let mut file = self.parcel.as_file();
        let write = |parcel: &Parcel| -> io::Result<u64> {
            let buffered = postcard::to_io(parcel, BufWriter::new(file)).map_err(|_| io::Error::last_os_error())?;
            buffered.into_inner()?;
            let bytes = file.stream_position()?;
            file.set_len(bytes).and_then(|()| file.unlock()).map(|()| bytes)
        };
        Parcel::with(db, sources, Holds::Contents, &(process::id(), image), write)
            .ok_or_else(|| Error::Bug("a program mentions a file that it does not import".to_owned()))?
            .map_err(cannot_start)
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

/// The other end of [`Child::spawn`]: waits for the parcel.
pub fn receive(path: &Path) -> Result<Vec<u8>> {
    let wait = || -> io::Result<Vec<u8>> {
        let mut file = File::open(path)?;
        // The watcher ends only by a signal, which gives it no chance to do this.
        _ = std::fs::remove_file(path);
        // Much of loading is the system's finding of fresh pages, which can be done while the watcher compiles.
        let likely_bytes = file.metadata()?.len() as usize;
        let mut bytes = vec![1; likely_bytes + likely_bytes / 16];
        drop(black_box(vec![1_u8; likely_bytes * ROOM_TO_LOAD]));
        file.lock_shared()?;
        bytes.clear();
        file.read_to_end(&mut bytes).map(|_| bytes)
    };
    let is_parcel = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(PREFIX.as_bytes()));
    let bytes = is_parcel.then(wait).and_then(io::Result::ok);
    bytes.ok_or_else(|| Error::Usage("`--prepared` is for gadt's own use".to_owned()))
}

/// Fills a new database with the sources, and gives the image. A parcel is incomplete only if the watcher has gone.
pub fn unpack(db: &Database, bytes: Vec<u8>) -> Result<Option<Image>> {
    let parcel = Parcel::open(&bytes).inspect(|parcel| parcel.install(db));
    let ((watcher, image), _) = parcel.and_then(|parcel| parcel.unpack(db)).ok_or(Error::Reported(EXIT_USAGE))?;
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
