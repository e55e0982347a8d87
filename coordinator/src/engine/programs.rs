//! What the engine does for the runs of users' programs.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use slotfarm_experiment::BatchResult;
use slotfarm_experiment::programs::{Log, ProgramRun, Reason};
use slotfarm_proto::handshake::printable;
use slotfarm_store::StoreError;

use super::Engine;
use crate::ledger::id_of;
use crate::scheduler::{Batch, Claim, Event, TaskId, WorkerId};

/// A run whose solution has been read and scored.
pub(crate) struct Judged {
    pub instance: String,
    pub task: TaskId,
    pub result: BatchResult,
    pub log: Log,
}

/// A run is late past a tenth more than its time, and this.
const SLACK: Duration = Duration::from_millis(100);

/// What has gone wrong with each solver since no sweep was last running.
#[derive(Default)]
pub(super) struct Troubles {
    failures: BTreeMap<String, BTreeMap<Reason, u64>>,
    late: BTreeSet<String>,
}

impl Troubles {
    pub fn sum_up(&self) {
        for (solver, reasons) in &self.failures {
            let counts = reasons.iter().map(|(reason, runs)| format!("{runs} {reason}"));
            tracing::warn!("failed runs of {solver}: {}", Vec::from_iter(counts).join(", "));
        }
    }
}

impl Engine {
    fn held_by(&self, instance: &str, task: TaskId) -> Option<(WorkerId, Batch)> {
        let worker = self.connection_of(instance)?;
        let Claim::Open(batch) = self.scheduler.claim(worker, task) else { return None };
        Some((worker, batch))
    }

    pub(super) fn program_run(&self, instance: &str, task: TaskId) -> Option<ProgramRun> {
        let (_, batch) = self.held_by(instance, task)?;
        self.ledger.program_run(batch.cell, batch.runs.start)
    }

    pub(super) fn take_judged(
        &mut self,
        Judged { instance, task, result, log }: Judged,
    ) -> Result<(), StoreError> {
        let Some((worker, batch)) = self.held_by(&instance, task) else { return Ok(()) };
        let Some(key) = self.keep(worker, &batch, &result)? else { return Ok(()) };
        self.ledger.store.add_log(id_of(batch.cell), batch.runs.start, &log, key)?;
        self.note_trouble(&batch, &log, result.busy)?;
        self.handle(Event::Completed { worker, task, busy: result.busy })?;
        self.advance_races(batch.cell)
    }

    /// The first of each kind shows early that something is wrong.
    fn note_trouble(&mut self, batch: &Batch, log: &Log, took: Duration) -> Result<(), StoreError> {
        let Some(call) = self.ledger.cell(batch.cell).call.clone() else { return Ok(()) };
        let (solver, limit) = (call.program.name.clone(), call.limits.wall);
        let run = || format!("run {} of {}", batch.runs.start, self.ledger.describe(batch.cell));
        if let Some(reason) = log.reason {
            let count =
                self.troubles.failures.entry(solver).or_default().entry(reason).or_default();
            *count += 1;
            if *count == 1 {
                let (run, remark) = (run(), printable(&log.remark, 300));
                tracing::warn!("{run} failed, {reason}: {remark}. `slotfarm logs` has its output");
            }
        } else if took > limit + limit / 10 + SLACK && self.troubles.late.insert(solver) {
            let message = format!(
                "{} took {:.2} s of its {} s, and its solution counts. For equal times, have it end \
                 at SIGTERM, or lower `grace`",
                run(),
                took.as_secs_f64(),
                limit.as_secs_f64()
            );
            tracing::warn!("{message}");
            self.ledger.store.add_incident(&message)?;
        }
        Ok(())
    }
}
