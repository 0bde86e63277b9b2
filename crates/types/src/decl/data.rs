//! The constructors of data types, built-in ones too, and the expansions of aliases.

use std::sync::LazyLock;

use gadt_syntax::{
    Code, CtorDecl, CtorForm, Db, DefId, Key, Name, Node, Part, Place, Problem, Sort, TypeBody, TypeDecl, TypeId,
    Written, type_decl,
};
use rustc_hash::FxHashSet;

use super::kinds::kind;
use super::{Elaborator, Free, Source};
use crate::context::{Context, Types};
use crate::names::{Names, first_outside_paper, is_paper, outside_paper, resolve_types};
use crate::ty::{Binder, Head, Scheme, Shape, Table, Ty, Var};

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
    fn new(name: Name, fields: Vec<Name>, scheme: Scheme, family: Head) -> Option<Constructor> {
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
        let (mut fixed_by, mut seen, mut visited) = (vec![None; vars], vec![false; vars], FxHashSet::default());
        match table.shape(ty) {
            Shape::App(head, args) if head == family => {
                for (at, &arg) in table.args(args).iter().enumerate() {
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
                                stack.extend(
                                    table.args(parts).iter().map(|&part| (part, depth + u32::from(head.binds()))),
                                );
                            }
                            _ => {}
                        }
                    }
                }
            }
            Shape::Error => return Some(Constructor::broken(name)),
            _ => return None,
        }
        let refines = guards > 0
            || matches!(table.shape(ty), Shape::App(_, args) if args.count() > fixed_by.iter().flatten().count());
        Some(Constructor { name, arity, fields, scheme, fixed_by, refines })
    }

    fn broken(name: Name) -> Constructor {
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
        Head::Data(def) => declaration(db, Key::new(db, def)).constructors.as_deref(),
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

/// An alias's right side, under a `forall` for each parameter.
pub(crate) fn alias(db: &dyn Db, def: DefId) -> &Scheme {
    &declaration(db, Key::new(db, def)).expansion
}

pub(crate) fn declaration_problems(db: &dyn Db, def: DefId) -> &[Problem] {
    &declaration(db, Key::new(db, def)).problems
}

#[derive(Debug, PartialEq)]
struct Declaration {
    constructors: Option<Vec<Constructor>>,
    expansion: Scheme,
    problems: Vec<Problem>,
}

#[salsa::tracked]
fn declaration<'db>(db: &'db dyn Db, key: Key<'db>) -> Declaration {
    let def = key.id(db);
    let mut out = Declaration { constructors: None, expansion: Scheme::error(), problems: Vec::new() };
    let Written::Present(decl) = type_decl(db, def) else { return out };
    let (kind, part, paper) = (kind(db, def), Part::Type(def.name), is_paper(db, def.file));
    let place = Place { part, node: Node::Name };
    if let Some(first) = kind.cycle.first() {
        let through = kind.cycle.get(1).map_or(String::new(), |next| format!(", through `{}`", next.name));
        let message = format!("the alias `{}` is defined in terms of itself{through}", first.name);
        out.problems.push(Problem::new(Code::IllFormedType, place, message).note("a recursive type needs `data`"));
    } else if paper {
        let is_data = matches!(decl.body, TypeBody::Data(_));
        out.problems.extend(
            is_data.then(|| outside_paper(place, "data types")).or_else(|| first_outside_paper(&decl.tree, part)),
        );
    }
    if kind.broken || !out.problems.is_empty() {
        return out;
    }
    let names = resolve_types(&Names::new(db, def.file), &decl.tree, part, &mut out.problems);
    let mut builder = Builder {
        cx: Context::new(db, paper, decl.tree.types.len()),
        source: Source { tree: &decl.tree, names: &names, part },
        header: Vec::new(),
        vars: Vec::new(),
        problems: &mut out.problems,
    };
    builder.bind_header(decl, &kind.parameters);
    match &decl.body {
        TypeBody::Alias(ty) => {
            let body = builder.field(*ty);
            out.expansion = builder.over_header(body);
        }
        TypeBody::Data(ctors) => {
            out.constructors = Some(ctors.iter().map(|ctor| builder.constructor(def, ctor)).collect())
        }
    }
    out
}

