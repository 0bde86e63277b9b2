//! Operators, and the library's signatures without clauses, as primitives.

use gadt_runtime::Native;
use gadt_syntax::{Db, DefId, ExprId, Key, Operator, Written, body};
use gadt_types::Class;

use crate::ir::*;
use crate::table::Table;

/// Something that a full call does in line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Primitive {
    Plain(Prim, usize),
    NegateInt,
    ArrayGet(Elements),
    ArraySet(Elements),
}

impl Primitive {
    pub fn arity(self) -> usize {
        match self {
            Primitive::Plain(_, arity) => arity,
            Primitive::NegateInt => 1,
            Primitive::ArrayGet(_) => 2,
            Primitive::ArraySet(_) => 3,
        }
    }

    /// `None` for `++` on lists, which is a function of the library.
    pub fn of_operator(operator: Operator, class: Class) -> Option<Primitive> {
        let number = |int, float| if class == Class::Float { float } else { int };
        let test = |relation| Prim::Test(relation, operands(class));
        let binary = match operator {
            Operator::Negate if class == Class::Float => return Some(Primitive::Plain(Prim::FloatNegate, 1)),
            Operator::Negate => return Some(Primitive::NegateInt),
            Operator::Read => return Some(Primitive::Plain(Prim::RefRead, 1)),
            Operator::Append if class == Class::List => return None,
            Operator::Append => Prim::Native(Native::StringAppend),
            Operator::Assign => Prim::RefWrite,
            Operator::Equal => test(Relation::Equal),
            Operator::NotEqual => test(Relation::NotEqual),
            Operator::Less => test(Relation::Less),
            Operator::LessEqual => test(Relation::LessEqual),
            Operator::Greater => test(Relation::Greater),
            Operator::GreaterEqual => test(Relation::GreaterEqual),
            Operator::Add => number(Prim::IntAdd, Prim::FloatAdd),
            Operator::Subtract => number(Prim::IntSubtract, Prim::FloatSubtract),
            Operator::Multiply => number(Prim::IntMultiply, Prim::FloatMultiply),
            Operator::Divide => number(Prim::IntDivide, Prim::FloatDivide),
            Operator::Remainder => Prim::IntRemainder,
        };
        Some(Primitive::Plain(binary, 2))
    }

    pub fn of_definition(db: &dyn Db, def: DefId) -> Option<Primitive> {
        def.file.library(db)?;
        declared_primitive(db, Key::of(db, def))
    }

    /// Uses what the checker knew of a call's last argument, and of its result.
    pub fn specialised(self, class: Class, result: Class) -> Primitive {
        let elements = |class| match class {
            Class::Float => Elements::Floats,
            Class::Other => Elements::Unknown,
            _ => Elements::Words,
        };
        match self {
            Primitive::ArrayGet(_) => Primitive::ArrayGet(elements(result)),
            Primitive::ArraySet(_) => Primitive::ArraySet(elements(class)),
            Primitive::Plain(Prim::Compare(_), arity) if class != Class::Float => {
                Primitive::Plain(Prim::Compare(operands(class)), arity)
            }
            other => other,
        }
    }

    /// `kind` is what is known of the result, beyond what the primitive itself tells.
    pub fn emit(self, table: &mut Table, stmts: &mut Vec<Stmt>, args: &[Atom], kind: Kind, site: Site) -> Atom {
        let mut emit = |prim: Prim, args: &[Atom]| {
            let var = table.var(if prim.kinds().1 == Kind::Any { kind } else { prim.kinds().1 });
            stmts.push(Stmt::Let(var, Op::Prim(prim, args.into(), site)));
            Atom::Var(var)
        };
        match self {
            Primitive::Plain(prim, _) => emit(prim, args),
            Primitive::NegateInt => emit(Prim::IntSubtract, &[Atom::Int(0), args[0]]),
            Primitive::ArrayGet(elements) | Primitive::ArraySet(elements) => {
                let length = emit(Prim::ArrayLength, &args[..1]);
                emit(Prim::CheckIndex, &[args[1], length]);
                emit(if args.len() == 2 { Prim::ArrayLoad(elements) } else { Prim::ArrayStore(elements) }, args)
            }
        }
    }

    pub fn as_function(self, table: &mut Table, name: Atom, site: Site) -> Function {
        let params: Vars = (0..self.arity()).map(|_| table.var(Kind::Any)).collect();
        let mut stmts = Vec::new();
        let result = self.emit(table, &mut stmts, &crate::visit::atoms_of(&params), Kind::Any, site);
        Function::new(name, params, Block { stmts, end: End::returning(result) })
    }
}

fn operands(class: Class) -> Operands {
    match class {
        Class::Int | Class::Enumeration => Operands::Scalar,
        Class::Float => Operands::Float,
        Class::String => Operands::String,
        Class::List | Class::Constructed | Class::Other => Operands::Any,
    }
}

#[salsa::tracked(returns(copy))]
fn declared_primitive<'db>(db: &'db dyn Db, key: Key<'db>) -> Option<Primitive> {
    let def = key.id(db);
    let Written::Absent = body(db, def) else { return None };
    let name = format!("{}.{}", def.file.library(db)?, def.name);
    let (prim, arity) = match name.as_str() {
        "Array.get" => return Some(Primitive::ArrayGet(Elements::Unknown)),
        "Array.set" => return Some(Primitive::ArraySet(Elements::Unknown)),
        "Array.length" => (Prim::ArrayLength, 1),
        "Prelude.compare" => (Prim::Compare(Operands::Any), 2),
        "Prelude.ref" => (Prim::RefNew, 1),
        "Int.toFloat" => (Prim::IntToFloat, 1),
        "Int.bitAnd" => (Prim::BitAnd, 2),
        "Int.bitOr" => (Prim::BitOr, 2),
        "Int.bitXor" => (Prim::BitXor, 2),
        "Int.shiftLeft" => (Prim::ShiftLeft, 2),
        "Int.shiftRight" => (Prim::ShiftRight, 2),
        "Float.truncate" => (Prim::FloatTruncate, 1),
        "Float.abs" => (Prim::FloatAbs, 1),
        "Float.floor" => (Prim::FloatFloor, 1),
        "Float.ceil" => (Prim::FloatCeil, 1),
        "Float.sqrt" => (Prim::FloatSqrt, 1),
        "Char.code" => (Prim::CharCode, 1),
        other => Native::named(other).map(|native| (Prim::Native(native), native.arity()))?,
    };
    Some(Primitive::Plain(prim, arity))
}

/// The function that stands for a primitive where it is not fully applied. Its site names no real expression.
pub(super) fn as_procedure(db: &dyn Db, def: DefId, name: Atom) -> Procedure {
    let primitive = Primitive::of_definition(db, def).expect("a definition without a body is a primitive");
    let mut table = Table::default();
    let function = primitive.as_function(&mut table, name, Site { def, expr: ExprId::from_raw(0.into()) });
    table.finish(function)
}
