//! Ctrl-C in a session.
//!
//! Generated code never polls, so the handler leaves it from wherever it is, as the stack's guard does. That is sound at
//! any instruction: an object is whole before a store makes it reachable, the barrier records a slot before the store,
//! and the collection that follows reads nothing else of the nursery. Rust is never left: the stub that called it finds
//! the run stopped.

use std::ffi::c_void;
use std::io::{self, BufRead, ErrorKind, Read};
use std::marker::PhantomData;
use std::mem::zeroed;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::overflow::{RUNNING, abandon};
use super::stubs;

static PENDING: AtomicBool = AtomicBool::new(false);

/// The thread that catches interrupts, or 0.
static CATCHER: AtomicUsize = AtomicUsize::new(0);

/// While this lives, Ctrl-C stops what a session runs on this thread, and not the process.
pub struct Interrupts {
    previous_action: libc::sigaction,
    previous_catcher: usize,
    _stays_on_its_thread: PhantomData<*const ()>,
}

impl Interrupts {
    /// Forgets any earlier interrupt.
    pub fn catch() -> Interrupts {
        PENDING.store(false, SeqCst);
        // SAFETY: zeros are a valid `sigaction`, and the handler has the signature that `SA_SIGINFO` asks for.
        unsafe {
            let previous_catcher = CATCHER.swap(libc::pthread_self() as usize, SeqCst);
            let (mut action, mut previous_action): (libc::sigaction, libc::sigaction) = (zeroed(), zeroed());
            action.sa_sigaction = on_interrupt as *const () as usize;
            // Without `SA_RESTART`, so that a read that is waiting returns.
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            libc::sigaction(libc::SIGINT, &action, &mut previous_action);
            Interrupts { previous_action, previous_catcher, _stays_on_its_thread: PhantomData }
        }
    }
}

impl Drop for Interrupts {
    fn drop(&mut self) {
        // SAFETY: this restores the action that `catch` found.
        unsafe { libc::sigaction(libc::SIGINT, &self.previous_action, null_mut()) };
        CATCHER.store(self.previous_catcher, SeqCst);
    }
}

pub(super) fn is_pending() -> bool {
    PENDING.load(SeqCst)
}

unsafe extern "C" fn on_interrupt(signal: i32, _: *mut libc::siginfo_t, state: *mut c_void) {
    let catcher = CATCHER.load(SeqCst) as libc::pthread_t;
    // SAFETY: both calls are allowed in a handler, and the catcher lives, as it holds an `Interrupts`.
    unsafe {
        if catcher != 0 && catcher != libc::pthread_self() {
            libc::pthread_kill(catcher, signal);
            return;
        }
    }
    PENDING.store(true, SeqCst);
    // SAFETY: the kernel passes a valid state, and `RUNNING` is set only while its context lives.
    let (context, state) = unsafe { (RUNNING.get().as_ref(), &mut *state.cast::<libc::ucontext_t>()) };
    let Some(context) = context else { return };
    context.stopped.set(1);
    let register = |name: i32| state.uc_mcontext.gregs[name as usize] as usize;
    // A stub is still on Rust's stack for a few instructions after it has tested `stopped`.
    if (context.guard_start.get()..=context.stack_top.get()).contains(&register(libc::REG_RSP))
        || stubs::called_code().contains(&register(libc::REG_RIP))
    {
        abandon(context, state);
    }
}

/// Standard input, which a program shares with the session's prompt. So it takes no more than a line at a time.
pub(super) struct SharedInput;

impl Read for SharedInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if is_pending() {
            // Callers try again after an error of the kind `Interrupted`, which brings them here.
            return Err(ErrorKind::Other.into());
        }
        let mut stdin = io::stdin().lock();
        let ready = stdin.fill_buf()?;
        let length = memchr::memchr(b'\n', ready).map_or(ready.len(), |end| end + 1).min(buffer.len());
        buffer[..length].copy_from_slice(&ready[..length]);
        stdin.consume(length);
        Ok(length)
    }
}
