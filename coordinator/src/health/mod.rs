//! Whose fault a failed run was: its solver's, or its worker's.
//!
//! Every failure is stored as it comes. Some of them are then looked into, by repeating the run with
//! its seed on other workers and on its own. No repeat is ever stored, so a solver gets no second
//! chance. Only where the repeats show that one worker fails where others succeed are that worker's
//! runs discarded, good and bad alike, and dealt afresh.
//!
//! This is a state machine like the scheduler, with no clock and no effects.

mod bars;
mod inquiry;
mod record;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use bars::Bars;
use inquiry::{Inquiry, Step};
pub(crate) use record::{Failure, Run};
use record::{Kind, Record};
use slotfarm_analysis::stats::fisher;

use crate::scheduler::{CellIndex, MethodIndex};

/// A worker is blamed where chance alone would make it look so bad less often than this. A sweep of
/// a solver that crashes at random has dozens of inquiries, so the level of each must be low.
const LEVEL: f64 = 0.0001;
/// A worker that fails only now and then is blamed once so many of its failed runs have all
/// succeeded elsewhere, if it also fails significantly more often than the others.
const UNCONFIRMED_FAILURES: u32 = 3;
/// A worker on which a solver has yet to succeed repeats at most this many runs of it.
const REPEATS_OF_THE_UNPROVEN: u32 = 2;

/// A worker that fails where others succeed.
#[derive(Debug, PartialEq)]
pub(crate) struct Blame<W> {
    pub worker: W,
    pub solver: MethodIndex,
    /// How its runs failed, in words.
    pub cause: String,
    /// All its runs since the first that failed so.
    pub runs: Vec<Run>,
}

/// What the engine is to do.
#[derive(Debug, PartialEq)]
pub(crate) enum Action<W> {
    Repeat { worker: W, run: Run },
    Blame(Blame<W>),
}

/// `W` names a worker's process, also across its connections.
pub(crate) struct Health<W> {
    records: BTreeMap<(MethodIndex, W), Record>,
    inquiries: BTreeMap<(MethodIndex, W), Inquiry<W>>,
    blamed: BTreeSet<(MethodIndex, W)>,
}

impl<W> Default for Health<W> {
    fn default() -> Self {
        Self { records: BTreeMap::new(), inquiries: BTreeMap::new(), blamed: BTreeSet::new() }
    }
}

impl<W: Copy + Ord> Health<W> {
    pub fn is_blamed(&self, worker: W, solver: MethodIndex) -> bool {
        self.blamed.contains(&(solver, worker))
    }

    pub fn blamed_for(&self, worker: W) -> impl Iterator<Item = MethodIndex> {
        self.blamed.iter().filter(move |(_, blamed)| *blamed == worker).map(|&(solver, _)| solver)
    }

    /// Whether a solver has succeeded on a worker.
    pub fn is_proven(&self, worker: W, solver: MethodIndex) -> bool {
        self.records.get(&(solver, worker)).is_some_and(|record| record.has_succeeded)
    }

    pub fn knows(&self, solver: MethodIndex) -> bool {
        self.records.keys().any(|&(known, _)| known == solver)
    }

    /// The solvers of which a failure waits for its next step.
    pub fn solvers_in_question(&self) -> BTreeSet<MethodIndex> {
        let waiting = self.inquiries.iter().filter(|(_, inquiry)| inquiry.repeating_on.is_none());
        waiting.map(|(&(solver, _), _)| solver).collect()
    }

    /// Takes in a run that has been stored.
    pub fn observe(&mut self, worker: W, solver: MethodIndex, run: Run, failure: Option<Failure>) {
        let record = self.records.entry((solver, worker)).or_default();
        let Some(kind) = record.add(run, failure) else { return };
        let inquiry = self.inquiries.entry((solver, worker));
        inquiry.and_modify(|open| open.next = Some((run, kind))).or_insert(Inquiry::new(run, kind));
    }

