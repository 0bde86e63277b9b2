//! Words as the natives, `show` and `compare` see them.

use std::slice;

use super::layout::{
    self, ARRAY_ID, CHAR_TAG, FLAT_ARRAY_ID, FLOAT_ID, FLOAT_TAG, ID_SHIFT, POINTER_TAG, REF_ID, STRING_ID, TAG_MASK,
};
use crate::shape::FIRST_CTOR_ID;
use crate::{Inspect, Text, View};

/// A word of the running program. If it is a pointer, its object is whole and has not moved since it was read.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Value(pub u64);

/// The header of the object that a pointer word names.
#[inline(always)]
pub(super) fn object(word: u64) -> *mut u64 {
    (word - POINTER_TAG) as *mut u64
}

#[inline(always)]
pub(super) fn pointer(object: *mut u64) -> u64 {
    object as u64 + POINTER_TAG
}

impl Inspect for Value {
    #[inline(always)]
    fn view(&self) -> View<'_, Value> {
        let word = self.0;
        if word & 1 == 0 {
            return View::Int(word as i64 >> 1);
        }
        let payload = (word >> ID_SHIFT) as u32;
        match word & TAG_MASK {
            // SAFETY: a `Value` that is a pointer names a whole object, and nothing moves while it is borrowed.
            POINTER_TAG => unsafe { view_object(object(word)) },
            FLOAT_TAG => View::Float(f64::from_bits(layout::float_bits(word))),
            _ if word as u8 == CHAR_TAG as u8 => View::Char(char::from_u32(payload).unwrap_or_default()),
            _ => View::Data(payload, &[]),
        }
    }
}

/// # Safety
/// `object` must be a whole object that stays where it is for `'a`.
#[inline(always)]
unsafe fn view_object<'a>(object: *const u64) -> View<'a, Value> {
    // SAFETY: the header says which fields there are, and strings are only ever built from UTF-8.
    unsafe {
        let (header, fields) = (*object, object.add(1));
        match layout::id(header) {
            id @ FIRST_CTOR_ID.. => View::Data(id, slice::from_raw_parts(fields.cast(), layout::field_count(header))),
            STRING_ID => {
                let bytes = slice::from_raw_parts(fields.add(2).cast(), *fields as usize);
                View::String(Text { str: std::str::from_utf8_unchecked(bytes), chars: *fields.add(1) as usize })
            }
            FLOAT_ID => View::Float(f64::from_bits(*fields)),
            REF_ID => View::Ref(object as usize),
            ARRAY_ID | FLAT_ARRAY_ID => View::Array(object as usize),
            _ => View::Function,
        }
    }
}
