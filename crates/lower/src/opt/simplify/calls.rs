//! Calls of known functions: matching their arity, and inlining.

use super::{PendingJoin, Simplifier, Work, Written};
use crate::ir::*;
use crate::passes::Pass;
use crate::table::Copier;
use crate::unit::KnownFunction;
use crate::visit::{Reach, atoms_of};

/// About the size of a call, so always inlined.
const TINY: usize = 8;
/// Inlined in code that may run many times.
pub(in crate::opt) const SMALL: usize = 30;
/// Inlined there if an argument is a known constructor or a float.
pub(in crate::opt) const LARGEST_INLINED: usize = 60;
/// Inlined for the sake of an argument that is a known function.
pub(in crate::opt) const LARGEST_SPECIALISED: usize = 600;

impl<'db> Simplifier<'_, 'db> {
    fn known_function(&mut self, atom: Atom) -> Option<&'db KnownFunction> {
        if self.sees_symbols { self.opt.known_function(atom) } else { None }
    }

    fn arity(&mut self, atom: Atom) -> Option<usize> {
        if let Atom::Var(var) = atom { self.uses.arity(var) } else { Some(self.known_function(atom)?.params.len()) }
    }

    /// Empty if they are not known.
    pub(super) fn results_of(&mut self, call: &Call) -> Kinds {
        match call.callee {
            Callee::Value(Atom::Var(var)) if self.uses.arity(var).is_some() => self.local_results[&var].clone(),
            Callee::Value(atom @ Atom::Global(_)) => {
                self.known_function(atom).map(|it| it.results.clone()).unwrap_or_default()
            }
            Callee::Value(_) => [Kind::Any][..].into(),
            Callee::Direct(_) => Kinds::new(),
        }
    }

    /// `results` is `None` for a tail call, and then this gives the block's end unless it has put more into `work`.
    pub(super) fn call(
        &mut self,
        results: Option<Vars>,
        mut call: Call,
        work: &mut Work,
        written: &mut Vec<Written>,
    ) -> Option<End> {
        if let Callee::Value(callee) = call.callee
            && let Some(arity) = self.arity(callee)
        {
            if call.args.len() != arity {
                self.match_arity(results, call, arity, work);
                return None;
            }
            if let Some(function) = self.body_to_inline(callee, &call) {
                for (&param, arg) in function.params.iter().zip(std::mem::take(&mut call.args)) {
                    self.uses.remove(arg);
                    self.bind(param, arg, written);
                }
                self.inline(function.body.into_inner(), results, work, written);
                return None;
            }
            self.opt.called.extend(callee.var());
        }
        let Some(results) = results else { return Some(End::Call(call)) };
        written.push(Written::Stmt(Stmt::Call(results, call)));
        None
    }

    /// A call with too few arguments becomes a `\`, and one with too many becomes two calls.
    fn match_arity(&mut self, results: Option<Vars>, mut call: Call, arity: usize, work: &mut Work) {
        let between = self.fresh(Kind::Any, 1);
        if call.args.len() < arity {
            let params: Vars = (call.args.len()..arity).map(|_| self.fresh(Kind::Any, 1)).collect();
            call.args.extend(atoms_of(&params));
            match results {
                Some(results) => work.stmts.push(Stmt::Let(results[0], Op::Copy(Atom::Var(between)))),
                None => work.end = End::returning(Atom::Var(between)),
            }
            work.stmts.push(Stmt::Functions(vec![Function::new(Atom::Var(between), params, End::Call(call).into())]));
        } else {
            let second = Call::new(Atom::Var(between), call.args.drain(arity..).collect(), call.site);
            match results {
                Some(results) => work.stmts.push(Stmt::Call(results, second)),
                None => work.end = End::Call(second),
            }
            work.stmts.push(Stmt::Call([between][..].into(), call));
        }
    }

    /// The largest body worth copying into this call. `calls_params` tells which arguments the callee calls.
    fn worthwhile_size(&mut self, call: &Call, calls_params: u64) -> usize {
        let mut size = if self.repeated { SMALL } else { TINY };
        for (at, &arg) in call.args.iter().enumerate().take(64) {
            let first_field = self.known_data(arg).map(|(_, fields)| fields[0]);
            if calls_params >> at & 1 == 1 && self.arity(arg).is_some() {
                size = LARGEST_SPECIALISED;
            } else if self.repeated && (first_field.is_some() || self.opt.table.kind(arg) == Kind::Float) {
                size = size.max(LARGEST_INLINED);
            }
        }
        size.min(self.opt.budget)
    }

    fn body_to_inline(&mut self, callee: Atom, call: &Call) -> Option<Function> {
        if !self.opt.passes.has(Pass::Inline) {
            return None;
        }
        let (copy, size) = if let Atom::Var(var) = callee {
            if self.uses.is_recursive(var) {
                return None;
            }
            if self.uses.of(var) == 1 {
                return self.functions.remove(&var);
            }
            let most = if self.opt.wrappers.contains(&var) { usize::MAX } else { self.worthwhile_size(call, u64::MAX) };
            let function = self.functions.get(&var)?;
            let size = function.body.size_within(most)?;
            self.uses.remove(callee);
            (Copier::within(&mut self.opt.table).function(function), size)
        } else {
            let (known, Atom::Global(symbol)) = (self.known_function(callee)?, callee) else { return None };
            let (procedure, size) = known.unfolding.as_ref()?;
            if *size > self.worthwhile_size(call, known.calls_params) {
                return None;
            }
            let mut copier = Copier::from_other(&mut self.opt.table, &procedure.kinds);
            // A failure in the library is blamed on the call that led there.
            copier.site = symbol.def.file.library(self.opt.db).map(|_| call.site);
            (copier.function(&procedure.function), *size)
        };
        self.opt.budget = self.opt.budget.saturating_sub(size.saturating_sub(TINY).max(1));
        self.uses.count(&self.opt.table, &copy.body);
        Some(copy)
    }

    fn inline(&mut self, mut body: Block, results: Option<Vars>, work: &mut Work, written: &mut Vec<Written>) {
        let Some(results) = results else { return *work = body.into() };
        let is_straight = !body.stmts.iter().any(|stmt| matches!(stmt, Stmt::Join(_)));
        match body.end {
            End::Return(values) if is_straight => {
                work.stmts
                    .extend(results.into_iter().zip(values).map(|(result, value)| Stmt::Let(result, Op::Copy(value))));
            }
            End::Call(call) if is_straight => work.stmts.push(Stmt::Call(results, call)),
            _ => {
                let (label, mut jumps) = (self.opt.table.label(), 0);
                body.walk_mut(Reach::OwnCode, &mut |block| {
                    let values = match std::mem::replace(&mut block.end, End::Unreachable) {
                        End::Return(values) => values,
                        End::Call(call) => {
                            let vars: Vars = results
                                .iter()
                                .map(|result| self.fresh(self.opt.table.kinds[result.index()], 1))
                                .collect();
                            block.stmts.push(Stmt::Call(vars.clone(), call));
                            atoms_of(&vars)
                        }
                        other => return block.end = other,
                    };
                    (block.end, jumps) = (End::Jump(label, values), jumps + 1);
                });
                self.uses.introduce_label(&self.opt.table, label, jumps);
                let rest = std::mem::replace(work, body.into());
                return self.put_aside(label, PendingJoin { params: results, body: rest, is_loop: false }, written);
            }
        }
        work.stmts.extend(body.stmts.into_iter().rev());
    }
}
