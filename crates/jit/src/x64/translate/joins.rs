//! Join points and loops, where paths that keep their variables in different places must agree.
//!
//! A forward jump leaves its block open. Once all the jumps to a join point are known, each variable that it needs
//! stays in its slot or its register if they all have it there, and otherwise becomes a block parameter. A loop must
//! choose before its back edges are seen, so it chooses what no path round it can disturb.
//!
//! If one way to a join point has made a call and the other has not, a variable is in a slot on the first and in a
//! register on the second. The first then loads it, and both pass it.

use cranelift_codegen::ir::{Block, Type, Value};
use gadt_lower::{Atom, Join, Label, Var};

use super::Translator;
use super::builder::{Types, Values};
use super::liveness::Class;
use super::places::Place;

/// A jump whose instruction is still to be written.
struct Entry {
    block: Block,
    args: Values,
    /// Of the join point's live variables.
    places: Vec<Place>,
}

#[derive(Default)]
pub struct JoinState {
    types: Types,
    live: Vec<Var>,
    entries: Vec<Entry>,
    /// Once a loop's body has begun: its block, and the variables that it takes after its parameters.
    header: Option<(Block, Vec<Var>)>,
}

/// What all the entries have, if they have the same.
fn common<T: PartialEq>(mut items: impl Iterator<Item = Option<T>>) -> Option<T> {
    let first = items.next()?;
    if items.all(|item| item == first) { first } else { None }
}

impl Translator<'_> {
    pub(super) fn declare_join(&mut self, join: &Join) {
        let types = join.params.iter().map(|&param| self.type_of(param)).collect();
        let live = self.liveness.enter(join.label);
        self.joins[join.label.index()] = JoinState { types, live, entries: Vec::new(), header: None };
    }

    pub(super) fn jump(&mut self, label: Label, atoms: &[Atom]) {
        let mut state = std::mem::take(&mut self.joins[label.index()]);
        let mut args: Values = atoms.iter().zip(&state.types).map(|(&atom, &ty)| self.atom(atom, ty)).collect();
        if let Some((header, carried)) = &state.header {
            args.extend(carried.iter().map(|&var| self.read(var)));
            self.b.jump(*header, &args);
        } else {
            let places = state.live.iter().map(|&var| self.places.get(var)).collect();
            state.entries.push(Entry { block: self.b.current(), args, places });
        }
        self.joins[label.index()] = state;
    }

    pub(super) fn join_body(&mut self, join: &Join) {
        let mut state = std::mem::take(&mut self.joins[join.label.index()]);
        let mut args = match &mut std::mem::take(&mut state.entries)[..] {
            [] => return,
            [entry] => self.resume(entry, &state.live),
            entries => self.merge(entries, &state.types, &state.live),
        };
        if join.is_loop {
            state.header = Some(self.begin_loop(join.label, &state, &mut args));
            self.joins[join.label.index()] = state;
        }
        join.params.iter().zip(args).for_each(|(&param, value)| self.define(param, value));
        self.block(&join.body);
    }

    fn resume(&mut self, entry: &Entry, live: &[Var]) -> Values {
        self.b.switch_to(entry.block);
        live.iter().zip(&entry.places).for_each(|(&var, &place)| self.places.set(var, place));
        entry.args.clone()
    }

    /// Writes the jumps, moves to their target and gives its parameters.
    fn merge(&mut self, entries: &mut [Entry], types: &[Type], live: &[Var]) -> Values {
        let block = self.b.new_block();
        let params = types.iter().map(|&ty| self.b.parameter(block, ty)).collect();
        for (index, &var) in live.iter().enumerate() {
            let slot = common(entries.iter().map(|entry| entry.places[index].slot));
            let mut value: Option<Value> = common(entries.iter().map(|entry| entry.places[index].value));
            if slot.is_none() && value.is_none() {
                for entry in entries.iter_mut() {
                    self.b.switch_to(entry.block);
                    entry.args.push(self.fetch(var, entry.places[index]));
                }
                value = Some(self.b.parameter(block, self.type_of(var)));
            }
            self.places.set(var, Place { value, slot });
        }
        for entry in entries {
            self.b.switch_to(entry.block);
            self.b.jump(block, &entry.args);
        }
        self.b.switch_to(block);
        params
    }

    /// Enters the loop's block, and replaces `args` by its parameters. A live variable keeps any slot that it has, so
    /// only roots in registers need to be carried round. Cranelift drops the parameters that no collection changes.
    fn begin_loop(&mut self, label: Label, state: &JoinState, args: &mut Values) -> (Block, Vec<Var>) {
        if self.liveness.has_calls(label) {
            self.save(&state.live);
        }
        let mut carried = Vec::new();
        for &var in &state.live {
            if self.places.get(var).slot.is_some() {
                self.forget_register(var);
            } else if self.class(var) == Class::Root {
                args.push(self.read(var));
                carried.push(var);
            }
        }
        let header = self.b.new_block();
        self.b.jump(header, args);
        self.b.switch_to(header);
        *args = state.types.iter().map(|&ty| self.b.parameter(header, ty)).collect();
        for &var in &carried {
            let value = self.b.parameter(header, self.type_of(var));
            self.define(var, value);
        }
        (header, carried)
    }
}
