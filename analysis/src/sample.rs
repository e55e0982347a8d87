//! A method's runs with the test that suits them: of costs, of paired costs, or of times.

use std::sync::Arc;

use slotfarm_experiment::answers::{Finding, Objective};
use slotfarm_experiment::{Moments, WantedCell};
use slotfarm_search::printed;

use crate::CellResults;
use crate::aggregate::Aggregate;
use crate::measure::{in_units, penalised_times};
use crate::stats::{LogRank, RunValues, log_rank, paired_interval, paired_log_rank};
use crate::verdict::{self, Verdict, beats_all};

/// One method's runs on one problem and slot count.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sample {
    /// Their sums. Where the objective is time, its costs are the penalised times.
    pub aggregate: Aggregate,
    runs: Option<Arc<RunValues>>,
}

impl From<Aggregate> for Sample {
    fn from(aggregate: Aggregate) -> Self {
        Self { aggregate, runs: None }
    }
}

impl From<&CellResults> for Sample {
    fn from(cell: &CellResults) -> Self {
        Self { aggregate: cell.into(), runs: cell.costs.runs.clone() }
    }
}

/// The values of the runs that both have, where they are paired.
fn pairs(a: &RunValues, b: &RunValues) -> Option<Vec<[Option<f64>; 2]>> {
    let with_partner = |&(run, value): &(u64, Option<f64>)| {
        let place = b.values.binary_search_by_key(&run, |(number, _)| *number).ok()?;
        Some([value, b.values[place].1])
    };
    (a.is_paired && b.is_paired).then(|| a.values.iter().filter_map(with_partner).collect())
}

impl Sample {
    /// Those of some cells on one problem and slot count, from what their runs have found.
    pub fn of_findings(objective: Objective, cells: &[(&WantedCell, &[Finding])]) -> Vec<Self> {
        let is_printed = cells.iter().any(|(wanted, _)| !wanted.cell.method.model.checks_costs());
        let mut fit = printed::Fit::default();
        if is_printed {
            for cost in cells.iter().flat_map(|(_, findings)| *findings).filter_map(|run| run.cost)
            {
                fit.add(cost);
            }
        }
        let printed_in = is_printed.then(|| fit.units());
        let limit_of = |wanted: &WantedCell| {
            wanted.call.as_ref().map(|call| call.limits.cpu).or(wanted.cell.method.time)
        };
        let longest =
            cells.iter().filter_map(|(wanted, _)| limit_of(wanted)).max().unwrap_or_default();
        let sample = |&(wanted, findings): &(&WantedCell, &[Finding])| {
            let method = &wanted.cell.method;
            let mut aggregate = Aggregate {
                method: method.to_string(),
                costs: Moments::default(),
                failed: 0,
                exact: !method.is_random(),
            };
            if let (Some(penalty), Some(limit)) = (objective.penalty(), limit_of(wanted)) {
                let times =
                    penalised_times(findings, [limit, longest], penalty, wanted.is_paired());
                aggregate.costs = *times.moments();
                aggregate.exact = false;
                return Self { aggregate, runs: times.runs };
            }
            let mut values = Vec::new();
            for finding in findings.iter().filter(|run| run.cost.is_some() || run.has_failed()) {
                match (finding.cost, printed_in) {
                    (Some(cost), Some(units)) => aggregate.costs.add_printed(cost, units),
                    (Some(cost), None) => aggregate.costs.add(cost),
                    (None, _) => aggregate.failed += 1,
                }
                if wanted.is_paired() {
                    values.push((finding.run, finding.cost.map(|cost| in_units(cost, printed_in))));
                }
            }
            let runs = RunValues { values, is_paired: wanted.is_paired(), timing: None };
            Self { aggregate, runs: Some(Arc::new(runs)) }
        };
        cells.iter().map(sample).collect()
    }

    fn runs_with<'a>(&'a self, other: &'a Self) -> Option<(&'a RunValues, &'a RunValues)> {
        self.runs.as_deref().zip(other.runs.as_deref())
    }

    /// Whether the runs of the two are tested in pairs.
    pub fn is_paired_with(&self, other: &Self) -> bool {
        self.runs_with(other).is_some_and(|(a, b)| a.is_paired && b.is_paired)
    }

    /// The test of their times, if those are the objective. Both are cut off at the lesser limit, so
    /// that a longer one is no advantage.
    pub fn time_test(&self, other: &Self) -> Option<LogRank> {
        let (a, b) = self.runs_with(other)?;
        let limit = a.timing?.limit.min(b.timing?.limit);
        let within = |time: Option<f64>| time.filter(|&time| time <= limit);
        if let Some(pairs) = pairs(a, b) {
            return paired_log_rank(&Vec::from_iter(pairs.iter().map(|pair| pair.map(within))));
        }
        let [a, b] = [a, b].map(|runs| Vec::from_iter(runs.values.iter().map(|run| within(run.1))));
        log_rank(&a, &b)
    }

    /// The p-value of the paired test, if their runs are paired.
    pub fn paired_test(&self, other: &Self) -> Option<f64> {
        let (a, b) = self.runs_with(other)?;
        let pairs = pairs(a, b)?;
        if a.timing.is_some() {
            return Some(self.time_test(other)?.p);
        }
        let worst = self.aggregate.costs.max().max(other.aggregate.costs.max())?;
        Some(verdict::paired_cost_test(&pairs, worst as f64)?.p)
    }

    /// The 95% interval of the mean difference of their costs, over the pairs in which both have one.
    pub(crate) fn paired_interval(&self, other: &Self) -> Option<(f64, f64)> {
        let (a, b) = self.runs_with(other).filter(|(a, _)| a.timing.is_none())?;
        let differences = pairs(a, b)?.into_iter().filter_map(|[a, b]| Some(a? - b?));
        paired_interval(&Vec::from_iter(differences))
    }

    /// Tests this method, as A, against another. `None` where the data cannot support a test.
    pub fn judge(&self, other: &Self) -> Option<Verdict> {
        let a = &self.aggregate;
        let b = &other.aggregate;
        let Some((of_a, of_b)) = self.runs_with(other) else { return verdict::judge(a, b) };
        if of_a.timing.is_some() {
            // One may be faster on most runs and time out on more. Neither is then the better.
            let test = self.time_test(other)?;
            let agrees = test.is_a_faster == (a.costs.mean() < b.costs.mean());
            return Some(Verdict::new(test.is_a_faster, if agrees { test.p } else { 1.0 }));
        }
        match pairs(of_a, of_b) {
            Some(pairs) => verdict::judge_pairs(a, b, &pairs),
            None => verdict::judge(a, b),
        }
    }

    /// The label of the method that is significantly better than each other one that has runs.
    pub fn significantly_best(samples: &[Self]) -> Option<&str> {
        let with_runs = Vec::from_iter(samples.iter().filter(|sample| sample.aggregate.has_runs()));
        beats_all(&with_runs, Self::judge).map(|best| best.aggregate.method.as_str())
    }
}
