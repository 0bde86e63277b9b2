//! Keeps the documentation true: runs its code blocks, follows its links, and makes the library's page.
//!
//! `docs/testing.md` lists the tags that a code block may have. `UPDATE_EXPECT=1` rewrites the output in `console`
//! blocks, and `docs/library.md`.

mod blocks;
mod library;
mod links;
mod page;
#[path = "../support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use libtest_mimic::{Arguments, Trial};
use page::Page;
use walkdir::{DirEntry, WalkDir};

fn main() -> ExitCode {
    let paths: Arc<[PathBuf]> = paths_under(root()).collect();
    let mut trials =
        vec![Trial::test("library::page", library::page), Trial::test("library::examples", library::examples)];
    for path in paths.iter().filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        let name = path.strip_prefix(root()).unwrap().display();
        let (page, paths) = (Arc::new(Page::read(path)), paths.clone());
        if !page.blocks.is_empty() {
            let page = page.clone();
            trials.push(Trial::test(format!("blocks::{name}"), move || blocks::run(&page)));
        }
        trials.push(Trial::test(format!("links::{name}"), move || links::follow(&page, &paths)));
    }
    assert!(trials.iter().any(|trial| trial.name() == "blocks::README.md"));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The project's own files and folders, each folder before its contents.
fn paths_under(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let is_own = |entry: &DirEntry| !["target", "node_modules", ".git"].iter().any(|name| entry.file_name() == *name);
    WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_own).map(|entry| entry.unwrap().into_path())
}
