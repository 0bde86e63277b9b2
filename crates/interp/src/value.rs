//! Reference-counted values, and the count of their bytes that enforces the heap limit.
//!
//! Recursive functions never point at themselves, so only a reference or an array can close a cycle. Such a cycle is
//! not freed.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use gadt_runtime::{Build, Ctor, Failure, Inspect, Text, View};

/// Every payload is one integer or pointer, which lets the Rust compiler keep a value in two machine registers.
#[derive(Clone)]
pub enum Value {
    Int(i64),
    /// The bits of an `f64`.
    Float(u64),
    Char(u64),
    /// The number of a constructor without fields.
    Tag(u64),
    /// The number of a function that captures nothing.
    Function(u64),
    Object(Rc<Object>),
}

/// The most values that an object holds without a second allocation.
pub const INLINE: usize = 3;

pub enum Object {
    Data {
        id: u32,
        count: u8,
        fields: [Value; INLINE],
    },
    WideData {
        id: u32,
        fields: Box<[Value]>,
    },
    Closure {
        function: u32,
        captured: [Value; INLINE],
    },
    WideClosure {
        function: u32,
        captured: Box<[Value]>,
    },
    /// A function, then too few arguments to call it.
    Partial(Box<[Value]>),
    String {
        chars: usize,
        text: Box<str>,
    },
    Ref(RefCell<Value>),
    Array(RefCell<Box<[Value]>>),
}

impl Value {
    /// What is left where a value was taken. No constructor has this number, so using it is an ill-typed step.
    pub const VACANT: Value = Value::Tag(0);

    #[inline(always)]
    pub fn take(&mut self) -> Value {
        std::mem::replace(self, Value::VACANT)
    }

    /// Plain assignment copies the old value to memory to drop it, and that wide load stalls behind recent stores.
    #[inline(always)]
    pub fn assign(&mut self, value: Value) {
        match std::mem::replace(self, value) {
            Value::Object(object) => drop(object),
            scalar => std::mem::forget(scalar),
        }
    }

    /// Lets go of an object, and leaves any other value as it is.
    #[inline(always)]
    pub fn release(&mut self) {
        if let Value::Object(_) = self {
            self.assign(Value::VACANT);
        }
    }

    /// Wraps to 63 bits.
    #[inline(always)]
    pub fn int(value: i64) -> Value {
        Value::Int(value << 1 >> 1)
    }

    #[inline(always)]
    pub fn float(value: f64) -> Value {
        Value::Float(value.to_bits())
    }

    pub fn tag(ctor: Ctor) -> Value {
        Value::Tag(ctor.id.into())
    }

    #[inline(always)]
    pub fn object(&self) -> Option<&Object> {
        if let Value::Object(object) = self { Some(object) } else { None }
    }

    #[inline(always)]
    pub fn ctor_id(&self) -> Option<u32> {
        match self {
            Value::Tag(id) => Some(*id as u32),
            _ => self.fields().map(|(id, _)| id),
        }
    }

    /// The constructor's number and the fields, perhaps with vacant ones after them.
    #[inline(always)]
    pub fn fields(&self) -> Option<(u32, &[Value])> {
        match self.object()? {
            Object::Data { id, fields, .. } => Some((*id, fields)),
            Object::WideData { id, fields } => Some((*id, fields)),
            _ => None,
        }
    }

    /// The function's number and what it captured, unless this is a partial application or no function at all.
    #[inline(always)]
    pub fn closure(&self) -> Option<(u32, &[Value])> {
        if let Value::Function(function) = self {
            return Some((*function as u32, &[]));
        }
        match self.object()? {
            Object::Closure { function, captured } => Some((*function, captured)),
            Object::WideClosure { function, captured } => Some((*function, captured)),
            _ => None,
        }
    }
}

impl Inspect for Value {
    #[inline]
    fn view(&self) -> View<'_, Value> {
        match self {
            Value::Int(value) => View::Int(*value),
            Value::Float(bits) => View::Float(f64::from_bits(*bits)),
            Value::Char(code) => View::Char(char::from_u32(*code as u32).unwrap_or_default()),
            Value::Tag(id) => View::Data(*id as u32, &[]),
            Value::Function(_) => View::Function,
            Value::Object(object) => match &**object {
                Object::Data { id, count, fields } => View::Data(*id, &fields[..usize::from(*count)]),
                Object::WideData { id, fields } => View::Data(*id, fields),
                Object::Closure { .. } | Object::WideClosure { .. } | Object::Partial(_) => View::Function,
                Object::String { chars, text } => View::String(Text { str: text, chars: *chars }),
                Object::Ref(_) => View::Ref(Rc::as_ptr(object).addr()),
                Object::Array(_) => View::Array(Rc::as_ptr(object).addr()),
            },
        }
    }
}

/// An object with its two reference counts.
const OBJECT_SIZE: usize = size_of::<Object>() + 2 * size_of::<usize>();

/// How deep freeing may recurse before it sets objects aside.
const MAX_DROP_DEPTH: u32 = 100;

struct Ledger {
    live_bytes: Cell<usize>,
    drop_depth: Cell<u32>,
    has_deferred: Cell<bool>,
}

thread_local! {
    static LEDGER: Ledger =
        const { Ledger { live_bytes: Cell::new(0), drop_depth: Cell::new(0), has_deferred: Cell::new(false) } };
    static DEFERRED: RefCell<Vec<Value>> = const { RefCell::new(Vec::new()) };
}

