//! The names written in an item, each with what it refers to.

use gadt_syntax::{
    Body, CtorForm, DefId, Expr, IdentId, Import, Name, Node, Part, Pat, Path, Span, Tree, TypeBody, TypeDecl,
    TypeExpr, Written, items, signature, type_decl,
};
use gadt_types::{CtorId, Head, Meaning, infer, infer_ahead, resolution};
use rustc_hash::FxHashMap;

use crate::guesses::{self, constructor_named, field_named, type_named, value_named};
use crate::outline::{Item, is_name};
use crate::symbol::{Kind, Symbol};
use crate::view::View;

#[derive(Clone, Copy)]
pub struct Occurrence {
    /// Of the name alone, without its qualifier.
    pub span: Span,
    pub symbol: Symbol,
    pub declares: bool,
    /// Whether its item does not parse, so that its meaning was judged from the tokens around it.
    pub guessed: bool,
}

/// In order. One token may be two: the field and then the variable in `P { x }`, or a constructor and then a type in
/// an import's list.
pub fn occurrences(view: &View, item: &Item) -> Vec<Occurrence> {
    let mut found = from_tree(view, item).unwrap_or_else(|| guesses::occurrences(view, item));
    let head = match item.part {
        Some(Part::Signature(name) | Part::Body(name)) => Some(Symbol::of(view.def(name), Kind::Value)),
        Some(Part::Type(name)) => Some(Symbol::of(view.def(name), Kind::Type)),
        _ => None,
    };
    let declaration =
        |symbol, at: usize| Occurrence { span: item.tokens[at].span, symbol, declares: true, guessed: false };
    found.extend(item.heads.iter().filter_map(|&at| Some(declaration(head?, at))));
    found.sort_by_key(|it| (it.span, !matches!(it.symbol.kind, Kind::Field(_) | Kind::UnknownField)));
    // An arm with several patterns has a copy of its body for each.
    found.dedup_by_key(|it| (it.span, it.symbol.kind));
    found
}

fn from_tree(view: &View, item: &Item) -> Option<Vec<Occurrence>> {
    let part = item.own_part(view)?;
    let mut finder = Finder { view, item, part, found: Vec::new() };
    match part {
        Part::Import(index) => finder.import(&items(view.db, view.file).imports[index]),
        Part::Body(name) => finder.body(view.def(name), item.body(view)?.1),
        Part::Signature(name) => {
            let Written::Present(signature) = signature(view.db, view.def(name)) else { return None };
            finder.types(&signature.tree);
        }
        Part::Type(name) => {
            let Written::Present(decl) = type_decl(view.db, view.def(name)) else { return None };
            finder.declaration(view.def(name), decl);
        }
    }
    Some(finder.found)
}

struct Finder<'a, 'db> {
    view: &'a View<'db>,
    item: &'a Item,
    part: Part,
    found: Vec<Occurrence>,
}

impl Finder<'_, '_> {
    fn push(&mut self, at: usize, symbol: Option<Symbol>, declares: bool) {
        let span = self.item.tokens[at].span;
        self.found.extend(symbol.map(|symbol| Occurrence { span, symbol, declares, guessed: false }));
    }

    /// The first name in a node, which may be in parentheses.
    fn first_name(&self, node: Node) -> Option<usize> {
        let from = self.item.count_before(self.view.span(self.part, node).start);
        (from..self.item.tokens.len()).find(|&at| is_name(self.item.tokens[at]))
    }

    fn named(&mut self, node: Node, symbol: Option<Symbol>, declares: bool) {
        if let Some(at) = self.first_name(node) {
            self.push(at, symbol, declares);
        }
    }

    fn path(&mut self, node: Node, path: Path, symbol: Option<Symbol>) {
        let Some(mut at) = self.first_name(node) else { return };
        if let Some(module) = path.module {
            self.push(at, guesses::module_named(self.view, module), false);
            at += 2;
        }
        // The parser makes up a few nodes, and places them at text that spells something else.
        if self.item.tokens.get(at).is_some_and(|&token| self.view.name(token) == path.name) {
            self.push(at, symbol, false);
        }
    }

    fn import(&mut self, import: &Import) {
        let module = guesses::module_named(self.view, import.qualifier);
        let tokens = &self.item.tokens;
        let before_list = (0..tokens.len()).take_while(|&at| tokens[at].kind != gadt_syntax::TokenKind::OpenParen);
        before_list.filter(|&at| is_name(tokens[at])).for_each(|at| self.push(at, module, false));
        for &ident in &import.names {
            let path = Path { module: Some(import.qualifier), name: import.tree.idents[ident] };
            for find in [value_named, constructor_named, type_named] {
                self.named(Node::Ident(ident), find(self.view, path), false);
            }
        }
    }

    fn type_variable(&mut self, node: Node, name: Name) {
        let symbol = Symbol::of(self.view.def(name), Kind::TypeVariable);
        self.path(node, Path { module: None, name }, Some(symbol));
    }

