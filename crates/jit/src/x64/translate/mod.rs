//! From a flat procedure to Cranelift's form, in one walk. The core is already in single-assignment form, so blocks and
//! their parameters are made directly.

mod arithmetic;
mod builder;
mod calls;
mod compare;
mod joins;
mod liveness;
mod memory;
mod places;
mod switch;

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, StackSlot, Type, Value};
use cranelift_codegen::isa::CallConv;
use gadt_lower::{Atom, Block, Elements, End, Kind, Op, Prim, Procedure, Site, Stmt, Symbol, Var};
use gadt_runtime::compiled::{Fault, layout};
use gadt_runtime::{Ctor, Native};
use gadt_syntax::grow;
use rustc_hash::{FxHashMap, FxHashSet};

use self::builder::Builder;
use self::compare::Condition;
use self::joins::JoinState;
use self::liveness::{Class, Liveness, class_of};
use self::places::Places;
use super::code::{CallPoint, Operand, Target};
use crate::Error;

/// A callee pops its stack arguments with an instruction that counts their bytes in 16 bits.
const MOST_ARGUMENTS: usize = 8000;

pub struct Translation {
    /// By the index in each external name.
    pub targets: Vec<Target>,
    /// By the source location of each call.
    pub calls: Vec<CallPoint>,
    /// The area that the calls' roots are in.
    pub slots: StackSlot,
}

struct Translator<'a> {
    procedure: &'a Procedure,
    b: Builder<'a>,
    liveness: Liveness,
    places: Places,
    joins: Vec<JoinState>,
    conditions: FxHashMap<Var, Condition>,
    boxed_floats: FxHashSet<Var>,
    /// The start of the current group of allocations, and the bytes of it that are still unused.
    reserved: Option<(Value, usize)>,
    /// The site that was met last, to blame when an allocation, which has none, finds the heap full.
    nearest_site: Option<Site>,
    /// The most arguments of any call.
    widest_call: usize,
}

pub fn translate(symbol: Symbol, procedure: &Procedure, function: &mut ir::Function) -> Result<Translation, Error> {
    let source = &procedure.function;
    let abi = |kind: Kind| AbiParam::new(machine_type(class_of(kind)));
    function.signature.call_conv = CallConv::Tail;
    function.signature.params.extend(source.params.iter().map(|param| abi(procedure.kinds[param.index()])));
    function.signature.returns.extend(source.results.iter().copied().map(abi));

    let mut translator = Translator {
        procedure,
        b: Builder::new(function),
        liveness: Liveness::of(procedure),
        places: Places::new(procedure.kinds.len()),
        joins: (0..procedure.labels).map(|_| JoinState::default()).collect(),
        conditions: FxHashMap::default(),
        boxed_floats: FxHashSet::default(),
        reserved: None,
        nearest_site: None,
        widest_call: source.params.len(),
    };
    for &param in &source.params {
        let value = translator.b.parameter(translator.b.current(), translator.type_of(param));
        translator.define(param, value);
    }
    translator.block(&source.body);
    if translator.widest_call > MOST_ARGUMENTS {
        return Err(Error::TooLarge(format!("an argument list in `{}`", Target::Code(symbol))));
    }
    Ok(translator.b.finish())
}

fn machine_type(class: Class) -> Type {
    if class == Class::Float { F64 } else { I64 }
}

