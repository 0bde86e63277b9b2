//! Records: building, matching, projecting and copying. A record is a type with one constructor whose fields have names.

use gadt_syntax::{Code, DefId, ExprId, IdentId, Node, PatId, grow};

use super::matching::{Matching, Stop};
use super::{Checker, Classified, Marked, Outcome};
use crate::context::Types;
use crate::decl::{Constructor, CtorId};
use crate::names::{Names, fields_visible};
use crate::rule::Rule;
use crate::ty::{Head, Shape, Ty};

impl<'db> Checker<'_, 'db> {
    /// Finds a field in a constructor, and notes where for lowering.
    fn position(&mut self, id: CtorId, ctor: &Constructor, field: IdentId) -> Outcome<usize> {
        let name = self.tree.idents[field];
        let Some(position) = ctor.fields.iter().position(|&declared| declared == name) else {
            return Err(self.no_field(
                field,
                format!("`{}` has no field named `{name}`", ctor.name),
                ctor.fields.clone(),
            ));
        };
        self.notes.inference.fields.insert(field, (id, position as u32));
        Ok(position)
    }

    pub(super) fn record(&mut self, expr: ExprId, fields: &[(IdentId, ExprId)], expected: Marked) -> Outcome {
        self.cx.rule(Rule::DataIntro);
        let Some((id, ctor)) = self.constructor(expr) else { return self.ignore_fields(fields) };
        let positions = fields.iter().map(|field| self.position(id, ctor, field.0)).collect::<Outcome<Vec<_>>>()?;
        if positions.len() < ctor.arity {
            let missing = ctor.fields.iter().enumerate().filter(|(at, _)| !positions.contains(at));
            let missing: Vec<String> = missing.take(8).map(|(_, name)| format!("`{name}`")).collect();
            let message = format!("this `{}` has no value for {}", ctor.name, missing.join(", "));
            return Err(self.fail(Code::TypeMismatch, Node::Expr(expr), message));
        }
        let types = self.build(expr, id, ctor, expected.ty)?;
        fields.iter().zip(positions).try_for_each(|(field, at)| self.check(field.1, expected.with(types[at])))
    }

    fn ignore_fields(&mut self, fields: &[(IdentId, ExprId)]) -> Outcome {
        let error = Marked::principal(self.cx.error_type());
        fields.iter().try_for_each(|field| self.check(field.1, error))
    }

    /// The fields are matched in declared order, whatever order they are written in.
    pub(super) fn record_pattern(
        &mut self,
        pat: PatId,
        fields: &[(IdentId, PatId)],
        ty: Ty,
        arm: Matching,
    ) -> Result<(), Stop> {
        self.cx.rule(Rule::MatchData);
        let Some((id, ctor)) = self.names.ctor(pat).and_then(|id| Some((id, self.cx.constructor(id)?))) else {
            let error = self.cx.error_type();
            return fields.iter().try_for_each(|field| grow(|| self.pattern(field.1, error, arm)));
        };
        let mut by_position = vec![None; ctor.arity];
        for &(field, pat) in fields {
            by_position[self.position(id, ctor, field)?] = Some(pat);
        }
        for (pat, ty) in by_position.into_iter().zip(self.take_apart(pat, id, ty, arm)?) {
            match pat {
                Some(pat) => grow(|| self.pattern(pat, ty, arm))?,
                None => self.omitted_field(ty, arm)?,
            }
        }
        Ok(())
    }

    /// The record that `record.field` projects from, with its type and its fields' types. `None` after an error.
    fn record_of(&mut self, record: ExprId, field: IdentId) -> Outcome<Option<(CtorId, &'db Constructor, Ty, Types)>> {
        let found = self.synthesize(record)?.ty;
        let (ty, name) = (self.usable(record, found)?, self.tree.idents[field]);
        let def = match self.cx.head(ty).1 {
            Shape::Error => return Ok(None),
            Shape::App(Head::Data(def), _) => def,
            Shape::Unknown(_) => self.only_record_with(field)?,
            _ => return Err(self.not_a_record(field, ty)),
        };
        let id = CtorId { family: Head::Data(def), index: 0 };
        match self.cx.constructor(id) {
            None if self.cx.constructors(id.family).is_none_or(|ctors| !ctors.is_empty()) => Ok(None),
            Some(ctor) if !ctor.fields.is_empty() && fields_visible(self.cx.db, self.def.file, def) => {
                Ok(Some((id, ctor, ty, self.build(record, id, ctor, ty)?)))
            }
            Some(ctor) if ctor.fields.contains(&name) => Err(self.fail(
                Code::UnboundName,
                Node::Ident(field),
                format!("the field `{name}` of `{}` is private", def.name),
            )),
            _ => Err(self.not_a_record(field, ty)),
        }
    }

    fn only_record_with(&mut self, field: IdentId) -> Outcome<DefId> {
        let (node, name) = (Node::Ident(field), self.tree.idents[field]);
        match self.names.records[&field][..] {
            [only] => Ok(only),
            [] => Err(self.no_field(
                field,
                format!("no record has a field named `{name}`"),
                Names::new(self.cx.db, self.def.file).fields(),
            )),
            [first, second, ..] => {
                let message = format!(
                    "`{}` and `{}` both have a field `{name}`, and the type here is not known",
                    first.name, second.name
                );
                Err(Box::new(self.fail(Code::NeedsAnnotation, node, message).note("annotate the record with its type")))
            }
        }
    }

    pub(super) fn projection(&mut self, expr: ExprId, record: ExprId, field: IdentId) -> Outcome<Ty> {
        self.cx.rule(Rule::Field);
        let Some((id, ctor, _, types)) = self.record_of(record, field)? else { return Ok(self.cx.error_type()) };
        let ty = types[self.position(id, ctor, field)?];
        self.classify(Classified::Expr(expr), ty);
        Ok(ty)
    }

    pub(super) fn update(&mut self, record: ExprId, fields: &[(IdentId, ExprId)]) -> Outcome<Ty> {
        self.cx.rule(Rule::Update);
        let Some((id, ctor, ty, types)) = self.record_of(record, fields[0].0)? else {
            return self.ignore_fields(fields).map(|()| Ty::ERROR);
        };
        for &(field, value) in fields {
            let position = self.position(id, ctor, field)?;
            self.check(value, Marked::guessed(types[position]))?;
        }
        Ok(ty)
    }
}
