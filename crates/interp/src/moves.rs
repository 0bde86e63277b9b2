//! Finds the reads after which a register is dead, so that its value is moved and not copied.
//!
//! That saves updating a count, and it keeps a caller from holding on to data that only its callee still needs. Jumps
//! go forward except in loops, so a read is the last if the next one lies past all code that can be reached from it.
//!
//! In `if c then f xs else g xs` both reads of `xs` are last: the first branch ends in a call, so it cannot reach the
//! second. In `(f xs, g xs)` only the second is.

use crate::bytecode::{Executable, Instruction, Operand};

/// Where a read's operand is stored, if it is one that can be marked.
#[derive(Clone, Copy)]
pub enum Slot {
    Borrowed,
    InInstruction,
    InList(u32),
}

pub struct Read {
    pub at: usize,
    /// Tells apart the variables that share a register.
    pub binding: usize,
    pub slot: Slot,
}

/// The reads are in the order of the code, and their bindings are below `bindings`.
pub fn mark_last_reads(code: &mut [Instruction], reads: &[Read], bindings: usize, program: &mut Executable) {
    let reach = furthest_reachable(code, program);
    let mut next_read = vec![usize::MAX; bindings];
    for read in reads.iter().rev() {
        if std::mem::replace(&mut next_read[read.binding], read.at) <= reach[read.at] {
            continue;
        }
        let operand = match (read.slot, &mut code[read.at]) {
            (Slot::InList(index), _) => &mut program.operands[index as usize],
            (
                Slot::InInstruction,
                Instruction::Copy(_, operand)
                | Instruction::Fields { from: operand, .. }
                | Instruction::Return { value: operand, .. },
            ) => operand,
            _ => continue,
        };
        operand.0 |= Operand::LAST;
    }
}

/// For each instruction, the last that can run after it, or `usize::MAX` if it can reach a backward jump.
fn furthest_reachable(code: &[Instruction], program: &Executable) -> Vec<usize> {
    let mut reach = vec![usize::MAX; code.len() + 1];
    for (at, instruction) in code.iter().enumerate().rev() {
        let after = |offset: u32| reach[(at as u32 + 1).wrapping_add(offset) as usize];
        reach[at] = match *instruction {
            Instruction::Branch { otherwise, .. } | Instruction::BranchSmall { otherwise, .. } => {
                after(0).max(after(otherwise))
            }
            Instruction::Switch { start, count, .. } => {
                program.offsets[start as usize..][..count as usize].iter().copied().map(after).fold(at, usize::max)
            }
            Instruction::Search { table, .. } => {
                let search = &program.searches[table as usize];
                search.cases.iter().map(|&(_, offset)| after(offset)).fold(after(search.default), usize::max)
            }
            Instruction::Jump { by, .. } => after(by),
            Instruction::TailCall { .. }
            | Instruction::TailApply { .. }
            | Instruction::Return { .. }
            | Instruction::Halt
            | Instruction::Unreachable
            | Instruction::Malformed => at,
            _ => after(0),
        };
    }
    reach
}
