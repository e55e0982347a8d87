//! A performance profile (Dolan and Moré, 2002) of mean costs.

use std::collections::{BTreeMap, BTreeSet};

use super::document::Document;
use crate::charts::{Axis, MAX_SERIES, Mark, Series, coloured_chart};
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

/// One method on the problems where it has runs.
#[derive(Default)]
struct Profile {
    problems: usize,
    /// It has none where all its runs failed.
    gaps: Vec<f64>,
}

impl Profile {
    /// On how many per cent of its problems it lies within a gap.
    fn within(&self, most: f64) -> f64 {
        let count = self.gaps.iter().filter(|&&gap| gap <= most).count();
        100.0 * count as f64 / self.problems as f64
    }

    fn area(&self) -> f64 {
        STEPS.iter().map(|&step| self.within(step)).sum()
    }

    fn line(&self, name: &str, widest: f64) -> Series {
        let shown = self.gaps.iter().copied().filter(|&gap| gap < widest);
        let mut corners: Vec<f64> = shown.chain([0.0, widest]).collect();
        corners.sort_by(f64::total_cmp);
        let points = corners.iter().map(|&gap| (gap, self.within(gap))).collect();
        Series { name: name.to_owned(), points }
    }
}

pub(super) fn add(document: &mut Document, results: &Results) {
    let mut seen = BTreeSet::new();
    let mut methods: BTreeMap<String, Profile> = BTreeMap::new();
    for block in results.blocks() {
        let have_run = Vec::from_iter(block.iter().filter(|cell| cell.entry.stored > 0));
        if have_run.len() < 2 || !seen.insert((block[0].entry.digest, block[0].entry.slots)) {
            continue;
        }
        for cell in have_run {
            methods.entry(cell.entry.method_label()).or_default().problems += 1;
        }
        for (method, gap) in gaps(block) {
            methods.entry(method).or_default().gaps.push(gap);
        }
    }
    if methods.values().all(|profile| profile.gaps.is_empty()) {
        return;
    }
    let mut ranked: Vec<(String, Profile)> = methods.into_iter().collect();
    ranked.sort_by(|a, b| b.1.area().total_cmp(&a.1.area()));
    let drawn = &ranked[..ranked.len().min(MAX_SERIES)];
    let gaps = drawn.iter().flat_map(|(_, profile)| &profile.gaps);
    let widest = gaps.copied().fold(1.0, f64::max).min(STEPS[4]) * 1.05;
    let lines = Vec::from_iter(drawn.iter().map(|(name, profile)| profile.line(name, widest)));
    let colours = Vec::from_iter(drawn.iter().map(|(name, _)| document.colours.of(name)));
    document.section("Performance profile");
    let (x, y) = (Axis::Linear("% behind the best mean"), Axis::Linear("% of the problems"));
    let mut caption = format!(
        "On what share of the {} problems a method lies within a gap of the best one, failures \
         counted. Higher is better. At most {MAX_SERIES} methods are drawn.",
        seen.len()
    );
    if ranked.iter().any(|(_, profile)| profile.problems < seen.len()) {
        caption += " A method's share is of the problems on which it was run.";
    }
    document.chart("profile", caption, coloured_chart(x, y, Mark::Steps, &lines, &colours));
    let mut table = Table::new(["method"], []);
    table.columns.extend(STEPS.map(|step| format!("within {step}%")));
    table.columns.push("problems".to_owned());
    for (name, profile) in &ranked {
        let shares = STEPS.map(|step| Value::Real(profile.within(step), 0));
        table.rows.push([row![name], shares.to_vec(), row![profile.problems]].concat());
    }
    document.table("profile", "The same, in per cent of the problems.", table);
}
