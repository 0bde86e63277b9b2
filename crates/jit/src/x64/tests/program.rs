//! A terse way to write flat procedures, and to run them.

use gadt_lower::*;
use gadt_runtime::{Config, Ctor, Io, Native, Outcome};
use gadt_syntax::{Contents, Deep, DefId, ExprId, Name, SourceFile};
use rustc_hash::FxHashMap;

use crate::x64::code::Unit;
use crate::x64::generate::{listing, unit};
use crate::x64::reach::{Plan, Reached};
use crate::x64::{Executable, link::link};

pub struct Program {
    file: SourceFile,
    items: FxHashMap<Symbol, Item>,
}

/// Writes one procedure. Statements go to the block that is being built.
pub struct Writer {
    def: DefId,
    kinds: Vec<Kind>,
    labels: u32,
    stmts: Vec<Stmt>,
}

pub type Arm<'a> = &'a dyn Fn(&mut Writer) -> End;

pub fn text(text: &str) -> Atom {
    Atom::String(Name::new(text))
}

pub fn float(value: f64) -> Atom {
    Atom::Float(value.to_bits())
}

pub fn nil() -> Atom {
    Atom::Tag(Ctor::nil())
}

pub fn ret(atom: Atom) -> End {
    End::Return([atom].into_iter().collect())
}

pub fn jump(label: Label, args: &[Atom]) -> End {
    End::Jump(label, args.into())
}

impl Program {
    pub fn new() -> Program {
        let (db, contents) = (salsa::DatabaseImpl::new(), Contents::Bytes([].into()));
        let file = SourceFile::new(&db, "test".into(), "".into(), None, "test".into(), contents);
        Program { file, items: FxHashMap::default() }
    }

    pub fn symbol(&self, name: &str) -> Symbol {
        Symbol { def: DefId { file: self.file, name: Name::new(name) }, index: 0 }
    }

    pub fn data(&mut self, name: &str, ctor: Ctor, fields: &[Atom]) -> Atom {
        self.items.insert(self.symbol(name), Item::Static(ctor, fields.into()));
        Atom::Global(self.symbol(name))
    }

    /// A procedure that gives one word.
    pub fn define(&mut self, name: &str, params: &[Kind], body: impl FnOnce(&mut Writer, &[Atom]) -> End) -> Symbol {
        self.define_many(name, params, &[Kind::Any], body)
    }

    pub fn define_many(
        &mut self,
        name: &str,
        params: &[Kind],
        results: &[Kind],
        body: impl FnOnce(&mut Writer, &[Atom]) -> End,
    ) -> Symbol {
        let symbol = self.symbol(name);
        let mut writer = Writer { def: symbol.def, kinds: Vec::new(), labels: 0, stmts: Vec::new() };
        let (params, atoms) = writer.variables(params);
        let body = writer.block(|writer| body(writer, &atoms));
        let function = Function { name: Atom::Global(symbol), params, results: results.into(), body };
        self.items.insert(symbol, Item::Procedure(Procedure { function, kinds: writer.kinds, labels: writer.labels }));
        symbol
    }

    pub fn main(&mut self, body: impl FnOnce(&mut Writer) -> End) {
        self.define("main", &[], |writer, _| body(writer));
    }

    pub fn assembly(&self, name: &str) -> String {
        let Item::Procedure(procedure) = &self.items[&self.symbol(name)] else { panic!("{name} is static") };
        listing(self.symbol(name), procedure, crate::Stage::Asm).unwrap()
    }

    pub fn link(&self) -> Executable {
        let units: FxHashMap<Symbol, Unit> =
            self.items.iter().map(|(&symbol, item)| (symbol, unit(symbol, item).unwrap())).collect();
        let main = self.symbol("main");
        let is_function = matches!(&self.items[&main], Item::Procedure(main) if !main.function.params.is_empty());
        let plan = Plan { constants: Vec::new(), main: main.def, main_is_constant: !is_function };
        let reached = Reached::find(&plan, |symbols| Ok(symbols.iter().map(|symbol| &units[symbol]).collect()));
        link(&plan, &reached.unwrap()).unwrap().load().unwrap()
    }

    /// The output, then how the run ended unless it finished.
    pub fn run_with(&self, configure: impl FnOnce(&mut Config)) -> String {
        transcript(&self.link(), configure)
    }

    /// As [`Program::run_with`], checking that collector stress changes nothing.
    pub fn run(&self) -> String {
        let executable = self.link();
        let usual = transcript(&executable, |_| {});
        assert_eq!(transcript(&executable, |config| config.gc_stress = true), usual, "under stress");
        usual
    }
}

fn transcript(executable: &Executable, configure: impl FnOnce(&mut Config)) -> String {
    let mut config = Config::new(Io::captured(""));
    configure(&mut config);
    let ending = match executable.run(&mut config) {
        Outcome::Finished => String::new(),
        Outcome::Failed { message, sites } => {
            sites.iter().fold(message, |text, site| text + " @" + site.def.name.as_str())
        }
        other => format!("{other:?}"),
    };
    (config.io.take_captured().stdout + &ending).trim_end().to_owned()
}

