//! Small constructors, questions and traversals that the passes and the engines share.

use gadt_runtime::Ctor;
use gadt_syntax::{Deep, grow};

use crate::ir::*;

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Label {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Atom {
    pub(crate) fn var(self) -> Option<Var> {
        if let Atom::Var(var) = self { Some(var) } else { None }
    }

    pub(crate) fn unit() -> Atom {
        Atom::Tag(Ctor::unit())
    }
}

pub(crate) fn atoms_of(vars: &[Var]) -> Atoms {
    vars.iter().map(|&var| Atom::Var(var)).collect()
}

impl Op {
    pub(crate) fn atoms(&self) -> &[Atom] {
        match self {
            Op::Copy(atom) | Op::Field(atom, ..) | Op::Captured(atom, _) => std::slice::from_ref(atom),
            Op::Prim(_, atoms, _) | Op::Construct(_, atoms) | Op::Closure(_, _, atoms) => atoms,
            Op::Constant(..) => &[],
        }
    }

    pub(crate) fn atoms_mut(&mut self) -> &mut [Atom] {
        match self {
            Op::Copy(atom) | Op::Field(atom, ..) | Op::Captured(atom, _) => std::slice::from_mut(atom),
            Op::Prim(_, atoms, _) | Op::Construct(_, atoms) | Op::Closure(_, _, atoms) => atoms,
            Op::Constant(..) => &mut [],
        }
    }
}

impl Call {
    pub(crate) fn new(function: Atom, args: Atoms, site: Site) -> Call {
        Call { callee: Callee::Value(function), args, site }
    }

    /// Whether it calls this function with exactly its parameters.
    pub(crate) fn saturates(&self, name: Atom, arity: usize) -> bool {
        self.callee == Callee::Value(name) && self.args.len() == arity
    }

    pub(crate) fn each_atom(&self, mut visit: impl FnMut(Atom)) {
        if let Callee::Value(function) = self.callee {
            visit(function);
        }
        self.args.iter().copied().for_each(visit);
    }

    pub(crate) fn each_atom_mut(&mut self, mut visit: impl FnMut(&mut Atom)) {
        if let Callee::Value(function) = &mut self.callee {
            visit(function);
        }
        self.args.iter_mut().for_each(visit);
    }
}

impl Stmt {
    /// The variables that it computes. Functions and the parameters of a join point are not among them.
    pub fn results(&self) -> &[Var] {
        match self {
            Stmt::Let(var, _) => std::slice::from_ref(var),
            Stmt::Call(results, _) => results,
            Stmt::Functions(_) | Stmt::Join(_) => &[],
        }
    }

    /// Not those of the blocks inside it.
    pub fn each_atom(&self, visit: impl FnMut(Atom)) {
        match self {
            Stmt::Let(_, op) => op.atoms().iter().copied().for_each(visit),
            Stmt::Call(_, call) => call.each_atom(visit),
            Stmt::Functions(_) | Stmt::Join(_) => {}
        }
    }

    pub(crate) fn each_atom_mut(&mut self, visit: impl FnMut(&mut Atom)) {
        match self {
            Stmt::Let(_, op) => op.atoms_mut().iter_mut().for_each(visit),
            Stmt::Call(_, call) => call.each_atom_mut(visit),
            Stmt::Functions(_) | Stmt::Join(_) => {}
        }
    }
}

impl End {
    pub(crate) fn returning(atom: Atom) -> End {
        End::Return([atom][..].into())
    }

    pub(crate) fn branch(on: Atom, then: Block, otherwise: Block) -> End {
        let case = |value, block| (Case::Ctor(Ctor::bool(value)), Deep::new(block));
        End::Switch(Switch { on, cases: vec![case(true, then), case(false, otherwise)], default: None })
    }

    /// Not those of the blocks inside it.
    pub fn each_atom(&self, mut visit: impl FnMut(Atom)) {
        match self {
            End::Return(atoms) | End::Jump(_, atoms) => atoms.iter().copied().for_each(visit),
            End::Call(call) => call.each_atom(visit),
            End::Switch(switch) => visit(switch.on),
            End::Unreachable => {}
        }
    }

    pub(crate) fn each_atom_mut(&mut self, mut visit: impl FnMut(&mut Atom)) {
        match self {
            End::Return(atoms) | End::Jump(_, atoms) => atoms.iter_mut().for_each(visit),
            End::Call(call) => call.each_atom_mut(visit),
            End::Switch(switch) => visit(&mut switch.on),
            End::Unreachable => {}
        }
    }
}

impl Switch {
    pub fn branches(&self) -> impl Iterator<Item = &Block> {
        self.cases.iter().map(|case| &case.1).chain(&self.default).map(|block| &**block)
    }

    pub(crate) fn branches_mut(&mut self) -> impl Iterator<Item = &mut Block> {
        self.cases.iter_mut().map(|case| &mut case.1).chain(&mut self.default).map(|block| &mut **block)
    }
}

impl Function {
    /// One that gives a word.
    pub(crate) fn new(name: Atom, params: Vars, body: Block) -> Function {
        Function { name, params, results: [Kind::Any][..].into(), body: Deep::new(body) }
    }

    /// The name of a local function.
    pub(crate) fn var(&self) -> Var {
        self.name.var().expect("a local function is named by a variable")
    }

    pub(crate) fn gives_a_word(&self) -> bool {
        self.results[..] == [Kind::Any]
    }

    /// Whether a local function could be the code of a closure, if it stands alone.
    pub(crate) fn suits_a_closure(&self) -> bool {
        (1..=MAX_CLOSURE_ARITY).contains(&self.params.len()) && self.gives_a_word()
    }
}

/// Whether a traversal goes into nested functions, or stays in one function's own control flow.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    Everywhere,
    OwnCode,
}

