//! Values as source text.

use std::fmt::Write;

use crate::{Ctor, Failure, Inspect, View};

/// More bytes than a number or an escape takes, and than any usual name.
const SHORT_WRITE: usize = 64;

/// What is left to write. An explicit stack lets values nest to any depth.
enum Step<'a, V> {
    Value(&'a V),
    /// A constructor's field, which may need brackets.
    Argument(&'a V),
    /// The rest of a list, after an element.
    Tail(&'a V),
    Text(&'static str),
}

/// Fails once the text passes `limit` bytes, since sharing lets a small value stand for a huge one.
pub fn show<V: Inspect>(value: &V, limit: usize) -> Result<String, Failure> {
    let mut printer = Printer { out: String::new(), steps: Vec::new(), limit };
    let mut step = Step::Value(value);
    loop {
        match step {
            Step::Value(value) => printer.value(value, false)?,
            Step::Argument(value) => printer.value(value, true)?,
            Step::Tail(list) => match list.view() {
                View::Data(_, [head, tail]) => printer.element(", ", head, tail),
                _ => printer.out.push(']'),
            },
            Step::Text(text) => printer.out.push_str(text),
        }
        if printer.out.len() > limit {
            return Err(Failure::HeapLimit);
        }
        let Some(next) = printer.steps.pop() else { return Ok(printer.out) };
        printer.make_room()?;
        step = next;
    }
}

/// The digits of a number, written at the end of the buffer.
pub(crate) fn decimal(value: i64, buffer: &mut [u8; 20]) -> &str {
    let mut start = buffer.len();
    let mut rest = value.unsigned_abs();
    loop {
        start -= 1;
        buffer[start] = b'0' + (rest % 10) as u8;
        rest /= 10;
        if rest == 0 {
            break;
        }
    }
    if value < 0 {
        start -= 1;
        buffer[start] = b'-';
    }
    std::str::from_utf8(&buffer[start..]).unwrap_or_default()
}

struct Printer<'a, V> {
    out: String,
    steps: Vec<Step<'a, V>>,
    limit: usize,
}

impl<'a, V: Inspect> Printer<'a, V> {
    /// Grows the text ahead of a short write, since a `push` that finds no memory aborts the process.
    fn make_room(&mut self) -> Result<(), Failure> {
        Ok(self.out.try_reserve(SHORT_WRITE)?)
    }

    fn value(&mut self, value: &'a V, is_argument: bool) -> Result<(), Failure> {
        match value.view() {
            View::Int(value) => self.number(decimal(value, &mut [0; 20]), is_argument),
            View::Float(value) => self.number(&format!("{value:?}"), is_argument),
            View::Char(value) => self.quoted(value.encode_utf8(&mut [0; 4]), '\'')?,
            View::String(text) => self.quoted(text.str, '"')?,
            View::Data(id, fields) => {
                // A record's field takes four steps, and its brackets two.
                self.steps.try_reserve(4 * fields.len() + 2)?;
                self.data(Ctor::from_id(id), fields, is_argument);
            }
            View::Function => self.out.push_str("<function>"),
            View::Ref(_) => self.out.push_str("<ref>"),
            View::Array(_) => self.out.push_str("<array>"),
        }
        Ok(())
    }

    fn number(&mut self, digits: &str, is_argument: bool) {
        if is_argument && digits.starts_with('-') {
            self.out.extend(["(", digits, ")"]);
        } else {
            self.out.push_str(digits);
        }
    }

    fn quoted(&mut self, text: &str, quote: char) -> Result<(), Failure> {
        self.out.push(quote);
        for char in text.chars() {
            match char {
                '\n' => self.out.push_str("\\n"),
                '\t' => self.out.push_str("\\t"),
                '\r' => self.out.push_str("\\r"),
                '\0' => self.out.push_str("\\0"),
                _ if char == '\\' || char == quote => self.out.extend(['\\', char]),
                _ if char.is_control() => _ = write!(self.out, "\\u{{{:x}}}", u32::from(char)),
                _ => self.out.push(char),
            }
            if self.out.len() > self.limit {
                return Err(Failure::HeapLimit);
            }
            self.make_room()?;
        }
        self.out.push(quote);
        Ok(())
    }

    fn element(&mut self, before: &str, head: &'a V, tail: &'a V) {
        self.out.push_str(before);
        self.steps.extend([Step::Tail(tail), Step::Value(head)]);
    }

    fn data(&mut self, ctor: Ctor, fields: &'a [V], is_argument: bool) {
        let description = ctor.description();
        match fields {
            [] => self.out.push_str(&description.name),
            [head, tail] if ctor == Ctor::cons() => self.element("[", head, tail),
            [first, rest @ ..] if ctor.is_tuple() => {
                self.out.push('(');
                self.steps.push(Step::Text(")"));
                self.steps.extend(rest.iter().rev().flat_map(|field| [Step::Value(field), Step::Text(", ")]));
                self.steps.push(Step::Value(first));
            }
            _ => {
                if is_argument {
                    self.out.push('(');
                    self.steps.push(Step::Text(")"));
                }
                self.out.push_str(&description.name);
                if description.fields.is_empty() {
                    self.steps.extend(fields.iter().rev().flat_map(|field| [Step::Argument(field), Step::Text(" ")]));
                    return;
                }
                self.steps.push(Step::Text(" }"));
                for (index, (field, name)) in fields.iter().zip(&description.fields).enumerate().rev() {
                    let before = if index == 0 { " { " } else { ", " };
                    self.steps.extend([Step::Value(field), Step::Text(" = "), Step::Text(name), Step::Text(before)]);
                }
            }
        }
    }
}
