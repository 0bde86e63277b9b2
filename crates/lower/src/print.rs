//! The core as text, for `gadt dump`.
//!
//! A variable is `x`, `i` or `f` and its number, for [`Kind::Any`], [`Kind::Scalar`] and [`Kind::Float`].

use std::fmt::{Display, Write};

use gadt_runtime::Ctor;
use gadt_syntax::{Db, DefId, grow};

use crate::Store;
use crate::ir::*;

/// Deeper blocks are not indented further, which keeps a listing linear in the size of the code.
const MAX_INDENT: usize = 24;
/// Likewise, a wider tuple is not named by its commas at each load.
const WIDEST_SPELT: usize = 16;

pub fn dump_core(db: &dyn Db, defs: &[DefId]) -> Vec<String> {
    defs.iter().map(|&def| procedure(db, crate::core(db, def))).collect()
}

/// Each definition, followed by what the optimiser made for its unit, if it is the first member.
pub fn dump_optimised(db: &dyn Db, defs: &[DefId]) -> Vec<String> {
    let mut store = Store::<()>::default();
    let optimised = store.optimise(db, defs);
    let text = |symbol| Some(item(db, symbol, &*optimised.entry(symbol).item()?));
    defs.iter().map(|&def| optimised.symbols(def).filter_map(text).collect::<Vec<_>>().join("\n")).collect()
}

fn procedure(db: &dyn Db, procedure: &Procedure) -> String {
    let mut printer = Printer { db, kinds: &procedure.kinds, out: String::new() };
    printer.function(0, &procedure.function);
    printer.out
}

fn item(db: &dyn Db, symbol: Symbol, item: &Item) -> String {
    match item {
        Item::Procedure(body) => procedure(db, body),
        Item::Static(ctor, fields) => {
            let printer = Printer { db, kinds: &[], out: String::new() };
            format!("static {} = {}\n", printer.symbol(symbol), printer.construct(*ctor, fields))
        }
    }
}

