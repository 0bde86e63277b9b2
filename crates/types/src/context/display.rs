//! Types as source text, for messages.

use gadt_syntax::{DefId, Name, Sort};

use super::{Context, Restriction};
use crate::notation::{Layout, Level, layout};
use crate::ty::{Args, Binder, Equation, Head, Shape, Ty, Var};

/// About how many bytes of one type a message shows.
const READABLE_LENGTH: usize = 240;
/// How many of the type variables in scope are sure to keep their names.
const NAMES_KEPT: usize = 64;

/// Prints the types of one message, so that different things get different names throughout it.
pub(crate) struct Printer<'a, 'db> {
    cx: &'a Context<'db>,
    names: Vec<(Var, String)>,
    /// The rigid variables that have been printed.
    printed: Vec<Var>,
    aliases: Vec<DefId>,
    data: Vec<DefId>,
    bound: Vec<String>,
    limit: usize,
    out: String,
}

impl<'a, 'db> Printer<'a, 'db> {
    pub fn new(cx: &'a Context<'db>) -> Self {
        Printer {
            cx,
            names: Vec::new(),
            printed: Vec::new(),
            aliases: Vec::new(),
            data: Vec::new(),
            bound: Vec::new(),
            limit: READABLE_LENGTH,
            out: String::new(),
        }
    }

    pub fn with_limit(self, limit: usize) -> Self {
        Printer { limit, ..self }
    }

    /// Writes a type as the first of these aliases that fits it.
    pub fn with_aliases(self, aliases: Vec<DefId>) -> Self {
        Printer { aliases, ..self }
    }

    pub fn rigid_variables(&self) -> Vec<Var> {
        self.printed.clone()
    }

    /// Keeps the names that the program gave to variables, innermost first, from going to any others.
    pub fn with_scope(mut self, scope: &[(Name, Ty)]) -> Self {
        for &(name, ty) in scope.iter().rev().take(NAMES_KEPT) {
            if let Shape::Rigid(var) = self.cx.table.shape(self.cx.resolve(ty))
                && self.names.iter().all(|(named, _)| *named != var)
            {
                self.names.push((var, self.unused(name.to_string())));
            }
        }
        self
    }

    pub fn ty(&mut self, ty: Ty) -> String {
        self.write(ty, Level::Whole);
        std::mem::take(&mut self.out)
    }

    /// With parentheses, if it needs them after a type's name.
    pub fn argument(&mut self, ty: Ty) -> String {
        self.write(ty, Level::Atom);
        std::mem::take(&mut self.out)
    }

    pub fn equation(&mut self, equation: Equation) -> String {
        format!("{} = {}", self.ty(equation.left), self.ty(equation.right))
    }

    fn unused(&self, mut name: String) -> String {
        while self.bound.contains(&name) || self.names.iter().any(|(_, taken)| *taken == name) {
            name.push('\'');
        }
        name
    }

    fn variable(&mut self, var: Var, prefix: &str) {
        if self.names.iter().all(|(named, _)| *named != var) {
            let info = self.cx.info(var);
            let fallback = match (info.restriction, info.sort) {
                (Restriction::Number, _) => "number",
                (Restriction::Joinable, _) => "stringOrList",
                (_, Sort::Nat) => "n",
                (_, Sort::Type) => "t",
            };
            let name =
                info.name.filter(|_| info.restriction == Restriction::None).map_or(fallback, |name| name.as_str());
            self.names.push((var, self.unused(format!("{prefix}{name}"))));
        }
        self.out.extend(self.names.iter().filter(|(named, _)| *named == var).map(|(_, name)| name.as_str()));
    }

