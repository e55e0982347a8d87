//! What the engine does for the runs of users' programs.

use slotfarm_experiment::BatchResult;
use slotfarm_experiment::programs::{Log, ProgramRun};
use slotfarm_proto::handshake::printable;
use slotfarm_store::StoreError;

use super::Engine;
use crate::scheduler::{Batch, Claim, Event, TaskId, WorkerId};

/// A run whose solution has been read and scored.
pub(crate) struct Judged {
    pub instance: String,
    pub task: TaskId,
    pub result: BatchResult,
    pub log: Log,
}

impl Engine {
    fn held_by(&self, instance: &str, task: TaskId) -> Option<(WorkerId, Batch)> {
        let worker = self.connection_of(instance)?;
        let Claim::Open(batch) = self.scheduler.claim(worker, task) else { return None };
        Some((worker, batch))
    }

    pub(super) fn program_run(&self, instance: &str, task: TaskId) -> Option<ProgramRun> {
        let (_, batch) = self.held_by(instance, task)?;
        ProgramRun::of(&self.ledger.workload, batch.cell.0, batch.runs.start)
    }

    pub(super) fn take_judged(
        &mut self,
        Judged { instance, task, result, log }: Judged,
    ) -> Result<(), StoreError> {
        let Some((worker, batch)) = self.held_by(&instance, task) else { return Ok(()) };
        let Some(key) = self.keep(worker, &batch, &result)? else { return Ok(()) };
        self.ledger.store.add_log(self.ledger.id(batch.cell), batch.runs.start, &log, key)?;
        let solver =
            self.ledger.cell(batch.cell).call.as_ref().map(|call| call.program.name.clone());
        // One of each kind shows early that something is wrong.
        if let Some((solver, reason)) = solver.zip(log.reason)
            && self.failures_told.insert((solver, reason))
        {
            let (run, cell) = (batch.runs.start, self.ledger.describe(batch.cell));
            let remark = printable(&log.remark, 300);
            tracing::warn!(
                "run {run} of {cell} failed, {reason}: {remark}. `slotfarm logs` has its output"
            );
        }
        self.handle(Event::Completed { worker, task, busy: result.busy })?;
        self.advance_race(batch.cell)
    }
}
