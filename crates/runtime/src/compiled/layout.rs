//! The bits of words and objects, which the code generator and the runtime must agree on.
//!
//! | Low bits   | Word                                          |
//! | ---------- | --------------------------------------------- |
//! | `0`        | an `Int`, shifted left by one                 |
//! | `001`      | the address of an object, plus one            |
//! | `00000011` | a constructor without fields, its id above    |
//! | `00001011` | a `Char`, its code above                      |
//! | `101`      | a `Float` of common magnitude, in full        |
//!
//! An object is a header and at least one field. A header holds twice the number of fields in its low byte and an id in
//! the next three. It is even, so the collector can overwrite it with the (odd) word of the object's copy.

use crate::Ctor;

pub const WORD: usize = 8;
pub const TAG_MASK: u64 = 7;
pub const POINTER_TAG: u64 = 1;
const CTOR_TAG: u64 = 0b0011;
pub(super) const CHAR_TAG: u64 = 0b1011;
pub const FLOAT_TAG: u64 = 0b101;
/// Among the values of a data type, set in exactly the constructors without fields.
pub const IMMEDIATE_BIT: u64 = 0b010;
/// Among floats, set in exactly those that are not boxed.
pub const SELF_TAGGED_BIT: u64 = 0b100;
/// The slot of a constant that has not been computed. It is no value.
pub const UNSET: u64 = 0b111;

/// Set in the allocation pointer once it has moved below the nursery, which is always smaller than this.
pub const EXHAUSTED_BIT: u64 = 1 << 30;

/// How far up an immediate or a header holds its id or code.
pub const ID_SHIFT: u32 = 8;
pub(super) const MAX_ID: u32 = u32::MAX >> ID_SHIFT;
/// A closure's id is its arity, from 1 to this. Its fields are its code, then its captures.
pub const MAX_ARITY: u32 = 5;
pub const REF_ID: u32 = 8;
/// Its fields are its length as an `Int`, then its elements.
pub(super) const ARRAY_ID: u32 = 9;
/// Its fields are its length in bytes, its length in characters, then UTF-8 padded with zeros to a whole word.
pub(super) const STRING_ID: u32 = 10;
pub const FLOAT_ID: u32 = 11;
/// An array whose elements are the bits of floats.
pub const FLAT_ARRAY_ID: u32 = 12;

/// In a header's low byte, says that the number of fields is in the upper half.
const LARGE: usize = 127;
pub(super) const MAX_FIELDS: usize = u32::MAX as usize;

/// Self-tagging (Melançon, Feeley and Serrano): adding 1 to the top five bits of the exponent leaves the middle three
/// clear for zero, infinity, NaN and magnitudes from 1e-19 to 1e19. The offset also adds the tag there, and the
/// rotation brings those three bits to the bottom.
pub const FLOAT_OFFSET: u64 = (1 + 2 * FLOAT_TAG) << 58;
pub const FLOAT_ROTATION: u32 = 5;

pub const fn int(value: i64) -> u64 {
    (value << 1) as u64
}

pub const fn char(value: char) -> u64 {
    (value as u64) << ID_SHIFT | CHAR_TAG
}

pub const fn tag(ctor: Ctor) -> u64 {
    (ctor.id as u64) << ID_SHIFT | CTOR_TAG
}

/// The word of the float with these bits, unless it needs a box.
pub const fn self_tagged(bits: u64) -> Option<u64> {
    let word = bits.wrapping_add(FLOAT_OFFSET).rotate_left(FLOAT_ROTATION);
    if word & TAG_MASK == FLOAT_TAG { Some(word) } else { None }
}

pub(super) const fn float_bits(word: u64) -> u64 {
    word.rotate_right(FLOAT_ROTATION).wrapping_sub(FLOAT_OFFSET)
}

pub const fn header(id: u32, fields: usize) -> u64 {
    let size = if fields < LARGE { fields << 1 } else { fields << 32 | LARGE << 1 };
    (id as u64) << ID_SHIFT | size as u64
}

#[inline(always)]
pub(super) const fn field_count(header: u64) -> usize {
    let small = (header as u8 >> 1) as usize;
    if small < LARGE { small } else { (header >> 32) as usize }
}

#[inline(always)]
pub(super) const fn id(header: u64) -> u32 {
    header as u32 >> ID_SHIFT
}

/// Whether the object's fields are words, as opposed to bits that the collector must not read.
#[inline(always)]
pub(super) const fn holds_words(header: u64) -> bool {
    !matches!(id(header), STRING_ID | FLOAT_ID | FLAT_ARRAY_ID)
}

/// The distance from an object's word to one of its fields.
pub const fn field_offset(index: usize) -> i32 {
    ((index + 1) * WORD) as i32 - POINTER_TAG as i32
}

/// Whether the word points into the nursery, which shares the 4 GB from `base` with no other object.
#[inline(always)]
pub(super) const fn is_young(word: u64, base: u64) -> bool {
    (word ^ base) & YOUNG_MASK == POINTER_TAG
}

pub(super) const YOUNG_MASK: u64 = 0xffff_ffff_0000_0000 | TAG_MASK;

/// The header and fields of a string.
pub fn string_words(text: &str) -> impl Iterator<Item = u64> {
    let start = [header(STRING_ID, 2 + text.len().div_ceil(WORD)), text.len() as u64, text.chars().count() as u64];
    let pack = |bytes: &[u8]| bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    start.into_iter().chain(text.as_bytes().chunks(WORD).map(pack))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_floats_fit_in_a_word() {
        for value in [0.0, -0.0, 1.0, -2.5, 2e-19, -1e19, f64::INFINITY, f64::NEG_INFINITY, f64::NAN] {
            assert_eq!(self_tagged(value.to_bits()).map(float_bits), Some(value.to_bits()), "{value}");
        }
        for value in [1e-30_f64, 1e30, -1e200] {
            assert_eq!(self_tagged(value.to_bits()), None, "{value}");
        }
    }

    #[test]
    fn headers_are_even_and_keep_any_size() {
        for fields in [1, 126, 127, 128, MAX_FIELDS] {
            let header = header(MAX_ID, fields);
            assert_eq!((header & 1, id(header), field_count(header)), (0, MAX_ID, fields));
        }
    }
}
