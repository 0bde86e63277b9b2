//! Derives every definition of the library and of the test cases, so that a rule without its hooks is noticed.

use std::path::Path;

use gadt_driver::Database;
use gadt_syntax::{Code, Contents, Db, DefId, LIBRARY, Name, SourceFile, items};
use gadt_types::{Rule, derivation, infer};
use rustc_hash::FxHashSet;
use walkdir::WalkDir;

/// Only a premise can fail with these.
const OF_A_PREMISE: [Code; 3] = [Code::EscapingType, Code::ValueRestriction, Code::Impredicative];

/// For the rules that no case happens to use.
const RARE: &str = "\
inner : (forall a. List a, Int) -> Int
inner ([], n) = n
inner _ = 0

twice x = (x, x)
large x = twice (twice (twice (twice (twice (twice x)))))
shared = large 1 == large 2
";

fn examine(db: &Database, file: SourceFile, used: &mut FxHashSet<Rule>) {
    for value in &items(db, file).values {
        let def = DefId { file, name: value.name };
        let (inference, tree) = (infer(db, def), derivation(db, def));
        let place = format!("{} in {}", def.name, file.path(db).display());
        let fails = tree.failing_premise().is_some();
        assert_eq!(tree.steps.first().map_or(0, |root| root.size), tree.steps.len(), "{place}: one root");
        assert!(!fails || !inference.problems.is_empty(), "{place}: fails without an error");
        assert!(fails || !inference.problems.iter().any(|it| OF_A_PREMISE.contains(&it.code)), "{place}: no path");
        for (at, step) in tree.steps.iter().enumerate() {
            let premises: Vec<_> = tree.premises(at).map(|premise| &tree.steps[premise]).collect();
            assert_eq!(step.size, 1 + premises.iter().map(|premise| premise.size).sum::<usize>(), "{place}");
            let may_fail = premises.len().saturating_sub(usize::from(step.failed));
            assert!(premises[..may_fail].iter().all(|premise| !premise.failed), "{place}: the path is broken");
            if inference.is_complete {
                assert!(step.rule.is_some_and(|rule| rule != Rule::Erroneous), "{place}: no rule for {step:?}");
                used.extend(step.rule);
            }
        }
    }
}

#[test]
fn every_derivation_is_a_tree_that_agrees_with_the_checker() {
    let (extended, paper) = (Database::new(false), Database::new(true));
    let (mut used, mut used_by_paper) = (FxHashSet::default(), FxHashSet::default());
    for (module, _) in LIBRARY {
        examine(&extended, extended.library(Name::new(module)).unwrap(), &mut used);
    }
    let rare = extended.file(Path::new(""), Path::new("rare.gadt"), || Contents::Bytes(RARE.as_bytes().into()));
    examine(&extended, rare, &mut used);
    let cases = WalkDir::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases")).sort_by_file_name();
    for entry in cases.into_iter().map(Result::unwrap).filter(|it| it.path().extension() == Some("gadt".as_ref())) {
        let (path, bytes) = (entry.path(), std::fs::read(entry.path()).unwrap());
        for (db, used) in [(&extended, &mut used), (&paper, &mut used_by_paper)] {
            examine(db, db.file(path.parent().unwrap(), path, || Contents::Bytes(bytes[..].into())), used);
        }
    }
    let strays: Vec<_> = Rule::EXTENSIONS.iter().filter(|rule| used_by_paper.contains(rule)).collect();
    // The paper has no rule for a pattern that meets an unknown, and `Inl` is a function when it stands alone.
    assert!(strays.iter().all(|rule| matches!(rule, Rule::MatchUnknown | Rule::Constructor)), "{strays:?}");
    let unused: Vec<_> = Rule::EXTENSIONS.iter().filter(|rule| !used.contains(rule)).collect();
    assert_eq!(unused, [&Rule::Hole, &Rule::Erroneous]);
}

#[test]
fn the_guide_lists_every_rule() {
    let guide = include_str!("../../docs/derivations.md");
    for rule in Rule::OF_THE_PAPER.iter().chain(Rule::EXTENSIONS) {
        assert!(guide.contains(&format!("`{}`", rule.name())), "{}", rule.name());
    }
}
