//! What cost a method gets for its effort.

use std::collections::{BTreeMap, BTreeSet};

use slotfarm_store::Snapshot;

use super::blocks::{MAX_CHARTS, best_first, block_name};
use super::document::Document;
use crate::charts::{Axis, MAX_SERIES, Mark, Series, coloured_chart};
use crate::table::{Table, Value};
use crate::{AnalysisError, CellResults, Results, row};

/// Sums over the problems on which a method has a mean.
#[derive(Default)]
struct Sums {
    family: String,
    blocks: f64,
    excess: f64,
    log_micros: f64,
    log_checks: f64,
    is_program: bool,
}

pub(super) fn add(
    document: &mut Document,
    snapshot: &Snapshot,
    results: &Results,
) -> Result<(), AnalysisError> {
    document.section("Cost against effort");
    add_trade_off(document, results);
    let is_improving = |cell: &&CellResults| {
        cell.entry.spec().is_some_and(|it| it.method.search.improving && it.method.is_repeatable())
    };
    let mut charts = 0;
    for block in results.blocks() {
        let mut series = Vec::new();
        let mut colours = Vec::new();
        for cell in best_first(block).into_iter().filter(is_improving).take(MAX_SERIES) {
            if let Some(trace) = median_trace(snapshot, cell)? {
                series.push(trace);
                colours.push(document.colours.of(&cell.entry.method_label()));
            }
        }
        if !series.is_empty() && charts < MAX_CHARTS {
            charts += 1;
            let by =
                if let [only] = &series[..] { format!(" by {}", only.name) } else { String::new() };
            let chart = coloured_chart(
                Axis::Log("moves (checks, for complete search)"),
                Axis::Linear("best cost so far"),
                Mark::Steps,
                &series,
                &colours,
            );
            document.chart(
                &format!("trace-{charts}"),
                format!("{}{by}: cost against effort, in the median run.", block_name(block)),
                chart,
            );
        }
    }
    Ok(())
}

fn median_trace(snapshot: &Snapshot, cell: &CellResults) -> Result<Option<Series>, AnalysisError> {
    let mut details = snapshot.details(&cell.entry, 0, 101)?;
    details.retain(|detail| !detail.trace.is_empty());
    details.sort_by_key(|detail| detail.trace.last().map(|point| point.cost));
    let points = |trace: &[slotfarm_search::Improvement]| {
        trace
            .iter()
            .map(|point| (point.effort as f64, cell.entry.units.level(point.cost as f64)))
            .collect::<Vec<_>>()
    };
    let mut points =
        details.get(details.len() / 2).map(|detail| points(&detail.trace)).unwrap_or_default();
    // The first timetable costs no move, which has no place on a logarithmic axis.
    let second = points.get(1).map_or(1.0, |point| point.0);
    points
        .iter_mut()
        .filter(|point| point.0 == 0.0)
        .for_each(|point| point.0 = (second / 2.0).max(1.0));
    Ok((points.len() > 1).then(|| Series { name: cell.label_with_failures(), points }))
}

fn add_trade_off(document: &mut Document, results: &Results) {
    let mut methods: BTreeMap<String, Sums> = BTreeMap::new();
    let (mut failed, mut counted) = (BTreeMap::<String, u64>::new(), BTreeSet::new());
    for block in results.blocks() {
        let least = block.iter().filter_map(CellResults::mean).reduce(f64::min).unwrap_or(0.0);
        // Copies of a problem share their cells, and count once.
        for cell in block.iter().filter(|cell| counted.insert(cell.entry.id)) {
            *failed.entry(cell.entry.method_label()).or_default() += cell.failed;
            let Some(mean) = cell.mean() else { continue };
            let sums = methods.entry(cell.entry.method_label()).or_default();
            let family = if cell.entry.search == "construct" {
                &cell.entry.value
            } else {
                &cell.entry.search
            };
            sums.family = family.split(['-', '(']).next().unwrap_or(family).to_owned();
            sums.is_program = cell.entry.is_program();
            sums.blocks += 1.0;
            sums.excess += 100.0 * (mean - least) / least.max(1.0);
            sums.log_micros += cell.mean_micros.unwrap_or(1.0).max(1.0).ln();
            sums.log_checks += cell.median_checks.unwrap_or(1.0).max(1.0).ln();
        }
    }
    if methods.is_empty() {
        return document.paragraph("No run has a cost yet.");
    }
    let point = |sums: &Sums| ((sums.log_micros / sums.blocks).exp(), sums.excess / sums.blocks);
    let mut groups: BTreeMap<&str, Vec<(f64, f64)>> = BTreeMap::new();
    for (label, sums) in &methods {
        groups
            .entry(if methods.len() <= MAX_SERIES { label } else { &sums.family })
            .or_default()
            .push(point(sums));
    }
    let series: Vec<Series> =
        groups.into_iter().map(|(name, points)| Series { name: name.to_owned(), points }).collect();
    let colours = Vec::from_iter(series.iter().map(|series| document.colours.of(&series.name)));
    let chart = coloured_chart(
        Axis::Log("microseconds a run"),
        Axis::Linear("% above the least mean"),
        Mark::Points,
        &series,
        &colours,
    );
    document.chart(
        "effort",
        "A point a method, averaged over its problems. Lower left is better. \
        Times are as the workers measured them.",
        chart,
    );
    let mut ranked: Vec<(&String, &Sums)> = methods.iter().collect();
    ranked.sort_by(|a, b| point(a.1).1.total_cmp(&point(b.1).1));
    let row = |(label, sums): (&String, &Sums)| {
        row![
            label,
            sums.blocks as u64,
            Value::Change(point(sums).1),
            Value::Real(point(sums).0, 0),
            Value::real((!sums.is_program).then(|| (sums.log_checks / sums.blocks).exp()), 0),
            failed[label]
        ]
    };
    let table = Table::new(
        [
            "method",
            "problems",
            "above the least mean",
            "microseconds",
            "checks",
            "above the least mean failed",
        ],
        ranked.into_iter().map(row),
    );
    document.table(
        "effort",
        "The same points. Time and consistency checks are geometric means.",
        table,
    );
}
