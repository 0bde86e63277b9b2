//! Moving types between a context and the small, position-free tables that queries return.

use gadt_syntax::{DefId, grow};
use rustc_hash::FxHashMap;

use super::{Context, Types};
use crate::decl::{Constructor, CtorId, constructors};
use crate::ty::{Binder, Equation, Head, Scheme, Shape, Table, Ty, Var};

const USUAL_NODES: usize = 28;

/// Final types from one inference, for coverage. The unknowns that were left count as rigid variables.
#[derive(Debug, Default, PartialEq)]
pub struct Snapshot {
    table: Table,
    vars: Vec<Binder>,
    /// Each with the one before it in its scope.
    assumptions: Vec<(Equation, Option<u32>)>,
}

/// Copies types out of a context with their solutions applied, making equal subterms one node.
#[derive(Default)]
pub(crate) struct Exporter {
    snapshot: Snapshot,
    copies: FxHashMap<Ty, Ty>,
    applications: FxHashMap<(Head, Types), Ty>,
    leaves: FxHashMap<(bool, i64), Ty>,
    scopes: FxHashMap<u32, u32>,
}

impl Exporter {
    pub fn ty(&mut self, cx: &Context<'_>, ty: Ty) -> Ty {
        let ty = cx.resolve(ty);
        if self.copies.capacity() == 0 {
            // Growing these from nothing would take longer than filling them.
            self.copies.reserve(USUAL_NODES);
            self.applications.reserve(USUAL_NODES / 2);
            self.snapshot.table = Table::with_capacity(USUAL_NODES);
        }
        if let Some(&copy) = self.copies.get(&ty) {
            return copy;
        }
        let table = &mut self.snapshot.table;
        let copy = match cx.table.shape(ty) {
            Shape::App(head, args) => {
                let args: Types = cx.table.args(args).iter().map(|&arg| grow(|| self.ty(cx, arg))).collect();
                let table = &mut self.snapshot.table;
                *self.applications.entry((head, args)).or_insert_with_key(|(head, args)| table.app(*head, args))
            }
            Shape::Rigid(var) | Shape::Unknown(var) => {
                self.snapshot.vars.push(cx.binder_of(var));
                table.add(Shape::Rigid(Var(self.snapshot.vars.len() as u32 - 1)))
            }
            shape @ Shape::Numeral(n) => *self.leaves.entry((false, n)).or_insert_with(|| table.add(shape)),
            shape @ Shape::Bound(n) => *self.leaves.entry((true, n.into())).or_insert_with(|| table.add(shape)),
            Shape::Error => table.add(Shape::Error),
        };
        self.copies.insert(ty, copy);
        copy
    }

    /// Copies the equations of a scope, and gives their new name.
    pub fn scope(&mut self, cx: &Context<'_>, innermost: Option<u32>) -> Option<u32> {
        let at = innermost?;
        if !self.scopes.contains_key(&at) {
            let (Equation { left, right, sort }, before) = cx.assumptions[at as usize];
            let before = grow(|| self.scope(cx, before));
            let equation = Equation { left: self.ty(cx, left), right: self.ty(cx, right), sort };
            self.scopes.insert(at, self.snapshot.assumptions.len() as u32);
            self.snapshot.assumptions.push((equation, before));
        }
        Some(self.scopes[&at])
    }

    pub fn finish(mut self) -> Snapshot {
        self.snapshot.table.shrink();
        self.snapshot
    }
}

/// Brings the types of a [`Snapshot`] into a context.
pub struct SnapshotReader<'a> {
    snapshot: &'a Snapshot,
    copies: Vec<Ty>,
}

impl<'a> SnapshotReader<'a> {
    pub fn new(cx: &mut Context<'_>, snapshot: &'a Snapshot) -> SnapshotReader<'a> {
        SnapshotReader { snapshot, copies: cx.copy_in(&snapshot.table, &snapshot.vars) }
    }

    pub fn ty(&self, ty: Ty) -> Ty {
        self.copies[ty.0 as usize]
    }

    /// The innermost equation of a scope, and the scope around it. Scopes are numbered outermost first.
    pub fn assumption(&self, scope: u32) -> (Equation, Option<u32>) {
        let (Equation { left, right, sort }, before) = self.snapshot.assumptions[scope as usize];
        (Equation { left: self.ty(left), right: self.ty(right), sort }, before)
    }
}

impl<'db> Context<'db> {
    /// A closed type with no unknowns, on its own.
    pub(crate) fn export(&self, ty: Ty) -> Scheme {
        let mut exporter = Exporter::default();
        let root = exporter.ty(self, ty);
        let Snapshot { table, vars, .. } = exporter.finish();
        assert!(vars.is_empty() || self.exhausted(), "a scheme has no free variables");
        if self.exhausted() { Scheme::error() } else { Scheme { table, root } }
    }

    /// The type of a top-level definition.
    pub(crate) fn global(&mut self, def: DefId) -> Ty {
        self.globals.get(&def).copied().unwrap_or_else(|| {
            let ty = self.import(crate::infer::scheme(self.db, def));
            self.globals.insert(def, ty);
            ty
        })
    }

    /// As [`constructors`], but faster when asked again.
    pub fn constructors(&self, family: Head) -> Option<&'db [Constructor]> {
        let Head::Data(def) = family else { return constructors(self.db, family) };
        *self.families.borrow_mut().entry(def).or_insert_with(|| constructors(self.db, family))
    }

    /// As [`CtorId::get`], likewise.
    pub fn constructor(&self, id: CtorId) -> Option<&'db Constructor> {
        id.among(self.constructors(id.family)?)
    }

    pub(crate) fn import(&mut self, scheme: &'db Scheme) -> Ty {
        // The borrow outlives the context, so the address names the scheme.
        let key = std::ptr::from_ref(scheme).addr();
        if let Some(&ty) = self.imported.get(&key) {
            return ty;
        }
        let ty = self.copy_in(&scheme.table, &[])[scheme.root.0 as usize];
        self.imported.insert(key, ty);
        ty
    }

    /// Arguments come before their uses in a table, so one pass copies it.
    fn copy_in(&mut self, table: &Table, vars: &[Binder]) -> Vec<Ty> {
        let mut copies: Vec<Ty> = Vec::with_capacity(table.size());
        for at in 0..table.size() as u32 {
            copies.push(match table.shape(Ty(at)) {
                Shape::App(Head::Int, _) => Ty::INT,
                Shape::App(Head::String, _) => Ty::STRING,
                Shape::App(head, args) => {
                    self.table.app_of(head, table.args(args).iter().map(|arg| copies[arg.0 as usize]))
                }
                Shape::Rigid(var) => self.rigid(vars[var.0 as usize]),
                Shape::Error => self.error_type(),
                leaf => self.table.add(leaf),
            });
        }
        copies
    }

    /// The type of something whose error is reported elsewhere.
    pub(crate) fn error_type(&mut self) -> Ty {
        self.tainted = true;
        Ty::ERROR
    }
}
