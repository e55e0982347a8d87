//! The thesis's kind of table: problems down, methods across, the significantly best marked.

use std::collections::{BTreeMap, BTreeSet};

use slotfarm_experiment::Moments;

use crate::stats::{holm, t_test_against, welch};
use crate::table::{Table, Value};
use crate::{CellResults, Results, SIGNIFICANCE, row};

/// What the mark in an overview means.
pub const MARK_MEANS: &str =
    "significantly below every other mean of its row (Welch's t, Holm, 5%)";

/// One method's aggregates on one problem and slot count.
#[derive(Clone, Debug)]
pub struct Aggregate {
    /// The method's label.
    pub method: String,
    /// The costs of the runs that succeeded.
    pub costs: Moments,
    /// The runs that failed.
    pub failed: u64,
    /// The method has no randomness, so its one cost is not a sample but the truth.
    pub exact: bool,
}

impl From<&CellResults> for Aggregate {
    fn from(cell: &CellResults) -> Self {
        let exact = cell.entry.cell().is_some_and(|cell| !cell.method.is_random());
        Self {
            method: cell.entry.method_label(),
            costs: *cell.costs.moments(),
            failed: cell.failed,
            exact,
        }
    }
}

/// The methods on one problem and slot count.
#[derive(Clone, Debug)]
pub struct Block {
    /// The problem's name.
    pub problem: String,
    /// The slot count.
    pub slots: usize,
    /// The methods.
    pub cells: Vec<Aggregate>,
}

/// The cells that have a mean, least first.
fn by_mean(cells: &[Aggregate]) -> Vec<(&Aggregate, f64)> {
    let mut means: Vec<_> =
        cells.iter().filter_map(|cell| Some((cell, cell.costs.mean()?))).collect();
    means.sort_by(|a, b| a.1.total_cmp(&b.1));
    means
}

/// The method whose mean is significantly below each other one's, if there is one.
pub fn significantly_best(cells: &[Aggregate]) -> Option<&str> {
    let means = by_mean(cells);
    let (&(best, least), others) = means.split_first().filter(|(_, others)| !others.is_empty())?;
    let test = |&(other, mean): &(&Aggregate, f64)| match (best.exact, other.exact) {
        (true, true) => Some(if least < mean { 0.0 } else { 1.0 }),
        (true, false) => t_test_against(&other.costs, least),
        (false, true) => t_test_against(&best.costs, mean),
        (false, false) => welch(&best.costs, &other.costs).map(|test| test.p),
    };
    holm(&others.iter().map(test).collect::<Vec<_>>())
        .iter()
        .all(|p| p.is_some_and(|p| p < SIGNIFICANCE))
        .then_some(&best.method)
}

/// Mean costs by problem, slot count and method.
#[derive(Clone, Debug)]
pub struct Overview {
    /// A block for each problem and slot count, sorted.
    pub blocks: Vec<Block>,
}

impl From<&Results> for Overview {
    fn from(results: &Results) -> Self {
        Self::new(
            results
                .cells
                .iter()
                .map(|cell| (cell.entry.problem.clone(), cell.entry.slots.get(), cell.into())),
        )
    }
}

impl Overview {
    /// From each cell's problem, slot count and aggregates.
    pub fn new(cells: impl IntoIterator<Item = (String, usize, Aggregate)>) -> Self {
        let mut blocks: BTreeMap<(String, usize), Vec<Aggregate>> = BTreeMap::new();
        for (problem, slots, aggregate) in cells {
            blocks.entry((problem, slots)).or_default().push(aggregate);
        }
        Self {
            blocks: blocks
                .into_iter()
                .map(|((problem, slots), cells)| Block { problem, slots, cells })
                .collect(),
        }
    }

    /// Every method's label, as they first occur.
    pub fn methods(&self) -> Vec<&str> {
        let mut seen = BTreeSet::new();
        self.blocks
            .iter()
            .flat_map(|block| &block.cells)
            .map(|cell| cell.method.as_str())
            .filter(|&method| seen.insert(method))
            .collect()
    }

    /// The mean costs of some methods.
    pub fn table(&self, methods: &[&str]) -> Table {
        let row = |block: &Block| {
            let best = significantly_best(&block.cells);
            let mean = |&method: &&str| match block.cells.iter().find(|cell| cell.method == method)
            {
                Some(cell) if cell.failed > 0 && cell.costs.count() == 0 => Value::from("failed"),
                cell => Value::real(cell.and_then(|cell| cell.costs.mean()), 1)
                    .best_if(best == Some(method)),
            };
            row![&block.problem, block.slots].into_iter().chain(methods.iter().map(mean)).collect()
        };
        Table::new(["problem", "slots"].iter().chain(methods).copied(), self.blocks.iter().map(row))
    }

    /// The method of least mean on each problem, and how far the next lies above it.
    pub fn leaders(&self) -> Table {
        let row = |block: &Block| {
            let means = by_mean(&block.cells);
            let (first, second) = (means.first(), means.get(1));
            let mean = Value::real(first.map(|first| first.1), 1)
                .best_if(significantly_best(&block.cells).is_some());
            row![
                &block.problem,
                block.slots,
                first.map(|first| &first.0.method),
                mean,
                Value::change(second.map(|second| second.1), first.map(|first| first.1))
            ]
        };
        Table::new(
            ["problem", "slots", "least mean by", "mean", "next"],
            self.blocks.iter().map(row),
        )
    }
}
