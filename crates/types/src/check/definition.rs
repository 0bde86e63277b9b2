//! Checks top-level definitions: one against its signature, or a recursive group that has none.

use std::sync::Arc;

use gadt_syntax::{Body, Code, Db, DefId, Expr, Node, Part, Place, Problem, Sort, Written, body};
use la_arena::ArenaMap;
use rustc_hash::FxHashMap;

use super::{Checker, Classified, Marked, Notes, Outcome, errors, index};
use crate::context::{Context, Exporter};
use crate::decl::declared_type;
use crate::derivation::{Derivation, Trace};
use crate::groups::Group;
use crate::inference::{Class, Inference};
use crate::names::{is_paper, resolution};
use crate::probe::{Probe, Sight};
use crate::ty::{Head, Scheme, Shape, Ty, Var};

pub(crate) struct Checked {
    /// With each its inferred type, if it has no signature and no error.
    pub members: Vec<(Inference, Option<Arc<Scheme>>)>,
    pub derivation: Derivation,
    pub sights: Vec<Option<Sight>>,
}

struct Member<'db> {
    def: DefId,
    /// `None` if there is nothing to check.
    body: Option<&'db Body>,
    /// The type being inferred, until there is an error.
    ty: Option<Ty>,
    is_value: bool,
    notes: Notes,
}

impl Member<'_> {
    fn fail(&mut self, problem: Problem) {
        if self.notes.inference.problems.is_empty() {
            self.notes.inference.problems.push(problem);
        }
        self.ty = None;
    }

    fn place(&self) -> Place {
        Place { part: Part::Body(self.def.name), node: Node::Name }
    }
}

pub(crate) fn check_group(db: &dyn Db, group: &Group, traced: Option<DefId>, probe: Option<Box<Probe>>) -> Checked {
    let member = |&def: &DefId| {
        let body = if let Written::Present(body) = body(db, def) { Some(&**body) } else { None };
        Member {
            def,
            body: body.filter(|_| !resolution(db, def).hopeless),
            ty: None,
            is_value: false,
            notes: Notes::default(),
        }
    };
    let mut members: Vec<Member> = group.members.iter().map(member).collect();
    let nodes =
        members.iter().filter_map(|member| member.body).map(|body| body.tree.exprs.len() + body.tree.pats.len());
    let mut cx = Context::new(db, is_paper(db, group.members[0].file), nodes.sum());
    cx.probe = probe;

    let mut types = FxHashMap::default();
    for member in members.iter().filter(|_| group.recursive) {
        types.insert(member.def, if member.body.is_some() { cx.unknown(Sort::Type) } else { cx.error_type() });
    }
    let mut recorded = None;
    for member in &mut members {
        cx.trace = traced.filter(|&def| def == member.def).map(|def| Box::new(Trace::new(def)));
        check_member(&mut cx, member, &types);
        if let Some(mut trace) = cx.trace.take() {
            trace.stop(&cx);
            recorded = Some(trace);
        }
    }
    let first_general = settle(&mut cx, &mut members);
    let members = members.into_iter().map(|member| finish(&mut cx, member, first_general)).collect();
    Checked { members, sights: cx.sights(), derivation: recorded.map(|trace| trace.finish(&cx)).unwrap_or_default() }
}

fn check_member<'db>(cx: &mut Context<'db>, member: &mut Member<'db>, group: &FxHashMap<DefId, Ty>) {
    let Some(Body { tree, root }) = member.body else { return };
    let mut checker = Checker {
        names: resolution(cx.db, member.def),
        cx,
        def: member.def,
        tree,
        group,
        type_vars: Vec::new(),
        in_scope: Vec::with_capacity(tree.pats.len()),
        parts: ArenaMap::with_capacity(tree.exprs.len()),
        opened: vec![None; tree.exprs.len()],
        values: vec![None; tree.exprs.len()],
        result_annotation: None,
        bool_type: None,
        sources: Vec::new(),
        notes: Notes {
            locals: vec![Marked::guessed(Ty::ERROR); tree.pats.len()],
            classified: Vec::with_capacity(tree.exprs.len() + tree.pats.len()),
            ..Notes::default()
        },
    };
    let outcome = checker.definition(*root);
    // A `\` that was delayed and then forgotten would run unchecked.
    assert!(outcome.is_err() || checker.parts.values().all(|part| part.delayed.is_empty()), "every `\\` is checked");
    member.is_value = checker.is_value(*root);
    member.notes = checker.notes;
    match outcome {
        Ok(ty) => member.ty = ty,
        Err(problem) => {
            cx.waiting.retain(|waiting| waiting.blame.is_some_and(|place| place.part != member.place().part));
            cx.tainted = true;
            member.fail(*problem);
        }
    }
}

