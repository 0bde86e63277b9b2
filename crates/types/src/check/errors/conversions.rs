//! How to get from the type that was found to the one that was expected, where the library has a way.

use gadt_syntax::{Anchor, Expr, ExprId, Literal, Node, Operator, Problem};

use crate::check::Checker;
use crate::context::{Clash, Restriction};
use crate::ty::{Head, Shape, Ty};

impl Checker<'_, '_> {
    pub(super) fn conversion(
        &self,
        problem: &Problem,
        expr: ExprId,
        (found, expected): (Ty, Ty),
        clash: Clash,
    ) -> Option<Problem> {
        let (from, to) = match clash {
            Clash::Overloaded(Restriction::Joinable, ty) => (self.cx.head_of(ty)?, Head::String),
            _ => (self.cx.head_of(found)?, self.cx.head_of(expected)?),
        };
        let note = match (from, to) {
            (Head::Int, Head::Float) if let Expr::Literal(Literal::Int(n)) = self.tree.exprs[expr] => {
                let edit = (Anchor::Over(self.place(Node::Expr(expr))), format!("{n}.0"));
                return Some(problem.clone().fix("a `Float` has a point", [edit]));
            }
            (Head::Int, Head::Float) => "numbers are never converted by themselves: use `Int.toFloat`",
            (Head::Float, Head::Int) => {
                "numbers are never converted by themselves: use `Float.truncate`, or `Int.toFloat`"
            }
            (Head::Int | Head::Float, Head::String) if self.may_be_for_cons(expr, clash) => {
                "`::` puts a value in front of a list, and `show` turns one into a `String`"
            }
            (Head::Int | Head::Float, Head::String) => "`show` turns any value into a `String`",
            (Head::Char, Head::String) => "a `String` has double quotes, and `String.fromChar` makes one of a `Char`",
            (Head::String, Head::List) if self.may_hold(expected, Head::Char) => {
                "a `String` is not a list: `String.chars` gives its characters"
            }
            (Head::Vec, Head::List) => "`Vec.toList` forgets the length",
            (Head::List, Head::Vec) => "`Vec.fromList` gives a `Vec` whose length is hidden",
            (Head::Int, _) if self.is_of_prelude(to, "Fin") => {
                "`FZ` is the position 0 and `FS` adds one; `Vec.toFin` makes a position of an `Int` that is in range"
            }
            (Head::Int, _) if self.is_of_prelude(to, "SNat") => {
                "`SZ` is 0 and `SS` adds one; `SNat.fromInt` gives an `SNat` whose index is hidden"
            }
            _ if from == to || !self.may_hold(found, to) => return None,
            _ if self.is_of_prelude(from, "Option") => {
                "it may be `None`: match it with `case`, or use `Option.withDefault`"
            }
            _ if self.is_of_prelude(from, "Result") => {
                "it may be an `Err`: match it with `case`, or use `Result.withDefault`"
            }
            _ => return None,
        };
        Some(problem.clone().note(note))
    }

    /// `1 ++ xs`, where nothing has yet said whether strings or lists are joined.
    fn may_be_for_cons(&self, expr: ExprId, clash: Clash) -> bool {
        matches!(clash, Clash::Overloaded(..))
            && self.operation_on(expr, Operator::Append).is_some_and(|[_, left, right]| {
                left == expr && matches!(self.tree.exprs[right], Expr::Var(_) | Expr::List(_))
            })
    }

    fn is_of_prelude(&self, head: Head, name: &str) -> bool {
        matches!(head, Head::Data(def) if def.name.as_str() == name && def.file.library(self.cx.db).is_some())
    }

    /// Whether the last argument of a type has this head, or is unknown.
    fn may_hold(&self, container: Ty, head: Head) -> bool {
        let Shape::App(_, args) = self.cx.head(container).1 else { return false };
        let held = args.count().checked_sub(1).map(|last| self.cx.arg(args, last));
        held.is_some_and(|held| {
            matches!(self.cx.head(held).1, Shape::Unknown(_)) || self.cx.head_of(held) == Some(head)
        })
    }
}
