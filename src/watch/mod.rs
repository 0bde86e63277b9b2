//! `--watch`: does a command again whenever a file that it depends on changes.
//!
//! Only a change of contents counts, so it does not matter how an editor saves. The system's notifications just say when
//! to look. Where they are missing, as on a network drive or in a folder that has yet to exist, a slow poll stands in.

mod child;

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant, SystemTime};

use gadt_driver::{Database, read_regular_file};
use gadt_syntax::SourceFile;
use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};
use rustc_hash::{FxHashMap, FxHashSet};
use walkdir::WalkDir;

pub use self::child::{Child, receive, unpack};
use crate::error::{Error, Result, eprint};
use crate::session::Session;
use crate::timings::Timings;

const POLL_EVERY: Duration = Duration::from_millis(250);
const GLANCE_EVERY: Duration = Duration::from_millis(15);
/// A save may be several writes. It is taken to be over after this much quiet, or at the latest after a poll's time.
const QUIET: Duration = Duration::from_millis(3);

/// What a command does under `--watch`.
pub trait Watched {
    fn round(&mut self, session: &mut Session) -> Result<()>;

    /// Is called every so often while nothing changes.
    fn idle(&mut self, session: &mut Session);

    /// Tells whether what the last round started is still going on, and reports its end if not.
    fn glance(&mut self) -> bool {
        false
    }

    /// Ends what the last round started.
    fn stop(&mut self) {}
}

/// `paths` are the files and folders that the user named. This returns only if they cannot be watched.
pub fn watch(session: &mut Session, paths: &[&Path], shows_timings: bool, mut command: impl Watched) -> Result<i32> {
    if paths.contains(&Path::new("-")) {
        return Err(Error::Usage("standard input cannot be watched: name a file".to_owned()));
    }
    let mut lookout = Lookout::new(paths);
    loop {
        if let Err(error) = command.round(session) {
            error.report(&session.reporter);
            announce("there are errors");
        }
        if shows_timings {
            eprint(&session.timings.table());
        }
        let sources = session.sources();
        lookout.follow(&session.db, &sources);
        // The first look is thorough, because a change during the build may have come before its folder was followed.
        let mut notified = true;
        while !lookout.refresh(&mut session.db, &sources, notified) {
            notified = lookout.wait(|| command.glance());
            if !notified {
                command.idle(session);
            }
        }
        command.stop();
        session.timings = Timings::start();
        session.forget_opened();
    }
}

pub fn announce(state: &str) {
    eprint(&format!("[{state}; watching for changes]\n"));
}

struct Lookout {
    /// `None` if the system has no watches to spare.
    watcher: Option<RecommendedWatcher>,
    /// The sender keeps the channel open even then.
    events: (Sender<()>, Receiver<()>),
    followed: FxHashSet<PathBuf>,
    /// The folders that the user named, and the source files that were last seen under them.
    trees: Vec<PathBuf>,
    listing: Vec<PathBuf>,
    stamps: FxHashMap<SourceFile, Option<(SystemTime, u64)>>,
}

fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "gadt")
}

fn list(trees: &[PathBuf]) -> Vec<PathBuf> {
    let entries = trees.iter().flat_map(|tree| WalkDir::new(tree).sort_by_file_name()).flatten();
    entries.map(|entry| entry.into_path()).filter(|path| is_source(path)).collect()
}

impl Lookout {
    fn new(paths: &[&Path]) -> Lookout {
        let events = channel();
        let sender = events.0.clone();
        let names: Vec<_> = paths.iter().filter_map(|path| Some(path.file_name()?.to_owned())).collect();
        let watcher = notify::recommended_watcher(move |event: notify::Result<Event>| {
            let matters = |path: &PathBuf| is_source(path) || names.iter().any(|name| path.ends_with(name));
            if event.is_ok_and(|event| !event.kind.is_access() && event.paths.iter().any(matters)) {
                _ = sender.send(());
            }
        });
        let trees: Vec<PathBuf> = paths.iter().filter(|path| path.is_dir()).map(PathBuf::from).collect();
        let (followed, stamps) = Default::default();
        Lookout { watcher: watcher.ok(), events, followed, listing: list(&trees), trees, stamps }
    }

    /// Follows folders and not files, since a save by rename puts another file in the old one's place.
    fn follow(&mut self, db: &Database, sources: &[SourceFile]) {
        let Some(watcher) = &mut self.watcher else { return };
        let parents = sources.iter().filter_map(|file| file.path(db).parent());
        let folders = parents.chain(self.trees.iter().map(PathBuf::as_path));
        let wanted: FxHashSet<PathBuf> = folders.filter_map(|it| Path::new(".").join(it).canonicalize().ok()).collect();
        self.followed.difference(&wanted).for_each(|folder| _ = watcher.unwatch(folder));
        wanted.iter().for_each(|folder| _ = watcher.watch(folder, RecursiveMode::NonRecursive));
        self.followed = wanted;
    }

    /// Waits for a notification or for the next poll, and tells which it was.
    fn wait(&self, mut glance: impl FnMut() -> bool) -> bool {
        let (start, mut notified) = (Instant::now(), false);
        while let (false, Some(left)) = (notified, POLL_EVERY.checked_sub(start.elapsed())) {
            notified = self.events.1.recv_timeout(if glance() { GLANCE_EVERY } else { left }).is_ok();
        }
        let start = Instant::now();
        while notified && start.elapsed() < POLL_EVERY && self.events.1.recv_timeout(QUIET).is_ok() {}
        notified
    }

    /// Brings the database up to date, and tells whether one of `sources` changed, or the files under a named folder.
    fn refresh(&mut self, db: &mut Database, sources: &[SourceFile], distrust_stamps: bool) -> bool {
        let listing = list(&self.trees);
        let mut changed = listing != self.listing;
        self.listing = listing;
        // A file that is no longer imported is kept current too, as it may be imported again.
        for file in db.files() {
            let stamp = file.path(db).metadata().and_then(|found| Ok((found.modified()?, found.len()))).ok();
            if self.stamps.insert(file, stamp) != Some(stamp) || distrust_stamps {
                let contents = read_regular_file(file.path(db));
                if contents != *file.contents(db) {
                    file.edit(db, contents);
                    changed |= sources.contains(&file);
                }
            }
        }
        changed
    }
}
