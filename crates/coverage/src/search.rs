//! The search for missing cases and reached rows.

use std::rc::Rc;

use gadt_syntax::{SourceFile, grow};
use gadt_types::{Context, CtorId, Head, MatchSite, Pattern, Patterns, Shape, Test, Ty, Types};
use rustc_hash::FxHashMap;

use crate::witness::{Choice, describe};

const MISSING_SHOWN: usize = 8;
const COVERING_SHOWN: usize = 4;
/// How much work on equations one step of a short search may cause.
const FUEL_PER_STEP: i64 = 30;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Order {
    FromTheLeft,
    /// The first row's leftmost test. Its type is known, since the row's earlier tests have all been made.
    ByFirstRow,
}

pub(crate) struct OutOfSteps;

#[derive(Default)]
pub(crate) struct Findings {
    pub missing: Vec<String>,
    pub more_missing: bool,
    pub reached: Vec<bool>,
    /// For each arm, the first few earlier ones that take values which it could match.
    pub covered_by: FxHashMap<usize, Vec<usize>>,
}

/// A value being matched, or a field of one.
pub(crate) struct Column {
    pub ty: Ty,
    /// What the column has been split at on the way here, and the first of its fields' columns.
    pub chosen: Option<(Choice, usize)>,
    /// Orders the columns from the left.
    position: Rc<[u32]>,
    /// Whether it is a part of a value whose `forall` was opened. Each row may use that value at another instance.
    is_general: bool,
}

/// An arm with the tests that it still has to pass, the leftmost last.
#[derive(Clone)]
struct Row {
    arm: usize,
    tests: Vec<(usize, Pattern)>,
}

pub(crate) struct Search<'a, 'db> {
    pub cx: &'a mut Context<'db>,
    patterns: &'a Patterns,
    site: &'a MatchSite,
    file: SourceFile,
    /// Whether missing cases are to be written as the patterns of a clause.
    is_clauses: bool,
    pub paper: bool,
    order: Order,
    steps: usize,
    /// The search stops when the context has less of its own budget left than this.
    least_fuel: i64,
    columns: Vec<Column>,
    /// Whether a guard of a general column has been assumed on the way here.
    has_instance: bool,
    /// Counts the branches whose outcome rested on types: a contradiction, an empty type, or a missing case.
    special: usize,
    findings: Findings,
}

impl<'a, 'db> Search<'a, 'db> {
    pub fn new(
        cx: &'a mut Context<'db>,
        patterns: &'a Patterns,
        site: &'a MatchSite,
        (file, is_clauses, paper): (SourceFile, bool, bool),
        order: Order,
        steps: usize,
    ) -> Self {
        let findings = Findings { reached: vec![false; site.rows.len()], ..Findings::default() };
        Search {
            cx,
            patterns,
            site,
            file,
            is_clauses,
            paper,
            order,
            steps,
            least_fuel: 0,
            columns: Vec::new(),
            has_instance: false,
            special: 0,
            findings,
        }
    }

    pub fn run(mut self, types: &[Ty], arms: &[(usize, Vec<Pattern>)]) -> Result<Findings, OutOfSteps> {
        let row = |(arm, pats): &(usize, Vec<Pattern>)| Row { arm: *arm, tests: self.tests(0, pats).collect() };
        let rows = arms.iter().map(row).collect();
        self.scoped(|this| if this.add_columns(&[], types, false) { this.search(rows) } else { Ok(()) })?;
        Ok(self.findings)
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), OutOfSteps> {
        let has_fuel = !self.cx.exhausted() && self.cx.fuel() >= self.least_fuel;
        self.steps = self.steps.checked_sub(steps).filter(|_| has_fuel).ok_or(OutOfSteps)?;
        Ok(())
    }

