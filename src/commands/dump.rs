//! `gadt dump`

use gadt_driver::definitions;
use gadt_jit::Stage::{Asm, Clif};
use gadt_syntax::{Db, DefId, SourceFile};

use crate::cli::{Dump, Stage};
use crate::error::{Result, print};
use crate::session::Session;

pub fn dump(session: &mut Session, args: &Dump) -> Result<i32> {
    session.choose_passes(&args.optimiser)?;
    let (file, _) = session.load(&args.file)?;
    let db = &session.db;
    let text = session.timings.time("compile", || -> Result<String> {
        Ok(match args.stage {
            Stage::Core => each_definition(db, file, gadt_lower::dump_core),
            Stage::Opt => each_definition(db, file, gadt_lower::dump_optimised),
            Stage::Clif => gadt_jit::dump(db, session.main_of(file)?, Clif)?,
            Stage::Asm => gadt_jit::dump(db, session.main_of(file)?, Asm)?,
        })
    })?;
    print(&text).map(|()| 0)
}

fn each_definition(db: &dyn Db, file: SourceFile, dump: fn(&dyn Db, &[DefId]) -> Vec<String>) -> String {
    let texts = dump(db, &definitions(db, file));
    texts.iter().map(|text| format!("{}\n", text.trim_end())).collect::<Vec<_>>().join("\n")
}
