//! What the queries give and when they run, seen from inside the process.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Arc, Mutex};

use gadt::{Database, diagnose};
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

/// These only pick one definition's tree out of the parsed file, so they run after every edit. Their results compare
/// equal, and that is what spares the later stages.
const SELECTORS: [&str; 3] = ["signature_of", "body_of", "type_decl_of"];

const PROGRAM: &str = "\
data Shape = Dot | Line Int

size : Shape -> Int
size Dot = 0
size (Line n) = n + 1

twice n = n * 2

total : List Shape -> Int
total shapes = twice (List.sum (List.map size shapes))

main = total [Dot, Line 2]
";

/// Builds `PROGRAM`, edits it, builds again, and gives the definitions and types for which work was done again.
fn redone_after(from: &str, to: &str) -> BTreeSet<&'static str> {
    assert!(PROGRAM.contains(from));
    let executed = Arc::new(Mutex::new(Vec::<DatabaseKeyIndex>::new()));
    let log = executed.clone();
    let mut db = Database::observed(move |event| {
        if let EventKind::WillExecute { database_key } = event.kind {
            log.lock().unwrap().push(database_key);
        }
    });
    let contents = |text: &str| Contents::Bytes(text.as_bytes().into());
    let file = db.file(Path::new(""), Path::new("main.gadt"), || contents(PROGRAM));
    build(&db, file);
    executed.lock().unwrap().clear();
    file.edit(&mut db, contents(&PROGRAM.replace(from, to)));
    build(&db, file);

    let mut executed = executed.lock().unwrap().clone();
    executed.retain(|key| !SELECTORS.contains(&&*db.ingredient_debug_name(key.ingredient_index())));
    let items = items(&db, file);
    let names = items.values.iter().map(|value| value.name).chain(items.types.iter().map(|item| item.name));
    let was_redone = |&name: &Name| {
        let id = Key::new(&db, DefId { file, name }).as_id();
        executed.iter().any(|key| key.key_index() == id)
    };
    names.filter(was_redone).map(Name::as_str).collect()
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
