//! Switches: on the flags of a comparison, on a word, or on the id in a header.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I16, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use gadt_lower::{Atom, Case, End, Switch};
use gadt_runtime::Ctor;
use gadt_runtime::compiled::layout::{self, ID_SHIFT, IMMEDIATE_BIT};

use super::Translator;
use super::compare::Condition;
use super::memory::{HEADER_OFFSET, ID_OFFSET};

/// Up to this many ways out are told apart one by one. More take a binary search.
const LONGEST_CHAIN: usize = 3;
/// From this many dense cases, a jump table. For fewer, a search was 15% faster in evaluators of expression trees.
const SMALLEST_TABLE: usize = 18;
/// The most table entries for each case.
const SPARSEST_TABLE: u64 = 4;

/// Where each of some integers leads.
#[derive(Clone, Copy)]
struct Ways<'a> {
    /// In ascending order.
    cases: &'a [(i64, Block)],
    default: Option<Block>,
    /// Possible integers differ by multiples of two to this power.
    shift: u32,
}

impl Ways<'_> {
    fn count(self) -> usize {
        self.cases.len() + usize::from(self.default.is_some())
    }

    /// The block that everything leads to, if there is just one.
    fn only(self) -> Option<Block> {
        self.cases.first().map(|case| case.1).or(self.default).filter(|_| self.count() == 1)
    }
}

/// The word of a case, or the id of a constructor that has fields.
fn key(case: Case) -> i64 {
    match case {
        Case::Ctor(ctor) if ctor.arity() > 0 => i64::from(ctor.id),
        Case::Ctor(ctor) => layout::tag(ctor) as i64,
        Case::Int(value) => layout::int(value) as i64,
        Case::Char(value) => layout::char(value) as i64,
    }
}

fn sorted<'a>(cases: impl Iterator<Item = &'a (Case, Block)>) -> Vec<(i64, Block)> {
    let mut keys: Vec<_> = cases.map(|&(case, block)| (key(case), block)).collect();
    keys.sort_unstable();
    keys
}

