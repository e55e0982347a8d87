//! Every configuration that a tuning has tried, with its costs, and what that has taken of the budget.

use std::collections::BTreeMap;

use crate::{Budget, Measured, REJECTED, Trial, Trials, Values};

/// A failure where another succeeds weighs this many whole ranges of ranks. A configuration that
/// fails one run in twenty then falls behind a reliable rival, as it does in the final verdict.
const FAILURE_WEIGHT: f64 = 10.0;

pub(crate) struct Configuration {
    pub point: Vec<f64>,
    pub values: Values,
    /// By instance.
    pub costs: BTreeMap<usize, f64>,
    /// The instances on which it was stopped at a cap and has no cost, each with that cap.
    pub capped: BTreeMap<usize, f64>,
    /// The CPU time of all its runs.
    pub seconds: f64,
}

impl Configuration {
    pub fn new(point: Vec<f64>, values: Values) -> Self {
        Self { point, values, costs: BTreeMap::new(), capped: BTreeMap::new(), seconds: 0.0 }
    }

    pub fn is_rejected(&self) -> bool {
        self.costs.values().any(|&cost| cost == REJECTED)
    }

    pub fn has_failed(&self) -> bool {
        self.costs.values().any(|cost| !cost.is_finite())
    }

    pub fn runs(&self) -> usize {
        self.costs.len() + self.capped.len()
    }
}

/// A run of a configuration, which is known by its place in the field.
#[derive(Clone, Copy)]
pub(crate) struct Order {
    pub runner: usize,
    pub instance: usize,
    pub cap: Option<f64>,
}

pub(crate) struct Field {
    pub configurations: Vec<Configuration>,
    /// All costs on each instance, ascending.
    by_instance: BTreeMap<usize, Vec<f64>>,
    pub runs: u64,
    pub seconds: f64,
    pub budget: Budget,
}

impl Field {
    pub fn new(budget: Budget) -> Self {
        let by_instance = BTreeMap::new();
        Self { configurations: Vec::new(), by_instance, runs: 0, seconds: 0.0, budget }
    }

    /// The runs that the whole budget pays for, if those to come take as long as those so far.
    pub fn affordable_runs(&self) -> u64 {
        match self.budget.seconds {
            Some(seconds) if self.seconds > 0.0 => {
                let runs = (self.runs as f64 * seconds / self.seconds) as u64;
                runs.min(self.budget.runs).max(self.runs)
            }
            _ => self.budget.runs,
        }
    }

    /// The share of all configurations that cost less on an instance, with ties counting half. A
    /// failure ranks behind them all, and far behind if any of them succeeded there.
    pub fn rank(&self, runner: usize, instance: usize) -> f64 {
        let cost = self.configurations[runner].costs[&instance];
        let all = &self.by_instance[&instance];
        if !cost.is_finite() {
            return if all[0].is_finite() { FAILURE_WEIGHT } else { 1.0 };
        }
        let below = all.partition_point(|&other| other < cost);
        let up_to = all.partition_point(|&other| other <= cost);
        (below + up_to) as f64 / (2 * all.len()) as f64
    }

    /// Of the instances on which some configurations have failed, the one with the most successes.
    pub fn pitfall(&self, runners: &[usize]) -> Option<usize> {
        let costs = runners.iter().flat_map(|&runner| &self.configurations[runner].costs);
        let failed = costs.filter(|(_, cost)| !cost.is_finite()).map(|(&instance, _)| instance);
        failed.max_by_key(|instance| {
            self.by_instance[instance].partition_point(|cost| cost.is_finite())
        })
    }

    /// How many instances have been run.
    pub fn instance_count(&self) -> usize {
        self.by_instance.len()
    }

    /// `None` where the trials ended the tuning.
    pub fn run(&mut self, orders: &[Order], trials: &mut dyn Trials) -> Option<()> {
        let trial = |&Order { runner, instance, cap }: &Order| Trial {
            values: &self.configurations[runner].values,
            instance,
            cap,
        };
        let measured = trials.measure(&Vec::from_iter(orders.iter().map(trial)))?;
        for (order, Measured { cost, seconds }) in orders.iter().zip(measured) {
            let configuration = &mut self.configurations[order.runner];
            configuration.seconds += seconds;
            self.seconds += seconds;
            if let Some(cap) = order.cap.filter(|_| cost == f64::INFINITY) {
                configuration.capped.insert(order.instance, cap);
                continue;
            }
            configuration.capped.remove(&order.instance);
            configuration.costs.insert(order.instance, cost);
            let cost = if cost.is_finite() { cost } else { f64::INFINITY };
            let all = self.by_instance.entry(order.instance).or_default();
            all.insert(all.partition_point(|&other| other < cost), cost);
        }
        self.runs += orders.len() as u64;
        Some(())
    }
}
