//! Finds the free variables of each local function, and which functions are used as values.
//!
//! A variable is free in a function if it is mentioned inside and bound at a lesser depth. What is free in an inner
//! function counts as a mention in the one around it, which must have it at hand to build the closure. In
//! `\a -> \b -> \c -> a + c`, `a` is free in `\c`, and so in `\b` too.

use gadt_syntax::grow;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::*;

/// How many free variables all the functions may have together: a fixed number, and some for each operand.
const BASE_BUDGET: usize = 1000;
const BUDGET_PER_OPERAND: usize = 2;

#[derive(Default)]
struct Budget {
    left: usize,
    is_spent: bool,
}

#[derive(Default)]
pub(super) struct Captures {
    /// For each group, under its first function's name, in order of variable. The group's own names are left out.
    pub free: FxHashMap<Var, Vec<Var>>,
    /// The functions that have a use other than a call with exactly their parameters.
    pub escaping: FxHashSet<Var>,
    arities: FxHashMap<Var, usize>,
    /// How many functions surround each variable's binding.
    depths: FxHashMap<Var, usize>,
    /// The free variables so far of each function that surrounds the code.
    open: Vec<Vec<Var>>,
    budget: Budget,
}

impl Captures {
    pub fn of(function: &Function) -> Captures {
        Captures::within(usize::MAX / 2, function)
    }

    /// `None` if closures would copy out of proportion to the code. It takes no longer than that to find out.
    pub fn if_few(function: &Function) -> Option<Captures> {
        Some(Captures::within(BASE_BUDGET, function)).filter(|captures| !captures.budget.is_spent)
    }

    fn within(budget: usize, function: &Function) -> Captures {
        let mut captures = Captures { budget: Budget { left: budget, is_spent: false }, ..Captures::default() };
        captures.block(&function.body);
        captures
    }

    fn bind(&mut self, vars: &[Var]) {
        if !self.open.is_empty() {
            self.depths.extend(vars.iter().map(|&var| (var, self.open.len())));
        }
    }

    fn mention(&mut self, atom: Atom) {
        let depth = self.open.len();
        if let (Atom::Var(var), Some(free)) = (atom, self.open.last_mut())
            && self.depths.get(&var).is_none_or(|&bound| bound < depth)
        {
            free.push(var);
        }
    }

    fn operand(&mut self, atom: Atom) {
        self.budget.left += BUDGET_PER_OPERAND;
        self.escaping.extend(atom.var().filter(|var| self.arities.contains_key(var)));
        self.mention(atom);
    }

    fn call(&mut self, call: &Call) {
        match call.callee {
            Callee::Value(callee @ Atom::Var(var)) if self.arities.get(&var) == Some(&call.args.len()) => {
                self.budget.left += BUDGET_PER_OPERAND;
                self.mention(callee);
                call.args.iter().for_each(|&arg| self.operand(arg));
            }
            _ => call.each_atom(|atom| self.operand(atom)),
        }
    }

    fn group(&mut self, group: &[Function]) {
        let names: Vars = group.iter().map(Function::var).collect();
        self.arities.extend(group.iter().map(|function| (function.var(), function.params.len())));
        // Inside the group its names are not free. Outside, they are bound one level further out.
        self.open.push(Vec::new());
        self.bind(&names);
        for function in group {
            self.bind(&function.params);
            grow(|| self.block(&function.body));
        }
        let mut free = self.open.pop().unwrap_or_default();
        self.depths.extend(names.iter().map(|&name| (name, self.open.len())));
        free.sort();
        free.dedup();
        let Some(left) = self.budget.left.checked_sub(free.len()) else { return self.budget.is_spent = true };
        self.budget.left = left;
        free.iter().for_each(|&var| self.mention(Atom::Var(var)));
        self.free.insert(names[0], free);
    }

    fn block(&mut self, block: &Block) {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let(var, op) => {
                    op.atoms().iter().for_each(|&atom| self.operand(atom));
                    self.bind(&[*var]);
                }
                Stmt::Call(results, call) => {
                    self.call(call);
                    self.bind(results);
                }
                Stmt::Functions(group) => self.group(group),
                Stmt::Join(join) => {
                    self.bind(&join.params);
                    grow(|| self.block(&join.body));
                }
            }
        }
        match &block.end {
            End::Call(call) => self.call(call),
            end => end.each_atom(|atom| self.operand(atom)),
        }
        if let End::Switch(switch) = &block.end {
            switch.branches().for_each(|branch| grow(|| self.block(branch)));
        }
    }
}
