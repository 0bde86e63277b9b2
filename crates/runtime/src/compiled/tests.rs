//! What a run does to the process around it.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::heap::Heap;
use super::mapping::{Mapping, PAGE};
use super::overflow::Watch;
use super::{FrameTable, Image, Slot, layout, run};
use crate::{Config, Io, Outcome, signals};

/// These tests look at handlers and mappings, which belong to the whole process.
fn alone() -> MutexGuard<'static, ()> {
    static LOCK: Mutex<()> = Mutex::new(());
    LOCK.lock().unwrap_or_else(PoisonError::into_inner)
}

#[test]
fn a_foreign_fault_goes_to_the_handler_that_was_there() {
    static FAULTS: AtomicUsize = AtomicUsize::new(0);
    unsafe extern "C" fn open_page(_: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
        FAULTS.fetch_add(1, SeqCst);
        // SAFETY: the only fault is at the start of the test's own page.
        unsafe { libc::mprotect((*info).si_addr(), PAGE, libc::PROT_READ) };
    }
    let _alone = alone();
    let (theirs, handler) = (open_page as *const () as usize, || signals::action(libc::SIGSEGV).sa_sigaction);
    let (heap, page) = (Heap::new(1 << 20, false, 0..0).unwrap(), Mapping::new(PAGE).unwrap());
    // SAFETY: the handler has that signature, and it makes the page readable. The watch is dropped before the heap.
    unsafe {
        signals::handle(libc::SIGSEGV, theirs, libc::SA_SIGINFO);
        signals::set_blocked(libc::SIGSEGV, true);
        let _watch = Watch::start(heap.context()).unwrap();
        let ours = handler();
        assert!(page.protect(page.range(), libc::PROT_NONE));
        (page.start() as *const u8).read_volatile();
        assert_eq!((FAULTS.load(SeqCst), handler(), ours == theirs), (1, ours, false));
    }
    assert_eq!((handler(), signals::set_blocked(libc::SIGSEGV, false)), (theirs, true));
    signals::reset(libc::SIGSEGV);
}

#[test]
fn many_heaps_live_at_once_and_none_beside_static_data() {
    let _alone = alone();
    let window = |heap: &Heap| heap.context().base() >> 32;
    let usual = window(&Heap::new(1 << 20, false, 0..0).unwrap());
    let statics = (usual << 32) + (3 << 30);
    let heaps: Vec<Heap> = (0..300).map(|_| Heap::new(1 << 20, false, statics..statics + PAGE).unwrap()).collect();
    assert!(heaps.iter().all(|heap| window(heap) != usual));
}

#[test]
fn a_run_gives_back_its_address_space() {
    const RUNS: usize = 100;
    let _alone = alone();
    let pages = || -> usize {
        std::fs::read_to_string("/proc/self/statm").unwrap().split(' ').next().unwrap().parse().unwrap()
    };
    let slots = [Slot { value: Cell::new(layout::int(7)), code: 0, started: Cell::new(0) }];
    let image = Image { frames: &FrameTable::default(), slots: &slots, statics: 0..0, names: &["main"], order: &[0] };
    let (before, mut config) = (pages(), Config::new(Io::captured("")));
    for _ in 0..RUNS {
        // SAFETY: the image has no code, and its one value is an `Int`.
        assert_eq!(unsafe { run(&image, &mut config) }, Outcome::Finished);
    }
    // The slack is for the threads of other tests, and their allocators.
    assert!(pages().saturating_sub(before) * PAGE < 1 << 30);
}

#[test]
fn captured_output_leaves_signals_alone() {
    let handlers = || [libc::SIGINT, libc::SIGTERM].map(|signal| signals::action(signal).sa_sigaction);
    let (before, mut io) = (handlers(), Io::captured(""));
    io.print("text").unwrap();
    assert_eq!(handlers(), before);
}
