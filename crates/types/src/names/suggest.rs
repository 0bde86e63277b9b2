//! What to say of a name that is not there: "did you mean", and where else it may be found.

use gadt_syntax::{Anchor, Code, LIBRARY, Name, Path, Place, Problem};

use super::scope::{Declared, Missing, Names, What, declared};

/// Comparing with more names than this, for each of many mistakes, would take quadratic time.
const MOST_CANDIDATES: usize = 5000;

/// What Haskell and OCaml call some things that the prelude has.
const OTHER_LANGUAGES: &[(&str, &str)] = &[
    ("Just", "Some"),
    ("Nothing", "None"),
    ("Maybe", "Option"),
    ("Either", "Result"),
    ("Left", "Err"),
    ("Right", "Ok"),
    ("Error", "Err"),
    ("Double", "Float"),
    ("Integer", "Int"),
    ("true", "True"),
    ("false", "False"),
    ("otherwise", "True"),
    ("putStrLn", "println"),
    ("putStr", "print"),
    ("print_endline", "println"),
    ("print_string", "print"),
    ("string_of_int", "show"),
    ("error", "panic"),
    ("failwith", "panic"),
];

fn from_another_language(name: Name) -> Option<&'static str> {
    OTHER_LANGUAGES.iter().find(|entry| entry.0 == name.as_str()).map(|entry| entry.1)
}

/// The nearest candidate, if it is near enough to be a slip. Ties go by spelling, so the order of candidates is free.
pub(crate) fn nearest(name: Name, candidates: impl IntoIterator<Item = Name>) -> Option<&'static str> {
    let candidates: Vec<Name> = candidates.into_iter().take(MOST_CANDIDATES + 1).collect();
    let wanted = name.as_str().to_lowercase();
    let allowed = (wanted.chars().count() / 3).min(3);
    let distance = |candidate: &'static str| {
        let is_comparable = candidate.len().abs_diff(wanted.len()) <= allowed && wanted.len() <= 64;
        is_comparable.then(|| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), candidate))
    };
    let near = candidates.iter().filter(|_| candidates.len() <= MOST_CANDIDATES).filter(|&&other| other != name);
    near.filter_map(|candidate| distance(candidate.as_str()))
        .filter(|entry| entry.0 <= allowed)
        .min()
        .map(|entry| entry.1)
}

const BUILT_IN_TYPES: [&str; 8] = ["Int", "Float", "Char", "String", "List", "Vec", "Ref", "Array"];

fn names_in(module: &Declared, what: What, private_too: bool) -> Vec<Name> {
    fn visible<T>(space: &super::scope::Space<T>, private_too: bool) -> Vec<Name> {
        space
            .iter()
            .filter(|(_, entry)| entry.1 || private_too)
            .map(|entry| *entry.0)
            .take(MOST_CANDIDATES + 1)
            .collect()
    }
    match what {
        What::Value => visible(&module.values, private_too),
        What::Constructor => visible(&module.ctors, private_too),
        What::Type => visible(&module.types, private_too),
    }
}

impl Names<'_> {
    /// `None` if the cause has been reported. `is_alone` tells whether the place holds nothing but the name.
    pub(super) fn problem(
        &self,
        why: Missing,
        what: What,
        path: Path,
        place: Place,
        locals: Vec<Name>,
        is_alone: bool,
    ) -> Option<Problem> {
        let (Path { module, name }, noun) = (path, ["value", "constructor", "type"][what as usize]);
        let message = match (why, module) {
            (Missing::Reported, _) => return None,
            (_, None) => format!("there is no {noun} named `{name}` here"),
            (Missing::Undefined, Some(module)) => format!("the module `{module}` has no {noun} named `{name}`"),
            (Missing::Private, Some(module)) => format!("the {noun} `{name}` is private to the module `{module}`"),
            (Missing::NoModule, Some(module)) => format!("`{path}` needs a module `{module}`, but none is imported"),
        };
        let problem = Problem::new(Code::UnboundName, place, message);
        Some(match &self.suggestions(why, what, path, locals)[..] {
            [] if why == Missing::NoModule => problem.note(format!("`import {0}` would read `{0}.gadt`", module?)),
            [] => problem,
            [only] if is_alone => problem.fix(&format!("did you mean `{only}`?"), [(Anchor::Over(place), only)]),
            several => problem.note(format!("did you mean `{}`?", several.join("`, or `"))),
        })
    }

    fn module(&self, qualifier: Name) -> Option<&Declared> {
        let file = self
            .layers()
            .find_map(|(_, imports)| imports.modules.get(&qualifier))
            .copied()
            .unwrap_or_else(|| self.prelude.and(self.db.library(qualifier)));
        Some(declared(self.db, file?))
    }

    fn suggestions(&self, why: Missing, what: What, Path { module, name }: Path, locals: Vec<Name>) -> Vec<String> {
        let mut modules: Vec<Name> = self.imports.modules.keys().copied().collect();
        modules.sort_by_key(|module| module.as_str());
        modules.extend(LIBRARY.iter().map(|module| Name::new(module.0)).filter(|module| module.as_str() != "Prelude"));
        let near = match (why, module) {
            (Missing::NoModule, Some(module)) => nearest(module, modules).map(|module| format!("{module}.{name}")),
            (Missing::Undefined, Some(module)) => self
                .module(module)
                .and_then(|inside| nearest(name, names_in(inside, what, false)))
                .map(|name| format!("{module}.{name}")),
            (Missing::Undefined, None) => {
                if let Some(ours) = from_another_language(name).filter(|_| self.prelude.is_some()) {
                    return vec![ours.to_owned()];
                }
                let has_it = |module: &&Name| {
                    self.module(**module).is_some_and(|inside| names_in(inside, what, false).contains(&name))
                };
                let mut homes: Vec<String> =
                    modules.iter().filter(has_it).map(|module| format!("{module}.{name}")).collect();
                homes.sort_by_key(|home| !home.starts_with("List."));
                if !homes.is_empty() {
                    return homes;
                }
                let imported: Vec<Name> = match what {
                    What::Value => self.imports.values.keys().copied().collect(),
                    What::Constructor => self.imports.ctors.keys().copied().collect(),
                    What::Type => self.imports.types.keys().copied().chain(BUILT_IN_TYPES.map(Name::new)).collect(),
                };
                let predefined = self.prelude.into_iter().flat_map(|prelude| names_in(prelude, what, false));
                nearest(
                    name,
                    locals
                        .into_iter()
                        .chain(imported)
                        .chain(predefined)
                        .chain(self.layers().flat_map(|(own, _)| names_in(own, what, true))),
                )
                .map(str::to_owned)
            }
            _ => None,
        };
        near.into_iter().collect()
    }
}
