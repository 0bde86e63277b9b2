//! Recursion over trees that may be deeper than the native stack.

use std::cell::Cell;
use std::fmt;
use std::ops::{Deref, DerefMut};

/// The most stack that any code may use between two calls of [`grow`].
const RED_ZONE: usize = 256 << 10;
const SEGMENT: usize = 8 << 20;

/// Runs `work`, on a new stack segment if this one is nearly full.
#[inline]
pub fn grow<R>(work: impl FnOnce() -> R) -> R {
    if has_room(RED_ZONE) { work() } else { on_new_stack(SEGMENT, work) }
}

/// Runs something that will recurse deeply many times, on one stack of about this size.
pub fn with_stack<R>(bytes: usize, work: impl FnOnce() -> R) -> R {
    let bytes = bytes.min(256 << 20);
    if has_room(bytes) { work() } else { on_new_stack(bytes + (1 << 20), work) }
}

#[inline]
fn has_room(bytes: usize) -> bool {
    stacker::remaining_stack().is_some_and(|left| left >= bytes)
}

thread_local!(static AWAITS_STACK: Cell<bool> = const { Cell::new(false) });

#[cold]
fn on_new_stack<R>(bytes: usize, work: impl FnOnce() -> R) -> R {
    AWAITS_STACK.set(true);
    stacker::grow(bytes, || {
        AWAITS_STACK.set(false);
        work()
    })
}

/// For a panic hook: whether this thread's panic only says that there was no memory for more stack.
pub fn is_out_of_stack() -> bool {
    AWAITS_STACK.get()
}

/// A box that lets a recursive type derive `Clone`, `PartialEq` and `Debug`, and be dropped, at any depth.
pub struct Deep<T>(Option<Box<T>>);

const FULL: &str = "a `Deep` is emptied only as it is consumed";

impl<T> Deep<T> {
    pub fn new(value: T) -> Deep<T> {
        Deep(Some(Box::new(value)))
    }

    pub fn into_inner(mut self) -> T {
        *self.0.take().expect(FULL)
    }
}

impl<T> Deref for Deep<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_deref().expect(FULL)
    }
}

impl<T> DerefMut for Deep<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_deref_mut().expect(FULL)
    }
}

impl<T: Clone> Clone for Deep<T> {
    fn clone(&self) -> Self {
        grow(|| Deep(self.0.clone()))
    }
}

impl<T: PartialEq> PartialEq for Deep<T> {
    fn eq(&self, other: &Self) -> bool {
        grow(|| self.0 == other.0)
    }
}

impl<T: Eq> Eq for Deep<T> {}

impl<T: fmt::Debug> fmt::Debug for Deep<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        grow(|| T::fmt(self, f))
    }
}

impl<T> Drop for Deep<T> {
    fn drop(&mut self) {
        if let Some(value) = self.0.take() {
            grow(|| drop(value));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Deep;

    #[derive(Clone, PartialEq)]
    struct Chain(Option<Deep<Chain>>);

    #[test]
    fn a_million_levels_clone_compare_and_drop() {
        let chain = (0..1_000_000).fold(Chain(None), |inner, _| Chain(Some(Deep::new(inner))));
        let copy = chain.clone();
        assert!(chain == copy);
        assert!(chain != copy.0.unwrap().into_inner());
    }
}
