//! All the terms up to a size, as the bodies of functions whose types call for each part of the system.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::checker::{globals, read_type};
use crate::terms::{Form, Pat, Program, Term};
use crate::types::Ty;

/// Each with the number of `\`s put in front of the terms, and the globals that they may use.
const SIGNATURES: [(&str, usize, &str); 24] = [
    ("forall a. a -> a", 0, "id any"),
    ("forall a. (a -> a, ())", 0, "id any"),
    ("(0 = 1) => ((), ())", 0, "any"),
    ("exists n. (() -> Vec n ()) /\\ (n = 0)", 0, "any"),
    ("exists a. (a, a -> ())", 0, "id pack"),
    ("forall a b. (a + b) -> (b + a)", 1, "id"),
    ("forall a b. (a, b) -> (b, a)", 1, "same"),
    ("(forall a. a -> a) -> ((), () + ())", 1, "poly"),
    ("(exists a. (a, a -> ())) -> ()", 1, "id"),
    ("(exists a. a) -> ()", 1, "same"),
    ("forall a. (forall b. b -> a) -> exists b. b -> b", 1, "id"),
    ("(forall a. exists b. (a, b)) -> exists b. forall a. (a, b)", 1, "id"),
    ("(exists b. forall a. a -> b) -> forall a. exists b. a -> b", 1, "any"),
    ("forall n. Vec n () -> Vec n ()", 1, "len"),
    ("forall n. Vec n () -> ()", 1, "len head"),
    ("forall n a. Vec (S n) a -> Vec n a", 1, "head"),
    ("forall n a. Vec n a -> exists k. Vec k a /\\ (k = n)", 1, "any"),
    ("forall n. Vec n () -> (n = 0) => (Vec 0 (), ())", 1, "both"),
    ("forall a b. (() /\\ (a = b)) -> a -> b", 2, "cast"),
    ("forall a. ((a /\\ (a = ())) + a) -> a", 1, "any"),
    // What the first part assumes must not reach the second.
    ("forall a. ((a = ()) => a, a)", 0, "any"),
    ("forall n. ((n = 0) => Vec n (), Vec n ())", 0, "any"),
    ("forall n m. Vec n () -> Vec m () -> Vec n ()", 2, ""),
    ("((forall a. a) -> ()) -> (() /\\ (0 = 0) -> exists a. a) -> (exists a. a, ())", 2, ""),
];

const ANNOTATIONS: [&str; 2] = ["forall a. a -> a", "exists n. Vec n ()"];

struct Enumerator {
    globals: Vec<Term>,
    annotations: Vec<Ty>,
    /// By size and by the number of variables in scope.
    known: FxHashMap<(usize, usize), Rc<[Term]>>,
}

fn matches() -> Vec<Vec<Pat>> {
    let two = || Box::new([Pat::Var, Pat::Var]);
    let side = |side| Pat::Inject(side, Box::new(Pat::Var));
    let mut all = vec![vec![], vec![Pat::Nil, Pat::Cons(two())], vec![side(0), side(1)]];
    all.extend([Pat::Var, Pat::Unit, Pat::Pair(two()), Pat::Nil, Pat::Cons(two())].map(|pat| vec![pat]));
    all
}

impl Enumerator {
    /// Every way to share `size` among terms with these numbers of variables in scope.
    fn sequences(&mut self, size: usize, scopes: &[usize]) -> Vec<Vec<Term>> {
        let Some((&scope, rest)) = scopes.split_first() else { return vec![vec![]; usize::from(size == 0)] };
        let mut all = Vec::new();
        for first in 1..=size {
            for tail in self.sequences(size - first, rest) {
                all.extend(self.terms(first, scope).iter().map(|term| [std::slice::from_ref(term), &tail].concat()));
            }
        }
        all
    }

    fn terms(&mut self, size: usize, scope: usize) -> Rc<[Term]> {
        if let Some(known) = self.known.get(&(size, scope)) {
            return known.clone();
        }
        let mut forms = Vec::new();
        if size == 1 {
            forms.extend((0..scope).map(Form::Local).chain([Form::Unit, Form::Nil]));
        }
        for body in self.sequences(size - 1, &[scope + 1]).concat() {
            forms.extend([Form::Lambda(body.clone()), Form::Rec(body)]);
        }
        for inner in self.sequences(size - 1, &[scope]).concat() {
            forms.extend([0, 1].map(|side| Form::Inject(side, inner.clone())));
            forms.extend(self.annotations.iter().map(|ty| Form::Annotated(inner.clone(), ty.clone())));
        }
        for parts in self.sequences(size - 1, &[scope; 2]) {
            forms.extend([Form::Pair, Form::Cons].map(|form| form(parts[0].clone(), parts[1].clone())));
        }
        for parts in (2..size).flat_map(|count| self.sequences(size - 1, &vec![scope; count])) {
            forms.push(Form::Apply(parts[0].clone(), parts[1..].into()));
        }
        for pats in matches() {
            let scopes: Vec<usize> =
                [scope].into_iter().chain(pats.iter().map(|pat| scope + pat.variables())).collect();
            for parts in self.sequences(size - 1, &scopes) {
                forms
                    .push(Form::Case(parts[0].clone(), pats.iter().cloned().zip(parts[1..].iter().cloned()).collect()));
            }
        }
        let terms = forms.into_iter().map(Rc::new).chain(self.globals.iter().filter(|_| size == 1).cloned()).collect();
        self.known.entry((size, scope)).or_insert(terms).clone()
    }
}

/// The size of a term is the number of its nodes, not counting patterns and types.
pub fn small_programs(largest: usize) -> impl Iterator<Item = Program> {
    SIGNATURES.into_iter().flat_map(move |(text, parameters, names)| {
        let (ty, mut globals) = (read_type(text), globals());
        globals.retain(|global| matches!(**global, Form::Global(name, _) if names.contains(name)));
        let mut all =
            Enumerator { globals, annotations: ANNOTATIONS.map(read_type).into(), known: FxHashMap::default() };
        (1..=largest).flat_map(move |size| all.terms(size, parameters).to_vec()).map(move |body| {
            let term = (0..parameters).fold(body, |body, _| Rc::new(Form::Lambda(body)));
            Program { ty: ty.clone(), term, hints: vec![ty.clone()], curried: None }
        })
    })
}