impl Translator<'_> {
    fn class(&self, var: Var) -> Class {
        self.liveness.classes[var.index()]
    }

    fn type_of(&self, var: Var) -> Type {
        machine_type(self.class(var))
    }

    fn block(&mut self, block: &Block) {
        grow(|| {
            block.stmts.iter().for_each(|stmt| self.statement(stmt));
            self.end(&block.end);
            // A join point is jumped to only by what follows it, so in this order all its entries are known.
            for stmt in block.stmts.iter().rev() {
                if let Stmt::Join(join) = stmt {
                    self.join_body(join);
                }
            }
        });
    }

    fn statement(&mut self, stmt: &Stmt) {
        match stmt {
            Stmt::Let(var, op) => self.operation(stmt, *var, op),
            Stmt::Call(results, call) => self.call(stmt, results, call),
            Stmt::Join(join) => self.declare_join(join),
            Stmt::Functions(_) => unreachable!("the flat form has no nested functions"),
        }
    }

    fn operation(&mut self, stmt: &Stmt, var: Var, op: &Op) {
        if let Op::Prim(.., site) | Op::Constant(_, site) = op {
            self.nearest_site = Some(*site);
        }
        let value = match *op {
            Op::Prim(Prim::Test(relation, operands), ref args, site) => {
                let condition = self.test(relation, operands, [args[0], args[1]], site);
                self.conditions.insert(var, condition);
                return;
            }
            Op::Prim(Prim::Compare(operands), ref args, site) => {
                let condition = self.compare(operands, [args[0], args[1]], site);
                self.conditions.insert(var, condition);
                return;
            }
            Op::Prim(prim @ (Prim::IsFlat | Prim::IsSelfTagged), ref args, _) => {
                let flag = if prim == Prim::IsFlat { self.is_flat(args[0]) } else { self.is_self_tagged(args[0]) };
                self.conditions.insert(var, Condition::Flag(flag));
                return;
            }
            Op::Prim(prim, ref args, site) => self.primitive(stmt, var, prim, args, site),
            Op::Copy(atom) => self.atom(atom, self.type_of(var)),
            Op::Construct(ctor, ref fields) => self.allocate(stmt, ctor.id, None, fields),
            Op::Closure(code, arity, ref captures) => self.allocate(stmt, arity, Some(code), captures),
            Op::Field(object, _, index) => self.field(object, index as usize),
            Op::Captured(closure, index) => self.field(closure, index as usize + 1),
            Op::Constant(def, _) => self.constant(stmt, def),
        };
        self.define(var, value);
    }

    fn primitive(&mut self, stmt: &Stmt, var: Var, prim: Prim, args: &[Atom], site: Site) -> Value {
        match prim {
            Prim::Native(Native::StringLength) => {
                let characters = self.field(args[0], 1);
                self.b.ins().iadd(characters, characters)
            }
            Prim::Native(native) => self.native(stmt, native, args, site),
            Prim::RefNew => self.allocate(stmt, layout::REF_ID, None, args),
            Prim::RefRead | Prim::ArrayLength => self.field(args[0], 0),
            Prim::RefWrite => self.write_reference(args[0], args[1]),
            Prim::CheckIndex => self.check_index(args[0], args[1], site),
            Prim::ArrayLoad(elements) => {
                self.load_element(args[0], args[1], if elements == Elements::Floats { F64 } else { I64 })
            }
            Prim::ArrayStore(Elements::Floats) => self.store_float(args[0], args[1], args[2]),
            Prim::ArrayStore(_) => self.store_element(args[0], args[1], args[2]),
            Prim::FillField => self.fill_field(args[0], args[1], args[2]),
            Prim::BoxFloat => self.box_float(stmt, var, args[0]),
            Prim::UnboxFloat => self.unbox_float(args[0]),
            _ => self.arithmetic(prim, args, site),
        }
    }

    fn end(&mut self, end: &End) {
        match end {
            End::Return(atoms) => {
                let kinds = &self.procedure.function.results;
                let result = |(&atom, &kind)| self.atom(atom, machine_type(class_of(kind)));
                let values: builder::Values = atoms.iter().zip(kinds).map(result).collect();
                self.b.ins().return_(&values);
            }
            End::Call(call) => self.tail_call(call),
            End::Jump(label, args) => self.jump(*label, args),
            End::Switch(switch) => self.switch(switch),
            End::Unreachable => self.b.fail(Fault::Unreachable, &[], None),
        }
    }

    /// The atom as a value of this type, which only a literal float has a choice in.
    fn atom(&mut self, atom: Atom, ty: Type) -> Value {
        match (Operand::of(atom), atom) {
            (_, Atom::Float(bits)) if ty == F64 => self.b.ins().f64const(f64::from_bits(bits)),
            (Operand::Var(var), _) if self.class(var) == Class::Condition => self.materialise(self.conditions[&var]),
            (Operand::Var(var), _) => self.read(var),
            (Operand::Immediate(word), _) => self.b.word(word),
            (Operand::Static(target), _) => self.b.address(target),
        }
    }

    fn word(&mut self, atom: Atom) -> Value {
        self.atom(atom, I64)
    }

    fn float(&mut self, atom: Atom) -> Value {
        self.atom(atom, F64)
    }

    fn unit(&mut self) -> Value {
        self.b.word(layout::tag(Ctor::unit()))
    }
}
