//! Keeping solvers from the workers that fail them, and doing those workers' runs again.

use std::collections::BTreeSet;

use slotfarm_experiment::programs::{Log, Reason, mentions_machine_fault};
use slotfarm_external::LocalFiles;
use slotfarm_store::{Chosen, StoreError, WorkerKey};

use super::Engine;
use crate::health::{Action, Bars, Blame, Failure, Health, Run};
use crate::ledger::id_of;
use crate::members::Member;
use crate::scheduler::{Batch, Event, MethodIndex, SweepIndex, WorkerId};

/// What is known against workers.
#[derive(Default)]
pub(super) struct Vetting {
    pub health: Health<WorkerKey>,
    pub bars: Bars,
    /// The workers whose suspension has been reported.
    pub suspended: BTreeSet<WorkerKey>,
    /// The files of this machine that solvers use in place.
    pub own_files: LocalFiles,
}

pub(super) fn first_run(batch: &Batch) -> Run {
    Run { cell: batch.cell, number: batch.runs.start }
}

impl Engine {
    /// The methods that a worker cannot be given now.
    pub(super) fn lacks_of(&self, member: &Member) -> BTreeSet<MethodIndex> {
        let mut lacks = self.ledger.methods.lacked_by(&self.own, member.offered()).methods;
        lacks.extend(self.vetting.bars.solvers_barred_to(member.key));
        lacks.extend(self.vetting.health.blamed_for(member.key));
        lacks
    }

    /// Whether a worker can be given a solver now.
    pub(super) fn can_run(&self, member: &Member, solver: MethodIndex) -> bool {
        let needs = self.ledger.methods.solver(solver);
        needs.is_some_and(|needs| needs.obstacle(member.offered()).is_none())
            && !self.vetting.health.is_blamed(member.key, solver)
            && !self.vetting.bars.solvers_barred_to(member.key).any(|barred| barred == solver)
    }

    fn connection_with(&self, key: WorkerKey) -> Option<WorkerId> {
        self.members.iter().find(|(_, member)| member.key == key).map(|(&worker, _)| worker)
    }

    pub(super) fn update_lacks(&mut self, key: WorkerKey) -> Result<(), StoreError> {
        let Some(worker) = self.connection_with(key) else { return Ok(()) };
        self.handle(Event::Lacks { worker, lacks: self.lacks_of(&self.members[&worker]) })
    }

    pub(super) fn solver_name(&self, solver: MethodIndex) -> String {
        self.ledger.methods.solver(solver).map(|solver| solver.name.clone()).unwrap_or_default()
    }

    /// Names a worker in the log, and for `status`, the page and the report. Gives the message.
    pub(super) fn report_worker(
        &mut self,
        key: WorkerKey,
        trouble: &str,
    ) -> Result<String, StoreError> {
        let name = self.ledger.store.note_trouble(key, trouble)?;
        let message = format!("the worker {name} {trouble}");
        tracing::warn!("{message}");
        self.ledger.store.add_incident(&message)?;
        Ok(message)
    }

    /// Takes in a program's run that has been stored.
    pub(super) fn observe(&mut self, worker: WorkerKey, batch: &Batch, log: &Log) {
        let solver = self.scheduler.method_of(batch.cell);
        // A tuning stops most runs at their caps, which says nothing of the worker.
        let is_capped =
            self.ledger.cell(batch.cell).call.as_ref().is_some_and(|call| call.is_capped);
        if !is_capped || log.reason != Some(Reason::Timeout) {
            self.vetting.health.observe(worker, solver, first_run(batch), Failure::of(log));
        }
    }

    pub(super) fn take_repeat(&mut self, worker: WorkerId, batch: &Batch, log: &Log) {
        let Some(member) = self.members.get(&worker) else { return };
        let has_failed = Failure::of(log).is_some();
        let is_noisy = !has_failed && mentions_machine_fault(&log.output);
        self.vetting.health.repeated(member.key, first_run(batch), has_failed, is_noisy);
    }

