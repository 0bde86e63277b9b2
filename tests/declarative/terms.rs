//! The paper's terms, and their text. Annotations are closed types.

use std::fmt;
use std::rc::Rc;

use crate::types::Ty;

#[derive(Clone)]
pub enum Pat {
    Wild,
    Var,
    Unit,
    Nil,
    Inject(usize, Box<Pat>),
    Pair(Box<[Pat; 2]>),
    Cons(Box<[Pat; 2]>),
}

pub type Term = Rc<Form>;

pub enum Form {
    /// Local variables are numbered in the order they are bound.
    Local(usize),
    Global(&'static str, Ty),
    Unit,
    Nil,
    Lambda(Term),
    Rec(Term),
    Inject(usize, Term),
    Pair(Term, Term),
    Cons(Term, Term),
    Apply(Term, Vec<Term>),
    Annotated(Term, Ty),
    Case(Term, Vec<(Pat, Term)>),
}

pub struct Program {
    pub ty: Ty,
    pub term: Term,
    /// Monotypes worth guessing besides the small ones. They make the search shorter, and cannot make it unsound.
    pub hints: Vec<Ty>,
    /// If the term only matches its parameter as a pair, the type under which it is written as clauses instead.
    pub curried: Option<Ty>,
}

const INJECTIONS: [&str; 2] = ["Inl", "Inr"];

impl Pat {
    pub fn variables(&self) -> usize {
        match self {
            Pat::Var => 1,
            Pat::Wild | Pat::Unit | Pat::Nil => 0,
            Pat::Inject(_, inner) => inner.variables(),
            Pat::Pair(parts) | Pat::Cons(parts) => parts[0].variables() + parts[1].variables(),
        }
    }

    fn text(&self, next: usize) -> String {
        let second = |parts: &[Pat; 2]| parts[1].text(next + parts[0].variables());
        match self {
            Pat::Wild => "_".into(),
            Pat::Var => format!("x{next}"),
            Pat::Unit => "()".into(),
            Pat::Nil => "[]".into(),
            Pat::Inject(side, inner) => format!("({} {})", INJECTIONS[*side], inner.text(next)),
            Pat::Pair(parts) => format!("({}, {})", parts[0].text(next), second(parts)),
            Pat::Cons(parts) if matches!(parts[1], Pat::Nil) => format!("[{}]", parts[0].text(next)),
            Pat::Cons(parts) => format!("({} :: {})", parts[0].text(next), second(parts)),
        }
    }
}

impl Form {
    pub fn is_value(&self) -> bool {
        match self {
            Form::Apply(..) | Form::Case(..) => false,
            Form::Inject(_, inner) | Form::Annotated(inner, _) => inner.is_value(),
            Form::Pair(a, b) | Form::Cons(a, b) => a.is_value() && b.is_value(),
            _ => true,
        }
    }

    /// The paper's `chk-I`.
    pub fn is_introduction(&self) -> bool {
        matches!(self, Form::Lambda(_) | Form::Unit | Form::Nil | Form::Inject(..) | Form::Pair(..) | Form::Cons(..))
    }

    /// Whether a `rec` variable is used outside every `\` of its body, which the language forbids whatever the types.
    /// `unguarded` says that of each variable in scope.
    pub fn is_cyclic(&self, unguarded: &[bool]) -> bool {
        let here = |term: &Term| term.is_cyclic(unguarded);
        match self {
            Form::Local(at) => unguarded[*at],
            Form::Global(..) | Form::Unit | Form::Nil => false,
            Form::Lambda(body) => body.is_cyclic(&vec![false; unguarded.len() + 1]),
            Form::Rec(body) => body.is_cyclic(&[unguarded, &[true]].concat()),
            Form::Inject(_, inner) | Form::Annotated(inner, _) => here(inner),
            Form::Pair(a, b) | Form::Cons(a, b) => here(a) || here(b),
            Form::Apply(function, args) => here(function) || args.iter().any(here),
            Form::Case(scrutinee, arms) => {
                let in_arm =
                    |(pat, body): &(Pat, Term)| body.is_cyclic(&[unguarded, &vec![false; pat.variables()]].concat());
                here(scrutinee) || arms.iter().any(in_arm)
            }
        }
    }

    /// `next` is the number of local variables in scope.
    pub fn text(&self, next: usize) -> impl fmt::Display {
        fmt::from_fn(move |f| self.write(f, next))
    }

    fn write(&self, f: &mut fmt::Formatter, next: usize) -> fmt::Result {
        match self {
            Form::Local(at) => write!(f, "x{at}"),
            Form::Global(name, _) => write!(f, "{name}"),
            Form::Unit => write!(f, "()"),
            Form::Nil => write!(f, "[]"),
            Form::Lambda(body) => write!(f, "(\\x{next} -> {})", body.text(next + 1)),
            Form::Rec(body) => write!(f, "(rec x{next}. {})", body.text(next + 1)),
            Form::Inject(side, inner) => write!(f, "({} {})", INJECTIONS[*side], inner.text(next)),
            Form::Pair(a, b) => write!(f, "({}, {})", a.text(next), b.text(next)),
            Form::Cons(a, b) if matches!(**b, Form::Nil) => write!(f, "[{}]", a.text(next)),
            Form::Cons(a, b) => write!(f, "({} :: {})", a.text(next), b.text(next)),
            Form::Annotated(inner, ty) => write!(f, "({} : {ty})", inner.text(next)),
            Form::Apply(function, args) => {
                write!(f, "({}", function.text(next))?;
                args.iter().try_for_each(|arg| write!(f, " {}", arg.text(next)))?;
                write!(f, ")")
            }
            Form::Case(scrutinee, arms) if let [(Pat::Var, body)] = &arms[..] => {
                write!(f, "(let x{next} = {} in {})", scrutinee.text(next), body.text(next + 1))
            }
            Form::Case(scrutinee, arms) => {
                write!(f, "(case {} of", scrutinee.text(next))?;
                for (pat, body) in arms {
                    write!(f, " | {} -> {}", pat.text(next), body.text(next + pat.variables()))?;
                }
                write!(f, " end)")
            }
        }
    }
}

impl Program {
    pub fn definition(&self, name: &str) -> String {
        if let (Some(ty), Form::Lambda(inside)) = (&self.curried, &*self.term)
            && let Form::Case(_, arms) = &**inside
        {
            let clause = |(pat, body): &(Pat, Term)| {
                let Pat::Pair(parts) = pat else { unreachable!("a clause has two patterns") };
                let (first, second) = (parts[0].text(1), parts[1].text(1 + parts[0].variables()));
                format!("{name} {first} {second} = {}\n", body.text(1 + pat.variables()))
            };
            return format!("{name} : {ty}\n{}", arms.iter().map(clause).collect::<String>());
        }
        format!("{name} : {}\n{name} = {}\n", self.ty, self.term.text(0))
    }
}
