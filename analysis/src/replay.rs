//! Doing stored runs again, for their timetables.

use std::sync::Arc;

use slotfarm_experiment::RunRecord;
use slotfarm_solver::{Job, Problem, Runner, Simd, Slot, Unwatched};
use slotfarm_store::{Entry, Snapshot};

use crate::AnalysisError;

/// The job that gave an entry's runs.
pub fn job(entry: &Entry, problem: Arc<Problem>, simd: Simd) -> Result<Job, AnalysisError> {
    let outdated = || {
        AnalysisError::NotFound(format!(
            "this release cannot repeat {} at revision {}",
            entry.method, entry.revision
        ))
    };
    Ok(entry.cell().ok_or_else(outdated)?.job(problem, simd))
}

/// Does one run again and holds it to what is stored. A failed run has no timetable.
pub fn repeat(
    runner: &mut dyn Runner,
    entry: &Entry,
    run: u64,
    stored: &RunRecord,
) -> Result<Option<Vec<Slot>>, AnalysisError> {
    let outcome = runner.run(run, &mut Unwatched).unwrap_or_default();
    if outcome != stored.outcome {
        let (problem, slots, method) = (&entry.problem, entry.slots, entry.method_label());
        return Err(AnalysisError::Mismatch(format!(
            "run {run} of {problem} with {slots} slots by {method} now gives {outcome}, but {} is stored",
            stored.outcome
        )));
    }
    Ok(runner.timetable())
}

/// Gives the timetables of an entry's first `limit` stored runs. Those of improving searches are
/// stored, and the others are made again.
pub fn visit_timetables(
    snapshot: &Snapshot,
    entry: &Entry,
    job: &Job,
    limit: usize,
    mut take: impl FnMut(&[Slot]),
) -> Result<(), AnalysisError> {
    if job.method.search.improving {
        let details = snapshot.details(entry, 0, limit as u32)?;
        details
            .iter()
            .filter(|detail| detail.timetable.len() == job.problem.exam_count())
            .for_each(|detail| take(&detail.timetable));
        return Ok(());
    }
    let mut stored: Vec<(u64, RunRecord)> = Vec::new();
    snapshot.visit_runs(entry, |first, records| {
        stored.extend((first..).zip(records.iter().copied()).take(limit - stored.len()))
    })?;
    let solver = job.clone().prepare();
    let mut runner = solver.runner();
    stored.iter().try_for_each(|(run, record)| {
        repeat(&mut *runner, entry, *run, record)
            .map(|timetable| timetable.iter().for_each(|slots| take(slots)))
    })
}
