//! The paper's ordered context, and the judgments that involve only types.
//!
//! The context is not a list. Rigid variables and unknowns take numbers from one counter, and an unknown has a *level*:
//! it may mention only rigid variables with lower numbers. Solving it lowers the levels of the unknowns in its
//! solution, which is what the paper does by moving them leftward. Types are never copied to apply the context;
//! [`Context::resolve`] and [`Context::head`] look through solutions and equations when a head is inspected.

mod aliases;
mod assume;
mod constructors;
mod counterexample;
mod display;
mod equivalence;
mod index;
mod instantiate;
mod rewrite;
mod subtype;
mod transfer;

use std::cell::RefCell;

use gadt_syntax::{Db, DefId, Name, Place, Sort};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

pub use assume::{Contradiction, Scope};
pub use constructors::LinedUp;
pub(crate) use display::Printer;
pub(crate) use index::WaitingEquation;
pub(crate) use transfer::Exporter;
pub use transfer::{Snapshot, SnapshotReader};

use crate::decl::Constructor;
use crate::derivation::Trace;
use crate::linear::Facts;
use crate::ty::{Args, Binder, Equation, Head, Shape, Summary, Table, Ty, Var};

/// Steps allowed for any definition, and more for each node of its body.
const BASE_FUEL: i64 = 20_000_000;
const FUEL_PER_NODE: i64 = 200;
/// Makes the budget bound memory as well as time.
const FUEL_PER_TYPE: i64 = 4;

pub type Types = SmallVec<[Ty; 4]>;

/// What an overloaded unknown may become.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Restriction {
    None,
    Number,
    Joinable,
    /// The choice of a [`Head::Waiting`] type.
    Choice,
}

#[derive(Clone, Debug)]
struct VarInfo {
    ty: Ty,
    sort: Sort,
    name: Option<Name>,
    /// An unknown's solution, or the equation in force for a rigid variable of sort `Type`.
    value: Option<Ty>,
    level: u32,
    restriction: Restriction,
}

/// Why a judgment about types failed.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Clash {
    /// These two parts differ.
    Differ(Ty, Ty),
    Unproved(Equation),
    /// An equation between indices does not follow from these assumptions.
    Index(Equation, Option<u32>),
    Occurs(Ty, Ty),
    Escape(Var),
    Impredicative(Ty),
    Overloaded(Restriction, Ty),
    /// An equation that had been waiting turned out false.
    Late(Equation, Option<u32>, Option<Place>),
    /// The budget ran out, or a numeral grew too large.
    Limit,
}

pub(crate) type Judged = Result<(), Clash>;

enum Undo {
    Var(Var, VarInfo),
    Summary(Ty, Summary),
}

pub struct Context<'db> {
    pub db: &'db dyn Db,
    pub(crate) paper: bool,
    pub(crate) table: Table,
    vars: Vec<VarInfo>,

    /// Every equation ever assumed, each with the one before it in its scope.
    assumptions: Vec<(Equation, Option<u32>)>,
    innermost: Option<u32>,
    /// The rigid variables that have a type equation now.
    equated: Vec<Var>,
    /// How many equations in force had unknowns in them.
    open_equations: u32,
    facts: Facts,
    pub(crate) waiting: Vec<WaitingEquation>,
    /// What to blame if an equation made now has to wait.
    pub(crate) blame: Option<Place>,
    /// The last equation that a pattern found contradictory.
    pub(crate) refuted: Option<Equation>,

    /// Changes to undo if an attempt fails; kept only during one.
    trail: Option<Vec<Undo>>,
    /// While set, no unknown may be solved.
    frozen: bool,
    /// Marks for traversals that must visit a shared node once.
    visited: Vec<u32>,
    visit: u32,
    imported: FxHashMap<usize, Ty>,
    /// These two spare each mention after the first a query.
    globals: FxHashMap<DefId, Ty>,
    families: RefCell<FxHashMap<DefId, Option<&'db [Constructor]>>>,
    fuel: i64,
    pub(crate) overflowed: bool,
    pub(crate) probe: Option<Box<crate::probe::Probe>>,
    /// Whether a type with an error in it was used.
    pub(crate) tainted: bool,
    pub(crate) trace: Option<Box<Trace>>,
}

