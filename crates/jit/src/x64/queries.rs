//! The entry points, and all that the back end asks of the database.

use std::sync::OnceLock;

use gadt_lower::{Item, Symbol};
use gadt_syntax::{Db, DefId};
use rayon::prelude::*;

use super::code::{self, Unit};
use super::executable::Executable;
use super::link::link;
use super::reach::{Plan, Reached};
use crate::{Error, Stage};

/// Fewer procedures than this are compiled sooner than threads are started and kept busy.
const SMALLEST_PARALLEL_WAVE: usize = 48;

#[salsa::interned]
struct SymbolKey<'db> {
    #[returns(copy)]
    symbol: Symbol,
}

/// The memo for a symbol's machine code, which is replaced by an empty one whenever its item changes. It is filled
/// outside the query, from the item alone, so that threads can do so without a database of their own.
#[salsa::tracked(no_eq)]
fn machine_code<'db>(db: &'db dyn Db, key: SymbolKey<'db>) -> OnceLock<Result<Unit, Error>> {
    gadt_lower::item(db, key.symbol(db));
    OnceLock::new()
}

fn units<'db>(db: &'db dyn Db, symbols: &[Symbol]) -> Result<Vec<&'db Unit>, Error> {
    type Job<'db> = (Symbol, &'db Item, &'db OnceLock<Result<Unit, Error>>);
    let job = |&symbol: &Symbol| (symbol, gadt_lower::item(db, symbol), machine_code(db, SymbolKey::new(db, symbol)));
    let finish = |&(symbol, item, memo): &Job<'db>| memo.get_or_init(|| code::unit(symbol, item));
    let jobs: Vec<Job<'db>> = symbols.iter().map(job).collect();
    if jobs.iter().filter(|(.., memo)| memo.get().is_none()).count() >= SMALLEST_PARALLEL_WAVE {
        jobs.par_iter().for_each(|job| _ = finish(job));
    }
    jobs.iter().map(|job| finish(job).as_ref().map_err(Error::clone)).collect()
}

fn reach(db: &dyn Db, main: DefId) -> Result<(Plan, Reached<'_>), Error> {
    code::isa()?;
    let needs_computing = |&def: &DefId| def != main && !gadt_lower::is_static(db, def);
    let constants = gadt_lower::program(db, main).constants.iter().copied().filter(needs_computing).collect();
    let plan = Plan { constants, main, main_is_constant: gadt_lower::core(db, main).function.params.is_empty() };
    let reached = Reached::from(&plan, |symbols| units(db, symbols))?;
    Ok((plan, reached))
}

/// Compiles and links what `main` reaches. The program must have been checked, and have no errors.
pub fn compile(db: &dyn Db, main: DefId) -> Result<Executable, Error> {
    let (plan, reached) = reach(db, main)?;
    link(&plan, &reached)
}

/// A listing of each procedure that [`compile`] would link.
pub fn dump(db: &dyn Db, main: DefId, stage: Stage) -> Result<String, Error> {
    let mut listings = Vec::new();
    for symbol in reach(db, main)?.1.symbols {
        if let Item::Procedure(procedure) = gadt_lower::item(db, symbol) {
            listings.push(code::listing(symbol, procedure, stage)?);
        }
    }
    Ok(listings.join("\n"))
}
