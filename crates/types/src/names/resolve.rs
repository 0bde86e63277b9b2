//! Resolves the names in one body, and checks the rules about recursion that need no types.

use gadt_syntax::{
    Arm, Binding, Body, Code, Db, DefId, Expr, ExprId, IdentId, Key, Name, Node, Part, Pat, PatId, Path, Place,
    Problem, Tree, TypeExpr, TypeId, Written, body, grow,
};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::scope::{Missing, Names, TypeName, What, is_paper};
use crate::decl::CtorId;

/// Room for this many is made at once, as growing a table costs more than filling it.
const USUAL_NAMES: usize = 14;

/// What a variable or constructor in an expression refers to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Meaning {
    Local(PatId),
    Global(DefId),
    Ctor(CtorId),
    /// Not a name, or one with an error.
    Nothing,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reference {
    pub def: DefId,
    /// Whether some mention is under no `\`.
    pub eager: bool,
}

#[derive(Debug, Default, PartialEq)]
pub struct Resolution {
    /// For each expression, 0 or a place in `meanings` counted from 1. Most expressions are not names.
    exprs: Vec<u32>,
    meanings: Vec<Meaning>,
    pats: FxHashMap<PatId, CtorId>,
    pub(crate) types: FxHashMap<TypeId, TypeName>,
    /// The records that a field could belong to, if its type does not tell.
    pub(crate) records: FxHashMap<IdentId, Vec<DefId>>,
    references: Vec<Reference>,
    pub(crate) problems: Vec<Problem>,
    /// Whether it has an error after which checking types would only repeat the mistake.
    pub(crate) hopeless: bool,
}

impl Resolution {
    pub fn meaning(&self, expr: ExprId) -> Meaning {
        let place = self.exprs[u32::from(expr.into_raw()) as usize] as usize;
        place.checked_sub(1).map_or(Meaning::Nothing, |place| self.meanings[place])
    }

    pub fn ctor(&self, pat: PatId) -> Option<CtorId> {
        self.pats.get(&pat).copied()
    }

    /// The definitions that the body names, in order of first mention.
    pub fn mentions(&self) -> impl Iterator<Item = DefId> {
        self.references.iter().map(|reference| reference.def)
    }
}

pub fn resolution(db: &dyn Db, def: DefId) -> &Resolution {
    resolve(db, Key::of(db, def))
}

/// [`Resolution::mentions`] for a query that should not run again when only the rest of the body changes.
pub fn references(db: &dyn Db, def: DefId) -> &[Reference] {
    #[salsa::tracked]
    fn references<'db>(db: &'db dyn Db, key: Key<'db>) -> Vec<Reference> {
        resolve(db, key).references.clone()
    }
    references(db, Key::of(db, def))
}

/// Type names have no local scope, so they need no walk.
pub(crate) fn resolve_types(
    names: &Names,
    tree: &Tree,
    part: Part,
    problems: &mut Vec<Problem>,
) -> FxHashMap<TypeId, TypeName> {
    let mut types = FxHashMap::default();
    for (id, ty) in tree.types.iter() {
        let TypeExpr::Named(path, args) = ty else { continue };
        match names.type_name(*path) {
            Ok(name) => drop(types.insert(id, name)),
            Err(missing) => problems.extend(names.problem(
                missing,
                What::Type,
                *path,
                Place { part, node: Node::Type(id) },
                Vec::new(),
                args.is_empty(),
            )),
        }
    }
    types
}

#[salsa::tracked]
fn resolve<'db>(db: &'db dyn Db, key: Key<'db>) -> Resolution {
    let def = key.id(db);
    let Written::Present(body) = body(db, def) else { return Resolution::default() };
    let (Body { tree, root }, part) = (&**body, Part::Body(def.name));
    let named = tree.exprs.values().filter(|it| matches!(it, Expr::Var(_) | Expr::Ctor(_) | Expr::Record { .. }));
    let mut out = Resolution {
        exprs: vec![0; tree.exprs.len()],
        meanings: Vec::with_capacity(named.count()),
        ..Resolution::default()
    };
    if is_paper(db, def.file)
        && let Some(problem) = super::first_outside_paper(tree, part)
    {
        return Resolution { problems: vec![problem], hopeless: true, ..out };
    }
    let names = Names::new(db, def.file);
    out.types = resolve_types(&names, tree, part, &mut out.problems);
    let mut resolver = Resolver {
        names,
        tree,
        part,
        locals: FxHashMap::with_capacity_and_hasher(tree.pats.len().min(USUAL_NAMES), FxBuildHasher),
        shadowed: Vec::with_capacity(tree.pats.len()),
        mentioned: FxHashMap::with_capacity_and_hasher(USUAL_NAMES, FxBuildHasher),
        depth: 0,
        defining: Vec::new(),
        recursive: FxHashMap::default(),
        out,
    };
    resolver.expr(*root);
    if resolver.out.problems.is_empty() {
        resolver.out.problems = super::unused::unused_locals(tree, part, &resolver.out);
    }
    resolver.out
}

