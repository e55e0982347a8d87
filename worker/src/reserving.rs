//! A worker's threads, cores and memory, and the share of them that each task has to itself.

use std::sync::{Condvar, Mutex, MutexGuard, Once, PoisonError};

use slotfarm_external::Demand;
use slotfarm_external::machine::{Machine, Pinned};

/// An amount of each resource.
#[derive(Clone, Copy)]
struct Share {
    threads: u32,
    cores: u32,
    memory: u64,
}

struct Waiting {
    free: Share,
    /// Tasks are served in the order of their tickets, so that a large one is not passed for ever.
    next_ticket: u64,
    now_serving: u64,
}

pub(crate) struct Resources {
    all: Share,
    waiting: Mutex<Waiting>,
    changed: Condvar,
    warned_of_threads: Once,
    warned_of_memory: Once,
}

/// What a task holds until this is dropped.
pub(crate) struct Reservation<'a> {
    resources: &'a Resources,
    share: Share,
    pub pinned: Pinned,
}

impl Resources {
    pub fn new(machine: &Machine, threads: usize) -> Self {
        let all =
            Share { threads: threads as u32, cores: machine.cores, memory: machine.memory_bytes };
        Self {
            all,
            waiting: Mutex::new(Waiting { free: all, next_ticket: 0, now_serving: 0 }),
            changed: Condvar::new(),
            warned_of_threads: Once::new(),
            warned_of_memory: Once::new(),
        }
    }

    pub fn cores(&self) -> u32 {
        self.all.cores
    }

    fn locked(&self) -> MutexGuard<'_, Waiting> {
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits until a task's share is free. One without a time limit needs only its thread.
    pub fn reserve(&self, demand: Option<Demand>) -> Reservation<'_> {
        let share = match demand {
            Some(demand) => self.share_of(demand),
            None => Share { threads: 1, cores: 0, memory: 0 },
        };
        let mut waiting = self.locked();
        let ticket = waiting.next_ticket;
        waiting.next_ticket += 1;
        let must_wait = |Waiting { free, now_serving, .. }: &mut Waiting| {
            *now_serving != ticket
                || free.threads < share.threads
                || free.cores < share.cores
                || free.memory < share.memory
        };
        waiting =
            self.changed.wait_while(waiting, must_wait).unwrap_or_else(PoisonError::into_inner);
        waiting.now_serving += 1;
        waiting.free.threads -= share.threads;
        waiting.free.cores -= share.cores;
        waiting.free.memory -= share.memory;
        drop(waiting);
        self.changed.notify_all();
        let pinned = match share.cores {
            0 => Pinned::default(),
            cores => Pinned::choose(cores as usize),
        };
        Reservation { resources: self, share, pinned }
    }

    fn share_of(&self, demand: Demand) -> Share {
        let Share { threads, cores, memory } = self.all;
        if threads > cores {
            self.warned_of_threads.call_once(|| {
                tracing::warn!(
                    "the {threads} threads outnumber the cores ({cores}); each run with a time \
                     limit waits for a core of its own"
                );
            });
        }
        if demand.memory > memory && memory > 0 {
            self.warned_of_memory.call_once(|| {
                tracing::warn!(
                    "a solver's `memory` of {} MiB is more than the {} MiB here; each of its runs \
                     has the machine to itself, and may still run out",
                    demand.memory >> 20,
                    memory >> 20
                );
            });
        }
        let own_cores = demand.cores.clamp(1, cores);
        Share {
            threads: own_cores.min(threads),
            cores: own_cores,
            memory: demand.memory.min(memory),
        }
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        // The next task must find the processors free.
        self.pinned = Pinned::default();
        let mut waiting = self.resources.locked();
        waiting.free.threads += self.share.threads;
        waiting.free.cores += self.share.cores;
        waiting.free.memory += self.share.memory;
        drop(waiting);
        self.resources.changed.notify_all();
    }
}
