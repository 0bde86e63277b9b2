//! Making variables and labels, and copying code under new ones.

use gadt_syntax::{Deep, grow};
use rustc_hash::FxHashMap;

use crate::ir::*;

/// The variables and labels of some code.
#[derive(Debug, Default)]
pub(crate) struct Table {
    pub kinds: Vec<Kind>,
    pub labels: u32,
}

impl Table {
    pub fn var(&mut self, kind: Kind) -> Var {
        self.kinds.push(kind);
        Var(self.kinds.len() as u32 - 1)
    }

    /// A new variable of the same kind.
    pub fn like(&mut self, var: Var) -> Var {
        self.var(self.kinds[var.index()])
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    pub fn kind(&self, atom: Atom) -> Kind {
        match atom {
            Atom::Var(var) => self.kinds[var.index()],
            Atom::Int(_) | Atom::Char(_) | Atom::Tag(_) => Kind::Scalar,
            Atom::Float(_) => Kind::Float,
            Atom::String(_) | Atom::Global(_) => Kind::Any,
        }
    }

    pub fn finish(self, function: Function) -> Procedure {
        Procedure { function, kinds: self.kinds, labels: self.labels }
    }

    /// A copy of a function under a new local name, and the statement that defines it.
    pub fn local_copy(&mut self, function: &Function) -> (Atom, Stmt) {
        let name = Atom::Var(self.var(Kind::Any));
        (name, Stmt::Functions(vec![Function { name, ..Copier::within(self).function(function) }]))
    }

    /// A closed function of this table, with a table of just its own variables.
    pub fn extract(&self, function: &Function) -> Procedure {
        let mut table = Table::default();
        let function = Copier::from_other(&mut table, &self.kinds).function(function);
        table.finish(function)
    }
}

/// Copies code, giving what it binds new names. Free variables and labels stay as they are.
pub(crate) struct Copier<'a> {
    table: &'a mut Table,
    /// The kinds of the original, if it is not from `table`.
    kinds: Option<&'a [Kind]>,
    vars: FxHashMap<Var, Var>,
    labels: FxHashMap<Label, Label>,
    /// Takes the place of every site.
    pub site: Option<Site>,
}

impl<'a> Copier<'a> {
    pub fn within(table: &'a mut Table) -> Copier<'a> {
        Copier { table, kinds: None, vars: FxHashMap::default(), labels: FxHashMap::default(), site: None }
    }

    pub fn from_other(table: &'a mut Table, kinds: &'a [Kind]) -> Copier<'a> {
        let mut copier = Copier { kinds: Some(kinds), ..Copier::within(table) };
        copier.vars.reserve(kinds.len().min(64));
        copier
    }

    fn bind(&mut self, var: Var) -> Var {
        let copy = self.table.var(self.kinds.unwrap_or(&self.table.kinds)[var.index()]);
        self.vars.insert(var, copy);
        copy
    }

    pub fn bind_all(&mut self, vars: &[Var]) -> Vars {
        vars.iter().map(|&var| self.bind(var)).collect()
    }

    fn atom(&self, atom: Atom) -> Atom {
        atom.var().and_then(|var| self.vars.get(&var)).map_or(atom, |&copy| Atom::Var(copy))
    }

    /// The function's own name is left as it is.
    pub fn function(&mut self, function: &Function) -> Function {
        let params = self.bind_all(&function.params);
        Function {
            name: self.atom(function.name),
            params,
            results: function.results.clone(),
            body: self.deep(&function.body),
        }
    }

    fn deep(&mut self, block: &Block) -> Deep<Block> {
        Deep::new(grow(|| self.block(block)))
    }

    pub fn block(&mut self, block: &Block) -> Block {
        Block { stmts: block.stmts.iter().map(|stmt| self.stmt(stmt)).collect(), end: self.end(&block.end) }
    }

    fn call(&self, call: &Call) -> Call {
        let mut call = Call { site: self.site.unwrap_or(call.site), ..call.clone() };
        call.each_atom_mut(|atom| *atom = self.atom(*atom));
        call
    }

    pub fn stmt(&mut self, stmt: &Stmt) -> Stmt {
        match stmt {
            Stmt::Let(var, op) => {
                let mut op = op.clone();
                op.atoms_mut().iter_mut().for_each(|atom| *atom = self.atom(*atom));
                if let (Op::Prim(.., site) | Op::Constant(_, site), Some(instead)) = (&mut op, self.site) {
                    *site = instead;
                }
                Stmt::Let(self.bind(*var), op)
            }
            Stmt::Call(results, call) => Stmt::Call(self.bind_all(results), self.call(call)),
            Stmt::Functions(functions) => {
                functions.iter().for_each(|function| _ = self.bind(function.var()));
                Stmt::Functions(functions.iter().map(|function| self.function(function)).collect())
            }
            Stmt::Join(join) => {
                let label = self.table.label();
                self.labels.insert(join.label, label);
                Stmt::Join(Join {
                    label,
                    params: self.bind_all(&join.params),
                    body: self.deep(&join.body),
                    is_loop: join.is_loop,
                })
            }
        }
    }

    pub fn end(&mut self, end: &End) -> End {
        let atoms = |atoms: &Atoms| atoms.iter().map(|&atom| self.atom(atom)).collect();
        match end {
            End::Return(results) => End::Return(atoms(results)),
            End::Call(call) => End::Call(self.call(call)),
            End::Jump(label, args) => End::Jump(*self.labels.get(label).unwrap_or(label), atoms(args)),
            End::Switch(switch) => End::Switch(Switch {
                on: self.atom(switch.on),
                cases: switch.cases.iter().map(|(case, block)| (*case, self.deep(block))).collect(),
                default: switch.default.as_ref().map(|block| self.deep(block)),
            }),
            End::Unreachable => End::Unreachable,
        }
    }
}
