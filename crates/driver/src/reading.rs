//! Reads source files, within the limit on their size.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use gadt_runtime::describe;
use gadt_syntax::{Contents, MAX_FILE_BYTES};

pub fn read_file(path: &Path) -> Contents {
    contents(File::open(path).and_then(|file| read_bounded(&file, file.metadata()?.len())))
}

/// For a file that the user did not name just now. Opening a pipe could wait for ever.
pub fn read_regular_file(path: &Path) -> Contents {
    match path.metadata() {
        Ok(found) if !found.is_file() => Contents::Unreadable("it is not a regular file".to_owned()),
        _ => read_file(path),
    }
}

pub fn read_stdin() -> Contents {
    contents(read_bounded(io::stdin().lock(), 0))
}

/// Stops just past the limit on a file's size, which is enough for the parser to report it.
fn read_bounded(source: impl Read, likely_length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(likely_length.min(MAX_FILE_BYTES as u64) as usize);
    source.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn contents(result: io::Result<Vec<u8>>) -> Contents {
    result.map_or_else(|error| Contents::Unreadable(describe(&error)), |bytes| Contents::Bytes(bytes.into()))
}
