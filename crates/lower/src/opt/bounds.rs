//! Removes index checks that earlier tests have proved.
//!
//! An index is in range if it is known to be below the length and not negative. The first comes from the tests and
//! checks on the way there. The second is found by induction: a loop variable is assumed not to be negative, and the
//! assumption is withdrawn if some jump could break it. `i + 1` cannot wrap round where `i` is below something.
//!
//! In `loop L(i) { if i < n { check i, n; jump L(i + 1) } }; jump L(0)`, `i` is assumed natural. Both jumps keep that
//! true, and the test has put `i` below `n`, so the check goes. With `jump L(i - 1)` a second walk would keep it.

use gadt_runtime::Ctor;
use gadt_syntax::grow;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Optimiser;
use crate::ir::*;
use crate::visit::Reach;

/// Withdrawing one assumption can break others. After this many tries, nothing is assumed.
const MOST_TRIES: usize = 4;
/// How many of the latest facts are searched.
const FACTS_SEARCHED: usize = 32;

#[derive(Default)]
struct Bounds {
    /// Each says that the first is less than the second.
    below: Vec<(Atom, Atom)>,
    natural: FxHashSet<Var>,
    comparisons: FxHashMap<Var, (Relation, Atom, Atom)>,
    params: FxHashMap<Label, Vars>,
    /// The join parameters that may be negative.
    refuted: FxHashSet<Var>,
    proved: FxHashSet<Var>,
    assumes: bool,
}

pub(super) fn run(_: &mut Optimiser, body: &mut Block) -> bool {
    let mut has_checks = false;
    body.walk(Reach::Everywhere, &mut |block| {
        has_checks |= block.stmts.iter().any(|it| matches!(it, Stmt::Let(_, Op::Prim(Prim::CheckIndex, ..))))
    });
    let mut bounds = Bounds::default();
    for tries in (0..=MOST_TRIES).filter(|_| has_checks) {
        let refuted = bounds.refuted.len();
        bounds = Bounds { refuted: bounds.refuted, assumes: tries < MOST_TRIES, ..Bounds::default() };
        bounds.block(body);
        if bounds.refuted.len() == refuted {
            break;
        }
    }
    if !bounds.proved.is_empty() {
        body.walk_mut(Reach::Everywhere, &mut |block| {
            for stmt in &mut block.stmts {
                if let Stmt::Let(var, op) = stmt
                    && bounds.proved.contains(var)
                {
                    *op = Op::Copy(Atom::unit());
                }
            }
        });
    }
    !bounds.proved.is_empty()
}

impl Bounds {
    fn is_natural(&self, atom: Atom) -> bool {
        match atom {
            Atom::Int(n) => n >= 0,
            _ => atom.var().is_some_and(|var| self.natural.contains(&var)),
        }
    }

    fn upper_bounds(&self, atom: Atom) -> impl Iterator<Item = Atom> {
        let covers =
            move |known: Atom| known == atom || matches!((atom, known), (Atom::Int(n), Atom::Int(m)) if n <= m);
        self.below.iter().rev().take(FACTS_SEARCHED).filter(move |fact| covers(fact.0)).map(|fact| fact.1)
    }

    fn prim(&mut self, var: Var, prim: Prim, args: &[Atom]) {
        let natural = match (prim, args) {
            (Prim::ArrayLength | Prim::CharCode, _) => true,
            (Prim::BitAnd, &[a, b]) => self.is_natural(a) || self.is_natural(b),
            (Prim::ShiftRight | Prim::IntRemainder, &[a, _]) => self.is_natural(a),
            (Prim::IntAdd, &[a, Atom::Int(1)]) => self.is_natural(a) && self.upper_bounds(a).next().is_some(),
            (Prim::Test(relation, Operands::Scalar), &[a, b]) => {
                self.comparisons.insert(var, (relation, a, b));
                false
            }
            (Prim::CheckIndex, &[index, length]) => {
                let is_enough =
                    |bound: Atom| bound == length || matches!((bound, length), (Atom::Int(n), Atom::Int(m)) if n <= m);
                if self.is_natural(index) && self.upper_bounds(index).any(is_enough) {
                    self.proved.insert(var);
                }
                self.below.push((index, length));
                false
            }
            _ => false,
        };
        self.natural.extend(natural.then_some(var));
    }

    fn block(&mut self, block: &Block) {
        let facts = self.below.len();
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let(var, Op::Prim(prim, args, _)) => self.prim(*var, *prim, args),
                Stmt::Functions(functions) => functions.iter().for_each(|function| grow(|| self.block(&function.body))),
                Stmt::Join(join) => {
                    self.natural
                        .extend(join.params.iter().filter(|param| self.assumes && !self.refuted.contains(param)));
                    self.params.insert(join.label, join.params.clone());
                    grow(|| self.block(&join.body));
                }
                _ => {}
            }
        }
        match &block.end {
            End::Jump(label, args) => {
                let broken: Vars = self.params[label]
                    .iter()
                    .zip(args)
                    .filter(|(_, arg)| !self.is_natural(**arg))
                    .map(|it| *it.0)
                    .collect();
                self.refuted.extend(broken);
            }
            End::Switch(switch) => {
                let comparison = switch.on.var().and_then(|var| self.comparisons.get(&var)).copied();
                for (case, branch) in &switch.cases {
                    let before = self.below.len();
                    self.below.extend(comparison.and_then(|(relation, a, b)| {
                        match (relation, *case == Case::Ctor(Ctor::true_())) {
                            (Relation::Less, true) | (Relation::GreaterEqual, false) => Some((a, b)),
                            (Relation::Greater, true) | (Relation::LessEqual, false) => Some((b, a)),
                            _ => None,
                        }
                    }));
                    grow(|| self.block(branch));
                    self.below.truncate(before);
                }
                switch.default.iter().for_each(|branch| grow(|| self.block(branch)));
            }
            _ => {}
        }
        self.below.truncate(facts);
    }
}
