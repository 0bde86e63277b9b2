//! `gadt derive`

mod html;
mod latex;
mod page;
mod parts;
mod tex;
mod text;

use gadt_driver::Database;
use gadt_syntax::{DefId, Name, SourceFile, items};

pub use self::page::Page;
use crate::cli::{Derive, Notation};
use crate::error::{EXIT_REJECTED, Error, Result, print};
use crate::session::Session;

/// How many of a file's definitions are listed when the name asked for is not among them.
const NAMES_LISTED: usize = 12;

pub fn derive(session: &mut Session, args: &Derive) -> Result<i32> {
    let file = session.open(&args.file)?;
    let has_errors = match session.check(&[file]) {
        Err(Error::Reported(EXIT_REJECTED)) => true,
        other => other.map(|_| false)?,
    };
    let (db, name) = (&session.db, &args.name);
    let def = match find(db, file, name) {
        // The definition may be there, in an item that did not parse.
        Err(Error::Usage(message)) if has_errors => return Err(Error::Rejected(message)),
        other => other?,
    };
    let page = session.timings.time("derive", || Page::of(db, def))?;
    print(&page.render(args.format))?;
    match (has_errors, page.holds()) {
        (false, _) => Ok(0),
        (true, false) => Err(Error::Reported(EXIT_REJECTED)),
        (true, true) => {
            Err(Error::Rejected(format!("`{name}` has a derivation, but the program has errors elsewhere")))
        }
    }
}

/// The top-level value of this name.
pub fn find(db: &Database, file: SourceFile, name: &str) -> Result<DefId> {
    let (items, name) = (items(db, file), Name::new(name));
    if items.values.iter().any(|value| value.name == name) {
        return Ok(DefId { file, name });
    }
    let hint = if items.types.iter().any(|item| item.name == name || item.ctors.contains(&name)) {
        "types and constructors have no derivations: name a value that uses it".into()
    } else if items.values.is_empty() {
        "it defines no values".into()
    } else {
        let listed: Vec<_> = items.values.iter().take(NAMES_LISTED).map(|value| format!("`{}`", value.name)).collect();
        let others = items.values.len() - listed.len();
        let more = if others == 0 { String::new() } else { format!(" and {others} more") };
        format!("it defines {}{more}", listed.join(", "))
    };
    Err(Error::Usage(format!("`{}` has no top-level definition named `{name}`\n{hint}", file.path(db).display())))
}

impl Page {
    /// The whole output. With [`Page::of`], this is all that showing a derivation takes: neither prints or reads a flag.
    pub fn render(&self, notation: Notation) -> String {
        match notation {
            Notation::Text => text::render(self),
            Notation::Latex => latex::render(self),
            Notation::Html => html::render(self),
        }
    }
}
