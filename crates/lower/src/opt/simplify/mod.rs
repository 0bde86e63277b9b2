//! The simplifier: inlining, constant folding, known constructors, repeated work and dead code, in one pass.
//!
//! It reads a block from the top, and keeps what it has learnt of each variable. Local functions and join points are not
//! simplified where they stand, but put aside: a use may then move or copy the body to where its arguments are known.
//! When the block ends, the pass goes back over what it wrote, drops whatever nothing uses, and simplifies the bodies
//! that are still needed. Every variable is bound once, so moving code needs no renaming; copying does.
//!
//! In `let f = \x -> (x, 1) in fst (f y)`, `f` is put aside, and moved into its one call. The pair is built and
//! remembered, `fst` is copied in, and its load is answered with `y`. On the way back the pair is found unused.

mod branches;
mod calls;
mod facts;
mod fold;
mod uses;

use gadt_syntax::{Deep, grow};
use rustc_hash::FxHashMap;

pub(super) use calls::{LARGEST_INLINED, LARGEST_SPECIALISED, SMALL};

use super::Optimiser;
use crate::ir::*;
use facts::{Facts, Mark};
use uses::Uses;

/// In statements.
const LONGEST_RESERVED: usize = 64;

/// Tells whether another run could do more.
pub(super) fn run(opt: &mut Optimiser, unit: &mut Block) -> bool {
    Simplifier::new(opt, true).run(unit)
}

/// Simplifies a function that has been exported, without looking at any other.
pub(crate) fn tidy(opt: &mut Optimiser, function: &mut Function) {
    for _ in 0..2 {
        let mut simplifier = Simplifier::new(opt, false);
        simplifier.results = function.results.clone();
        if !simplifier.run(&mut function.body) {
            break;
        }
    }
}

/// The code that is still to be read, with its next statement last.
struct Work {
    stmts: Vec<Stmt>,
    end: End,
}

impl From<Block> for Work {
    fn from(mut block: Block) -> Work {
        block.stmts.reverse();
        Work { stmts: block.stmts, end: block.end }
    }
}

impl Work {
    fn take(&mut self) -> Work {
        std::mem::replace(self, Work { stmts: Vec::new(), end: End::Unreachable })
    }
}

/// What has been written. Functions and join points hold only their place, and what was known there.
enum Written {
    Stmt(Stmt),
    Functions(Vars, Mark),
    Join(Label, Mark),
}

struct PendingJoin {
    params: Vars,
    body: Work,
    is_loop: bool,
}

struct Simplifier<'a, 'db> {
    opt: &'a mut Optimiser<'db>,
    /// Whether symbols may be looked up. After export, some of them are the unit's own.
    sees_symbols: bool,
    uses: Uses,
    facts: Facts,
    functions: FxHashMap<Var, Function>,
    local_results: FxHashMap<Var, Kinds>,
    joins: FxHashMap<Label, PendingJoin>,
    /// The results of the function being simplified.
    results: Kinds,
    /// Whether the code may run many times. Only that of a constant, outside its loops, does not.
    repeated: bool,
    again: bool,
}

impl<'a, 'db> Simplifier<'a, 'db> {
    fn new(opt: &'a mut Optimiser<'db>, sees_symbols: bool) -> Self {
        let (functions, local_results, joins, results) = Default::default();
        let (uses, facts) = (Uses::default(), Facts::default());
        Simplifier {
            opt,
            sees_symbols,
            uses,
            facts,
            functions,
            local_results,
            joins,
            results,
            repeated: true,
            again: false,
        }
    }

    fn run(mut self, block: &mut Block) -> bool {
        self.uses.count(&self.opt.table, block);
        self.nested(block);
        self.again
    }

    fn nested(&mut self, block: &mut Block) {
        grow(|| *block = self.block(block.take().into()));
    }

    fn block(&mut self, mut work: Work) -> Block {
        // An inlined call may hand all the rest to a join point, so room for a long block would be taken at every level.
        let room = if work.stmts.len() <= LONGEST_RESERVED { work.stmts.len() } else { 0 };
        let (mark, mut written) = (self.facts.mark(), Vec::with_capacity(room));
        let end = loop {
            match work.stmts.pop() {
                Some(stmt) => self.stmt(stmt, &mut work, &mut written),
                None => {
                    let mut end = work.take().end;
                    end.each_atom_mut(|atom| *atom = self.uses.resolve(*atom));
                    if let Some(end) = self.end(end, &mut work, &mut written) {
                        break end;
                    }
                }
            }
        };
        let block = self.close(written, end);
        self.facts.undo(mark);
        block
    }

