//! `gadt dump`

use gadt_jit::Stage::{Asm, Clif};
use gadt_syntax::{Db, DefId, SourceFile, items};

use crate::cli::{Dump, Stage};
use crate::error::{Result, print};
use crate::session::Session;

pub fn dump(session: &Session, args: &Dump) -> Result<i32> {
    let db = &session.db;
    let file = session.load(&args.file, &args.optimiser)?;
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

fn each_definition(db: &dyn Db, file: SourceFile, dump: fn(&dyn Db, DefId) -> String) -> String {
    let text = |name| format!("{}\n", dump(db, DefId { file, name }).trim_end());
    items(db, file).values.iter().map(|value| text(value.name)).collect::<Vec<_>>().join("\n")
}
