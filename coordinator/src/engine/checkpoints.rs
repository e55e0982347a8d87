//! Checkpoints between the workers and the store.

use slotfarm_proto::{FETCH_CHECKPOINT, MAX_CHECKPOINT_BYTES};
use slotfarm_store::{Checkpoint, StoreError};

use super::Engine;
use crate::ledger::id_of;
use crate::long_runs::Saved;
use crate::scheduler::{Batch, Claim, Event, TaskId, WorkerId};

impl Engine {
    /// The long run that a worker holds as a task, if it is still wanted.
    fn long_run(&self, worker: WorkerId, task: TaskId) -> Option<Batch> {
        match self.scheduler.claim(worker, task) {
            Claim::Open(batch) if self.ledger.can_resume(batch.cell) => Some(batch),
            _ => None,
        }
    }

    fn kept_checkpoint(&mut self, batch: &Batch) -> Result<Option<Checkpoint>, StoreError> {
        self.ledger.store.kept_checkpoint(id_of(batch.cell), batch.runs.start)
    }

    /// What a task carries as its checkpoint.
    pub(super) fn checkpoint_for_task(
        &mut self,
        worker: WorkerId,
        batch: &Batch,
    ) -> Result<Vec<u8>, StoreError> {
        if !self.ledger.can_resume(batch.cell) {
            return Ok(Vec::new());
        }
        let kept = self.kept_checkpoint(batch)?;
        let fits = kept.as_ref().is_none_or(|kept| kept.state.len() <= MAX_CHECKPOINT_BYTES);
        self.long_runs.begin(batch, worker, kept.as_ref(), fits);
        Ok(if fits { state_of(kept) } else { FETCH_CHECKPOINT.to_vec() })
    }

    /// The checkpoint that did not fit its task.
    pub(super) fn hand_over_checkpoint(
        &mut self,
        instance: &str,
        task: TaskId,
    ) -> Result<Vec<u8>, StoreError> {
        let Some(worker) = self.connection_of(instance) else { return Ok(Vec::new()) };
        let Some(batch) = self.long_run(worker, task) else { return Ok(Vec::new()) };
        let kept = self.kept_checkpoint(&batch)?;
        self.long_runs.begin(&batch, worker, kept.as_ref(), true);
        Ok(state_of(kept))
    }

    pub(super) fn keep_checkpoint(
        &mut self,
        worker: WorkerId,
        task: TaskId,
        saved: Saved,
    ) -> Result<(), StoreError> {
        let (Some(batch), Some(member)) = (self.long_run(worker, task), self.members.get(&worker))
        else {
            return Ok(());
        };
        let budget = self.ledger.cell(batch.cell).cell.method.moves();
        let Some((checkpoint, forecast)) = self.long_runs.offer(&batch, worker, saved, budget)
        else {
            return Ok(());
        };
        let cell = id_of(batch.cell);
        self.ledger.store.keep_checkpoint(cell, batch.runs.start, checkpoint, member.key)?;
        self.handle(Event::Advanced { task, forecast })
    }
}

fn state_of(kept: Option<Checkpoint>) -> Vec<u8> {
    kept.map(|kept| kept.state).unwrap_or_default()
}
