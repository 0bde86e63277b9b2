use gadt_lower::Atom::{Char, Int, Tag};
use gadt_lower::Kind::{Any, Float, Scalar};
use gadt_lower::{Atom, Case, End, Operands, Prim, Relation};
use gadt_runtime::{Ctor, CtorDescription, Description, Family, MAX_INT, MIN_INT};

use super::program::*;

/// The result of a primitive, which must not depend on whether its last operand is a literal.
fn evaluate(prim: Prim, left: Atom, right: Atom) -> String {
    let results = [false, true].map(|is_literal| {
        let mut p = Program::new();
        let f = p.define("f", &[Any, Any], |w, args| {
            ret(w.scalar(prim, &[args[0], if is_literal { right } else { args[1] }]))
        });
        p.main(|w| ret(w.apply(Atom::Global(f), &[left, right])));
        p.run_with(|_| {})
    });
    assert_eq!(results[0], results[1], "{prim:?} {left:?} {right:?}");
    results[0].clone()
}

#[test]
fn integers_wrap_at_63_bits() {
    let values = [MIN_INT, -7, -1, 2, 3, MAX_INT];
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
        for (prim, expected) in [
            (Prim::IntAdd, a + b),
            (Prim::IntSubtract, a - b),
            (Prim::IntMultiply, a.wrapping_mul(b)),
            (Prim::IntDivide, a / b),
            (Prim::IntRemainder, a % b),
            (Prim::BitXor, a ^ b),
        ] {
            assert_eq!(evaluate(prim, Int(a), Int(b)), (expected << 1 >> 1).to_string(), "{prim:?} {a} {b}");
        }
    }
    assert_eq!(evaluate(Prim::ShiftLeft, Int(1), Int(62)), MIN_INT.to_string());
    assert_eq!(evaluate(Prim::ShiftRight, Int(-7), Int(1)), "-4");
    assert_eq!(evaluate(Prim::CharCode, Char('\u{10ffff}'), Int(0)), "1114111");
}

#[test]
fn division_by_a_constant_multiplies() {
    let mut p = Program::new();
    p.define("f", &[Scalar], |w, args| {
        let quotient = w.scalar(Prim::IntDivide, &[args[0], Int(10)]);
        ret(w.scalar(Prim::IntRemainder, &[quotient, Int(1_000_000_007)]))
    });
    assert!(!p.assembly("f").contains("div"));
}

#[test]
fn failures_name_their_cause_and_site() {
    assert_eq!(evaluate(Prim::IntRemainder, Int(1), Int(0)), "division by zero @f @main");
    assert_eq!(evaluate(Prim::ShiftLeft, Int(1), Int(-1)), "shift count -1 is outside 0 to 62 @f @main");
    assert!(
        evaluate(Prim::CheckIndex, Int(-2), Int(3)).starts_with("index -2 is out of range for an array of length 3")
    );
}

#[test]
fn truncation_saturates() {
    for (value, expected) in [(-2.9, -2), (1e30, MAX_INT), (-5e18, MIN_INT), (f64::NAN, 0)] {
        let mut p = Program::new();
        let f = p.define("f", &[Float], |w, args| ret(w.scalar(Prim::FloatTruncate, args)));
        p.main(|w| ret(w.call(f, &[float(value)])));
        assert_eq!(p.run(), expected.to_string());
    }
}

#[test]
fn comparisons_agree_with_rust() {
    fn check<T: PartialOrd + Copy>(values: &[T], atom: impl Fn(T) -> Atom, operands: Operands) {
        for (a, b) in values.iter().flat_map(|&a| values.iter().map(move |&b| (a, b))) {
            for (relation, expected) in [
                (Relation::Equal, a == b),
                (Relation::NotEqual, a != b),
                (Relation::Less, a < b),
                (Relation::GreaterEqual, a >= b),
            ] {
                let result = evaluate(Prim::Test(relation, operands), atom(a), atom(b));
                assert_eq!(result, format!("{:?}", Ctor::bool(expected)), "{relation:?} {:?} {:?}", atom(a), atom(b));
            }
        }
    }
    let strings = ["", "a", "a\0", "ba", "abcdefgh", "abcdefghé"];
    check(&strings, text, Operands::String);
    check(&strings[1..4], text, Operands::Any);
    check(&[-1, 5], Int, Operands::Any);
    check(&['a', 'é'], Char, Operands::Any);
    check(&[false, true], |value| Tag(Ctor::bool(value)), Operands::Any);
    check(&[-0.0, 0.0, 1e99, f64::NAN], float, Operands::Any);
    assert_eq!(evaluate(Prim::Compare(Operands::Any), float(f64::NAN), float(1.0)), "GT");
}