impl Checker<'_, '_> {
    /// Gives the type, if it was inferred.
    fn definition(&mut self, root: gadt_syntax::ExprId) -> Outcome<Option<Ty>> {
        if let Some(declared) = declared_type(self.cx.db, self.def) {
            let ty = self.cx.import(&declared.scheme);
            if !declared.scheme.is_error() {
                self.check_scoped(root, Marked::principal(ty), declared.scoped)?;
            }
            return Ok(None);
        }
        if self.cx.paper && !self.def.file.is_expression(self.cx.db) {
            let message = format!("`{}` needs a signature under `--paper`", self.def.name);
            return Err(self.fail(Code::NeedsAnnotation, Node::Name, message));
        }
        let Some(&unknown) = self.group.get(&self.def) else { return Ok(Some(self.synthesize(root)?.ty)) };
        if let Expr::Annotated(..) = self.tree.exprs[root] {
            self.result_annotation = Some(root);
            self.check(root, Marked::guessed(unknown))?;
        } else {
            self.synthesize_function(root, unknown)?;
        }
        Ok(Some(unknown))
    }
}

/// Settles everything that is still open, and gives the first rigid variable that stands for a generalised unknown.
fn settle(cx: &mut Context<'_>, members: &mut [Member<'_>]) -> Var {
    cx.apply_defaults();
    for member in members.iter_mut().filter(|member| !member.is_value) {
        let Some(ty) = member.ty.filter(|&ty| cx.has_unknowns(ty)) else { continue };
        let excused = cx.tainted || !member.notes.holes.is_empty();
        if (member.def.name.as_str() == "main" || member.def.file.is_expression(cx.db)) && cx.waiting.is_empty() {
            cx.make_trivial(ty);
        } else if excused || !cx.waiting.is_empty() {
            member.ty = None;
        } else {
            member.fail(errors::unknown_in_constant(cx, member.def.name, member.place(), ty));
        }
    }
    if !cx.waiting.is_empty() && !cx.tainted && members.iter().all(|member| member.notes.holes.is_empty()) {
        let problem = errors::still_waiting(cx, 0);
        let at = members.iter().position(|member| member.place().part == problem.place.part).unwrap_or(0);
        members[at].fail(*problem);
    }
    cx.waiting.clear();
    let first_general = cx.next_var();
    let types: Vec<Ty> = members.iter().filter_map(|member| member.ty).collect();
    if !types.is_empty() {
        cx.make_general(&types, Var(0)).expect("no equation waits");
    }
    first_general
}

fn finish(cx: &mut Context<'_>, mut member: Member<'_>, first_general: Var) -> (Inference, Option<Arc<Scheme>>) {
    // What a constant opened is hidden again. That holds for each instance of its unknowns, so `exists` goes inside.
    let scheme = member.ty.map(|ty| {
        let (general, opened): (Vec<Var>, Vec<Var>) =
            cx.rigids_in(ty).into_iter().partition(|&var| var >= first_general);
        let hidden = cx.close(ty, Head::Exists, &opened);
        let closed = cx.close(hidden, Head::Forall, &general);
        Arc::new(cx.export(closed))
    });
    let Some(body) = member.body else { return (Inference::default(), None) };
    if cx.exhausted() {
        member.notes.inference.problems = vec![errors::past_limit(cx, member.place())];
    }
    let Notes { mut inference, classified, holes, locals } = member.notes;
    let part = Part::Body(member.def.name);
    inference.problems.extend(holes.iter().map(|hole| errors::hole(cx, &body.tree, part, hole, &locals)));
    if cx.tainted || !inference.problems.is_empty() {
        return (Inference { problems: inference.problems, ..Inference::default() }, scheme);
    }

    let mut exporter = Exporter::default();
    for site in &mut inference.matches {
        site.equations = exporter.scope(cx, site.equations);
        site.columns.iter_mut().for_each(|column| *column = exporter.ty(cx, *column));
    }
    inference.snapshot = exporter.finish();
    (inference.is_complete, inference.paper) = (true, cx.paper);
    inference.expr_classes = vec![Class::Other; body.tree.exprs.len()];
    inference.pat_classes = vec![Class::Other; body.tree.pats.len()];
    let mut enumerations = FxHashMap::default();
    for (what, ty) in classified {
        match (what, class_of(cx, ty, &mut enumerations)) {
            (Classified::Parameter(_), Class::Other | Class::Constructed) | (Classified::Argument(_), Class::Other) => {
            }
            (Classified::Expr(expr), class) => inference.expr_classes[index(expr)] = class,
            (Classified::Pat(pat), class) => inference.pat_classes[index(pat)] = class,
            (Classified::Parameter(pat), class) => _ = inference.parameter_classes.insert(pat, class),
            (Classified::Argument(call), class) => _ = inference.argument_classes.insert(call, class),
        }
    }
    (inference, scheme)
}

fn class_of(cx: &Context<'_>, ty: Ty, enumerations: &mut FxHashMap<Head, bool>) -> Class {
    let Shape::App(head, args) = cx.head(ty).1 else { return Class::Other };
    let has_no_fields = || cx.constructors(head).is_some_and(|ctors| ctors.iter().all(|ctor| ctor.arity == 0));
    match head {
        Head::Int => Class::Int,
        Head::Float => Class::Float,
        Head::String => Class::String,
        Head::List => Class::List,
        Head::Char => Class::Enumeration,
        Head::Tuple if args.count() == 0 => Class::Enumeration,
        Head::Data(_) if *enumerations.entry(head).or_insert_with(has_no_fields) => Class::Enumeration,
        _ if head.is_poly() => Class::Other,
        _ => Class::Constructed,
    }
}