    fn repeating(&self, worker: W, run: Run) -> Option<(MethodIndex, W)> {
        let is_it =
            |inquiry: &Inquiry<W>| inquiry.run == run && inquiry.repeating_on == Some(worker);
        self.inquiries.iter().find(|(_, inquiry)| is_it(inquiry)).map(|(&key, _)| key)
    }

    /// Takes in a repeat. `is_noisy` says that it succeeded though its output told of a machine's
    /// fault, so that such words prove nothing.
    pub fn repeated(&mut self, worker: W, run: Run, has_failed: bool, is_noisy: bool) {
        let Some(key @ (solver, suspect)) = self.repeating(worker, run) else { return };
        let record = self.records.entry((solver, worker)).or_default();
        record.has_succeeded |= !has_failed;
        record.repeats += 1;
        let is_proven = record.has_succeeded;
        if let Some(inquiry) = self.inquiries.get_mut(&key) {
            inquiry.kind_proves_nothing |= is_noisy;
            inquiry.take_repeat(worker, worker == suspect, is_proven, has_failed);
        }
    }

    /// A worker gave a repeat back, or else has left with all that it had.
    pub fn lose_repeats(&mut self, worker: W, run: Option<Run>) {
        for inquiry in self.inquiries.values_mut() {
            if inquiry.repeating_on == Some(worker) && run.is_none_or(|run| run == inquiry.run) {
                inquiry.repeating_on = None;
                inquiry.declined.insert(worker);
            }
        }
    }

    /// Takes every inquiry a step further. `able` has the workers that can run each solver now.
    pub fn advance(&mut self, mut able: BTreeMap<MethodIndex, Vec<W>>) -> Vec<Action<W>> {
        let mut actions = Vec::new();
        let waiting = self.inquiries.iter().filter(|(_, inquiry)| inquiry.repeating_on.is_none());
        for key @ (solver, _) in Vec::from_iter(waiting.map(|(&key, _)| key)) {
            let workers = able.entry(solver).or_default();
            workers.retain(|&worker| !self.is_blamed(worker, solver));
            actions.extend(self.step(key, workers));
        }
        actions
    }

    fn step(&mut self, key: (MethodIndex, W), able: &[W]) -> Option<Action<W>> {
        let (solver, suspect) = key;
        loop {
            let inquiry = self.inquiries.get(&key)?;
            let run = inquiry.run;
            let kind = inquiry.kind;
            let is_here = able.contains(&suspect) && !inquiry.declined.contains(&suspect);
            let worker = match inquiry.step(&self.records[&key], is_here) {
                Step::AskSuspect => suspect,
                Step::AskAnother => self.witness(solver, suspect, able)?,
                Step::Blame if self.succeeds_elsewhere(key) => return self.blame(key, kind),
                // The witness has been blamed itself, and the sweep must keep a worker.
                Step::Blame => {
                    self.inquiries.remove(&key);
                    return None;
                }
                Step::Close { has_passed_elsewhere } => {
                    let record = self.records.get_mut(&key)?;
                    record.note_inquiry(kind, has_passed_elsewhere);
                    if record.unconfirmed(kind) >= UNCONFIRMED_FAILURES
                        && self.fails_more_than_others(key, kind)
                    {
                        return self.blame(key, kind);
                    }
                    let (run, kind) = self.inquiries.remove(&key)?.next?;
                    self.inquiries.insert(key, Inquiry::new(run, kind));
                    continue;
                }
            };
            self.inquiries.get_mut(&key)?.repeating_on = Some(worker);
            return Some(Action::Repeat { worker, run });
        }
    }

