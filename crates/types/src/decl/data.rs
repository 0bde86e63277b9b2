//! The constructors of data types, built-in ones too.

use std::sync::LazyLock;

use gadt_syntax::{Db, Name, Sort};
use rustc_hash::FxHashSet;

use super::declaration::declared_constructors;
use super::kinds::kind;
use crate::ty::{Binder, Head, Scheme, Shape, Table, Ty};

/// Makes the fields and the result's arguments of a built-in constructor from its variables.
type Parts = fn(&mut Table, &[Ty]) -> (Vec<Ty>, Vec<Ty>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CtorId {
    pub family: Head,
    pub index: u32,
}

impl CtorId {
    pub fn nil(family: Head) -> CtorId {
        CtorId { family, index: 0 }
    }

    pub fn cons(family: Head) -> CtorId {
        CtorId { family, index: 1 }
    }

    /// `None` if its declaration has an error.
    pub fn get(self, db: &dyn Db) -> Option<&Constructor> {
        self.among(constructors(db, self.family)?)
    }

    pub(crate) fn among(self, family: &[Constructor]) -> Option<&Constructor> {
        family.get(self.index as usize).filter(|ctor| !ctor.scheme.is_error())
    }
}

#[derive(Debug, PartialEq)]
pub struct Constructor {
    pub name: Name,
    pub arity: usize,
    /// Empty unless it builds a record.
    pub fields: Vec<Name>,
    /// `forall vars. guards => fields -> result`
    pub(crate) scheme: Scheme,
    /// For each variable, the argument of the result that is just that variable, if no earlier one mentions it.
    pub(crate) fixed_by: Vec<Option<usize>>,
    /// Whether it has equations.
    pub(crate) refines: bool,
}

impl Constructor {
    /// `None` unless the scheme has the right form, and ends in `family`.
    pub(super) fn new(name: Name, fields: Vec<Name>, scheme: Scheme, family: Head) -> Option<Constructor> {
        let (table, mut ty) = (&scheme.table, scheme.root);
        let mut strip = |wanted: fn(Head) -> bool| {
            let mut count = 0;
            while let Shape::App(head, args) = table.shape(ty)
                && wanted(head)
            {
                (ty, count) = (table.args(args)[args.count() - 1], count + 1);
            }
            count
        };
        let vars = strip(|head| matches!(head, Head::Forall(_)));
        let guards = strip(|head| matches!(head, Head::Guarded(_)));
        let arity = strip(|head| head == Head::Arrow);
        let result = match table.shape(ty) {
            Shape::App(head, args) if head == family => table.args(args),
            Shape::Error => return Some(Constructor::broken(name)),
            _ => return None,
        };
        let fixed_by = fixing_arguments(table, result, vars);
        let refines = guards > 0 || result.len() > fixed_by.iter().flatten().count();
        Some(Constructor { name, arity, fields, scheme, fixed_by, refines })
    }

    pub(super) fn broken(name: Name) -> Constructor {
        Constructor {
            name,
            arity: 0,
            fields: Vec::new(),
            scheme: Scheme::error(),
            fixed_by: Vec::new(),
            refines: false,
        }
    }

    /// `parts` gives the fields and the result's arguments, from the variables of the given sorts.
    fn built_in(name: &str, family: Head, sorts: &[Sort], parts: Parts) -> Constructor {
        let mut table = Table::default();
        let vars: Vec<Ty> = (0..sorts.len() as u32).rev().map(|index| table.add(Shape::Bound(index))).collect();
        let (fields, args) = parts(&mut table, &vars);
        let result = table.app(family, &args);
        let body = fields.iter().rev().fold(result, |result, &field| table.app(Head::Arrow, &[field, result]));
        let binder = |sort| Binder { name: Name::new(if sort == Sort::Nat { "n" } else { "a" }), sort };
        let root = sorts.iter().rev().fold(body, |body, &sort| table.app(Head::Forall(binder(sort)), &[body]));
        Constructor::new(Name::new(name), Vec::new(), Scheme { table, root }, family).expect("it ends in its family")
    }
}

/// [`Constructor::fixed_by`]. In the result `T a (List b) b`, argument 0 fixes `a`, and none fixes `b`.
fn fixing_arguments(table: &Table, result: &[Ty], vars: usize) -> Vec<Option<usize>> {
    let (mut fixed_by, mut seen, mut visited) = (vec![None; vars], vec![false; vars], FxHashSet::default());
    for (at, &arg) in result.iter().enumerate() {
        let mut stack = vec![(arg, 0)];
        while let Some((ty, depth)) = stack.pop() {
            match table.shape(ty) {
                Shape::Bound(index) if index >= depth => {
                    let var = vars - 1 - (index - depth) as usize;
                    if !std::mem::replace(&mut seen[var], true) && (ty, depth) == (arg, 0) {
                        fixed_by[var] = Some(at);
                    }
                }
                Shape::App(head, parts) if visited.insert((ty, depth)) => {
                    stack.extend(table.args(parts).iter().map(|&part| (part, depth + u32::from(head.binds()))));
                }
                _ => {}
            }
        }
    }
    fixed_by
}

/// In declaration order. `None` if the type is not made of constructors, or its declaration did not parse.
pub fn constructors(db: &dyn Db, family: Head) -> Option<&[Constructor]> {
    use Sort::{Nat, Type};
    static BUILT_IN: LazyLock<[Constructor; 6]> = LazyLock::new(|| {
        [
            Constructor::built_in("Inl", Head::Sum, &[Type, Type], |_, vars| (vec![vars[0]], vars.into())),
            Constructor::built_in("Inr", Head::Sum, &[Type, Type], |_, vars| (vec![vars[1]], vars.into())),
            Constructor::built_in("[]", Head::List, &[Type], |_, vars| (vec![], vars.into())),
            Constructor::built_in("::", Head::List, &[Type], |table, vars| {
                (vec![vars[0], table.app(Head::List, vars)], vars.into())
            }),
            Constructor::built_in("[]", Head::Vec, &[Type], |table, vars| {
                (vec![], vec![table.add(Shape::Numeral(0)), vars[0]])
            }),
            Constructor::built_in("::", Head::Vec, &[Nat, Type], |table, vars| {
                let one = table.add(Shape::Numeral(1));
                (vec![vars[1], table.app(Head::Vec, vars)], vec![table.app(Head::Plus, &[vars[0], one]), vars[1]])
            }),
        ]
    });
    match family {
        Head::Sum => Some(&BUILT_IN[0..2]),
        Head::List => Some(&BUILT_IN[2..4]),
        Head::Vec => Some(&BUILT_IN[4..6]),
        Head::Data(def) => declared_constructors(db, def),
        _ => None,
    }
}

pub(crate) fn parameter_sorts(db: &dyn Db, head: Head) -> &[Sort] {
    match head {
        Head::Data(def) => &kind(db, def).parameters,
        Head::Vec => &[Sort::Nat, Sort::Type],
        Head::Sum | Head::Arrow => &[Sort::Type, Sort::Type],
        Head::List | Head::Ref | Head::Array => &[Sort::Type],
        _ => &[],
    }
}