impl Translator<'_> {
    pub(super) fn switch(&mut self, switch: &Switch) {
        let arms: Vec<_> = switch.cases.iter().filter(|(_, arm)| !arm.is_unreachable()).collect();
        let default_arm = switch.default.as_ref().filter(|arm| !arm.is_unreachable());
        match (&arms[..], default_arm) {
            ([], None) => return self.end(&End::Unreachable),
            ([], Some(arm)) | ([(_, arm)], None) => return self.block(arm),
            _ => {}
        }
        let live = self.liveness.take_switch(switch);
        self.save_if_crowded(&live);
        let cases: Vec<_> = arms.iter().map(|(case, arm)| (*case, self.block_for(arm))).collect();
        let default = default_arm.map(|arm| self.block_for(arm));
        self.select_arm(switch.on, &cases, default);

        let checkpoint = self.places.checkpoint();
        let blocks = cases.iter().map(|case| case.1).chain(default);
        for (block, arm) in blocks.zip(arms.iter().map(|(_, arm)| arm).chain(default_arm)) {
            self.b.switch_to(block);
            self.block(arm);
            self.places.restore(checkpoint);
        }
    }

    /// An arm that ends in a failure is cold, and one that stays in a loop is likelier than one that leaves it.
    fn block_for(&mut self, arm: &gadt_lower::Block) -> Block {
        if arm.end == End::Unreachable {
            self.b.cold_block()
        } else {
            self.b.ranked_block(self.liveness.loop_rank(arm))
        }
    }

    fn select_arm(&mut self, on: Atom, cases: &[(Case, Block)], default: Option<Block>) {
        let arm = |ctor: Ctor| {
            let case = cases.iter().find(|case| case.0 == Case::Ctor(ctor));
            case.map(|case| case.1).or(default).unwrap_or(cases[0].1)
        };
        if let Atom::Var(var) = on
            && let Some(&condition) = self.conditions.get(&var)
        {
            return match condition {
                Condition::Flag(flag) => self.b.branch(flag, arm(Ctor::true_()), arm(Ctor::false_())),
                Condition::Order(left, right) => {
                    self.three_ways(left, right, [Ctor::less(), Ctor::equal(), Ctor::greater()].map(arm));
                }
            };
        }
        let word = self.word(on);
        let shift = match cases[0].0 {
            Case::Ctor(ctor) => return self.select_ctor(word, ctor, cases, default),
            Case::Int(_) => 1,
            Case::Char(_) => ID_SHIFT,
        };
        self.dispatch(word, Ways { cases: &sorted(cases.iter()), default, shift });
    }

    fn three_ways(&mut self, left: Value, right: Value, [less, equal, greater]: [Block; 3]) {
        let branch = |this: &mut Self, code, then, otherwise| {
            let flag = this.b.ins().icmp(code, left, right);
            this.b.branch(flag, then, otherwise);
        };
        if less == greater {
            branch(self, IntCC::Equal, equal, less);
        } else if less == equal {
            branch(self, IntCC::SignedGreaterThan, greater, less);
        } else if equal == greater {
            branch(self, IntCC::SignedLessThan, less, greater);
        } else {
            let not_less = self.b.ranked_block(u32::MAX);
            branch(self, IntCC::SignedLessThan, less, not_less);
            self.b.switch_to(not_less);
            branch(self, IntCC::SignedGreaterThan, greater, equal);
        }
    }

    /// First tells constructors without fields from those with, then searches among whichever it is.
    fn select_ctor(&mut self, word: Value, sample: Ctor, cases: &[(Case, Block)], default: Option<Block>) {
        let has_fields = |case: &&(Case, Block)| matches!(case.0, Case::Ctor(ctor) if ctor.arity() > 0);
        let tags = sorted(cases.iter().filter(|case| !has_fields(case)));
        let ids = sorted(cases.iter().filter(has_fields));
        let family = &sample.family.description.ctors;
        let all_tags = family.iter().filter(|ctor| ctor.arity == 0).count();
        let immediate = Ways { cases: &tags, default: default.filter(|_| tags.len() < all_tags), shift: ID_SHIFT };
        let boxed = Ways { cases: &ids, default: default.filter(|_| ids.len() < family.len() - all_tags), shift: 0 };

        if boxed.count() == 0 || ids.is_empty() && tags.len() < LONGEST_CHAIN {
            // A pointer equals no tag, so it takes the default by itself.
            return self.dispatch(word, Ways { default: immediate.default.or(boxed.default), ..immediate });
        }
        if immediate.count() > 0 {
            let [if_immediate, if_boxed] =
                [immediate, boxed].map(|ways| ways.only().unwrap_or_else(|| self.b.ranked_block(u32::MAX)));
            let bit = self.b.ins().band_imm_u(word, IMMEDIATE_BIT as i64);
            self.b.branch(bit, if_immediate, if_boxed);
            if immediate.only().is_none() {
                self.b.switch_to(if_immediate);
                self.dispatch(word, immediate);
            }
            if boxed.only().is_some() {
                return;
            }
            self.b.switch_to(if_boxed);
        }
        let id = if sample.family.first_id as usize + family.len() <= usize::from(u16::MAX) {
            self.b.load(I16, word, ID_OFFSET)
        } else {
            let header = self.b.load(I32, word, HEADER_OFFSET);
            self.b.ins().ushr_imm_u(header, i64::from(ID_SHIFT))
        };
        let id = self.b.ins().uextend(I64, id);
        self.dispatch(id, boxed);
    }

    fn dispatch(&mut self, key: Value, ways: Ways<'_>) {
        let Ways { cases, default, shift } = ways;
        if ways.count() <= LONGEST_CHAIN {
            return self.chain(key, ways);
        }
        let (lowest, highest) = (cases[0].0, cases[cases.len() - 1].0);
        let last_index = highest.abs_diff(lowest) >> shift;
        if last_index / SPARSEST_TABLE >= cases.len() as u64 || cases.len() < SMALLEST_TABLE {
            let (low, high) = cases.split_at(cases.len() / 2);
            let (if_low, if_high) = (self.b.new_block(), self.b.new_block());
            let is_low = self.b.ins().icmp_imm_s(IntCC::SignedLessThan, key, high[0].0);
            self.b.branch(is_low, if_low, if_high);
            for (block, cases) in [(if_low, low), (if_high, high)] {
                self.b.switch_to(block);
                self.dispatch(key, Ways { cases, ..ways });
            }
            return;
        }
        let otherwise = default.unwrap_or(cases[0].1);
        let mut table = vec![otherwise; last_index as usize + 1];
        cases.iter().for_each(|&(case, block)| table[(case.abs_diff(lowest) >> shift) as usize] = block);
        let distance = self.b.ins().iadd_imm_s(key, lowest.wrapping_neg());
        let mut index = self.b.ins().ushr_imm_u(distance, i64::from(shift));
        // The table's own check sees only 32 bits, which is too few just for an `Int`.
        if shift == 1 && default.is_some() {
            let outside = self.b.word(table.len() as u64);
            index = self.b.ins().umin(index, outside);
        }
        let index = self.b.ins().ireduce(I32, index);
        self.b.jump_table(index, &table, otherwise);
    }

    fn chain(&mut self, key: Value, ways: Ways<'_>) {
        let (tested, last) = match ways.default {
            Some(default) => (ways.cases, default),
            None => (&ways.cases[..ways.cases.len() - 1], ways.cases[ways.cases.len() - 1].1),
        };
        if tested.is_empty() {
            self.b.jump(last, &[]);
        }
        for (index, &(case, block)) in tested.iter().enumerate() {
            let next = if index + 1 == tested.len() { last } else { self.b.ranked_block(u32::MAX) };
            let is_case = self.b.ins().icmp_imm_s(IntCC::Equal, key, case);
            self.b.branch(is_case, block, next);
            self.b.switch_to(next);
        }
    }
}
