use gadt_lower::Atom::Int;
use gadt_lower::Kind::{Any, Float, Scalar};
use gadt_lower::{Atom, Callee, Case, Prim, Symbol};
use gadt_runtime::{Ctor, Native};

use super::program::*;

/// `count n` is the list from `n` down to 1, built without tail calls, with each element in a `Some`.
fn define_count(p: &mut Program) -> Symbol {
    let count = p.symbol("count");
    p.define("count", &[Scalar], |w, args| {
        w.if_less(args[0], Int(1), &|_| ret(nil()), &|w| {
            let (head, less) = (w.some(args[0]), w.add(args[0], Int(-1)));
            let tail = w.call(count, &[less]);
            ret(w.construct(Ctor::cons(), &[head, tail]))
        })
    })
}

fn define_sum(p: &mut Program) -> Symbol {
    p.define("sum", &[Any], |w, args| {
        let label = w.join(true, &[Any, Scalar], |w, label, state| {
            let next = |w: &mut Writer| {
                let [head, tail] = [0, 1].map(|index| w.field(state[0], Ctor::cons(), index));
                let element = w.field(head, Ctor::some(), 0);
                jump(label, &[tail, w.add(state[1], element)])
            };
            w.switch(state[0], &[(Case::Ctor(Ctor::cons()), &next)], Some(&|_| ret(state[1])))
        });
        jump(label, &[args[0], Int(0)])
    })
}

fn sum_of_count(depth: i64) -> Program {
    let mut p = Program::new();
    let (count, sum) = (define_count(&mut p), define_sum(&mut p));
    p.main(|w| {
        let list = w.call(count, &[Int(depth)]);
        w.tail_call(Callee::Direct(sum), &[list])
    });
    p
}

#[test]
fn roots_under_watermarks_survive() {
    assert_eq!(sum_of_count(20_000).run(), "200010000");
}

#[test]
fn recursion_goes_ten_million_deep() {
    assert_eq!(sum_of_count(10_000_000).run_with(|_| {}), "50000005000000");
}

#[test]
fn old_garbage_is_freed_and_live_data_is_limited() {
    let mut p = Program::new();
    let (count, sum) = (define_count(&mut p), define_sum(&mut p));
    p.main(|w| {
        let kept = w.call(count, &[Int(1000)]);
        w.fold(40, nil(), &|w, _, _| w.call(count, &[Int(100_000)]), &|w, last| {
            let sums = [kept, last].map(|list| w.call(sum, &[list]));
            ret(w.tuple(&sums))
        })
    });
    assert_eq!(p.run_with(|config| config.max_heap = Some(8 << 20)), "(500500, 5000050000)");
    assert!(p.run_with(|config| config.max_heap = Some(1 << 20)).starts_with("out of memory"));
}

#[test]
fn large_arrays_are_judged_against_live_data() {
    let mut p = Program::new();
    p.main(|w| {
        let length = |w: &mut Writer, _, _| {
            let array = w.native(Native::ArrayMake, &[Int(700_000), Int(0)]);
            w.scalar(Prim::ArrayLength, &[array])
        };
        w.fold(6, Int(0), &length, &|w, length| {
            w.print(length);
            ret(w.native(Native::ArrayMake, &[Int(1 << 61), Int(0)]))
        })
    });
    assert!(p.run_with(|config| config.max_heap = Some(8 << 20)).starts_with("700000\nout of memory"));
}

