//! Closure conversion. A local function that is only ever called takes its free variables as more parameters, and
//! needs no closure. One that is used as a value gets a closure, which is static if it captures nothing; so is a
//! constructor whose fields are all static.

use gadt_syntax::grow;
use rustc_hash::FxHashMap;

use super::captures::Captures;
use super::{Convention, Flattener, Pending};
use crate::ir::*;
use crate::visit::atoms_of;

/// A function with more free variables gets a closure even if it is only called, when it can.
const MOST_LIFTED: usize = 10;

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

impl Flattener<'_> {
    /// Converts a closed function, and all those inside it.
    pub(super) fn convert(&mut self, symbol: Symbol, mut function: Function) {
        self.wrap_local_functions(&mut function.body);
        let mut scope = Scope { captures: Captures::of(&function), ..Scope::default() };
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
        let free = scope
            .captures
            .free
            .remove(&first)
            .unwrap_or_default()
            .into_iter()
            .filter(|var| !scope.statics.contains_key(var));
        let mut captured: Vec<Var> =
            free.flat_map(|var| scope.entries.get(&var).map_or([var][..].into(), |it| it.extra.clone())).collect();
        captured.sort();
        captured.dedup();
        let could_be_closure =
            group.len() == 1 && group[0].params.len() <= MAX_CLOSURE_ARITY && group[0].gives_a_word();
        let is_closure = scope.captures.escaping.contains(&first) || (could_be_closure && captured.len() > MOST_LIFTED);
        let extra: Vars = if is_closure && !captured.is_empty() { [first][..].into() } else { captured[..].into() };

        let mut prologue = Vec::new();
        for function in &mut group {
            let (symbol, arity) = (self.new_symbol(), function.params.len());
            if is_closure {
                prologue
                    .extend(captured.iter().zip(0..).map(|(&var, at)| Stmt::Let(var, Op::Captured(function.name, at))));
                for param in function
                    .params
                    .iter_mut()
                    .filter(|param| self.opt.table.kinds[param.index()] == Kind::Float)
                    .collect::<Vec<_>>()
                {
                    let word = self.opt.table.var(Kind::Any);
                    prologue.push(Stmt::Let(std::mem::replace(param, word), Op::Copy(Atom::Var(word))));
                }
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
            function.body.stmts.splice(..0, prologue.drain(..));
            self.pending.push((symbol, Pending::Procedure(Function { name: Atom::Global(symbol), ..function })));
        }
    }
}
