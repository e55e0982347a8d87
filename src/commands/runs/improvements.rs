//! A row for each improvement of each run.

use slotfarm_analysis::row;
use slotfarm_analysis::table::{Table, Value};
use slotfarm_store::{Entry, Snapshot};

const COLUMNS: [&str; 10] = [
    "problem",
    "slots",
    "search",
    "order",
    "value",
    "run",
    "effort",
    "cost",
    "proved",
    "lower_bound",
];

/// A run without a timetable has one row with no cost: if it is proved, none exists.
pub fn table(snapshot: &Snapshot, entries: &[Entry]) -> anyhow::Result<Table> {
    let mut table = Table::new(COLUMNS, []);
    let has_times = entries.iter().any(|entry| !entry.is_repeatable());
    table.columns.extend(has_times.then(|| "effort_in".to_owned()));
    for entry @ Entry { problem, slots, search, order, value, .. } in entries {
        let unit = has_times.then(|| if entry.is_repeatable() { "work" } else { "microseconds" });
        for (detail, bound) in snapshot.details_with_bounds(&entry.as_stored(), 0, u32::MAX)? {
            for point in 0..detail.trace.len().max(1) {
                let (effort, cost) =
                    detail.trace.get(point).map(|point| (point.effort, point.cost)).unzip();
                let is_last = point + 1 >= detail.trace.len();
                // A program that gave no answer has not said that there is no proof.
                let proved =
                    (!entry.is_program() || detail.proved).then_some(detail.proved && is_last);
                let bound = bound.filter(|_| is_last && (cost.is_some() || !detail.proved));
                let mut row = row![
                    problem,
                    *slots,
                    search,
                    order,
                    value,
                    detail.run,
                    effort,
                    Value::stored_cost(cost, entry),
                    proved,
                    Value::stored_bound(bound, entry)
                ];
                row.extend(unit.map(Value::from));
                table.rows.push(row);
            }
        }
    }
    Ok(table)
}
