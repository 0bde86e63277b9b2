//! What is known of values at one point in the code.

use rustc_hash::FxHashMap;

use crate::ir::*;

#[derive(Clone, Copy)]
pub(super) struct Mark(usize);

enum Undo {
    Case(Var),
    Available(Op, Option<(Var, u32)>),
}

#[derive(Default)]
pub(super) struct Facts {
    /// How a variable was computed. That holds wherever it is in scope.
    definitions: FxHashMap<Var, Op>,
    /// What a switch on the way here found.
    cases: FxHashMap<Var, Case>,
    /// Results that can be used again, with each the function that it was computed in.
    available: FxHashMap<Op, (Var, u32)>,
    function: u32,
    functions_seen: u32,
    trail: Vec<Undo>,
    /// Stands for every site, so that operations compare equal wherever they are written.
    any_site: Option<Site>,
}

impl Facts {
    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    pub fn undo(&mut self, mark: Mark) {
        for change in self.trail.drain(mark.0..).rev() {
            match change {
                Undo::Case(var) => _ = self.cases.remove(&var),
                Undo::Available(op, None) => _ = self.available.remove(&op),
                Undo::Available(op, Some(earlier)) => _ = self.available.insert(op, earlier),
            }
        }
    }

    /// A result from outside a function is not used again inside, where it would have to be captured.
    pub fn enter_function(&mut self) -> u32 {
        self.functions_seen += 1;
        std::mem::replace(&mut self.function, self.functions_seen)
    }

    pub fn leave_function(&mut self, outer: u32) {
        self.function = outer;
    }

    pub fn define(&mut self, var: Var, op: Op) {
        self.definitions.insert(var, op);
    }

    pub fn definition(&self, atom: Atom) -> Option<&Op> {
        self.definitions.get(&atom.var()?)
    }

    pub fn prim(&self, atom: Atom) -> Option<(Prim, &[Atom])> {
        if let Op::Prim(prim, args, _) = self.definition(atom)? { Some((*prim, args)) } else { None }
    }

    pub fn learn(&mut self, on: Atom, case: Case) {
        if let Atom::Var(var) = on
            && self.cases.insert(var, case).is_none()
        {
            self.trail.push(Undo::Case(var));
        }
    }

    pub fn case(&self, atom: Atom) -> Option<Case> {
        self.cases.get(&atom.var()?).copied()
    }

    fn key(&mut self, op: &Op) -> Op {
        let mut key = op.clone();
        if let Op::Prim(.., site) | Op::Constant(_, site) = &mut key {
            *site = *self.any_site.get_or_insert(*site);
        }
        key
    }

    /// An earlier variable with this value, if there is one that `suits`. Otherwise `var` is that from now on.
    pub fn reuse(&mut self, op: &Op, var: Var, suits: impl Fn(&Self, Var) -> bool) -> Option<Var> {
        let key = self.key(op);
        if let Some(&(earlier, function)) = self.available.get(&key)
            && function == self.function
            && suits(self, earlier)
        {
            return Some(earlier);
        }
        let earlier = self.available.insert(key.clone(), (var, self.function));
        self.trail.push(Undo::Available(key, earlier));
        None
    }
}
