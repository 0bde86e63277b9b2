//! Which variables are still needed at each point where the collector may run, and which allocations share a check.
//!
//! The usual analysis walks backward: a use adds a variable to the live set, and its definition removes it. A jump
//! needs what its join point's body needs, so that body is walked first. A loop jumps to itself before its own set is
//! known, which would call for iteration. Instead the jump adds the loop's *label* to the set, standing for "whatever
//! the loop needs", and [`Liveness::variables`] replaces it later. One pass is enough.
//!
//! In `loop L(i) { f(a); if i < n { jump L(i) } else { return b } }` the set after the call is `{i, n, b, L}`, and the
//! loop's own is `{a, n, b}`, so `a` is kept across the call. That `L` is in a call's set also shows that the call is
//! on the loop's cycle, and not on the way out of it.

use gadt_lower::{Atom, Block, End, Join, Kind, Label, Op, Prim, Procedure, Stmt, Switch, Var};
use gadt_runtime::Native;
use gadt_syntax::grow;
use rustc_hash::FxHashMap;

use super::places::MOST_HELD;

/// Allocations share a check up to this many words.
const LARGEST_GROUP: usize = 256;

/// How the code generator holds a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// A word that may point into the heap.
    Root,
    /// A word that the collector need not see.
    Word,
    Float,
    /// The result of a comparison, which stays in the processor's flags if it can. It is never in a live set.
    Condition,
}

/// Sorted numbers: of variables, and above them of loops' labels.
type Set = Vec<u32>;

#[derive(Default)]
struct LabelFacts {
    live: Set,
    /// Whether the loop's body is being walked.
    is_open: bool,
    has_calls: bool,
}

pub struct Liveness {
    pub classes: Vec<Class>,
    labels: Vec<LabelFacts>,
    /// By the address of the statement: what is live after a call or a cold path, or before an allocation.
    points: FxHashMap<*const Stmt, Set>,
    /// What is live before each switch where that may be more than [`MOST_HELD`].
    switches: FxHashMap<*const Switch, Set>,
    /// The words that the first allocation of a group reserves for all of them.
    groups: FxHashMap<*const Stmt, usize>,
    /// For an arm of a switch, a number for the innermost loop that it may go round again.
    repeats: FxHashMap<*const Block, u32>,
}

/// What a statement has to do with the collector.
enum Effect {
    None,
    Allocates(usize),
    /// It may collect, but only on a cold path.
    RarelyCollects,
    Calls,
}

/// Whether the collector may run before the native returns.
pub fn may_collect(native: Native) -> bool {
    !(native.returns_scalar() || native.is_float_function() || native.diverges())
}

fn effect(stmt: &Stmt) -> Effect {
    match stmt {
        Stmt::Let(_, Op::Construct(_, fields)) => Effect::Allocates(1 + fields.len()),
        Stmt::Let(_, Op::Closure(_, _, captures)) => Effect::Allocates(2 + captures.len()),
        Stmt::Let(_, Op::Prim(Prim::RefNew, ..)) => Effect::Allocates(2),
        Stmt::Let(_, Op::Prim(Prim::BoxFloat, ..) | Op::Constant(..)) => Effect::RarelyCollects,
        Stmt::Let(_, Op::Prim(Prim::Native(native), ..)) if may_collect(*native) => Effect::Calls,
        Stmt::Call(..) => Effect::Calls,
        Stmt::Let(..) | Stmt::Functions(_) | Stmt::Join(_) => Effect::None,
    }
}

pub fn class_of(kind: Kind) -> Class {
    match kind {
        Kind::Any => Class::Root,
        Kind::Scalar => Class::Word,
        Kind::Float => Class::Float,
    }
}

impl Liveness {
    pub fn of(procedure: &Procedure) -> Liveness {
        let mut liveness = Liveness {
            classes: procedure.kinds.iter().copied().map(class_of).collect(),
            labels: (0..procedure.labels).map(|_| LabelFacts::default()).collect(),
            points: FxHashMap::default(),
            switches: FxHashMap::default(),
            groups: FxHashMap::default(),
            repeats: FxHashMap::default(),
        };
        liveness.block(&procedure.function.body);
        liveness
    }

    /// The variables that are live at a statement that may collect. It can be asked once.
    pub fn take_point(&mut self, stmt: &Stmt) -> Vec<Var> {
        let set = self.points.remove(&std::ptr::from_ref(stmt)).expect("the statement may collect");
        self.variables(set)
    }

    /// The variables that are live before a switch, or none if they are known to be few. It can be asked once.
    pub fn take_switch(&mut self, switch: &Switch) -> Vec<Var> {
        let set = self.switches.remove(&std::ptr::from_ref(switch)).unwrap_or_default();
        self.variables(set)
    }

    /// The words to reserve, if this allocation is the first of its group.
    pub fn group(&self, stmt: &Stmt) -> Option<usize> {
        self.groups.get(&std::ptr::from_ref(stmt)).copied()
    }

    /// What a join point needs beside its parameters. It must be asked before anything inside the join point is.
    pub fn enter(&mut self, label: Label) -> Vec<Var> {
        let set = std::mem::take(&mut self.labels[label.index()].live);
        let variables = self.variables(set);
        self.labels[label.index()].live = variables.iter().map(|var| var.0).collect();
        variables
    }

