//! Turns a touch of the stack's guard into the end of the run.
//!
//! Only generated code and stubs use that stack, and they hold no resources, so the handler can simply resume the
//! thread at the stub that leaves the program.

use std::cell::Cell;
use std::ffi::c_void;
use std::mem::zeroed;
use std::ptr::{null, null_mut};
use std::sync::OnceLock;

use super::context::Context;
use super::mapping::Mapping;
use super::stubs;

const SIGNAL_STACK_BYTES: usize = 128 << 10;

thread_local!(pub(super) static RUNNING: Cell<*const Context> = const { Cell::new(null()) });

/// The handler that was there before ours, which reports overflows of Rust's own stacks.
static PREVIOUS: OnceLock<libc::sigaction> = OnceLock::new();

/// While this lives, the current thread's program is watched.
pub(super) struct Watch {
    previous_stack: libc::stack_t,
    _signal_stack: Mapping,
}

impl Watch {
    /// # Safety
    /// The context must outlive the watch.
    pub unsafe fn start(context: &Context) -> Option<Watch> {
        PREVIOUS.get_or_init(install);
        let mapping = Mapping::new(SIGNAL_STACK_BYTES)?;
        let stack = libc::stack_t { ss_sp: mapping.start() as _, ss_flags: 0, ss_size: SIGNAL_STACK_BYTES };
        let mut previous_stack = stack;
        // SAFETY: the mapping is kept until `drop` has put the previous stack back.
        if unsafe { libc::sigaltstack(&stack, &mut previous_stack) } != 0 {
            return None;
        }
        RUNNING.set(context);
        Some(Watch { previous_stack, _signal_stack: mapping })
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        RUNNING.set(null());
        // SAFETY: this restores the setting that `start` found on this thread.
        unsafe { libc::sigaltstack(&self.previous_stack, null_mut()) };
    }
}

fn install() -> libc::sigaction {
    // SAFETY: zeros are a valid `sigaction`, and the handler has the signature that `SA_SIGINFO` asks for.
    unsafe {
        let (mut action, mut previous): (libc::sigaction, libc::sigaction) = (zeroed(), zeroed());
        action.sa_sigaction = on_fault as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGSEGV, &action, &mut previous);
        previous
    }
}

/// Makes a thread that a signal found in generated code or a stub go on at the stub that leaves the program.
pub(super) fn abandon(context: &Context, state: &mut libc::ucontext_t) {
    let registers = &mut state.uc_mcontext.gregs;
    context.frame.set(registers[libc::REG_RBP as usize] as usize);
    context.stopped.set(1);
    registers[libc::REG_R15 as usize] = context.base() as i64;
    registers[libc::REG_RIP as usize] = stubs::leave() as i64;
}

unsafe extern "C" fn on_fault(signal: i32, info: *mut libc::siginfo_t, state: *mut c_void) {
    // SAFETY: the kernel passes valid pointers, and `RUNNING` is set only while its context lives.
    let (address, context, state) =
        unsafe { ((*info).si_addr() as usize, RUNNING.get().as_ref(), &mut *state.cast::<libc::ucontext_t>()) };
    if let Some(context) = context
        && (context.guard_start.get()..context.stack_limit.get()).contains(&address)
    {
        return abandon(context, state);
    }
    // The fault is not ours. It happens again on return, and then goes to whoever would have had it.
    // SAFETY: both calls are safe in a handler, and install either what was there before or the default.
    unsafe {
        match PREVIOUS.get() {
            Some(previous) => _ = libc::sigaction(signal, previous, null_mut()),
            None => _ = libc::signal(signal, libc::SIG_DFL),
        }
    }
}
