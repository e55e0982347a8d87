//! Tasks that a worker gives back with an error: whether that counts against the run or the worker.

use slotfarm_proto::handshake::printable;
use slotfarm_proto::runs::{SUSPENDED, UNFIT};
use slotfarm_store::{StoreError, WorkerKey};

use super::Engine;
use super::vetting::first_run;
use crate::scheduler::{Batch, Claim, Event, MethodIndex, TaskId, WorkerId};

const CAUSE_LENGTH: usize = 400;

/// A worker's error, fit to be shown.
pub(super) fn cause_of(error: &str) -> String {
    let cause = error.strip_prefix(UNFIT).or(error.strip_prefix(SUSPENDED)).unwrap_or(error);
    printable(cause, CAUSE_LENGTH)
}

impl Engine {
    /// An empty error means that the task was cancelled.
    pub(super) fn take_back(
        &mut self,
        worker: WorkerId,
        task: TaskId,
        error: &str,
    ) -> Result<(), StoreError> {
        let Some(key) = self.members.get(&worker).map(|member| member.key) else { return Ok(()) };
        self.lose_version_task(worker, task, error)?;
        let mut failed = false;
        if let Claim::Open(batch) = self.scheduler.claim(worker, task) {
            if batch.is_repeat {
                self.vetting.health.lose_repeats(key, Some(first_run(&batch)));
            }
            failed = !error.is_empty() && self.counts_against_run(worker, key, &batch, error)?;
        }
        self.handle(Event::Returned { worker, task, failed })?;
        self.advance_inquiries()
    }

    fn counts_against_run(
        &mut self,
        worker: WorkerId,
        key: WorkerKey,
        batch: &Batch,
        error: &str,
    ) -> Result<bool, StoreError> {
        let cause = cause_of(error);
        let is_news = self.refusals.insert(batch.cell, cause.clone()).as_ref() != Some(&cause);
        if error.starts_with(SUSPENDED) {
            self.report_suspension(key, &cause)?;
            // A program that stops its own worker each time must come to an end too.
            return Ok(true);
        }
        let solver = self.scheduler.method_of(batch.cell);
        if let Some(call) = self.ledger.cell(batch.cell).call.clone() {
            // Where workers may still join, a run waits for one that is fit, as long as one can be.
            let is_the_workers = error.starts_with(UNFIT)
                && self.logs_workers
                && !call.has_changed_here(&mut self.vetting.own_files);
            if is_the_workers || self.has_other_worker(key, solver) {
                self.bar(key, solver, &cause)?;
                return Ok(!is_the_workers && self.vetting.health.is_proven(key, solver));
            }
        }
        if is_news {
            tracing::warn!("{} could not do a task: {cause}", self.members[&worker].name);
        }
        Ok(true)
    }

    fn has_other_worker(&self, key: WorkerKey, solver: MethodIndex) -> bool {
        let mut others = self.members.values().filter(|member| member.key != key);
        others.any(|other| {
            self.can_run(other, solver) && !self.vetting.bars.has_refused(other.key, solver)
        })
    }

    pub(super) fn bar(
        &mut self,
        key: WorkerKey,
        solver: MethodIndex,
        cause: &str,
    ) -> Result<(), StoreError> {
        if self.vetting.bars.raise(self.started.elapsed(), key, solver, cause) {
            let name = self.solver_name(solver);
            self.report_worker(
                key,
                &format!("cannot run {name}, and gets none of its runs for now: {cause}"),
            )?;
        }
        self.update_lacks(key)
    }

    pub(super) fn report_suspension(
        &mut self,
        key: WorkerKey,
        how: &str,
    ) -> Result<(), StoreError> {
        if self.vetting.suspended.insert(key) {
            let trouble = format!("stood still, and its interrupted runs are done again: {how}");
            self.report_worker(key, &trouble)?;
        }
        Ok(())
    }
}
