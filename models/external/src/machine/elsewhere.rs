//! Other systems than Linux tell little, and pin nothing.

use std::time::Duration;

pub(super) fn cpu_model() -> Option<String> {
    None
}

pub(super) fn system() -> String {
    std::env::consts::OS.to_owned()
}

pub(super) fn memory_bytes() -> Option<u64> {
    None
}

pub(super) fn thread_cpu_time() -> Option<Duration> {
    None
}

pub(super) fn thread_waiting_time() -> Duration {
    Duration::ZERO
}

/// No processors.
#[derive(Debug, Default)]
pub struct Pinned {}

impl Pinned {
    /// Chooses none.
    pub fn choose(_: usize) -> Self {
        Self {}
    }

    /// Empty.
    pub fn cpus(&self) -> &[usize] {
        &[]
    }

    /// Just does the work.
    pub fn confine<T>(&self, work: impl FnOnce() -> T) -> T {
        work()
    }
}
