//! Makes sure that each function used as a value can be the code of a closure, which takes at most
//! [`MAX_CLOSURE_ARITY`] words and stands alone. Any other is used through a `\` that calls it.

use rustc_hash::FxHashMap;

use super::Flattener;
use crate::ir::*;
use crate::visit::{Reach, atoms_of};

impl Flattener<'_> {
    /// A curried chain of functions that gathers the arguments of `target`, of which it has `given`.
    fn gatherer(&mut self, target: Atom, arity: usize, mut given: Atoms) -> Function {
        let params: Vars =
            (given.len()..arity).take(MAX_CLOSURE_ARITY).map(|_| self.opt.table.var(Kind::Any)).collect();
        given.extend(atoms_of(&params));
        let body = if given.len() == arity {
            End::Call(Call::new(target, given, self.opt.no_site)).into()
        } else {
            let rest = gadt_syntax::grow(|| self.gatherer(target, arity, given));
            Block { end: End::returning(rest.name), stmts: vec![Stmt::Functions(vec![rest])] }
        };
        Function::new(Atom::Var(self.opt.table.var(Kind::Any)), params, body)
    }

    /// An operand that is not being called.
    pub(super) fn as_value(&mut self, atom: Atom) -> Atom {
        let Atom::Global(symbol) = atom else { return atom };
        let Some(convention) = self.convention(symbol).filter(|it| !it.suits_a_closure()) else { return atom };
        if !self.wrapped.contains_key(&symbol) {
            let (wrapper, function) = (self.new_symbol(), self.gatherer(atom, convention.params.len(), Atoms::new()));
            self.wrapped.insert(symbol, wrapper);
            self.conventions.insert(wrapper, Some(super::Convention::of(&function, &self.opt.table)));
            self.convert(wrapper, function);
        }
        Atom::Global(self.wrapped[&symbol])
    }

    pub(super) fn wrap_local_functions(&mut self, body: &mut Block) {
        let mut unsuited = FxHashMap::default();
        body.walk(Reach::Everywhere, &mut |block| {
            for stmt in &block.stmts {
                let Stmt::Functions(group) = stmt else { continue };
                let functions =
                    group.iter().filter(|function| group.len() > 1 || function.params.len() > MAX_CLOSURE_ARITY);
                unsuited.extend(functions.map(|function| (function.name, function.params.len())));
            }
        });
        if unsuited.is_empty() {
            return;
        }
        body.walk_mut(Reach::Everywhere, &mut |block| {
            let mut wrap = |atom: &mut Atom, stmts: &mut Vec<Stmt>| {
                if let Some(&arity) = unsuited.get(atom) {
                    let wrapper = self.gatherer(*atom, arity, Atoms::new());
                    *atom = wrapper.name;
                    stmts.push(Stmt::Functions(vec![wrapper]));
                }
            };
            let is_exact = |call: &Call| {
                matches!(call.callee, Callee::Value(callee) if unsuited.get(&callee) == Some(&call.args.len()))
            };
            for mut stmt in std::mem::take(&mut block.stmts) {
                let wrap = |atom: &mut Atom| wrap(atom, &mut block.stmts);
                match &mut stmt {
                    Stmt::Call(_, call) if is_exact(call) => call.args.iter_mut().for_each(wrap),
                    other => other.each_atom_mut(wrap),
                }
                block.stmts.push(stmt);
            }
            let wrap = |atom: &mut Atom| wrap(atom, &mut block.stmts);
            match &mut block.end {
                End::Call(call) if is_exact(call) => call.args.iter_mut().for_each(wrap),
                other => other.each_atom_mut(wrap),
            }
        });
    }
}
