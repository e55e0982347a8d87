//! Noticing that a thread was suspended.

use std::time::{Duration, Instant};

use super::linux::{thread_cpu_time, thread_waiting_time};

/// Looks that come closer together than this are passed over, so that looking costs nothing.
const LOOK_EVERY: Duration = Duration::from_millis(20);
/// A cgroup's quota and a hypervisor hold a thread up for less than this at a time.
const SHORTEST_SUSPENSION: Duration = Duration::from_millis(250);
/// A run that lost less than one part in this many of its time still had a fair chance.
const TOLERANCE: u32 = 50;

/// Watches the thread that made it, which must not sleep for long between two calls of
/// [`Self::look`]. Time in which it neither ran nor waited for a processor is then a suspension,
/// be it by a signal, a cgroup's freezer or a hypervisor.
#[derive(Debug)]
pub struct Stopwatch {
    started: Instant,
    cpu_at_start: Option<Duration>,
    looked: Instant,
    /// The time that the thread had run or waited at the last look.
    accounted: Option<Duration>,
    suspended: Duration,
}

fn accounted() -> Option<Duration> {
    Some(thread_cpu_time()? + thread_waiting_time())
}

impl Stopwatch {
    /// Starts it.
    pub fn start() -> Self {
        let now = Instant::now();
        Self {
            started: now,
            cpu_at_start: thread_cpu_time(),
            looked: now,
            accounted: accounted(),
            suspended: Duration::ZERO,
        }
    }

    /// Notes any suspension since the last call.
    pub fn look(&mut self) {
        let passed = self.looked.elapsed();
        if passed < LOOK_EVERY {
            return;
        }
        self.looked += passed;
        let before = std::mem::replace(&mut self.accounted, accounted());
        let Some((now, before)) = self.accounted.zip(before) else { return };
        let lost = passed.saturating_sub(now.saturating_sub(before));
        if lost >= SHORTEST_SUSPENSION {
            self.suspended += lost;
        }
    }

    /// The time for which it was suspended, where that spoils a run of this length.
    pub fn suspension_in(&self, length: Duration) -> Option<Duration> {
        (self.suspended > length / TOLERANCE).then_some(self.suspended)
    }

    /// The time by the clock.
    pub fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    /// The thread's processor time, where the system tells it.
    pub fn cpu_time(&self) -> Option<Duration> {
        Some(thread_cpu_time()?.saturating_sub(self.cpu_at_start?))
    }
}
