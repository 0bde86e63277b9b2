//! Erases one checked definition to the open form of the core.

mod decision;
mod expr;
mod matching;
mod primitives;

use gadt_runtime::{Ctor, CtorDescription, Description, Family};
use gadt_syntax::{Db, Deep, DefId, Expr, ExprId, Key, Operator, PatId, Tree, Written, body};
use gadt_types::{Class, CtorId, Head, Inference, Resolution, constructors, infer, resolution};
use rustc_hash::FxHashMap;

use crate::ir::*;
use crate::table::Table;

/// The definition must have no errors.
pub fn core(db: &dyn Db, def: DefId) -> &Procedure {
    #[salsa::tracked]
    fn core<'db>(db: &'db dyn Db, key: Key<'db>) -> Procedure {
        let def = key.id(db);
        let name = Atom::Global(Symbol { def, index: 0 });
        let Written::Present(body) = body(db, def) else { return primitives::as_procedure(db, def, name) };
        let inference = infer(db, def);
        assert!(inference.is_complete, "`{}` is lowered although it, or something it uses, has an error", def.name);
        let mut builder = Builder {
            db,
            def,
            tree: &body.tree,
            names: resolution(db, def),
            inference,
            table: Table::default(),
            locals: FxHashMap::default(),
        };
        let function = if builder.is_function(body.root) {
            builder.function(name, body.root)
        } else {
            Function::new(name, Vars::new(), builder.block(body.root, Exit::Return))
        };
        builder.table.finish(function)
    }
    core(db, Key::of(db, def))
}

/// Whether a definition uses `++` on lists.
pub(crate) fn joins_lists(db: &dyn Db, def: DefId) -> bool {
    #[salsa::tracked(returns(copy))]
    fn joins_lists<'db>(db: &'db dyn Db, key: Key<'db>) -> bool {
        let Written::Present(body) = body(db, key.id(db)) else { return false };
        let mut appends = body.tree.exprs.iter().filter(|(_, expr)| **expr == Expr::Operator(Operator::Append));
        appends.any(|(id, _)| infer(db, key.id(db)).expr_class(id) == Class::List)
    }
    joins_lists(db, Key::of(db, def))
}

fn run_time_ctor(db: &dyn Db, id: CtorId) -> Ctor {
    #[salsa::tracked(returns(copy))]
    fn first_ctor<'db>(db: &'db dyn Db, key: Key<'db>) -> Ctor {
        let def = key.id(db);
        let describe = |ctor: &gadt_types::Constructor| CtorDescription {
            name: ctor.name.to_string(),
            arity: ctor.arity as u32,
            fields: ctor.fields.iter().map(|field| field.to_string()).collect(),
        };
        let ctors = constructors(db, Head::Data(def)).unwrap_or_default().iter().map(describe).collect();
        Family::register(Description { origin: def.file.origin(db).into(), name: def.name.to_string(), ctors }).ctor(0)
    }
    let first = match id.family {
        Head::Data(def) => first_ctor(db, Key::of(db, def)),
        Head::Sum => Ctor::inl(),
        _ => Ctor::nil(),
    };
    first.family.ctor(id.index as usize)
}

fn kind_of(class: Class) -> Kind {
    match class {
        Class::Int | Class::Enumeration => Kind::Scalar,
        Class::Float => Kind::Float,
        Class::String | Class::List | Class::Constructed | Class::Other => Kind::Any,
    }
}

/// Where the value of an expression goes.
#[derive(Clone, Copy)]
enum Exit {
    Return,
    Jump(Label),
}

#[derive(Clone, Copy)]
enum Local {
    Value(Atom),
    /// The variable of a `rec` over data, read from a reference that is set once the data is built.
    Knot(Atom),
}

struct Builder<'db> {
    db: &'db dyn Db,
    def: DefId,
    tree: &'db Tree,
    names: &'db Resolution,
    inference: &'db Inference,
    table: Table,
    locals: FxHashMap<PatId, Local>,
}

/// A block that is being written from the top. Code that follows a branching expression is the body of its join point.
#[derive(Default)]
struct Code {
    stmts: Vec<Stmt>,
    /// For each join point still open: what came before it, its label and parameter, and the branching code.
    open: Vec<(Vec<Stmt>, Label, Var, Block)>,
}

impl Code {
    fn continue_at(&mut self, label: Label, result: Var, branching: Block) {
        self.open.push((std::mem::take(&mut self.stmts), label, result, branching));
    }

    fn finish(self, end: End) -> Block {
        let close = |rest: Block, (mut stmts, label, result, branching): (Vec<Stmt>, Label, Var, Block)| {
            stmts.push(Stmt::Join(Join { label, params: [result][..].into(), body: Deep::new(rest), is_loop: false }));
            stmts.extend(branching.stmts);
            Block { stmts, end: branching.end }
        };
        self.open.into_iter().rev().fold(Block { stmts: self.stmts, end }, close)
    }
}

impl Builder<'_> {
    fn site(&self, expr: ExprId) -> Site {
        Site { def: self.def, expr }
    }

    fn is_function(&self, expr: ExprId) -> bool {
        matches!(self.tree.exprs[expr], Expr::Lambda { .. } | Expr::Clauses(_))
    }

    fn emit(&mut self, code: &mut Code, kind: Kind, op: Op) -> Atom {
        let var = self.table.var(kind);
        code.stmts.push(Stmt::Let(var, op));
        Atom::Var(var)
    }

    fn prim(&mut self, code: &mut Code, prim: Prim, args: &[Atom], site: Site) -> Atom {
        self.emit(code, prim.kinds().1, Op::Prim(prim, args.into(), site))
    }
}
