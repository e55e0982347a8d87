//! What a run's processes have used, from looks at them and from their ends.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::tree::{Process, Tree};

/// A run of which a part stood still for less than this was not held up.
const SHORTEST_SUSPENSION: Duration = Duration::from_millis(250);

pub(super) struct Usage {
    tree: Tree,
    looked: Instant,
    cores: usize,
    memory_limit: u64,
    /// Of the processes that the warden has waited for.
    cpu_of_ended: Duration,
    /// Each living process's own time at the last look, by its id and its start.
    own_cpu: BTreeMap<(i32, u64), Duration>,
    /// The same, summed over the processes that have gone since. Where a program ignores SIGCHLD,
    /// the kernel keeps no other trace of its children's time.
    own_cpu_of_gone: Duration,
    /// The most that any way of counting has shown.
    cpu: Duration,
    /// The processor time that it would have had on idle cores.
    wanted_cpu: Duration,
    /// The time in which a process was suspended, and none was ready to run.
    stood_still: Duration,
    pub peak_bytes: u64,
    /// Whether it could turn a SIGTERM into an ordinary end: by a handler, or by a wrapper that
    /// outlives the process which got the signal.
    pub can_hide_a_signal: bool,
}

/// How a run stands at one look.
pub(super) struct Look {
    pub processes: usize,
    pub memory: u64,
}

impl Usage {
    pub fn new(cores: usize, memory_limit: u64) -> Self {
        Self {
            tree: Tree::default(),
            looked: Instant::now(),
            cores,
            memory_limit,
            cpu_of_ended: Duration::ZERO,
            own_cpu: BTreeMap::new(),
            own_cpu_of_gone: Duration::ZERO,
            cpu: Duration::ZERO,
            wanted_cpu: Duration::ZERO,
            stood_still: Duration::ZERO,
            peak_bytes: 0,
            can_hide_a_signal: false,
        }
    }

    pub fn add_ended(&mut self, cpu: Duration, peak_bytes: u64) {
        self.cpu_of_ended += cpu;
        self.cpu = self.cpu.max(self.cpu_of_ended);
        self.peak_bytes = self.peak_bytes.max(peak_bytes);
    }

    pub fn cpu(&self) -> Duration {
        self.cpu
    }

    /// The processor time for which it was ready, and that went to others.
    pub fn starved(&self) -> Duration {
        self.wanted_cpu.saturating_sub(self.cpu)
    }

    pub fn was_partly_suspended(&self) -> bool {
        self.stood_still >= SHORTEST_SUSPENSION
    }

    pub fn look(&mut self) -> Look {
        let members = self.tree.members();
        self.count_cpu(&members);
        self.count_readiness(&members);
        self.can_hide_a_signal |=
            members.len() > 1 || members.iter().any(|process| process.catches_termination);
        let memory = self.memory_of(&members);
        self.peak_bytes = self.peak_bytes.max(memory);
        Look { processes: members.len(), memory }
    }

    fn count_cpu(&mut self, members: &[Process]) {
        let living = members.iter().map(|process| ((process.id, process.started), process.own_cpu));
        let before = std::mem::replace(&mut self.own_cpu, living.collect());
        for (process, cpu) in before {
            if self.own_cpu.contains_key(&process) {
                continue;
            }
            // A look can miss a process whose parent has just ended.
            if Process::read(process.0).is_some_and(|now| now.started == process.1) {
                self.own_cpu.insert(process, cpu);
            } else {
                self.own_cpu_of_gone += cpu;
            }
        }
        let own: Duration = self.own_cpu.values().sum();
        let of_children: Duration = members.iter().map(|process| process.cpu_of_children).sum();
        let of_gone = self.own_cpu_of_gone.max(self.cpu_of_ended + of_children);
        self.cpu = self.cpu.max(own + of_gone);
    }

    fn count_readiness(&mut self, members: &[Process]) {
        let passed = std::mem::replace(&mut self.looked, Instant::now()).elapsed();
        let mut ready = 0;
        for process in members {
            ready += process.ready_threads(self.cores - ready);
        }
        self.wanted_cpu += passed * ready as u32;
        if ready == 0 && members.iter().any(Process::is_suspended) {
            self.stood_still += passed;
        }
    }

    fn memory_of(&mut self, members: &[Process]) -> u64 {
        let resident: u64 = members.iter().map(|process| process.resident_bytes).sum();
        let highest = self.peak_bytes.min(self.memory_limit);
        if members.len() <= 1 || resident <= highest {
            return resident;
        }
        // Forked processes share most of their pages. One that ends while they are added up leaves
        // its share to the others, so a new peak must show twice.
        match shared_memory_of(members) {
            memory if memory > highest => memory.min(shared_memory_of(&self.tree.members())),
            memory => memory,
        }
    }
}

fn shared_memory_of(members: &[Process]) -> u64 {
    let owners = members.iter().filter(|process| !process.borrows_memory_among(members));
    owners.map(Process::share_of_memory).sum()
}
