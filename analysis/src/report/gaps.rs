//! How far a sweep's costs are from the published best ones, and from slotfarm's own.

use slotfarm_experiment::origin::published;
use slotfarm_formats::catalogue::{RECORDS, Record};
use slotfarm_store::Entry;

use super::document::Document;
use crate::table::{Table, Value};
use crate::{CellResults, Results, row};

const COLUMNS: [&str; 9] = [
    "problem",
    "slots",
    "best known",
    "least cost here",
    "gap",
    "found by",
    "gap of its mean",
    "gap of its mean failed",
    "slotfarm's best",
];

pub(super) fn add(document: &mut Document, results: &Results) {
    document.section("Gap to the best known cost");
    let table = Table::new(COLUMNS, results.blocks().filter_map(row_of));
    if table.rows.is_empty() {
        return document.paragraph(
            "Best costs are known for the catalogue's problems, and for the enrolments of ITC 2007, \
             at their standard slot counts. This sweep has no cost for one. A `problem_list` can \
             give those of any problem.",
        );
    }
    let is_listed = |block: &[CellResults]| block[0].entry.aim.best_known.is_some();
    let mut caption = Vec::new();
    if results.blocks().any(is_listed) {
        caption
            .push("Where the sweep's list of problems gives a best known cost, gaps are to that.");
    }
    if results.blocks().any(|block| !is_listed(block) && row_of(block).is_some()) {
        caption.push(PUBLISHED);
    }
    document.table("gaps", caption.join(" "), table);
}

const PUBLISHED: &str = "Gaps are to the published costs. Toronto's are those surveyed by Ceschia, \
    Di Gaspero and Schaerf (2022). Those of the ITC 2007 enrolments under the proximity cost are \
    from Bellio, Ceschia, Di Gaspero and Schaerf (2021). Slotfarm's best is that of its long \
    searches.";

/// Also by the digest, since the ITC enrolments are read from files of any name.
fn record_of(entry: &Entry) -> Option<&'static Record> {
    let (digest, slots) = (entry.digest.to_string(), entry.slots.get() as u64);
    let is_meant = |it: &Record| it.digest == digest || entry.instance.as_deref() == Some(it.name);
    RECORDS.iter().find(|record| record.slots == slots && is_meant(record))
}

fn row_of(block: &[CellResults]) -> Option<Vec<Value>> {
    let least = block.iter().filter_map(|cell| Some((cell, cell.costs.min()?)));
    let (cell, cost) = least.min_by_key(|&(_, cost)| cost)?;
    let (entry, record) = (&cell.entry, record_of(&cell.entry));
    let best_known: f64 = match (entry.aim.best_known_cost(), record) {
        (Some(listed), _) => listed,
        (None, Some(record)) => record.best_known as f64,
        (None, None) => published(entry.instance.as_deref()?)?.1.best_known.parse().ok()?,
    };
    let decimals = match Value::number(best_known) {
        Value::Real(_, own) => own.max(entry.units.decimals.into()),
        _ => entry.units.decimals.into(),
    };
    let gap =
        |cost: Option<f64>| Value::change(cost.map(|it| entry.units.level(it)), Some(best_known));
    Some(row![
        &entry.problem,
        entry.slots,
        Value::Real(best_known, decimals),
        cell.best_cost(),
        gap(Some(cost as f64)),
        entry.method_label(),
        gap(cell.mean()),
        cell.failed,
        record.map(|record| record.ours)
    ])
}
