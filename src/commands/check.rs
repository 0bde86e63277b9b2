//! `gadt check`

use std::path::Path;

use gadt_syntax::{Db, DefId, SourceFile, Written, body, items, signature};
use serde_json::json;
use walkdir::WalkDir;

use crate::analysis::definition_problems;
use crate::cli::{Check, Format};
use crate::database::{Database, module_path};
use crate::error::{EXIT_USAGE, Error, Result, describe, print};
use crate::report::escape;
use crate::session::Session;

pub fn check(session: &Session, args: &Check) -> Result<i32> {
    let mut files = Vec::new();
    let mut all_read = true;
    for path in &args.paths {
        let is_folder = path != Path::new("-") && path.is_dir();
        for opened in if is_folder { open_folder(session, path) } else { vec![session.open(path)] } {
            match opened {
                Ok(file) => files.push(file),
                Err(error) => {
                    error.report(&session.reporter);
                    all_read = false;
                }
            }
        }
    }
    let verdict = session.check(&files);
    if args.types {
        for &file in &files {
            print(&type_listing(&session.db, file, args.common.format, files.len() > 1))?;
        }
    }
    if all_read { verdict.map(|()| 0) } else { Err(Error::Reported(EXIT_USAGE)) }
}

fn open_folder(session: &Session, folder: &Path) -> Vec<Result<SourceFile>> {
    let open = |entry: walkdir::Result<walkdir::DirEntry>| match entry {
        Ok(entry) => {
            let path = entry.path();
            let is_source = path.extension().is_some_and(|extension| extension == "gadt") && path.is_file();
            is_source.then(|| open_in_folder(session, folder, path))
        }
        Err(error) => {
            let reason = error.io_error().map_or_else(|| error.to_string(), describe);
            Some(Err(Error::Usage(format!("cannot read `{}`: {reason}", error.path().unwrap_or(folder).display()))))
        }
    };
    let files: Vec<_> = WalkDir::new(folder).sort_by_file_name().into_iter().filter_map(open).collect();
    if files.is_empty() {
        return vec![Err(Error::Usage(format!("there is no .gadt file under `{}`", folder.display())))];
    }
    files
}

/// A module deep in a project imports from the project's root, which only its imports can reveal. So the root is the
/// nearest folder, from the file's own up to `folder`, that lacks the fewest of them.
fn open_in_folder(session: &Session, folder: &Path, path: &Path) -> Result<SourceFile> {
    let db = &session.db;
    let beside = session.open(path)?;
    let imports = &items(db, beside).imports;
    let missing = |root: &&Path| {
        let is_library = |module: &[_]| matches!(module, &[name] if db.library(name).is_some());
        imports.iter().filter(|import| !is_library(&import.path) && !module_path(root, &import.path).is_file()).count()
    };
    let roots = path.ancestors().skip(1).take_while(|root| root.starts_with(folder));
    roots.min_by_key(missing).map_or(Ok(beside), |root| session.open_under(root, path))
}

/// The types of the definitions that have no error of their own.
fn type_listing(db: &Database, file: SourceFile, format: Format, with_heading: bool) -> String {
    let path = file.path(db).to_string_lossy();
    let is_sound = |&def: &DefId| {
        matches!(body(db, def), Written::Present(_))
            && !matches!(signature(db, def), Written::Broken)
            && definition_problems(db, def).iter().all(|problem| problem.code.is_warning())
    };
    let line = |def: DefId| match (def.name.as_str(), gadt_types::type_text(db, def)) {
        (name, text) if format == Format::Json => format!("{}\n", json!({ "file": path, "name": name, "type": text })),
        (name, text) => format!("{name} : {text}\n"),
    };
    let heading = (with_heading && format != Format::Json).then(|| format!("-- {}\n", escape(&path)));
    let defs = items(db, file).values.iter().map(|value| DefId { file, name: value.name });
    heading.into_iter().chain(defs.filter(is_sound).map(line)).collect()
}
