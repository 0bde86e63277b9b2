//! What one process leaves on disk for the next.
//!
//! A command has up to two entries. Its *program* is the linked code, which serves only the exact sources that it was
//! made from. Its *memory* serves any later version of them. Each is complete in itself, so it does no harm if the two
//! come from different runs. Nothing here can fail: whatever goes wrong is a miss.

mod folder;

use std::hash::Hash;
use std::path::{Path, PathBuf};

use gadt_driver::{Database, Verdicts};
use gadt_jit::Image;
use gadt_runtime::Family;
use gadt_syntax::{Diagnostic, SourceFile};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3Default;

use self::folder::Folder;
use crate::cli::Common;
use crate::parcel::{Holds, Parcel};

const PROGRAM: &str = "program";
const MEMORY: &str = "memory";
const SPARE_FAMILIES: usize = 256;

/// What a build keeps for the next, in this process or another.
#[derive(Default, Serialize, Deserialize)]
pub struct Memory {
    pub verdicts: Verdicts,
    pub code: gadt_jit::Memo,
    /// How many data types had been numbered when it was first saved.
    first_families: Option<usize>,
}

/// The diagnostics of each file that has any, in the order to print them.
pub type Findings = Vec<(SourceFile, Vec<Diagnostic>)>;

pub struct Cache {
    folder: Folder,
    key: u128,
}

impl Cache {
    /// The entries for a command on these paths. `settings` is all else that changes its result.
    pub fn open(options: &Common, paths: &[&Path], settings: impl Hash) -> Option<Cache> {
        if options.no_cache || paths.contains(&Path::new("-")) {
            return None;
        }
        let mut hasher = Xxh3Default::new();
        (this_build()?, std::env::current_dir().ok()?, options.paper, settings).hash(&mut hasher);
        paths.iter().for_each(|path| path.as_os_str().hash(&mut hasher));
        Some(Cache { folder: Folder::find()?, key: hasher.digest128() })
    }

    pub fn program(&self, db: &Database) -> Option<(Image, Findings)> {
        let entry = self.folder.read(self.key, PROGRAM)?;
        let parcel = Parcel::open(&entry).filter(|parcel| parcel.is_current(db))?;
        let ((image, warnings), sources) = parcel.unpack::<(Image, Vec<(usize, _)>)>(db)?;
        let warnings = warnings.into_iter().map(|(file, diagnostics)| Some((*sources.get(file)?, diagnostics)));
        Some((image, warnings.collect::<Option<_>>()?))
    }

    pub fn memory(&self, db: &Database) -> Option<Memory> {
        Some(Parcel::open(&self.folder.read(self.key, MEMORY)?)?.unpack(db)?.0)
    }

    pub fn save_program(
        &self,
        db: &Database,
        sources: &[SourceFile],
        image: &Image,
        warnings: &Findings,
    ) -> Option<()> {
        let numbered = warnings.iter().map(|(file, all)| Some((sources.iter().position(|it| it == file)?, all)));
        let value = (image, numbered.collect::<Option<Vec<_>>>()?);
        self.folder.write(self.key, PROGRAM, &Parcel::pack(db, sources, Holds::Contents, &value)?)
    }

    pub fn save_memory(&self, db: &Database, sources: &[SourceFile], memory: &mut Memory) -> Option<()> {
        // An edited data type leaves its old numbers taken. Once most are such waste, the next build starts afresh.
        let families = Family::numbering().len();
        if families > 2 * *memory.first_families.get_or_insert(families) + SPARE_FAMILIES {
            return self.folder.remove(self.key, MEMORY);
        }
        self.folder.write(self.key, MEMORY, &Parcel::pack(db, sources, Holds::Names, memory)?)
    }
}

/// The running executable. On Linux this still names it after a new one has taken its place.
pub fn this_executable() -> std::io::Result<PathBuf> {
    if cfg!(target_os = "linux") { Ok("/proc/self/exe".into()) } else { std::env::current_exe() }
}

/// Hashing the executable's contents would take longer than a small program does to run.
fn this_build() -> Option<impl Hash> {
    let file = this_executable().ok()?.metadata().ok()?;
    Some((env!("CARGO_PKG_VERSION"), std::env::current_exe().ok()?, file.len(), file.modified().ok()?))
}