    fn types(&mut self, tree: &Tree) {
        for (id, ty) in tree.types.iter() {
            match ty {
                &TypeExpr::Named(path, _) => self.path(Node::Type(id), path, type_named(self.view, path)),
                &TypeExpr::Var(name) => self.type_variable(Node::Type(id), name),
                TypeExpr::Forall(binders, _) | TypeExpr::Exists(binders, _) => {
                    binders.iter().for_each(|it| self.type_variable(Node::Ident(it.name), tree.idents[it.name]));
                }
                _ => {}
            }
        }
    }

    fn declaration(&mut self, def: DefId, decl: &TypeDecl) {
        let idents = &decl.tree.idents;
        self.types(&decl.tree);
        decl.binders.iter().for_each(|it| self.type_variable(Node::Ident(it.name), idents[it.name]));
        let TypeBody::Data(ctors) = &decl.body else { return };
        for ctor in ctors {
            let symbol = Symbol { file: def.file, name: idents[ctor.name], kind: Kind::Constructor(def.name) };
            self.named(Node::Ident(ctor.name), Some(symbol), true);
            if let CtorForm::Record(fields) = &ctor.form {
                fields
                    .iter()
                    .for_each(|it| self.named(Node::Ident(it.0), Some(Symbol::field(def, idents[it.0])), true));
            }
        }
    }

    fn constructor(&mut self, node: Node, path: Path, id: Option<CtorId>) {
        self.path(node, path, id.map(|id| Symbol::constructor(id, path.name, self.view.file)));
    }

    fn field(&mut self, tree: &Tree, field: IdentId, ctor: Option<CtorId>) {
        let name = tree.idents[field];
        let symbol = match ctor.map(|ctor| ctor.family) {
            Some(Head::Data(record)) => Symbol::field(record, name),
            _ => field_named(self.view, name),
        };
        self.named(Node::Ident(field), Some(symbol), false);
    }

    fn local(&self, pat: gadt_syntax::PatId, name: Name) -> Option<Symbol> {
        let span = self.item.tokens[self.first_name(Node::Pat(pat))?].span;
        Some(Symbol::of(self.view.def(name), Kind::Local(span)))
    }

    fn body(&mut self, def: DefId, Body { tree, .. }: &Body) {
        let db = self.view.db;
        let (names, inference) = (resolution(db, def), std::cell::OnceCell::new());
        let record_of = |field: IdentId| {
            let inference = inference.get_or_init(|| {
                infer_ahead(db, &[def]);
                infer(db, def)
            });
            inference.fields.get(&field).map(|found| found.0)
        };
        self.types(tree);
        for (id, pat) in tree.pats.iter() {
            if let Pat::Var(name) | Pat::As(name, _) = *pat {
                self.named(Node::Pat(id), self.local(id, name), true);
            } else if let Pat::Ctor(path, _) | Pat::Record(path, _) = *pat {
                self.constructor(Node::Pat(id), path, names.ctor(id));
            }
            if let Pat::Record(_, fields) = pat {
                fields.iter().for_each(|field| self.field(tree, field.0, names.ctor(id)));
            }
        }
        for (id, expr) in tree.exprs.iter() {
            let (node, meaning) = (Node::Expr(id), names.meaning(id));
            let ctor = if let Meaning::Ctor(ctor) = meaning { Some(ctor) } else { None };
            match (expr, meaning) {
                (&Expr::Var(path), Meaning::Local(pat)) => self.path(node, path, self.local(pat, path.name)),
                (&Expr::Var(path), Meaning::Global(def)) => self.path(node, path, Some(Symbol::of(def, Kind::Value))),
                (&Expr::Var(path) | &Expr::Ctor(path), _) => self.constructor(node, path, ctor),
                (Expr::Record { ctor: path, fields }, _) => {
                    self.constructor(node, *path, ctor);
                    fields.iter().for_each(|field| self.field(tree, field.0, ctor));
                }
                (Expr::Update { fields, .. }, _) => {
                    fields.iter().for_each(|it| self.field(tree, it.0, record_of(it.0)))
                }
                (&Expr::Field(_, field), _) => self.field(tree, field, record_of(field)),
                _ => {}
            }
        }
        self.join_alternatives();
    }

    /// In `| A x | B x -> x` the last `x` has two binders, which makes them one variable.
    fn join_alternatives(&mut self) {
        let (mut first_meaning, mut same_as) = (FxHashMap::default(), FxHashMap::default());
        for found in &self.found {
            if let Kind::Local(binder) = found.symbol.kind {
                let first = *first_meaning.entry(found.span).or_insert(binder);
                if first < binder {
                    same_as.insert(binder, first);
                }
            }
        }
        for found in &mut self.found {
            while let Kind::Local(binder) = found.symbol.kind
                && let Some(&first) = same_as.get(&binder)
            {
                found.symbol.kind = Kind::Local(first);
            }
        }
    }
}
