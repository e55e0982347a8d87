//! Doing stored runs again, for their timetables.

use std::sync::Arc;

use slotfarm_experiment::{CellSpec, RunRecord};
use slotfarm_search::{AnyProblem, Runner, Simd, Slot, Solver, Unwatched};
use slotfarm_solver::{Job, Problem};
use slotfarm_store::{Detail, Entry, Snapshot};

use crate::AnalysisError;
#[allow(deprecated, reason = "it keeps its old path")]
pub use crate::compat::visit_timetables;

/// The cell that gave an entry's runs.
pub fn cell(entry: &Entry) -> Result<CellSpec, AnalysisError> {
    entry.spec().ok_or_else(|| outdated(entry))
}

fn outdated(entry: &Entry) -> AnalysisError {
    let Entry { method, revision, .. } = entry;
    AnalysisError::NotFound(format!("this release cannot repeat {method} at revision {revision}"))
}

/// The search that gave an entry's runs.
pub fn solver(
    entry: &Entry,
    problem: &Arc<dyn AnyProblem>,
    simd: Simd,
) -> Result<Box<dyn Solver>, AnalysisError> {
    if !entry.is_repeatable() {
        return Err(AnalysisError::NotFound(format!("{} is not repeatable", entry.method_label())));
    }
    cell(entry)?.prepare(problem, simd).map_err(AnalysisError::NotFound)
}

/// The job that gave the runs of an entry of the thesis's model.
pub fn job(entry: &Entry, problem: Arc<Problem>, simd: Simd) -> Result<Job, AnalysisError> {
    Ok(entry.cell().ok_or_else(|| outdated(entry))?.job(problem, simd))
}

/// Does one run again and holds it to what is stored. A failed run has no timetable.
pub fn repeat(
    runner: &mut dyn Runner,
    entry: &Entry,
    run: u64,
    stored: &RunRecord,
) -> Result<Option<Vec<Slot>>, AnalysisError> {
    if let Some(why) = entry.refutation(run) {
        return Err(AnalysisError::NotFound(format!("run {run} has a wrong answer: {why}")));
    }
    let outcome = runner.run(run, &mut Unwatched).unwrap_or_default();
    if outcome != stored.outcome {
        let (problem, method) = (entry.slots.after(&entry.problem), entry.method_label());
        return Err(AnalysisError::Mismatch(format!(
            "run {run} of {problem} by {method} now gives {outcome}, but {} is stored",
            stored.outcome
        )));
    }
    Ok(runner.timetable())
}

/// Gives the feasible solutions of an entry's first `limit` stored runs. Those that are not
/// stored are made again.
pub fn visit_solutions(
    snapshot: &Snapshot,
    entry: &Entry,
    problem: &Arc<dyn AnyProblem>,
    simd: Simd,
    limit: usize,
    take: impl FnMut(&[Slot]),
) -> Result<(), AnalysisError> {
    FirstRuns::read(snapshot, entry, limit)?.visit_solutions(entry, problem, simd, take)
}

/// What the store has of an entry's first runs. Making their solutions needs no store, so any thread
/// can do it.
pub(crate) enum FirstRuns {
    WithSolutions(Vec<Detail>),
    Outcomes(Vec<(u64, RunRecord)>),
}

impl FirstRuns {
    pub fn read(snapshot: &Snapshot, entry: &Entry, limit: usize) -> Result<Self, AnalysisError> {
        if cell(entry)?.method.keeps_details() {
            return Ok(Self::WithSolutions(snapshot.details(entry, 0, limit as u32)?));
        }
        let mut stored: Vec<(u64, RunRecord)> = Vec::new();
        snapshot.visit_runs(entry, |first, records| {
            stored.extend((first..).zip(records.iter().copied()).take(limit - stored.len()))
        })?;
        Ok(Self::Outcomes(stored))
    }

    pub fn visit_solutions(
        &self,
        entry: &Entry,
        problem: &Arc<dyn AnyProblem>,
        simd: Simd,
        mut take: impl FnMut(&[Slot]),
    ) -> Result<(), AnalysisError> {
        match self {
            Self::WithSolutions(details) => {
                for detail in details {
                    if problem.cost_of(entry.slots, &detail.timetable).is_some() {
                        take(&detail.timetable);
                    }
                }
            }
            Self::Outcomes(stored) => {
                let solver = solver(entry, problem, simd)?;
                let mut runner = solver.runner();
                for (run, record) in stored {
                    if let Some(solution) = repeat(&mut *runner, entry, *run, record)? {
                        take(&solution);
                    }
                }
            }
        }
        Ok(())
    }
}
