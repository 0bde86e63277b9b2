use gadt_lower::Atom::{Global, Int};
use gadt_lower::Kind::{Any, Float, Scalar};
use gadt_lower::{Atom, Callee, End, MAX_CLOSURE_ARITY, Op, Prim};
use gadt_runtime::{Ctor, Native};

use super::program::*;

#[test]
fn recursion_computes_fibonacci() {
    let mut p = Program::new();
    let fib = p.symbol("fib");
    p.define("fib", &[Scalar], |w, args| {
        w.if_less(args[0], Int(2), &|_| ret(args[0]), &|w| {
            let [a, b] = [-1, -2].map(|step| {
                let n = w.add(args[0], Int(step));
                w.call(fib, &[n])
            });
            ret(w.add(a, b))
        })
    });
    p.main(|w| w.tail_call(Callee::Direct(fib), &[Int(25)]));
    assert_eq!(p.run(), "75025");
}

#[test]
fn closures_take_their_arguments_in_any_grouping() {
    const TOTAL: usize = 6;
    let mut p = Program::new();
    // Each takes some arguments, and gives a closure of the next until it has them all.
    let mut stage = |name: &str, held: usize, arity: usize, next: Option<gadt_lower::Symbol>| {
        p.define(name, &vec![Any; arity + 1], |w, args| {
            let mut all: Vec<Atom> =
                (0..held as u32).map(|index| w.op(Any, Op::Captured(args[arity], index))).collect();
            all.extend(&args[..arity]);
            ret(match next {
                Some(next) => w.op(Any, Op::Closure(next, (TOTAL - arity) as u32, all.into())),
                None => w.tuple(&all),
            })
        })
    };
    let firsts: Vec<_> = (1..=MAX_CLOSURE_ARITY)
        .map(|arity| {
            let second = stage(&format!("second{arity}"), arity, TOTAL - arity, None);
            (arity, stage(&format!("first{arity}"), 0, arity, Some(second)))
        })
        .collect();
    // A set bit ends a call after that argument. With none, a call would have too many.
    let groupings = 1..1 << (TOTAL - 1);
    p.main(|w| {
        for (&(arity, first), cuts) in firsts.iter().flat_map(|first| groupings.clone().map(move |cuts| (first, cuts)))
        {
            let mut value = w.op(Any, Op::Closure(first, arity as u32, Default::default()));
            let mut args = Vec::new();
            for index in 0..TOTAL {
                args.push(w.some(Int(index as i64)));
                if cuts >> index & 1 == 1 || index == TOTAL - 1 {
                    value = w.apply(value, &std::mem::take(&mut args));
                }
            }
            w.print(value);
        }
        ret(Atom::Tag(Ctor::unit()))
    });
    let expected = vec!["(Some 0, Some 1, Some 2, Some 3, Some 4, Some 5)"; firsts.len() * groupings.len()];
    assert_eq!(p.run(), expected.join("\n"));
}

#[test]
fn tail_calls_with_stack_arguments_run_in_constant_stack() {
    let mut p = Program::new();
    let (narrow, wide) = (p.symbol("narrow"), p.symbol("wide"));
    p.define("narrow", &[Scalar, Any], |w, args| {
        w.if_less(args[0], Int(1), &|_| ret(args[1]), &|w| {
            let mut all = vec![w.add(args[0], Int(-1))];
            all.extend([args[1]; 11]);
            w.tail_call(Callee::Direct(wide), &all)
        })
    });
    p.define("wide", &[Any; 12], |w, args| {
        let count = w.field(args[11], Ctor::some(), 0);
        let count = w.add(count, Int(1));
        let boxed = w.some(count);
        w.tail_call(Callee::Value(Global(narrow)), &[args[0], boxed])
    });
    let zero = p.data("zero", Ctor::some(), &[Int(0)]);
    p.main(|w| ret(w.call(narrow, &[Int(1_000_000), zero])));
    assert_eq!(p.run_with(|config| config.max_stack = Some(1 << 16)), "Some 1000000");
}

