//! Items of earlier releases that newer ones have replaced.

use std::collections::BTreeSet;
use std::ops::Range;

use slotfarm_experiment::{Cell, ProblemDigest};
use slotfarm_solver::Problem;

use crate::handshake::{admit, check_revisions};
use crate::packed;
use crate::wire::{Hello, Task};

/// Names the first way in which a worker differs from the coordinator.
#[deprecated(note = "use `admit`, and `check_revisions` for the methods that a cell needs")]
pub fn compare(coordinator: &Hello, worker: &Hello) -> Result<(), String> {
    let names: BTreeSet<&String> =
        coordinator.revisions.keys().chain(worker.revisions.keys()).collect();
    admit(coordinator, worker)?;
    check_revisions(coordinator, worker, names.into_iter().map(String::as_str))
}

/// Packs all but the exam codes.
#[deprecated(note = "use `to_bytes`, which is for every model")]
pub fn pack(problem: &Problem) -> Vec<u8> {
    packed::to_bytes(problem)
}

/// Unpacks a timetabling problem and checks that it is the one asked for.
#[deprecated(note = "use `from_bytes`, which is for every model")]
pub fn unpack(bytes: &[u8], digest: ProblemDigest) -> Result<Problem, String> {
    Problem::take(packed::from_bytes(bytes, digest)?).ok_or_else(|| OTHER_MODEL.to_owned())
}

const OTHER_MODEL: &str = "it is not of the model `proximity`";

impl Task {
    /// A task for some runs of a cell.
    #[deprecated(note = "use `of`, which is for every model")]
    pub fn new(id: u64, cell: &Cell, runs: Range<u64>, checkpoint: Vec<u8>) -> Self {
        Self::of(id, &cell.spec(), runs, checkpoint)
    }

    /// The cell and the runs, or what is wrong with the task.
    #[deprecated(note = "use `work`, which is for every model")]
    pub fn read(&self) -> Result<(Cell, Range<u64>), String> {
        let (cell, runs) = self.work()?;
        slotfarm_solver::SlotCount::new(self.slots.into()).map_err(|error| error.to_string())?;
        Ok((cell.of_proximity().ok_or(OTHER_MODEL)?, runs))
    }
}
