//! The shared natives at their limits. The runtime has no safe values of its own to test them on.

use gadt_runtime::{Build, Config, Ctor, Failure, Io, MAX_INT, Native, show};

use crate::value::{Heap, Value};

const LIMIT: usize = 1 << 20;

fn text(text: &str) -> Value {
    Heap::new(LIMIT).string(&[text], text.chars().count()).unwrap()
}

fn call(native: Native, args: &[Value]) -> Result<String, Failure> {
    show(&native.call(&mut Heap::new(LIMIT), &mut Config::new(Io::captured("")), args)?, LIMIT)
}

#[test]
fn huge_results_fail_before_they_are_built() {
    let pair = |value: Value, _| Heap::new(LIMIT).data(Ctor::tuple(2), [value.clone(), value]).unwrap();
    let long = text(&"a".repeat(100_000));
    for (native, args) in [
        (Native::StringRepeat, vec![Value::Int(MAX_INT), text("abcde")]),
        (Native::ArrayMake, vec![Value::Int(MAX_INT), Value::Int(0)]),
        (Native::FloatFormat, vec![Value::Int(MAX_INT), Value::float(1.5)]),
        (Native::StringReplace, vec![text("a"), long.clone(), long]),
        (Native::Show, vec![(0..100).fold(Value::Int(0), pair)]),
    ] {
        assert_eq!(call(native, &args), Err(Failure::HeapLimit), "{native:?}");
    }
    assert_eq!(call(Native::StringRepeat, &[Value::Int(MAX_INT), text("")]).unwrap(), "\"\"");
}

#[test]
fn positions_count_characters() {
    assert_eq!(call(Native::StringSlice, &[Value::Int(1), Value::Int(3), text("añ😀z")]).unwrap(), "\"ñ😀\"");
    assert_eq!(call(Native::StringIndexOf, &[text("z"), text("añ😀z")]).unwrap(), "Some 3");
    assert_eq!(call(Native::StringSplit, &[text("aa"), text("éaaa")]).unwrap(), r#"["é", "a"]"#);
}

#[test]
fn a_format_may_be_longer_than_rust_allows() {
    let formatted = call(Native::FloatFormat, &[Value::Int(70_000), Value::float(0.5)]).unwrap();
    assert_eq!(formatted, format!("\"0.5{}\"", "0".repeat(69_999)));
}

#[test]
fn input_loses_line_ends_and_bad_bytes() {
    let mut config = Config::new(Io::captured(b"a\r\n\xff\n\nlast".as_slice()));
    let mut read = || {
        let line = Native::IoReadLine.call(&mut Heap::new(LIMIT), &mut config, &[Value::tag(Ctor::unit())]);
        show(&line.unwrap(), LIMIT).unwrap()
    };
    let lines: [String; 5] = std::array::from_fn(|_| read());
    assert_eq!(lines, ["Some \"a\"", "Some \"\u{fffd}\"", "Some \"\"", "Some \"last\"", "None"]);
}
