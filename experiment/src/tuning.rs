//! The cells of a tuning: those that it tunes on, and those of its test.

use std::sync::Arc;

use slotfarm_external::Call;
use slotfarm_formats::FileError;
use slotfarm_formats::catalogue::Catalogue;
use slotfarm_search::{MethodSpec, StreamKey};
use slotfarm_tuning::Values;

use crate::sweep::tuning::{values_of, varied};
use crate::sweep::{NamedOrigin, Tuning};
use crate::{CellSpec, SweepFile, WantedCell, Workload};

/// Where no problems are named for the test, one in this many is kept back.
const KEPT_BACK: usize = 3;

/// A tuning with its problems read.
#[derive(Debug)]
#[non_exhaustive]
pub struct TuningPlan {
    /// What is tuned.
    pub tuning: Tuning,
    /// All problems, with the cells of the default method on those of the test.
    pub workload: Arc<Workload>,
    /// The default method's values of the tuned parameters.
    pub defaults: Values,
    /// The default method on each problem to tune on, in the order in which they are taken.
    training: Vec<WantedCell>,
}

impl TuningPlan {
    /// Reads the problems.
    pub fn new(sweep: SweepFile, catalogue: &Catalogue) -> Result<Self, FileError> {
        let error = |cause: &str| FileError::new(&sweep.path, cause);
        let tuning = sweep.tuning.clone().ok_or_else(|| error("there is no [tune]"))?;
        let all = sweep.grids[0].problems.clone();
        let is_alone = tuning.test.is_none() && all.len() == 1;
        let (training, test) = match &tuning.test {
            Some(test) => (all, test.clone()),
            None if is_alone => (all.clone(), all),
            None => kept_back(all),
        };
        let load = |problems: Vec<NamedOrigin>| {
            let mut sweep = sweep.clone();
            (sweep.grids[0].problems, sweep.grids[0].race) = (problems, false);
            Workload::new(sweep, catalogue)
        };
        let (training, mut workload) = (load(training)?, load(test)?);
        let is_seen = |test: &WantedCell| {
            training.cells.iter().any(|it| it.cell.problem == test.cell.problem)
        };
        if is_alone {
            tracing::warn!("with one problem, the test has only new seeds; name others in `test`");
        } else if let Some(seen) = workload.cells.iter().find(|test| is_seen(test)) {
            let name = &workload.problems[seen.problems[0]].name;
            return Err(error(&format!("{name} is both tuned on and tested on")));
        }
        let (mut cells, offset) = (training.cells, workload.problems.len());
        cells.iter_mut().for_each(|cell| cell.problems = vec![cell.problems[0] + offset]);
        // Files of a kind often stand together, and the first few instances must not be all alike.
        let mut stream = StreamKey::from_seed(sweep.seed).stream(1);
        (1..cells.len()).for_each(|last| cells.swap(last, stream.below(last + 1)));
        workload.problems.extend(training.problems);
        workload.later = Some(tuning.kinds.clone());
        let given = match &cells[0].call {
            Some(call) => call.values.clone(),
            None => values_of(&cells[0].cell.method),
        };
        let defaults = tuning.space.completed(&given);
        if tuning.space.forbids(&defaults) {
            return Err(error("the defaults are forbidden; give the grid values that are not"));
        }
        Ok(Self { tuning, workload: Arc::new(workload), defaults, training: cells })
    }

    /// The parameters whose defaults were only taken from their ranges.
    pub fn assumed(&self) -> &[String] {
        self.training[0].call.as_ref().map_or(&[], |call| &call.assumed)
    }

    /// The pairs of problem and slot count that it tunes on.
    pub fn training_count(&self) -> usize {
        self.training.len()
    }

    fn method(
        &self,
        values: &Values,
        shares_seeds: bool,
    ) -> Result<(MethodSpec, Option<Arc<Call>>), String> {
        let WantedCell { cell, call, .. } = &self.training[0];
        let Some(mut call) = call.as_deref().cloned() else {
            return Ok((varied(&cell.method, values)?, None));
        };
        call.values.extend(values.clone());
        call.shares_seeds = shares_seeds;
        call.find_files()?;
        Ok((call.method(cell.method.model), Some(Arc::new(call))))
    }

    fn cell(
        &self,
        like: &WantedCell,
        values: &Values,
        trial: Option<u64>,
    ) -> Result<WantedCell, String> {
        let (method, call) = self.method(values, trial.is_some())?;
        let seed = like.cell.seed.wrapping_add(trial.map_or(0, |pass| pass + 1));
        let cell = CellSpec::new(like.cell.problem, like.cell.slots, method, seed);
        let runs = if trial.is_some() { 1 } else { self.workload.sweep.grids[0].runs };
        let problem = &**self.workload.problem_of(like);
        Ok(WantedCell {
            problems: like.problems.clone(),
            ..WantedCell::new(cell, call, 0, problem, runs)
        })
    }

    /// A cell of one run. Each pass through the problems has its own seed, above the sweep's.
    pub fn trial(&self, values: &Values, instance: usize) -> Result<WantedCell, String> {
        let (pass, place) = (instance / self.training.len(), instance % self.training.len());
        self.cell(&self.training[place], values, Some(pass as u64))
    }

    /// The defaults and then the winner, on the problems of the test. The winner has no cells of its
    /// own if it is the default method.
    pub fn test(&self, winner: &Values) -> Result<Workload, String> {
        let mut test = Workload { later: None, ..(*self.workload).clone() };
        for default in &self.workload.cells {
            test.cells
                .extend(Some(self.cell(default, winner, None)?).filter(|it| it.key != default.key));
        }
        Ok(test)
    }

    /// The file's grid with the winner's values, as TOML.
    pub fn grid(&self, winner: &Values) -> Result<String, String> {
        Ok(match self.method(winner, false)? {
            (_, Some(call)) => {
                self.tuning.grid_of_values(&call.values_in_use(), &call.program.parameters())
            }
            (method, None) => self.tuning.grid_of_method(&method),
        })
    }
}

/// Those to tune on, and those for the test. The second of every three is kept back.
fn kept_back(all: Vec<NamedOrigin>) -> (Vec<NamedOrigin>, Vec<NamedOrigin>) {
    let (mut training, mut test) = (Vec::new(), Vec::new());
    for (place, named) in all.into_iter().enumerate() {
        if place % KEPT_BACK == 1 { test.push(named) } else { training.push(named) }
    }
    (training, test)
}
