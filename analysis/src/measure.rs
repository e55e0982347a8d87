//! Results in which something else stands in for the cost: the time to solve, or a metric.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use slotfarm_experiment::answers::Finding;
use slotfarm_experiment::labels::some_of;
use slotfarm_experiment::programs::Reason;
use slotfarm_search::{Units, printed};
use slotfarm_store::{Entry, Snapshot, StoreError};

use crate::stats::{Distribution, RunValues, Timing};
use crate::{AnalysisError, CellResults, Results};

/// What methods are compared by.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// What the sweep names for each problem.
    Objective,
    /// The cost, whatever the sweep names.
    Cost,
    /// The penalised time where that is the objective, and elsewhere the CPU seconds of a run.
    Time,
    /// A program's metric, or the `checks` or `unlabels` of a built-in search.
    Metric(String),
}

/// How a cell fared where the objective is time.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Solving {
    /// Its runs that settled the problem.
    pub solved: u64,
    /// Those with neither an answer nor a cost.
    pub failed: u64,
    /// Those of them whose answer was wrong.
    pub wrong: u64,
    /// The mean CPU seconds, with an unsolved run at `penalty` times the longest limit of any
    /// method on its problem. It needs a run.
    pub par: Option<f64>,
    /// That factor.
    pub penalty: f64,
    /// Its own limit, in CPU seconds.
    pub limit: f64,
}

/// The names of the metrics that any of some entries has.
pub fn metrics_of<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> BTreeSet<&'a str> {
    let mut names = BTreeSet::new();
    for entry in entries {
        names.extend(entry.metrics.iter().map(String::as_str));
        if !entry.is_program() {
            names.extend(Finding::COUNTS);
        }
    }
    names
}

impl Measure {
    /// The one that a user names. Each of the entries must have it.
    pub fn named(name: &str, entries: &[Entry]) -> Result<Self, AnalysisError> {
        let known = metrics_of(entries);
        let name = name.strip_prefix("metric_").filter(|_| !known.contains(name)).unwrap_or(name);
        let lacking = entries.iter().filter(|entry| !metrics_of([*entry]).contains(name));
        let lacking = BTreeSet::from_iter(lacking.map(Entry::method_label));
        match name {
            "cost" => Ok(Self::Cost),
            "time" => Ok(Self::Time),
            _ if lacking.is_empty() => Ok(Self::Metric(name.to_owned())),
            _ if known.contains(name) => Err(AnalysisError::NotFound(format!(
                "there is no metric `{name}` of {}",
                some_of(lacking)
            ))),
            _ => Err(AnalysisError::NotFound(format!(
                "there is no metric `{name}`; these methods have {}",
                Vec::from_iter(["cost", "time"].into_iter().chain(known)).join(", ")
            ))),
        }
    }
}

/// A mean in these units is shown to the millisecond.
fn units_of_seconds() -> Units {
    Units::new(0, 2, false)
}

pub(crate) fn cpu_seconds(finding: &Finding) -> f64 {
    finding.cpu_micros as f64 / 1e6
}

/// A stored cost as it enters the sums. A printed one needs the units of its problem.
pub(crate) fn in_units(stored: u64, printed_in: Option<Units>) -> f64 {
    let Some(units) = printed_in else { return stored as f64 };
    printed::between_units(stored, units).unwrap_or(printed::in_units(stored, units) as f64)
}

/// Each run's CPU time, or where it is unsolved `penalty` times the longest limit on its problem. By
/// its own limit, a method would gain from having less time.
pub(crate) fn penalised_times(
    findings: &[Finding],
    limits: [Duration; 2],
    penalty: f64,
    is_paired: bool,
) -> Distribution {
    let [limit, longest] = limits.map(|limit| limit.as_secs_f64());
    let time = |finding: &Finding| (finding.run, finding.is_solved().then(|| cpu_seconds(finding)));
    let values = Vec::from_iter(findings.iter().map(time));
    let penalised =
        values.iter().map(|(_, time)| printed::encode(time.unwrap_or(penalty * longest)));
    let mut times = Distribution::of_printed(penalised.collect(), units_of_seconds());
    let count = |counts: fn(&&Finding) -> bool| findings.iter().filter(counts).count() as u64;
    let failed = count(|finding| finding.has_failed());
    let wrong = count(|finding| finding.reason.is_some_and(Reason::is_untruth));
    let timing = Some(Timing { limit, penalty, failed, wrong });
    times.runs = Some(Arc::new(RunValues { values, is_paired, timing }));
    times
}

impl CellResults {
    fn of_values(entry: Entry, costs: Distribution, failed: u64) -> Self {
        Self { entry, costs, failed, median_unlabels: None, median_checks: None, mean_micros: None }
    }

    /// The cells of one problem and slot count by their penalised times. `None` where its objective is
    /// the cost.
    fn by_time(snapshot: &Snapshot, block: &[&Entry]) -> Result<Option<Vec<Self>>, StoreError> {
        let limits = block.iter().map(|entry| Some(entry.limits()?.cpu));
        let Some((penalty, limits)) =
            block[0].aim.objective.penalty().zip(limits.collect::<Option<Vec<_>>>())
        else {
            return Ok(None);
        };
        let longest = limits.iter().copied().max().unwrap_or_default();
        let mut cells = Vec::new();
        for (&entry, limit) in block.iter().zip(limits) {
            let findings = snapshot.findings(entry)?;
            let times = penalised_times(&findings, [limit, longest], penalty, entry.is_paired);
            let mut entry = entry.clone();
            entry.units = units_of_seconds();
            // An unsolved run has its penalty, and must not count a second time as a failure.
            cells.push(Self::of_values(entry, times, 0));
        }
        Ok(Some(cells))
    }

