//! Closure conversion: each local function becomes a procedure, and is given its free variables in one of three ways.
//!
//! | A function that | Takes after its arguments |
//! | --- | --- |
//! | is only ever called | its free variables themselves |
//! | is used as a value, or has many | its closure, which holds them; one that holds nothing is static |
//! | has very many, but cannot be a closure | a tuple of them |
//!
//! To call a local function is to need those extra operands, so they stand for it among the free variables of its
//! callers. In `let f x = x + a in \y -> f y`, `f` becomes `f(x, a)`, and the closure of the `\` holds `a`.
//!
//! On the way, a constructor whose fields are all static becomes static too.

use gadt_runtime::Ctor;
use gadt_syntax::grow;
use rustc_hash::{FxHashMap, FxHashSet};

use super::captures::Captures;
use super::{Convention, Flattener, Pending, links};
use crate::ir::*;
use crate::visit::atoms_of;

/// A function with more free variables gets a closure even if it is only called, when it can.
const MOST_LIFTED: usize = 10;
/// When it cannot, it is passed this many one by one.
const MOST_PASSED: usize = 64;

/// How a local function is called: `extra` goes after its arguments.
struct Entry {
    symbol: Symbol,
    arity: usize,
    extra: Vars,
}

#[derive(Default)]
struct Scope {
    captures: Captures,
    entries: FxHashMap<Var, Entry>,
    statics: FxHashMap<Var, Atom>,
}

impl Scope {
    /// What the group with this first function needs from the code around it.
    fn captured(&mut self, first: Var) -> Vec<Var> {
        let mut captured = Vec::new();
        for var in self.captures.free.remove(&first).into_iter().flatten().filter(|var| !self.statics.contains_key(var))
        {
            captured.extend_from_slice(self.entries.get(&var).map_or(&[var][..], |entry| &entry.extra));
        }
        captured.sort();
        captured.dedup();
        captured
    }
}