    /// The best worker to repeat a suspect's run: one on which the solver has succeeded, and that has
    /// little else to repeat.
    fn witness(&self, solver: MethodIndex, suspect: W, able: &[W]) -> Option<W> {
        let inquiry = &self.inquiries[&(solver, suspect)];
        let mut busy: BTreeMap<W, u32> = BTreeMap::new();
        for worker in self.inquiries.values().filter_map(|other| other.repeating_on) {
            *busy.entry(worker).or_default() += 1;
        }
        let rank = |&worker: &W| {
            let record = self.records.get(&(solver, worker));
            let (is_proven, repeats) =
                record.map_or((false, 0), |record| (record.has_succeeded, record.repeats));
            let busy = busy.get(&worker).copied().unwrap_or(0);
            let is_of_use = worker != suspect
                && !inquiry.declined.contains(&worker)
                && (is_proven || repeats + busy < REPEATS_OF_THE_UNPROVEN);
            is_of_use.then_some((!is_proven, busy, repeats, worker))
        };
        able.iter().filter_map(rank).min().map(|(.., worker)| worker)
    }

    /// Whether the solver has succeeded on another worker that is still trusted.
    fn succeeds_elsewhere(&self, (solver, suspect): (MethodIndex, W)) -> bool {
        self.records.iter().any(|(&(own_solver, worker), record)| {
            own_solver == solver
                && worker != suspect
                && record.has_succeeded
                && !self.is_blamed(worker, solver)
        })
    }

    /// Closes the inquiries into a solver for which no witness was left. Gives each worker that
    /// looks faulty all the same, with how its runs failed.
    pub fn give_up_inquiries(&mut self, solver: MethodIndex) -> Vec<(W, String)> {
        let is_stuck = |key: &(MethodIndex, W), inquiry: &mut Inquiry<W>| {
            key.0 == solver && inquiry.repeating_on.is_none()
        };
        let mut suspects = Vec::new();
        for (key, inquiry) in Vec::from_iter(self.inquiries.extract_if(.., is_stuck)) {
            let record = &self.records[&key];
            // One worker may well have had all the hard problems.
            let stands_out =
                !inquiry.kind.is_timeout() && self.fails_more_than_others(key, inquiry.kind);
            if self.succeeds_elsewhere(key) && (stands_out || inquiry.is_plain(record)) {
                suspects.push((key.1, record.cause(inquiry.kind).to_owned()));
            }
        }
        suspects
    }

    fn fails_more_than_others(&self, key: (MethodIndex, W), kind: Kind) -> bool {
        let own = &self.records[&key];
        let mut others = (0, 0);
        for (_, record) in self.records.iter().filter(|(it, _)| it.0 == key.0 && it.1 != key.1) {
            others = (others.0 + record.failures(kind), others.1 + record.runs);
        }
        let failed = own.failures(kind);
        let runs = own.runs;
        u128::from(failed) * u128::from(others.1) > u128::from(others.0) * u128::from(runs)
            && fisher(failed, runs, others.0, others.1).is_some_and(|p| p < LEVEL)
    }

    fn blame(&mut self, key: (MethodIndex, W), kind: Kind) -> Option<Action<W>> {
        let (solver, worker) = key;
        self.inquiries.remove(&key);
        self.blamed.insert(key);
        let (cause, runs) = self.records.remove(&key)?.into_runs_since(kind);
        Some(Action::Blame(Blame { worker, solver, cause, runs }))
    }

    /// Forgets the runs that have left the store or the sweeps.
    pub fn forget(&mut self, is_gone: impl Fn(CellIndex, u64) -> bool) {
        let is_gone = |run: Run| is_gone(run.cell, run.number);
        for record in self.records.values_mut() {
            record.forget(&is_gone);
        }
        self.inquiries.retain(|_, inquiry| !is_gone(inquiry.run));
        for inquiry in self.inquiries.values_mut() {
            inquiry.next.take_if(|(run, _)| is_gone(*run));
        }
    }

    /// A sweep that is submitted again gives every worker another chance.
    pub fn pardon(&mut self, solver: MethodIndex) {
        self.blamed.retain(|&(blamed_for, _)| blamed_for != solver);
    }
}
