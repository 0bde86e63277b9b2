//! Prints reports in the format and colours that the user chose.

use std::io::{self, IsTerminal};
use std::path::Path;

use gadt_driver::{Report, Source, escape};
use gadt_lower::Site;
use gadt_syntax::{Db, parse};

use crate::cli::{Color, Format};
use crate::error::{Error, Result, eprint, print};

pub struct Reporter {
    format: Format,
    color: bool,
    json_on_stdout: bool,
}

impl Reporter {
    pub fn new(format: Format, color: Color) -> Reporter {
        let color = match color {
            Color::Always => true,
            Color::Never => false,
            Color::Auto => io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|set| set.is_empty()),
        };
        Reporter { format, color, json_on_stdout: false }
    }

    /// For a command whose result is its diagnostics.
    pub fn with_json_on_stdout(self) -> Reporter {
        Reporter { json_on_stdout: true, ..self }
    }

    /// Prints reports about one file.
    pub fn reports(&self, path: &Path, text: &str, reports: &[Report]) -> Result<()> {
        if reports.is_empty() {
            return Ok(());
        }
        let source = Source::new(path, text);
        for report in reports {
            match self.format {
                Format::Human => eprint(&report.human(&source, self.color).map_err(Error::Bug)?),
                Format::Short => eprint(&report.short(&source)),
                Format::Json if self.json_on_stdout => print(&report.json(&source))?,
                Format::Json => eprint(&report.json(&source)),
            }
        }
        Ok(())
    }

    /// Prints why a run ended early.
    pub fn failure(&self, db: &dyn Db, message: &str, sites: &[Site]) -> Result<()> {
        match Report::of_failure(db, message, sites) {
            Some((file, report)) => self.reports(file.path(db), &parse(db, file).text, &[report])?,
            None => self.message(message),
        }
        Ok(())
    }

    /// Prints an error that has no position.
    pub fn message(&self, message: &str) {
        let heading = if self.color && self.format == Format::Human { "\x1b[1;31merror\x1b[0m" } else { "error" };
        eprint(&format!("{heading}: {}\n", escape(message)));
    }
}
