//! Reading and setting what a signal does. Everything here may be called in a handler.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::mem::zeroed;
use std::ptr::{null, null_mut};

pub(crate) fn action(signal: c_int) -> libc::sigaction {
    // SAFETY: zeros are a valid `sigaction`, and a null new action changes nothing.
    unsafe {
        let mut current = zeroed();
        libc::sigaction(signal, null(), &mut current);
        current
    }
}

/// The handler runs on the thread's signal stack if it has one, since a program's own stack may be full.
///
/// # Safety
/// `handler` must be `SIG_DFL`, or a function that is fit to be a handler and has the signature that `flags` ask for.
pub(crate) unsafe fn handle(signal: c_int, handler: libc::sighandler_t, flags: c_int) {
    // SAFETY: zeros are a valid `sigaction` with an empty mask, and the caller vouches for the handler.
    unsafe {
        let mut action: libc::sigaction = zeroed();
        action.sa_sigaction = handler;
        action.sa_flags = flags | libc::SA_ONSTACK;
        libc::sigaction(signal, &action, null_mut());
    }
}

pub(crate) fn reset(signal: c_int) {
    // SAFETY: the default action runs no code.
    unsafe { handle(signal, libc::SIG_DFL, 0) };
}

/// Blocks or unblocks a signal on this thread, and tells whether it was blocked.
pub(crate) fn set_blocked(signal: c_int, is_blocked: bool) -> bool {
    // SAFETY: zeros are a valid `sigset_t`, and both sets outlive the calls.
    unsafe {
        let (mut set, mut before) = (zeroed(), zeroed());
        libc::sigemptyset(&mut set);
        libc::sigaddset(&mut set, signal);
        libc::pthread_sigmask(if is_blocked { libc::SIG_BLOCK } else { libc::SIG_UNBLOCK }, &set, &mut before);
        libc::sigismember(&before, signal) == 1
    }
}
