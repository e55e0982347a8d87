//! The sweeps that are running: their progress and their faults.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use slotfarm_experiment::Workload;
use slotfarm_proto::wire::Hello;
use slotfarm_store::{StoreError, WorkerState};

use super::{Engine, Unversioned};
use crate::Progress;
use crate::ledger::Counts;
use crate::members::Pace;
use crate::methods::{Methods, Obstacle, Offered};
use crate::races::Races;
use crate::scheduler::{MethodIndex, SweepIndex};

const HOW_TO_SETTLE: &str = "either result may be the false one: mend or remove the faulty \
    machine, then add --redo-disputed to discard all that both workers sent and do it again";

const ON_A_STANDING_FARM: &str =
    "restart the coordinator with that flag, and submit each sweep that then lacks runs again";

pub(super) struct Sweep {
    pub workload: Arc<Workload>,
    pub methods: Methods,
    /// Its programs, as the ledger numbers them.
    pub solvers: BTreeSet<MethodIndex>,
    pub races: Races,
    pub pace: Pace,
    /// A message for each time that runs of it were set aside.
    pub set_aside: Vec<String>,
    rate: f64,
    left: Option<Duration>,
    threads_wanted: u64,
}

impl Sweep {
    pub fn new(index: SweepIndex, workload: Arc<Workload>, methods: Methods) -> Self {
        Self {
            races: Races::of(index, &workload),
            workload,
            methods,
            solvers: BTreeSet::new(),
            pace: Pace::default(),
            set_aside: Vec::new(),
            rate: 0.0,
            left: None,
            threads_wanted: 0,
        }
    }

    pub fn name(&self) -> &str {
        &self.workload.sweep.name
    }
}

impl Engine {
    /// A cause for each of a sweep's solvers that no worker can run.
    pub(super) fn why_cells_wait(&self, sweep: &Sweep) -> Vec<String> {
        let causes = sweep.solvers.iter().filter_map(|&solver| self.why_solver_waits(solver));
        BTreeSet::from_iter(causes).into_iter().collect()
    }

    fn why_solver_waits(&self, index: MethodIndex) -> Option<String> {
        let solver = self.ledger.methods.solver(index)?;
        // A worker that allows nothing stands for a farm without any.
        let nobody = Hello::default();
        let mut nearest = solver.obstacle(Offered { hello: &nobody, meets_conditions: true });
        for member in self.members.values() {
            let is_fit = !self.vetting.bars.has_refused(member.key, index)
                && !self.vetting.health.is_blamed(member.key, index);
            match solver.obstacle(member.offered()) {
                None if is_fit => return None,
                Some(Obstacle::NotAllowed(_)) => {}
                obstacle => nearest = nearest.and(obstacle),
            }
        }
        let worker = match nearest {
            Some(Obstacle::NotAllowed(typed)) => format!("with `--allow {typed}`"),
            Some(Obstacle::OtherContent(name)) => {
                format!(
                    "whose {name} has the submitter's content; a worker reads it only when it starts"
                )
            }
            Some(Obstacle::OldRelease) => "of release 0.2.0 or later".to_owned(),
            None => "that can run it; `slotfarm status` says what is wrong with each".to_owned(),
        };
        Some(format!("the cells of the solver {} wait for a worker {worker}", solver.name))
    }

    pub(super) fn faults_of(
        &mut self,
        index: SweepIndex,
        is_done: bool,
    ) -> Result<Vec<String>, StoreError> {
        let (sweep, counts) = (&self.sweeps[&index], self.ledger.counts(index));
        // Another sweep may have brought such runs back.
        let mut faults = if counts.done < counts.total { sweep.set_aside.clone() } else { vec![] };
        let disputes = self.ledger.store.disputes(sweep.name())?;
        if !disputes.is_empty() {
            faults.extend(disputes);
            faults.push(HOW_TO_SETTLE.to_owned());
            faults.extend(self.stays.then(|| ON_A_STANDING_FARM.to_owned()));
        }
        if let (true, races @ 1..) = (is_done, sweep.races.undecided()) {
            faults.push(format!("races that cannot go on without the runs set aside: {races}"));
        }
        if is_done {
            for solver in sweep.solvers.clone() {
                faults.extend(self.name_suspects(solver)?);
            }
        }
        Ok(faults)
    }

    pub(super) fn progress_of(&self, index: SweepIndex) -> Progress {
        let (Sweep { rate, left, .. }, Counts { done, total, .. }) =
            (&self.sweeps[&index], self.ledger.counts(index));
        Progress { done, total, rate: *rate, left: *left, workers: self.members.len() }
    }

    pub(super) fn overall_progress(&self) -> Progress {
        let mut all = Progress { workers: self.members.len(), ..Progress::default() };
        all.total = self.unversioned.as_ref().map_or(0, Unversioned::runs);
        for own in self.sweeps.keys().map(|&sweep| self.progress_of(sweep)) {
            (all.done, all.total) = (all.done + own.done, all.total + own.total);
            (all.rate, all.left) = (all.rate + own.rate, all.left.max(own.left));
        }
        all
    }

    pub(super) fn publish_progress(&self) {
        self.progress.send_replace(self.overall_progress());
    }

    pub(super) fn report_rates(&mut self, elapsed: Duration) -> Result<(), StoreError> {
        for member in self.members.values_mut() {
            // The wait for the next sweep would count against a worker's rate.
            if self.sweeps.is_empty() {
                member.pace = Pace::default();
            }
            let rate = if self.sweeps.is_empty() { 0.0 } else { member.pace.advance(elapsed) };
            // What is unchanged is not written again, so that an idle farm leaves the disk alone.
            if std::mem::replace(&mut member.rate, rate) != rate {
                self.ledger.store.update_worker(member.key, WorkerState::Working, rate)?;
            }
        }
        for sweep in self.sweeps.values().filter(|sweep| self.stays && !sweep.solvers.is_empty()) {
            let causes = self.why_cells_wait(sweep);
            self.ledger.store.note_waiting(sweep.name(), &causes)?;
        }
        for sweep in self.sweeps.values_mut() {
            sweep.rate = sweep.pace.advance(elapsed);
        }
        Ok(())
    }

    pub(super) fn report_threads_wanted(&mut self) -> Result<(), StoreError> {
        let wanted = self.scheduler.threads_wanted();
        for (index, sweep) in &mut self.sweeps {
            let threads = wanted.get(index).copied().unwrap_or(0);
            if std::mem::replace(&mut sweep.threads_wanted, threads) != threads {
                self.ledger.store.note_threads_wanted(sweep.name(), threads)?;
            }
        }
        Ok(())
    }

    pub(super) fn report_times_left(&mut self) -> Result<(), StoreError> {
        let times = self.scheduler.times_left(self.started.elapsed());
        for (&index, sweep) in &mut self.sweeps {
            let (left, others) = (times.get(&index).copied(), self.ledger.counts(index).others);
            if std::mem::replace(&mut sweep.left, left) != left {
                self.ledger.store.update_named_sweep(sweep.name(), others, left)?;
            }
        }
        Ok(())
    }
}
