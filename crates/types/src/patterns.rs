//! Checked patterns without their sugar, as coverage and lowering both need them.

use gadt_syntax::{Db, Literal, Pat, PatId, Tree, grow};
use smallvec::SmallVec;

use crate::decl::CtorId;
use crate::inference::Inference;
use crate::names::Resolution;
use crate::ty::Head;

/// What a pattern asks of the outermost part of a value. `[]` and `::` are given as those of `List`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Ctor(CtorId),
    Tuple(usize),
    Literal(Literal),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pattern(u32);

#[derive(Default)]
struct Entry {
    test: Option<Test>,
    fields: SmallVec<[Pattern; 4]>,
    binds: SmallVec<[PatId; 2]>,
}

#[derive(Default)]
pub struct Patterns {
    entries: Vec<Entry>,
}

impl Patterns {
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// `None` for a pattern that matches anything.
    pub fn test(&self, pattern: Pattern) -> Option<Test> {
        self.entries[pattern.0 as usize].test
    }

    pub fn fields(&self, pattern: Pattern) -> &[Pattern] {
        &self.entries[pattern.0 as usize].fields
    }

    /// The variables that name the whole value.
    pub fn binds(&self, pattern: Pattern) -> &[PatId] {
        &self.entries[pattern.0 as usize].binds
    }

    fn push(&mut self, test: Option<Test>, fields: SmallVec<[Pattern; 4]>) -> Pattern {
        self.entries.push(Entry { test, fields, binds: SmallVec::new() });
        Pattern(self.entries.len() as u32 - 1)
    }

    /// The pattern must have been checked, with no error.
    pub fn add(&mut self, db: &dyn Db, tree: &Tree, names: &Resolution, inference: &Inference, pat: PatId) -> Pattern {
        let add = |this: &mut Self, pat: PatId| grow(|| this.add(db, tree, names, inference, pat));
        let add_all =
            |this: &mut Self, pats: &[PatId]| pats.iter().map(|&pat| add(this, pat)).collect::<SmallVec<[_; 4]>>();
        let ctor = || names.ctor(pat).expect("a checked pattern's constructor is resolved");
        let cons = Test::Ctor(CtorId::cons(Head::List));
        let (test, fields) = match &tree.pats[pat] {
            Pat::Wildcard => return self.push(None, SmallVec::new()),
            &Pat::Annotated(inner, _) => return add(self, inner),
            form @ (Pat::Var(_) | Pat::As(..)) => {
                let pattern =
                    if let Pat::As(_, inner) = form { add(self, *inner) } else { self.push(None, SmallVec::new()) };
                self.entries[pattern.0 as usize].binds.push(pat);
                return pattern;
            }
            Pat::List(elements) => {
                let nil = self.push(Some(Test::Ctor(CtorId::nil(Head::List))), SmallVec::new());
                let elements = add_all(self, elements).into_iter().rev();
                return elements.fold(nil, |tail, head| self.push(Some(cons), [head, tail][..].into()));
            }
            &Pat::Literal(literal) => (Test::Literal(literal), SmallVec::new()),
            Pat::Ctor(_, args) => (Test::Ctor(ctor()), add_all(self, args)),
            Pat::Tuple(parts) => (Test::Tuple(parts.len()), add_all(self, parts)),
            &Pat::Cons(head, tail) => (cons, add_all(self, &[head, tail])),
            Pat::Record(_, written) => {
                let wildcard = self.push(None, SmallVec::new());
                let mut fields = SmallVec::from_elem(wildcard, ctor().get(db).map_or(0, |ctor| ctor.arity));
                for (field, pat) in written {
                    fields[inference.fields[field].1 as usize] = add(self, *pat);
                }
                (Test::Ctor(ctor()), fields)
            }
        };
        self.push(Some(test), fields)
    }
}
