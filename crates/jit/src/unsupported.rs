//! The crate's interface on a system that it cannot generate code for.

use gadt_lower::Site;
use gadt_runtime::{Config, Outcome};
use gadt_syntax::{Db, DefId};

use crate::{Error, Stage};

pub enum Executable {}

impl Executable {
    pub fn run(&self, _: &mut Config) -> Outcome<Site> {
        match *self {}
    }

    pub fn procedures(&self) -> usize {
        match *self {}
    }
}

pub fn compile(_: &dyn Db, _: DefId) -> Result<Executable, Error> {
    Err(Error::Unsupported)
}

pub fn dump(_: &dyn Db, _: DefId, _: Stage) -> Result<String, Error> {
    Err(Error::Unsupported)
}
