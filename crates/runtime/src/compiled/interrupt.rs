//! Ctrl-C in a session.
//!
//! Generated code never polls, so the handler leaves it from wherever it is, as the stack's guard does. That is sound at
//! any instruction: an object is whole before a store makes it reachable, the barrier records a slot before the store,
//! and the collection that follows reads nothing else of the nursery. Rust is never left: the stub that called it finds
//! the run stopped.

use std::ffi::{c_int, c_long, c_void};
use std::io::{self, BufRead, ErrorKind, Read};
use std::marker::PhantomData;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI64};

use super::overflow::{RUNNING, abandon};
use super::stubs;
use crate::signals;

static PENDING: AtomicBool = AtomicBool::new(false);

/// The thread that catches interrupts, or 0. Unlike a `pthread_t`, its number is harmless once it has ended.
static CATCHER: AtomicI64 = AtomicI64::new(0);

/// While this lives, Ctrl-C stops what a session runs on this thread, and not the process.
pub struct Interrupts {
    previous_action: libc::sigaction,
    previous_catcher: c_long,
    _stays_on_its_thread: PhantomData<*const ()>,
}

impl Interrupts {
    /// Forgets any earlier interrupt.
    pub fn catch() -> Interrupts {
        PENDING.store(false, SeqCst);
        let (previous_action, previous_catcher) = (signals::action(libc::SIGINT), CATCHER.swap(this_thread(), SeqCst));
        // Without `SA_RESTART`, so that a read that is waiting returns.
        // SAFETY: the handler has the signature that `SA_SIGINFO` asks for, and neither locks nor allocates.
        unsafe { signals::handle(libc::SIGINT, on_interrupt as *const () as usize, libc::SA_SIGINFO) };
        Interrupts { previous_action, previous_catcher, _stays_on_its_thread: PhantomData }
    }
}

impl Drop for Interrupts {
    fn drop(&mut self) {
        // SAFETY: this restores the action that `catch` found.
        unsafe { libc::sigaction(libc::SIGINT, &self.previous_action, null_mut()) };
        CATCHER.store(self.previous_catcher, SeqCst);
    }
}

fn this_thread() -> c_long {
    // SAFETY: this call takes nothing and cannot fail.
    unsafe { libc::syscall(libc::SYS_gettid) }
}

pub(super) fn is_pending() -> bool {
    PENDING.load(SeqCst)
}

unsafe extern "C" fn on_interrupt(signal: c_int, _: *mut libc::siginfo_t, state: *mut c_void) {
    let catcher = CATCHER.load(SeqCst);
    if catcher != 0 && catcher != this_thread() {
        // SAFETY: these are plain system calls on numbers, and reach no thread but this process's own.
        unsafe { libc::syscall(libc::SYS_tgkill, c_long::from(libc::getpid()), catcher, c_long::from(signal)) };
        return;
    }
    PENDING.store(true, SeqCst);
    // SAFETY: the kernel passes a valid state, and `RUNNING` is set only while its context lives.
    let (context, state) = unsafe { (RUNNING.get().as_ref(), &mut *state.cast::<libc::ucontext_t>()) };
    let Some(context) = context else { return };
    context.stopped.store(true, SeqCst);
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
