//! The hand-written routines between generated code and Rust. Their text is in `stubs.s` and `apply.s`.

use std::ffi::c_void;
use std::mem::offset_of;
use std::ops::Range;

use super::calls::{self, Comparison, Fault};
use super::context::{CONTEXT_BYTES, Context, STORE_BUFFER_SLOTS};
use super::layout;
use super::run::Slot;

/// A routine that generated code may call. Unless it says otherwise, it preserves every register and gives no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Stub {
    /// Takes the bytes that were subtracted from the allocation pointer in vain; collects, and subtracts them again.
    /// The call needs a stack map.
    Collect,
    /// The write barrier. Takes the address of a slot that is about to be given a value that may be young.
    Remember,
    /// Takes the address of an unset [`Slot`], and computes its constant. The call needs a stack map.
    Force,
    /// Takes two words, the address for the answer, and a [`Comparison`].
    Compare,
    /// Takes two strings and the address for the answer, which is -1, 0 or 1.
    CompareStrings,
    /// Takes a [`Fault`] and its details, and never returns.
    Fail,
    /// A System V function from a [`Native`](crate::Native) and its arguments to a word. The call needs a stack map,
    /// unless the native returns a scalar.
    Native,
    /// A System V function from a [`Native`](crate::Native) and its unboxed arguments to an unboxed float.
    FloatFunction,
    /// Is called like the code of a closure with this many arguments, whatever the closure's arity.
    Apply(u8),
}

impl Stub {
    pub fn address(self) -> usize {
        let code = match self {
            Stub::Collect => gadt_collect,
            Stub::Remember => gadt_remember,
            Stub::Force => gadt_force,
            Stub::Compare => gadt_compare,
            Stub::CompareStrings => gadt_compare_strings,
            Stub::Fail => gadt_fail,
            Stub::Native => gadt_native,
            Stub::FloatFunction => gadt_float_function,
            Stub::Apply(count) => {
                let stubs: [unsafe extern "C" fn(); layout::MAX_ARITY as usize] =
                    [gadt_apply_1, gadt_apply_2, gadt_apply_3, gadt_apply_4, gadt_apply_5];
                stubs[usize::from(count) - 1]
            }
        };
        code as usize
    }
}

/// From the frame pointer of an apply stub to its roots, in bytes.
pub(super) const APPLY_ROOTS: isize = -56;

pub(super) fn apply_code() -> Range<usize> {
    gadt_apply_1 as *const () as usize..gadt_apply_end as *const () as usize
}

/// All the stubs but those that enter and leave.
pub(super) fn called_code() -> Range<usize> {
    watermark()..apply_code().end
}

pub(super) fn watermark() -> usize {
    gadt_watermark as *const () as usize
}

pub(super) fn leave() -> usize {
    gadt_leave as *const () as usize
}

unsafe extern "C" {
    /// Computes a constant on the program's stack. It returns early if the program is stopped.
    pub(super) fn gadt_enter(pointer: usize, slot: &Slot, runtime: *mut c_void);

    // None of these may be called from Rust.
    fn gadt_leave();
    fn gadt_watermark();
    fn gadt_collect();
    fn gadt_remember();
    fn gadt_force();
    fn gadt_compare();
    fn gadt_compare_strings();
    fn gadt_fail();
    fn gadt_native();
    fn gadt_float_function();
    fn gadt_apply_1();
    fn gadt_apply_2();
    fn gadt_apply_3();
    fn gadt_apply_4();
    fn gadt_apply_5();
    fn gadt_apply_end();
}

/// The distance from the nursery's base to a field of the context.
macro_rules! context {
    ($field:ident) => {
        offset_of!(Context, $field) as isize - CONTEXT_BYTES as isize
    };
}

std::arch::global_asm!(
    include_str!("stubs.s"),
    include_str!("apply.s"),
    pointer = const context!(pointer),
    frame = const context!(frame),
    host_stack = const context!(host_stack),
    runtime = const context!(runtime),
    stopped = const context!(stopped),
    stack_top = const context!(stack_top),
    marks = const context!(marks),
    mark_count = const context!(mark_count),
    store_count = const context!(store_count),
    stores = const context!(stores),
    store_buffer_slots = const STORE_BUFFER_SLOTS,
    slot_code = const offset_of!(Slot, code),
    slot_started = const offset_of!(Slot, started),
    young_mask = const layout::YOUNG_MASK as i64,
    char_tag = const layout::CHAR_TAG,
    string_id = const layout::STRING_ID,
    first_ctor_id = const crate::shape::FIRST_CTOR_ID,
    field_0 = const layout::field_offset(0),
    field_1 = const layout::field_offset(1),
    field_2 = const layout::field_offset(2),
    max_arity = const layout::MAX_ARITY,
    apply_roots = const APPLY_ROOTS,
    cyclic_constant = const Fault::CyclicConstant as u64,
    equality = const Comparison::Equality as u64,
    collect = sym calls::collect,
    empty_store_buffer = sym calls::empty_store_buffer,
    compare_values = sym calls::compare_values,
    fail = sym calls::fail,
    native = sym calls::native,
    float_function = sym calls::float_function,
    options(att_syntax),
);