impl Writer {
    fn variables(&mut self, kinds: &[Kind]) -> (Vars, Vec<Atom>) {
        let first = self.kinds.len() as u32;
        self.kinds.extend(kinds);
        let vars: Vars = (first..self.kinds.len() as u32).map(Var).collect();
        (vars.clone(), vars.into_iter().map(Atom::Var).collect())
    }

    fn block(&mut self, body: impl FnOnce(&mut Writer) -> End) -> Deep<Block> {
        let outer = std::mem::take(&mut self.stmts);
        let end = gadt_syntax::grow(|| body(self));
        Deep::new(Block { stmts: std::mem::replace(&mut self.stmts, outer), end })
    }

    fn site(&self) -> Site {
        Site { def: self.def, expr: ExprId::from_raw(0.into()) }
    }

    pub fn op(&mut self, kind: Kind, op: Op) -> Atom {
        let (vars, atoms) = self.variables(&[kind]);
        self.stmts.push(Stmt::Let(vars[0], op));
        atoms[0]
    }

    pub fn prim(&mut self, kind: Kind, prim: Prim, args: &[Atom]) -> Atom {
        self.op(kind, Op::Prim(prim, args.into(), self.site()))
    }

    pub fn scalar(&mut self, prim: Prim, args: &[Atom]) -> Atom {
        self.prim(Kind::Scalar, prim, args)
    }

    pub fn add(&mut self, left: Atom, right: Atom) -> Atom {
        self.scalar(Prim::IntAdd, &[left, right])
    }

    pub fn native(&mut self, native: Native, args: &[Atom]) -> Atom {
        self.prim(Kind::Any, Prim::Native(native), args)
    }

    pub fn print(&mut self, value: Atom) {
        let text = self.native(Native::Show, &[value]);
        self.native(Native::Println, &[text]);
    }

    pub fn construct(&mut self, ctor: Ctor, fields: &[Atom]) -> Atom {
        self.op(Kind::Any, Op::Construct(ctor, fields.into()))
    }

    pub fn tuple(&mut self, fields: &[Atom]) -> Atom {
        self.construct(Ctor::tuple(fields.len()), fields)
    }

    pub fn some(&mut self, value: Atom) -> Atom {
        self.construct(Ctor::some(), &[value])
    }

    pub fn field(&mut self, object: Atom, ctor: Ctor, index: u32) -> Atom {
        self.op(Kind::Any, Op::Field(object, ctor, index))
    }

    pub fn constant(&mut self, symbol: Symbol) -> Atom {
        self.op(Kind::Any, Op::Constant(symbol.def, self.site()))
    }

    pub fn call_many(&mut self, callee: Callee, args: &[Atom], results: &[Kind]) -> Vec<Atom> {
        let (vars, atoms) = self.variables(results);
        self.stmts.push(Stmt::Call(vars, Call { callee, args: args.into(), site: self.site() }));
        atoms
    }

    pub fn call(&mut self, symbol: Symbol, args: &[Atom]) -> Atom {
        self.call_many(Callee::Direct(symbol), args, &[Kind::Any])[0]
    }

    pub fn apply(&mut self, closure: Atom, args: &[Atom]) -> Atom {
        self.call_many(Callee::Value(closure), args, &[Kind::Any])[0]
    }

    pub fn tail_call(&mut self, callee: Callee, args: &[Atom]) -> End {
        End::Call(Call { callee, args: args.into(), site: self.site() })
    }

    pub fn join(
        &mut self,
        is_loop: bool,
        params: &[Kind],
        body: impl FnOnce(&mut Writer, Label, &[Atom]) -> End,
    ) -> Label {
        let (label, (params, atoms)) = (Label(self.labels), self.variables(params));
        self.labels += 1;
        let body = self.block(|writer| body(writer, label, &atoms));
        self.stmts.push(Stmt::Join(Join { label, params, body, is_loop }));
        label
    }

    pub fn switch(&mut self, on: Atom, cases: &[(Case, Arm<'_>)], default: Option<Arm<'_>>) -> End {
        let cases = cases.iter().map(|(case, arm)| (*case, self.block(arm))).collect();
        End::Switch(Switch { on, cases, default: default.map(|arm| self.block(arm)) })
    }

    pub fn if_less(&mut self, left: Atom, right: Atom, then: Arm<'_>, otherwise: Arm<'_>) -> End {
        let flag = self.scalar(Prim::Test(Relation::Less, Operands::Scalar), &[left, right]);
        self.switch(flag, &[(Case::Ctor(Ctor::true_()), then)], Some(otherwise))
    }

    /// Threads a word through `step` for each index below `count`, and gives the last to `finish`.
    pub fn fold(
        &mut self,
        count: i64,
        first: Atom,
        step: &dyn Fn(&mut Writer, Atom, Atom) -> Atom,
        finish: &dyn Fn(&mut Writer, Atom) -> End,
    ) -> End {
        let label = self.join(true, &[Kind::Scalar, Kind::Any], |writer, label, args| {
            let next = |writer: &mut Writer| {
                let state = step(writer, args[0], args[1]);
                jump(label, &[writer.add(args[0], Atom::Int(1)), state])
            };
            writer.if_less(args[0], Atom::Int(count), &next, &|writer| finish(writer, args[1]))
        });
        jump(label, &[Atom::Int(0), first])
    }
}
