//! What a run is given: its arguments, limits and streams.

use std::path::Path;
use std::sync::LazyLock;

use crate::Io;

/// Room for 10 million frames of 26 values.
const DEFAULT_STACK_VALUES: usize = 1 << 28;

/// Assumed where the system does not say how much memory it has.
const FALLBACK_MEMORY: usize = 4 << 30;

pub struct Config {
    pub args: Vec<String>,
    /// In bytes, as is `max_stack`.
    pub max_heap: Option<usize>,
    pub max_stack: Option<usize>,
    /// Collect as often as possible, to expose a missing root.
    pub gc_stress: bool,
    pub io: Io,
}

impl Config {
    /// No arguments, and the default limits.
    pub fn new(io: Io) -> Config {
        Config { args: Vec::new(), max_heap: None, max_stack: None, gc_stress: false, io }
    }

    /// By default half of the memory, so that a full heap and a full stack together still leave some.
    pub fn heap_limit(&self) -> usize {
        self.max_heap.unwrap_or_else(|| *MEMORY / 2)
    }

    /// The stack limit for an engine whose values take this many bytes each. Only the default depends on that.
    pub fn stack_limit(&self, value_size: usize) -> usize {
        self.max_stack.unwrap_or_else(|| DEFAULT_STACK_VALUES.saturating_mul(value_size).min(*MEMORY / 4))
    }
}

/// The memory that this process may use.
pub(crate) static MEMORY: LazyLock<usize> = LazyLock::new(|| {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = group_limit(&groups, Path::new("/sys/fs/cgroup"));
    system_limit().unwrap_or(FALLBACK_MEMORY).min(group.unwrap_or(usize::MAX))
});

/// The lowest memory limit on the listed control groups and their ancestors, in either version of the interface.
fn group_limit(groups: &str, root: &Path) -> Option<usize> {
    let limit = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (folder, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let read = |group| std::fs::read_to_string(folder.join(group).join(file)).ok()?.trim().parse::<usize>().ok();
        Path::new(group).ancestors().filter_map(read).min()
    };
    groups.lines().filter_map(limit).min()
}

/// Physical memory, or the limit on address space if that is lower.
#[cfg(unix)]
#[allow(unsafe_code)]
fn system_limit() -> Option<usize> {
    // SAFETY: `sysconf` takes no pointers, and reports an unknown name by returning -1.
    let (pages, page_size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    let physical = usize::try_from(pages).ok()?.saturating_mul(usize::try_from(page_size).ok()?);
    let mut address_space = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the pointer is to a live `rlimit`, which a failed call leaves as it is.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut address_space) };
    Some(physical.min(usize::try_from(address_space.rlim_cur).unwrap_or(usize::MAX)))
}

#[cfg(not(unix))]
fn system_limit() -> Option<usize> {
    None
}