    /// How it fared, if it was read by its penalised times.
    pub fn solving(&self) -> Option<Solving> {
        let runs = self.costs.runs.as_ref()?;
        let Timing { limit, penalty, failed, wrong } = runs.timing?;
        let solved = runs.values.iter().filter(|(_, time)| time.is_some()).count() as u64;
        let par = self.mean().map(|mean| self.entry.units.level(mean));
        Some(Solving { solved, failed, wrong, par, penalty, limit })
    }

    /// The CPU seconds of each run, or `None` where it is unsolved. They are there only if it was read
    /// by its penalised times.
    pub fn times(&self) -> impl Iterator<Item = Option<f64>> {
        let runs = self.costs.runs.iter().filter(|runs| runs.timing.is_some());
        runs.flat_map(|runs| runs.values.iter().map(|(_, time)| *time))
    }
}

/// The cells of one problem and slot count by a number of each run, in units that suit them all. A
/// run that failed counts as such, and any other that lacks the number is left out.
fn by_number(
    snapshot: &Snapshot,
    block: &[Entry],
    number: impl Fn(&Finding) -> Option<u64>,
) -> Result<Vec<CellResults>, StoreError> {
    let mut fit = printed::Fit::default();
    let mut all = Vec::new();
    for entry in block {
        let mut values: Vec<(u64, Option<u64>)> = Vec::new();
        snapshot.visit_findings(entry, |finding| {
            if finding.has_failed() {
                values.push((finding.run, None));
            } else if let Some(value) = number(&finding) {
                fit.add(value);
                values.push((finding.run, Some(value)));
            }
        })?;
        all.push(values);
    }
    let units = fit.units();
    let cell = |(entry, values): (&Entry, Vec<(u64, Option<u64>)>)| {
        let stored = values.iter().filter_map(|(_, value)| *value).collect();
        let mut numbers = Distribution::of_printed(stored, units);
        let failed = values.len() as u64 - numbers.moments().count();
        if entry.is_paired {
            let scaled = |value: u64| in_units(value, Some(units));
            let values = values.iter().map(|&(run, value)| (run, value.map(scaled))).collect();
            numbers.runs = Some(Arc::new(RunValues { values, is_paired: true, timing: None }));
        }
        let mut entry = entry.clone();
        entry.units = units;
        // No checker vouches for a metric, so there is nothing to say of that.
        entry.is_checked = true;
        CellResults::of_values(entry, numbers, failed)
    };
    Ok(block.iter().zip(all).map(cell).collect())
}

impl Results {
    /// Reads some cells, sorted by problem and slot count. Their `costs` and units are those of the
    /// measure, so every test and rank works on them.
    pub fn measured(
        snapshot: &Snapshot,
        entries: &[Entry],
        measure: &Measure,
    ) -> Result<Self, StoreError> {
        let mut cells = Vec::new();
        for block in entries.chunk_by(|a, b| (&a.problem, a.slots) == (&b.problem, b.slots)) {
            if matches!(measure, Measure::Objective | Measure::Time)
                && let Some(timed) = CellResults::by_time(snapshot, &Vec::from_iter(block))?
            {
                cells.extend(timed);
                continue;
            }
            match measure {
                Measure::Objective | Measure::Cost => {
                    cells.extend(Self::of(snapshot, block.iter().cloned())?.cells);
                }
                Measure::Time => {
                    let seconds = |finding: &Finding| Some(printed::encode(cpu_seconds(finding)));
                    cells.extend(by_number(snapshot, block, seconds)?);
                }
                Measure::Metric(name) => {
                    let value = |finding: &Finding| printed::encode_text(&finding.metric(name)?);
                    cells.extend(by_number(snapshot, block, value)?);
                }
            }
        }
        Ok(Self { cells })
    }

    /// The same cells by their objectives, where they were read by their costs.
    pub(crate) fn by_objective(&self, snapshot: &Snapshot) -> Result<Cow<'_, Self>, StoreError> {
        if self.cells.iter().all(|cell| cell.entry.aim.objective.penalty().is_none()) {
            return Ok(Cow::Borrowed(self));
        }
        let mut cells = Vec::new();
        for block in self.blocks() {
            let entries = Vec::from_iter(block.iter().map(|cell| &cell.entry));
            cells.extend(
                CellResults::by_time(snapshot, &entries)?.unwrap_or_else(|| block.to_vec()),
            );
        }
        Ok(Cow::Owned(Self { cells }))
    }

    /// Some of its problems and slot counts.
    pub(crate) fn blocks_where(&self, is_wanted: impl Fn(&[CellResults]) -> bool) -> Cow<'_, Self> {
        if self.blocks().all(&is_wanted) {
            return Cow::Borrowed(self);
        }
        let blocks = self.blocks().filter(|block| is_wanted(block));
        Cow::Owned(Self { cells: blocks.flatten().cloned().collect() })
    }

    /// What its means are, in words: `mean cost`, or such as `PAR-2`.
    pub fn name_of_means(&self) -> String {
        let name = |cell: &CellResults| match cell.solving() {
            Some(solving) => format!("PAR-{}", solving.penalty),
            None => "mean cost".to_owned(),
        };
        Vec::from_iter(BTreeSet::from_iter(self.cells.iter().map(name))).join(" or ")
    }
}
