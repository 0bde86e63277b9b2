//! Items and bodies. Nothing here holds a position, so a tree compares equal after an edit that only moves it.

use std::sync::Arc;

use la_arena::{Arena, Idx};

use crate::Name;

pub type ExprId = Idx<Expr>;
pub type PatId = Idx<Pat>;
pub type TypeId = Idx<TypeExpr>;
/// One written occurrence of a name that is not an expression, pattern or type of its own.
pub type IdentId = Idx<Name>;

/// The arenas of one item. A signature and the clauses that it describes have one each.
#[derive(Debug, Default, PartialEq)]
pub struct Tree {
    pub exprs: Arena<Expr>,
    pub pats: Arena<Pat>,
    pub types: Arena<TypeExpr>,
    pub idents: Arena<Name>,
}

/// Something in a [`Tree`] that a message can point at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// The name that the item declares.
    Name,
    Expr(ExprId),
    Pat(PatId),
    Type(TypeId),
    Ident(IdentId),
}

/// A use of a name, perhaps qualified.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    pub module: Option<Name>,
    pub name: Name,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    Int(i64),
    /// The bits of an `f64`.
    Float(u64),
    Char(char),
    String(Name),
}

/// The operators that are also functions, but for `::`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Assign,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Append,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    /// Unary `-`.
    Negate,
    /// Unary `!`.
    Read,
}

#[derive(Debug, PartialEq)]
pub enum Expr {
    Var(Path),
    Ctor(Path),
    /// A minus sign before a number is part of the literal.
    Literal(Literal),
    Hole(Option<Name>),
    /// `(+)`. It is also the callee of `a + b`, `-a` and `!a`, which are calls.
    Operator(Operator),
    /// `(::)`
    ConsFunction,
    /// With `piped`, this is `x |> callee a b`: `x` is the last of `args`, and is evaluated first.
    Call {
        callee: ExprId,
        args: Box<[ExprId]>,
        piped: bool,
    },
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    /// `()` has no parts, and there is no tuple of one.
    Tuple(Box<[ExprId]>),
    List(Box<[ExprId]>),
    Cons(ExprId, ExprId),
    /// `P { x }` is stored as `P { x = x }`.
    Record {
        ctor: Path,
        fields: Box<[(IdentId, ExprId)]>,
    },
    Update {
        record: ExprId,
        fields: Box<[(IdentId, ExprId)]>,
    },
    Field(ExprId, IdentId),
    Annotated(ExprId, TypeId),
    /// `\p1 p2 -> body`
    Lambda {
        params: Box<[PatId]>,
        body: ExprId,
    },
    /// A function given by one or more clauses, each with the same positive number of patterns.
    Clauses(Box<[Arm]>),
    /// Each arm has one pattern.
    Case {
        scrutinee: ExprId,
        arms: Box<[Arm]>,
    },
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
    },
    Let {
        binding: Binding,
        body: ExprId,
    },
    LetRec {
        bindings: Box<[Binding]>,
        body: ExprId,
    },
    /// `name` is a [`Pat::Var`].
    Rec {
        name: PatId,
        body: ExprId,
    },
    Sequence(ExprId, ExprId),
}

/// An arm written with several patterns is stored as one arm for each, with its own copy of the guard and body.
#[derive(Debug, PartialEq)]
pub struct Arm {
    pub pats: Box<[PatId]>,
    pub guard: Option<ExprId>,
    pub body: ExprId,
    /// Whether this arm shares its text with the one before.
    pub repeats: bool,
}

/// A local binding, with its sugar removed.
///
/// | Written | `value` |
/// | --- | --- |
/// | `p : T = e` | `(e : T)` |
/// | `f p q : T = e` | one clause, with body `(e : T)` |
/// | `f (p : A) (q : B) : T = e` | the clause `p q = e`, annotated with `A -> B -> T` |
#[derive(Debug, PartialEq)]
pub struct Binding {
    pub pat: PatId,
    pub value: ExprId,
}

#[derive(Debug, PartialEq)]
pub enum Pat {
    Wildcard,
    Var(Name),
    /// `name@pat`
    As(Name, PatId),
    Literal(Literal),
    Ctor(Path, Box<[PatId]>),
    /// `P { x }` is stored as `P { x = x }`.
    Record(Path, Box<[(IdentId, PatId)]>),
    Tuple(Box<[PatId]>),
    List(Box<[PatId]>),
    Cons(PatId, PatId),
    Annotated(PatId, TypeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Type,
    Nat,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Binder {
    pub name: IdentId,
    pub sort: Option<Sort>,
}

/// A written equation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prop {
    pub left: TypeId,
    pub right: TypeId,
}

#[derive(Debug, PartialEq)]
pub enum TypeExpr {
    Var(Name),
    Named(Path, Box<[TypeId]>),
    Numeral(i64),
    /// `()` has no parts, and `A × B` has two.
    Tuple(Box<[TypeId]>),
    Arrow(TypeId, TypeId),
    /// A sum of types or of indices; the sort decides.
    Plus(TypeId, TypeId),
    Times(i64, TypeId),
    Forall(Box<[Binder]>, TypeId),
    Exists(Box<[Binder]>, TypeId),
    Guarded(Prop, TypeId),
    Asserting(TypeId, Prop),
}

/// A written signature.
#[derive(Debug, PartialEq)]
pub struct Signature {
    pub tree: Tree,
    pub root: TypeId,
}

/// What a value is defined to be: [`Expr::Clauses`] if it has patterns.
#[derive(Debug, PartialEq)]
pub struct Body {
    pub tree: Tree,
    pub root: ExprId,
}

/// A `data` or `type` item.
#[derive(Debug, PartialEq)]
pub struct TypeDecl {
    pub tree: Tree,
    pub binders: Box<[Binder]>,
    /// The sorts that the kind adds after the binders.
    pub kind: Box<[Sort]>,
    pub body: TypeBody,
}

#[derive(Debug, PartialEq)]
pub enum TypeBody {
    Alias(TypeId),
    Data(Box<[CtorDecl]>),
}

#[derive(Debug, PartialEq)]
pub struct CtorDecl {
    pub name: IdentId,
    pub form: CtorForm,
}

#[derive(Debug, PartialEq)]
pub enum CtorForm {
    Plain(Box<[TypeId]>),
    Record(Box<[(IdentId, TypeId)]>),
    Gadt(TypeId),
}

#[derive(Debug, PartialEq)]
pub struct Import {
    /// Holds the idents.
    pub tree: Tree,
    pub path: Box<[Name]>,
    /// The last part of the path, or the name after `as`.
    pub qualifier: Name,
    pub names: Box<[IdentId]>,
}

/// A written part of an item, which may be missing or may have failed to parse.
#[derive(Debug)]
pub enum Written<T> {
    Absent,
    /// It has a `syntax` or `limit` error, which the parser reports.
    Broken,
    Present(Arc<T>),
}

impl<T: PartialEq> PartialEq for Written<T> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Written::Absent, Written::Absent) | (Written::Broken, Written::Broken) => true,
            // After an edit, most trees are the very same.
            (Written::Present(left), Written::Present(right)) => Arc::ptr_eq(left, right) || left == right,
            _ => false,
        }
    }
}

impl<T> Clone for Written<T> {
    fn clone(&self) -> Self {
        match self {
            Written::Absent => Written::Absent,
            Written::Broken => Written::Broken,
            Written::Present(part) => Written::Present(part.clone()),
        }
    }
}
