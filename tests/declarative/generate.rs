//! Random programs that are well typed or nearly so. A term follows its type, with a deliberate slip now and then.

use std::rc::Rc;

use fastrand::Rng;

use crate::checker::globals;
use crate::matching::Arm;
use crate::terms::{Form, Pat, Program, Term};
use crate::types::{Former, Psi, Sort, Ty, mgu};
use crate::typing::Oracle;

pub struct Generator {
    rng: Rng,
    oracle: Oracle,
    globals: Vec<Term>,
    hints: Vec<Ty>,
    /// How many of the outermost variables have no name in the text, and so may not be used.
    unnamed: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator {
            rng: Rng::with_seed(seed),
            oracle: Oracle::default(),
            globals: globals(),
            hints: Vec::new(),
            unnamed: 0,
        }
    }

    pub fn program(&mut self) -> Program {
        self.oracle.reset(1, 100_000);
        let ty = self.signature();
        let depth = self.rng.u32(1..=3);
        let term = self.term(&Psi::default(), &ty, depth);
        Program { ty, term, hints: std::mem::take(&mut self.hints), curried: None }
    }

    /// A function of two parameters, given by clauses. The paper has only the function that matches them as a pair.
    pub fn clauses(&mut self) -> Program {
        self.oracle.reset(1, 100_000);
        let psi = self.type_variables();
        let [first, second, mut result] = [(); 3].map(|()| self.ty(&psi, 2));
        if self.chance(30) {
            result = second.clone();
        }
        let pats = self.product(Pat::Pair, &first, &second, 2);
        let pair = Former::Pair.of([first.clone(), second.clone()]);
        self.unnamed = 1;
        let arms = self.arms(&psi.with(&pair, true), &pair, pats, &result, 1);
        self.unnamed = 0;
        let curried = Former::Arrow.of([first, Former::Arrow.of([second, result.clone()])]);
        Program {
            ty: generalised(&psi, Former::Arrow.of([pair, result])),
            curried: (!arms.is_empty()).then(|| generalised(&psi, curried)),
            term: Rc::new(Form::Lambda(Rc::new(Form::Case(Rc::new(Form::Local(0)), arms)))),
            hints: std::mem::take(&mut self.hints),
        }
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(0..100) < percent
    }

    fn sort(&mut self) -> Sort {
        if self.rng.bool() { Sort::Nat } else { Sort::Type }
    }

    fn monotype(&mut self, psi: &Psi, sort: Sort) -> Ty {
        if self.chance(25) {
            let (a, b) = (self.monotype(psi, sort), self.monotype(psi, sort));
            let former = [Former::Arrow, Former::Sum, Former::Pair][self.rng.usize(0..3)];
            return if sort == Sort::Nat { Former::Succ.of([a]) } else { former.of([a, b]) };
        }
        let vars: Vec<_> = psi.type_vars.iter().filter(|var| var.1 == sort).collect();
        match self.rng.choice(vars) {
            Some(var) if self.chance(75) => Former::Free(var.0).of([]),
            _ => if sort == Sort::Nat { Former::Zero } else { Former::Unit }.of([]),
        }
    }

    fn conditional(&mut self, psi: &Psi, former: Former, body: Ty) -> Ty {
        let sort = self.rng.choice(&psi.type_vars).map_or(Sort::Nat, |var| var.1);
        former.of([self.monotype(psi, sort), self.monotype(psi, sort), body])
    }

    fn ty(&mut self, psi: &Psi, depth: u32) -> Ty {
        let Some(depth) = depth.checked_sub(1) else { return self.monotype(psi, Sort::Type) };
        match self.rng.u32(0..14) {
            0..2 => self.monotype(psi, Sort::Type),
            2..5 => Former::Vec.of([self.monotype(psi, Sort::Nat), self.ty(psi, depth / 2)]),
            at @ 5..9 => {
                let former = [Former::Arrow, Former::Sum, Former::Pair, Former::Pair][at as usize - 5];
                former.of([self.ty(psi, depth), self.ty(psi, depth)])
            }
            at @ 9..12 => {
                let (mut wider, sort) = (psi.clone(), self.sort());
                wider.fresh(sort);
                let quantifier = if at == 9 { Former::Forall(sort) } else { Former::Exists(sort) };
                self.ty(&wider, depth.max(1)).quantified(quantifier, wider.type_vars[psi.type_vars.len()].0)
            }
            at => {
                let body = self.ty(psi, depth);
                let former = if at == 12 && self.chance(70) { Former::Guard } else { Former::With };
                self.conditional(psi, former, body)
            }
        }
    }

    fn type_variables(&mut self) -> Psi {
        let mut psi = Psi::default();
        for _ in 0..self.rng.u32(0..=3) {
            psi.fresh(self.sort());
        }
        psi
    }

    /// A polymorphic function type, whose result is often made from its parameters.
    fn signature(&mut self) -> Ty {
        let psi = self.type_variables();
        let params: Vec<Ty> = (0..self.rng.u32(0..=3)).map(|_| self.ty(&psi, 2)).collect();
        let result = match self.rng.choice(&params) {
            Some(param) if self.chance(30) => param.clone(),
            _ => self.ty(&psi, 2),
        };
        let mut ty = params.into_iter().fold(result, |result, param| Former::Arrow.of([param, result]));
        if self.chance(10) {
            ty = self.conditional(&psi, Former::Guard, ty);
        }
        generalised(&psi, ty)
    }

    fn guess(&mut self, psi: &Psi, sort: Sort, goal: &Ty) -> Ty {
        let guesses = self.oracle.guesses(psi, sort, &[goal]);
        let guess = match guesses.first() {
            Some(first) if self.chance(30) => first.clone(),
            Some(_) if self.chance(80) => guesses[self.rng.usize(0..guesses.len())].clone(),
            _ => self.monotype(psi, sort),
        };
        self.hints.push(guess.clone());
        guess
    }

    fn variable(&mut self, psi: &Psi) -> (Term, Ty) {
        if psi.vars.len() > self.unnamed && self.chance(55) {
            let at = self.rng.usize(self.unnamed..psi.vars.len());
            return (Rc::new(Form::Local(at)), psi.vars[at].0.clone());
        }
        let global = &self.globals[self.rng.usize(0..self.globals.len())];
        let Form::Global(_, ty) = &**global else { unreachable!() };
        (global.clone(), ty.clone())
    }

    fn term(&mut self, psi: &Psi, goal: &Ty, depth: u32) -> Term {
        if self.chance(2) {
            let other = self.ty(psi, 1);
            return if self.rng.bool() { self.variable(psi).0 } else { self.term(psi, &other, depth) };
        }
        let is_function = matches!(goal.former(), Former::Forall(_) | Former::Guard | Former::Arrow);
        let is_closed = !goal.any(&|former| matches!(former, Former::Free(_)));
        let chosen = match self.rng.u32(0..100) {
            _ if depth == 0 || is_function && self.chance(85) => None,
            0..45 => Some(self.case(psi, goal, depth - 1)),
            45..72 => self.call(psi, goal, true, depth - 1).map(|call| call.0),
            72..78 if is_closed => Some(Rc::new(Form::Annotated(self.term(psi, goal, depth - 1), goal.clone()))),
            78..84 => Some(Rc::new(Form::Rec(self.introduction(&psi.with(goal, true), goal, depth - 1)))),
            _ => None,
        };
        chosen.unwrap_or_else(|| {
            let fitting: Vec<_> =
                (self.unnamed..psi.vars.len()).filter(|&at| self.oracle.subtype(psi, &psi.vars[at].0, goal)).collect();
            match self.rng.choice(fitting) {
                Some(at) if self.chance(85) => Rc::new(Form::Local(at)),
                _ => self.introduction(psi, goal, depth),
            }
        })
    }

    fn introduction(&mut self, psi: &Psi, goal: &Ty, depth: u32) -> Term {
        let less = depth.saturating_sub(1);
        Rc::new(match goal.view() {
            (Former::Forall(sort), _) => {
                let mut wider = psi.clone();
                let body = goal.instance(&wider.fresh(sort));
                return self.introduction(&wider, &body, depth);
            }
            (Former::Exists(sort), _) => {
                let mut bodies: Vec<Ty> = (0..3).map(|_| goal.instance(&self.guess(psi, sort, goal))).collect();
                bodies.sort_by_key(|body| matches!(body.view(), (Former::With, [left, right, _]) if left != right));
                return self.term(psi, &bodies[0], depth);
            }
            (Former::Guard, [left, right, body]) => {
                let theta = mgu(left, right).unwrap_or_default();
                return self.introduction(&psi.under(&theta), &body.under(&theta), depth);
            }
            (Former::With, [.., body]) => return self.term(psi, body, depth),
            (Former::Arrow, [a, b]) => Form::Lambda(self.term(&psi.with(a, true), b, depth)),
            (Former::Pair, [a, b]) => Form::Pair(self.term(psi, a, less), self.term(psi, b, less)),
            (Former::Sum, sides) => {
                let side = self.rng.usize(0..2);
                Form::Inject(side, self.term(psi, &sides[side], less))
            }
            (Former::Vec, [length, a]) if let (Former::Succ, [shorter]) = length.view() => {
                Form::Cons(self.term(psi, a, less), self.term(psi, &Former::Vec.of([shorter.clone(), a.clone()]), less))
            }
            (Former::Vec, _) => Form::Nil,
            (Former::Unit, _) => Form::Unit,
            _ => Form::Apply(self.globals[1].clone(), vec![Rc::new(Form::Unit)]),
        })
    }

    /// A call with its result, which fits `goal` if it `must`.
    fn call(&mut self, psi: &Psi, goal: &Ty, must: bool, depth: u32) -> Option<(Term, Ty)> {
        let hints = self.hints.len();
        for _ in 0..12 {
            self.hints.truncate(hints);
            let ((function, mut ty), mut params) = (self.variable(psi), Vec::new());
            loop {
                ty = match ty.view() {
                    (Former::Forall(sort), _) => ty.instance(&self.guess(psi, sort, goal)),
                    (Former::Guard, [left, right, body]) if left == right || self.chance(5) => body.clone(),
                    (Former::Arrow, [param, result]) => {
                        params.push(param.clone());
                        if if must { self.oracle.subtype(psi, result, goal) } else { self.chance(70) } {
                            let args = params.iter().map(|param| self.term(psi, param, depth)).collect();
                            return Some((Rc::new(Form::Apply(function, args)), result.clone()));
                        }
                        result.clone()
                    }
                    _ => break,
                }
            }
        }
        None
    }

    fn product(&mut self, form: fn(Box<[Pat; 2]>) -> Pat, a: &Ty, b: &Ty, depth: u32) -> Vec<Pat> {
        let (firsts, seconds) = (self.patterns(a, depth), self.patterns(b, depth));
        firsts.iter().flat_map(|x| seconds.iter().map(move |y| form(Box::new([x.clone(), y.clone()])))).collect()
    }

    /// Patterns that cover a type whatever its equations say.
    fn patterns(&mut self, ty: &Ty, depth: u32) -> Vec<Pat> {
        match ty.view() {
            _ if depth == 0 || self.chance(15) => vec![if self.chance(85) { Pat::Var } else { Pat::Wild }],
            (Former::Exists(_) | Former::With, [.., body]) => self.patterns(body, depth),
            (Former::Unit, _) => vec![Pat::Unit],
            (Former::Pair, [a, b]) => self.product(Pat::Pair, a, b, depth - 1),
            (Former::Vec, [_, a]) => [vec![Pat::Nil], self.product(Pat::Cons, a, ty, depth - 1)].concat(),
            (Former::Sum, sides) => (0..2)
                .flat_map(|side| {
                    self.patterns(&sides[side], depth - 1).into_iter().map(move |pat| Pat::Inject(side, Box::new(pat)))
                })
                .collect(),
            _ => vec![Pat::Var],
        }
    }

    fn scrutinee(&mut self, psi: &Psi, goal: &Ty, depth: u32) -> (Term, Ty) {
        let teaches = |ty: &Ty| {
            matches!(ty.former(), Former::Vec | Former::With | Former::Exists(_) | Former::Sum | Former::Pair)
        };
        let locals: Vec<_> = (self.unnamed..psi.vars.len()).filter(|&at| teaches(&psi.vars[at].0)).collect();
        if let Some(at) = self.rng.choice(locals).filter(|_| self.chance(75)) {
            return (Rc::new(Form::Local(at)), psi.vars[at].0.clone());
        }
        let call = if self.chance(70) { self.call(psi, goal, false, depth) } else { None };
        call.unwrap_or_else(|| {
            let ty = self.ty(&Psi::default(), 2);
            (Rc::new(Form::Annotated(self.term(psi, &ty, depth), ty.clone())), ty)
        })
    }

    fn case(&mut self, psi: &Psi, goal: &Ty, depth: u32) -> Term {
        let (scrutinee, ty) = self.scrutinee(psi, goal, depth);
        let nesting = self.rng.u32(1..=2);
        let pats = self.patterns(&ty, nesting);
        Rc::new(Form::Case(scrutinee, self.arms(psi, &ty, pats, goal, depth)))
    }

    fn arms(&mut self, psi: &Psi, ty: &Ty, mut pats: Vec<Pat>, goal: &Ty, depth: u32) -> Vec<(Pat, Term)> {
        let (mut psi, mut goal, mut arms) = (psi.clone(), goal.clone(), Vec::new());
        self.rng.shuffle(&mut pats);
        for pat in pats {
            match self.oracle.arm(&psi, &pat, ty, true, &goal) {
                Arm::Body(mut inner, inner_goal) if self.chance(97) => {
                    arms.push((pat, self.term(&inner, &inner_goal, depth)));
                    // The slip of keeping what one arm learnt for the next.
                    if self.chance(8) {
                        inner.vars.truncate(psi.vars.len());
                        (psi, goal) = (inner, inner_goal);
                    }
                }
                Arm::Impossible if self.chance(40) => arms.push((pat, self.variable(&psi).0)),
                _ => {}
            }
        }
        arms
    }
}

fn generalised(psi: &Psi, ty: Ty) -> Ty {
    psi.type_vars.iter().rev().fold(ty, |ty, &(var, sort)| ty.quantified(Former::Forall(sort), var))
}
