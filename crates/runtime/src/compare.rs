//! Structural equality and order.
//!
//! Equal addresses are no short cut: a value that holds a function must fail even when compared with itself.

use std::cmp::Ordering;

use crate::{Ctor, Failure, Inspect, View};

/// The library's `compare`: NaN equals itself and is above every other float.
#[inline]
pub fn compare<V: Inspect>(left: &V, right: &V) -> Result<Ordering, Failure> {
    walk::<V, true>(left, right)
}

/// The operator `==`, which follows IEEE on two floats. Inside data, NaN equals itself.
#[inline]
pub fn operator_equal<V: Inspect>(left: &V, right: &V) -> Result<bool, Failure> {
    match (left.view(), right.view()) {
        (View::Float(left), View::Float(right)) => Ok(left == right),
        _ => Ok(walk::<V, false>(left, right)?.is_eq()),
    }
}

/// The order behind `<`, `<=`, `>` and `>=`. It is `None`, and all four are false, if either side is NaN.
#[inline]
pub fn operator_order<V: Inspect>(left: &V, right: &V) -> Result<Option<Ordering>, Failure> {
    match (left.view(), right.view()) {
        (View::Float(left), View::Float(right)) => Ok(left.partial_cmp(&right)),
        _ => compare(left, right).map(Some),
    }
}

/// Byte order is code point order in UTF-8. Most keys differ early, where a loop beats a call to `memcmp`.
#[inline]
fn compare_strings(left: &str, right: &str) -> Ordering {
    const SHORT: usize = 8;
    let (left, right) = (left.as_bytes(), right.as_bytes());
    let common = left.len().min(right.len());
    for index in 0..common.min(SHORT) {
        if left[index] != right[index] {
            return left[index].cmp(&right[index]);
        }
    }
    if common <= SHORT { left.len().cmp(&right.len()) } else { left[SHORT..].cmp(&right[SHORT..]) }
}

/// The constructor of the library's `Ordering`.
#[inline]
pub fn ordering_ctor(ordering: Ordering) -> Ctor {
    match ordering {
        Ordering::Less => Ctor::less(),
        Ordering::Equal => Ctor::equal(),
        Ordering::Greater => Ctor::greater(),
    }
}

/// Unless `ORDERED`, any result but `Equal` only means that the values differ.
fn walk<'a, V: Inspect, const ORDERED: bool>(left: &'a V, right: &'a V) -> Result<Ordering, Failure> {
    // The fields still to visit. Only data nested in a field other than the last uses the vector.
    let mut fields = (std::slice::from_ref(left), std::slice::from_ref(right));
    let mut outer = Vec::new();
    loop {
        let ([left, left_rest @ ..], [right, right_rest @ ..]) = fields else {
            let Some(next) = outer.pop() else { return Ok(Ordering::Equal) };
            fields = next;
            continue;
        };
        fields = (left_rest, right_rest);
        let ordering = match (left.view(), right.view()) {
            (View::Int(left), View::Int(right)) => left.cmp(&right),
            (View::Data(left, left_fields), View::Data(right, right_fields)) if left == right => {
                if !left_fields.is_empty() {
                    if !left_rest.is_empty() {
                        outer.try_reserve(1)?;
                        outer.push(fields);
                    }
                    fields = (left_fields, right_fields);
                }
                continue;
            }
            (View::Data(left, _), View::Data(right, _)) if ORDERED => {
                order_ctors(Ctor::from_id(left), Ctor::from_id(right))
            }
            (View::Data(..), View::Data(..)) => Ordering::Less,
            (View::String(left), View::String(right)) if ORDERED => compare_strings(left.str, right.str),
            (View::String(left), View::String(right)) => (left.str == right.str).cmp(&true),
            (View::Char(left), View::Char(right)) => left.cmp(&right),
            (View::Float(left), View::Float(right)) => {
                left.partial_cmp(&right).unwrap_or_else(|| left.is_nan().cmp(&right.is_nan()))
            }
            (View::Function, View::Function) => return Err(Failure::ComparedFunctions),
            (View::Ref(_), View::Ref(_)) if ORDERED => return Err(Failure::OrderedReferences),
            (View::Array(_), View::Array(_)) if ORDERED => return Err(Failure::OrderedArrays),
            (View::Ref(left), View::Ref(right)) | (View::Array(left), View::Array(right)) => left.cmp(&right),
            (left, right) => rank(&left).cmp(&rank(&right)),
        };
        if ordering.is_ne() {
            return Ok(ordering);
        }
    }
}

/// Orders values of different base types, which meet only under an existential.
fn rank<V>(view: &View<'_, V>) -> u8 {
    match view {
        View::Int(_) => 0,
        View::Float(_) => 1,
        View::Char(_) => 2,
        View::String(_) => 3,
        View::Data(..) => 4,
        View::Function => 5,
        View::Ref(_) => 6,
        View::Array(_) => 7,
    }
}

/// Types are ordered by their descriptions, as their numbers depend on the order of compilation.
fn order_ctors(left: Ctor, right: Ctor) -> Ordering {
    if left.family.first_id == right.family.first_id {
        return left.id.cmp(&right.id);
    }
    let name = |ctor: Ctor| (&ctor.family.description.name, &ctor.family.description.origin);
    let shape = |ctor: Ctor| ctor.family.description.ctors.iter().map(|ctor| (&ctor.name, ctor.arity, &ctor.fields));
    name(left).cmp(&name(right)).then_with(|| shape(left).cmp(shape(right)))
}
