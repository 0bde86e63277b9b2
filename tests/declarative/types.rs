//! The paper's declarative types. They have no unknowns, and equations act on them by substitution.

use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sort {
    Type,
    Nat,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Former {
    Free(u32),
    /// A de Bruijn index, so that types which differ only in names are equal.
    Bound(u32),
    Unit,
    Arrow,
    Sum,
    Pair,
    Vec,
    Zero,
    Succ,
    Forall(Sort),
    Exists(Sort),
    /// Both of these hold the two sides of an equation, and then the body.
    Guard,
    With,
}

/// The hash comes first, so that comparing different types is quick.
#[derive(Clone, PartialEq, Eq)]
pub struct Ty(Rc<(u64, Former, Vec<Ty>)>);

impl Hash for Ty {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.0);
    }
}

/// Replacements of variables, to be made one after another.
pub type Substitution = Vec<(u32, Ty)>;

impl Former {
    pub fn of(self, parts: impl Into<Vec<Ty>>) -> Ty {
        let parts = parts.into();
        Ty(Rc::new((rustc_hash::FxBuildHasher.hash_one((self, &parts)), self, parts)))
    }

    pub fn binds(self) -> bool {
        matches!(self, Former::Forall(_) | Former::Exists(_))
    }
}

impl Ty {
    pub fn view(&self) -> (Former, &[Ty]) {
        (self.0.1, &self.0.2)
    }

    pub fn former(&self) -> Former {
        self.0.1
    }

    pub fn any(&self, test: &impl Fn(Former) -> bool) -> bool {
        test(self.former()) || self.0.2.iter().any(|part| part.any(test))
    }

    pub fn has_connectives(&self) -> bool {
        self.any(&|former| former.binds() || matches!(former, Former::Guard | Former::With))
    }

    pub fn each_part(&self, visit: &mut impl FnMut(&Ty)) {
        visit(self);
        self.0.2.iter().for_each(|part| part.each_part(visit));
    }

    fn replace(&self, depth: u32, by: &impl Fn(Former, u32) -> Option<Ty>) -> Ty {
        let (former, parts) = self.view();
        if parts.is_empty() {
            return by(former, depth).unwrap_or_else(|| self.clone());
        }
        former.of(parts.iter().map(|part| part.replace(depth + u32::from(former.binds()), by)).collect::<Vec<_>>())
    }

    /// The body of a quantified type, with `value` for its variable.
    pub fn instance(&self, value: &Ty) -> Ty {
        self.0.2[0].replace(0, &|former, depth| (former == Former::Bound(depth)).then(|| value.clone()))
    }

    /// The body of the leading quantifiers, with `()` or 0 for their variables.
    pub fn with_trivial_witnesses(&self) -> Ty {
        let (Former::Forall(sort) | Former::Exists(sort)) = self.former() else { return self.clone() };
        self.instance(&if sort == Sort::Nat { Former::Zero } else { Former::Unit }.of([])).with_trivial_witnesses()
    }

    pub fn quantified(&self, quantifier: Former, var: u32) -> Ty {
        quantifier
            .of([self.replace(0, &|former, depth| (former == Former::Free(var)).then(|| Former::Bound(depth).of([])))])
    }

    pub fn under(&self, substitution: &Substitution) -> Ty {
        substitution.iter().fold(self.clone(), |ty, (var, value)| {
            ty.replace(0, &|former, _| (former == Former::Free(*var)).then(|| value.clone()))
        })
    }

    fn write(&self, f: &mut fmt::Formatter, depth: u32) -> fmt::Result {
        let (former, parts) = self.view();
        let part = |at: usize| fmt::from_fn(move |f| parts[at].write(f, depth + u32::from(former.binds())));
        let sort = |sort| if sort == Sort::Nat { "Nat" } else { "Type" };
        match former {
            Former::Free(var) => write!(f, "free{var}"),
            Former::Bound(index) => write!(f, "t{}", depth - 1 - index),
            Former::Unit => write!(f, "()"),
            Former::Zero => write!(f, "0"),
            Former::Succ => write!(f, "(S {})", part(0)),
            Former::Arrow => write!(f, "({} -> {})", part(0), part(1)),
            Former::Sum => write!(f, "({} + {})", part(0), part(1)),
            Former::Pair => write!(f, "({}, {})", part(0), part(1)),
            Former::Vec => write!(f, "(Vec {} {})", part(0), part(1)),
            Former::Forall(of) => write!(f, "(forall (t{depth} : {}). {})", sort(of), part(0)),
            Former::Exists(of) => write!(f, "(exists (t{depth} : {}). {})", sort(of), part(0)),
            Former::Guard => write!(f, "(({} = {}) => {})", part(0), part(1), part(2)),
            Former::With => write!(f, "({} /\\ ({} = {}))", part(2), part(0), part(1)),
        }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.write(f, 0)
    }
}

/// The most general unifier of two monotypes, or `None` for ⊥.
pub fn mgu(left: &Ty, right: &Ty) -> Option<Substitution> {
    match (left.view(), right.view()) {
        _ if left == right => Some(Vec::new()),
        ((Former::Free(var), _), _) => (!right.any(&|it| it == Former::Free(var))).then(|| vec![(var, right.clone())]),
        (_, (Former::Free(_), _)) => mgu(right, left),
        ((f, xs), (g, ys)) if f == g => xs.iter().zip(ys).try_fold(Vec::new(), |mut so_far, (x, y)| {
            so_far.extend(mgu(&x.under(&so_far), &y.under(&so_far))?);
            Some(so_far)
        }),
        _ => None,
    }
}

/// The paper's Ψ.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Psi {
    pub type_vars: Vec<(u32, Sort)>,
    /// The local variables, outermost first, with whether each is principal.
    pub vars: Vec<(Ty, bool)>,
    next: u32,
    /// Whether a guess made outside may bear on the types here. Only the named gaps look at this.
    pub guessing: bool,
}

impl Psi {
    pub fn fresh(&mut self, sort: Sort) -> Ty {
        self.type_vars.push((self.next, sort));
        self.next += 1;
        Former::Free(self.next - 1).of([])
    }

    pub fn with(&self, ty: &Ty, principal: bool) -> Psi {
        let mut psi = self.clone();
        psi.vars.push((ty.clone(), principal));
        psi
    }

    pub fn after_guess(&self) -> Psi {
        Psi { guessing: true, ..self.clone() }
    }

    pub fn under(&self, substitution: &Substitution) -> Psi {
        let mut psi = self.clone();
        psi.type_vars.retain(|(var, _)| substitution.iter().all(|(replaced, _)| replaced != var));
        psi.vars.iter_mut().for_each(|(ty, _)| *ty = ty.under(substitution));
        psi
    }

    /// `Ψ ⊢ τ : κ`
    pub fn has_sort(&self, ty: &Ty, sort: Sort) -> bool {
        let (former, parts) = ty.view();
        let fits = match former {
            Former::Free(var) => self.type_vars.contains(&(var, sort)),
            Former::Zero | Former::Succ => sort == Sort::Nat,
            Former::Unit | Former::Arrow | Former::Sum | Former::Pair => sort == Sort::Type,
            _ => false,
        };
        fits && parts.iter().all(|part| self.has_sort(part, sort))
    }
}
