//! A value packed for another process of the same build, with the files and constructors that it mentions.

use std::borrow::Cow;
use std::ffi::OsString;
use std::path::Path;

use gadt_driver::{Database, read_regular_file};
use gadt_runtime::{Description, Family};
use gadt_syntax::{Codec, Contents, SourceFile};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_bytes::Bytes;

#[derive(Serialize, Deserialize)]
pub struct Parcel<'a> {
    #[serde(borrow)]
    sources: Vec<Source<'a>>,
    numbering: Vec<Cow<'a, Description>>,
    value: &'a Bytes,
}

#[derive(Serialize, Deserialize)]
struct Source<'a> {
    root: OsString,
    path: OsString,
    /// Its bytes, or why it could not be read.
    #[serde(borrow)]
    contents: Option<Result<&'a Bytes, &'a str>>,
}

/// What a parcel holds of each source file.
#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    Names,
    Contents,
}

fn borrowed(contents: &Contents) -> Result<&Bytes, &str> {
    match contents {
        Contents::Bytes(bytes) => Ok(Bytes::new(bytes)),
        Contents::Unreadable(reason) => Err(reason),
    }
}

impl Source<'_> {
    fn open(&self, db: &Database) -> SourceFile {
        db.file(Path::new(&self.root), Path::new(&self.path), || read_regular_file(Path::new(&self.path)))
    }
}

impl<'a> Parcel<'a> {
    /// `None` if the value mentions a file that is not among the sources.
    pub fn pack(db: &Database, sources: &[SourceFile], holds: Holds, value: &impl Serialize) -> Option<Vec<u8>> {
        Parcel::with(db, sources, holds, value, |parcel| {
            let texts = parcel.sources.iter().filter_map(|source| Some(source.contents?.ok()?.len()));
            let most_bytes = (parcel.value.len() + texts.sum::<usize>()) * 5 / 4;
            postcard::to_extend(parcel, Vec::with_capacity(most_bytes)).ok()
        })?
    }

    /// As [`Parcel::pack`], for a caller that writes it out itself.
    pub fn with<R>(
        db: &Database,
        sources: &[SourceFile],
        holds: Holds,
        value: &impl Serialize,
        write: impl FnOnce(&Parcel) -> R,
    ) -> Option<R> {
        let value = Codec::new(db, sources.iter().copied()).encode(value)?.bytes;
        let source = |file: &SourceFile| Source {
            root: file.root(db).into(),
            path: file.path(db).into(),
            contents: (holds == Holds::Contents).then(|| borrowed(file.contents(db))),
        };
        let numbering = Family::numbering().into_iter().map(Cow::Borrowed).collect();
        Some(write(&Parcel { sources: sources.iter().map(source).collect(), numbering, value: Bytes::new(&value) }))
    }

    pub fn open(bytes: &'a [u8]) -> Option<Parcel<'a>> {
        postcard::from_bytes(bytes).ok()
    }

    /// Whether it holds exactly what each of its files does now.
    pub fn is_current(&self, db: &Database) -> bool {
        self.sources.iter().all(|source| source.contents == Some(borrowed(source.open(db).contents(db))))
    }

    /// Makes a new database see the files as they were packed, whatever has happened to them since.
    pub fn install(&self, db: &Database) {
        for source in &self.sources {
            let contents = match source.contents {
                Some(Ok(bytes)) => Contents::Bytes(bytes[..].into()),
                Some(Err(reason)) => Contents::Unreadable(reason.to_owned()),
                None => continue,
            };
            db.file(Path::new(&source.root), Path::new(&source.path), || contents);
        }
    }

    /// The value, and the sources in the order packed. `None` if constructors already have other numbers here.
    pub fn unpack<T: DeserializeOwned>(self, db: &Database) -> Option<(T, Vec<SourceFile>)> {
        let sources: Vec<_> = self.sources.iter().map(|source| source.open(db)).collect();
        if !Family::adopt(self.numbering.into_iter().map(Cow::into_owned).collect()) {
            return None;
        }
        Some((Codec::new(db, sources.iter().copied()).decode(self.value)?, sources))
    }
}
