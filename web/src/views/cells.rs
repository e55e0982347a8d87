//! Every cell of a sweep with its mean, kept up to date from the batches that are new.

use std::collections::BTreeMap;

use serde::Serialize;
use slotfarm_analysis::overview::{Aggregate, significantly_best};
use slotfarm_analysis::stats::confidence_interval;
use slotfarm_analysis::table::Value;
use slotfarm_analysis::{AnalysisError, doubts, fairness, verdict};
use slotfarm_experiment::{Moments, RunRecord};
use slotfarm_search::Units;
use slotfarm_store::{CellId, Entry, Mark, Scope, Snapshot, StoreError};

/// Of a cell's runs below a number.
#[derive(Clone, Copy, Default)]
pub(super) struct Sum {
    end: u64,
    costs: Moments,
    /// As it is stored.
    least: Option<u64>,
    /// Those of costs that a program printed.
    printed_in: Option<Units>,
    pub failed: u64,
}

impl Sum {
    fn add(&mut self, first: u64, records: &[RunRecord]) {
        for record in records.iter().take(self.end.saturating_sub(first) as usize) {
            match record.outcome.cost {
                Some(cost) => {
                    match self.printed_in {
                        Some(units) => self.costs.add_printed(cost, units),
                        None => self.costs.add(cost),
                    }
                    self.least = Some(self.least.map_or(cost, |least| least.min(cost)));
                }
                None => self.failed += 1,
            }
        }
    }
}

#[derive(Default)]
pub(crate) struct Sums {
    mark: Option<Mark>,
    cells: BTreeMap<CellId, Sum>,
}

impl Sums {
    /// The sum of each entry.
    pub(super) fn update(
        &mut self,
        snapshot: &Snapshot,
        entries: &[Entry],
    ) -> Result<Vec<Sum>, StoreError> {
        // Taken out, so that an error leaves nothing half done.
        let Self { mark, mut cells } = std::mem::take(self);
        let add = |cell: CellId, first: u64, records: &[RunRecord]| {
            if let Some(sum) = cells.get_mut(&cell) {
                sum.add(first, records);
            }
        };
        if !mark.map_or(Ok(false), |mark| snapshot.visit_batches_since(mark, add))? {
            cells.clear();
        }
        let mut sums = Vec::with_capacity(entries.len());
        for entry in entries {
            // The units of printed costs change as more of them come.
            let known =
                cells.get(&entry.id).filter(|it| entry.is_checked && it.end == entry.wanted);
            let printed_in = (!entry.is_checked).then_some(entry.units);
            let new = Sum { end: entry.wanted, printed_in, ..Sum::default() };
            let mut sum = known.copied().unwrap_or(new);
            if known.is_none() && entry.stored > 0 {
                snapshot
                    .visit_runs(&entry.as_stored(), |first, records| sum.add(first, records))?;
            }
            sums.push(sum);
        }
        let cells = entries.iter().map(|entry| entry.id).zip(sums.iter().copied()).collect();
        *self = Self { mark: Some(snapshot.mark()?), cells };
        Ok(sums)
    }
}

#[derive(Serialize)]
struct Row<'a> {
    cell: i64,
    problem: &'a str,
    slots: Option<usize>,
    method: &'a str,
    decimals: u8,
    maximises: bool,
    runs: u64,
    wanted: u64,
    failed: u64,
    mean: Option<f64>,
    std_dev: Option<f64>,
    margin: Option<f64>,
    best: serde_json::Value,
    rank: Option<usize>,
    significant: bool,
    checked: bool,
    repeatable: bool,
    dropped_after: Option<u64>,
    beaten_by: Option<&'a str>,
}

#[derive(Serialize)]
struct Answer<'a> {
    sweep: &'a str,
    doubts: Vec<String>,
    cells: Vec<Row<'a>>,
}

pub(super) fn view(snapshot: &Snapshot, sums: &mut Sums) -> Result<Vec<u8>, AnalysisError> {
    let entries = snapshot.entries(Scope::Current)?;
    let sums = sums.update(snapshot, &entries)?;
    let aggregate = |(entry, sum): (&Entry, &Sum)| Aggregate::of(entry, sum.costs, sum.failed);
    let aggregates = Vec::from_iter(entries.iter().zip(&sums).map(aggregate));
    let mut cells = Vec::with_capacity(entries.len());
    for block in entries.chunk_by(|a, b| (&a.problem, a.slots) == (&b.problem, b.slots)) {
        let places = cells.len()..cells.len() + block.len();
        cells.extend(rows(block, &aggregates[places.clone()], &sums[places]));
    }
    let mut doubts = doubts(snapshot, Scope::Current, &entries)?;
    doubts.extend(fairness::unequal_conditions(&Vec::from_iter(&entries)));
    let answer = Answer { sweep: &snapshot.sweep.name, doubts, cells };
    Ok(serde_json::to_vec(&answer).expect("plain fields always give JSON"))
}

/// Those of one problem and slot count.
fn rows<'a>(block: &'a [Entry], aggregates: &'a [Aggregate], sums: &[Sum]) -> Vec<Row<'a>> {
    let scores = verdict::scores(aggregates);
    // None is better than every other while one has yet to run.
    let winner = significantly_best(aggregates).filter(|_| block.iter().all(|it| it.stored > 0));
    let mut ranked: Vec<f64> = scores.iter().flatten().copied().collect();
    ranked.sort_by(f64::total_cmp);
    let row = |(at, entry): (usize, &'a Entry)| {
        let (Aggregate { method, costs, failed, .. }, units) = (&aggregates[at], entry.units);
        let size = |difference: f64| units.difference(difference).abs();
        Row {
            cell: entry.id.into(),
            problem: &entry.problem,
            slots: super::slots(entry),
            method,
            decimals: units.decimals,
            maximises: units.maximises,
            runs: entry.stored,
            wanted: entry.wanted,
            failed: *failed,
            mean: costs.mean().map(|mean| units.level(mean)),
            std_dev: costs.std_dev().map(size),
            margin: confidence_interval(costs).map(|(low, high)| size((high - low) / 2.0)),
            best: Value::stored_cost(sums[at].least, entry).json(),
            rank: scores[at].map(|own| 1 + ranked.partition_point(|&other| other < own)),
            significant: winner == Some(method),
            checked: entry.is_checked,
            repeatable: entry.is_repeatable(),
            dropped_after: entry.dropped.as_ref().map(|it| it.after_runs),
            beaten_by: entry.dropped.as_ref().map(|it| it.beaten_by.as_str()),
        }
    };
    block.iter().enumerate().map(row).collect()
}
