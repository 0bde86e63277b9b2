//! Whether the wildcards of a missing case can all have values at once. Giving up means that they can.
//!
//! A *goal* is a type that must have a value. If it has no possible constructor, the case is refuted. If it has one, it is
//! *unfolded*: the equations are assumed, for the other goals too, and the fields become goals. If it has several it is
//! *stuck* until more is known, and in the end the search branches on it: the case is refuted if every branch is.
//!
//! Of the goals `Fin n` and `() /\ (n = 0)`, the first is stuck, since a `Fin` has two constructors. Opening the second
//! assumes `n = 0`, so the first is tried again, and now neither constructor is possible.

use gadt_types::{CtorId, Head, Shape, Ty, Types};
use rustc_hash::FxHashSet;

use crate::search::{OutOfSteps, Search};

/// How many constructors deep the search always goes.
const SURE_DEPTH: u32 = 3;
/// It then goes deeper for a few steps only, since recursive types make the work exponential in the depth.
const FURTHER_DEPTH: u32 = 8;
const FURTHER_STEPS: usize = 3000;
/// How many of the types on the way down may have several constructors.
const BRANCHING_DEPTH: u32 = 4;

/// A type that must have a value.
#[derive(Clone, Copy)]
struct Goal {
    ty: Ty,
    /// How many more constructors may be looked under.
    depth: u32,
}

enum Ways {
    None,
    One(CtorId),
    Several,
}

impl Search<'_, '_> {
    pub(crate) fn some_is_empty(&mut self, types: &[Ty]) -> Result<bool, OutOfSteps> {
        let to_depth = |this: &mut Self, depth| {
            this.scoped(|this| this.refute(types.iter().map(|&ty| Goal { ty, depth }).collect(), 0))
        };
        if to_depth(self, SURE_DEPTH)? {
            return Ok(true);
        }
        let further = self.within_steps(FURTHER_STEPS + 10 * types.len(), |this| to_depth(this, FURTHER_DEPTH))?;
        Ok(further == Some(true))
    }

    /// The constructors of a type that may be looked into, with the type's arguments. The paper looks only into sums.
    fn constructors_of(&self, goal: Goal) -> Option<(impl Iterator<Item = CtorId> + use<>, Head, Types)> {
        let Shape::App(family, args) = self.cx.head(goal.ty).1 else { return None };
        let count =
            self.cx.constructors(family).filter(|_| family == Head::Sum || !self.paper && goal.depth > 0)?.len();
        Some(((0..count as u32).map(move |index| CtorId { family, index }), family, self.cx.args(args)))
    }

    fn fields(&mut self, id: CtorId, args: &[Ty], goal: Goal) -> Result<Option<Vec<Goal>>, OutOfSteps> {
        self.spend(4)?;
        let depth = goal.depth - u32::from(id.family != Head::Sum);
        Ok(self.take_apart(id, args).map(|fields| fields.into_iter().map(|ty| Goal { ty, depth }).collect()))
    }

    fn ways(&mut self, ctors: impl Iterator<Item = CtorId>, args: &[Ty], goal: Goal) -> Result<Ways, OutOfSteps> {
        let mut ways = Ways::None;
        for id in ctors {
            let opens = |this: &mut Self, fields: Vec<Goal>| fields.iter().all(|field| this.open(field.ty).is_some());
            if self.scoped(|this| Ok(this.fields(id, args, goal)?.is_some_and(|fields| opens(this, fields))))? {
                let Ways::None = ways else { return Ok(Ways::Several) };
                ways = Ways::One(id);
            }
        }
        Ok(ways)
    }

    /// Unfolds every goal that has one possible constructor, keeping its equations for the others.
    /// Gives the goals that have several, or `None` if some goal has none.
    fn unfold(&mut self, mut pending: Vec<Goal>) -> Result<Option<Vec<Goal>>, OutOfSteps> {
        let (mut stuck, mut seen) = (Vec::new(), FxHashSet::default());
        pending.reverse();
        while let Some(goal) = pending.pop() {
            self.spend(1)?;
            if !seen.insert(goal.ty) {
                continue;
            }
            let equations = self.cx.in_force();
            let Some(ty) = self.open(goal.ty) else { return Ok(None) };
            let goal = Goal { ty, ..goal };
            if let Shape::App(Head::Tuple, parts) = self.cx.head(ty).1 {
                pending.extend(self.cx.args(parts).into_iter().rev().map(|ty| Goal { ty, ..goal }));
            } else if let Some((ctors, _, args)) = self.constructors_of(goal) {
                match self.ways(ctors, &args, goal)? {
                    Ways::None => return Ok(None),
                    Ways::One(id) => pending.extend(self.fields(id, &args, goal)?.into_iter().flatten().rev()),
                    Ways::Several => stuck.push(goal),
                }
            } else if let Shape::Rigid(_) = self.cx.head(ty).1 {
                stuck.push(goal);
            }
            if self.cx.in_force() != equations {
                stuck.iter().for_each(|goal| _ = seen.remove(&goal.ty));
                pending.splice(..0, stuck.drain(..));
            }
        }
        Ok(Some(stuck))
    }

    fn refute(&mut self, goals: Vec<Goal>, branchings: u32) -> Result<bool, OutOfSteps> {
        let Some(mut goals) = self.unfold(goals)? else { return Ok(true) };
        while let Some(goal) = goals.pop() {
            let Some((ctors, family, args)) = self.constructors_of(goal) else { continue };
            // As in the paper, what one side of a sum asserts is kept for the other wildcards.
            let together = family == Head::Sum && self.cx.is_polytype(goal.ty);
            let deeper = branchings + u32::from(family != Head::Sum);
            let mut all_empty = deeper <= BRANCHING_DEPTH;
            for id in ctors {
                if !all_empty {
                    break;
                }
                all_empty = self.scoped(|this| {
                    let Some(mut fields) = this.fields(id, &args, goal)? else { return Ok(true) };
                    fields.extend(goals.iter().filter(|_| together));
                    this.refute(fields, deeper)
                })?;
            }
            if all_empty || together {
                return Ok(all_empty);
            }
        }
        Ok(false)
    }
}
