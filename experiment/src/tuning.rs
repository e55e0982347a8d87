//! The cells of a tuning: those that it tunes on, and those of its test.

use std::sync::Arc;
use std::time::Duration;

use slotfarm_external::{Call, Placeholders};
use slotfarm_formats::FileError;
use slotfarm_formats::catalogue::Catalogue;
use slotfarm_search::{MethodSpec, StreamKey};
use slotfarm_tuning::{Budget, MAX_BUDGET, Request, Timing, Values};

use crate::sweep::tuning::{values_of, varied};
use crate::sweep::{NamedOrigin, Tuning};
use crate::{CellSpec, SweepFile, WantedCell, Workload};

/// Where no problems are named for the test, one in this many is kept back.
const KEPT_BACK: usize = 3;

const GRACE_AT_A_CAP: Duration = Duration::from_millis(10);

#[derive(Clone, Copy)]
enum RunKind {
    /// A run of the search, in some pass through the problems.
    Trial {
        pass: u64,
        cap: Option<Duration>,
    },
    Test,
}

/// A tuning's file without its budget, and that budget.
fn apart_from_budget(text: &str) -> Option<(toml::Table, Budget)> {
    let mut file: toml::Table = text.parse().ok()?;
    let tune = file.get_mut("tune")?.as_table_mut()?;
    let mut take = |key: &str| match tune.remove(key)? {
        toml::Value::String(text) => text.trim().parse().ok(),
        other => other.as_float().or(other.as_integer().map(|whole| whole as f64)),
    };
    let budget =
        Budget::new(take("budget").map_or(MAX_BUDGET, |runs| runs as u64), take("seconds"));
    Some((file, budget))
}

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
        workload.aims.extend(training.aims);
        workload.inputs.extend(training.inputs);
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

    /// The default method with other values. A program's trials all get the same seeds.
    fn method(
        &self,
        values: &Values,
        kind: RunKind,
    ) -> Result<(MethodSpec, Option<Arc<Call>>), String> {
        let WantedCell { cell, call, .. } = &self.training[0];
        let cap = if let RunKind::Trial { cap, .. } = kind { cap } else { None };
        let Some(mut call) = call.as_deref().cloned() else {
            let mut method = varied(&cell.method, values)?;
            method.time = cap.or(method.time);
            return Ok((method, None));
        };
        call.values.extend(values.clone());
        call.shares_seeds |= matches!(kind, RunKind::Trial { .. });
        if let Some(cap) = cap {
            call.limits.cpu = cap;
            // Nothing that it prints once it is stopped can count.
            call.limits.grace = call.limits.grace.min(GRACE_AT_A_CAP);
            call.is_capped = true;
            call.shows_time = true;
        }
        call.find_files()?;
        Ok((call.method(cell.method.model), Some(Arc::new(call))))
    }

    fn cell(
        &self,
        like: &WantedCell,
        values: &Values,
        kind: RunKind,
    ) -> Result<WantedCell, String> {
        let (method, call) = self.method(values, kind)?;
        let (seed, runs) = match kind {
            RunKind::Trial { pass, .. } => (like.cell.seed.wrapping_add(pass + 1), 1),
            RunKind::Test => (like.cell.seed, self.workload.sweep.grids[0].runs),
        };
        let cell = CellSpec::new(like.cell.problem, like.cell.slots, method, seed);
        let problem = &**self.workload.problem_of(like);
        Ok(WantedCell {
            problems: like.problems.clone(),
            ..WantedCell::new(cell, call, 0, problem, runs)
        })
    }

    /// A cell of one run. Each pass through the problems has its own seed, above the sweep's.
    pub fn trial(&self, values: &Values, instance: usize) -> Result<WantedCell, String> {
        self.capped_trial(values, instance, None)
    }

    /// As [`Self::trial`], with a lower limit on its CPU seconds.
    pub fn capped_trial(
        &self,
        values: &Values,
        instance: usize,
        cap: Option<f64>,
    ) -> Result<WantedCell, String> {
        let pass = (instance / self.training.len()) as u64;
        let cap = cap.map(|seconds| Duration::from_millis((seconds * 1000.0).round() as u64));
        self.cell(
            &self.training[instance % self.training.len()],
            values,
            RunKind::Trial { pass, cap },
        )
    }

    /// What the search is to do. `earlier` has the file of each earlier start of this sweep, in order.
    pub fn request(&self, earlier: &[String]) -> Request {
        let sweep = &self.workload.sweep;
        let budget = Budget::new(self.tuning.budget, self.tuning.seconds);
        let own = apart_from_budget(&sweep.text).map(|(rest, _)| rest);
        let same = earlier.iter().filter_map(|text| apart_from_budget(text));
        let same = same.filter(|(rest, _)| own.as_ref() == Some(rest));
        let history = Vec::from_iter(same.map(|(_, budget)| budget));
        let WantedCell { cell, call, .. } = &self.training[0];
        let limit = call.as_ref().map(|call| call.limits.cpu).or(cell.method.time);
        let penalty = sweep.grids[0].objective.penalty();
        let mut request = Request::new(budget, sweep.seed);
        request.starts.clone_from(&self.tuning.starts);
        request.forerunners = budget.forerunners(&history);
        request.timing =
            limit.zip(penalty).map(|(limit, penalty)| Timing::new(limit.as_secs_f64(), penalty));
        request
    }

    /// A shell command that runs a configuration. Words in capitals are for the user to fill in.
    pub fn command_line(&self, values: &Values) -> Result<String, String> {
        let method = match self.method(values, RunKind::Test)? {
            (_, Some(call)) => return Ok(call.command_line(&Placeholders::blank())),
            (method, None) => method,
        };
        let [search, order, value] = method.parts().map(|part| part.name);
        let mut line =
            format!("slotfarm solve PROBLEM --search {search} --order {order} --value {value}");
        if self.training.iter().any(|wanted| wanted.cell.slots.get() > 0) {
            line += " --slots SLOTS";
        }
        if let Some(time) = method.time {
            line += &format!(" --time {}ms", time.as_millis());
        }
        for parameter in method.parameters() {
            let name = parameter.name;
            let value = method.settings.get(parameter);
            if value != parameter.default || values.contains_key(name) {
                line += &format!(" --set {name}={}", method.search.show(name, value));
            }
        }
        Ok(line)
    }

    /// The defaults and then the winner, on the problems of the test. The winner has no cells of its
    /// own if it is the default method.
    pub fn test(&self, winner: &Values) -> Result<Workload, String> {
        let mut test = Workload { later: None, ..(*self.workload).clone() };
        for default in &self.workload.cells {
            test.cells.extend(
                Some(self.cell(default, winner, RunKind::Test)?)
                    .filter(|cell| cell.key != default.key),
            );
        }
        Ok(test)
    }

    /// The file's grid with the winner's values, as TOML.
    pub fn grid(&self, winner: &Values) -> Result<String, String> {
        Ok(match self.method(winner, RunKind::Test)? {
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
