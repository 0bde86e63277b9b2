//! The crate's interface on a system that it cannot generate code for.

use gadt_lower::Site;
use gadt_runtime::{Config, Failure, Io, Outcome};
use gadt_syntax::{Db, DefId};

use crate::{Error, Stage, Stopped};

pub enum Executable {}

impl Executable {
    pub fn run(&self, _: &mut Config) -> Outcome<Site> {
        match *self {}
    }
}

#[derive(serde::Serialize, serde::Deserialize)]
pub enum Image {}

impl Image {
    pub fn load(self) -> Result<Executable, Error> {
        match self {}
    }

    pub fn definitions(&self) -> usize {
        match *self {}
    }
}

#[derive(Default, serde::Serialize, serde::Deserialize)]
pub struct Memo;

impl Memo {
    pub fn doubt(&mut self, _: impl Fn(DefId) -> bool) {}

    pub fn build(&mut self, _: &dyn Db, _: DefId, _: impl FnMut(&'static str)) -> Result<(Image, usize), Error> {
        Err(Error::Unsupported)
    }
}

pub enum Live {}

impl Live {
    pub fn new(_: Config) -> Result<Live, Error> {
        Err(Error::Unsupported)
    }

    pub fn io(&mut self) -> &mut Io {
        match *self {}
    }

    pub fn compute(&mut self, _: &dyn Db, _: &[DefId]) -> Result<Result<(), Stopped>, Error> {
        match *self {}
    }

    pub fn show(&self, _: DefId) -> Result<String, Failure> {
        match *self {}
    }

    pub fn forget(&mut self, _: DefId) {}
}

pub struct Interrupts;

impl Interrupts {
    pub fn catch() -> Interrupts {
        Interrupts
    }
}

pub fn target() -> Result<String, Error> {
    Err(Error::Unsupported)
}

pub fn compile(_: &dyn Db, _: DefId) -> Result<Executable, Error> {
    Err(Error::Unsupported)
}

pub fn dump(_: &dyn Db, _: DefId, _: Stage) -> Result<String, Error> {
    Err(Error::Unsupported)
}
