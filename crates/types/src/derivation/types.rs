//! Types as they stand at one moment of a derivation.
//!
//! A message names its variables afresh. Here a variable keeps one name through thousands of judgments, and a
//! sequence whose choice waits is shown as waiting.

use gadt_syntax::Sort;
use rustc_hash::FxHashMap;

use crate::context::{Context, Restriction};
use crate::notation::{Layout, Level, layout};
use crate::ty::{Args, Equation, Head, Shape, Ty, Var};

/// A type is cut short after this many bytes or nodes. Types share their parts, so their text can be exponential.
const LONGEST: usize = 120;
const LONGEST_NAME: usize = 40;

#[derive(Default)]
pub(super) struct Names {
    given: FxHashMap<Var, String>,
    uses: FxHashMap<String, usize>,
    /// Each variable in the order it was named, with its stem and how many uses that had before.
    order: Vec<(Var, String, usize)>,
}

impl Names {
    pub fn ty(&mut self, cx: &Context<'_>, ty: Ty) -> String {
        let mut writer = Writer { cx, names: self, bound: Vec::new(), out: String::new(), nodes: 0, cut: false };
        writer.ty(ty, Level::Whole);
        writer.out
    }

    pub fn equation(&mut self, cx: &Context<'_>, equation: Equation) -> String {
        [equation.left, equation.right].map(|side| self.ty(cx, side)).join(" = ")
    }

    /// The variable's own name, whether or not it is solved. It is none of `taken`.
    pub fn variable(&mut self, cx: &Context<'_>, var: Var, taken: &[String]) -> &str {
        self.given.entry(var).or_insert_with(|| {
            let binder = cx.binder_of(var);
            let stem = match (cx.table.shape(cx.var_type(var)), cx.restriction(var)) {
                (Shape::Rigid(_), _) => clipped(binder.name.as_str()),
                (_, Restriction::Number) => "?number".into(),
                (_, Restriction::Joinable) => "?stringOrList".into(),
                // An unknown that no quantifier named is called `t`, whatever its sort.
                _ if binder.sort == Sort::Nat && binder.name.as_str() == "t" => "?n".into(),
                _ => format!("?{}", clipped(binder.name.as_str())),
            };
            let count = self.uses.entry(stem.clone()).or_default();
            self.order.push((var, stem.clone(), *count));
            *count = (*count + 1).max(if taken.contains(&stem) { 2 } else { 1 });
            let subscript = |digit: u8| char::from_u32('₀' as u32 + u32::from(digit - b'0'));
            let number = if *count == 1 { String::new() } else { count.to_string() };
            stem.chars().chain(number.bytes().filter_map(subscript)).collect()
        })
    }

    pub fn count(&self) -> usize {
        self.order.len()
    }

    /// Frees all but the first `count` names, so that steps that were undone leave no gaps in the numbering.
    pub fn truncate(&mut self, count: usize) {
        for (var, stem, uses) in self.order.drain(count..).rev() {
            self.given.remove(&var);
            _ = if uses == 0 { self.uses.remove(&stem) } else { self.uses.insert(stem, uses) };
        }
    }

    /// The unknowns that have been shown and are not solved, oldest first.
    pub fn unsolved(&self, cx: &Context<'_>) -> Vec<Var> {
        let is_unsolved = |&var: &Var| cx.table.shape(cx.resolve(cx.var_type(var))) == Shape::Unknown(var);
        let mut vars: Vec<Var> = self.given.keys().copied().filter(is_unsolved).collect();
        vars.sort();
        vars
    }
}

fn clipped(name: &str) -> String {
    name.char_indices().nth(LONGEST_NAME).map_or_else(|| name.into(), |(end, _)| format!("{}…", &name[..end]))
}

struct Writer<'a, 'db> {
    cx: &'a Context<'db>,
    names: &'a mut Names,
    bound: Vec<String>,
    out: String,
    nodes: usize,
    cut: bool,
}

impl Writer<'_, '_> {
    fn put(&mut self, text: &str) {
        if !self.cut {
            self.out += text;
        }
    }

    /// Counts a node, and tells whether there is room for it.
    fn has_room(&mut self) -> bool {
        self.nodes += 1;
        if self.nodes.max(self.out.len()) > LONGEST {
            self.put("…");
            self.cut = true;
        }
        !self.cut
    }

    fn ty(&mut self, ty: Ty, least: Level) {
        if !self.has_room() {
            return;
        }
        let ty = self.cx.resolve(ty);
        match self.cx.table.shape(ty) {
            Shape::App(head, args) => self.form(ty, head, args, least),
            Shape::Rigid(var) | Shape::Unknown(var) => self.out += self.names.variable(self.cx, var, &self.bound),
            Shape::Bound(index) => self.out += self.bound.iter().nth_back(index as usize).map_or("_", |name| name),
            Shape::Numeral(value) => self.put(&value.to_string()),
            Shape::Error => self.put("_"),
        }
    }

    fn form(&mut self, ty: Ty, head: Head, args: Args, least: Level) {
        let (level, layout) = layout(head, args.count());
        self.put(if level < least { "(" } else { "" });
        match layout {
            Layout::Operator(operands, end) => {
                for &(before, at, least) in operands {
                    self.put(before);
                    self.ty(self.cx.arg(args, at), least);
                }
                self.put(end);
            }
            Layout::Quantifier => self.quantifiers(ty, matches!(head, Head::Forall(_))),
            Layout::Tuple => {
                self.arguments("(", args, ["", ", "], Level::Whole);
                self.put(")");
            }
            Layout::Named => {
                let name = if let Head::Data(def) = head { clipped(def.name.as_str()) } else { format!("{head:?}") };
                self.arguments(&name, args, [" ", " "], Level::Atom);
            }
        }
        self.put(if level < least { ")" } else { "" });
    }

    fn arguments(&mut self, start: &str, args: Args, [first, later]: [&str; 2], least: Level) {
        self.put(start);
        for at in 0..args.count().min(LONGEST) {
            self.put(if at == 0 { first } else { later });
            self.ty(self.cx.arg(args, at), least);
        }
    }

    fn quantifiers(&mut self, mut ty: Ty, universal: bool) {
        let (outer, summary) = (self.bound.len(), self.cx.table.summary(ty));
        let could_capture = summary.rigid_end > 0 || summary.unknowns;
        self.put(if universal { "forall" } else { "exists" });
        while let Shape::App(head @ (Head::Forall(binder) | Head::Exists(binder)), args) = self.cx.table.shape(ty)
            && matches!(head, Head::Forall(_)) == universal
            && self.has_room()
        {
            let mut name = clipped(binder.name.as_str());
            while self.bound.contains(&name) || (could_capture && self.names.uses.contains_key(&name)) {
                name.push('\'');
            }
            self.put(&format!(" {name}"));
            self.bound.push(name);
            ty = self.cx.arg(args, 0);
        }
        self.put(". ");
        self.ty(ty, Level::Whole);
        self.bound.truncate(outer);
    }
}
