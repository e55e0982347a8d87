//! Items of earlier releases that newer ones have replaced.

#![allow(deprecated, reason = "they take other such items")]

use slotfarm_experiment::Plan;
use slotfarm_experiment::runs::Shard;

use crate::{CellId, Checkpoint, StoreError, WorkerKey, Writer};

impl Writer {
    /// Makes a plan the current sweep, and gives the row of each of its cells.
    #[deprecated(note = "use `begin`, which is for every model")]
    pub fn start(
        &mut self,
        plan: &Plan,
        shard: Option<Shard>,
        build: &str,
    ) -> Result<Vec<CellId>, StoreError> {
        self.begin(&plan.clone().into(), shard, build)
    }

    /// Keeps the latest state of a run.
    #[deprecated(note = "use `keep_checkpoint`, which also keeps the run's effort and time")]
    pub fn save_checkpoint(
        &mut self,
        cell: CellId,
        run: u64,
        state: Vec<u8>,
        worker: WorkerKey,
    ) -> Result<(), StoreError> {
        self.keep_checkpoint(cell, run, Checkpoint::new(state, None, 0), worker)
    }

    /// The latest state of a run.
    #[deprecated(note = "use `kept_checkpoint`")]
    pub fn checkpoint(&mut self, cell: CellId, run: u64) -> Result<Option<Vec<u8>>, StoreError> {
        Ok(self.kept_checkpoint(cell, run)?.map(|checkpoint| checkpoint.state))
    }
}