#[test]
fn the_barrier_keeps_what_an_old_array_points_to() {
    const LENGTH: i64 = 50_000;
    let mut p = Program::new();
    p.main(|w| {
        let fill = w.some(Int(0));
        let array = w.native(Native::ArrayMake, &[Int(LENGTH), fill]);
        // Each slot is overwritten with an immediate in between, so that it is recorded twice.
        let store = |w: &mut Writer, index, state| {
            let element = w.some(index);
            for value in [element, Int(0), element] {
                w.scalar(Prim::ArrayStore(gadt_lower::Elements::Words), &[array, index, value]);
            }
            state
        };
        let add = |w: &mut Writer, index, total| {
            let element = w.prim(Any, Prim::ArrayLoad(gadt_lower::Elements::Words), &[array, index]);
            let element = w.field(element, Ctor::some(), 0);
            w.native(Native::Show, &[element]);
            w.add(total, element)
        };
        w.fold(LENGTH, nil(), &store, &|w, _| w.fold(LENGTH, Int(0), &add, &|_, total| ret(total)))
    });
    assert_eq!(p.run(), (LENGTH * (LENGTH - 1) / 2).to_string());
}

#[test]
fn floats_move_in_and_out_of_boxes_in_a_reference() {
    let mut p = Program::new();
    p.main(|w| {
        let cell = w.prim(Any, Prim::RefNew, &[float(1e-150)]);
        let double = |w: &mut Writer, _, state| {
            let word = w.prim(Any, Prim::RefRead, &[cell]);
            let value = w.prim(Float, Prim::UnboxFloat, &[word]);
            let value = w.prim(Float, Prim::FloatMultiply, &[value, float(2.0)]);
            let word = w.prim(Any, Prim::BoxFloat, &[value]);
            w.scalar(Prim::RefWrite, &[cell, word]);
            w.some(state)
        };
        w.fold(1000, Int(0), &double, &|w, _| ret(w.prim(Any, Prim::RefRead, &[cell])))
    });
    assert_eq!(p.run(), format!("{:?}", 1e-150 * 2f64.powi(1000)));
}

#[test]
fn a_list_is_built_forward_by_filling_fields() {
    let mut p = Program::new();
    let sum = define_sum(&mut p);
    p.main(|w| {
        let zero = w.some(Int(0));
        let first = w.construct(Ctor::cons(), &[zero, nil()]);
        let extend = |w: &mut Writer, index, last| {
            let head = w.some(index);
            let cell = w.construct(Ctor::cons(), &[head, nil()]);
            w.scalar(Prim::FillField, &[last, Int(1), cell]);
            cell
        };
        w.fold(100_000, first, &extend, &|w, _| w.tail_call(Callee::Direct(sum), &[first]))
    });
    assert_eq!(p.run(), "4999950000");
}

#[test]
fn paths_with_and_without_calls_meet_in_nested_loops() {
    let mut p = Program::new();
    let count = define_count(&mut p);
    p.main(|w| {
        let kept: Vec<Atom> = (0..200).map(|value| w.some(Int(value))).collect();
        let outer = w.join(true, &[Scalar, Any], |w, outer, state| {
            let round = |w: &mut Writer| {
                let own = w.some(state[0]);
                let meet = w.join(false, &[Any], |w, _, got| {
                    w.fold(3, own, &|w, _, _| w.some(got[0]), &|w, last| {
                        let next = w.add(state[0], Int(1));
                        jump(outer, &[next, w.tuple(&[own, last])])
                    })
                });
                let odd = w.scalar(Prim::BitAnd, &[state[0], Int(1)]);
                w.if_less(odd, Int(1), &|w| jump(meet, &[w.call(count, &[Int(1)])]), &|w| jump(meet, &[w.some(own)]))
            };
            w.if_less(state[0], Int(10), &round, &|w| {
                w.print(state[1]);
                ret(w.tuple(&kept))
            })
        });
        jump(outer, &[Int(0), nil()])
    });
    let kept: Vec<_> = (0..200).map(|value| format!("Some {value}")).collect();
    assert_eq!(p.run(), format!("(Some 9, Some (Some (Some 9)))\n({})", kept.join(", ")));
}

#[test]
fn a_straight_line_checks_for_room_once() {
    let mut p = Program::new();
    p.define("wrap", &[Any], |w, args| ret((0..5).fold(args[0], |value, _| w.some(value))));
    assert_eq!(p.assembly("wrap").matches("call").count(), 1);
}