struct Builder<'a, 'db> {
    cx: Context<'db>,
    source: Source<'a>,
    header: Vec<(Name, Ty)>,
    /// One for each parameter, whether or not the header names it.
    vars: Vec<Var>,
    problems: &'a mut Vec<Problem>,
}

impl Builder<'_, '_> {
    fn report(&mut self, code: Code, node: Node, message: String) {
        self.problems.push(Problem::new(code, Place { part: self.source.part, node }, message));
    }

    fn bind_header(&mut self, decl: &TypeDecl, sorts: &[Sort]) {
        for (at, &sort) in sorts.iter().enumerate() {
            let ident = decl.binders.get(at).map(|binder| binder.name);
            let name = ident.map_or_else(|| Name::new("t"), |ident| decl.tree.idents[ident]);
            self.vars.push(self.cx.next_var());
            let rigid = self.cx.rigid(Binder { name, sort });
            let Some(ident) = ident else { continue };
            if self.header.iter().any(|earlier| earlier.0 == name) {
                self.report(Code::DuplicateName, Node::Ident(ident), format!("`{name}` is bound twice here"));
            }
            self.header.push((name, rigid));
        }
    }

    fn elaborate(&mut self, scope: &mut Vec<(Name, Ty)>, ty: TypeId, free: Free) -> Ty {
        let result = Elaborator::run(&mut self.cx, self.source, scope, ty, free);
        result.map_err(|problem| self.problems.push(*problem)).map_or(Ty::ERROR, |(ty, _)| ty)
    }

    fn field(&mut self, ty: TypeId) -> Ty {
        self.elaborate(&mut self.header.clone(), ty, Free::Forbidden)
    }

    fn over_header(&mut self, body: Ty) -> Scheme {
        let closed = self.cx.close(body, Head::Forall, &self.vars);
        self.cx.export(closed)
    }

    fn plain(&mut self, def: DefId, fields: impl Iterator<Item = TypeId>) -> Scheme {
        let fields: Types = fields.map(|field| self.field(field)).collect();
        let args: Types = self.vars.iter().map(|&var| self.cx.var_type(var)).collect();
        let result = self.cx.app(Head::Data(def), &args);
        let body = fields.iter().rev().fold(result, |result, &field| self.cx.arrow(field, result));
        self.over_header(body)
    }

    fn constructor(&mut self, def: DefId, decl: &CtorDecl) -> Constructor {
        let (name, mut names) = (self.source.tree.idents[decl.name], Vec::new());
        let scheme = match &decl.form {
            CtorForm::Plain(fields) => self.plain(def, fields.iter().copied()),
            CtorForm::Record(fields) => {
                let mut seen = FxHashSet::default();
                for &(ident, _) in fields {
                    let field = self.source.tree.idents[ident];
                    if !seen.insert(field) {
                        self.report(
                            Code::DuplicateName,
                            Node::Ident(ident),
                            format!("the field `{field}` is declared twice"),
                        );
                        return Constructor::broken(name);
                    }
                    names.push(field);
                }
                self.plain(def, fields.iter().map(|field| field.1))
            }
            CtorForm::Gadt(ty) => {
                let ty = self.elaborate(&mut Vec::new(), *ty, Free::Quantified);
                self.cx.export(ty)
            }
        };
        if self.cx.exhausted() && self.problems.is_empty() {
            self.report(Code::Limit, Node::Ident(decl.name), "this type is too large".into());
        }
        Constructor::new(name, names, scheme, Head::Data(def)).unwrap_or_else(|| {
            let message =
                format!("the type of `{name}` must end in `{}`, with any `forall` and `=>` in front", def.name);
            self.report(Code::IllFormedType, Node::Ident(decl.name), message);
            Constructor::broken(name)
        })
    }
}
