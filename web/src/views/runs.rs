//! Single runs: one with its solution, and those that failed.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};
use slotfarm_analysis::{AnalysisError, replay};
use slotfarm_experiment::RunRecord;
use slotfarm_experiment::programs::Log;
use slotfarm_search::{Simd, Slot};
use slotfarm_store::{Entry, Scope, Snapshot, StoreError};

use super::{Sums, cell, named};

const FAILURES_LISTED: usize = 1000;
/// So that one method cannot fill the list.
const FAILURES_OF_A_CELL: usize = 20;
/// A run whose solution is not stored is done again for the page, if it took no longer.
const LONGEST_REPLAY_MICROS: u64 = 5_000_000;
const KEPT_BYTES_SHOWN: usize = 2000;

fn log(log: Log) -> Json {
    json!({
        "reason": log.reason.map(|reason| reason.name()),
        "remark": log.remark,
        "cpu_micros": log.cpu_micros,
        "peak_bytes": log.peak_bytes,
        "output": log.output,
        "command": log.command,
    })
}

pub(super) fn failures(snapshot: &Snapshot, sums: &mut Sums) -> Result<Json, StoreError> {
    let entries = snapshot.entries(Scope::Current)?;
    let (sums, mut listed) = (sums.update(snapshot, &entries)?, Vec::new());
    for (entry, _) in entries.iter().zip(&sums).filter(|(entry, sum)| sum.failed(entry) > 0) {
        let room = FAILURES_OF_A_CELL.min(FAILURES_LISTED - listed.len());
        if room == 0 {
            break;
        }
        let mut failed: BTreeMap<u64, Option<Json>> = BTreeMap::new();
        snapshot.visit_runs(entry, |first, records| {
            let runs = (first..)
                .zip(records)
                .filter(|(run, own)| entry.has_failed(*run, own.outcome.cost));
            failed.extend(runs.take(room - failed.len()).map(|(run, _)| (run, None)));
        })?;
        for (&run, found) in failed.iter_mut().filter(|_| entry.is_program()) {
            snapshot.visit_logs(entry, run..run + 1, |_, it| *found = Some(log(it)))?;
        }
        for (run, log) in failed {
            listed.push(named(
                entry,
                json!({ "run": run, "log": log, "refuted": entry.refutation(run) }),
            ));
        }
    }
    let failed: u64 = entries.iter().zip(&sums).map(|(entry, sum)| sum.failed(entry)).sum();
    Ok(json!({ "failed": failed, "runs": listed }))
}

pub(super) fn run(
    snapshot: &Snapshot,
    entry: &Entry,
    run: Option<u32>,
    simd: Simd,
) -> Result<Json, AnalysisError> {
    let run = u64::from(run.unwrap_or_default());
    let record = snapshot.run(&entry.as_stored(), run)?.filter(|_| entry.has_in_scope(run));
    let record =
        record.ok_or_else(|| AnalysisError::NotFound(format!("run {run} is not stored")))?;
    let (mut found, mut details) = (None, snapshot.details(entry, run, 1)?);
    if entry.is_program() {
        snapshot.visit_logs(entry, run..run + 1, |_, it| found = Some(log(it)))?;
    }
    let stretch =
        snapshot.stretches(entry)?.into_iter().find(|stretch| stretch.runs.contains(&run));
    let detail = details.pop().filter(|detail| detail.run == run);
    let stored = detail.as_ref().map(|detail| detail.timetable.clone());
    let (solution, why_none) = match solution(snapshot, entry, run, &record, stored, simd) {
        Ok(solution) => (Some(solution), None),
        Err(AnalysisError::NotFound(cause)) => (None, Some(cause)),
        Err(error) => return Err(error),
    };
    let finding = cell::findings_among(snapshot, entry, run..run + 1)?.remove(&run);
    let kept = snapshot.kept_files(entry, run)?;
    let kept = kept.iter().map(|file| {
        let start = &file.content[..file.content.len().min(KEPT_BYTES_SHOWN)];
        json!({ "name": file.name, "bytes": file.content.len(), "start": String::from_utf8_lossy(start) })
    });
    let more = json!({
        "result": cell::record(run, &record, entry, finding.as_ref()),
        "refuted": entry.refutation(run),
        "files": Vec::from_iter(kept),
        "worker": stretch.map(|stretch| stretch.worker),
        "checked": !entry.has_unchecked_results(),
        "proved": (!entry.is_program()).then(|| detail.as_ref().is_some_and(|detail| detail.proved)),
        "log": found,
        "effort": cell::effort(entry),
        "trace": detail.map(|detail| cell::points(&detail.trace, entry.units)),
        "solution": solution,
        "why_no_solution": why_none,
    });
    Ok(named(entry, more))
}

/// It is scored from scratch before it is shown.
fn solution(
    snapshot: &Snapshot,
    entry: &Entry,
    run: u64,
    record: &RunRecord,
    stored: Option<Vec<Slot>>,
    simd: Simd,
) -> Result<Vec<Json>, AnalysisError> {
    let none = |cause: &str| Err(AnalysisError::NotFound(cause.to_owned()));
    if entry.has_failed(run, record.outcome.cost) {
        return none("the run failed");
    } else if !entry.is_checked {
        return none("under the model `file` no solution is kept, but for a checker's file");
    } else if record.outcome.cost.is_none() {
        return none("the run found that there is none");
    } else if stored.is_none() && record.micros > LONGEST_REPLAY_MICROS {
        return none("it is not stored, and takes long to make again: use `slotfarm replay`");
    }
    let problem = snapshot.any_problem(entry)?;
    let values = match stored {
        Some(values) => values,
        None => {
            let solver = replay::solver(entry, &problem, simd)?;
            replay::repeat(&mut *solver.runner(), entry, run, record)?.unwrap_or_default()
        }
    };
    if problem.cost_of(entry.slots, &values) != record.outcome.cost {
        let cause = format!("the solution does not have the stored {}", record.outcome);
        return Err(AnalysisError::Mismatch(cause));
    }
    if let Some(pairs) = problem.in_words(&values) {
        let pair = |(name, value)| json!({ "variable": name, "value": value });
        return Ok(pairs.into_iter().map(pair).collect());
    }
    let names = problem.names();
    // A variable's own name may be followed by those of its values, a line each.
    let pair = |(variable, value): (usize, &Slot)| {
        let mut lines = names.get(variable).into_iter().flat_map(|it| it.split('\n'));
        let name = lines.next().filter(|it| !it.is_empty()).map_or(json!(variable), Json::from);
        let value = lines.nth(value.0.into()).map_or(json!(value.0), Json::from);
        json!({ "variable": name, "value": value })
    };
    Ok(values.iter().enumerate().map(pair).collect())
}
