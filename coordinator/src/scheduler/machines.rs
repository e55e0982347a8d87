//! Timed runs and the machines that they go to: how much of a worker each takes, and dealing them so
//! that every method gets the same mix of machines.

use std::collections::BTreeMap;

use slotfarm_external::Demand;

use super::{CellIndex, WorkerId};

/// What the scheduler knows of a cell whose runs have a time limit.
#[derive(Clone, Copy, Debug)]
pub struct Timed {
    pub demand: Demand,
    /// The same for all cells of one problem and slot count, which are compared with each other.
    pub problem: u64,
    /// The same for all cells of one method with its parameters.
    pub setting: u64,
    /// The runs that its sweep wants in all.
    pub runs: u64,
}

/// What the scheduler knows of a worker's machine. A size of 0 is not known.
#[derive(Clone, Copy, Debug, Default)]
pub struct Host {
    /// The same for all workers of one CPU model.
    pub class: u64,
    pub cores: u32,
    pub memory: u64,
}

impl Host {
    /// How many of a worker's threads a run keeps from other work.
    pub(super) fn threads_for(self, demand: Demand, threads: usize) -> usize {
        let share = |part: u64, whole: u64| {
            (u128::from(part) * threads as u128).checked_div(whole.into()).unwrap_or(0)
        };
        let by_cores = share(demand.cores.into(), self.cores.into());
        let by_memory = share(demand.memory, self.memory);
        by_cores.max(by_memory).max(demand.cores.into()).clamp(1, threads as u128) as usize
    }
}

/// A worker, or all workers of a class.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Worker(WorkerId),
    Class(u64),
}

/// How many timed runs have been dealt where.
#[derive(Default)]
pub(super) struct Mix {
    of_cells: BTreeMap<(CellIndex, Place), u64>,
    of_settings: BTreeMap<(u64, Place), u64>,
}

impl Mix {
    /// The cell whose key is least has had too little of a worker and its class. Where cells have
    /// few runs each, the counts over all problems decide.
    pub fn key(&self, cell: CellIndex, timed: Timed, worker: WorkerId, host: Host) -> [u64; 4] {
        let share = |place: Place| {
            let dealt = self.of_cells.get(&(cell, place)).copied().unwrap_or(0);
            (dealt << 32) / timed.runs.max(1)
        };
        let count = |place: Place| self.of_settings.get(&(timed.setting, place)).copied();
        let worker = Place::Worker(worker);
        let class = Place::Class(host.class);
        [share(worker), share(class), count(class).unwrap_or(0), count(worker).unwrap_or(0)]
    }

    pub fn count(&mut self, cell: CellIndex, timed: Timed, worker: WorkerId, host: Host) {
        for place in [Place::Worker(worker), Place::Class(host.class)] {
            // A cell's only run has no other to be balanced with.
            if timed.runs > 1 {
                *self.of_cells.entry((cell, place)).or_default() += 1;
            }
            *self.of_settings.entry((timed.setting, place)).or_default() += 1;
        }
    }

    /// The cells must be sorted.
    pub fn forget(&mut self, cells: &[CellIndex]) {
        self.of_cells.retain(|(cell, _), _| cells.binary_search(cell).is_err());
    }
}
