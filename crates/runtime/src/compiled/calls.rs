//! The Rust functions that stubs call. Each runs on the thread's own stack, and stops the program instead of unwinding.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering::SeqCst;

use super::frames::Stack;
use super::heap::{Heap, Roots};
use super::run::{Image, Slot};
use super::value::Value;
use crate::{Config, Failure, Native, compare, operator_equal, operator_order};

/// A failure that generated code detects itself. It is the first argument of [`Stub::Fail`](super::Stub::Fail).
#[derive(Clone, Copy, Debug)]
#[repr(u64)]
pub enum Fault {
    DivisionByZero,
    /// With the count.
    ShiftCount,
    /// With the index and the length.
    IndexOutOfRange,
    /// With the address of the constant's slot.
    CyclicConstant,
    Unreachable,
}

/// What [`Stub::Compare`](super::Stub::Compare) is asked. The answer is negative, zero or positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Comparison {
    /// `==`: only whether the answer is zero means anything.
    Equality,
    /// `<` or `<=`: the answer is positive if either side is NaN, which makes both false.
    Operator,
    /// The library's `compare`.
    Total,
}

pub(super) struct Runtime<'a> {
    pub heap: Heap,
    pub stack: Stack<'a>,
    pub image: &'a Image<'a>,
    pub config: &'a mut Config,
    pub failure: Option<Failure>,
}

impl Runtime<'_> {
    /// Runs `work`. If it fails, the stub will not resume the program, and so never looks at the result.
    #[inline(always)]
    fn attempt<T: Default>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Failure>) -> T {
        let failure = match catch_unwind(AssertUnwindSafe(|| work(self))) {
            Ok(Ok(result)) => return result,
            Ok(Err(failure)) => failure,
            Err(_) => Failure::Internal("the runtime panicked".into()),
        };
        self.failure = Some(failure);
        self.heap.context().stopped.store(true, SeqCst);
        T::default()
    }

    /// # Safety
    /// As for [`Heap::collect`].
    unsafe fn collect(&mut self, held: &mut [Value], needed: usize, force_major: bool) -> Result<(), Failure> {
        let roots = Roots { stack: &mut self.stack, constants: self.image.slots, held };
        // SAFETY: the caller's promise.
        unsafe { self.heap.collect(roots, needed, force_major) }
    }

    /// # Safety
    /// Unless the native returns a scalar, as for [`Heap::collect`].
    #[inline(always)]
    unsafe fn call_native(&mut self, native: Native, args: &mut [Value]) -> Result<u64, Failure> {
        // The room that a native sees is as of the last major collection, so it gets a second try after a new one.
        // Input, once read, cannot be read again.
        let reads = matches!(native, Native::IoReadLine | Native::IoReadAll | Native::IoReadFile);
        let mut is_last_try = reads || native.returns_scalar();
        let mut result = loop {
            match native.call(&mut self.heap, self.config, args) {
                // SAFETY: the caller's promise. The native has returned, and left only whole objects behind.
                Err(Failure::HeapLimit) if !is_last_try => unsafe { self.collect(args, 0, true)? },
                result => break [result?],
            }
            is_last_try = true;
        };
        if self.heap.has_overflowed() {
            // SAFETY: the caller's promise, as a native that returns a scalar allocates nothing.
            unsafe { self.collect(&mut result, 0, false)? };
        }
        Ok(result[0].0)
    }
}

/// # Safety
/// As for [`Heap::collect`].
pub(super) unsafe extern "C" fn collect(runtime: &mut Runtime<'_>, needed: usize) {
    // SAFETY: the caller's promise.
    runtime.attempt(|runtime| unsafe { runtime.collect(&mut [], needed, false) });
}

pub(super) extern "C" fn empty_store_buffer(runtime: &mut Runtime<'_>) {
    runtime.attempt(|runtime| {
        runtime.heap.empty_store_buffer();
        Ok(())
    });
}

/// # Safety
/// As for [`Runtime::call_native`]. The arguments past the native's arity may be anything.
pub(super) unsafe extern "C" fn native(runtime: &mut Runtime<'_>, native: Native, a: u64, b: u64, c: u64) -> u64 {
    // These do so little that choosing among all the natives would be much of their cost, so each has its own code.
    macro_rules! specialised {
        ($($quick:ident),*) => {
            match native {
                $(Native::$quick => one::<{ Native::$quick as u8 }>,)*
                _ => one::<{ u8::MAX }>,
            }
        };
    }
    let code = specialised!(
        StringAppend,
        StringSlice,
        StringFromChar,
        StringStartsWith,
        Show,
        CharIsAlpha,
        CharIsSpace,
        Assert
    );
    // SAFETY: the caller's promise.
    unsafe { code(runtime, native, a, b, c) }
}

/// # Safety
/// As for [`native`]. `KNOWN` is the native's number, or no native's.
unsafe extern "C" fn one<const KNOWN: u8>(runtime: &mut Runtime<'_>, native: Native, a: u64, b: u64, c: u64) -> u64 {
    let native = Native::ALL.get(usize::from(KNOWN)).copied().unwrap_or(native);
    let mut args: [Value; Native::MAX_ARITY] = [a, b, c].map(Value);
    // SAFETY: the caller's promise.
    runtime.attempt(
        #[inline(always)]
        |runtime| unsafe { runtime.call_native(native, &mut args[..native.arity()]) },
    )
}

pub(super) extern "C" fn float_function(_: &mut Runtime<'_>, native: Native, x: f64, y: f64) -> f64 {
    native.float_function().map_or(f64::NAN, |function| function(x, y))
}

pub(super) extern "C" fn compare_values(
    runtime: &mut Runtime<'_>,
    left: Value,
    right: Value,
    answer: &mut i64,
    comparison: Comparison,
) {
    *answer = runtime.attempt(|_| match comparison {
        Comparison::Equality => Ok(i64::from(!operator_equal(&left, &right)?)),
        Comparison::Operator => Ok(operator_order(&left, &right)?.map_or(1, |order| order as i64)),
        Comparison::Total => Ok(compare(&left, &right)? as i64),
    });
}

pub(super) extern "C" fn fail(runtime: &mut Runtime<'_>, fault: Fault, first: i64, second: i64) {
    runtime.attempt::<()>(|runtime| {
        Err(match fault {
            Fault::DivisionByZero => Failure::DivisionByZero,
            Fault::ShiftCount => Failure::ShiftCount(first >> 1),
            Fault::IndexOutOfRange => Failure::IndexOutOfRange { index: first >> 1, length: second >> 1 },
            Fault::CyclicConstant => {
                let index = (first as usize - runtime.image.slots.as_ptr() as usize) / size_of::<Slot>();
                Failure::CyclicConstant(runtime.image.names[index].to_owned())
            }
            Fault::Unreachable => Failure::Internal("control reached code that was proved unreachable".into()),
        })
    });
}
