//! Allocation from Rust, which never collects: what does not fit in the nursery goes to the old space.

use std::ptr::copy_nonoverlapping;

use super::Heap;
use crate::compiled::layout::{self, ARRAY_ID, FLAT_ARRAY_ID, FLOAT_ID, MAX_FIELDS, STRING_ID, WORD};
use crate::compiled::value::{Value, object, pointer};
use crate::{Build, Ctor, Failure, Inspect, View};

/// A native puts an object of more bytes than this straight into the old space, to save copying it.
const LARGE_OBJECT: usize = 128 << 10;

impl Heap {
    /// An object with its header set. The caller must set every field before the next collection.
    #[inline]
    fn allocate(&mut self, id: u32, fields: usize) -> Result<*mut u64, Failure> {
        let (context, bytes) = (self.context(), (fields + 1).saturating_mul(WORD));
        let address = if bytes <= LARGE_OBJECT && bytes <= context.pointer.get() - context.base() {
            context.pointer.set(context.pointer.get() - bytes);
            context.pointer.get()
        } else if bytes <= self.room() && fields <= MAX_FIELDS {
            self.top += bytes;
            self.top - bytes
        } else {
            return Err(Failure::HeapLimit);
        };
        let object = address as *mut u64;
        // SAFETY: the bytes were just taken from free room in one of the spaces.
        unsafe { *object = layout::header(id, fields) };
        Ok(object)
    }
}

impl Build for Heap {
    type Value = Value;

    fn int(&mut self, value: i64) -> Value {
        Value(layout::int(value))
    }

    fn char(&mut self, value: char) -> Value {
        Value(layout::char(value))
    }

    fn tag(&mut self, ctor: Ctor) -> Value {
        Value(layout::tag(ctor))
    }

    fn float(&mut self, value: f64) -> Result<Value, Failure> {
        if let Some(word) = layout::self_tagged(value.to_bits()) {
            return Ok(Value(word));
        }
        let object = self.allocate(FLOAT_ID, 1)?;
        // SAFETY: the object has one field.
        unsafe { *object.add(1) = value.to_bits() };
        Ok(Value(pointer(object)))
    }

    #[inline]
    fn string(&mut self, parts: &[&str], chars: usize) -> Result<Value, Failure> {
        let bytes: usize = parts.iter().map(|part| part.len()).sum();
        let fields = 2 + bytes.div_ceil(WORD);
        let object = self.allocate(STRING_ID, fields)?;
        // SAFETY: the object has room for both lengths and all the bytes, and is new, so it overlaps no part.
        unsafe {
            *object.add(fields) = 0;
            *object.add(1) = bytes as u64;
            *object.add(2) = chars as u64;
            let mut end = object.add(3).cast::<u8>();
            for part in parts {
                copy_nonoverlapping(part.as_ptr(), end, part.len());
                end = end.add(part.len());
            }
        }
        Ok(Value(pointer(object)))
    }

    #[inline]
    fn data<const N: usize>(&mut self, ctor: Ctor, fields: [Value; N]) -> Result<Value, Failure> {
        let object = self.allocate(ctor.id, N)?;
        // SAFETY: the object has `N` fields.
        unsafe { *object.add(1).cast() = fields };
        Ok(Value(pointer(object)))
    }

    fn array(&mut self, length: usize, fill: &Value) -> Result<Value, Failure> {
        let (id, fill) =
            if let View::Float(float) = fill.view() { (FLAT_ARRAY_ID, float.to_bits()) } else { (ARRAY_ID, fill.0) };
        let object = self.allocate(id, length + 1)?;
        // SAFETY: the object has a field for its length and one for each element.
        unsafe {
            *object.add(1) = layout::int(length as i64);
            std::slice::from_raw_parts_mut(object.add(2), length).fill(fill);
        }
        Ok(Value(pointer(object)))
    }

    fn admit(&mut self, array: &Value, element: &Value) -> Result<(), Failure> {
        let header = object(array.0);
        // SAFETY: the argument is a whole array.
        let (id, fields) = unsafe { (layout::id(*header), layout::field_count(*header)) };
        if id != FLAT_ARRAY_ID || matches!(element.view(), View::Float(_)) {
            return Ok(());
        }
        // SAFETY: its elements follow its length, and nothing else refers to them during this call.
        let elements = unsafe { std::slice::from_raw_parts_mut(header.add(2), fields - 1) };
        if elements.iter().filter(|&&bits| layout::self_tagged(bits).is_none()).count() * 2 * WORD > self.room() {
            return Err(Failure::HeapLimit);
        }
        // The boxes go in the old space, so that the array needs no barrier wherever it is.
        for element in elements {
            *element = layout::self_tagged(*element).unwrap_or_else(|| {
                let boxed = self.top as *mut u64;
                self.top += 2 * WORD;
                // SAFETY: there is room for all the boxes, as has just been checked.
                unsafe { *boxed.cast() = [layout::header(FLOAT_ID, 1), *element] };
                pointer(boxed)
            });
        }
        // SAFETY: the elements are words now.
        unsafe { *header = layout::header(ARRAY_ID, fields) };
        Ok(())
    }

    fn room(&self) -> usize {
        self.policy.limit.saturating_sub(self.policy.live + (self.top - self.scanned))
    }
}
