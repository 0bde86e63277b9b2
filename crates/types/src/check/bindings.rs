//! `let`, `let rec`, and the generalisation of functions without signatures.

use gadt_syntax::{Binding, Expr, ExprId, Sort};

use super::{Checker, Marked, Outcome};
use crate::context::Types;
use crate::decl::Free;
use crate::derivation::Goal;
use crate::rule::Rule;
use crate::ty::{Head, Ty, Var};

impl Checker<'_, '_> {
    /// A one-arm Case. Gives what `inside` does, or `None` if the pattern is contradictory.
    pub(super) fn let_in<T>(
        &mut self,
        binding: &Binding,
        body: ExprId,
        inside: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<Option<T>> {
        self.cx.rule(Rule::Case);
        let start = self.cx.next_var();
        let mut found = self.scrutinee(binding.value, self.inspects(binding.pat))?;
        if self.is_function(binding.value) {
            found.ty = self.generalise(&[found.ty], start)?[0];
        }
        self.scoped(|this| this.single_pattern(binding.pat, found, body)?.then(|| inside(this)).transpose())
    }

    pub(super) fn let_rec<T>(
        &mut self,
        bindings: &[Binding],
        inside: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        self.cx.rule(Rule::LetRec);
        self.scoped(|this| {
            let start = this.cx.next_var();
            let (mut signed, mut unsigned, mut unknowns) = (Vec::new(), Vec::new(), Types::new());
            for binding in bindings {
                if let Expr::Annotated(function, written) = this.tree.exprs[binding.value] {
                    let (ty, scoped) = this.annotation(written, Free::Quantified)?;
                    this.bind(binding.pat, Marked::principal(ty));
                    signed.push((function, ty, scoped));
                } else {
                    let unknown = this.cx.unknown(Sort::Type);
                    this.bind(binding.pat, Marked::guessed(unknown));
                    unsigned.push(binding);
                    unknowns.push(unknown);
                }
            }
            for (binding, &unknown) in unsigned.iter().zip(&unknowns) {
                this.synthesize_function(binding.value, unknown)?;
            }
            for (binding, ty) in unsigned.iter().zip(this.generalise(&unknowns, start)?) {
                this.notes.locals[super::index(binding.pat)].ty = ty;
                this.show_probe(gadt_syntax::Node::Pat(binding.pat), ty, super::Side::Found);
            }
            for (function, ty, scoped) in signed {
                this.check_scoped(function, Marked::principal(ty), scoped)?;
            }
            inside(this)
        })
    }

    /// Quantifies each type over the unknowns made since `start` that no older one mentions.
    fn generalise(&mut self, types: &[Ty], start: Var) -> Outcome<Types> {
        let depth = self.cx.begin(Goal::Generalise(types));
        let first_general = self.cx.next_var();
        self.cx.make_general(types, start).map_err(|at| super::errors::still_waiting(self.cx, at))?;
        let close = |&ty: &Ty| {
            let mut vars = if self.cx.next_var() == first_general { Vec::new() } else { self.cx.rigids_in(ty) };
            vars.retain(|&var| var >= first_general);
            self.cx.close(ty, Head::Forall, &vars)
        };
        let general: Types = types.iter().map(close).collect();
        self.cx.end_with(depth, &general, None);
        Ok(general)
    }
}
