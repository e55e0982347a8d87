//! The bounds that methods proved, and the metrics that programs reported.

use std::collections::BTreeSet;

use slotfarm_store::Snapshot;

use super::document::Document;
use crate::answers::Answers;
use crate::table::{Table, Value};
use crate::{AnalysisError, Results, row};

pub(super) fn add(
    document: &mut Document,
    snapshot: &Snapshot,
    results: &Results,
) -> Result<(), AnalysisError> {
    let columns =
        ["problem", "slots", "method", "runs", "solved", "best cost", "best bound", "gap %"];
    let mut bounds = Table::new(columns, []);
    let names = BTreeSet::from_iter(results.cells.iter().flat_map(|cell| &cell.entry.metrics));
    let mut metrics = Table::new(["problem", "slots", "method", "runs", "failed"], []);
    metrics.columns.extend(names.iter().map(|&name| name.clone()));
    for block in results.blocks() {
        let mut rows = Vec::new();
        let mut has_bound = false;
        for cell in block {
            let entry = &cell.entry;
            let answers = Answers::load(snapshot, entry)?;
            let start = row![&entry.problem, entry.slots, entry.method_label(), entry.stored];
            has_bound |= answers.lower_bound.is_some();
            let own = row![
                answers.solved,
                cell.best_cost(),
                Value::stored_bound(answers.lower_bound, entry),
                Value::real(answers.gap(), 2)
            ];
            rows.push([start.clone(), own].concat());
            if !entry.metrics.is_empty() {
                let means = names.iter().map(|name| Value::visible(answers.metric(name), 1));
                metrics
                    .rows
                    .push(start.into_iter().chain([cell.failed.into()]).chain(means).collect());
            }
        }
        if has_bound {
            bounds.rows.extend(rows);
        }
    }
    if !bounds.rows.is_empty() {
        document.section("Bounds");
        let caption = "The best cost and the best bound of any run. The gap is the mean distance \
            between a run's own cost and bound, in per cent of the larger.";
        document.table("bounds", caption, bounds);
    }
    if !metrics.rows.is_empty() {
        document.section("Metrics");
        let caption = "The mean of each metric, over the runs that did not fail.";
        document.table("metrics", caption, metrics);
    }
    Ok(())
}
