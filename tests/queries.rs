//! What the queries give and when they run, seen from inside the process.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Arc, Mutex};

use gadt_driver::{Database, confirm_checked, definition_problems, diagnose};
use gadt_syntax::{Contents, Db, DefId, Key, LIBRARY, Name, SourceFile, items};
use salsa::plumbing::AsId;
use salsa::{Database as _, DatabaseKeyIndex, EventKind};

#[test]
fn every_library_definition_checks_and_lowers() {
    let db = Database::new(false);
    for (module, _) in LIBRARY {
        let file = db.library(Name::new(module)).unwrap();
        assert_eq!(diagnose(&db, file), [], "{module}");
        assert!(!items(&db, file).values.is_empty(), "{module}");
        let defs: Vec<_> = items(&db, file).values.iter().map(|value| DefId { file, name: value.name }).collect();
        for dumps in [gadt_lower::dump_core(&db, &defs), gadt_lower::dump_optimised(&db, &defs)] {
            assert_eq!(dumps.len(), defs.len());
            for (def, dump) in defs.iter().zip(dumps) {
                assert!(dump.contains(def.name.as_str()), "{module}.{}: {dump}", def.name);
            }
        }
    }
}

#[test]
fn a_definition_that_leans_on_an_error_is_not_confirmed() {
    let source = "broken = 1 + \"one\"\n\nleaning : String\nleaning = broken\n\nsound = 1\n";
    let db = Database::without_files();
    let file = db.file(Path::new(""), Path::new("main.gadt"), || Contents::Bytes(source.as_bytes().into()));
    let def = |name| DefId { file, name: Name::new(name) };
    assert!(definition_problems(&db, def("leaning")).is_empty());
    let refusal = confirm_checked(&db, &[def("sound"), def("leaning")]).unwrap_err();
    assert!(refusal.starts_with("`leaning` was not fully checked"), "{refusal}");
    assert_eq!(confirm_checked(&db, &[def("sound")]), Ok(()));
}

#[test]
fn a_remembered_key_is_the_one_that_salsa_gives() {
    let db = Database::new(false);
    let files = ["List", "Array"].map(|module| db.library(Name::new(module)).unwrap());
    let names = (0..2000).map(|number| Name::new(&format!("f{number}")));
    let defs: Vec<_> = names.flat_map(|name| files.map(|file| DefId { file, name })).collect();
    for handle in [db.fork(), db.fork()] {
        for &def in defs.windows(3).flatten() {
            assert_eq!(Key::of(&*handle, def), Key::new(&*handle, def));
        }
    }
}

/// These only pick one definition's tree out of the parsed file, so they run after every edit. Their results compare
/// equal, and that is what spares the later stages.
const SELECTORS: [&str; 3] = ["signature_of", "body_of", "type_decl_of"];

const PROGRAM: &str = "\
import Units

data Shape = Dot | Line Int

size : Shape -> Int
size (Line n) = n + 1
size _ = 0

twice n = n * 2

total : List Shape -> Int
total shapes = twice (List.sum (List.map size shapes))

label n = (n, n)

main = (total [Dot, Line Units.unit], label 1)
";

const UNITS: &str = "unit : Int\nunit = 1\n";

/// Builds `PROGRAM`, edits it, builds again, and gives the definitions and types for which work was done again.
fn redone_after(from: &str, to: &str) -> BTreeSet<&'static str> {
    executed_after(from, to, |query| !SELECTORS.contains(&query))
}

/// Likewise, for checking types alone.
fn inferred_after(from: &str, to: &str) -> BTreeSet<&'static str> {
    executed_after(from, to, |query| query == "infer_group")
}

/// The edit is made to whichever of `PROGRAM` and `UNITS` holds `from`.
fn executed_after(from: &str, to: &str, counts: fn(&str) -> bool) -> BTreeSet<&'static str> {
    let executed = Arc::new(Mutex::new(Vec::<DatabaseKeyIndex>::new()));
    let log = executed.clone();
    let mut db = Database::observed(move |event| {
        if let EventKind::WillExecute { database_key } = event.kind {
            log.lock().unwrap().push(database_key);
        }
    });
    let contents = |text: &str| Contents::Bytes(text.as_bytes().into());
    let open = |(path, text)| (db.file(Path::new(""), Path::new(path), || contents(text)), text);
    let files = [("main.gadt", PROGRAM), ("Units.gadt", UNITS)].map(open);
    files.iter().for_each(|&(file, _)| build(&db, file));
    executed.lock().unwrap().clear();
    let (file, text) = files.iter().find(|(_, text)| text.contains(from)).unwrap();
    file.edit(&mut db, contents(&text.replace(from, to)));
    files.iter().for_each(|&(file, _)| build(&db, file));

    let mut executed = executed.lock().unwrap().clone();
    executed.retain(|key| counts(&db.ingredient_debug_name(key.ingredient_index())));
    let defs = files.iter().flat_map(|&(file, _)| {
        let items = items(&db, file);
        let names = items.values.iter().map(|value| value.name).chain(items.types.iter().map(|item| item.name));
        names.map(move |name| DefId { file, name })
    });
    let was_redone = |&def: &DefId| executed.iter().any(|key| key.key_index() == Key::new(&db, def).as_id());
    defs.filter(was_redone).map(|def| def.name.as_str()).collect()
}

fn build(db: &Database, file: SourceFile) {
    assert_eq!(diagnose(db, file), []);
    for value in &items(db, file).values {
        gadt_lower::core(db, DefId { file, name: value.name });
    }
}

#[test]
fn editing_a_body_checks_and_lowers_no_other_definition() {
    assert_eq!(redone_after("n + 1", "n + n + 2"), ["size"].into());
}

#[test]
fn an_unsigned_body_that_keeps_its_type_spares_its_callers() {
    assert_eq!(redone_after("n * 2", "n * 3"), ["twice"].into());
}

#[test]
fn a_comment_redoes_nothing() {
    assert_eq!(redone_after("data Shape", "-- Everything moves down.\n\ndata  Shape"), [].into());
}

#[test]
fn a_new_signature_reaches_the_callers() {
    let redone = redone_after("size : Shape -> Int", "size : forall a. Shape -> Int");
    assert!(redone.contains("size") && redone.contains("total") && !redone.contains("twice"), "{redone:?}");
}

#[test]
fn an_unsigned_body_that_changes_its_type_reaches_its_callers() {
    assert_eq!(redone_after("(n, n)", "[n]"), ["label", "main"].into());
}

#[test]
fn an_item_inserted_above_is_checked_alone() {
    assert_eq!(inferred_after("data Shape", "spare x = x\n\ndata Shape"), ["spare"].into());
}

#[test]
fn a_new_constructor_reaches_only_the_users_of_its_type() {
    let inferred = inferred_after("| Line Int", "| Line Int | Box Int Int");
    assert!(inferred.contains("size") && inferred.is_subset(&["size", "total", "main"].into()), "{inferred:?}");
}

#[test]
fn a_body_in_an_imported_file_spares_its_importers() {
    assert_eq!(redone_after("unit = 1", "unit = 2"), ["unit"].into());
}
