//! Checks a `data` or `type` declaration, and gives its constructors or its expansion.

use gadt_syntax::{
    Code, CtorDecl, CtorForm, Db, DefId, Key, Name, Node, Part, Place, Problem, Sort, TypeBody, TypeDecl, TypeId,
    Written, type_decl,
};
use rustc_hash::FxHashSet;

use super::elaborate::TOO_LARGE;
use super::kinds::kind;
use super::{Constructor, Elaborator, Free, Source};
use crate::context::{Context, Types};
use crate::names::{Names, first_outside_paper, is_paper, outside_paper, resolve_types};
use crate::ty::{Binder, Head, Scheme, Ty, Var};

pub(super) fn declared_constructors(db: &dyn Db, def: DefId) -> Option<&[Constructor]> {
    declaration(db, Key::of(db, def)).constructors.as_deref()
}

/// An alias's right side, under a `forall` for each parameter.
pub(crate) fn alias(db: &dyn Db, def: DefId) -> &Scheme {
    &declaration(db, Key::of(db, def)).expansion
}

pub(crate) fn declaration_problems(db: &dyn Db, def: DefId) -> &[Problem] {
    &declaration(db, Key::of(db, def)).problems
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
            builder.check_limit(Node::Type(*ty));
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

    fn check_limit(&mut self, node: Node) {
        if self.cx.exhausted() && self.problems.is_empty() {
            self.report(Code::Limit, node, TOO_LARGE.into());
        }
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
        self.check_limit(Node::Ident(decl.name));
        Constructor::new(name, names, scheme, Head::Data(def)).unwrap_or_else(|| {
            let message =
                format!("the type of `{name}` must end in `{}`, with any `forall` and `=>` in front", def.name);
            self.report(Code::IllFormedType, Node::Ident(decl.name), message);
            Constructor::broken(name)
        })
    }
}
