//! Makes sure that what a page links to, and the files that it names, exist.

use std::path::{Path, PathBuf};

use libtest_mimic::Failed;

use crate::page::Page;
use crate::root;

/// `paths` are all of the project's.
pub fn follow(page: &Page, paths: &[PathBuf]) -> Result<(), Failed> {
    let links = page.links.iter().filter(|link| !link.contains("://") && !leads_somewhere(page, link));
    let quotes = page.quotes.iter().filter(|quote| names_a_path(quote) && !paths.iter().any(|it| it.ends_with(quote)));
    let missing: Vec<_> = links.chain(quotes).collect();
    if missing.is_empty() { Ok(()) } else { Err(format!("these do not exist: {missing:?}").into()) }
}

fn leads_somewhere(page: &Page, link: &str) -> bool {
    let (file, wanted) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { page.path.clone() } else { page.path.parent().unwrap().join(file) };
    target.exists() && (wanted.is_empty() || Page::read(&target).headings.iter().any(|it| anchor(it) == wanted))
}

/// A heading's name in a link, by GitHub's rule.
fn anchor(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-").chars().filter(|&c| c.is_alphanumeric() || c == '-' || c == '_').collect()
}

/// Whether quoted text is a Rust file, perhaps without its first folders, or starts in one of the project's folders.
/// `NAME` stands for any name.
fn names_a_path(quote: &str) -> bool {
    let is_plain = quote.chars().all(|c| c.is_ascii_alphanumeric() || "/._-".contains(c)) && !quote.contains("NAME");
    let is_folder = |first: &str| !["", ".", "..", "target"].contains(&first) && root().join(first).is_dir();
    let is_rust = Path::new(quote).extension().is_some_and(|extension| extension == "rs");
    is_plain && (is_rust || quote.split_once('/').is_some_and(|(first, _)| is_folder(first)))
}
