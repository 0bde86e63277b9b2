//! How shared code sees and builds values. Each engine implements these traits for its own representation.

use crate::{Ctor, Failure};

/// A string with its length in characters, which makes positions in ASCII text cost nothing to find.
#[derive(Clone, Copy, Debug)]
pub struct Text<'a> {
    pub str: &'a str,
    pub chars: usize,
}

impl<'a> Text<'a> {
    pub fn new(str: &'a str) -> Text<'a> {
        Text { str, chars: str.chars().count() }
    }

    pub fn is_ascii(self) -> bool {
        self.str.len() == self.chars
    }

    /// `part` must be a piece of this text.
    pub(crate) fn piece(self, part: &'a str) -> Text<'a> {
        if self.is_ascii() { Text { str: part, chars: part.len() } } else { Text::new(part) }
    }

    /// The characters from one position up to another, both clamped.
    pub(crate) fn slice(self, from: i64, to: i64) -> Text<'a> {
        let from = from.clamp(0, self.chars as i64) as usize;
        let to = to.clamp(from as i64, self.chars as i64) as usize;
        if self.is_ascii() {
            return Text { str: &self.str[from..to], chars: to - from };
        }
        let offset = |str: &str, position| str.char_indices().nth(position).map_or(str.len(), |(offset, _)| offset);
        let rest = &self.str[offset(self.str, from)..];
        let str = if to == self.chars { rest } else { &rest[..offset(rest, to - from)] };
        Text { str, chars: to - from }
    }
}

/// The outermost layer of a value.
pub enum View<'a, V> {
    Int(i64),
    Float(f64),
    Char(char),
    String(Text<'a>),
    /// A [`Ctor::id`], and the fields, if any.
    Data(u32, &'a [V]),
    Function,
    /// A number, such as the address, that no other live reference has.
    Ref(usize),
    /// A number that no other live array has.
    Array(usize),
}

pub trait Inspect: Clone {
    fn view(&self) -> View<'_, Self>;
}

/// Allocation for natives. No method may collect, so every value that a native holds stays valid until it returns.
/// Each allocating method checks the heap limit before it takes memory.
pub trait Build {
    type Value: Inspect;

    /// The argument fits in 63 bits.
    fn int(&mut self, value: i64) -> Self::Value;
    fn char(&mut self, value: char) -> Self::Value;
    /// A constructor without fields.
    fn tag(&mut self, ctor: Ctor) -> Self::Value;
    fn float(&mut self, value: f64) -> Result<Self::Value, Failure>;
    /// The parts one after another, which have `chars` characters in all.
    fn string(&mut self, parts: &[&str], chars: usize) -> Result<Self::Value, Failure>;
    /// A constructor with at least one field.
    fn data<const N: usize>(&mut self, ctor: Ctor, fields: [Self::Value; N]) -> Result<Self::Value, Failure>;
    /// A new array, distinct from all others even if empty. `length * 16` does not overflow.
    fn array(&mut self, length: usize, fill: &Self::Value) -> Result<Self::Value, Failure>;
    /// Makes an array able to hold this element, in an engine that lays out arrays of floats in their own way.
    fn admit(&mut self, _array: &Self::Value, _element: &Self::Value) -> Result<(), Failure> {
        Ok(())
    }
    /// An upper bound on the bytes that can still be allocated. Natives keep their scratch space below it.
    fn room(&self) -> usize;
}

pub(crate) fn ill_typed<T>(wanted: &str) -> Result<T, Failure> {
    Err(Failure::Internal(format!("a primitive expected {wanted}")))
}

/// Typed access to the arguments of natives.
pub(crate) trait Expect: Inspect {
    #[inline]
    fn expect_int(&self) -> Result<i64, Failure> {
        if let View::Int(value) = self.view() { Ok(value) } else { ill_typed("an Int") }
    }

    #[inline]
    fn expect_float(&self) -> Result<f64, Failure> {
        if let View::Float(value) = self.view() { Ok(value) } else { ill_typed("a Float") }
    }

    #[inline]
    fn expect_char(&self) -> Result<char, Failure> {
        if let View::Char(value) = self.view() { Ok(value) } else { ill_typed("a Char") }
    }

    #[inline]
    fn expect_text(&self) -> Result<Text<'_>, Failure> {
        if let View::String(text) = self.view() { Ok(text) } else { ill_typed("a String") }
    }

    fn elements(&self) -> impl Iterator<Item = &Self> {
        let mut rest = self;
        std::iter::from_fn(move || {
            let View::Data(_, [head, tail]) = rest.view() else { return None };
            rest = tail;
            Some(head)
        })
    }
}

impl<V: Inspect> Expect for V {}

/// The library's own types, built from the basic allocations.
pub(crate) trait Compose: Build + Sized {
    fn bool(&mut self, value: bool) -> Self::Value {
        self.tag(Ctor::bool(value))
    }

    fn text(&mut self, text: Text<'_>) -> Result<Self::Value, Failure> {
        self.string(&[text.str], text.chars)
    }

    fn str(&mut self, str: &str) -> Result<Self::Value, Failure> {
        self.text(Text::new(str))
    }

    fn option(&mut self, value: Option<Self::Value>) -> Result<Self::Value, Failure> {
        match value {
            Some(value) => self.data(Ctor::some(), [value]),
            None => Ok(self.tag(Ctor::none())),
        }
    }

    fn list<T>(
        &mut self,
        items: impl DoubleEndedIterator<Item = T>,
        mut build: impl FnMut(&mut Self, T) -> Result<Self::Value, Failure>,
    ) -> Result<Self::Value, Failure> {
        let cons = Ctor::cons();
        let mut list = self.tag(Ctor::nil());
        for item in items.rev() {
            let head = build(self, item)?;
            list = self.data(cons, [head, list])?;
        }
        Ok(list)
    }

    /// An empty string that can grow to this size, if the heap will be able to take it afterwards.
    fn scratch(&self, bytes: usize) -> Result<String, Failure> {
        let mut scratch = String::new();
        if bytes > self.room() || scratch.try_reserve_exact(bytes).is_err() {
            return Err(Failure::HeapLimit);
        }
        Ok(scratch)
    }
}

impl<B: Build> Compose for B {}
