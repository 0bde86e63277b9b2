//! Turns a touch of the stack's guard into the end of the run.
//!
//! Only generated code and stubs use that stack, and they hold no resources, so the handler can simply resume the
//! thread at the stub that leaves the program.
//!
//! The handler belongs to the process, which may run programs on many threads and have a handler of its own. So it is
//! installed only while some program runs, and it calls the one that it displaced for any other fault.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::mem::transmute;
use std::ptr::{null, null_mut};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Mutex, PoisonError};

use libc::{SIG_DFL, SIG_IGN, SIGSEGV};

use super::context::Context;
use super::mapping::Mapping;
use super::stubs;
use crate::signals;

const SIGNAL_STACK_BYTES: usize = 128 << 10;

type Handler = unsafe extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

thread_local!(pub(super) static RUNNING: Cell<*const Context> = const { Cell::new(null()) });

struct Installation {
    watches: usize,
    /// The action that ours displaced, until it has been put back.
    previous: Option<libc::sigaction>,
}

static INSTALLATION: Mutex<Installation> = Mutex::new(Installation { watches: 0, previous: None });

/// The displaced handler in one word, for a reader that cannot lock: twice its address, plus 1 under `SA_SIGINFO`.
static PREVIOUS: AtomicUsize = AtomicUsize::new(0);

/// While this lives, the current thread's program is watched.
pub(super) struct Watch {
    previous_stack: libc::stack_t,
    was_blocked: bool,
    _signal_stack: Mapping,
}

impl Watch {
    /// # Safety
    /// The watch must be dropped before the context is, and before another starts on this thread.
    pub unsafe fn start(context: &Context) -> Option<Watch> {
        let mapping = Mapping::new(SIGNAL_STACK_BYTES)?;
        let stack = libc::stack_t { ss_sp: mapping.start() as _, ss_flags: 0, ss_size: SIGNAL_STACK_BYTES };
        let mut previous_stack = stack;
        // SAFETY: the mapping is kept until `drop` has put the previous stack back.
        if unsafe { libc::sigaltstack(&stack, &mut previous_stack) } != 0 {
            return None;
        }
        INSTALLATION.lock().unwrap_or_else(PoisonError::into_inner).enter();
        RUNNING.set(context);
        // A fault whose signal is blocked kills the process.
        Some(Watch { previous_stack, was_blocked: signals::set_blocked(SIGSEGV, false), _signal_stack: mapping })
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if self.was_blocked {
            signals::set_blocked(SIGSEGV, true);
        }
        RUNNING.set(null());
        INSTALLATION.lock().unwrap_or_else(PoisonError::into_inner).leave();
        // SAFETY: this restores the setting that `start` found on this thread, which the watch cannot have left.
        unsafe { libc::sigaltstack(&self.previous_stack, null_mut()) };
    }
}

impl Installation {
    fn enter(&mut self) {
        self.watches += 1;
        let current = signals::action(SIGSEGV);
        // A handler that was put over ours hands faults on to it, so handing them back would never end.
        if self.previous.is_none() || matches!(current.sa_sigaction, SIG_DFL | SIG_IGN) {
            self.previous = Some(current);
            PREVIOUS.store(current.sa_sigaction << 1 | usize::from(current.sa_flags & libc::SA_SIGINFO != 0), SeqCst);
            // SAFETY: `on_fault` is a `Handler`, and neither locks nor allocates.
            unsafe { signals::handle(SIGSEGV, on_fault as Handler as usize, libc::SA_SIGINFO) };
        }
    }

    fn leave(&mut self) {
        self.watches -= 1;
        if self.watches == 0
            && signals::action(SIGSEGV).sa_sigaction == on_fault as Handler as usize
            && let Some(previous) = self.previous.take()
        {
            // SAFETY: this is the action that `enter` found.
            unsafe { libc::sigaction(SIGSEGV, &previous, null_mut()) };
        }
    }
}

/// Makes a thread that a signal found in generated code or a stub go on at the stub that leaves the program.
pub(super) fn abandon(context: &Context, state: &mut libc::ucontext_t) {
    let registers = &mut state.uc_mcontext.gregs;
    context.frame.set(registers[libc::REG_RBP as usize] as usize);
    context.stopped.store(true, SeqCst);
    registers[libc::REG_R15 as usize] = context.base() as i64;
    registers[libc::REG_RIP as usize] = stubs::leave() as i64;
}

unsafe extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, state: *mut c_void) {
    // SAFETY: the kernel passes a valid record, and `RUNNING` is set only while its context lives.
    let (address, code, context) = unsafe { ((*info).si_addr() as usize, (*info).si_code, RUNNING.get().as_ref()) };
    // A signal that some process sent has no address, and does not come again on return as a fault does.
    let was_sent = code <= 0;
    if let Some(context) = context.filter(|_| !was_sent)
        && (context.guard_start.get()..context.stack_limit.get()).contains(&address)
    {
        // SAFETY: the kernel passes a valid state, which only this handler is using.
        return abandon(context, unsafe { &mut *state.cast() });
    }
    let previous = PREVIOUS.load(SeqCst);
    match (previous >> 1, previous & 1 == 1) {
        (SIG_IGN, _) if was_sent => {}
        (SIG_DFL | SIG_IGN, _) => {
            signals::reset(signal);
            if was_sent {
                // SAFETY: `raise` is allowed in a handler.
                unsafe { libc::raise(signal) };
            }
        }
        // SAFETY: it was installed with this signature, and is given what the kernel would have given it.
        (handler, true) => unsafe { transmute::<usize, Handler>(handler)(signal, info, state) },
        // SAFETY: likewise.
        (handler, false) => unsafe { transmute::<usize, unsafe extern "C" fn(c_int)>(handler)(signal) },
    }
}
