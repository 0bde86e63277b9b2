//! The buffer of standard output, which is written out even if SIGINT or SIGTERM ends the process.
//!
//! A handler may run on any thread, and between any two instructions. So the buffer is static, bytes are counted only
//! once they are in it, and whoever writes it out must first take [`WRITING`]. A handler that finds that taken cannot
//! know how much has gone: it leaves word in `ENDING`, and the owner ends the process when it is through. Either
//! write may wait for ever on a full pipe, so the handler also sets an alarm.
#![allow(unsafe_code)]

use std::cell::UnsafeCell;
use std::io::{self, Write};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};

const CAPACITY: usize = 1 << 16;

struct Bytes(UnsafeCell<[u8; CAPACITY]>);

// SAFETY: only the one `Held` changes the bytes, and only past `LENGTH`, where nothing reads.
unsafe impl Sync for Bytes {}

static BYTES: Bytes = Bytes(UnsafeCell::new([0; CAPACITY]));
/// It is lowered only by the holder of [`WRITING`].
static LENGTH: AtomicUsize = AtomicUsize::new(0);
static OWNED: AtomicBool = AtomicBool::new(false);
static WRITING: AtomicBool = AtomicBool::new(false);

/// The right to use the buffer.
pub(crate) struct Held(());

impl Held {
    /// `None` while another has it.
    pub fn claim() -> Option<Held> {
        (!OWNED.swap(true, SeqCst)).then(|| {
            #[cfg(unix)]
            ending::watch();
            Held(())
        })
    }

    /// Adds all of the text, or none of it if it does not fit, and says which.
    #[inline]
    pub fn push(&mut self, text: &str) -> bool {
        let length = LENGTH.load(Relaxed);
        let fits = text.len() <= CAPACITY - length;
        if fits {
            // SAFETY: this is inside the buffer and past its length, where only this owner goes.
            unsafe { BYTES.0.get().cast::<u8>().add(length).copy_from_nonoverlapping(text.as_ptr(), text.len()) };
            LENGTH.store(length + text.len(), Release);
        }
        fits
    }

    pub fn flush(&mut self) -> io::Result<()> {
        if LENGTH.load(Relaxed) == 0 {
            return Ok(());
        }
        while WRITING.swap(true, SeqCst) {
            // A handler on another thread has it, and is ending the process.
            std::thread::park();
        }
        // SAFETY: `WRITING` is held until after the last use.
        let result = write_through(unsafe { contents() });
        LENGTH.store(0, Release);
        WRITING.store(false, SeqCst);
        #[cfg(unix)]
        ending::finish();
        result
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        _ = self.flush();
        OWNED.store(false, SeqCst);
    }
}

/// # Safety
/// The caller must hold [`WRITING`] for as long as it uses the result.
unsafe fn contents() -> &'static [u8] {
    // SAFETY: these bytes were in place before they were counted, and cannot change until the count is lowered.
    unsafe { std::slice::from_raw_parts(BYTES.0.get().cast(), LENGTH.load(Acquire)) }
}

pub(crate) fn write_through(bytes: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(bytes).and_then(|()| stdout.flush())
}

#[cfg(unix)]
mod ending {
    use std::ffi::c_int;
    use std::sync::atomic::AtomicI32;

    use super::{SeqCst, WRITING, contents};
    use crate::signals;

    /// How long a reader is given to take the last output.
    const PATIENCE_SECONDS: u32 = 1;

    /// The signal that is ending the process, or 0.
    static ENDING: AtomicI32 = AtomicI32::new(0);

    /// Leaves alone a signal that is ignored or caught already.
    pub fn watch() {
        for signal in [libc::SIGINT, libc::SIGTERM] {
            if signals::action(signal).sa_sigaction == libc::SIG_DFL {
                // SAFETY: the handler takes only the signal's number, and neither locks nor allocates.
                unsafe { signals::handle(signal, on_signal as *const () as usize, libc::SA_RESTART) };
            }
        }
        signals::set_blocked(libc::SIGALRM, false);
    }

    extern "C" fn on_signal(signal: c_int) {
        // One request often comes twice, to the process and to its group.
        if ENDING.compare_exchange(0, signal, SeqCst, SeqCst).is_err() {
            return;
        }
        extern "C" fn on_alarm(_: c_int) {
            finish();
        }
        // SAFETY: `on_alarm` is as fit to be a handler as this is, and `alarm` is allowed in one.
        unsafe {
            signals::handle(libc::SIGALRM, on_alarm as *const () as usize, 0);
            libc::alarm(PATIENCE_SECONDS);
        }
        if WRITING.swap(true, SeqCst) {
            return;
        }
        // SAFETY: `WRITING` has just been taken, and is never given back.
        let mut rest = unsafe { contents() };
        while !rest.is_empty() {
            // SAFETY: `write` is allowed in a handler, and the slice is that long.
            let written = unsafe { libc::write(libc::STDOUT_FILENO, rest.as_ptr().cast(), rest.len()) };
            let Ok(written @ 1..) = usize::try_from(written) else { break };
            rest = &rest[written..];
        }
        finish();
    }

    /// If a signal has come, dies of it, which is what tells a shell to stop the script that ran the program.
    pub fn finish() {
        let signal = ENDING.load(SeqCst);
        if signal != 0 {
            signals::reset(signal);
            signals::set_blocked(signal, false);
            // SAFETY: both calls are allowed in a handler.
            unsafe {
                libc::raise(signal);
                // The first process of a container outlives a signal that it does not handle.
                libc::_exit(128 + signal);
            }
        }
    }
}
