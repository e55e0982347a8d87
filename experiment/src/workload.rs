//! A sweep with its problems read and its grids multiplied out.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use slotfarm_formats::FileError;
use slotfarm_formats::catalogue::Catalogue;
use slotfarm_search::{AnyProblem, SlotCount, StreamKey};

use crate::CellSpec;
use crate::labels::problem_labels;
use crate::loading::{Loader, NamedProblem};
use crate::sweep::{Axes, SweepFile};

/// A cell that a sweep asks for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WantedCell {
    /// What it is.
    pub cell: CellSpec,
    /// Its hash.
    pub key: StreamKey,
    /// Its problem's place in the workload. There are several where two files hold one problem.
    pub problems: Vec<usize>,
    /// The runs wanted.
    pub runs: u64,
    /// A guess at the time of one run.
    pub guess_nanos: u64,
}

/// Everything that a sweep asks for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Workload {
    /// The sweep.
    pub sweep: SweepFile,
    /// Its problems.
    pub problems: Vec<NamedProblem>,
    /// Its cells, each once.
    pub cells: Vec<WantedCell>,
}

/// Collects cells, each once.
#[derive(Default)]
struct Cells {
    wanted: Vec<WantedCell>,
    places: BTreeMap<[u8; 32], usize>,
}

impl Cells {
    fn add(
        &mut self,
        grid: &Axes,
        number: usize,
        named: &NamedProblem,
        slots: SlotCount,
        seed: u64,
    ) {
        for method in &grid.methods {
            let cell = CellSpec::new(named.digest, slots, method.clone(), seed);
            let key = cell.key();
            let at = *self.places.entry(key.0).or_insert(self.wanted.len());
            if at == self.wanted.len() {
                let guess_nanos = named.problem.guess_nanos(slots, method);
                self.wanted.push(WantedCell {
                    cell,
                    key,
                    problems: Vec::new(),
                    runs: 1,
                    guess_nanos,
                });
            }
            let wanted = &mut self.wanted[at];
            if method.is_random() {
                wanted.runs = wanted.runs.max(grid.runs);
            }
            if !wanted.problems.contains(&number) {
                wanted.problems.push(number);
            }
        }
    }
}

impl Workload {
    /// Reads the problems, and warns of cells that cannot succeed.
    pub fn new(sweep: SweepFile, catalogue: &Catalogue) -> Result<Self, FileError> {
        let mut loader = Loader::new(catalogue, &sweep.path);
        let (mut cells, mut settings) = (Cells::default(), BTreeSet::new());
        for grid in &sweep.grids {
            for named in &grid.problems {
                for (number, slots) in loader.load(named, grid)? {
                    settings.insert((number, slots));
                    cells.add(grid, number, loader.problem(number), slots, sweep.seed);
                }
            }
        }
        let problems = loader.finish();
        let workload = Self { problems, sweep, cells: cells.wanted };
        let labels = workload.problem_labels();
        for (number, slots) in settings {
            if let Some(cause) = workload.problems[number].problem.why_hopeless(slots) {
                tracing::warn!("{} {cause}", labels[number]);
            }
        }
        Ok(workload)
    }

    /// The problem of a cell.
    pub fn problem_of(&self, cell: &WantedCell) -> &Arc<dyn AnyProblem> {
        &self.problems[cell.problems[0]].problem
    }

    /// Each problem's name in tables, as the store's readers give it too.
    pub fn problem_labels(&self) -> Vec<String> {
        problem_labels(self.problems.iter().map(|named| (named.name.as_str(), named.digest)))
    }

    /// A cell in words, for messages.
    pub fn describe(&self, wanted: &WantedCell) -> String {
        let (problem, cell) = (&self.problem_labels()[wanted.problems[0]], &wanted.cell);
        format!("{} by {}", cell.slots.after(problem), cell.method)
    }
}