struct Printer<'a> {
    db: &'a dyn Db,
    kinds: &'a [Kind],
    out: String,
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, text: impl Display) {
        _ = writeln!(self.out, "{:1$}{text}", "", 2 * depth.min(MAX_INDENT));
    }

    fn nested(&mut self, depth: usize, header: impl Display, block: &Block) {
        self.line(depth, format_args!("{header}:"));
        grow(|| self.block(depth + 1, block));
    }

    fn function(&mut self, depth: usize, function: &Function) {
        let name = self.atom(function.name);
        let mut header = match function.params[..] {
            [] => format!("constant {name}"),
            _ => format!("function {name}({})", self.vars(&function.params)),
        };
        if function.results[..] != [Kind::Any] {
            _ = write!(header, " -> {:?}", function.results);
        }
        self.nested(depth, header, &function.body);
    }

    fn block(&mut self, depth: usize, block: &Block) {
        for stmt in &block.stmts {
            match stmt {
                Stmt::Let(var, op) => self.line(depth, format!("{} = {}", self.var(*var), self.op(op))),
                Stmt::Call(vars, call) => self.line(depth, format!("{} = {}", self.vars(vars), self.call(call))),
                Stmt::Functions(functions) => functions.iter().for_each(|function| self.function(depth, function)),
                Stmt::Join(join) => {
                    let keyword = if join.is_loop { "loop" } else { "join" };
                    self.nested(depth, format!("{keyword} L{}({})", join.label.0, self.vars(&join.params)), &join.body);
                }
            }
        }
        match &block.end {
            End::Return(atoms) => self.line(depth, format!("return {}", self.atoms(atoms))),
            End::Call(call) => self.line(depth, format!("tail {}", self.call(call))),
            End::Jump(label, atoms) => self.line(depth, format!("jump L{}({})", label.0, self.atoms(atoms))),
            End::Switch(switch) => {
                self.line(depth, format!("switch {}", self.atom(switch.on)));
                for (case, arm) in &switch.cases {
                    let atom = match *case {
                        Case::Ctor(ctor) => Atom::Tag(ctor),
                        Case::Int(value) => Atom::Int(value),
                        Case::Char(value) => Atom::Char(value),
                    };
                    self.nested(depth, format!("case {}", self.atom(atom)), arm);
                }
                if let Some(default) = &switch.default {
                    self.nested(depth, "default", default);
                }
            }
            End::Unreachable => self.line(depth, "unreachable"),
        }
    }

    fn op(&self, op: &Op) -> String {
        match op {
            Op::Copy(atom) => self.atom(*atom),
            Op::Prim(prim, args, _) => {
                let name = match prim {
                    Prim::Native(native) => format!("native {}", native.name()),
                    Prim::Test(relation, operands) => format!("{relation:?}.{operands:?}"),
                    Prim::Compare(operands) => format!("Compare.{operands:?}"),
                    _ => format!("{prim:?}"),
                };
                format!("{name}({})", self.atoms(args))
            }
            Op::Construct(ctor, fields) => format!("new {}", self.construct(*ctor, fields)),
            Op::Field(atom, ctor, index) => format!("field {index} of {} as {}", self.atom(*atom), ctor_name(*ctor)),
            Op::Constant(def, _) => format!("constant {}", self.def(*def)),
            Op::Closure(symbol, arity, captured) => {
                format!("closure {}/{arity} [{}]", self.symbol(*symbol), self.atoms(captured))
            }
            Op::Captured(atom, index) => format!("captured {index} of {}", self.atom(*atom)),
        }
    }

    fn construct(&self, ctor: Ctor, fields: &[Atom]) -> String {
        format!("{}({})", if ctor.is_tuple() { String::new() } else { ctor_name(ctor) }, self.atoms(fields))
    }

    fn call(&self, call: &Call) -> String {
        match call.callee {
            Callee::Value(callee) => format!("apply {}({})", self.atom(callee), self.atoms(&call.args)),
            Callee::Direct(symbol) => format!("call {}({})", self.symbol(symbol), self.atoms(&call.args)),
        }
    }

    fn atoms(&self, atoms: &[Atom]) -> String {
        atoms.iter().map(|&atom| self.atom(atom)).collect::<Vec<_>>().join(", ")
    }

    fn vars(&self, vars: &[Var]) -> String {
        vars.iter().map(|&var| self.var(var)).collect::<Vec<_>>().join(", ")
    }

    fn atom(&self, atom: Atom) -> String {
        match atom {
            Atom::Var(var) => self.var(var),
            Atom::Int(value) => value.to_string(),
            Atom::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Atom::Char(value) => format!("{value:?}"),
            Atom::String(text) => format!("{:?}", text.as_str()),
            Atom::Tag(ctor) => ctor_name(ctor),
            Atom::Global(symbol) => self.symbol(symbol),
        }
    }

    fn var(&self, var: Var) -> String {
        let letter = match self.kinds.get(var.0 as usize) {
            Some(Kind::Scalar) => 'i',
            Some(Kind::Float) => 'f',
            Some(Kind::Any) | None => 'x',
        };
        format!("{letter}{}", var.0)
    }

    fn symbol(&self, symbol: Symbol) -> String {
        match symbol.index {
            0 => self.def(symbol.def),
            index => format!("{}#{index}", self.def(symbol.def)),
        }
    }

    fn def(&self, def: DefId) -> String {
        match def.file.library(self.db) {
            Some(module) => format!("{module}.{}", def.name),
            None => def.name.to_string(),
        }
    }
}

fn ctor_name(ctor: Ctor) -> String {
    match ctor.description().name.as_str() {
        "," if ctor.arity() > WIDEST_SPELT => format!("a tuple of {}", ctor.arity()),
        "," => format!("({})", ",".repeat(ctor.arity() - 1)),
        "::" => "(::)".into(),
        name => name.into(),
    }
}