/// What a switch gives for each input: the position of the case taken, or -1 for the default.
fn arms_taken(p: &mut Program, on: &dyn Fn(&mut Writer, Atom) -> Atom, cases: &[Case], inputs: &[Atom]) -> Vec<i64> {
    let bodies: Vec<_> = (0..cases.len() as i64).map(|index| move |_: &mut Writer| ret(Int(index))).collect();
    let arms: Vec<(Case, Arm<'_>)> = cases.iter().zip(&bodies).map(|(&case, body)| (case, body as Arm<'_>)).collect();
    let f = p.define("f", &[Any], |w, args| {
        let on = on(w, args[0]);
        w.switch(on, &arms, Some(&|_| ret(Int(-1))))
    });
    p.main(|w| {
        for &input in inputs {
            let result = w.call(f, &[input]);
            w.print(result);
        }
        ret(Tag(Ctor::unit()))
    });
    p.run_with(|_| {}).lines().map(|line| line.parse().unwrap()).collect()
}

fn expected_arms(cases: &[Case], inputs: impl Iterator<Item = Case>) -> Vec<i64> {
    inputs.map(|input| cases.iter().position(|&case| case == input).map_or(-1, |index| index as i64)).collect()
}

#[test]
fn switches_on_integers_chain_search_and_jump() {
    let inputs = [MIN_INT, -3, -2, -1, 0, 1, 2, 3, 4, 1000, 1 << 32, (1 << 32) + 1, MAX_INT];
    for keys in [&[1, -1][..], &[3, -2, 0, 1, 2], &[MAX_INT, MIN_INT, 1000, 0, 1, 2, 3, 4, -1, -2, 1 << 32]] {
        let cases: Vec<_> = keys.iter().copied().map(Case::Int).collect();
        let taken = arms_taken(&mut Program::new(), &|_, on| on, &cases, &inputs.map(Int));
        assert_eq!(taken, expected_arms(&cases, inputs.into_iter().map(Case::Int)));
    }
}

#[test]
fn switches_on_any_subset_of_constructors() {
    let ctors =
        (0..12).map(|index| CtorDescription { name: format!("C{index}"), arity: index % 2, fields: Vec::new() });
    let family = Family::register(Description { origin: "test".into(), name: "T".into(), ctors: ctors.collect() });
    let mut p = Program::new();
    let value = |ctor: Ctor| if ctor.arity() == 0 { Tag(ctor) } else { p.data(&format!("{ctor:?}"), ctor, &[Int(0)]) };
    let inputs: Vec<_> = family.ctors().map(value).collect();
    for subset in (1..1 << 12).step_by(37).chain([0b10, 0x555, 0xaaa, 0xfff]) {
        let cases: Vec<_> = family.ctors().filter(|ctor| subset >> ctor.index() & 1 == 1).map(Case::Ctor).collect();
        let taken = arms_taken(&mut p, &|_, on| on, &cases, &inputs);
        assert_eq!(taken, expected_arms(&cases, family.ctors().map(Case::Ctor)), "{subset:b}");
    }
}

#[test]
fn switches_on_an_ordering_use_the_flags() {
    let orderings = [Ctor::less(), Ctor::equal(), Ctor::greater()];
    let compare = |w: &mut Writer, value| w.scalar(Prim::Compare(Operands::Any), &[value, text("b")]);
    for subset in 1..8 {
        let cases: Vec<_> =
            orderings.into_iter().filter(|ctor| subset >> ctor.index() & 1 == 1).map(Case::Ctor).collect();
        let taken = arms_taken(&mut Program::new(), &compare, &cases, &["a", "b", "c"].map(text));
        assert_eq!(taken, expected_arms(&cases, orderings.into_iter().map(Case::Ctor)));
    }
}

#[test]
fn blocks_nest_deeper_than_the_native_stack() {
    const DEPTH: i64 = 20_000;
    fn search(w: &mut Writer, value: Atom, bound: i64) -> End {
        if bound == DEPTH {
            return ret(Int(-1));
        }
        w.if_less(value, Int(bound), &|_| ret(Int(bound)), &|w| search(w, value, bound + 1))
    }
    let mut p = Program::new();
    let f = p.define("f", &[Scalar], |w, args| search(w, args[0], 0));
    p.main(|w| ret(w.call(f, &[Int(DEPTH - 2)])));
    assert_eq!(p.run(), (DEPTH - 1).to_string());
}
