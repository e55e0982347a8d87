//! The sweeps that are running: their start, their progress and their faults.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use slotfarm_experiment::Workload;
use slotfarm_external::Executable;
use slotfarm_formats::files::shell_text;
use slotfarm_store::{CellId, StoreError, WorkerState};

use super::Engine;
use crate::Progress;
use crate::ledger::Counts;
use crate::members::{Member, Pace};
use crate::methods::Methods;
use crate::races::Races;
use crate::scheduler::{SweepIndex, WorkerId};

const HOW_TO_SETTLE: &str = "either result may be the false one: mend or remove the faulty \
    machine, then add --redo-disputed to discard all that both workers sent and do it again";

const ON_A_STANDING_FARM: &str =
    "restart the coordinator with that flag, and submit each sweep that then lacks runs again";

pub(super) struct Sweep {
    pub workload: Arc<Workload>,
    pub methods: Methods,
    /// The id of each solver's program.
    pub programs: BTreeMap<String, String>,
    pub races: Races,
    pub pace: Pace,
    /// A message for each time that runs of it were set aside.
    pub set_aside: Vec<String>,
    rate: f64,
    left: Option<Duration>,
}

impl Sweep {
    pub fn name(&self) -> &str {
        &self.workload.sweep.name
    }

    /// A cause for each of its programs that no worker may run.
    pub fn why_cells_wait(&self, members: &BTreeMap<WorkerId, Member>) -> Vec<String> {
        let hellos = || members.values().map(|member| &member.hello);
        let lacked = self
            .programs
            .iter()
            .filter(|(_, id)| !hellos().any(|it| it.revisions.contains_key(*id)));
        let cause = |(solver, id): (&String, &String)| {
            let name = Executable::name_in(id).unwrap_or_default();
            let mut offered = hellos().flat_map(|hello| hello.revisions.keys());
            match offered.any(|other| Executable::name_in(other) == Some(name)) {
                true => format!(
                    "the cells of {solver} wait for a worker whose {name} has the submitter's \
                     content"
                ),
                false => format!(
                    "the cells of {solver} wait for a worker with `--allow {}`",
                    shell_text(name)
                ),
            }
        };
        lacked.map(cause).collect()
    }
}

impl Engine {
    pub(super) fn start_sweep(
        &mut self,
        workload: &Arc<Workload>,
        ids: Vec<CellId>,
        priority: i32,
    ) -> Result<SweepIndex, StoreError> {
        self.shelf.stock(workload);
        let index = self.ledger.open(workload, ids, priority)?;
        let mut races = Races::of(index, workload);
        races.start(&mut self.ledger)?;
        let programs = workload.cells.iter().filter_map(|it| Some(&it.call.as_ref()?.program));
        let sweep = Sweep {
            workload: Arc::clone(workload),
            methods: Methods::of(workload),
            programs: programs.map(|it| (it.name.clone(), it.executable.id())).collect(),
            races,
            pace: Pace::default(),
            set_aside: Vec::new(),
            rate: 0.0,
            left: None,
        };
        self.sweeps.insert(index, sweep);
        let (Counts { done, total, .. }, cells) = (self.ledger.counts(index), workload.cells.len());
        if self.stays {
            let name = &workload.sweep.name;
            tracing::info!("sweep {name}: {cells} cells, {total} runs, {done} already stored");
        }
        self.offer()?;
        Ok(index)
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
        Ok(faults)
    }

    pub(super) fn progress_of(&self, index: SweepIndex) -> Progress {
        let (Sweep { rate, left, .. }, Counts { done, total, .. }) =
            (&self.sweeps[&index], self.ledger.counts(index));
        Progress { done, total, rate: *rate, left: *left, workers: self.members.len() }
    }

    pub(super) fn overall_progress(&self) -> Progress {
        let mut all = Progress { workers: self.members.len(), ..Progress::default() };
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
        for sweep in self.sweeps.values().filter(|sweep| self.stays && !sweep.programs.is_empty()) {
            let causes = sweep.why_cells_wait(&self.members);
            self.ledger.store.note_waiting(sweep.name(), &causes)?;
        }
        for sweep in self.sweeps.values_mut() {
            sweep.rate = sweep.pace.advance(elapsed);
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
