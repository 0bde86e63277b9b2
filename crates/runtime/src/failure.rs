//! The ways in which a run ends.

use std::collections::TryReserveError;
use std::fmt;

use crate::Io;

/// Why a program stopped before the end of `main`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Failure {
    Panic(String),
    Assertion,
    DivisionByZero,
    ShiftCount(i64),
    IndexOutOfRange {
        index: i64,
        length: i64,
    },
    NegativeLength(i64),
    ComparedFunctions,
    OrderedReferences,
    OrderedArrays,
    /// The constant's name.
    CyclicConstant(String),
    StackLimit,
    HeapLimit,
    /// Ctrl-C in a session.
    Interrupted,
    /// Standard input or output failed: the whole message.
    Io(String),
    /// The program called `exit`.
    Exit(i32),
    /// Whoever read the output has gone, which is no error.
    ClosedPipe,
    /// A bug in gadt, such as an ill-typed step.
    Internal(String),
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Panic(message) => write!(f, "panic: {message}"),
            Failure::Assertion => f.write_str("assertion failed"),
            Failure::DivisionByZero => f.write_str("division by zero"),
            Failure::ShiftCount(count) => write!(f, "shift count {count} is outside 0 to 62"),
            Failure::IndexOutOfRange { index, length } => {
                write!(f, "index {index} is out of range for an array of length {length}")
            }
            Failure::NegativeLength(length) => write!(f, "an array cannot have the negative length {length}"),
            Failure::ComparedFunctions => f.write_str("functions cannot be compared"),
            Failure::OrderedReferences => f.write_str("references cannot be ordered, only tested with == and !="),
            Failure::OrderedArrays => f.write_str("arrays cannot be ordered, only tested with == and !="),
            Failure::CyclicConstant(name) => write!(f, "the constant `{name}` is needed while it is being computed"),
            Failure::StackLimit => f.write_str("stack overflow: the stack limit was reached (--max-stack sets it)"),
            Failure::HeapLimit => f.write_str("out of memory: the heap limit was reached (--max-heap sets it)"),
            Failure::Interrupted => f.write_str("interrupted"),
            Failure::Io(message) | Failure::Internal(message) => f.write_str(message),
            Failure::Exit(code) => write!(f, "exit with code {code}"),
            Failure::ClosedPipe => f.write_str("the output was closed"),
        }
    }
}

impl std::error::Error for Failure {}

impl From<TryReserveError> for Failure {
    fn from(_: TryReserveError) -> Failure {
        Failure::HeapLimit
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome<Site> {
    Finished,
    Exit(i32),
    /// The sites are the failing expression, then the calls that led to it, innermost first.
    Failed {
        message: String,
        sites: Vec<Site>,
    },
    Internal(String),
}

impl<Site> Outcome<Site> {
    pub fn from_failure(failure: Failure, sites: Vec<Site>) -> Outcome<Site> {
        match failure {
            Failure::Exit(code) => Outcome::Exit(code),
            Failure::ClosedPipe => Outcome::Finished,
            Failure::Internal(message) => Outcome::Internal(message),
            failure => Outcome::Failed { message: failure.to_string(), sites },
        }
    }

    /// Names the sites of a failure in another way, dropping those that have no such name.
    pub fn locate<T>(self, find: impl FnMut(Site) -> Option<T>) -> Outcome<T> {
        match self {
            Outcome::Finished => Outcome::Finished,
            Outcome::Exit(code) => Outcome::Exit(code),
            Outcome::Failed { message, sites } => {
                Outcome::Failed { message, sites: sites.into_iter().filter_map(find).collect() }
            }
            Outcome::Internal(message) => Outcome::Internal(message),
        }
    }

    /// Ends a run by flushing its output. Output that is lost spoils a success, but never hides an earlier failure.
    pub fn flushed(self, io: &mut Io) -> Outcome<Site> {
        match (io.flush(), &self) {
            (Err(failure @ Failure::Io(_)), Outcome::Finished | Outcome::Exit(_)) => {
                Outcome::from_failure(failure, Vec::new())
            }
            _ => self,
        }
    }
}