impl Flattener<'_> {
    /// Converts a closed function, and all those inside it.
    pub(super) fn convert(&mut self, symbol: Symbol, mut function: Function) {
        self.wrap_local_functions(&mut function.body);
        let captures = Captures::if_few(&function).unwrap_or_else(|| {
            links::run(&mut self.opt.table, &mut function);
            Captures::of(&function)
        });
        let mut scope = Scope { captures, ..Scope::default() };
        self.block(&mut scope, &mut function.body);
        self.pending.push((symbol, Pending::Procedure(Function { name: Atom::Global(symbol), ..function })));
    }

    fn operand(&mut self, scope: &Scope, atom: &mut Atom) {
        *atom = atom.var().and_then(|var| scope.statics.get(&var).copied()).unwrap_or_else(|| self.as_value(*atom));
    }

    fn block(&mut self, scope: &mut Scope, block: &mut Block) {
        for mut stmt in std::mem::take(&mut block.stmts) {
            match &mut stmt {
                Stmt::Let(var, op) => {
                    op.atoms_mut().iter_mut().for_each(|atom| self.operand(scope, atom));
                    if let Op::Construct(ctor, fields) = op
                        && fields.iter().all(|field| field.var().is_none())
                    {
                        let symbol = self.new_symbol();
                        scope.statics.insert(*var, Atom::Global(symbol));
                        self.pending.push((symbol, Pending::Static(*ctor, std::mem::take(fields))));
                        continue;
                    }
                }
                Stmt::Call(_, call) => self.call(scope, call, &mut block.stmts),
                Stmt::Functions(group) => {
                    grow(|| self.group(scope, std::mem::take(group), &mut block.stmts));
                    continue;
                }
                Stmt::Join(join) => grow(|| self.block(scope, &mut join.body)),
            }
            block.stmts.push(stmt);
        }
        match &mut block.end {
            End::Call(call) => self.call(scope, call, &mut block.stmts),
            end => end.each_atom_mut(|atom| self.operand(scope, atom)),
        }
        if let End::Switch(switch) = &mut block.end {
            switch.branches_mut().for_each(|branch| grow(|| self.block(scope, branch)));
        }
    }

    /// `stmts` is what comes before the call.
    fn call(&mut self, scope: &Scope, call: &mut Call, stmts: &mut Vec<Stmt>) {
        call.args.iter_mut().for_each(|atom| self.operand(scope, atom));
        let Callee::Value(mut callee) = call.callee else { return };
        match callee {
            Atom::Var(var)
                if let Some(entry) = scope.entries.get(&var).filter(|entry| entry.arity == call.args.len()) =>
            {
                call.args.extend(atoms_of(&entry.extra));
                call.callee = Callee::Direct(entry.symbol);
            }
            Atom::Global(symbol) if self.convention(symbol).is_some_and(|it| it.params.len() == call.args.len()) => {
                call.callee = Callee::Direct(symbol);
            }
            _ => {
                self.operand(scope, &mut callee);
                while call.args.len() > MAX_CLOSURE_ARITY {
                    let (rest, first) = (self.opt.table.var(Kind::Any), call.args.drain(..MAX_CLOSURE_ARITY).collect());
                    stmts.push(Stmt::Call([rest][..].into(), Call::new(callee, first, call.site)));
                    callee = Atom::Var(rest);
                }
                call.callee = Callee::Value(callee);
            }
        }
    }

    fn group(&mut self, scope: &mut Scope, mut group: Vec<Function>, stmts: &mut Vec<Stmt>) {
        let first = group[0].var();
        let captured = scope.captured(first);
        let could_be_closure = group.len() == 1 && group[0].suits_a_closure();
        let is_closure = scope.captures.escaping.contains(&first) || (could_be_closure && captured.len() > MOST_LIFTED);
        let tuple = (!is_closure && captured.len() > MOST_PASSED)
            .then(|| (self.opt.table.var(Kind::Any), Ctor::tuple(captured.len())));
        let extra: Vars = match tuple {
            Some((name, ctor)) => {
                stmts.push(Stmt::Let(name, Op::Construct(ctor, atoms_of(&captured))));
                [name][..].into()
            }
            None if is_closure && !captured.is_empty() => [first][..].into(),
            None => captured[..].into(),
        };

        let mut prologue = Vec::new();
        for function in &mut group {
            let (symbol, arity) = (self.new_symbol(), function.params.len());
            if is_closure {
                prologue = self.closure_prologue(function, &captured);
                if captured.is_empty() {
                    scope.statics.insert(first, Atom::Global(symbol));
                } else {
                    stmts.push(Stmt::Let(first, Op::Closure(symbol, arity as u32, atoms_of(&captured))));
                }
            }
            function.params.extend(extra.iter().copied());
            self.conventions.insert(symbol, Some(Convention::of(function, &self.opt.table)));
            scope.entries.insert(function.var(), Entry { symbol, arity, extra: extra.clone() });
        }
        for mut function in group {
            let symbol = scope.entries[&function.var()].symbol;
            self.block(scope, &mut function.body);
            if let Some((name, ctor)) = tuple {
                prologue = tuple_prologue(&function.body, name, ctor, &captured);
            }
            function.body.stmts.splice(..0, prologue.drain(..));
            self.pending.push((symbol, Pending::Procedure(Function { name: Atom::Global(symbol), ..function })));
        }
    }

    /// Loads what a closure holds. An unknown caller passes only words, so this also replaces each float parameter.
    fn closure_prologue(&mut self, function: &mut Function, captured: &[Var]) -> Vec<Stmt> {
        let load = |(&var, at)| Stmt::Let(var, Op::Captured(function.name, at));
        let mut prologue: Vec<Stmt> = captured.iter().zip(0..).map(load).collect();
        for param in &mut function.params {
            if self.opt.table.kinds[param.index()] == Kind::Float {
                let word = self.opt.table.var(Kind::Any);
                prologue.push(Stmt::Let(std::mem::replace(param, word), Op::Copy(Atom::Var(word))));
            }
        }
        prologue
    }
}

/// Loads those of a group's free variables, which are in order, that one member uses.
fn tuple_prologue(body: &Block, tuple: Var, ctor: Ctor, captured: &[Var]) -> Vec<Stmt> {
    let (mut prologue, mut seen) = (Vec::new(), FxHashSet::default());
    body.each_atom(|atom| {
        if let Some(at) = atom.var().and_then(|var| captured.binary_search(&var).ok()).filter(|&at| seen.insert(at)) {
            prologue.push(Stmt::Let(captured[at], Op::Field(Atom::Var(tuple), ctor, at as u32)));
        }
    });
    prologue
}
