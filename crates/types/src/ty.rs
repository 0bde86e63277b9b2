//! Types as shared nodes in a table.
//!
//! Bound variables are de Bruijn indices, and are replaced by rigid variables or unknowns whenever a quantifier is
//! opened. So every type that a judgment sees is closed, and substitution never has to shift.

use gadt_syntax::{DefId, Name, Sort};

/// A type or an index, in some [`Table`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ty(pub(crate) u32);

/// A rigid variable or an unknown. Both kinds are numbered by one counter, so a lower number is older.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binder {
    pub name: Name,
    pub sort: Sort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Int,
    Float,
    Char,
    String,
    Tuple,
    Arrow,
    Sum,
    Vec,
    List,
    Ref,
    Array,
    Data(DefId),
    Forall(Binder),
    Exists(Binder),
    /// `(left = right) => body`, with its arguments in that order.
    Guarded(Sort),
    /// `body /\ (left = right)`, with its arguments as for a guard.
    Asserting(Sort),
    /// The sum of two indices.
    Plus,
    /// A numeral times an index.
    Times,
    /// A `Vec` or a `List`, not yet known which. Its arguments are the choice, and the type for each answer.
    Waiting,
}

impl Head {
    pub fn binds(self) -> bool {
        matches!(self, Head::Forall(_) | Head::Exists(_))
    }

    /// Whether this is one of the four connectives that make a polytype.
    pub fn is_poly(self) -> bool {
        matches!(self, Head::Forall(_) | Head::Exists(_) | Head::Guarded(_) | Head::Asserting(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Args {
    start: u32,
    len: u32,
}

impl Args {
    pub fn count(self) -> usize {
        self.len as usize
    }
}

// A tag of its own takes no more room, and is read faster than one packed into the head's.
#[repr(u8)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    App(Head, Args),
    Numeral(i64),
    Bound(u32),
    Rigid(Var),
    Unknown(Var),
    /// The type of something with an error that is reported elsewhere. It is equivalent to every type.
    Error,
}

/// Upper bounds on what a type holds, which let a traversal skip it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Summary {
    /// How many binders must surround the type to close it.
    pub loose: u32,
    /// One more than the number of its newest rigid variable.
    pub rigid_end: u32,
    /// Whether it holds unknowns. If so, the other fields do not account for their solutions.
    pub unknowns: bool,
    pub poly: bool,
    /// Its size as a tree, saturating.
    pub size: u8,
}

impl Summary {
    const LEAF: Summary = Summary { loose: 0, rigid_end: 0, unknowns: false, poly: false, size: 1 };

    fn include(&mut self, part: Summary) {
        self.loose = self.loose.max(part.loose);
        self.rigid_end = self.rigid_end.max(part.rigid_end);
        self.unknowns |= part.unknowns;
        self.poly |= part.poly;
        self.size = self.size.saturating_add(part.size);
    }

    /// From the summary of some arguments, that of a head applied to them.
    fn under(self, head: Head) -> Summary {
        Summary { loose: self.loose.saturating_sub(head.binds().into()), poly: self.poly | head.is_poly(), ..self }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    nodes: Vec<(Shape, Summary)>,
    args: Vec<Ty>,
}

impl Table {
    pub(crate) fn with_capacity(nodes: usize) -> Table {
        Table { nodes: Vec::with_capacity(nodes), args: Vec::with_capacity(nodes) }
    }

    #[inline]
    pub fn shape(&self, ty: Ty) -> Shape {
        *self.peek(ty)
    }

    /// The shape in place, for a loop that reads little of it.
    #[inline]
    pub(crate) fn peek(&self, ty: Ty) -> &Shape {
        &self.nodes[ty.0 as usize].0
    }

    #[inline]
    pub fn args(&self, args: Args) -> &[Ty] {
        &self.args[args.start as usize..][..args.len as usize]
    }

    pub(crate) fn size(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn shrink(&mut self) {
        self.nodes.shrink_to_fit();
        self.args.shrink_to_fit();
    }

    pub(crate) fn summary(&self, ty: Ty) -> Summary {
        self.nodes[ty.0 as usize].1
    }

    pub(crate) fn set_summary(&mut self, ty: Ty, summary: Summary) {
        self.nodes[ty.0 as usize].1 = summary;
    }

    #[inline(always)]
    pub(crate) fn summarise(&self, shape: Shape) -> Summary {
        let mut summary = Summary::LEAF;
        match shape {
            Shape::App(head, args) => {
                self.args(args).iter().for_each(|&arg| summary.include(self.summary(arg)));
                summary = summary.under(head);
            }
            Shape::Bound(index) => summary.loose = index + 1,
            Shape::Rigid(var) => summary.rigid_end = var.0 + 1,
            Shape::Unknown(_) => summary.unknowns = true,
            Shape::Numeral(_) | Shape::Error => {}
        }
        summary
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, shape: Shape) -> Ty {
        self.nodes.push((shape, self.summarise(shape)));
        Ty(self.nodes.len() as u32 - 1)
    }

    pub(crate) fn app(&mut self, head: Head, args: &[Ty]) -> Ty {
        self.app_of(head, args.iter().copied())
    }

    #[inline(always)]
    pub(crate) fn app_of(&mut self, head: Head, args: impl ExactSizeIterator<Item = Ty>) -> Ty {
        let range = Args { start: self.args.len() as u32, len: args.len() as u32 };
        let mut summary = Summary::LEAF;
        for arg in args {
            summary.include(self.summary(arg));
            self.args.push(arg);
        }
        self.nodes.push((Shape::App(head, range), summary.under(head)));
        Ty(self.nodes.len() as u32 - 1)
    }
}

/// A closed type in a table of its own. Equal subterms are one node, so equal schemes compare equal.
#[derive(Clone, Debug, PartialEq)]
pub struct Scheme {
    pub(crate) table: Table,
    pub(crate) root: Ty,
}

impl Scheme {
    pub(crate) fn error() -> Scheme {
        let mut table = Table::default();
        let root = table.add(Shape::Error);
        Scheme { table, root }
    }

    pub(crate) fn is_error(&self) -> bool {
        self.table.shape(self.root) == Shape::Error
    }
}

/// A proposition.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Equation {
    pub left: Ty,
    pub right: Ty,
    pub sort: Sort,
}
