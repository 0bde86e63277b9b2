//! Which definitions a program is made of, and the order in which its constants are computed.

use gadt_syntax::{Db, DefId};
use gadt_types::{is_constant, library_def, references};
use rustc_hash::FxHashSet;

#[derive(Debug, PartialEq)]
pub struct Program {
    /// All that `main` depends on, dependencies first.
    pub definitions: Vec<DefId>,
    /// In the order to compute them. `main` is last, if it is a constant.
    pub constants: Vec<DefId>,
}

/// Goes depth first, in order of first mention.
pub fn program(db: &dyn Db, main: DefId) -> Program {
    let (mut definitions, mut seen) = (Vec::new(), FxHashSet::from_iter([main]));
    let mut stack = vec![(main, references(db, main).iter())];
    while let Some((def, mentions)) = stack.last_mut() {
        match mentions.find(|mention| seen.insert(mention.def)) {
            Some(mention) => stack.push((mention.def, references(db, mention.def).iter())),
            None => {
                definitions.push(*def);
                stack.pop();
            }
        }
    }
    let constants = definitions.iter().copied().filter(|&def| is_constant(db, def)).collect();
    // `++` on lists calls this without naming it. It mentions nothing else.
    if definitions.iter().any(|&def| crate::build::joins_lists(db, def)) {
        let append = library_def(db, "List", "append");
        definitions.splice(..0, seen.insert(append).then_some(append));
    }
    Program { definitions, constants }
}
