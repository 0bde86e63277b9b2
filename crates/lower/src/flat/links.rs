//! Links deeply nested functions to their surroundings, where copying free variables would be quadratic.
//!
//! A closure normally copies all that the functions inside it need, so under `n` nested `\` whose innermost body uses
//! every parameter, the closures hold `n²/2` values. Here a variable that is used two or more levels below its own goes
//! in a *frame*: a tuple that is built once, just before the function that leads to the use. A function captures the
//! frame that was built for it, and each frame points to the one a level up. So `\a -> \b -> \c -> a` becomes
//!
//! ```text
//! \a -> let f1 = (_, _, a) in \b -> let f2 = (f1, _) in \c -> f2.up.a
//! ```
//!
//! A frame also has a *shortcut* to a higher one, placed as in a skew-binary list, so that any is reached in a
//! logarithmic number of steps. The price is that a closure keeps alive all that its frames hold.

use std::collections::BTreeMap;

use gadt_runtime::Ctor;
use gadt_syntax::grow;
use rustc_hash::FxHashMap;

use crate::ir::*;
use crate::table::Table;
use crate::visit::Reach;

/// The fields that come before a frame's variables.
const UP: u32 = 0;
const SHORTCUT: u32 = 1;
const FIRST_VARIABLE: u32 = 2;

/// The frame for a group of functions that the walk is inside. Its level is that of the code around the group.
struct Frame {
    name: Var,
    /// The level that its shortcut leads to.
    shortcut: usize,
    variables: Vec<Var>,
    fields: FxHashMap<Var, u32>,
    is_used: bool,
}

/// What one function loads as it starts.
#[derive(Default)]
struct Prologue {
    stmts: Vec<Stmt>,
    /// By level.
    frames: BTreeMap<usize, Var>,
    variables: FxHashMap<Var, Var>,
}

struct Links<'a> {
    table: &'a mut Table,
    /// The level of each variable that a frame can hold. A function that cannot be a closure is not among them.
    levels: FxHashMap<Var, usize>,
    /// By level. Their number is the level of the code.
    open: Vec<Frame>,
    prologue: Prologue,
    /// For each load, the name of the frame that it reads, whose width is known only once the walk has left it.
    sources: FxHashMap<Var, Var>,
    shapes: FxHashMap<Var, Ctor>,
}

pub(super) fn run(table: &mut Table, function: &mut Function) {
    let (levels, open, prologue, sources, shapes) = Default::default();
    let mut links = Links { table, levels, open, prologue, sources, shapes };
    links.function(function);
    function.body.walk_mut(Reach::Everywhere, &mut |block| {
        for stmt in &mut block.stmts {
            if let Stmt::Let(var, Op::Field(_, ctor, _)) = stmt
                && let Some(frame) = links.sources.get(var)
            {
                *ctor = links.shapes[frame];
            }
        }
    });
}

impl Links<'_> {
    fn bind(&mut self, vars: &[Var]) {
        self.levels.extend(vars.iter().map(|&var| (var, self.open.len())));
    }

    fn function(&mut self, function: &mut Function) {
        let outer = std::mem::take(&mut self.prologue);
        self.bind(&function.params);
        grow(|| self.block(&mut function.body));
        function.body.stmts.splice(..0, std::mem::replace(&mut self.prologue, outer).stmts);
    }

    fn block(&mut self, block: &mut Block) {
        for mut stmt in std::mem::take(&mut block.stmts) {
            stmt.each_atom_mut(|atom| self.operand(atom));
            self.bind(stmt.results());
            match &mut stmt {
                Stmt::Functions(group) => block.stmts.extend(self.group(group)),
                Stmt::Join(join) => {
                    self.bind(&join.params);
                    grow(|| self.block(&mut join.body));
                }
                Stmt::Let(..) | Stmt::Call(..) => {}
            }
            block.stmts.push(stmt);
        }
        block.end.each_atom_mut(|atom| self.operand(atom));
        if let End::Switch(switch) = &mut block.end {
            switch.branches_mut().for_each(|branch| grow(|| self.block(branch)));
        }
    }

    /// Gives the statement that builds the group's frame, if it needs one.
    fn group(&mut self, group: &mut [Function]) -> Option<Stmt> {
        let (level, name) = (self.open.len(), self.table.var(Kind::Any));
        let shortcut = level.checked_sub(1).map_or(0, |up| {
            let (once, twice) = (self.open[up].shortcut, self.open[self.open[up].shortcut].shortcut);
            if up - once == once - twice { twice } else { up }
        });
        let closure: Vars =
            group.iter().filter(|it| group.len() == 1 && it.suits_a_closure()).map(Function::var).collect();
        self.open.push(Frame { name, shortcut, variables: Vec::new(), fields: FxHashMap::default(), is_used: false });
        // The frame is built before the function is, so it cannot hold it. Inside, its name is like a parameter.
        self.bind(&closure);
        group.iter_mut().for_each(|function| self.function(function));
        let frame = self.open.pop();
        self.bind(&closure);

        let variables = frame.filter(|frame| frame.is_used)?.variables;
        let links =
            if level == 0 { [Atom::Int(0); 2] } else { [level - 1, shortcut].map(|to| Atom::Var(self.frame(to))) };
        let fields: Atoms = links.into_iter().chain(variables.into_iter().map(Atom::Var)).collect();
        let shape = Ctor::tuple(fields.len());
        self.shapes.insert(name, shape);
        Some(Stmt::Let(name, Op::Construct(shape, fields)))
    }

    fn operand(&mut self, atom: &mut Atom) {
        let Atom::Var(var) = atom else { return };
        let Some(&level) = self.levels.get(var).filter(|&level| level + 1 < self.open.len()) else { return };
        if !self.prologue.variables.contains_key(var) {
            let Frame { variables, fields, .. } = &mut self.open[level];
            let field = *fields.entry(*var).or_insert_with(|| {
                variables.push(*var);
                FIRST_VARIABLE + variables.len() as u32 - 1
            });
            self.frame(level);
            let loaded = self.load(level, field, self.table.kinds[var.index()]);
            self.prologue.variables.insert(*var, loaded);
        }
        *var = self.prologue.variables[var];
    }

    /// The frame of a level above the code, reached from the nearest that the function has already.
    fn frame(&mut self, wanted: usize) -> Var {
        let own = self.open.len() - 1;
        self.open[own].is_used = true;
        self.prologue.frames.insert(own, self.open[own].name);
        let mut level = self.prologue.frames.range(wanted..).next().map_or(own, |(&level, _)| level);
        while level != wanted {
            let shortcut = self.open[level].shortcut;
            let (next, field) = if shortcut >= wanted { (shortcut, SHORTCUT) } else { (level - 1, UP) };
            let loaded = self.load(level, field, Kind::Any);
            self.prologue.frames.insert(next, loaded);
            level = next;
        }
        self.prologue.frames[&wanted]
    }

    fn load(&mut self, level: usize, field: u32, kind: Kind) -> Var {
        let (loaded, frame) = (self.table.var(kind), Atom::Var(self.prologue.frames[&level]));
        self.sources.insert(loaded, self.open[level].name);
        self.prologue.stmts.push(Stmt::Let(loaded, Op::Field(frame, Ctor::unit(), field)));
        loaded
    }
}
