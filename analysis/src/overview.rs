//! The thesis's kind of table: problems down, methods across, the significantly best marked.

use std::collections::{BTreeMap, BTreeSet};

use slotfarm_experiment::Moments;

use crate::ranking::Ranking;
use crate::stats::{holm, t_test_against, welch};
use crate::table::{Table, Value};
use crate::{CellResults, Results, SIGNIFICANCE, row};

/// The most lines before a terminal gets a digest.
const TERMINAL_LINES: usize = 45;
const DIGEST_ROWS: usize = 24;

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

    /// The whole table, in as many parts as `width` needs, or a digest where that would be long.
    pub fn for_terminal(&self, width: usize) -> String {
        let methods = self.methods();
        let names =
            self.blocks.iter().map(|block| block.problem.chars().count()).fold(7, usize::max) + 7;
        let mut parts: Vec<Vec<&str>> = Vec::new();
        let mut used = usize::MAX;
        for &method in &methods {
            let needs = method.len().max(9) + 3;
            if used.saturating_add(needs) > width {
                parts.push(Vec::new());
                used = names;
            }
            used += needs;
            parts.last_mut().into_iter().for_each(|part| part.push(method));
        }
        let body = if parts.len() * (self.blocks.len() + 2) <= TERMINAL_LINES {
            parts.iter().map(|part| self.table(part).to_text()).collect::<Vec<_>>().join("\n")
        } else {
            self.digest(methods.len())
        };
        let failed: u64 =
            self.blocks.iter().flat_map(|block| &block.cells).map(|cell| cell.failed).sum();
        let failures = if failed > 0 {
            format!("Failed runs, left out of the means: {failed}.\n")
        } else {
            String::new()
        };
        format!("Mean cost\n{body}\n* {MARK_MEANS}\n{failures}")
    }

    fn digest(&self, methods: usize) -> String {
        let mut leaders = self.leaders();
        leaders.rows.truncate(DIGEST_ROWS);
        let mut text = leaders.to_text();
        if self.blocks.len() > DIGEST_ROWS {
            text += &format!("and {} more rows\n", self.blocks.len() - DIGEST_ROWS);
        }
        if let Some(ranking) = Ranking::new(self, false) {
            let mut top = ranking.table();
            top.rows.truncate(5);
            text += &format!("\n{}", top.to_text());
        }
        text + &format!(
            "\nThis is a digest of {methods} methods: `summary` and `report` have them all.\n"
        )
    }
}
