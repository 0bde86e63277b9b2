//! Lining a constructor up with a type. Building proves the equations that result; matching assumes them.

use gadt_syntax::{Name, Sort};
use smallvec::SmallVec;

use super::{Context, Types};
use crate::decl::{Constructor, parameter_sorts};
use crate::ty::{Binder, Equation, Head, Shape, Ty};

pub struct LinedUp {
    pub equations: SmallVec<[Equation; 2]>,
    pub fields: Types,
}

impl<'db> Context<'db> {
    /// `fresh` makes the variables that the type's arguments do not fix.
    pub fn line_up(&mut self, ctor: &'db Constructor, args: &[Ty], fresh: fn(&mut Self, Binder) -> Ty) -> LinedUp {
        let mut lined_up = LinedUp { equations: SmallVec::new(), fields: Types::new() };
        let mut ty = self.import(&ctor.scheme);
        let mut values = Types::new();
        for from in &ctor.fixed_by {
            let Shape::App(Head::Forall(binder), body) = self.table.shape(ty) else { break };
            values.push(from.map_or_else(|| fresh(self, binder), |at| args[at]));
            ty = self.arg(body, 0);
        }
        ty = self.substitute(ty, &values);
        let mut guards = SmallVec::<[Equation; 2]>::new();
        loop {
            match self.table.shape(ty) {
                Shape::App(Head::Guarded(sort), parts) => {
                    let equation;
                    (equation, ty) = self.proposition(sort, parts);
                    guards.push(equation);
                }
                Shape::App(Head::Arrow, parts) => {
                    lined_up.fields.push(self.arg(parts, 0));
                    ty = self.arg(parts, 1);
                }
                Shape::App(_, result) => {
                    for (&left, &right) in
                        args.iter().zip(self.table.args(result)).filter(|(left, right)| left != right)
                    {
                        lined_up.equations.push(Equation { left, right, sort: self.sort_of(right) });
                    }
                    break;
                }
                _ => break,
            }
        }
        lined_up.equations.extend(guards);
        lined_up.fields.resize(ctor.arity, Ty::ERROR);
        lined_up
    }

    /// Fresh variables for the arguments of a type constructor. `width` is that of a tuple.
    pub fn fresh_arguments(&mut self, head: Head, width: usize, fresh: fn(&mut Self, Binder) -> Ty) -> Types {
        let sorts = if head == Head::Tuple { &vec![Sort::Type; width] } else { parameter_sorts(self.db, head) };
        let binder = |&sort: &Sort| Binder { name: Name::new(if sort == Sort::Nat { "n" } else { "a" }), sort };
        sorts.iter().map(|sort| fresh(self, binder(sort))).collect()
    }
}