impl Object {
    /// Its size in bytes, and the values that it holds.
    #[inline(always)]
    fn contents(&mut self) -> (usize, &mut [Value]) {
        let boxed = match self {
            Object::Data { fields: values, .. } | Object::Closure { captured: values, .. } => {
                return (OBJECT_SIZE, values);
            }
            Object::Ref(cell) => return (OBJECT_SIZE, std::slice::from_mut(cell.get_mut())),
            Object::String { text, .. } => return (OBJECT_SIZE + text.len(), &mut []),
            Object::WideData { fields: values, .. }
            | Object::WideClosure { captured: values, .. }
            | Object::Partial(values) => values,
            Object::Array(cell) => cell.get_mut(),
        };
        (OBJECT_SIZE + size_of_val(&**boxed), boxed)
    }
}

impl Drop for Object {
    #[inline]
    fn drop(&mut self) {
        let (size, children) = self.contents();
        let depth = LEDGER.with(|ledger| {
            ledger.live_bytes.set(ledger.live_bytes.get() - size);
            ledger.drop_depth.replace(ledger.drop_depth.get() + 1)
        });
        if depth < MAX_DROP_DEPTH {
            children.iter_mut().for_each(Value::release);
        } else {
            defer(children);
        }
        if depth == 0 && LEDGER.with(|ledger| ledger.has_deferred.get()) {
            drop_deferred();
        }
        LEDGER.with(|ledger| ledger.drop_depth.set(depth));
    }
}

#[cold]
fn defer(children: &mut [Value]) {
    let objects = children.iter_mut().filter(|child| child.object().is_some()).map(Value::take);
    DEFERRED.with_borrow_mut(|deferred| deferred.extend(objects));
    LEDGER.with(|ledger| ledger.has_deferred.set(true));
}

#[cold]
fn drop_deferred() {
    while let Some(value) = DEFERRED.with_borrow_mut(Vec::pop) {
        drop(value);
    }
    LEDGER.with(|ledger| ledger.has_deferred.set(false));
}

pub fn live_bytes() -> usize {
    LEDGER.with(|ledger| ledger.live_bytes.get())
}

/// The right to allocate, up to a limit.
#[derive(Clone, Copy)]
pub struct Heap {
    ceiling: usize,
}

impl Heap {
    /// Cycles that earlier runs on this thread left behind do not count against the limit.
    pub fn new(limit: usize) -> Heap {
        Heap { ceiling: live_bytes().saturating_add(limit) }
    }

    /// Gives `None` at the limit.
    #[inline(always)]
    pub fn allocate(self, mut object: Object) -> Option<Value> {
        let live = live_bytes() + object.contents().0;
        LEDGER.with(|ledger| ledger.live_bytes.set(live));
        let value = Value::Object(Rc::new(object));
        (live <= self.ceiling).then_some(value)
    }

    /// Data with `count` fields, which `next` gives in order.
    #[inline(always)]
    pub fn construct(self, id: u32, count: usize, next: impl FnMut(usize) -> Value) -> Option<Value> {
        if count <= INLINE {
            self.allocate(Object::Data { id, count: count as u8, fields: inline(count, next) })
        } else {
            self.allocate(Object::WideData { id, fields: (0..count).map(next).collect() })
        }
    }

    #[inline(always)]
    pub fn close(self, function: u32, count: usize, next: impl FnMut(usize) -> Value) -> Option<Value> {
        match count {
            0 => Some(Value::Function(function.into())),
            1..=INLINE => self.allocate(Object::Closure { function, captured: inline(count, next) }),
            _ => self.allocate(Object::WideClosure { function, captured: (0..count).map(next).collect() }),
        }
    }
}

/// `count` is at least 1.
#[inline(always)]
fn inline(count: usize, mut next: impl FnMut(usize) -> Value) -> [Value; INLINE] {
    [next(0), if count > 1 { next(1) } else { Value::VACANT }, if count > 2 { next(2) } else { Value::VACANT }]
}

impl Build for Heap {
    type Value = Value;

    fn int(&mut self, value: i64) -> Value {
        Value::Int(value)
    }

    fn char(&mut self, value: char) -> Value {
        Value::Char(value.into())
    }

    fn tag(&mut self, ctor: Ctor) -> Value {
        Value::tag(ctor)
    }

    fn float(&mut self, value: f64) -> Result<Value, Failure> {
        Ok(Value::float(value))
    }

    fn string(&mut self, parts: &[&str], chars: usize) -> Result<Value, Failure> {
        let size = parts.iter().map(|part| part.len()).sum();
        let mut text = String::new();
        if size > self.room() || text.try_reserve_exact(size).is_err() {
            return Err(Failure::HeapLimit);
        }
        text.extend(parts.iter().copied());
        self.allocate(Object::String { chars, text: text.into() }).ok_or(Failure::HeapLimit)
    }

    fn data<const N: usize>(&mut self, ctor: Ctor, mut fields: [Value; N]) -> Result<Value, Failure> {
        self.construct(ctor.id, N, |index| fields[index].take()).ok_or(Failure::HeapLimit)
    }

    fn array(&mut self, length: usize, fill: &Value) -> Result<Value, Failure> {
        let mut elements = Vec::new();
        if length > self.room() / size_of::<Value>() || elements.try_reserve_exact(length).is_err() {
            return Err(Failure::HeapLimit);
        }
        elements.resize(length, fill.clone());
        self.allocate(Object::Array(RefCell::new(elements.into()))).ok_or(Failure::HeapLimit)
    }

    fn room(&self) -> usize {
        self.ceiling.saturating_sub(live_bytes())
    }
}