/// `is_own` tells whether the missing name is that of a `let` around its use.
fn with_rec(problem: Problem, is_own: bool) -> Problem {
    if is_own {
        Problem { notes: vec!["a local function that calls itself needs `let rec`".into()], fix: None, ..problem }
    } else {
        problem
    }
}

struct Resolver<'db> {
    /// The names of the local functions whose `let` the expression is in.
    defining: Vec<Name>,
    names: Names<'db>,
    tree: &'db Tree,
    part: Part,
    /// With each its place in `shadowed`.
    locals: FxHashMap<Name, (PatId, usize)>,
    shadowed: Vec<(Name, Option<(PatId, usize)>)>,
    mentioned: FxHashMap<DefId, usize>,
    /// How many functions surround the expression.
    depth: u32,
    /// The depth of each `rec` whose variable has not been misused.
    recursive: FxHashMap<PatId, u32>,
    out: Resolution,
}

impl Resolver<'_> {
    fn report(&mut self, code: Code, node: Node, message: String) {
        self.out.problems.push(Problem::new(code, Place { part: self.part, node }, message));
        self.out.hopeless = true;
    }

    fn found<T>(&mut self, result: Result<T, Missing>, what: What, path: Path, node: Node) -> Option<T> {
        let report = |why| {
            let locals = self.locals.keys().copied().filter(|_| what == What::Value).take(1000).collect();
            let is_alone = match node {
                Node::Expr(expr) => !matches!(self.tree.exprs[expr], Expr::Record { .. }),
                Node::Pat(pat) => matches!(&self.tree.pats[pat], Pat::Ctor(_, args) if args.is_empty()),
                _ => false,
            };
            let mut problem = self.names.problem(why, what, path, Place { part: self.part, node }, locals, is_alone);
            if why == Missing::Undefined && what == What::Value {
                problem = problem.map(|problem| self.names.with_field(problem, path, self.tree));
            }
            self.out.problems.extend(problem.map(|problem| with_rec(problem, self.defining.contains(&path.name))));
        };
        result.map_err(report).ok()
    }

    fn mean(&mut self, expr: ExprId, meaning: Option<Meaning>) {
        if let Some(meaning) = meaning {
            self.out.meanings.push(meaning);
            self.out.exprs[u32::from(expr.into_raw()) as usize] = self.out.meanings.len() as u32;
        }
    }

    fn variable(&mut self, expr: ExprId, path: Path) -> Option<Meaning> {
        if let (None, Some(&(pat, _))) = (path.module, self.locals.get(&path.name)) {
            if self.recursive.get(&pat) == Some(&self.depth) {
                self.recursive.remove(&pat);
                let message = format!("`{path}` is used before it has a value: `rec` may use it only under a `\\`");
                self.report(Code::CyclicValue, Node::Expr(expr), message);
            }
            return Some(Meaning::Local(pat));
        }
        let def = self.found(self.names.value(path), What::Value, path, Node::Expr(expr))?;
        let references = &mut self.out.references;
        let at = *self.mentioned.entry(def).or_insert_with(|| {
            references.push(Reference { def, eager: false });
            references.len() - 1
        });
        references[at].eager |= self.depth == 0;
        Some(Meaning::Global(def))
    }

    /// Binds the variables of some patterns, which must differ, while `inside` runs.
    fn scoped(&mut self, pats: &[PatId], inside: impl FnOnce(&mut Self)) {
        let start = self.shadowed.len();
        pats.iter().for_each(|&pat| self.pat(pat, start));
        inside(self);
        for (name, outer) in self.shadowed.drain(start..).rev() {
            match outer {
                Some(outer) => self.locals.insert(name, outer),
                None => self.locals.remove(&name),
            };
        }
    }

    fn pat(&mut self, id: PatId, start: usize) {
        let pat = &self.tree.pats[id];
        if let Pat::Var(name) | Pat::As(name, _) = *pat {
            let outer = self.locals.insert(name, (id, self.shadowed.len()));
            self.shadowed.push((name, outer));
            if outer.is_some_and(|(_, place)| place >= start) {
                self.report(Code::DuplicateName, Node::Pat(id), format!("`{name}` is bound twice here"));
            }
        }
        if let Pat::Ctor(path, _) | Pat::Record(path, _) = *pat
            && let Some(ctor) = self.found(self.names.ctor(path), What::Constructor, path, Node::Pat(id))
        {
            self.out.pats.insert(id, ctor);
        }
        let problems = self.out.problems.len();
        let mut inner = |pat: &PatId| grow(|| self.pat(*pat, start));
        match pat {
            Pat::Wildcard | Pat::Var(_) | Pat::Literal(_) => {}
            Pat::As(_, pat) | Pat::Annotated(pat, _) => inner(pat),
            Pat::Ctor(_, pats) | Pat::Tuple(pats) | Pat::List(pats) => pats.iter().for_each(inner),
            Pat::Cons(head, tail) => [head, tail].into_iter().for_each(inner),
            Pat::Record(_, fields) => {
                fields.iter().for_each(|(_, pat)| inner(pat));
                // `P { x, x }` has already been reported for its variables.
                if self.out.problems.len() == problems {
                    self.distinct(fields.iter().map(|field| field.0));
                }
            }
        }
    }

    fn distinct(&mut self, fields: impl Iterator<Item = IdentId>) {
        let mut seen = FxHashSet::default();
        for field in fields {
            let name = self.tree.idents[field];
            if !seen.insert(name) {
                self.report(Code::DuplicateName, Node::Ident(field), format!("the field `{name}` is given twice"));
            }
        }
    }

    fn fields(&mut self, fields: &[(IdentId, ExprId)]) {
        self.distinct(fields.iter().map(|field| field.0));
        fields.iter().for_each(|field| self.expr(field.1));
    }

    fn find_records(&mut self, field: IdentId) {
        self.out.records.insert(field, self.names.records_with(self.tree.idents[field]));
    }

    fn arms(&mut self, arms: &[Arm]) {
        for arm in arms {
            self.scoped(&arm.pats, |this| this.exprs(arm.guard.into_iter().chain([arm.body])));
        }
    }

    fn function(&mut self, inside: impl FnOnce(&mut Self)) {
        self.depth += 1;
        inside(self);
        self.depth -= 1;
    }

    fn let_rec(&mut self, bindings: &[Binding], body: ExprId) {
        for binding in bindings {
            let mut value = binding.value;
            while let Expr::Annotated(inner, _) = self.tree.exprs[value] {
                value = inner;
            }
            let is_function = matches!(self.tree.exprs[value], Expr::Lambda { .. } | Expr::Clauses(_));
            if !(is_function && matches!(self.tree.pats[binding.pat], Pat::Var(_))) {
                self.report(
                    Code::CyclicValue,
                    Node::Pat(binding.pat),
                    "`let rec` can only give names to functions".into(),
                );
            }
        }
        let pats: Vec<PatId> = bindings.iter().map(|binding| binding.pat).collect();
        self.scoped(&pats, |this| this.exprs(bindings.iter().map(|binding| binding.value).chain([body])));
    }

    fn exprs(&mut self, exprs: impl IntoIterator<Item = ExprId>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    fn expr(&mut self, id: ExprId) {
        grow(|| match &self.tree.exprs[id] {
            Expr::Literal(_) | Expr::Hole(_) | Expr::Operator(_) | Expr::ConsFunction => {}
            Expr::Var(path) => {
                let meaning = self.variable(id, *path);
                self.mean(id, meaning);
            }
            expr @ (Expr::Ctor(path) | Expr::Record { ctor: path, .. }) => {
                let ctor = self.found(self.names.ctor(*path), What::Constructor, *path, Node::Expr(id));
                self.mean(id, ctor.map(Meaning::Ctor));
                if let Expr::Record { fields, .. } = expr {
                    self.fields(fields);
                }
            }
            Expr::Call { callee, args, piped } => {
                let (after, before) = args.split_at(args.len() - usize::from(*piped));
                self.exprs(before.iter().chain([callee]).chain(after).copied());
            }
            Expr::And(a, b) | Expr::Or(a, b) | Expr::Cons(a, b) | Expr::Sequence(a, b) => self.exprs([*a, *b]),
            Expr::Tuple(parts) | Expr::List(parts) => self.exprs(parts.iter().copied()),
            Expr::Update { record, fields } => {
                self.expr(*record);
                fields.iter().take(1).for_each(|field| self.find_records(field.0));
                self.fields(fields);
            }
            Expr::Field(record, field) => {
                self.expr(*record);
                self.find_records(*field);
            }
            Expr::Annotated(inner, _) => self.expr(*inner),
            Expr::Lambda { params, body } => self.function(|this| this.scoped(params, |this| this.expr(*body))),
            Expr::Clauses(arms) => self.function(|this| this.arms(arms)),
            Expr::Case { scrutinee, arms } => {
                self.expr(*scrutinee);
                self.arms(arms);
            }
            Expr::If { condition, then, otherwise } => self.exprs([*condition, *then].into_iter().chain(*otherwise)),
            Expr::Let { binding, body } => {
                let outer = self.defining.len();
                if let (Pat::Var(name), Expr::Lambda { .. } | Expr::Clauses(_)) =
                    (&self.tree.pats[binding.pat], &self.tree.exprs[binding.value])
                {
                    self.defining.push(*name);
                }
                self.expr(binding.value);
                self.defining.truncate(outer);
                self.scoped(&[binding.pat], |this| this.expr(*body));
            }
            Expr::LetRec { bindings, body } => self.let_rec(bindings, *body),
            Expr::Rec { name, body } => {
                self.recursive.insert(*name, self.depth);
                self.scoped(&[*name], |this| this.expr(*body));
            }
        })
    }
}
