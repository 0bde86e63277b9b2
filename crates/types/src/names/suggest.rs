//! What to say of a name that is not there: "did you mean", and where else it may be found.

use gadt_syntax::{Anchor, Code, Expr, LIBRARY, Name, Node, Path, Place, Problem, Tree};

use super::scope::{Declared, Missing, Names, What, declared};

/// Comparing with more names than this, for each of many mistakes, would take quadratic time.
const MOST_CANDIDATES: usize = 5000;

/// What Haskell and OCaml call some things that the library has.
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
    ("fromMaybe", "Option.withDefault"),
    ("isJust", "Option.isSome"),
    ("mapMaybe", "List.filterMap"),
    ("mapM_", "List.iter"),
    ("null", "List.isEmpty"),
    ("intercalate", "String.join"),
    ("fromIntegral", "Int.toFloat"),
    ("float_of_int", "Int.toFloat"),
    ("int_of_float", "Float.truncate"),
    ("List.rev", "List.reverse"),
    ("List.fold_left", "List.foldl"),
    ("List.mem", "List.elem"),
    ("List.for_all", "List.all"),
    ("List.flatten", "List.concat"),
    ("String.concat", "String.join"),
    ("Map.lookup", "Map.find"),
    ("Map.find_opt", "Map.find"),
    ("Map.member", "Map.contains"),
    ("Map.mem", "Map.contains"),
    ("Map.add", "Map.insert"),
    ("Map.delete", "Map.remove"),
    ("Map.alter", "Map.update"),
    ("Map.elems", "Map.values"),
];

/// What stands in for a function of theirs that has no name here.
fn instead_of(name: Name) -> Option<&'static str> {
    Some(match name.as_str() {
        "mod" | "rem" => "`a % b` is the remainder, with the sign of `a`",
        "div" | "quot" => "`a / b` divides two `Int`s, and rounds toward zero",
        "return" | "pure" => "effects need no monad: a result is just written",
        "raise" | "throw" => "there are no exceptions: give an `Err`, or end the program with `panic`",
        "undefined" => "write `panic \"todo\"`, or the hole `?`",
        _ => return None,
    })
}

fn from_another_language(path: Path) -> Option<&'static str> {
    let written = path.to_string();
    OTHER_LANGUAGES.iter().find(|entry| entry.0 == written).map(|entry| entry.1)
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
        if why == Missing::NoModule && self.imports.modules.contains_key(&name) {
            return Some(problem.note(format!("a qualifier is the last part of an import alone: write `{name}.x`")));
        }
        Some(match &self.suggestions(why, what, path, locals)[..] {
            _ if let (None, What::Value, Some(note)) = (module, what, instead_of(name))
                && self.prelude.is_some() =>
            {
                problem.note(note)
            }
            [] if why == Missing::NoModule => problem.note(format!("`import {0}` would read `{0}.gadt`", module?)),
            [] => problem,
            [only] if is_alone => problem.fix(&format!("did you mean `{only}`?"), [(Anchor::Over(place), only)]),
            several => problem.note(format!("did you mean `{}`?", several.join("`, or `"))),
        })
    }

    /// Rewords the problem of a missing value if it is a field, which Haskell would take for a function.
    pub(super) fn with_field(&self, problem: Problem, Path { module, name }: Path, tree: &Tree) -> Problem {
        let is_field = match module {
            Some(module) => self
                .module(module)
                .is_some_and(|inside| inside.fields.get(&name).is_some_and(|records| records.iter().any(|it| it.1))),
            None => !self.records_with(name).is_empty(),
        };
        if !is_field {
            return problem;
        }
        // Without a bound, a definition with many such mistakes would take quadratic time.
        let record = tree.exprs.values().take(MOST_CANDIDATES).find_map(|form| match form {
            Expr::Call { callee, args, piped: false } if problem.place.node == Node::Expr(*callee) => {
                Some(&tree.exprs[args[0]])
            }
            _ => None,
        });
        let message = format!("`{name}` is a field of a record, not a function");
        let problem = Problem::new(Code::UnboundName, problem.place, message).note(match record {
            Some(Expr::Var(record)) => format!("write `{record}.{name}`"),
            Some(_) => format!("write it after the record, as in `(...).{name}`"),
            None => format!("write `x.{name}`, or `\\x -> x.{name}` for the function"),
        });
        match &self.homes(What::Value, name)[..] {
            [] => problem,
            homes => problem.note(format!("or did you mean `{}`?", homes.join("`, or `"))),
        }
    }

    fn qualifiers(&self) -> Vec<Name> {
        let mut modules: Vec<Name> = self.imports.modules.keys().copied().collect();
        modules.sort_by_key(|module| module.as_str());
        modules.extend(LIBRARY.iter().map(|module| Name::new(module.0)).filter(|module| module.as_str() != "Prelude"));
        modules
    }

    /// The name with each qualifier under which it has a meaning.
    fn homes(&self, what: What, name: Name) -> Vec<String> {
        let has_it =
            |module: &Name| self.module(*module).is_some_and(|inside| names_in(inside, what, false).contains(&name));
        let mut homes: Vec<String> =
            self.qualifiers().into_iter().filter(has_it).map(|module| format!("{module}.{name}")).collect();
        homes.sort_by_key(|home| !home.starts_with("List."));
        homes
    }

    fn module(&self, qualifier: Name) -> Option<&Declared> {
        let file = self
            .layers()
            .find_map(|(_, imports)| imports.modules.get(&qualifier))
            .copied()
            .unwrap_or_else(|| self.prelude.and(self.db.library(qualifier)));
        Some(declared(self.db, file?))
    }

    fn suggestions(&self, why: Missing, what: What, path: Path, locals: Vec<Name>) -> Vec<String> {
        let Path { module, name } = path;
        let is_imported = |module| self.layers().any(|(_, imports)| imports.modules.contains_key(&module));
        if why == Missing::Undefined
            && self.prelude.is_some()
            && !module.is_some_and(is_imported)
            && let Some(ours) = from_another_language(path)
        {
            return vec![ours.to_owned()];
        }
        let near = match (why, module) {
            (Missing::NoModule, Some(module)) => {
                nearest(module, self.qualifiers()).map(|module| format!("{module}.{name}"))
            }
            (Missing::Undefined, Some(module)) => self
                .module(module)
                .and_then(|inside| nearest(name, names_in(inside, what, false)))
                .map(|name| format!("{module}.{name}")),
            (Missing::Undefined, None) => {
                let homes = self.homes(what, name);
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