    /// A sweep that starts gives every worker another chance. One that resumes looks into the
    /// failures that its last coordinator may have left open.
    pub(super) fn vet_from_start(
        &mut self,
        sweep: SweepIndex,
        solvers: &BTreeSet<MethodIndex>,
    ) -> Result<(), StoreError> {
        let mut unknown = BTreeSet::new();
        for &solver in solvers {
            self.vetting.health.pardon(solver);
            if !self.vetting.health.knows(solver) {
                unknown.insert(solver);
            }
        }
        if !solvers.is_empty() {
            for key in Vec::from_iter(self.members.values().map(|member| member.key)) {
                self.update_lacks(key)?;
            }
        }
        let counts = self.ledger.counts(sweep);
        let asks = self.ledger.program_asks(sweep);
        if counts.done == counts.total || asks.iter().all(|ask| ask.tally.failed == 0) {
            return Ok(());
        }
        let mut earlier = Vec::new();
        for ask in asks {
            let solver = self.scheduler.method_of(ask.cell);
            if unknown.contains(&solver) {
                self.ledger.store.visit_logs(id_of(ask.cell), ask.least_runs, |logged| {
                    let run = Run { cell: ask.cell, number: logged.run };
                    let failure = Failure::of(&logged.log);
                    earlier.push((logged.arrival, logged.worker, solver, run, failure));
                })?;
            }
        }
        earlier.sort_by_key(|(arrival, ..)| *arrival);
        for (_, worker, solver, run, failure) in earlier {
            self.vetting.health.observe(worker, solver, run, failure);
        }
        self.advance_inquiries()
    }

    /// Tries again the workers whose bar has run out.
    pub(super) fn lift_bars(&mut self) -> Result<(), StoreError> {
        let lifted = self.vetting.bars.lift_due(self.started.elapsed());
        for &key in &lifted {
            self.update_lacks(key)?;
        }
        if lifted.is_empty() { Ok(()) } else { self.advance_inquiries() }
    }

    pub(super) fn advance_inquiries(&mut self) -> Result<(), StoreError> {
        let solvers = self.vetting.health.solvers_in_question();
        let able = |solver: MethodIndex| {
            let able = self.members.values().filter(|member| self.can_run(member, solver));
            (solver, able.map(|member| member.key).collect())
        };
        let able = solvers.into_iter().map(able).collect();
        for action in self.vetting.health.advance(able) {
            match action {
                Action::Repeat { worker, run } => {
                    if let Some(worker) = self.connection_with(worker) {
                        self.handle(Event::Repeat { worker, cell: run.cell, run: run.number })?;
                    }
                }
                Action::Blame(blame) => self.stop_using(blame)?,
            }
        }
        Ok(())
    }

    /// At the end of a sweep: a fault for each worker that looks faulty, where no other was left to
    /// repeat its runs.
    pub(super) fn name_suspects(&mut self, solver: MethodIndex) -> Result<Vec<String>, StoreError> {
        let name = self.solver_name(solver);
        let mut faults = Vec::new();
        for (key, cause) in self.vetting.health.give_up_inquiries(solver) {
            let trouble = format!(
                "fails {name} where other workers succeeded ({cause}), and none of them was left to \
                 repeat its runs. Its failures are stored; do them again with --retry-failed"
            );
            faults.push(self.report_worker(key, &trouble)?);
        }
        Ok(faults)
    }

    fn stop_using(&mut self, blame: Blame<WorkerKey>) -> Result<(), StoreError> {
        let Blame { worker: key, solver, cause, runs } = blame;
        self.update_lacks(key)?;
        if let Some(worker) = self.connection_with(key)
            && let Some(mut member) = self.members.remove(&worker)
        {
            self.reopen_unvouched(&mut member, Some(solver));
            self.members.insert(worker, member);
        }
        let mut lost = Chosen::new();
        for run in runs {
            lost.entry(id_of(run.cell)).or_default().push(run.number..run.number + 1);
        }
        let discarded = self.ledger.discard_runs(&lost)?;
        let name = self.solver_name(solver);
        let trouble = format!(
            "fails {name} where other workers succeed ({cause}), and gets no more runs of it; \
             runs that were discarded and dealt again: {discarded}"
        );
        self.report_worker(key, &trouble)?;
        self.undo_decisions(&lost)
    }
}
