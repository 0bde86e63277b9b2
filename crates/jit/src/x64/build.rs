//! The entry points, and all that the back end asks of the database.

use gadt_lower::{Entry, Item, Optimised, Store, Symbol};
use gadt_runtime::compiled::constructors_fit;
use gadt_syntax::{Db, DefId};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::code::Unit;
use super::executable::Executable;
use super::generate::{isa, listing, unit};
use super::image::Image;
use super::link::link;
use super::reach::{Plan, Reached};
use crate::{Error, Stage};

/// Fewer procedures than this are compiled sooner than threads are started and kept busy.
const SMALLEST_PARALLEL_WAVE: usize = 48;

/// The machine code of each definition, kept from one build to the next.
#[derive(Default, Serialize, Deserialize)]
pub struct Memo(Store<Unit>);

impl Memo {
    /// Must be told of each definition whose core may have changed since the last build.
    pub fn doubt(&mut self, is_stale: impl Fn(DefId) -> bool) {
        self.0.doubt(is_stale);
    }

    /// Links what `main` reaches, and tells how many definitions had to be compiled. The program must have no errors.
    ///
    /// `finished` is told the name of each phase as it ends.
    pub fn build(
        &mut self,
        db: &dyn Db,
        main: DefId,
        mut finished: impl FnMut(&'static str),
    ) -> Result<(Image, usize), Error> {
        isa()?;
        let optimised = self.0.optimise(db, &[main]);
        finished("optimise");
        let plan = plan(&optimised, main);
        let reached = Reached::find(&plan, |symbols| units(&optimised, symbols))?;
        finished("compile");
        let image = Image { definitions: optimised.program.definitions.len(), ..link(&plan, &reached)? };
        finished("link");
        Ok((image, optimised.fresh))
    }
}

fn plan(optimised: &Optimised<'_, Unit>, main: DefId) -> Plan {
    let all = &optimised.program.constants;
    let constants = all.iter().copied().filter(|&def| def != main && !optimised.is_static(def)).collect();
    Plan { constants, main, main_is_constant: all.last() == Some(&main) }
}

/// Generates those that have no code yet.
pub(super) fn units<'a>(optimised: &Optimised<'a, Unit>, symbols: &[Symbol]) -> Result<Vec<&'a Unit>, Error> {
    let jobs: Vec<(Symbol, &Entry<Unit>)> = symbols.iter().map(|&symbol| (symbol, optimised.entry(symbol))).collect();
    let finish = |&(symbol, entry): &(Symbol, &'a Entry<Unit>)| entry.code_or_generate(|item| unit(symbol, item));
    if jobs.iter().filter(|(_, entry)| entry.code().is_none()).count() >= SMALLEST_PARALLEL_WAVE
        && gadt_syntax::has_threads()
    {
        // An error is met again below, so that which one is reported does not depend on the threads.
        jobs.par_iter().with_max_len(SMALLEST_PARALLEL_WAVE / 4).for_each(|job| _ = finish(job));
    }
    let units = jobs.iter().map(finish).collect();
    if constructors_fit() { units } else { Err(Error::TooLarge("the set of constructors in this process".into())) }
}

/// The processor features and settings that machine code is made for.
pub fn target() -> Result<String, Error> {
    let isa = isa()?;
    Ok(isa.flags().iter().chain(isa.isa_flags()).map(|flag| format!("{flag} ")).collect())
}

/// Compiles and links what `main` reaches, from nothing. The program must have been checked, and have no errors.
pub fn compile(db: &dyn Db, main: DefId) -> Result<Executable, Error> {
    Memo::default().build(db, main, |_| {})?.0.load()
}

/// A listing of each procedure that [`compile`] would link.
pub fn dump(db: &dyn Db, main: DefId, stage: Stage) -> Result<String, Error> {
    isa()?;
    let (mut store, mut listings) = (Store::default(), Vec::new());
    let optimised = store.optimise(db, &[main]);
    Reached::find(&plan(&optimised, main), |symbols| {
        for &symbol in symbols {
            if let Some(Item::Procedure(procedure)) = optimised.entry(symbol).item().as_deref() {
                listings.push(listing(symbol, procedure, stage)?);
            }
        }
        units(&optimised, symbols)
    })?;
    Ok(listings.join("\n"))
}
