//! A standing farm's queue: sweeps that are submitted, cancelled and finished.

use std::sync::Arc;

use slotfarm_experiment::{Workload, bundle};
use slotfarm_formats::FileError;
use slotfarm_proto::wire;
use slotfarm_store::{Chosen, FORGOTTEN, Queued, RETRIED, StoreError, SweepState};
use tokio::sync::oneshot;

use super::{Engine, Troubles};
use crate::Progress;
use crate::scheduler::{CellIndex, SweepIndex};

pub(crate) struct Submission {
    pub workload: Arc<Workload>,
    pub bundle: Vec<u8>,
    pub priority: i32,
    pub retry_failed: bool,
}

impl Submission {
    /// That of a sweep which was read here, as if it had been sent.
    pub fn of(workload: &Workload, retry_failed: bool) -> Result<Self, FileError> {
        let bundle = bundle::pack(workload)?;
        let unpacked = bundle::unpack(&bundle);
        let unpacked = unpacked.map_err(|cause| FileError::new(&workload.sweep.path, cause))?;
        Ok(Self { workload: Arc::new(unpacked), bundle, priority: 0, retry_failed })
    }
}

/// `None` answers for a sweep that is not running.
pub(crate) enum Request {
    Submit(Submission, oneshot::Sender<wire::Submitted>),
    Cancel(String, oneshot::Sender<Option<wire::SweepProgress>>),
    Watch(String, oneshot::Sender<Option<wire::SweepProgress>>),
    Forget(Chosen, oneshot::Sender<u64>),
}

impl Engine {
    /// A change is answered only once it is durable.
    pub(super) fn answer(&mut self, request: Request) -> Result<(), StoreError> {
        match request {
            Request::Submit(submission, reply) => {
                reply.send(self.submit(submission)?).ok();
            }
            Request::Watch(name, reply) => {
                reply.send(self.running(&name).map(|sweep| self.told_progress(sweep))).ok();
            }
            Request::Cancel(name, reply) => {
                let sweep = self.running(&name);
                let progress = sweep.map(|sweep| self.told_progress(sweep));
                sweep.map_or(Ok(()), |sweep| self.end(sweep, SweepState::Cancelled, &[]))?;
                reply.send(progress).ok();
            }
            Request::Forget(chosen, reply) => {
                let removed = self.forget(&chosen, FORGOTTEN)?;
                self.ledger.store.flush()?;
                tracing::info!("{removed} {FORGOTTEN}");
                reply.send(removed).ok();
            }
        }
        Ok(())
    }

    pub(super) fn running(&self, name: &str) -> Option<SweepIndex> {
        self.sweeps.iter().find(|(_, sweep)| sweep.name() == name).map(|(&index, _)| index)
    }

    fn told_progress(&self, sweep: SweepIndex) -> wire::SweepProgress {
        let Progress { done, total, rate, left, workers } = self.progress_of(sweep);
        let (seconds_left, workers) = (left.map(|it| it.as_secs_f64()), workers as u32);
        wire::SweepProgress { done, total, runs_per_second: rate, seconds_left, workers }
    }

    fn forget(&mut self, chosen: &Chosen, what: &str) -> Result<u64, StoreError> {
        let removed = self.ledger.forget(chosen, what)?;
        self.undo_decisions(chosen)?;
        Ok(removed)
    }

    pub fn submit(&mut self, submission: Submission) -> Result<wire::Submitted, StoreError> {
        let Submission { workload, bundle, priority, retry_failed } = submission;
        let (name, mut retried) = (&workload.sweep.name, 0);
        if retry_failed {
            let failed = self.ledger.store.failed_runs(&workload)?;
            retried = self.forget(&failed, RETRIED)?;
        }
        // The new one comes first, so that the runs which both want go on undisturbed.
        let replaced = self.running(name);
        let ids = self.ledger.register(&workload)?;
        let sweep = self.start_sweep(&workload, ids, priority)?;
        replaced.map_or(Ok(()), |old| self.withdraw(old))?;
        self.ledger.store.enqueue(name, priority, &bundle)?;
        self.ledger.store.flush()?;
        let progress = self.told_progress(sweep);
        let warnings = self.why_cells_wait(&self.sweeps[&sweep]);
        warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        let has_replaced = replaced.is_some();
        Ok(wire::Submitted { progress: Some(progress), warnings, has_replaced, retried })
    }

    pub(super) fn resume_queue(&mut self) -> Result<(), StoreError> {
        for Queued { name, priority, bundle, .. } in self.ledger.store.open_queue()? {
            match bundle::unpack(&bundle).map(Arc::new) {
                Ok(workload) => match self.ledger.store.resume_sweep(&workload)? {
                    Some(ids) => {
                        self.start_sweep(&workload, ids, priority)?;
                    }
                    None => {
                        self.submit(Submission {
                            workload,
                            bundle,
                            priority,
                            retry_failed: false,
                        })?;
                    }
                },
                Err(cause) => {
                    let fault = format!("the sweep {name} must be submitted again: {cause}");
                    self.report_incident(&fault)?;
                    self.ledger.store.dequeue(&name, SweepState::Failed, &[fault])?;
                }
            }
        }
        Ok(())
    }

    /// Ends the sweeps that are done, and lets go of what only they needed.
    pub(super) fn tend_queue(&mut self) -> Result<(), StoreError> {
        let queued = self.sweeps.keys().copied().filter(|_| self.stays);
        for sweep in Vec::from_iter(queued.filter(|&sweep| self.has_ended(sweep))) {
            self.sum_up_failures(sweep)?;
            let faults = self.faults_of(sweep, true)?;
            let state = if faults.is_empty() { SweepState::Finished } else { SweepState::Failed };
            self.end(sweep, state, &faults)?;
        }
        if self.has_leftovers {
            let (dropped, lingers) = self.scheduler.drop_unused_cells();
            self.has_leftovers = lingers;
            self.ledger.drop_books(&dropped);
            self.long_runs.forget_cells(&dropped);
            let is_dropped = |cell: CellIndex| dropped.binary_search(&cell).is_ok();
            self.refusals.retain(|&cell, _| !is_dropped(cell));
            self.vetting.health.forget(|cell, _| is_dropped(cell));
            for member in self.members.values_mut() {
                member.unvouched.retain(|held| !is_dropped(held.batch.cell));
            }
            self.shelf.keep_only(&self.ledger.cells().map(|wanted| wanted.cell.problem).collect());
        }
        Ok(())
    }

    fn end(
        &mut self,
        sweep: SweepIndex,
        state: SweepState,
        faults: &[String],
    ) -> Result<(), StoreError> {
        let (name, counts) = (self.sweeps[&sweep].name(), self.ledger.counts(sweep));
        self.ledger.store.dequeue(name, state, faults)?;
        self.ledger.store.flush()?;
        let (state, done, total) = (state.name(), counts.done, counts.total);
        tracing::info!("sweep {name}: {state}, {done} of {total} runs");
        self.withdraw(sweep)
    }

    fn withdraw(&mut self, sweep: SweepIndex) -> Result<(), StoreError> {
        self.sweeps.remove(&sweep);
        self.ledger.close(sweep);
        self.has_leftovers = true;
        if self.sweeps.is_empty() {
            self.troubles = Troubles::default();
        }
        self.offer()
    }
}
