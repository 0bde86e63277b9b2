//! The optional passes, and the switch that turns each off in order to find a miscompilation.

use gadt_syntax::Db;

macro_rules! passes {
    ($($pass:ident = $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum Pass { $($pass,)* }

        pub const PASS_NAMES: &[&str] = &[$($name,)*];
    };
}

passes! {
    Simplify = "simplify",
    Inline = "inline",
    Specialise = "specialise",
    Arguments = "arguments",
    Results = "results",
    Arity = "arity",
    Loops = "loops",
    Cells = "cells",
    Joins = "joins",
    Unroll = "unroll",
    Bounds = "bounds",
    Leaves = "leaves",
    TailCons = "tail-cons",
    Sink = "sink",
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Passes {
    disabled: u32,
}

impl Passes {
    pub fn of(db: &dyn Db) -> Passes {
        Passes { disabled: Settings::try_get(db).map_or(0, |settings| settings.disabled(db)) }
    }

    pub fn has(self, pass: Pass) -> bool {
        self.disabled & (1 << pass as u32) == 0
    }
}

#[salsa::input(singleton)]
struct Settings {
    #[returns(copy)]
    disabled: u32,
}

/// Call at most once for a database, before anything is optimised.
pub fn disable_passes(db: &dyn Db, names: &[&str]) -> Result<(), String> {
    let mut disabled = 0;
    for name in names {
        let known = PASS_NAMES.iter().position(|known| known == name);
        disabled |= 1 << known.ok_or_else(|| format!("there is no pass named `{name}`"))?;
    }
    _ = Settings::builder(disabled).durability(salsa::Durability::NEVER_CHANGE).new(db);
    Ok(())
}
