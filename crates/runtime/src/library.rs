//! What each native does, on the values of either engine.

use crate::access::{Compose, Expect, ill_typed};
use crate::io::{describe, write_file};
use crate::show::{decimal, show};
use crate::{Build, Config, Ctor, Failure, Inspect, MAX_INT, MIN_INT, Native, Text, View, strings};

impl Native {
    /// Always inlined, so that a caller that names the native gets only its code.
    #[inline(always)]
    pub fn call<B: Build>(self, heap: &mut B, config: &mut Config, args: &[B::Value]) -> Result<B::Value, Failure> {
        if args.len() != self.arity() {
            return ill_typed("another number of arguments");
        }
        let int = |index: usize| args[index].expect_int();
        let char = |index: usize| args[index].expect_char();
        let text = |index: usize| args[index].expect_text();
        let str = |index: usize| text(index).map(|text| text.str);
        match self {
            Native::Show => show_value(heap, &args[0]),
            Native::Print => config.io.print(str(0)?).map(|()| heap.tag(Ctor::unit())),
            Native::Println => config.io.println(str(0)?).map(|()| heap.tag(Ctor::unit())),
            Native::Eprintln => config.io.eprintln(str(0)?).map(|()| heap.tag(Ctor::unit())),
            Native::Panic => Err(Failure::Panic(str(0)?.to_owned())),
            Native::Assert => match args[0].view() {
                View::Data(id, _) if id == Ctor::true_().id => Ok(heap.tag(Ctor::unit())),
                View::Data(id, _) if id == Ctor::false_().id => Err(Failure::Assertion),
                _ => ill_typed("a Bool"),
            },
            // The system keeps only the low byte.
            Native::Exit => Err(Failure::Exit(i32::from(int(0)? as u8))),
            Native::IntParse => {
                let value = parse_int(str(0)?).map(|value| heap.int(value));
                heap.option(value)
            }
            Native::FloatSin | Native::FloatCos | Native::FloatExp | Native::FloatLog | Native::FloatPow => {
                let Some(function) = self.float_function() else { return ill_typed("a float function") };
                heap.float(function(args[0].expect_float()?, args[args.len() - 1].expect_float()?))
            }
            Native::FloatParse => {
                let value = str(0)?.parse().ok().map(|value| heap.float(value)).transpose()?;
                heap.option(value)
            }
            Native::FloatFormat => format_float(heap, int(0)?, args[1].expect_float()?),
            Native::CharFromCode => {
                let value = u32::try_from(int(0)?).ok().and_then(char::from_u32).map(|value| heap.char(value));
                heap.option(value)
            }
            Native::CharIsAlpha => Ok(heap.bool(char(0)?.is_alphabetic())),
            Native::CharIsSpace => Ok(heap.bool(char(0)?.is_whitespace())),
            Native::CharIsUpper => Ok(heap.bool(char(0)?.is_uppercase())),
            Native::StringAppend => match (text(0)?, text(1)?) {
                (Text { chars: 0, .. }, _) => Ok(args[1].clone()),
                (_, Text { chars: 0, .. }) => Ok(args[0].clone()),
                (left, right) => heap.string(&[left.str, right.str], left.chars + right.chars),
            },
            Native::StringLength => Ok(heap.int(text(0)?.chars as i64)),
            Native::StringSlice => heap.text(text(2)?.slice(int(0)?, int(1)?)),
            Native::StringChars => heap.list(str(0)?.chars(), |heap, char| Ok(heap.char(char))),
            Native::StringFromChars => strings::from_chars(heap, &args[0]),
            Native::StringFromChar => strings::from_char(heap, char(0)?),
            Native::StringJoin => strings::join(heap, text(0)?, &args[1]),
            Native::StringSplit => strings::split(heap, str(0)?, text(1)?),
            Native::StringLines => strings::pieces(heap, text(0)?, str(0)?.lines()),
            Native::StringWords => strings::pieces(heap, text(0)?, str(0)?.split_whitespace()),
            Native::StringTrim => heap.text(text(0)?.piece(str(0)?.trim())),
            Native::StringToUpper => strings::change_case(heap, text(0)?, str::to_uppercase),
            Native::StringToLower => strings::change_case(heap, text(0)?, str::to_lowercase),
            Native::StringContains => Ok(heap.bool(strings::find(str(0)?, str(1)?).is_some())),
            Native::StringStartsWith => Ok(heap.bool(str(1)?.starts_with(str(0)?))),
            Native::StringEndsWith => Ok(heap.bool(str(1)?.ends_with(str(0)?))),
            Native::StringRepeat => strings::repeat(heap, int(0)?, text(1)?),
            Native::StringIndexOf => strings::index_of(heap, str(0)?, text(1)?),
            Native::StringReplace => strings::replace(heap, str(0)?, str(1)?, text(2)?),
            Native::ArrayMake => match usize::try_from(int(0)?) {
                Ok(length) if length > heap.room().min(usize::MAX / 4) / 8 => Err(Failure::HeapLimit),
                Ok(length) => heap.array(length, &args[1]),
                Err(_) => Err(Failure::NegativeLength(int(0)?)),
            },
            Native::ArrayAdmit => heap.admit(&args[0], &args[1]).map(|()| heap.tag(Ctor::unit())),
            Native::ArrayEmpty => heap.array(0, &args[0]),
            Native::IoArgs => heap.list(config.args.iter(), |heap, arg| heap.str(arg)),
            Native::IoReadLine => {
                let line = config.io.read_line(scratch_limit(heap))?.map(|line| heap.str(&line)).transpose()?;
                heap.option(line)
            }
            Native::IoReadAll => {
                let input = config.io.read_all(scratch_limit(heap))?;
                heap.str(&input)
            }
            Native::IoReadFile => {
                let result = match config.io.read_file(str(0)?, scratch_limit(heap))? {
                    Ok(contents) => Ok(heap.str(&contents)?),
                    Err(error) => Err(error),
                };
                file_result(heap, str(0)?, result)
            }
            Native::IoWriteFile => {
                // The path may name standard output.
                config.io.flush()?;
                let result = write_file(str(0)?, str(1)?).map(|()| heap.tag(Ctor::unit()));
                file_result(heap, str(0)?, result)
            }
            Native::IoClock => heap.float(config.io.seconds()),
        }
    }
}

