//! How each form of type is written. Messages and derivations name variables and cut long types short in their own
//! ways, and both take their operators and brackets from here.

use crate::ty::Head;

/// How tightly a form binds, loosest first. A form needs brackets where a tighter level is wanted.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Level {
    Whole,
    Asserting,
    Sum,
    Product,
    Application,
    Atom,
}

pub(crate) enum Layout {
    /// For each operand the text before it, its place among the arguments, and its level; then the text at the end.
    Operator(&'static [(&'static str, usize, Level)], &'static str),
    Quantifier,
    Tuple,
    /// A name, and then its arguments.
    Named,
}

pub(crate) fn layout(head: Head, arguments: usize) -> (Level, Layout) {
    use Layout::Operator;
    use Level::*;
    match head {
        Head::Forall(_) | Head::Exists(_) => (Whole, Layout::Quantifier),
        Head::Arrow => (Whole, Operator(&[("", 0, Asserting), (" -> ", 1, Whole)], "")),
        Head::Guarded(_) => (Whole, Operator(&[("(", 0, Whole), (" = ", 1, Whole), (") => ", 2, Whole)], "")),
        Head::Asserting(_) => {
            (Asserting, Operator(&[("", 2, Asserting), (" /\\ (", 0, Whole), (" = ", 1, Whole)], ")"))
        }
        Head::Sum => (Sum, Operator(&[("", 0, Product), (" + ", 1, Sum)], "")),
        Head::Plus => (Sum, Operator(&[("", 0, Sum), (" + ", 1, Sum)], "")),
        Head::Times => (Product, Operator(&[("", 0, Atom), (" * ", 1, Application)], "")),
        Head::Waiting => (Atom, Operator(&[("(", 1, Whole), (" | ", 2, Whole)], ")")),
        Head::Tuple => (Atom, Layout::Tuple),
        _ => (if arguments == 0 { Atom } else { Application }, Layout::Named),
    }
}
