//! Values as bytes that mean the same in another process, to be stored or hashed.
//!
//! A [`Name`] is written as its text. A [`DefId`] is written in full the first time, with a hash of its file's path,
//! and as a number after that. Serde passes no context, so the tables for this live in the thread.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::{Db, Deep, DefId, LIBRARY, Name, SourceFile, grow};

/// Reads and writes values that mention only certain files.
#[derive(Clone)]
pub struct Codec(Arc<Files>);

struct Files {
    marks: FxHashMap<SourceFile, u64>,
    by_mark: FxHashMap<u64, SourceFile>,
}

pub struct Encoded {
    pub bytes: Vec<u8>,
    /// The definitions that the value mentions, in order of first mention.
    pub mentions: Vec<DefId>,
}

struct Tables {
    files: Arc<Files>,
    defs: Vec<DefId>,
    numbers: FxHashMap<DefId, u32>,
}

thread_local!(static TABLES: RefCell<Option<Tables>> = const { RefCell::new(None) });

impl SourceFile {
    /// What tells this file from all others, in any process.
    pub fn mark(self, db: &dyn Db) -> u64 {
        let root = xxh3_64(self.root(db).as_os_str().as_encoded_bytes());
        xxh3_64_with_seed(self.origin(db).as_bytes(), root) ^ xxh3_64(self.path(db).as_os_str().as_encoded_bytes())
    }
}

impl Codec {
    /// For these files, which may repeat, and the library.
    pub fn new(db: &dyn Db, files: impl IntoIterator<Item = SourceFile>) -> Codec {
        let mut marks = FxHashMap::default();
        for file in LIBRARY.iter().filter_map(|(module, _)| db.library(Name::new(module))).chain(files) {
            marks.entry(file).or_insert_with(|| file.mark(db));
        }
        let by_mark = marks.iter().map(|(&file, &mark)| (mark, file)).collect();
        Codec(Arc::new(Files { marks, by_mark }))
    }

    /// `None` if the value mentions another file.
    pub fn encode(&self, value: &impl Serialize) -> Option<Encoded> {
        let (bytes, mentions) = self.with_tables(|| postcard::to_allocvec(value));
        Some(Encoded { bytes: bytes.ok()?, mentions })
    }

    pub fn decode<'a, T: Deserialize<'a>>(&self, bytes: &'a [u8]) -> Option<T> {
        self.with_tables(|| postcard::from_bytes(bytes)).0.ok()
    }

    fn with_tables<R>(&self, work: impl FnOnce() -> R) -> (R, Vec<DefId>) {
        let fresh = Tables { files: self.0.clone(), defs: Vec::new(), numbers: FxHashMap::default() };
        let outer = TABLES.replace(Some(fresh));
        let result = work();
        (result, TABLES.replace(outer).map(|tables| tables.defs).unwrap_or_default())
    }
}

#[derive(Serialize, Deserialize)]
enum Mention {
    First([u8; 8], Name),
    Again(u32),
}

impl Tables {
    fn write(&mut self, def: DefId) -> Option<Mention> {
        if let Some(&number) = self.numbers.get(&def) {
            return Some(Mention::Again(number));
        }
        self.numbers.insert(def, self.defs.len() as u32);
        self.defs.push(def);
        Some(Mention::First(self.files.marks.get(&def.file)?.to_le_bytes(), def.name))
    }

    fn read(&mut self, mention: Mention) -> Option<DefId> {
        match mention {
            Mention::Again(number) => self.defs.get(number as usize).copied(),
            Mention::First(mark, name) => {
                self.defs.push(DefId { file: *self.files.by_mark.get(&u64::from_le_bytes(mark))?, name });
                self.defs.last().copied()
            }
        }
    }
}

const UNKNOWN_FILE: &str = "the codec does not know this definition's file";

impl Serialize for DefId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mention = TABLES.with_borrow_mut(|tables| tables.as_mut()?.write(*self));
        mention.ok_or_else(|| ser::Error::custom(UNKNOWN_FILE))?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for DefId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<DefId, D::Error> {
        let mention = Mention::deserialize(deserializer)?;
        TABLES.with_borrow_mut(|tables| tables.as_mut()?.read(mention)).ok_or_else(|| de::Error::custom(UNKNOWN_FILE))
    }
}

impl Serialize for Name {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Name, D::Error> {
        <&str>::deserialize(deserializer).map(Name::new)
    }
}

impl<T: Serialize> Serialize for Deep<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        grow(|| T::serialize(self, serializer))
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Deep<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Deep<T>, D::Error> {
        grow(|| T::deserialize(deserializer)).map(Deep::new)
    }
}

/// For `#[serde(with)]` on a small vector.
pub mod as_list {
    use std::ops::Deref;

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<T: Serialize, S: Serializer>(list: &impl Deref<Target = [T]>, to: S) -> Result<S::Ok, S::Error> {
        list.deref().serialize(to)
    }

    pub fn deserialize<'de, T, L, D>(from: D) -> Result<L, D::Error>
    where
        T: Deserialize<'de>,
        L: Deref<Target = [T]> + FromIterator<T>,
        D: Deserializer<'de>,
    {
        Vec::deserialize(from).map(L::from_iter)
    }
}

/// For `#[serde(with)]` on an index into an arena.
pub mod as_number {
    use la_arena::Idx;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<T, S: Serializer>(id: &Idx<T>, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_u32(id.into_raw().into_u32())
    }

    pub fn deserialize<'de, T, D: Deserializer<'de>>(from: D) -> Result<Idx<T>, D::Error> {
        u32::deserialize(from).map(|number| Idx::from_raw(number.into()))
    }
}
