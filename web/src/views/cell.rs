//! One cell: its distribution, its cost against effort, and its first runs.

use serde_json::{Value as Json, json};
use slotfarm_analysis::stats::Distribution;
use slotfarm_analysis::table::{Table, Value};
use slotfarm_analysis::{CellResults, SUMMARY_COLUMNS};
use slotfarm_experiment::RunRecord;
use slotfarm_search::{Improvement, Units};
use slotfarm_store::{Entry, Snapshot, StoreError};

use super::named;

const MOST_BINS: u64 = 40;
const RUNS_LISTED: usize = 500;
const TRACES_SHOWN: u32 = 20;

pub(super) fn view(snapshot: &Snapshot, entry: Entry) -> Result<Json, StoreError> {
    let (mut listed, mut cheapest) = (Vec::new(), None);
    snapshot.visit_runs(&entry.as_stored(), |first, records| {
        let runs = (first..).zip(records);
        let costs = runs.clone().filter_map(|(run, it)| Some((it.outcome.cost?, run)));
        cheapest = costs.chain(cheapest).min();
        let room = RUNS_LISTED - listed.len();
        listed.extend(runs.take(room).map(|(run, it)| record(run, it, &entry)));
    })?;
    let details = snapshot.details(&entry, 0, TRACES_SHOWN)?;
    let traces = details.iter().filter(|it| !it.trace.is_empty());
    let traces =
        traces.map(|it| json!({ "run": it.run, "points": points(&it.trace, entry.units) }));
    let traces = Vec::from_iter(traces);
    let results = CellResults::load(snapshot, entry)?;
    let entry = &results.entry;
    let summary = Table::new(SUMMARY_COLUMNS, [results.summary_row()]).objects().pop();
    let more = json!({
        "wanted": entry.wanted,
        "checked": entry.is_checked,
        "summary": summary,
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

/// The record's cost is as it is stored.
pub(super) fn record(run: u64, RunRecord { outcome, micros }: &RunRecord, entry: &Entry) -> Json {
    let counted = |count: u64| (!entry.is_program()).then_some(count);
    json!({
        "run": run,
        "cost": Value::stored_cost(outcome.cost, entry).json(),
        "unlabels": counted(outcome.unlabels),
        "checks": counted(outcome.checks),
        "micros": micros,
    })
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