    /// Higher for an arm that stays in a more deeply nested loop, as labels are numbered from the outside in.
    pub fn loop_rank(&self, arm: &Block) -> u32 {
        self.repeats.get(&std::ptr::from_ref(arm)).copied().unwrap_or(0)
    }

    /// Whether going round the loop may involve a call.
    pub fn has_calls(&self, label: Label) -> bool {
        self.labels[label.index()].has_calls
    }

    fn variables(&self, mut set: Set) -> Vec<Var> {
        let first_label = self.classes.len() as u32;
        let loops = set.split_off(set.partition_point(|&number| number < first_label));
        for number in loops {
            union(&mut set, &self.labels[(number - first_label) as usize].live);
        }
        set.into_iter().map(Var).collect()
    }

    /// Gives what is live on entry.
    fn block(&mut self, block: &Block) -> Set {
        grow(|| {
            self.scan(block);
            let mut live = self.end(&block.end);
            block.stmts.iter().rev().for_each(|stmt| self.step_back(stmt, &mut live));
            live
        })
    }

    /// The part that goes forward: classes, groups and join points.
    fn scan(&mut self, block: &Block) {
        let mut leader = None;
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let(var, op) => self.classify(*var, op),
                Stmt::Join(join) => self.join(join),
                Stmt::Call(..) | Stmt::Functions(_) => {}
            }
            match effect(stmt) {
                Effect::None => {}
                Effect::Allocates(words) => match leader.and_then(|leader| self.groups.get_mut(&leader)) {
                    Some(total) if *total + words <= LARGEST_GROUP => *total += words,
                    _ => _ = self.groups.insert(*leader.insert(std::ptr::from_ref(stmt)), words),
                },
                Effect::RarelyCollects | Effect::Calls => leader = None,
            }
        }
    }

    fn classify(&mut self, var: Var, op: &Op) {
        let is_root = |atom: &Atom| matches!(atom, Atom::Var(var) if self.classes[var.index()] == Class::Root);
        self.classes[var.index()] = match (op, self.classes[var.index()]) {
            (Op::Prim(Prim::Test(..) | Prim::Compare(_) | Prim::IsFlat | Prim::IsSelfTagged, ..), _) => {
                Class::Condition
            }
            (Op::Copy(atom), Class::Root) if !is_root(atom) => Class::Word,
            (_, class) => class,
        };
    }

    fn join(&mut self, join: &Join) {
        let index = join.label.index();
        self.labels[index].is_open = true;
        let mut live = self.block(&join.body);
        join.params.iter().for_each(|param| remove(&mut live, param.0));
        remove(&mut live, self.classes.len() as u32 + join.label.0);
        if self.labels[index].has_calls {
            self.note_call(&live);
        }
        self.labels[index].is_open = false;
        self.labels[index].live = live;
    }

    fn note_call(&mut self, live: &Set) {
        for index in live.iter().rev().map_while(|&number| (number as usize).checked_sub(self.classes.len())) {
            self.labels[index].has_calls = true;
        }
    }

    fn end(&mut self, end: &End) -> Set {
        let mut live = Set::new();
        match end {
            End::Jump(label, _) => {
                let facts = &self.labels[label.index()];
                live = if facts.is_open { vec![self.classes.len() as u32 + label.0] } else { facts.live.clone() };
            }
            End::Switch(switch) => {
                for arm in switch.branches() {
                    let needs = self.block(arm);
                    if let Some(&label) = needs.last().filter(|&&last| last as usize >= self.classes.len()) {
                        self.repeats.insert(std::ptr::from_ref(arm), label);
                    }
                    union(&mut live, &needs);
                }
            }
            End::Return(_) | End::Call(_) | End::Unreachable => {}
        }
        end.each_atom(|atom| self.add(&mut live, atom));
        if let End::Switch(switch) = end
            && (live.len() > MOST_HELD || live.last().is_some_and(|&last| last as usize >= self.classes.len()))
        {
            self.switches.insert(std::ptr::from_ref(switch), live.clone());
        }
        live
    }

    fn step_back(&mut self, stmt: &Stmt, live: &mut Set) {
        let address = std::ptr::from_ref(stmt);
        stmt.results().iter().for_each(|var| remove(live, var.0));
        let effect = effect(stmt);
        if matches!(effect, Effect::RarelyCollects | Effect::Calls) {
            self.points.insert(address, live.clone());
        }
        if matches!(effect, Effect::Calls) {
            self.note_call(live);
        }
        stmt.each_atom(|atom| self.add(live, atom));
        if matches!(effect, Effect::Allocates(_)) && self.groups.contains_key(&address) {
            self.points.insert(address, live.clone());
        }
    }

    fn add(&self, live: &mut Set, atom: Atom) {
        if let Atom::Var(var) = atom
            && self.classes[var.index()] != Class::Condition
            && let Err(position) = live.binary_search(&var.0)
        {
            live.insert(position, var.0);
        }
    }
}

fn remove(set: &mut Set, number: u32) {
    if let Ok(position) = set.binary_search(&number) {
        set.remove(position);
    }
}

fn union(set: &mut Set, other: &[u32]) {
    set.extend_from_slice(other);
    // The stable sort finds the two runs and merges them.
    set.sort();
    set.dedup();
}