    /// Runs a search that is worth no more than `most` steps, and gives `None` if it needs more.
    pub fn within_steps<T>(
        &mut self,
        most: usize,
        search: impl FnOnce(&mut Self) -> Result<T, OutOfSteps>,
    ) -> Result<Option<T>, OutOfSteps> {
        let Some(reserve) = self.steps.checked_sub(most) else { return search(self).map(Some) };
        (self.steps, self.least_fuel) = (most, self.cx.fuel() - FUEL_PER_STEP * most as i64);
        let found = search(self).ok();
        (self.steps, self.least_fuel) = (self.steps + reserve, 0);
        self.spend(0).map(|()| found)
    }

    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let (scope, columns, has_instance) = (self.cx.enter(), self.columns.len(), self.has_instance);
        let result = grow(|| inside(self));
        self.cx.leave(scope);
        self.columns.truncate(columns);
        self.has_instance = has_instance;
        result
    }

    /// Opens `exists` and `/\`. `None` means a contradiction.
    pub fn open(&mut self, ty: Ty) -> Option<Ty> {
        self.cx.open_positive(ty, self.cx.next_var(), self.site.principal).ok()
    }

    /// Assumes a constructor's equations, and gives its fields' types. `None` means a contradiction.
    pub fn take_apart(&mut self, id: CtorId, args: &[Ty]) -> Option<Types> {
        let Some(ctor) = self.cx.constructor(id) else { return Some(Types::new()) };
        let lined_up = self.cx.line_up(ctor, args, Context::rigid);
        self.cx.learn(&lined_up.equations, self.cx.next_var(), self.site.principal).ok().map(|()| lined_up.fields)
    }

    fn add_columns(&mut self, parent: &[u32], types: &[Ty], is_general: bool) -> bool {
        for (at, &ty) in types.iter().enumerate() {
            let Some(ty) = self.open(ty) else { return false };
            // A last field takes its parent's place in the order, so a long list does not make long positions.
            let position = match parent {
                [outer @ .., last] if at + 1 == types.len() => outer.iter().copied().chain([last + 1]).collect(),
                _ => parent.iter().copied().chain([at as u32, 0]).collect(),
            };
            self.columns.push(Column { ty, chosen: None, position, is_general });
        }
        true
    }

    fn tests<'p>(&self, first: usize, pats: &'p [Pattern]) -> impl Iterator<Item = (usize, Pattern)> + use<'p, 'a> {
        let patterns = self.patterns;
        pats.iter().enumerate().rev().filter_map(move |(at, &pat)| patterns.test(pat).map(|_| (first + at, pat)))
    }

    fn search(&mut self, mut rows: Vec<Row>) -> Result<(), OutOfSteps> {
        self.spend(1 + rows.iter().map(|row| 1 + row.tests.len()).sum::<usize>())?;
        let matched = rows.iter().take_while(|row| row.tests.is_empty()).count();
        for (at, row) in rows[..matched].iter().enumerate() {
            self.findings.reached[row.arm] = true;
            if !self.site.rows[row.arm].guarded {
                self.note_covered(row.arm, &rows[at + 1..]);
                return Ok(());
            }
        }
        rows.drain(..matched);
        if let Some(last) = rows.iter().position(|row| row.tests.is_empty() && !self.site.rows[row.arm].guarded) {
            self.note_covered(rows[last].arm, &rows[last + 1..]);
            rows.truncate(last + 1);
            // Nothing can be missing below here, and there is nothing new to reach.
            if rows.iter().all(|row| self.findings.reached[row.arm]) {
                return Ok(());
            }
        }
        let mut next = rows.iter().filter_map(|row| row.tests.last());
        let chosen = match self.order {
            Order::FromTheLeft => next.min_by_key(|(column, _)| &self.columns[*column].position),
            Order::ByFirstRow => next.next(),
        };
        match chosen {
            Some(&(column, pat)) => self.scoped(|this| this.split(column, pat, &rows)),
            None => self.uncovered(),
        }
    }

    fn note_covered(&mut self, arm: usize, later: &[Row]) {
        for row in later.iter().filter(|row| !self.findings.reached[row.arm]) {
            let earlier = self.findings.covered_by.entry(row.arm).or_default();
            if earlier.len() < COVERING_SHOWN && !earlier.contains(&arm) {
                earlier.push(arm);
            }
        }
    }

    fn uncovered(&mut self) -> Result<(), OutOfSteps> {
        self.special += 1;
        self.spend(self.columns.len())?;
        let open: Vec<Ty> =
            self.columns.iter().filter(|column| column.chosen.is_none()).map(|column| column.ty).collect();
        if self.findings.more_missing || self.some_is_empty(&open)? {
            return Ok(());
        }
        let case = describe(self.cx.db, self.file, &self.columns, self.site.columns.len(), self.is_clauses);
        if !self.findings.missing.contains(&case) {
            self.findings.more_missing = self.findings.missing.len() == MISSING_SHOWN;
            self.findings.missing.extend((!self.findings.more_missing).then_some(case));
        }
        Ok(())
    }

    /// The type of a column that a row inspects, and whether its parts are general. The row showed that some instance
    /// of it passes its guards.
    ///
    /// In `forall a. ((a = Int) => A, (a = Bool) => B)` two rows can each pass one guard, though no instance passes both.
    /// So the guards of only one general column are assumed, and another's type is left for its rows to say.
    fn inspected(&mut self, column: usize) -> Option<(Ty, bool)> {
        let Column { mut ty, is_general, .. } = self.columns[column];
        let (may_conflict, mut opened) = (is_general && self.has_instance, false);
        loop {
            ty = match self.cx.head(ty).1 {
                Shape::App(Head::Forall(_), _) => {
                    opened = true;
                    self.cx.open_run(ty, Context::rigid)
                }
                Shape::App(Head::Guarded(sort), args) if !may_conflict => {
                    self.has_instance |= is_general;
                    let (equation, body) = self.cx.proposition(sort, args);
                    self.cx.assume(equation, self.cx.next_var()).ok().map(|()| body)?
                }
                Shape::App(Head::Exists(_) | Head::Asserting(_), _) => self.open(ty)?,
                _ => return Some((ty, is_general || opened)),
            }
        }
    }

    fn split(&mut self, column: usize, first: Pattern, rows: &[Row]) -> Result<(), OutOfSteps> {
        let Some((ty, is_general)) = self.inspected(column) else {
            self.special += 1;
            return Ok(());
        };
        let test_in =
            |row: &Row| row.tests.iter().rfind(|test| test.0 == column).and_then(|test| self.patterns.test(test.1));
        let (mut tested, mut wild, mut order) = (FxHashMap::<Test, Vec<usize>>::default(), Vec::new(), Vec::new());
        for (at, row) in rows.iter().enumerate() {
            match test_in(row) {
                Some(test) => tested.entry(test).or_insert_with(|| (order.push(test), Vec::new()).1).push(at),
                None => wild.push(at),
            }
        }
        let first = self.patterns.test(first).expect("rows keep only their tests");
        let (family, args) = match (self.cx.head(ty).1, first) {
            (Shape::App(head, args), _) if head != Head::Waiting && !head.is_poly() => (head, self.cx.args(args)),
            // The equation that gave the row its type is not assumed on final types, so the row has to say.
            (_, Test::Ctor(id)) => (id.family, self.cx.fresh_arguments(id.family, 0, Context::rigid)),
            (_, Test::Tuple(width)) => (Head::Tuple, self.cx.fresh_arguments(Head::Tuple, width, Context::rigid)),
            (_, Test::Literal(_)) => (Head::Int, Types::new()),
        };
        let branch = |this: &mut Self, choice: Choice, own: &[usize]| {
            let mut kept: Vec<usize> = own.iter().chain(&wild).copied().collect();
            kept.sort();
            this.scoped(|this| this.branch(column, choice, (&args, is_general), kept.iter().map(|&at| &rows[at])))
        };
        let rows_for = |test| tested.get(&test).map_or(&[][..], Vec::as_slice);

        if family == Head::Tuple {
            return branch(self, Choice::Made(Test::Tuple(args.len())), rows_for(Test::Tuple(args.len())));
        }
        let Some(ctors) = self.cx.constructors(family) else {
            for &test in order.iter().filter(|test| matches!(test, Test::Literal(_))) {
                branch(self, Choice::Made(test), rows_for(test))?;
            }
            return branch(self, Choice::Other, &[]);
        };
        // Patterns do not tell a `Vec` from a `List`.
        let written_family = if family == Head::Vec { Head::List } else { family };
        let mut present: Vec<u32> = (order.iter())
            .filter_map(|test| {
                if let Test::Ctor(id) = test { (id.family == written_family).then_some(id.index) } else { None }
            })
            .collect();
        present.sort();
        self.special += usize::from(present.len() < order.len());
        for &index in &present {
            branch(
                self,
                Choice::Made(Test::Ctor(CtorId { family, index })),
                rows_for(Test::Ctor(CtorId { family: written_family, index })),
            )?;
        }
        for index in (0..ctors.len() as u32).filter(|index| present.binary_search(index).is_err()) {
            let special = self.special;
            branch(self, Choice::Made(Test::Ctor(CtorId { family, index })), &[])?;
            // The other absent constructors have the same rows, so they could differ only through their types.
            if self.special == special || self.is_settled(wild.iter().map(|&at| &rows[at])) {
                break;
            }
        }
        Ok(())
    }

    /// Whether searching these rows again could change no finding.
    fn is_settled<'r>(&self, mut rows: impl Iterator<Item = &'r Row> + Clone) -> bool {
        let covers = |row: &Row| row.tests.is_empty() && !self.site.rows[row.arm].guarded;
        (self.findings.more_missing || rows.clone().any(covers)) && rows.all(|row| self.findings.reached[row.arm])
    }

    fn branch<'r>(
        &mut self,
        column: usize,
        choice: Choice,
        (args, is_general): (&[Ty], bool),
        rows: impl Iterator<Item = &'r Row>,
    ) -> Result<(), OutOfSteps> {
        let fields = match choice {
            Choice::Made(Test::Ctor(id)) => self.take_apart(id, args),
            Choice::Made(Test::Tuple(_)) => Some(args.into()),
            Choice::Made(Test::Literal(_)) | Choice::Other => Some(Types::new()),
        };
        let (first, position) = (self.columns.len(), self.columns[column].position.clone());
        self.spend(4 + fields.as_ref().map_or(0, |fields| fields.len() * position.len()))?;
        if !fields.is_some_and(|fields| self.add_columns(&position, &fields, is_general)) {
            self.special += 1;
            return Ok(());
        }
        let specialise = |row: &Row| {
            let mut row = row.clone();
            if let Some(at) = row.tests.iter().rposition(|test| test.0 == column) {
                row.tests.splice(at..=at, self.tests(first, self.patterns.fields(row.tests[at].1)));
            }
            row
        };
        let rows = rows.map(specialise).collect();
        self.columns[column].chosen = Some((choice, first));
        let result = self.search(rows);
        self.columns[column].chosen = None;
        result
    }
}
