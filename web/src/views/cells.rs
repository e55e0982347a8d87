//! Every cell of a sweep with its mean, kept up to date from the batches that are new.

use std::collections::BTreeMap;

use serde::Serialize;
use slotfarm_analysis::measure::Measure;
use slotfarm_analysis::overview::Aggregate;
use slotfarm_analysis::sample::Sample;
use slotfarm_analysis::stats::confidence_interval;
use slotfarm_analysis::table::Value;
use slotfarm_analysis::{AnalysisError, CellResults, Results, answers, doubts, fairness, verdict};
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
    /// Whether later runs can only add to it.
    is_settled: bool,
    without_cost: u64,
}

impl Sum {
    pub fn failed(&self, entry: &Entry) -> u64 {
        self.without_cost.saturating_sub(entry.solved_without_cost())
    }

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
                None => self.without_cost += 1,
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
            // The units of printed costs change as more of them come, and so may what is refuted.
            let is_settled = entry.is_checked && entry.refutations().next().is_none();
            let is_current = |sum: &&Sum| is_settled && sum.is_settled && sum.end == entry.wanted;
            let known = cells.get(&entry.id).filter(is_current);
            let printed_in = (!entry.is_checked).then_some(entry.units);
            let new = Sum { end: entry.wanted, printed_in, is_settled, ..Sum::default() };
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
    #[serde(flatten)]
    found: Found,
}

/// What a cell's runs found beside their costs. Most cells have none of it.
#[derive(Default, Serialize)]
struct Found {
    #[serde(skip_serializing_if = "Option::is_none")]
    solved: Option<u64>,
    /// It is there where the objective is time, and then `par` is what ranks the cell.
    #[serde(skip_serializing_if = "Option::is_none")]
    penalty: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    par: Option<f64>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    metrics: BTreeMap<String, Option<f64>>,
}

impl Found {
    /// `measured` is the cell by its objective, where the sums do not tell that.
    fn of(
        snapshot: &Snapshot,
        entry: &Entry,
        measured: Option<&CellResults>,
    ) -> Result<Self, StoreError> {
        let solving = measured.and_then(CellResults::solving);
        let without_cost = Some(entry.solved_without_cost()).filter(|&solved| solved > 0);
        Ok(Self {
            solved: solving.map(|solving| solving.solved).or(without_cost),
            penalty: solving.map(|solving| solving.penalty),
            par: solving.and_then(|solving| solving.par),
            metrics: answers::mean_metrics(snapshot, entry)?,
        })
    }
}

#[derive(Serialize)]
struct Answer<'a> {
    sweep: &'a str,
    doubts: Vec<String>,
    cells: Vec<Row<'a>>,
    /// Each method over all problems whose objective is time.
    standings: Vec<serde_json::Value>,
}

pub(super) fn view(snapshot: &Snapshot, sums: &mut Sums) -> Result<Vec<u8>, AnalysisError> {
    let entries = snapshot.entries(Scope::Current)?;
    let sums = sums.update(snapshot, &entries)?;
    let aggregate =
        |(entry, sum): (&Entry, &Sum)| Aggregate::of(entry, sum.costs, sum.failed(entry));
    let aggregates = Vec::from_iter(entries.iter().zip(&sums).map(aggregate));
    let mut cells = Vec::with_capacity(entries.len());
    let mut measured = Results { cells: Vec::new() };
    for block in entries.chunk_by(|a, b| (&a.problem, a.slots) == (&b.problem, b.slots)) {
        let places = cells.len()..cells.len() + block.len();
        let needs_runs = |entry: &Entry| entry.is_paired || entry.aim.objective.penalty().is_some();
        let by_runs = if block.iter().any(needs_runs) { block } else { &[] };
        let by_runs = Results::measured(snapshot, by_runs, &Measure::Objective)?.cells;
        let samples: Vec<Sample> = match &by_runs[..] {
            [] => aggregates[places.clone()].iter().cloned().map(Sample::from).collect(),
            cells => cells.iter().map(Sample::from).collect(),
        };
        let rows = rows(block, &aggregates[places.clone()], &sums[places], &samples);
        for (place, row) in rows.into_iter().enumerate() {
            cells.push(Row {
                found: Found::of(snapshot, &block[place], by_runs.get(place))?,
                ..row
            });
        }
        measured.cells.extend(by_runs);
    }
    let mut doubts = doubts(snapshot, Scope::Current, &entries)?;
    doubts.extend(fairness::unequal_conditions(&Vec::from_iter(&entries)));
    let standings = measured.standings().objects();
    let answer = Answer { sweep: &snapshot.sweep.name, doubts, cells, standings };
    Ok(serde_json::to_vec(&answer).expect("plain fields always give JSON"))
}

/// Those of one problem and slot count. The samples rank them.
fn rows<'a>(
    block: &'a [Entry],
    aggregates: &'a [Aggregate],
    sums: &[Sum],
    samples: &[Sample],
) -> Vec<Row<'a>> {
    let scores = verdict::scores(&Vec::from_iter(samples.iter().map(|own| own.aggregate.clone())));
    // None is better than every other while one has yet to run.
    let winner =
        Sample::significantly_best(samples).filter(|_| block.iter().all(|entry| entry.stored > 0));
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
            checked: !entry.has_unchecked_results(),
            repeatable: entry.is_repeatable(),
            dropped_after: entry.dropped.as_ref().map(|it| it.after_runs),
            beaten_by: entry.dropped.as_ref().map(|it| it.beaten_by.as_str()),
            found: Found::default(),
        }
    };
    block.iter().enumerate().map(row).collect()
}
