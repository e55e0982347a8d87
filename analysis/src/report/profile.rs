//! A performance profile (Dolan and Moré, 2002) of mean costs.

use std::collections::{BTreeMap, BTreeSet};

use super::document::Document;
use crate::charts::{Axis, MAX_SERIES, Mark, Series, xy_chart};
use crate::overview::Aggregate;
use crate::table::{Table, Value};
use crate::verdict::scores;
use crate::{CellResults, Results, row};

/// The gaps of the table, in per cent.
const STEPS: [f64; 5] = [0.0, 1.0, 5.0, 20.0, 100.0];

/// How many per cent each method that has a cost lies behind the best one.
fn gaps(block: &[CellResults]) -> Vec<(String, f64)> {
    let (units, scores) =
        (block[0].entry.units, scores(&Vec::from_iter(block.iter().map(Aggregate::from))));
    let best = scores.iter().flatten().copied().fold(f64::INFINITY, f64::min);
    // A best cost of 0 would make every other gap infinite.
    let size = units.level(best).abs().max(units.difference(1.0).abs());
    let gap = |(cell, score): (&CellResults, Option<f64>)| {
        let behind = units.difference(cell.mean().and(score)? - best).abs();
        Some((cell.entry.method_label(), 100.0 * behind / size))
    };
    block.iter().zip(scores).filter_map(gap).collect()
}

pub(super) fn add(document: &mut Document, results: &Results) {
    let (mut seen, mut methods) = (BTreeSet::new(), BTreeMap::<String, Vec<f64>>::new());
    for block in results.blocks().filter(|block| block.len() > 1) {
        if seen.insert((block[0].entry.digest, block[0].entry.slots)) {
            for cell in block {
                methods.entry(cell.entry.method_label()).or_default();
            }
            gaps(block)
                .into_iter()
                .for_each(|(method, gap)| methods.entry(method).or_default().push(gap));
        }
    }
    if methods.values().all(Vec::is_empty) {
        return;
    }
    let within = |gaps: &[f64], most: f64| {
        100.0 * gaps.iter().filter(|&&gap| gap <= most).count() as f64 / seen.len() as f64
    };
    let mut ranked: Vec<(String, Vec<f64>)> = methods.into_iter().collect();
    let area = |gaps: &[f64]| STEPS.iter().map(|&step| within(gaps, step)).sum::<f64>();
    ranked.sort_by(|a, b| area(&b.1).total_cmp(&area(&a.1)));
    let drawn = &ranked[..ranked.len().min(MAX_SERIES)];
    let widest =
        drawn.iter().flat_map(|(_, gaps)| gaps).copied().fold(1.0, f64::max).min(STEPS[4]) * 1.05;
    let line = |(name, gaps): &(String, Vec<f64>)| {
        let mut corners: Vec<f64> =
            gaps.iter().copied().filter(|&gap| gap < widest).chain([0.0, widest]).collect();
        corners.sort_by(f64::total_cmp);
        Series {
            name: name.clone(),
            points: corners.iter().map(|&gap| (gap, within(gaps, gap))).collect(),
        }
    };
    document.section("Performance profile");
    let (x, y) = (Axis::Linear("% behind the best mean"), Axis::Linear("% of the problems"));
    let caption = format!(
        "On what share of the {} problems a method lies within a gap of the best one, failures \
         counted. Higher is better. At most {MAX_SERIES} methods are drawn.",
        seen.len()
    );
    document.chart(
        "profile",
        caption,
        xy_chart(x, y, Mark::Steps, &Vec::from_iter(drawn.iter().map(line))),
    );
    let columns =
        ["method".to_owned()].into_iter().chain(STEPS.map(|step| format!("within {step}%")));
    let row = |(name, gaps): &(String, Vec<f64>)| {
        [row![name], STEPS.map(|step| Value::Real(within(gaps, step), 0)).to_vec()].concat()
    };
    document.table(
        "profile",
        "The same, in per cent of the problems.",
        Table::new(columns, ranked.iter().map(row)),
    );
}
