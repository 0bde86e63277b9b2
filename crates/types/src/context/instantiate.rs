//! Instantiation, `Γ ⊢ α̂ := t ⊣ Δ`, and what becomes of the unknowns that nothing solves.
//!
//! To solve an unknown is to walk the solution once. The unknown itself must not be there (the *occurs check*), nor a
//! rigid variable from its level on (the *scope check*), and each other unknown there is lowered to its level.
//!
//! Let `?a`, `r` and `?b` be made in that order. Solving `?a := List ?b` lowers `?b` to the level of `?a`. So
//! `?b := r`, which would have put `r` into `?a`, is now an escape. If an equation `r = Int` is in force, the solution
//! is tried once more with that applied, and `?b` becomes `Int`.
//!
//! Levels also decide generalisation: an unknown whose level is still inside a function is known to nothing outside it.

use gadt_syntax::{Name, Sort, grow};

use super::rewrite::Visit;
use super::{Clash, Context, Judged, Restriction, Undo};
use crate::rule::Rule;
use crate::ty::{Binder, Head, Shape, Ty, Var};

impl Context<'_> {
    /// Solves an unknown of sort `Type`.
    pub(crate) fn instantiate(&mut self, var: Var, ty: Ty) -> Judged {
        let (applied, shape) = self.head(ty);
        if shape == Shape::Unknown(var) {
            return Ok(());
        }
        if self.frozen {
            return Err(Clash::Differ(self.var_type(var), ty));
        }
        self.rule(Rule::Instantiate);
        let restriction = self.restriction(var);
        let mut ty = if restriction == Restriction::None { self.resolve(ty) } else { applied };
        match (restriction, self.table.shape(ty)) {
            (_, Shape::Unknown(other)) => return self.merge(var, other),
            (Restriction::None, _)
            | (_, Shape::Error)
            | (Restriction::Number, Shape::App(Head::Int | Head::Float, _))
            | (Restriction::Joinable, Shape::App(Head::String | Head::List, _)) => {}
            (Restriction::Joinable, Shape::App(Head::Waiting, args)) => self.choose(self.arg(args, 0), Ty::CHOSE_LIST),
            _ => return Err(Clash::Overloaded(restriction, ty)),
        }
        if self.paper {
            ty = self.rewrite(ty, |cx, ty, _| Visit::Into(cx.head(ty).0));
            if !self.is_monotype(ty) {
                return Err(Clash::Impredicative(ty));
            }
        }
        if self.open_equations > 0 && self.mentions(ty, var) {
            return Err(Clash::Occurs(self.var_type(var), ty));
        }
        match self.assign(var, ty) {
            Err(Clash::Escape(_)) if self.innermost.is_some() && !self.paper => {
                let visible = self.without_newer(ty, self.info(var).level)?;
                // Proving the equations between indices cannot have solved `var`, which has sort `Type`.
                self.assign(var, visible)
            }
            result => result,
        }
    }

    /// Makes two unknowns one. The older stays, so that chains of solutions stay short.
    fn merge(&mut self, a: Var, b: Var) -> Judged {
        let (older, newer) = (a.min(b), a.max(b));
        let restriction = match (self.restriction(older), self.restriction(newer)) {
            (Restriction::None, only) | (only, Restriction::None) => only,
            (first, second) if first == second => first,
            (first, _) => return Err(Clash::Overloaded(first, self.var_type(newer))),
        };
        self.info_mut(older).restriction = restriction;
        self.assign(newer, self.var_type(older))
    }

    /// Settles a choice between `Vec` and `List`, or makes it follow another. A settled one is left alone.
    pub(crate) fn choose(&mut self, choice: Ty, answer: Ty) {
        let (choice, answer) = (self.resolve(choice), self.resolve(answer));
        match (self.table.shape(choice), self.table.shape(answer)) {
            (Shape::Unknown(var), Shape::Unknown(other)) => {
                let level = self.info(var).level.min(self.info(other).level);
                self.info_mut(var.min(other)).level = level;
                if var != other {
                    self.info_mut(var.max(other)).value = Some(self.var_type(var.min(other)));
                }
            }
            (Shape::Unknown(var), _) => self.info_mut(var).value = Some(answer),
            _ => {}
        }
    }

    /// Records a solution after the occurs check and the scope check, lowering the unknowns in it.
    pub(super) fn assign(&mut self, var: Var, ty: Ty) -> Judged {
        self.begin_visit();
        self.admit(var, self.info(var).level, ty).map_err(|clash| match clash {
            Clash::Occurs(unknown, _) => Clash::Occurs(unknown, ty),
            clash => clash,
        })?;
        self.info_mut(var).value = Some(ty);
        Ok(())
    }

    fn admit(&mut self, var: Var, level: u32, ty: Ty) -> Judged {
        let before = self.table.summary(ty);
        if (!before.unknowns && before.rigid_end <= level) || !self.first_visit(ty) {
            return Ok(());
        }
        self.spend(1)?;
        let resolved = self.resolve(ty);
        let mut after = match self.table.shape(ty) {
            _ if resolved != ty => {
                self.admit(var, level, resolved)?;
                self.table.summary(resolved)
            }
            Shape::Rigid(rigid) => return Err(Clash::Escape(rigid)),
            Shape::Unknown(other) if other == var => return Err(Clash::Occurs(ty, ty)),
            Shape::Unknown(other) => {
                if self.info(other).level > level {
                    self.info_mut(other).level = level;
                }
                return Ok(());
            }
            shape @ Shape::App(_, args) => {
                (0..args.count()).try_for_each(|at| grow(|| self.admit(var, level, self.arg(args, at))))?;
                self.table.summarise(shape)
            }
            _ => return Ok(()),
        };
        // Remembering that no unknown is left keeps a chain of solutions from being walked again at each link.
        if !after.unknowns {
            after.loose = before.loose;
            self.trail.iter_mut().for_each(|trail| trail.push(Undo::Summary(ty, before)));
            self.table.set_summary(ty, after);
        }
        Ok(())
    }

    /// Applies the equations in force to just those rigid variables that an unknown of this level may not mention.
    fn without_newer(&mut self, ty: Ty, level: u32) -> Result<Ty, Clash> {
        let mut indices = Vec::new();
        let ty = self.rewrite(ty, |cx, mut ty, _| {
            loop {
                ty = cx.resolve(ty);
                match cx.table.shape(ty) {
                    Shape::Rigid(var)
                        if var.0 >= level
                            && let Some(value) = cx.info(var).value =>
                    {
                        ty = value
                    }
                    _ => break,
                }
            }
            let is_closed_index = cx.sort_of(ty) == Sort::Nat && cx.table.summary(ty).loose == 0;
            if !is_closed_index || cx.rigids_in(ty).iter().all(|var| var.0 < level) {
                return Visit::Into(ty);
            }
            let var = cx.next_var();
            let stand_in = cx.unknown(Sort::Nat);
            cx.info_mut(var).level = level;
            indices.push((stand_in, ty));
            Visit::Done(stand_in)
        });
        indices.into_iter().try_for_each(|(stand_in, index)| self.prove_index(stand_in, index))?;
        Ok(ty)
    }

    /// Turns the unknowns of these types that belong to the function begun at `start` into new rigid variables.
    /// On failure gives the place in `waiting` of an equation that still needs one of them.
    pub(crate) fn make_general(&mut self, types: &[Ty], start: Var) -> Result<(), usize> {
        self.rule(Rule::Generalise);
        let mut counts = [0, 0];
        for &ty in types {
            for var in self.unknowns_in(ty) {
                if self.info(var).level >= start.0 && self.restriction(var) == Restriction::Choice {
                    self.choose(self.var_type(var), Ty::CHOSE_LIST);
                }
            }
            for var in self.unknowns_in(ty) {
                if self.info(var).level < start.0 || self.restriction(var) != Restriction::None {
                    continue;
                }
                if let Some(at) = self.waiting.iter().position(|equation| equation.unknowns.contains(&var)) {
                    return Err(at);
                }
                let sort = self.info(var).sort;
                let (letters, count) = match sort {
                    Sort::Type => ("abcdefgh", &mut counts[0]),
                    Sort::Nat => ("nmkij", &mut counts[1]),
                };
                let letter = &letters[*count % letters.len()..][..1];
                let name = match *count / letters.len() {
                    0 => Name::new(letter),
                    round => Name::new(&format!("{letter}{round}")),
                };
                *count += 1;
                let rigid = self.rigid(Binder { name, sort });
                self.info_mut(var).value = Some(rigid);
            }
        }
        Ok(())
    }

    /// Settles every overloaded unknown that is still open as `Int`, `String` or `List`.
    pub(crate) fn apply_defaults(&mut self) {
        for info in self.vars.iter_mut().filter(|info| info.value.is_none()) {
            info.value = match info.restriction {
                Restriction::None => None,
                Restriction::Number => Some(Ty::INT),
                Restriction::Joinable => Some(Ty::STRING),
                Restriction::Choice => Some(Ty::CHOSE_LIST),
            };
        }
    }

    /// Solves the unknowns of a type to `()` and 0.
    pub(crate) fn make_trivial(&mut self, ty: Ty) {
        for var in self.unknowns_in(ty) {
            let info = self.info_mut(var);
            info.value = Some(if info.sort == Sort::Type { Ty::UNIT } else { Ty::ZERO });
        }
    }
}