    /// Like the other steps that do not recurse, it is kept out of line: a chain of `else if` has a frame of
    /// [`Simplifier::block`] for each link.
    #[inline(never)]
    fn stmt(&mut self, mut stmt: Stmt, work: &mut Work, written: &mut Vec<Written>) {
        stmt.each_atom_mut(|atom| *atom = self.uses.resolve(*atom));
        match stmt {
            Stmt::Let(var, op) => self.define(var, op, work, written),
            Stmt::Call(results, call) => _ = self.call(Some(results), call, work, written),
            Stmt::Functions(group) => {
                written.push(Written::Functions(group.iter().map(Function::var).collect(), self.facts.mark()));
                for function in group {
                    self.uses.define_function(&function);
                    self.local_results.insert(function.var(), function.results.clone());
                    self.functions.insert(function.var(), function);
                }
            }
            Stmt::Join(join) => {
                let is_loop = join.is_loop && self.uses.loops(join.label);
                self.put_aside(
                    join.label,
                    PendingJoin { params: join.params, body: join.body.into_inner().into(), is_loop },
                    written,
                );
            }
        }
    }

    /// Gives the block's end, or `None` after putting more into `work`.
    fn end(&mut self, end: End, work: &mut Work, written: &mut Vec<Written>) -> Option<End> {
        match end {
            End::Call(call) => self.call(None, call, work, written),
            End::Jump(label, args) => self.jump(label, args, work, written),
            End::Switch(switch) => self.switch(switch, work),
            End::Return(results) => Some(self.returning(results, written)),
            End::Unreachable => Some(End::Unreachable),
        }
    }

    /// A call whose results are returned as they are is a tail call.
    #[inline(never)]
    fn returning(&mut self, results: Atoms, written: &mut Vec<Written>) -> End {
        if let Some(Written::Stmt(Stmt::Call(vars, call))) = written.last()
            && vars.iter().map(|&var| Atom::Var(var)).eq(results.iter().copied())
            && self.results_of(call) == self.results
            && let Some(Written::Stmt(Stmt::Call(_, call))) = written.pop()
        {
            self.again = true;
            return End::Call(call);
        }
        End::Return(results)
    }

    /// Replaces a variable by a value from now on.
    fn bind(&mut self, var: Var, value: Atom, written: &[Written]) {
        // What is known of the variable holds of the value too, but only where it was bound. That is here, if at once.
        // After export a variable may be bound in several procedures, so its kind must stay.
        if let (Atom::Var(source), Some(Written::Stmt(last)), true) = (value, written.last(), self.sees_symbols)
            && self.opt.table.kinds[source.index()] == Kind::Any
            && match last {
                Stmt::Let(bound, _) => *bound == source,
                Stmt::Call(results, _) => results.contains(&source),
                _ => false,
            }
        {
            self.opt.table.kinds[source.index()] = self.opt.table.kinds[var.index()];
        }
        self.uses.replace(var, value);
    }

    fn fresh(&mut self, kind: Kind, uses: u32) -> Var {
        let var = self.opt.table.var(kind);
        self.uses.introduce(&self.opt.table, var, uses);
        var
    }

    /// Goes back over what was written, and keeps what is needed.
    #[inline(never)]
    fn close(&mut self, written: Vec<Written>, end: End) -> Block {
        self.uses.keep_end(&end);
        let mut stmts = Vec::with_capacity(written.len());
        for entry in written.into_iter().rev() {
            let stmt = match entry {
                Written::Stmt(Stmt::Let(var, op)) if self.uses.kept(var) == 0 && op.is_removable() => None,
                Written::Stmt(stmt) => Some(stmt),
                Written::Functions(names, mark) => self.close_functions(&names, mark),
                Written::Join(label, mark) => self.close_join(label, mark),
            };
            stmts.extend(stmt.inspect(|stmt| self.uses.keep_stmt(stmt)));
        }
        stmts.reverse();
        Block { stmts, end }
    }

    #[inline(never)]
    fn close_functions(&mut self, names: &[Var], mark: Mark) -> Option<Stmt> {
        let mut group: Vec<Function> = names.iter().filter_map(|name| self.functions.remove(name)).collect();
        if names.iter().all(|&name| self.uses.kept(name) == 0) {
            return None;
        }
        self.again |= names.iter().any(|&name| self.uses.could_be_moved(name));
        self.facts.undo(mark);
        for function in &mut group {
            let outer = (
                std::mem::replace(&mut self.results, function.results.clone()),
                self.repeated,
                self.facts.enter_function(),
            );
            self.repeated = !function.params.is_empty();
            self.nested(&mut function.body);
            (self.results, self.repeated) = (outer.0, outer.1);
            self.facts.leave_function(outer.2);
        }
        Some(Stmt::Functions(group))
    }

    fn close_join(&mut self, label: Label, mark: Mark) -> Option<Stmt> {
        let entries = self.uses.kept_jumps(label);
        let join = self.joins.remove(&label).filter(|_| entries > 0)?;
        self.facts.undo(mark);
        let outer = self.repeated;
        self.repeated |= join.is_loop;
        let body = Deep::new(grow(|| self.block(join.body)));
        self.repeated = outer;
        let is_loop = self.uses.kept_jumps(label) > entries;
        self.again |=
            !is_loop && (entries == 1 || (body.stmts.is_empty() && !matches!(body.end, End::Switch(_) | End::Call(_))));
        Some(Stmt::Join(Join { label, params: join.params, body, is_loop }))
    }
}
