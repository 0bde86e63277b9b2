//! `gadt check`

use std::path::{Path, PathBuf};

use gadt_driver::{Database, definition_problems, definitions, escape, module_path};
use gadt_runtime::describe;
use gadt_syntax::{Db, DefId, SourceFile, Written, body, items, signature};
use serde_json::json;
use walkdir::WalkDir;

use crate::cache::Cache;
use crate::cli::{Check, Format};
use crate::error::{EXIT_USAGE, Error, Result, print};
use crate::session::Session;
use crate::watch::{self, Watched};

pub fn check(session: &mut Session, args: &Check) -> Result<i32> {
    let paths: Vec<&Path> = args.paths.iter().map(PathBuf::as_path).collect();
    // Listing the types has to check every definition anyway.
    let cache = if args.types { None } else { Cache::open(&args.common, &paths, "check") };
    if !args.types && (args.watch || cache.is_some()) {
        session.remember(cache.as_ref());
    }
    if args.watch {
        return watch::watch(session, &paths, args.common.timings, Recheck { args, cache, unsaved: false });
    }
    check_once(session, args)?;
    cache.inspect(|cache| session.save_memory(cache));
    Ok(0)
}

struct Recheck<'a> {
    args: &'a Check,
    cache: Option<Cache>,
    unsaved: bool,
}

impl Watched for Recheck<'_> {
    fn round(&mut self, session: &mut Session) -> Result<()> {
        self.unsaved = false;
        check_once(session, self.args)?;
        self.unsaved = true;
        watch::announce("no errors");
        Ok(())
    }

    fn idle(&mut self, session: &mut Session) {
        if let (true, Some(cache)) = (std::mem::take(&mut self.unsaved), &self.cache) {
            session.save_memory(cache);
        }
    }
}

fn check_once(session: &mut Session, args: &Check) -> Result<()> {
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
    if all_read { verdict.map(drop) } else { Err(Error::Reported(EXIT_USAGE)) }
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
    let defs = definitions(db, file).into_iter();
    heading.into_iter().chain(defs.filter(is_sound).map(line)).collect()
}
