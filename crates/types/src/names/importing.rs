//! Finding imported files, and the names that each import brings in.
//!
//! An import that lies on a cycle brings in nothing. So files form an acyclic graph, and no query about one file can
//! come back to itself through another.

use std::collections::hash_map::Entry;

use gadt_syntax::{Code, Contents, Db, DefId, Import, Name, Node, Part, Place, Problem, SourceFile, items};
use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::{Declared, TypeName, declared, is_paper};
use crate::decl::CtorId;

/// `None` stands for a name whose import has an error, so that its uses give no more.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Imports {
    pub(super) modules: FxHashMap<Name, Option<SourceFile>>,
    pub(super) values: FxHashMap<Name, Option<DefId>>,
    pub(super) types: FxHashMap<Name, Option<TypeName>>,
    pub(super) ctors: FxHashMap<Name, Option<CtorId>>,
    /// In the order written, each once.
    pub(super) files: Vec<SourceFile>,
    pub problems: Vec<Problem>,
}

/// The file that each import names, or why there is none. A user's file hides the library's.
#[salsa::tracked]
fn targets(db: &dyn Db, file: SourceFile) -> Vec<Result<SourceFile, String>> {
    let target = |import: &Import| {
        let own = db.source(file.root(db), &import.path);
        let Contents::Unreadable(reason) = own.contents(db) else { return Ok(own) };
        let library = if let [module] = *import.path { db.library(module) } else { None };
        library.ok_or_else(|| format!("cannot read `{}`: {reason}", own.path(db).display()))
    };
    items(db, file).imports.iter().map(|import| target(import)).collect()
}

/// The files on a shortest chain of imports from one file to another, both included.
fn chain(db: &dyn Db, from: SourceFile, to: SourceFile) -> Option<Vec<SourceFile>> {
    let (mut queue, mut seen) = (vec![(from, None)], FxHashSet::from_iter([from]));
    for at in 0.. {
        let (file, _) = *queue.get(at)?;
        if file == to {
            let mut files: Vec<_> = std::iter::successors(Some(at), |&at| queue[at].1).map(|at| queue[at].0).collect();
            files.reverse();
            return Some(files);
        }
        queue.extend(
            targets(db, file).iter().flatten().filter(|&&next| seen.insert(next)).map(|&next| (next, Some(at))),
        );
    }
    None
}

/// The user's files that this one imports. Those on a cycle with it are among them.
pub fn imported_files(db: &dyn Db, file: SourceFile) -> Vec<SourceFile> {
    targets(db, file).iter().flatten().copied().filter(|target| target.library(db).is_none()).collect()
}

#[salsa::tracked]
pub(crate) fn imports(db: &dyn Db, file: SourceFile) -> Imports {
    let (items, mut imports) = (items(db, file), Imports::default());
    for (index, (import, target)) in items.imports.iter().zip(targets(db, file)).enumerate() {
        let place = Place { part: Part::Import(index), node: Node::Name };
        let module = imports.usable(db, file, import, target, place);
        imports.files.extend(module.filter(|module| !imports.files.contains(module)));
        if !bring(&mut imports.modules, import.qualifier, module) {
            let message = format!("two imports are both called `{}`", import.qualifier);
            imports.problems.push(Problem::new(Code::DuplicateName, place, message).note("rename one with `as`"));
        }
        for &ident in &import.names {
            let (name, place) = (import.tree.idents[ident], Place { node: Node::Ident(ident), ..place });
            imports.bring_name(module.map(|module| declared(db, module)), name, place);
        }
    }
    for &qualifier in &items.broken_imports {
        imports.modules.entry(qualifier).or_insert(None);
    }
    imports
}

/// Tells whether the name was free, or already meant this.
fn bring<T: PartialEq>(space: &mut FxHashMap<Name, Option<T>>, name: Name, meaning: Option<T>) -> bool {
    match space.entry(name) {
        Entry::Occupied(earlier) => meaning.is_none() || earlier.get().is_none() || *earlier.get() == meaning,
        Entry::Vacant(free) => {
            free.insert(meaning);
            true
        }
    }
}

impl Imports {
    fn usable(
        &mut self,
        db: &dyn Db,
        file: SourceFile,
        import: &Import,
        target: &Result<SourceFile, String>,
        place: Place,
    ) -> Option<SourceFile> {
        let written = import.path.iter().map(|part| part.as_str()).collect::<Vec<_>>().join(".");
        let problem = match target {
            _ if is_paper(db, file) => super::outside_paper(place, "imports"),
            Err(reason) => {
                let in_library = import.path.last().filter(|&&module| db.library(module).is_some());
                let problem = Problem::new(Code::Import, place, format!("cannot import `{written}`")).note(reason);
                let hint = in_library.map(|module| format!("the library's `{module}` needs no import"));
                hint.into_iter().fold(problem, Problem::note)
            }
            &Ok(target) => {
                let Some(cycle) = chain(db, target, file) else { return Some(target) };
                // A cycle is one mistake, so only one of its files reports it.
                if cycle.iter().any(|other| other.origin(db) < file.origin(db)) {
                    return None;
                }
                let paths = cycle.iter().map(|file| file.path(db).display().to_string()).collect::<Vec<_>>();
                Problem::new(Code::Import, place, format!("importing `{written}` makes a cycle")).note(format!(
                    "{} imports {}",
                    file.path(db).display(),
                    paths.join(", which imports ")
                ))
            }
        };
        self.problems.push(problem);
        None
    }

    fn bring_name(&mut self, module: Option<&Declared>, name: Name, place: Place) {
        fn exported<T: Copy>(entry: Option<&(T, bool)>) -> Option<T> {
            entry.filter(|entry| entry.1).map(|entry| entry.0)
        }
        let value = module.and_then(|module| exported(module.values.get(&name)));
        let ty = module.and_then(|module| exported(module.types.get(&name)));
        let ctor = module.and_then(|module| exported(module.ctors.get(&name)));
        let (Some(module), true) = (module, value.is_some() || ty.is_some() || ctor.is_some()) else {
            bring(&mut self.values, name, None);
            bring(&mut self.types, name, None);
            bring(&mut self.ctors, name, None);
            self.problems.extend(module.map(|module| {
                let exists = module.values.contains_key(&name)
                    || module.types.contains_key(&name)
                    || module.ctors.contains_key(&name);
                let reason = if exists { "is private to" } else { "is not defined in" };
                Problem::new(Code::Import, place, format!("`{name}` {reason} that module"))
            }));
            return;
        };
        let mut fits = value.is_none() || bring(&mut self.values, name, value);
        fits &= ty.is_none() || bring(&mut self.types, name, ty);
        fits &= ctor.is_none() || bring(&mut self.ctors, name, ctor);
        if let Some(TypeName::Head(family)) = ty {
            for (&name, &(ctor, _)) in module.ctors.iter().filter(|(_, (ctor, open))| *open && ctor.family == family) {
                fits &= bring(&mut self.ctors, name, Some(ctor));
            }
        }
        if !fits {
            let message = format!("`{name}` brings in a name that an earlier import gave another meaning");
            self.problems.push(Problem::new(Code::DuplicateName, place, message));
        }
    }
}