impl From<End> for Block {
    fn from(end: End) -> Block {
        Block { stmts: Vec::new(), end }
    }
}

impl Block {
    /// Whether all that it does is to be unreachable.
    pub fn is_unreachable(&self) -> bool {
        self.stmts.is_empty() && matches!(self.end, End::Unreachable)
    }

    pub(crate) fn take(&mut self) -> Block {
        std::mem::replace(self, End::Unreachable.into())
    }

    /// Visits this block and then those inside it, in the order written.
    pub(crate) fn walk<'a>(&'a self, reach: Reach, visit: &mut impl FnMut(&'a Block)) {
        visit(self);
        for stmt in &self.stmts {
            match stmt {
                Stmt::Functions(functions) if reach == Reach::Everywhere => {
                    functions.iter().for_each(|function| grow(|| function.body.walk(reach, visit)));
                }
                Stmt::Join(join) => grow(|| join.body.walk(reach, visit)),
                _ => {}
            }
        }
        if let End::Switch(switch) = &self.end {
            switch.branches().for_each(|branch| grow(|| branch.walk(reach, visit)));
        }
    }

    /// Visits the blocks inside this one and then this one, so that what `visit` adds is not visited.
    pub(crate) fn walk_mut(&mut self, reach: Reach, visit: &mut impl FnMut(&mut Block)) {
        for stmt in &mut self.stmts {
            match stmt {
                Stmt::Functions(functions) if reach == Reach::Everywhere => {
                    functions.iter_mut().for_each(|function| grow(|| function.body.walk_mut(reach, visit)));
                }
                Stmt::Join(join) => grow(|| join.body.walk_mut(reach, visit)),
                _ => {}
            }
        }
        if let End::Switch(switch) = &mut self.end {
            switch.branches_mut().for_each(|branch| grow(|| branch.walk_mut(reach, visit)));
        }
        visit(self);
    }

    /// Every operand, at any depth.
    pub(crate) fn each_atom(&self, mut visit: impl FnMut(Atom)) {
        self.walk(Reach::Everywhere, &mut |block| {
            block.stmts.iter().for_each(|stmt| stmt.each_atom(&mut visit));
            block.end.each_atom(&mut visit);
        });
    }

    pub(crate) fn each_atom_mut(&mut self, mut visit: impl FnMut(&mut Atom)) {
        self.walk_mut(Reach::Everywhere, &mut |block| {
            block.stmts.iter_mut().for_each(|stmt| stmt.each_atom_mut(&mut visit));
            block.end.each_atom_mut(&mut visit);
        });
    }

    /// The calls in this block alone, the tail call too.
    pub(crate) fn calls(&self) -> impl Iterator<Item = &Call> {
        let inner = self.stmts.iter().filter_map(|stmt| if let Stmt::Call(_, call) = stmt { Some(call) } else { None });
        inner.chain(if let End::Call(call) = &self.end { Some(call) } else { None })
    }

    pub(crate) fn calls_mut(&mut self) -> impl Iterator<Item = &mut Call> {
        let inner =
            self.stmts.iter_mut().filter_map(|stmt| if let Stmt::Call(_, call) = stmt { Some(call) } else { None });
        inner.chain(if let End::Call(call) = &mut self.end { Some(call) } else { None })
    }
}
