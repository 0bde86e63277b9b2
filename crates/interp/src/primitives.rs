//! The operations that are too rare or too long to sit in the dispatch loop.
//!
//! Comparisons look at the values and ignore what the checker knew of them, so a wrong hint shows as a difference from
//! compiled code.

use std::cell::RefCell;

use gadt_lower::Prim;
use gadt_runtime::{Config, Failure, MAX_INT, MIN_INT, Native};

use crate::bytecode::{Keys, Offset, Outcomes, Search};
use crate::value::{Heap, Object, Value};

/// Boxed, so that a result fits in machine registers.
pub type Fallible<T> = Result<T, Box<Failure>>;

#[cold]
pub fn fail<T>(failure: Failure) -> Fallible<T> {
    Err(Box::new(failure))
}

#[cold]
pub fn ill_typed<T>(wanted: &str) -> Fallible<T> {
    fail(Failure::Internal(format!("the interpreter took an ill-typed step: it expected {wanted}")))
}

#[inline(always)]
pub fn allocated(value: Option<Value>) -> Fallible<Value> {
    value.map_or_else(|| fail(Failure::HeapLimit), Ok)
}

impl Value {
    #[inline(always)]
    pub fn as_int(&self) -> Fallible<i64> {
        if let Value::Int(value) = self { Ok(*value) } else { ill_typed("an Int") }
    }

    /// Out of range, it is the program's failure if this is where the index is checked, and else an ill-typed step.
    #[inline(always)]
    pub fn as_index(&self, length: i64, checks: bool) -> Fallible<usize> {
        match self.as_int()? {
            index if (0..length).contains(&index) => Ok(index as usize),
            index if checks => fail(Failure::IndexOutOfRange { index, length }),
            _ => ill_typed("a checked index"),
        }
    }

    #[inline(always)]
    pub fn as_float(&self) -> Fallible<f64> {
        if let Value::Float(bits) = self { Ok(f64::from_bits(*bits)) } else { ill_typed("a Float") }
    }

    #[inline(always)]
    pub fn as_cell(&self) -> Fallible<&RefCell<Value>> {
        if let Some(Object::Ref(cell)) = self.object() { Ok(cell) } else { ill_typed("a reference") }
    }

    #[inline(always)]
    pub fn as_array(&self) -> Fallible<&RefCell<Box<[Value]>>> {
        if let Some(Object::Array(elements)) = self.object() { Ok(elements) } else { ill_typed("an array") }
    }
}

#[inline(never)]
pub fn primitive(prim: Prim, left: &Value, right: &Value, heap: Heap) -> Fallible<Value> {
    let divisor = || match right.as_int()? {
        0 => fail(Failure::DivisionByZero),
        divisor => Ok(divisor),
    };
    let count = || match right.as_int()? {
        count @ 0..=62 => Ok(count),
        count => fail(Failure::ShiftCount(count)),
    };
    Ok(match prim {
        Prim::IntDivide => Value::int(left.as_int()? / divisor()?),
        Prim::IntRemainder => Value::Int(left.as_int()? % divisor()?),
        Prim::BitOr => Value::Int(left.as_int()? | right.as_int()?),
        Prim::BitXor => Value::Int(left.as_int()? ^ right.as_int()?),
        Prim::ShiftLeft => Value::int(left.as_int()? << count()?),
        Prim::ShiftRight => Value::Int(left.as_int()? >> count()?),
        Prim::CharCode => match left {
            Value::Char(code) => Value::Int(*code as i64),
            _ => return ill_typed("a Char"),
        },
        Prim::FloatDivide => Value::float(left.as_float()? / right.as_float()?),
        Prim::FloatNegate => Value::float(-left.as_float()?),
        Prim::FloatAbs => Value::float(left.as_float()?.abs()),
        Prim::FloatSqrt => Value::float(left.as_float()?.sqrt()),
        Prim::FloatFloor => Value::float(left.as_float()?.floor()),
        Prim::FloatCeil => Value::float(left.as_float()?.ceil()),
        Prim::IntToFloat => Value::float(left.as_int()? as f64),
        Prim::FloatTruncate => Value::Int((left.as_float()? as i64).clamp(MIN_INT, MAX_INT)),
        Prim::RefNew => allocated(heap.allocate(Object::Ref(RefCell::new(left.clone()))))?,
        _ => return ill_typed("a primitive of the open core, with all its operands"),
    })
}

#[inline(always)]
pub fn test(outcomes: Outcomes, left: &Value, right: &Value) -> Fallible<bool> {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Ok(outcomes.include(Some(left.cmp(right)))),
        (Value::Char(left), Value::Char(right)) => Ok(outcomes.include(Some(left.cmp(right)))),
        _ => test_structurally(outcomes, left, right),
    }
}

/// The left side need not be an `Int` too: under an existential it may have any type.
#[inline(always)]
pub fn test_small(outcomes: Outcomes, left: &Value, right: i64) -> Fallible<bool> {
    match left {
        Value::Int(left) => Ok(outcomes.include(Some(left.cmp(&right)))),
        _ => test_structurally(outcomes, left, &Value::Int(right)),
    }
}

#[inline(never)]
fn test_structurally(outcomes: Outcomes, left: &Value, right: &Value) -> Fallible<bool> {
    let ordering = if outcomes.need_order() {
        gadt_runtime::operator_order(left, right)?
    } else {
        gadt_runtime::operator_equal(left, right)?.then_some(std::cmp::Ordering::Equal)
    };
    Ok(outcomes.include(ordering))
}

#[inline(never)]
pub fn compare(left: &Value, right: &Value) -> Fallible<Value> {
    Ok(Value::tag(gadt_runtime::ordering_ctor(gadt_runtime::compare(left, right)?)))
}

/// Vacates the arguments.
#[inline(never)]
pub fn native(native: Native, args: &mut [Value], mut heap: Heap, config: &mut Config) -> Fallible<Value> {
    let result = native.call(&mut heap, config, args)?;
    args.fill(Value::VACANT);
    Ok(result)
}

#[inline(never)]
pub fn search(search: &Search, on: &Value) -> Fallible<Offset> {
    let key = match (search.keys, on, on.ctor_id()) {
        (Keys::Ints, Value::Int(value), _) => *value,
        (Keys::Chars, Value::Char(code), _) => *code as i64,
        (Keys::Ctors { first_id, count }, _, Some(id)) if id.wrapping_sub(first_id) < count => (id - first_id).into(),
        _ => return ill_typed("a value of the type that is matched"),
    };
    Ok(search.cases.binary_search_by_key(&key, |&(key, _)| key).map_or(search.default, |at| search.cases[at].1))
}