#[test]
fn floats_and_several_results_cross_calls() {
    let mut p = Program::new();
    let split = p.define_many("split", &[Float, Any], &[Any, Float, Scalar], |w, args| {
        let (power, pair) = (w.prim(Float, Prim::Native(Native::FloatPow), &[args[0], float(3.0)]), w.some(args[1]));
        End::Return([pair, power, Int(7)].into_iter().collect())
    });
    p.main(|w| {
        let kept = w.prim(Float, Prim::FloatSqrt, &[float(2.25)]);
        let results = w.call_many(Callee::Direct(split), &[float(2.0), text("é")], &[Any, Float, Scalar]);
        let sum = w.prim(Float, Prim::FloatAdd, &[kept, results[1]]);
        let sum = w.prim(Any, Prim::BoxFloat, &[sum]);
        ret(w.tuple(&[results[0], sum, results[2]]))
    });
    assert_eq!(p.run(), "(Some \"é\", 9.5, 7)");
}

#[test]
fn a_constant_is_computed_once_when_first_needed() {
    let mut p = Program::new();
    let shared = p.define("shared", &[], |w, _| {
        w.print(text("computing"));
        ret(w.some(Int(1)))
    });
    p.main(|w| {
        let before = w.some(Int(0));
        let first = w.constant(shared);
        let between = w.some(first);
        let second = w.constant(shared);
        ret(w.tuple(&[before, between, second]))
    });
    assert_eq!(p.run(), "\"computing\"\n(Some 0, Some (Some 1), Some 1)");
}

#[test]
fn a_constant_that_needs_itself_fails() {
    let mut p = Program::new();
    let knot = p.symbol("knot");
    p.define("knot", &[], |w, _| ret(w.constant(knot)));
    p.main(|w| ret(w.constant(knot)));
    assert_eq!(p.run(), "the constant `knot` is needed while it is being computed @knot @main");
}

#[test]
fn main_may_be_a_function_or_static() {
    let mut p = Program::new();
    for arity in [1, 9] {
        p.define("main", &vec![Any; arity], |_, args| ret(args[0]));
        assert_eq!(p.run(), "<function>");
    }
    let tail = p.data("tail", Ctor::cons(), &[float(1e300), nil()]);
    p.data("main", Ctor::cons(), &[float(0.5), tail]);
    assert_eq!(p.run(), "[0.5, 1e300]");
}

#[test]
fn endless_recursion_fails_and_names_the_call() {
    let mut p = Program::new();
    let descend = p.symbol("descend");
    p.define("descend", &[Scalar], |w, args| {
        let shown = w.native(Native::Show, args);
        let below = w.call(descend, args);
        ret(w.tuple(&[shown, below]))
    });
    p.main(|w| {
        w.print(Int(1));
        ret(w.call(descend, &[Int(0)]))
    });
    let transcript = p.run_with(|config| config.max_stack = Some(8 << 20));
    assert!(transcript.starts_with("1\nstack overflow") && transcript.ends_with("@descend @main"), "{transcript}");
}

#[test]
fn threads_collect_and_overflow_side_by_side() {
    let descend_again_and_again = || {
        let mut p = Program::new();
        let descend = p.symbol("descend");
        p.define("descend", &[Any], |w, args| {
            let (kept, deeper) = (w.tuple(&[args[0]; 20]), w.some(args[0]));
            let below = w.call(descend, &[deeper]);
            ret(w.tuple(&[kept, below]))
        });
        p.main(|w| ret(w.call(descend, &[Int(0)])));
        for _ in 0..10 {
            let transcript = p.run_with(|config| config.max_stack = Some(1 << 20));
            assert!(transcript.starts_with("stack overflow"), "{transcript}");
        }
    };
    std::thread::scope(|scope| (0..8).for_each(|_| _ = scope.spawn(descend_again_and_again)));
}

#[test]
fn exit_and_unreachable_code_end_the_run() {
    let mut p = Program::new();
    p.main(|w| ret(w.native(Native::Exit, &[Int(4)])));
    assert_eq!(p.run(), "Exit(4)");
    p.main(|_| End::Unreachable);
    assert!(p.run().starts_with("Internal"));
}
