//! The cache's files: private to the user, replaced atomically, verified when read, and bounded in number and size.
//!
//! An entry is its contents followed by a checksum of them and of its own name. So it needs no `fsync`: what a crash
//! leaves half written fails the check.

use std::cmp::Reverse;
use std::fs::{self, DirBuilder, File, Metadata};
use std::io::{Read, Write};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use xxhash_rust::xxh3::{xxh3_64, xxh3_128_with_seed};

const MOST_ENTRIES: usize = 256;
const MOST_BYTES: u64 = 1 << 30;
/// The folder may hold other files, which are never touched.
const ENTRY_SUFFIX: &str = ".gadt-cache";
const UNFINISHED_SUFFIX: &str = ".gadt-cache-unfinished";
/// After this long, the writer of an unfinished file must have been killed.
const ABANDONED_AFTER: Duration = Duration::from_secs(600);

pub struct Folder {
    path: PathBuf,
    most_entries: usize,
    most_bytes: u64,
}

fn entry_name(key: u128, kind: &str) -> String {
    format!("{key:032x}-{kind}{ENTRY_SUFFIX}")
}

fn checksum(name: &str, contents: &[u8]) -> [u8; 16] {
    xxh3_128_with_seed(contents, xxh3_64(name.as_bytes())).to_le_bytes()
}

/// An entry holds code that will be run, so nobody else may have been able to write it.
#[cfg(unix)]
fn is_private(file: &Metadata) -> bool {
    is_private_to(rustix::process::geteuid().as_raw(), file)
}

#[cfg(unix)]
fn is_private_to(user: u32, file: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.uid() == user && file.mode() & 0o022 == 0
}

#[cfg(not(unix))]
fn is_private(_: &Metadata) -> bool {
    true
}

/// Writing past the limit on a file's size would end the process with a signal.
#[cfg(unix)]
fn largest_file() -> Option<u64> {
    rustix::process::getrlimit(rustix::process::Resource::Fsize).current
}

#[cfg(not(unix))]
fn largest_file() -> Option<u64> {
    None
}

impl Folder {
    pub fn find() -> Option<Folder> {
        let chosen = std::env::var_os("GADT_CACHE_DIR").filter(|path| !path.is_empty()).map(PathBuf::from);
        let path = chosen.or_else(|| Some(dirs::cache_dir()?.join("gadt")))?;
        Some(Folder { path, most_entries: MOST_ENTRIES, most_bytes: MOST_BYTES })
    }

    pub fn read(&self, key: u128, kind: &str) -> Option<Vec<u8>> {
        let name = entry_name(key, kind);
        let path = self.path.join(&name);
        // Opening a pipe could wait for ever.
        path.symlink_metadata().ok().filter(Metadata::is_file)?;
        let mut file = File::open(path).ok()?;
        file.metadata().ok().filter(|found| is_private(found) && found.len() <= self.most_bytes)?;
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).ok()?;
        let (contents, sum) = bytes.split_last_chunk()?;
        if checksum(&name, contents) != *sum {
            return None;
        }
        // The entries that were used longest ago are the first to go.
        _ = file.set_modified(SystemTime::now());
        bytes.truncate(contents.len());
        Some(bytes)
    }

    pub fn write(&self, key: u128, kind: &str, contents: &[u8]) -> Option<()> {
        let bytes = (contents.len() + size_of::<u128>()) as u64;
        if bytes > self.most_bytes / 2 || largest_file().is_some_and(|limit| bytes > limit) {
            return None;
        }
        let mut builder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        builder.recursive(true).create(&self.path).ok()?;
        let name = entry_name(key, kind);
        let mut file = tempfile::Builder::new().suffix(UNFINISHED_SUFFIX).tempfile_in(&self.path).ok()?;
        file.write_all(contents).and_then(|()| file.write_all(&checksum(&name, contents))).ok()?;
        // Renaming over a file makes some file systems flush the new one first. A moment with no entry is only a miss.
        self.remove(key, kind);
        file.persist(self.path.join(name)).ok()?;
        self.trim()
    }

    pub fn remove(&self, key: u128, kind: &str) -> Option<()> {
        fs::remove_file(self.path.join(entry_name(key, kind))).ok()
    }

    fn trim(&self) -> Option<()> {
        let mut entries = Vec::new();
        for found in fs::read_dir(&self.path).ok()?.flatten() {
            let has_suffix = |suffix: &str| found.file_name().as_encoded_bytes().ends_with(suffix.as_bytes());
            let stamp = || found.metadata().and_then(|file| Ok((file.modified()?, file.len()))).ok();
            if has_suffix(ENTRY_SUFFIX) {
                entries.extend(stamp().map(|stamp| (stamp, found.path())));
            } else if has_suffix(UNFINISHED_SUFFIX)
                && stamp().is_some_and(|(written, _)| written.elapsed().is_ok_and(|age| age > ABANDONED_AFTER))
            {
                _ = fs::remove_file(found.path());
            }
        }
        entries.sort_unstable_by_key(|&((used, _), _)| Reverse(used));
        let mut total = 0_u64;
        for (newer, ((_, bytes), path)) in entries.into_iter().enumerate() {
            total = total.saturating_add(bytes);
            if newer >= self.most_entries || total > self.most_bytes {
                _ = fs::remove_file(path);
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn age(folder: &Folder, name: &str, hours: u64) {
        let file = File::options().create(true).append(true).open(folder.path.join(name)).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_hours(hours)).unwrap();
    }

    #[cfg(unix)]
    #[test]
    fn a_file_is_private_to_its_owner_alone() {
        let file = tempfile::NamedTempFile::new().unwrap().as_file().metadata().unwrap();
        let user = rustix::process::geteuid().as_raw();
        assert!(is_private_to(user, &file) && !is_private_to(user + 1, &file));
    }

    #[test]
    fn the_entries_used_longest_ago_go_first_and_other_files_stay() {
        for (most_entries, most_bytes) in [(3, 1 << 20), (100, 400)] {
            let home = tempfile::tempdir().unwrap();
            let folder = Folder { path: home.path().to_owned(), most_entries, most_bytes };
            let [abandoned, unfinished] = ["a", "b"].map(|name| format!("{name}{UNFINISHED_SUFFIX}"));
            [("notes.txt", 99), (&abandoned, 1), (&unfinished, 0)].iter().for_each(|it| age(&folder, it.0, it.1));
            for key in 0..3 {
                folder.write(key, "x", &[7; 100]).unwrap();
                age(&folder, &entry_name(key, "x"), 9 - key as u64);
            }
            assert_eq!(folder.read(0, "x"), Some(vec![7; 100]));
            folder.write(3, "x", &[7; 100]).unwrap();
            assert_eq!([0, 1, 2, 3].map(|key| folder.read(key, "x").is_some()), [true, false, true, true]);
            let exists = |name: &str| home.path().join(name).exists();
            assert_eq!(["notes.txt", &abandoned, &unfinished].map(exists), [true, false, true]);
        }
    }
}
