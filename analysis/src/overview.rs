//! The thesis's kind of table: problems down, methods across, the significantly best marked.

use std::collections::{BTreeMap, BTreeSet};

use slotfarm_experiment::ProblemDigest;
use slotfarm_search::Units;

pub use crate::aggregate::Aggregate;
use crate::sample::Sample;
use crate::table::{Table, Value};
use crate::verdict::{beats_all, judge, scores};
use crate::{CellResults, Results, row};

/// What the mark in an overview means.
pub const MARK_MEANS: &str =
    "significantly better than every other method of its row, failed runs counted (Holm, 5%)";

/// Each problem's units, by its name in tables. One that is missing has plain costs.
pub type UnitsByName = BTreeMap<String, Units>;

/// The methods on one problem and slot count.
#[derive(Clone, Debug)]
pub struct Block {
    /// The problem's name.
    pub problem: String,
    /// The slot count, or 0 where the model has none.
    pub slots: usize,
    /// The methods.
    pub cells: Vec<Aggregate>,
}

impl Block {
    /// The methods that have runs, in the order of their ranks.
    fn best_first(&self) -> Vec<&Aggregate> {
        let scored = self.cells.iter().zip(scores(&self.cells));
        let mut ranked: Vec<(&Aggregate, f64)> =
            scored.filter_map(|(cell, score)| Some((cell, score?))).collect();
        ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
        ranked.into_iter().map(|(cell, _)| cell).collect()
    }
}

/// The method that is significantly better than each other one that has runs, if there is one.
pub fn significantly_best(cells: &[Aggregate]) -> Option<&str> {
    let with_runs = Vec::from_iter(cells.iter().filter(|cell| cell.has_runs()));
    beats_all(&with_runs, judge).map(|best| best.method.as_str())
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

impl Results {
    /// The units of its problems.
    pub fn units(&self) -> UnitsByName {
        self.cells.iter().map(|cell| (cell.entry.problem.clone(), cell.entry.units)).collect()
    }

    /// Its overview, marked by the tests that suit its runs.
    pub(crate) fn marked<'a>(&self, overview: &'a Overview, units: &'a UnitsByName) -> Marked<'a> {
        let mut winners = Vec::new();
        let mut solved = BTreeSet::new();
        for (place, block) in self.blocks().enumerate() {
            let samples = Vec::from_iter(block.iter().map(Sample::from));
            let is_testable = block.iter().all(|cell| cell.flaw().is_none());
            let winner = Sample::significantly_best(&samples).filter(|_| is_testable);
            winners.push(winner.map(str::to_owned));
            for cell in block.iter().filter(|cell| cell.entry.solved_without_cost() > 0) {
                solved.insert((place, cell.entry.method_label()));
            }
        }
        Marked { overview, units, winners, solved }
    }

    /// The overview to rank methods by, in which copies of a problem count once.
    pub fn distinct(&self) -> Overview {
        let cell = |cell: &CellResults| (cell.entry.digest, cell.entry.slots.get(), cell.into());
        Overview::of_distinct(self.cells.iter().map(cell))
    }
}

impl Overview {
    /// From each cell's problem, slot count and aggregates. A repeated cell counts once.
    pub fn new(cells: impl IntoIterator<Item = (String, usize, Aggregate)>) -> Self {
        let mut blocks: BTreeMap<(String, usize), Vec<Aggregate>> = BTreeMap::new();
        for (problem, slots, aggregate) in cells {
            let cells = blocks.entry((problem, slots)).or_default();
            if cells.iter().all(|known| known.method != aggregate.method) {
                cells.push(aggregate);
            }
        }
        Self {
            blocks: blocks
                .into_iter()
                .map(|((problem, slots), cells)| Block { problem, slots, cells })
                .collect(),
        }
    }

    /// For ranks and tests across problems: a problem counts once, whatever its names and seeds.
    pub fn of_distinct(cells: impl IntoIterator<Item = (ProblemDigest, usize, Aggregate)>) -> Self {
        Self::new(cells.into_iter().map(|(digest, slots, cell)| (digest.to_string(), slots, cell)))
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

    /// The mean costs of some methods, and then the failed runs that each mean leaves out.
    pub fn table_in(&self, units: &UnitsByName, methods: &[&str]) -> Table {
        self.marked(units).table(methods)
    }

    /// The method that ranks first on each problem, and how far the next one's mean lies above it.
    pub fn leaders_in(&self, units: &UnitsByName) -> Table {
        self.marked(units).leaders()
    }

    pub(crate) fn marked<'a>(&'a self, units: &'a UnitsByName) -> Marked<'a> {
        let winner = |block: &Block| significantly_best(&block.cells).map(str::to_owned);
        let winners = self.blocks.iter().map(winner).collect();
        Marked { overview: self, units, winners, solved: BTreeSet::new() }
    }
}

/// An overview with what its sums cannot tell.
pub(crate) struct Marked<'a> {
    pub overview: &'a Overview,
    units: &'a UnitsByName,
    /// The significantly best method of each block.
    winners: Vec<Option<String>>,
    /// The place of the block, and the method, of each cell with runs that need no cost.
    solved: BTreeSet<(usize, String)>,
}

impl Marked<'_> {
    fn units_of(&self, block: &Block) -> Units {
        self.units.get(&block.problem).copied().unwrap_or_default()
    }

    /// As [`Overview::table_in`].
    pub fn table(&self, methods: &[&str]) -> Table {
        let row = |(place, block): (usize, &Block)| {
            let find = |method: &str| block.cells.iter().find(|cell| cell.method == method);
            let mean = |&method: &&str| {
                let Some(cell) = find(method) else { return Value::Empty };
                let is_best = self.winners[place].as_deref() == Some(method);
                match cell.costs.mean() {
                    None if self.solved.contains(&(place, method.to_owned())) => "solved".into(),
                    None if cell.failed > 0 => "failed".into(),
                    mean => Value::level(mean, self.units_of(block)).best_if(is_best),
                }
            };
            let failed = |method: &&str| Value::from(find(method).map(|cell| cell.failed));
            let values = methods.iter().map(mean).chain(methods.iter().map(failed));
            row![&block.problem, Value::slots(block.slots)].into_iter().chain(values).collect()
        };
        let columns = ["problem", "slots"].iter().chain(methods).map(|&column| column.to_owned());
        let failures = methods.iter().map(|method| Table::failures_of(method));
        Table::new(columns.chain(failures), self.overview.blocks.iter().enumerate().map(row))
    }

    /// As [`Overview::leaders_in`].
    pub fn leaders(&self) -> Table {
        let row = |(block, winner): (&Block, &Option<String>)| {
            let units = self.units_of(block);
            let ranked = block.best_first();
            let [first, second] = [0, 1].map(|place| ranked.get(place).copied());
            let mean = |cell: Option<&Aggregate>| cell?.costs.mean();
            let level = |cell: Option<&Aggregate>| Some(units.level(mean(cell)?));
            let is_best = first.is_some_and(|first| winner.as_ref() == Some(&first.method));
            row![
                &block.problem,
                Value::slots(block.slots),
                first.map(|first| &first.method),
                Value::level(mean(first), units).best_if(is_best),
                Value::change(level(second), level(first)),
                first.map(|first| first.failed),
                second.map(|second| second.failed),
            ]
        };
        let columns =
            ["problem", "slots", "least mean by", "mean", "next", "mean failed", "next failed"];
        Table::new(columns, self.overview.blocks.iter().zip(&self.winners).map(row))
    }
}