impl Ty {
    pub(crate) const ERROR: Ty = Ty(0);
    pub(crate) const UNIT: Ty = Ty(1);
    pub(crate) const INT: Ty = Ty(2);
    pub(crate) const FLOAT: Ty = Ty(3);
    pub(crate) const CHAR: Ty = Ty(4);
    pub(crate) const STRING: Ty = Ty(5);
    pub(crate) const ZERO: Ty = Ty(6);
    pub(crate) const ONE: Ty = Ty(7);
    pub(crate) const CHOSE_LIST: Ty = Ty::ZERO;
    pub(crate) const CHOSE_VEC: Ty = Ty::ONE;
}

impl<'db> Context<'db> {
    /// A context with a budget fit for an item of this many nodes.
    pub fn new(db: &'db dyn Db, paper: bool, nodes: usize) -> Context<'db> {
        let mut table = Table::with_capacity(32 + nodes.min(1000) * 4);
        table.add(Shape::Error);
        for head in [Head::Tuple, Head::Int, Head::Float, Head::Char, Head::String] {
            table.app_of(head, [].into_iter());
        }
        table.add(Shape::Numeral(0));
        table.add(Shape::Numeral(1));
        Context {
            db,
            paper,
            table,
            vars: Vec::with_capacity(nodes.min(1000)),
            assumptions: Vec::new(),
            innermost: None,
            equated: Vec::new(),
            open_equations: 0,
            facts: Facts::default(),
            waiting: Vec::new(),
            blame: None,
            refuted: None,
            trail: None,
            frozen: false,
            visited: Vec::new(),
            visit: 0,
            imported: FxHashMap::with_capacity_and_hasher(nodes.min(14), FxBuildHasher),
            globals: FxHashMap::default(),
            families: RefCell::default(),
            fuel: BASE_FUEL + FUEL_PER_NODE * nodes as i64,
            overflowed: false,
            probe: None,
            tainted: false,
            trace: None,
        }
    }

    /// Whether the budget is gone. From then on answers mean nothing, and the caller must report `limit`.
    pub fn exhausted(&self) -> bool {
        self.fuel < 0 || self.overflowed
    }

    /// What is left of the budget.
    pub fn fuel(&self) -> i64 {
        self.fuel
    }

    fn spend(&mut self, steps: usize) -> Judged {
        self.fuel -= steps as i64;
        if self.exhausted() { Err(Clash::Limit) } else { Ok(()) }
    }

    pub(crate) fn app(&mut self, head: Head, args: &[Ty]) -> Ty {
        self.fuel -= FUEL_PER_TYPE + args.len() as i64;
        self.table.app(head, args)
    }

    pub(crate) fn arrow(&mut self, param: Ty, result: Ty) -> Ty {
        self.app(Head::Arrow, &[param, result])
    }

    pub(crate) fn numeral(&mut self, value: i64) -> Ty {
        self.table.add(Shape::Numeral(value))
    }

    pub fn args(&self, args: Args) -> Types {
        Types::from_slice(self.table.args(args))
    }

    pub(crate) fn arg(&self, args: Args, index: usize) -> Ty {
        self.table.args(args)[index]
    }

    /// The proposition and the body of a guarded or asserting type.
    pub fn proposition(&self, sort: Sort, args: Args) -> (Equation, Ty) {
        (Equation { left: self.arg(args, 0), right: self.arg(args, 1), sort }, self.arg(args, 2))
    }

    /// The number that the next variable will get.
    pub fn next_var(&self) -> Var {
        Var(self.vars.len() as u32)
    }

    fn fresh(&mut self, shape: fn(Var) -> Shape, sort: Sort, name: Option<Name>, restriction: Restriction) -> Ty {
        let var = self.next_var();
        let ty = self.table.add(shape(var));
        self.fuel -= FUEL_PER_TYPE;
        self.vars.push(VarInfo { ty, sort, name, value: None, level: var.0, restriction });
        ty
    }

    pub fn rigid(&mut self, binder: Binder) -> Ty {
        self.fresh(Shape::Rigid, binder.sort, Some(binder.name), Restriction::None)
    }

    pub(crate) fn unknown_for(&mut self, binder: Binder) -> Ty {
        self.fresh(Shape::Unknown, binder.sort, Some(binder.name), Restriction::None)
    }

    pub(crate) fn unknown(&mut self, sort: Sort) -> Ty {
        self.fresh(Shape::Unknown, sort, None, Restriction::None)
    }

    pub(crate) fn overloaded(&mut self, restriction: Restriction) -> Ty {
        self.fresh(Shape::Unknown, Sort::Type, None, restriction)
    }

    /// The type of a sequence that is a `Vec` of this length or a `List`, as `choice` turns out.
    pub(crate) fn waiting_type(&mut self, choice: Ty, length: Ty, element: Ty) -> Ty {
        let answers = [choice, self.app(Head::Vec, &[length, element]), self.app(Head::List, &[element])];
        self.app(Head::Waiting, &answers)
    }

    /// The choice, length and element type of a waiting type.
    pub(crate) fn waiting_parts(&self, args: Args) -> (Ty, Ty, Ty) {
        match self.table.shape(self.arg(args, 1)) {
            Shape::App(_, vec) => (self.arg(args, 0), self.arg(vec, 0), self.arg(vec, 1)),
            _ => (self.arg(args, 0), Ty::ERROR, Ty::ERROR),
        }
    }

    fn info(&self, var: Var) -> &VarInfo {
        &self.vars[var.0 as usize]
    }

    fn info_mut(&mut self, var: Var) -> &mut VarInfo {
        self.note_change(var);
        let info = &mut self.vars[var.0 as usize];
        if let Some(trail) = &mut self.trail {
            trail.push(Undo::Var(var, info.clone()));
        }
        info
    }

    pub(crate) fn var_type(&self, var: Var) -> Ty {
        self.info(var).ty
    }

    pub(crate) fn sort_of(&self, ty: Ty) -> Sort {
        match self.table.shape(ty) {
            Shape::Rigid(var) | Shape::Unknown(var) => self.info(var).sort,
            Shape::Numeral(_) | Shape::App(Head::Plus | Head::Times, _) => Sort::Nat,
            _ => Sort::Type,
        }
    }

    /// Looks through solved unknowns and settled choices, but not equations: the type *as written*.
    #[inline]
    pub(crate) fn resolve(&self, mut ty: Ty) -> Ty {
        loop {
            match *self.table.peek(ty) {
                Shape::Unknown(var) if let Some(solution) = self.info(var).value => ty = solution,
                Shape::App(Head::Waiting, args) => return self.chosen(args).unwrap_or(ty),
                _ => return ty,
            }
        }
    }

    /// The `Vec` or `List` that a waiting type has turned out to be.
    #[inline(never)]
    fn chosen(&self, args: Args) -> Option<Ty> {
        match self.resolve(self.arg(args, 0)) {
            Ty::CHOSE_VEC => Some(self.arg(args, 1)),
            Ty::CHOSE_LIST => Some(self.arg(args, 2)),
            _ => None,
        }
    }

    /// Applies the whole context, equations too, to the outermost part of a type.
    #[inline(always)]
    pub fn head(&self, ty: Ty) -> (Ty, Shape) {
        let ty = self.follow(ty);
        (ty, self.table.shape(ty))
    }

    fn follow(&self, mut ty: Ty) -> Ty {
        loop {
            match *self.table.peek(ty) {
                Shape::Rigid(var) | Shape::Unknown(var) if let Some(value) = self.info(var).value => ty = value,
                Shape::App(Head::Waiting, args) => return self.chosen(args).unwrap_or(ty),
                _ => return ty,
            }
        }
    }

    /// The unknown that a type is as written, if it is not an overloaded one.
    pub(crate) fn bare(&self, ty: Ty) -> Option<Var> {
        match self.table.shape(self.resolve(ty)) {
            Shape::Unknown(var) if self.info(var).restriction == Restriction::None => Some(var),
            _ => None,
        }
    }

    pub(crate) fn restriction(&self, var: Var) -> Restriction {
        self.info(var).restriction
    }

    /// Runs a judgment, and leaves no trace of it if it fails.
    pub(crate) fn attempt(&mut self, judge: impl FnOnce(&mut Self) -> Judged) -> Judged {
        let outer = self.trail.replace(Vec::new());
        let waiting = self.waiting.clone();
        let checkpoint = self.checkpoint();
        let result = judge(self);
        let changes = std::mem::replace(&mut self.trail, outer).unwrap_or_default();
        if result.is_err() {
            for change in changes.into_iter().rev() {
                match change {
                    Undo::Var(var, info) => self.vars[var.0 as usize] = info,
                    Undo::Summary(ty, summary) => self.table.set_summary(ty, summary),
                }
            }
            self.waiting = waiting;
            self.restore(checkpoint);
        } else if let Some(trail) = &mut self.trail {
            trail.extend(changes);
        }
        result
    }
}
