//! The two ways to run a program, behind one interface.

use gadt_driver::Database;
use gadt_lower::Site;
use gadt_runtime::{Config, Io, Outcome};
use gadt_syntax::DefId;

use crate::cli::{Invocation, Limits};
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub enum Engine {
    Native,
    Interpreter,
}

pub type Executable<'db> = Box<dyn Fn(&mut Config) -> Outcome<Site> + 'db>;

impl Engine {
    pub fn compile(self, db: &Database, main: DefId) -> Result<Executable<'_>> {
        Ok(match self {
            Engine::Native => {
                let code = gadt_jit::compile(db, main)?;
                Box::new(move |config| code.run(config))
            }
            Engine::Interpreter => {
                let code = gadt_interp::compile(db, main);
                Box::new(move |config| code.run(config))
            }
        })
    }
}

impl From<gadt_jit::Error> for Error {
    fn from(error: gadt_jit::Error) -> Error {
        let message = error.to_string();
        match error {
            gadt_jit::Error::Unsupported => Error::Usage(message),
            gadt_jit::Error::TooLarge(_) => Error::Rejected(message),
            gadt_jit::Error::Internal(_) => Error::Bug(message),
        }
    }
}

pub fn configure(invocation: &Invocation, io: Io) -> Config {
    invocation.limits.configure(invocation.args(), io)
}

impl Limits {
    pub fn configure(self, args: Vec<String>, io: Io) -> Config {
        let gc_stress = std::env::var_os("GADT_GC_STRESS").is_some_and(|value| !value.is_empty() && value != "0");
        Config { args, max_heap: self.max_heap, max_stack: self.max_stack, gc_stress, io }
    }
}