/// Prints the value of `main`, unless it is `()`.
pub fn print_result<B: Build>(heap: &B, config: &mut Config, value: &B::Value) -> Result<(), Failure> {
    match value.view() {
        View::Data(id, _) if id == Ctor::unit().id => Ok(()),
        _ => config.io.println(&show(value, scratch_limit(heap))?),
    }
}

/// For text whose size is not known ahead. It is held twice while it is copied into the heap.
fn scratch_limit(heap: &impl Build) -> usize {
    heap.room() / 2
}

fn show_value<B: Build>(heap: &mut B, value: &B::Value) -> Result<B::Value, Failure> {
    if let View::Int(value) = value.view() {
        let mut buffer = [0; 20];
        let digits = decimal(value, &mut buffer);
        return heap.string(&[digits], digits.len());
    }
    let text = show(value, scratch_limit(heap))?;
    heap.str(&text)
}

fn parse_int(text: &str) -> Option<i64> {
    text.parse().ok().filter(|value| !text.starts_with('+') && (MIN_INT..=MAX_INT).contains(value))
}

fn format_float<B: Build>(heap: &mut B, digits: i64, value: f64) -> Result<B::Value, Failure> {
    // A double has no digit but 0 past this place, and Rust's formatter refuses a very large precision.
    const LAST_PLACE: usize = 1074;
    let digits = usize::try_from(digits).unwrap_or(0);
    let start = format!("{value:.*}", digits.min(LAST_PLACE));
    let count = if value.is_finite() { digits.saturating_sub(LAST_PLACE) } else { 0 };
    let mut zeros = heap.scratch(count)?;
    zeros.extend(std::iter::repeat_n('0', count));
    heap.string(&[&start, &zeros], start.len() + count)
}

fn file_result<B: Build>(heap: &mut B, path: &str, result: std::io::Result<B::Value>) -> Result<B::Value, Failure> {
    match result {
        Ok(value) => heap.data(Ctor::ok(), [value]),
        Err(error) => {
            let message = heap.str(&format!("{path}: {}", describe(&error)))?;
            heap.data(Ctor::err(), [message])
        }
    }
}
