//! A sweep with its problems read and its grids multiplied out.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use slotfarm_formats::FileError;
use slotfarm_formats::catalogue::{Catalogue, Instance};
use slotfarm_solver::{Problem, Proximity, SlotCount, StreamKey, clique};

use crate::labels::problem_labels;
use crate::source::{Opened, SlotChoice, Source};
use crate::sweep::{Grid, NamedSource};
use crate::{Cell, ProblemDigest, Sweep};

/// A problem of a plan.
#[derive(Clone, Debug)]
pub struct PlannedProblem {
    /// Its name in tables.
    pub name: String,
    /// The problem.
    pub problem: Arc<Problem>,
    /// Its digest.
    pub digest: ProblemDigest,
    /// The benchmark instance, where published costs apply to it.
    pub instance: Option<&'static Instance>,
}

/// A cell of a plan.
#[derive(Clone, Debug)]
pub struct PlannedCell {
    /// What it is.
    pub cell: Cell,
    /// Its hash.
    pub key: StreamKey,
    /// Its problem's place in the plan. There are several where two files hold the same problem.
    pub problems: Vec<usize>,
    /// The runs wanted.
    pub runs: u64,
    /// A guess at the time of one run.
    pub guess_nanos: u64,
}

/// Everything that a sweep asks for.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The sweep.
    pub sweep: Sweep,
    /// Its problems.
    pub problems: Vec<PlannedProblem>,
    /// Its cells, each once.
    pub cells: Vec<PlannedCell>,
}

impl Plan {
    /// Reads the problems, and warns of slot counts that cannot work.
    pub fn new(sweep: Sweep, catalogue: &Catalogue) -> Result<Self, FileError> {
        let mut problems = Problems {
            catalogue,
            opened: BTreeMap::new(),
            numbers: BTreeMap::new(),
            planned: Vec::new(),
            origins: Vec::new(),
            readings: Vec::new(),
        };
        let mut cells: Vec<PlannedCell> = Vec::new();
        let mut numbers: BTreeMap<[u8; 32], usize> = BTreeMap::new();
        let (mut settings, mut lack_high) = (BTreeSet::new(), BTreeSet::new());
        for grid in &sweep.grids {
            for (named, weights) in grid
                .problems
                .iter()
                .flat_map(|named| grid.weights.iter().map(move |weights| (named, weights)))
            {
                let (number, own_slots) = problems.get(named, weights)?;
                let PlannedProblem { problem, digest, .. } = &problems.planned[number];
                for slots in slot_counts(grid, &named.source, own_slots, &mut lack_high)
                    .map_err(|cause| FileError::at(&sweep.path, grid.slots_line, cause))?
                {
                    settings.insert((number, slots));
                    for method in &grid.methods {
                        let cell = Cell {
                            problem: *digest,
                            slots,
                            method: method.clone(),
                            seed: sweep.seed,
                        };
                        let key = cell.key();
                        let at = *numbers.entry(key.0).or_insert(cells.len());
                        if at == cells.len() {
                            let guess_nanos = (method.search.guess_nanos)(problem, slots, method);
                            cells.push(PlannedCell {
                                cell,
                                key,
                                problems: Vec::new(),
                                runs: 1,
                                guess_nanos,
                            });
                        }
                        if method.is_random() {
                            cells[at].runs = cells[at].runs.max(grid.runs);
                        }
                        if !cells[at].problems.contains(&number) {
                            cells[at].problems.push(number);
                        }
                    }
                }
            }
        }
        if !lack_high.is_empty() {
            tracing::info!(
                "left out at `high`, for which they have no slot count: {}",
                Vec::from_iter(lack_high).join(", ")
            );
        }
        let readings = std::mem::take(&mut problems.readings);
        let plan = Self { problems: problems.with_distinct_names(), sweep, cells };
        let labels = plan.problem_labels();
        for ((label, planned), reading) in labels.iter().zip(&plan.problems).zip(readings) {
            if *label != planned.name {
                tracing::info!("{label} is {reading}");
            }
        }
        for (number, slots) in settings {
            let (name, problem) = (&labels[number], &plan.problems[number].problem);
            let needed = clique::largest(problem).exams.len();
            if slots.get() < needed {
                tracing::warn!(
                    "{name} has a clique of {needed} exams, so it needs at least {needed} slots: every run with {slots} will fail"
                );
            }
        }
        Ok(plan)
    }

