//! The paper's declarative judgments for patterns: what an arm binds and learns, and whether arms cover a type.

use crate::terms::Pat;
use crate::types::{Former, Psi, Sort, Ty, mgu};
use crate::typing::{Gap, Oracle};

pub enum Arm {
    IllTyped,
    Impossible,
    /// The context and the type under which the body must check.
    Body(Psi, Ty),
}

impl Oracle {
    /// `principal` is the mark of the scrutinee, without which nothing is learnt.
    pub fn arm(&self, psi: &Psi, pat: &Pat, ty: &Ty, principal: bool, goal: &Ty) -> Arm {
        let (mut psi, mut goal, mut pending) = (psi.clone(), goal.clone(), vec![(pat, ty.clone())]);
        while let Some((pat, ty)) = pending.pop() {
            let mut equation = None;
            match (pat, ty.view()) {
                (_, (Former::Exists(sort), _)) => pending.push((pat, ty.instance(&psi.fresh(sort)))),
                (_, (Former::With, [left, right, body])) => {
                    pending.push((pat, body.clone()));
                    equation = Some((left, right.clone()));
                }
                (Pat::Var, _) => psi = psi.with(&ty, principal || self.allows(Gap::GuessTakenAsPrincipal)),
                (Pat::Wild, _) | (Pat::Unit, (Former::Unit, _)) => {}
                (Pat::Pair(parts), (Former::Pair, [a, b])) => {
                    pending.extend([(&parts[1], b.clone()), (&parts[0], a.clone())])
                }
                (Pat::Inject(side, inner), (Former::Sum, sides)) => pending.push((inner, sides[*side].clone())),
                (Pat::Nil, (Former::Vec, [length, _])) => equation = Some((length, Former::Zero.of([]))),
                (Pat::Cons(parts), (Former::Vec, [length, a])) => {
                    let shorter = psi.fresh(Sort::Nat);
                    pending.extend([(&parts[1], Former::Vec.of([shorter.clone(), a.clone()])), (&parts[0], a.clone())]);
                    equation = Some((length, Former::Succ.of([shorter])));
                }
                _ => return Arm::IllTyped,
            }
            if let Some((left, right)) = equation.filter(|_| principal) {
                let Some(theta) = mgu(left, &right) else { return Arm::Impossible };
                if !self.may_learn(&psi, theta.len()) {
                    return Arm::IllTyped;
                }
                (psi, goal) = (psi.under(&theta), goal.under(&theta));
                pending.iter_mut().for_each(|(_, ty)| *ty = ty.under(&theta));
            }
        }
        Arm::Body(psi, goal)
    }
}

type Rows<'a> = Vec<Vec<&'a Pat>>;

static WILD: Pat = Pat::Wild;

/// The rows that allow one constructor, with its `width` fields in place of their first pattern.
fn expand<'a>(rows: &Rows<'a>, width: usize, fields: impl Fn(&'a Pat) -> Option<Vec<&'a Pat>>) -> Rows<'a> {
    let row = |row: &Vec<&'a Pat>| {
        let first = if is_wild(row[0]) { vec![&WILD; width] } else { fields(row[0])? };
        Some([&first, &row[1..]].concat())
    };
    rows.iter().filter_map(row).collect()
}

fn is_wild(pat: &Pat) -> bool {
    matches!(pat, Pat::Wild | Pat::Var)
}

/// A column of wildcards may be dropped or split, and either choice that works is enough.
pub fn covers(psi: &Psi, rows: Rows, types: &[Ty], principal: bool) -> bool {
    let Some((ty, rest)) = types.split_first() else { return !rows.is_empty() };
    let all_wild = rows.iter().all(|row| is_wild(row[0]));
    if all_wild && covers(psi, expand(&rows, 0, |_| None), rest, principal) {
        return true;
    }
    let next = |psi: &Psi, rows: Rows, fields: &[Ty]| covers(psi, rows, &[fields, rest].concat(), principal);
    let assuming = |psi: &Psi, left: &Ty, right: &Ty, rows: Rows, fields: &[Ty]| match mgu(left, right) {
        _ if !principal => next(psi, rows, fields),
        None => true,
        Some(theta) => {
            let types: Vec<Ty> = fields.iter().chain(rest).map(|ty| ty.under(&theta)).collect();
            covers(&psi.under(&theta), rows, &types, true)
        }
    };
    let mut wider = psi.clone();
    match ty.view() {
        (Former::Unit, _) => next(psi, expand(&rows, 0, |pat| matches!(pat, Pat::Unit).then(Vec::new)), &[]),
        (Former::Pair, parts) => {
            let split =
                expand(&rows, 2, |pat| if let Pat::Pair(both) = pat { Some(both.iter().collect()) } else { None });
            next(psi, split, parts)
        }
        (Former::Sum, sides) => (0..2).all(|side| {
            let kept = expand(&rows, 1, |pat| match pat {
                Pat::Inject(written, inner) if *written == side => Some(vec![&**inner]),
                _ => None,
            });
            next(psi, kept, &sides[side..=side])
        }),
        (Former::Exists(sort), _) => {
            let body = ty.instance(&wider.fresh(sort));
            next(&wider, rows, &[body])
        }
        (Former::With, [left, right, body]) => assuming(psi, left, right, rows, std::slice::from_ref(body)),
        (Former::Vec, [length, a]) if !all_wild => {
            let shorter = wider.fresh(Sort::Nat);
            let nil = expand(&rows, 0, |pat| matches!(pat, Pat::Nil).then(Vec::new));
            let cons =
                expand(&rows, 2, |pat| if let Pat::Cons(both) = pat { Some(both.iter().collect()) } else { None });
            let fields = [a.clone(), Former::Vec.of([shorter.clone(), a.clone()])];
            assuming(psi, length, &Former::Zero.of([]), nil, &[])
                && assuming(&wider, length, &Former::Succ.of([shorter]), cons, &fields)
        }
        _ => false,
    }
}
