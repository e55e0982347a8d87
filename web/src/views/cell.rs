//! One cell: its distribution, its cost against effort, and its first runs.

use std::collections::BTreeMap;
use std::ops::Range;

use serde_json::{Value as Json, json};
use slotfarm_analysis::stats::Distribution;
use slotfarm_analysis::table::{Table, Value};
use slotfarm_analysis::{CellResults, SUMMARY_COLUMNS, summary_table};
use slotfarm_experiment::RunRecord;
use slotfarm_experiment::answers::Finding;
use slotfarm_search::{Improvement, Units};
use slotfarm_store::{Entry, Snapshot, StoreError};

use super::named;

const MOST_BINS: u64 = 40;
const RUNS_LISTED: usize = 500;
const TRACES_SHOWN: u32 = 20;

pub(super) fn view(snapshot: &Snapshot, entry: Entry) -> Result<Json, StoreError> {
    let mut records = Vec::new();
    let mut cheapest = None;
    snapshot.visit_runs(&entry.as_stored(), |first, stored| {
        let runs = (first..).zip(stored.iter().copied());
        let costs = runs.clone().filter_map(|(run, record)| Some((record.outcome.cost?, run)));
        cheapest = costs.chain(cheapest).min();
        records.extend(runs.take(RUNS_LISTED - records.len()));
    })?;
    let findings =
        findings_among(snapshot, &entry, 0..records.last().map_or(0, |(run, _)| run + 1))?;
    let listed = records.iter().map(|(run, own)| record(*run, own, &entry, findings.get(run)));
    let listed = Vec::from_iter(listed);
    let details = snapshot.details(&entry, 0, TRACES_SHOWN)?;
    let traces = details.iter().filter(|it| !it.trace.is_empty());
    let traces =
        traces.map(|it| json!({ "run": it.run, "points": points(&it.trace, entry.units) }));
    let traces = Vec::from_iter(traces);
    let results = CellResults::load(snapshot, entry)?;
    let entry = &results.entry;
    let summary = if entry.may_have_answers() {
        summary_table(snapshot, std::slice::from_ref(entry))?
    } else {
        Table::new(SUMMARY_COLUMNS, [results.summary_row()])
    };
    let more = json!({
        "wanted": entry.wanted,
        "checked": !entry.has_unchecked_results(),
        "penalty": entry.aim.objective.penalty(),
        "metrics": entry.metrics,
        "summary": summary.objects().pop(),
        "best_run": cheapest.map(|(_, run)| run),
        "histogram": histogram(&results.costs, entry.units),
        "effort": effort(entry),
        "traces": traces,
        "runs": listed,
    });
    Ok(named(entry, more))
}

/// What a trace counts.
pub(super) fn effort(entry: &Entry) -> &'static str {
    if entry.is_repeatable() { "moves" } else { "micros" }
}

/// What some runs have found, by their numbers.
pub(super) fn findings_among(
    snapshot: &Snapshot,
    entry: &Entry,
    runs: Range<u64>,
) -> Result<BTreeMap<u64, Finding>, StoreError> {
    let mut findings = BTreeMap::new();
    if entry.may_have_answers() {
        snapshot.visit_findings(entry, |finding| {
            if runs.contains(&finding.run) {
                findings.insert(finding.run, finding);
            }
        })?;
    }
    Ok(findings)
}

/// The record's cost is as it is stored.
pub(super) fn record(
    run: u64,
    record: &RunRecord,
    entry: &Entry,
    finding: Option<&Finding>,
) -> Json {
    let RunRecord { outcome, micros } = record;
    let [unlabels, checks] = if entry.is_program() {
        Finding::COUNTS.map(|name| finding?.count(name))
    } else {
        [Some(outcome.unlabels), Some(outcome.checks)]
    };
    let mut object = json!({
        "run": run,
        "cost": Value::stored_cost(outcome.cost, entry).json(),
        "unlabels": unlabels,
        "checks": checks,
        "micros": micros,
        "failed": entry.has_failed(run, outcome.cost),
    });
    if let Some(finding) = finding {
        let metric =
            |(name, value): (&String, &String)| (name.clone(), Value::printed(value).json());
        object["answer"] = finding.answer.map(|answer| answer.name()).into();
        object["reason"] = finding.reason.map(|reason| reason.name()).into();
        object["lower_bound"] = Value::stored_bound(finding.lower_bound, entry).json();
        object["cpu_micros"] = finding.cpu_micros.into();
        object["metrics"] = Json::Object(finding.metrics.iter().map(metric).collect());
    }
    object
}

pub(super) fn points(trace: &[Improvement], units: Units) -> Vec<(u64, f64)> {
    trace.iter().map(|point| (point.effort, units.level(point.cost as f64))).collect()
}

/// Each bin holds equally many whole costs, or a few of them would stand out for no reason.
fn histogram(costs: &Distribution, units: Units) -> Vec<Json> {
    let Some((least, greatest)) = costs.min().zip(costs.max()) else { return Vec::new() };
    let bins = (2 * costs.moments().count().isqrt()).min(MOST_BINS);
    let width = (greatest - least) / bins + 1;
    let mut counts = vec![0; ((greatest - least) / width + 1) as usize];
    for &(cost, count) in costs.counts() {
        counts[((cost - least) / width) as usize] += count;
    }
    let bin = |(at, runs): (usize, u64)| {
        let first = least + at as u64 * width;
        let (from, to) = units.ends(first, first.saturating_add(width - 1));
        json!({ "from": units.level(from as f64), "to": units.level(to as f64), "runs": runs })
    };
    counts.into_iter().enumerate().map(bin).collect()
}