    fn write(&mut self, ty: Ty, least: Level) {
        if self.out.len() > self.limit {
            return self.out.push('…');
        }
        match self.cx.table.shape(self.cx.resolve(ty)) {
            Shape::Numeral(n) => self.out += &n.to_string(),
            Shape::App(Head::Plus | Head::Times, _) if let Some(n) = self.cx.closed_value(ty) => {
                self.out += &n.to_string()
            }
            Shape::Bound(index) => self.out += self.bound.iter().nth_back(index as usize).map_or("_", String::as_str),
            Shape::Rigid(var) => {
                self.printed.extend((!self.printed.contains(&var)).then_some(var));
                self.variable(var, "");
            }
            Shape::App(..)
                if let Some((def, args)) =
                    self.aliases.iter().find_map(|&def| Some((def, self.cx.as_alias(def, ty)?))) =>
            {
                let is_bracketed = least == Level::Atom && !args.is_empty();
                self.out += if is_bracketed { "(" } else { "" };
                self.out += def.name.as_str();
                for arg in args {
                    self.out.push(' ');
                    self.write(arg, Level::Atom);
                }
                self.out += if is_bracketed { ")" } else { "" };
            }
            Shape::Unknown(var) => self.variable(var, "?"),
            Shape::Error => self.out.push('_'),
            Shape::App(Head::Waiting, args) => self.write(self.cx.arg(args, 2), least),
            Shape::App(head, args) => {
                let (level, layout) = layout(head, args.count());
                self.out += if level < least { "(" } else { "" };
                // A type can be deep on its left, where nothing has been written yet.
                self.limit = self.limit.saturating_sub(1);
                gadt_syntax::grow(|| self.application(head, args, layout));
                self.limit += 1;
                self.out += if level < least { ")" } else { "" };
            }
        }
    }

    fn application(&mut self, head: Head, args: Args, layout: Layout) {
        match layout {
            Layout::Operator(operands, end) => {
                for &(before, at, level) in operands {
                    self.out += before;
                    self.write(self.cx.arg(args, at), level);
                }
                self.out += end;
            }
            Layout::Quantifier => self.quantified(head, args),
            Layout::Tuple => {
                self.out.push('(');
                self.parts(args, "", ", ", Level::Whole);
                self.out.push(')');
            }
            Layout::Named => {
                match head {
                    Head::Data(def) => self.data_name(def),
                    built_in => self.out += &format!("{built_in:?}"),
                }
                self.parts(args, " ", " ", Level::Atom);
            }
        }
    }

    fn parts(&mut self, args: Args, before: &str, between: &str, level: Level) {
        for at in 0..args.count() {
            let full = self.out.len() > self.limit;
            self.out += if at == 0 { before } else { between };
            self.write(self.cx.arg(args, at), level);
            if full {
                break;
            }
        }
    }

    /// The second of two types of one name is qualified by its module.
    fn data_name(&mut self, def: DefId) {
        match self.data.iter().find(|other| other.name == def.name) {
            None => self.data.push(def),
            Some(&other) if other == def => {}
            Some(_) => self.out += &format!("{}.", def.file.path(self.cx.db).file_stem().unwrap_or_default().display()),
        }
        self.out += def.name.as_str();
    }

    fn quantified(&mut self, mut head: Head, mut args: Args) {
        let (outer, universal) = (self.bound.len(), matches!(head, Head::Forall(_)));
        self.out += if universal { "forall" } else { "exists" };
        while let Head::Forall(binder) | Head::Exists(binder) = head {
            self.binder(binder);
            match self.cx.table.shape(self.cx.arg(args, 0)) {
                Shape::App(inner, body) if inner.binds() && matches!(inner, Head::Forall(_)) == universal => {
                    (head, args) = (inner, body);
                }
                _ => break,
            }
        }
        self.out += ". ";
        self.write(self.cx.arg(args, 0), Level::Whole);
        self.bound.truncate(outer);
    }

    fn binder(&mut self, Binder { name, .. }: Binder) {
        let name = if self.out.len() > self.limit { "…".into() } else { self.unused(name.to_string()) };
        if !self.out.ends_with('…') {
            self.out += &format!(" {name}");
        }
        self.bound.push(name);
    }
}
