//! Stand-alone executables. One is a copy of this binary with a mark set, then a linked program, then a trailer.
//!
//! The mark is a byte of the binary's own data. So plain `gadt` reads no file to learn what it is, and an executable that
//! has lost its end does not turn into `gadt`.

use std::fs::File;
use std::hint::black_box;
use std::io::{self, Read, Seek, SeekFrom};
use std::mem::ManuallyDrop;

use gadt_jit::Image;
use gadt_runtime::{Io, describe};
use serde::{Deserialize, Serialize};
use serde_bytes::Bytes;
use xxhash_rust::xxh3::xxh3_128;

use crate::cli::{Color, Common, Format, Limits};
use crate::error::{Error, Result};
use crate::parcel::{Holds, Parcel};
use crate::reporter::Reporter;
use crate::session::Session;

/// Its last byte is 1 in an executable. It is read through `black_box`, which keeps the compiler from assuming its
/// value, and from making a second copy.
static MARK: [u8; 32] = *b"\xa7gadt holds a program here: \xf3\x9c\xe1\0";

/// The payload's length, then its checksum.
const TRAILER_BYTES: usize = 8 + 16;

#[derive(Serialize, Deserialize)]
struct Payload<'a> {
    /// What [`gadt_jit::target`] was where the code was made.
    target: &'a str,
    paper: bool,
    limits: Limits,
    /// The image, and the sources that a failure quotes.
    parcel: &'a Bytes,
}

/// Whether this process is a program that `gadt build` wrote.
pub fn is_this_process() -> bool {
    black_box(&MARK).last() != Some(&0)
}

/// The name under `/proc` leads to the running file even after that has been replaced.
fn open_own_file() -> io::Result<File> {
    File::open("/proc/self/exe").or_else(|_| File::open(std::env::current_exe()?))
}

/// The bytes of an executable that runs the image.
pub fn assemble(session: &Session, image: &Image, paper: bool, limits: Limits) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    open_own_file()
        .and_then(|mut file| file.read_to_end(&mut bytes))
        .map_err(|error| Error::Usage(format!("cannot read gadt's own file: {}", describe(&error))))?;
    let mark = black_box(&MARK);
    let [at] = memchr::memmem::find_iter(&bytes, mark).collect::<Vec<_>>()[..] else {
        return Err(Error::Usage("cannot copy gadt's own file, as it has been packed or altered".into()));
    };
    bytes[at + mark.len() - 1] = 1;

    let unpackable = || Error::Bug("the program cannot be encoded".into());
    let parcel = Parcel::pack(&session.db, &session.sources(), Holds::Contents, image).ok_or_else(unpackable)?;
    let payload = Payload { target: &gadt_jit::target()?, paper, limits, parcel: Bytes::new(&parcel) };
    let payload = postcard::to_allocvec(&payload).map_err(|_| unpackable())?;
    bytes.extend_from_slice(&payload);
    bytes.extend((payload.len() as u64).to_le_bytes());
    bytes.extend(xxh3_128(&payload).to_le_bytes());
    Ok(bytes)
}

/// Runs the program that this process's file holds, and gives its exit code.
pub fn run() -> i32 {
    let reporter = || Reporter::new(Format::Human, Color::Auto);
    load_and_run(reporter()).unwrap_or_else(|error| error.report(&reporter()))
}

fn load_and_run(reporter: Reporter) -> Result<i32> {
    let damaged = || Error::Usage("this executable is damaged, or has been stripped; build it again".into());
    let bytes = open_own_file()
        .and_then(read_payload)
        .map_err(|error| Error::Usage(format!("this executable cannot read its own file: {}", describe(&error))))?
        .ok_or_else(damaged)?;
    let Payload { target, paper, limits, parcel } = postcard::from_bytes(&bytes).map_err(|_| damaged())?;
    let missing = missing_features(target, &gadt_jit::target().unwrap_or_default());
    if !missing.is_empty() {
        let missing = missing.join(", ");
        return Err(Error::Usage(format!("this executable needs a processor with {missing}; build it again here")));
    }

    let options = Common { paper, format: Format::Human, color: Color::Auto, timings: false, no_cache: true };
    let session = ManuallyDrop::new(Session::new(&options, reporter));
    let parcel = Parcel::open(parcel).ok_or_else(damaged)?;
    parcel.install(&session.db);
    let (image, _) = parcel.unpack::<Image>(&session.db).ok_or_else(damaged)?;
    let args = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    session.conclude(image.load()?.run(&mut limits.configure(args, Io::standard())))
}

/// `None` if the trailer does not describe what is before it.
fn read_payload(mut file: File) -> io::Result<Option<Vec<u8>>> {
    let end = file.seek(SeekFrom::End(-(TRAILER_BYTES as i64)))?;
    let (mut length, mut checksum) = ([0; 8], [0; 16]);
    file.read_exact(&mut length)?;
    file.read_exact(&mut checksum)?;
    let Some(start) = end.checked_sub(u64::from_le_bytes(length)) else { return Ok(None) };
    let mut payload = vec![0; (end - start) as usize];
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(&mut payload)?;
    Ok((xxh3_128(&payload).to_le_bytes() == checksum).then_some(payload))
}

/// The processor features that one target has and the other lacks.
fn missing_features<'a>(built_for: &'a str, here: &str) -> Vec<&'a str> {
    let absent = built_for.split(' ').filter(|flag| here.split(' ').all(|own| own != *flag));
    absent.filter_map(|flag| flag.strip_prefix("has_")?.strip_suffix("=1")).collect()
}

#[cfg(test)]
mod tests {
    use super::missing_features;

    #[test]
    fn only_absent_features_are_missing() {
        let (older, newer) = ("has_avx2=0 has_sse42=1 enable_verifier=1 ", "has_avx2=1 has_sse42=1 enable_verifier=0 ");
        assert_eq!(missing_features(newer, older), ["avx2"]);
        assert!(missing_features(older, newer).is_empty());
    }

    #[test]
    #[cfg(all(target_arch = "x86_64", target_os = "linux"))]
    fn the_real_target_names_its_features() {
        assert!(missing_features(&gadt_jit::target().unwrap(), "").contains(&"sse42"));
    }
}
