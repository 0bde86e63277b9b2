//! `gadt run`

use std::path::Path;

use gadt_jit::Image;
use gadt_runtime::Io;
use gadt_syntax::DefId;

use crate::cache::{Cache, Findings};
use crate::cli::Run;
use crate::engine::configure;
use crate::error::Result;
use crate::session::Session;
use crate::timings::Timings;
use crate::watch::{self, Child, Watched};

pub fn run(session: &mut Session, args: &Run) -> Result<i32> {
    let path = args.invocation.file();
    session.choose_passes(&args.optimiser)?;
    if let Some(parcel) = &args.prepared {
        let parcel = watch::receive(parcel)?;
        session.timings = Timings::start();
        return match session.timings.time("load", || watch::unpack(&session.db, parcel))? {
            Some(image) => execute(session, args, image),
            None => interpret(session, args, session.main_of(session.open(path)?)?),
        };
    }
    // The interpreter needs the core of every definition, and so gains nothing from skipping their checks.
    let target = if args.interp { None } else { gadt_jit::target().ok() };
    let cache =
        target.and_then(|target| Cache::open(&args.common, &[path], (target, args.optimiser.disabled_passes())));
    if args.watch {
        session.remember(cache.as_ref());
        return watch::watch(
            session,
            &[path],
            args.common.timings,
            Rerun { args, cache, child: None, parcel_bytes: 0, unsaved: None },
        );
    }
    if args.interp {
        let (file, _) = session.load(path)?;
        return interpret(session, args, session.main_of(file)?);
    }
    let image = match cache {
        Some(cache) => through_cache(session, path, &cache)?,
        None => build(session, path)?.0,
    };
    execute(session, args, image)
}

fn build(session: &mut Session, path: &Path) -> Result<(Image, Findings)> {
    let (file, warnings) = session.load(path)?;
    Ok((session.link(session.main_of(file)?)?, warnings))
}

fn through_cache(session: &mut Session, path: &Path, cache: &Cache) -> Result<Image> {
    session.open(path)?;
    if let Some((image, warnings)) = session.timings.time("cache", || cache.program(&session.db)) {
        session.print(&warnings)?;
        for (done, definitions) in [("checked", 0), ("compiled", 0), ("reused", image.definitions())] {
            session.timings.count(done, definitions);
        }
        return Ok(image);
    }
    session.remember(Some(cache));
    let (image, warnings) = build(session, path)?;
    save(session, cache, &image, &warnings);
    Ok(image)
}

fn save(session: &mut Session, cache: &Cache, image: &Image, warnings: &Findings) {
    session.timings.time("cache", || cache.save_program(&session.db, &session.sources(), image, warnings));
    session.save_memory(cache);
}

fn execute(session: &Session, args: &Run, image: Image) -> Result<i32> {
    let executable = session.timings.time("load", move || image.load())?;
    let mut config = configure(&args.invocation, Io::standard());
    session.conclude(session.timings.time("run", || executable.run(&mut config)))
}

fn interpret(session: &Session, args: &Run, main: DefId) -> Result<i32> {
    let Session { db, timings, .. } = session;
    let executable = timings.time("compile", || gadt_interp::compile(db, main));
    if args.common.timings {
        timings.count("compiled", gadt_lower::program(db, main).definitions.len());
    }
    let mut config = configure(&args.invocation, Io::standard());
    session.conclude(timings.time("run", || executable.run(&mut config)))
}

struct Rerun<'a> {
    args: &'a Run,
    cache: Option<Cache>,
    child: Option<Child>,
    /// Of the last round that had no errors.
    parcel_bytes: u64,
    /// Saving waits for a pause, so that it slows neither the program's start nor a burst of edits.
    unsaved: Option<(Image, Findings)>,
}

impl Watched for Rerun<'_> {
    fn round(&mut self, session: &mut Session) -> Result<()> {
        let path = self.args.invocation.file();
        // Until the sources are open, an error would leave nothing to watch.
        session.open(path)?;
        let mut child = session.timings.time("start", || Child::spawn(self.parcel_bytes))?;
        if self.args.interp {
            let (file, _) = session.load(path)?;
            session.main_of(file)?;
        } else {
            self.unsaved = Some(build(session, path)?);
        }
        let image = self.unsaved.as_ref().map(|(image, _)| image);
        self.parcel_bytes = session.timings.time("start", || child.send(&session.db, &session.sources(), image))?;
        self.child = Some(child);
        Ok(())
    }

    fn idle(&mut self, session: &mut Session) {
        if let (Some((image, warnings)), Some(cache)) = (self.unsaved.take(), &self.cache) {
            save(session, cache, &image, &warnings);
        }
    }

    fn glance(&mut self) -> bool {
        if let Some(ending) = self.child.as_mut().and_then(Child::ending) {
            self.child = None;
            watch::announce(&ending);
        }
        self.child.is_some()
    }

    fn stop(&mut self) {
        (self.child, self.unsaved) = (None, None);
    }
}
