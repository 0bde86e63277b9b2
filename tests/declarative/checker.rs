//! The only module that touches gadt itself: it runs the checker on programs, and borrows the parser to read types.

use std::path::Path;
use std::rc::Rc;

use gadt_driver::Database;
use gadt_syntax::{Code, Contents, DefId, Name, SourceFile, Tree, TypeExpr, TypeId, Written, signature};
use gadt_types::Rule;
use rustc_hash::FxHashMap;

use crate::terms::{Form, Program, Term};
use crate::types::{Former, Sort, Ty};

/// The functions that every program may call. Only their types matter.
const GLOBALS: [(&str, &str); 10] = [
    ("id", "forall a. a -> a"),
    ("any", "forall a. () -> a"),
    ("len", "forall n. Vec n () -> ()"),
    ("head", "forall n a. Vec (S n) a -> a"),
    ("both", "forall n. Vec n () -> Vec n () -> Vec n ()"),
    ("same", "forall a. a -> a -> ()"),
    ("cast", "forall a b. (a = b) => a -> b"),
    ("pack", "() -> exists a. (a, a -> ())"),
    ("some", "() -> exists n. Vec n ()"),
    ("poly", "(forall a. a -> a) -> ()"),
];

fn load(db: &Database, text: &str) -> SourceFile {
    db.file(Path::new(""), Path::new("main.gadt"), || Contents::Bytes(text.as_bytes().into()))
}

pub fn globals() -> Vec<Term> {
    GLOBALS.iter().map(|(name, ty)| Rc::new(Form::Global(name, read_type(ty)))).collect()
}

/// Every variable must be bound in the text. `n`, `m` and `k` have sort `Nat`.
pub fn read_type(text: &str) -> Ty {
    let db = Database::new(true);
    let def = DefId { file: load(&db, &format!("x : {text}\nx = x\n")), name: Name::new("x") };
    let Written::Present(written) = signature(&db, def) else { panic!("{text} does not parse") };
    convert(&written.tree, written.root)
}

fn convert(tree: &Tree, id: TypeId) -> Ty {
    let all = |parts: &[TypeId]| parts.iter().map(|&part| convert(tree, part)).collect::<Vec<_>>();
    let number = |name: Name| u32::from(name.as_str().as_bytes()[0]);
    match &tree.types[id] {
        TypeExpr::Var(name) => Former::Free(number(*name)).of([]),
        TypeExpr::Numeral(n) => (0..*n).fold(Former::Zero.of([]), |n, _| Former::Succ.of([n])),
        TypeExpr::Named(_, args) => if args.len() == 1 { Former::Succ } else { Former::Vec }.of(all(args)),
        TypeExpr::Tuple(parts) => if parts.is_empty() { Former::Unit } else { Former::Pair }.of(all(parts)),
        &TypeExpr::Arrow(a, b) => Former::Arrow.of(all(&[a, b])),
        &TypeExpr::Plus(a, b) => Former::Sum.of(all(&[a, b])),
        &TypeExpr::Guarded(prop, body) => Former::Guard.of(all(&[prop.left, prop.right, body])),
        &TypeExpr::Asserting(body, prop) => Former::With.of(all(&[prop.left, prop.right, body])),
        form @ (TypeExpr::Forall(binders, body) | TypeExpr::Exists(binders, body)) => {
            binders.iter().rev().fold(convert(tree, *body), |body, binder| {
                let name = tree.idents[binder.name];
                let sort = if "nmk".contains(name.as_str()) { Sort::Nat } else { Sort::Type };
                let universal = matches!(form, TypeExpr::Forall(..));
                body.quantified(if universal { Former::Forall(sort) } else { Former::Exists(sort) }, number(name))
            })
        }
        TypeExpr::Times(..) => panic!("the paper has no arithmetic"),
    }
}

/// Each program's first error, if it has one. `fired` counts the rules applied to the programs that are accepted.
pub fn errors(programs: &[Program], paper: bool, fired: &mut FxHashMap<Rule, u64>) -> Vec<Option<String>> {
    let mut text: String = GLOBALS.iter().map(|(name, ty)| format!("{name} : {ty}\n{name} x = {name} x\n")).collect();
    text.extend(programs.iter().enumerate().map(|(at, program)| program.definition(&format!("d{at}"))));
    let db = Database::new(paper);
    let file = load(&db, &text);
    let error = |at| {
        let def = DefId { file, name: Name::new(&format!("d{at}")) };
        assert!(
            matches!(gadt_syntax::body(&db, def), Written::Present(_)),
            "{}",
            programs[at as usize].definition("d")
        );
        let problems = gadt_types::problems(&db, def);
        let mut all = problems.iter().chain(gadt_coverage::problems(&db, def));
        let error = all.find(|problem| !matches!(problem.code, Code::Unused | Code::Unreachable));
        if error.is_none() {
            assert!(gadt_types::infer(&db, def).is_complete, "{}", programs[at as usize].definition("d"));
            gadt_types::rules_applied(&db, def).into_iter().for_each(|rule| *fired.entry(rule).or_default() += 1);
        }
        error.map(|problem| format!("{}: {}", problem.code.as_str(), problem.message))
    };
    (0..programs.len() as u32).map(error).collect()
}