    /// The problem of a cell.
    pub fn problem_of(&self, cell: &PlannedCell) -> &PlannedProblem {
        &self.problems[cell.problems[0]]
    }

    /// Each problem's name in tables, as the store's readers give it too.
    pub fn problem_labels(&self) -> Vec<String> {
        problem_labels(self.problems.iter().map(|planned| (planned.name.as_str(), planned.digest)))
    }

    /// A cell in words, for messages.
    pub fn describe(&self, cell: &PlannedCell) -> String {
        format!(
            "{} with {} slots by {}",
            self.problem_labels()[cell.problems[0]],
            cell.cell.slots,
            cell.cell.method
        )
    }
}

/// An instance without a `high` count is passed over where the grid has other counts for it.
fn slot_counts(
    grid: &Grid,
    source: &Source,
    own: Option<SlotCount>,
    lack_high: &mut BTreeSet<&'static str>,
) -> Result<Vec<SlotCount>, String> {
    let mut counts = Vec::new();
    for &choice in &grid.slots {
        match (choice.resolve(source, own), choice, source) {
            (Ok(count), ..) => counts.push(count),
            (Err(_), SlotChoice::High, Source::Catalogue(instance))
                if grid.slots.iter().any(|&other| other != choice) =>
            {
                lack_high.insert(instance.name);
            }
            (Err(cause), SlotChoice::Own, _) => {
                return Err(format!("the grid needs `slots`: {cause}"));
            }
            (Err(cause), ..) => return Err(cause),
        }
    }
    Ok(counts)
}

/// Reads each source once, and builds each problem once.
struct Problems<'a> {
    catalogue: &'a Catalogue,
    opened: BTreeMap<String, Opened>,
    numbers: BTreeMap<(String, String, Proximity), usize>,
    planned: Vec<PlannedProblem>,
    /// For each planned problem, how it was typed.
    origins: Vec<String>,
    /// For each planned problem, what was read.
    readings: Vec<String>,
}

impl Problems<'_> {
    fn get(
        &mut self,
        named: &NamedSource,
        weights: &Proximity,
    ) -> Result<(usize, Option<SlotCount>), FileError> {
        let source = format!("{:?}", named.source);
        if !self.opened.contains_key(&source) {
            let opened = named.source.open(self.catalogue)?;
            if matches!(named.source, Source::File(..)) {
                tracing::info!("read {}: {}", named.typed, opened.loaded.summary());
            }
            self.opened.insert(source.clone(), opened);
        }
        let opened = &self.opened[&source];
        let number = *self
            .numbers
            .entry((named.name.clone(), source, weights.clone()))
            .or_insert(self.planned.len());
        if number == self.planned.len() {
            let problem = opened
                .loaded
                .enrolments
                .to_problem(weights.clone())
                .map_err(|error| FileError::new(named.typed.as_ref(), error))?;
            let instance = opened.instance.filter(|_| *weights == Proximity::default());
            self.planned.push(PlannedProblem {
                name: named.name.clone(),
                digest: ProblemDigest::of(&problem),
                problem: Arc::new(problem),
                instance,
            });
            self.origins.push(named.typed.clone());
            self.readings.push(format!("{}: {}", named.typed, opened.loaded.summary()));
        }
        Ok((number, opened.loaded.slots))
    }

    /// Files of one name keep their paths, and one problem under several weight sets shows them.
    fn with_distinct_names(self) -> Vec<PlannedProblem> {
        let mut namesakes: BTreeMap<&str, (BTreeSet<String>, BTreeSet<&Proximity>)> =
            BTreeMap::new();
        for (planned, typed) in self.planned.iter().zip(&self.origins) {
            let (paths, weights) = namesakes.entry(&planned.name).or_default();
            paths.insert(typed.to_lowercase());
            weights.insert(planned.problem.proximity());
        }
        let rename = |(planned, typed): (&PlannedProblem, &String)| {
            let (paths, weights) = &namesakes[planned.name.as_str()];
            let base = if paths.len() > 1 { typed } else { &planned.name };
            let shows_weights =
                weights.len() > 1 && *planned.problem.proximity() != Proximity::default();
            let name = if shows_weights {
                format!("{base}(weights={})", planned.problem.proximity())
            } else {
                base.clone()
            };
            PlannedProblem { name, ..planned.clone() }
        };
        self.planned.iter().zip(&self.origins).map(rename).collect()
    }
}
