//! One race of a tuning: configurations run on more and more instances, and the worse ones leave.
//!
//! An instance is a problem with a seed. Costs on different problems have different scales, so
//! only ranks on the same instance are compared.

use std::collections::BTreeMap;

use crate::Values;

/// Each stage has this many times the instances of the last, and this many times fewer runners.
const STEP: f64 = 2.0;
/// One that lies this many standard errors behind the leader leaves, whatever room there is.
const BEATEN: f64 = 2.5;
const INSTANCES_FOR_A_TEST: usize = 4;
/// A failure where another succeeds weighs this many whole ranges of ranks. A configuration that
/// fails one run in twenty then falls behind a reliable rival, as it does in the final verdict.
const FAILURE_WEIGHT: f64 = 10.0;

/// The cost of a trial that rules its configuration out, as `Inf` does under irace.
pub const REJECTED: f64 = f64::NEG_INFINITY;

/// A run to be made.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Trial<'a> {
    /// The configuration.
    pub values: &'a Values,
    /// The instance's number, from 0. They are taken up in order.
    pub instance: usize,
}

/// Makes a tuning's runs.
pub trait Trials {
    /// Each trial's cost, which is infinite where it failed, or [`REJECTED`]. `None` ends the tuning.
    fn run(&mut self, trials: &[Trial]) -> Option<Vec<f64>>;

    /// Told after each race.
    fn raced(&mut self, _runs: u64, _leader: &Values) {}
}

pub(crate) struct Configuration {
    pub point: Vec<f64>,
    pub values: Values,
    /// By instance.
    pub costs: BTreeMap<usize, f64>,
}

impl Configuration {
    pub fn is_rejected(&self) -> bool {
        self.costs.values().any(|&cost| cost == REJECTED)
    }

    pub fn has_failed(&self) -> bool {
        self.costs.values().any(|cost| !cost.is_finite())
    }
}

/// Every configuration so far, with its costs.
#[derive(Default)]
pub(crate) struct Field {
    pub configurations: Vec<Configuration>,
    /// All costs on each instance, ascending.
    by_instance: BTreeMap<usize, Vec<f64>>,
    pub runs: u64,
}

/// How a race narrows.
#[derive(Clone, Copy)]
pub(crate) struct Course {
    /// The instances of the first stage, and of the last.
    pub first: usize,
    pub last: usize,
    /// The configurations that reach the end, unless they are clearly beaten.
    pub finalists: usize,
}

impl Course {
    /// Each stage's instances, and the share of the starters that runs on them.
    fn stages(self) -> impl Iterator<Item = (usize, f64)> {
        std::iter::successors(Some((self.first.min(self.last), 1.0)), move |&(instances, share)| {
            let next = ((instances as f64 * STEP).round() as usize).min(self.last);
            (instances < self.last).then_some((next, share / STEP))
        })
    }

    fn room(self, starters: usize, share: f64) -> usize {
        ((starters as f64 * share).round() as usize).max(self.finalists).min(starters)
    }

    /// The runs that new configurations need, where the elites take half of the last places.
    pub fn runs(self, starters: usize) -> u64 {
        let (mut runs, mut before) = (0, 0);
        for (instances, share) in self.stages() {
            let room = self.room(starters, share);
            let of_elites = if before == 0 { 0 } else { (self.finalists / 2).min(room / 2) };
            runs += (room - of_elites) * (instances - before);
            before = instances;
        }
        runs as u64
    }
}

impl Field {
    /// The share of all configurations that cost less on an instance, with ties counting half. A
    /// failure ranks behind them all, and far behind if any of them succeeded there.
    fn rank(&self, runner: usize, instance: usize) -> f64 {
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

    /// Gives some configurations the runs that they lack on some instances, if the budget allows.
    /// False where it does not, and `None` where the trials ended the tuning.
    pub fn complete(
        &mut self,
        runners: &[usize],
        instances: &[usize],
        budget: u64,
        trials: &mut dyn Trials,
    ) -> Option<bool> {
        let lacking = self.lacking(runners, instances);
        if self.runs + lacking.len() as u64 > budget {
            return Some(false);
        }
        self.run(&lacking, trials)?;
        Some(true)
    }

    /// Puts the best first, and any that was rejected last. All must have run on these instances.
    pub fn sort(&self, runners: &mut [usize], instances: &[usize]) {
        let score = |runner: usize| {
            if self.configurations[runner].is_rejected() {
                return f64::INFINITY;
            }
            instances.iter().map(|&instance| self.rank(runner, instance)).sum::<f64>()
        };
        runners.sort_by(|&a, &b| score(a).total_cmp(&score(b)).then(a.cmp(&b)));
    }

    fn is_beaten(&self, runner: usize, leader: usize, instances: &[usize]) -> bool {
        let behind = instances.iter().map(|&it| self.rank(runner, it) - self.rank(leader, it));
        let count = instances.len() as f64;
        let mean = behind.clone().sum::<f64>() / count;
        let variance = behind.map(|it| (it - mean) * (it - mean)).sum::<f64>() / (count - 1.0);
        instances.len() >= INSTANCES_FOR_A_TEST && mean > BEATEN * (variance / count).sqrt()
    }

    fn lacking(&self, runners: &[usize], instances: &[usize]) -> Vec<(usize, usize)> {
        let pairs =
            instances.iter().flat_map(|&it| runners.iter().map(move |&runner| (runner, it)));
        pairs.filter(|(runner, it)| !self.configurations[*runner].costs.contains_key(it)).collect()
    }

    fn run(&mut self, pairs: &[(usize, usize)], trials: &mut dyn Trials) -> Option<()> {
        let trial = |&(runner, instance): &(usize, usize)| Trial {
            values: &self.configurations[runner].values,
            instance,
        };
        let costs = trials.run(&pairs.iter().map(trial).collect::<Vec<_>>())?;
        for (&(runner, instance), cost) in pairs.iter().zip(costs) {
            self.configurations[runner].costs.insert(instance, cost);
            let cost = if cost.is_finite() { cost } else { f64::INFINITY };
            let all = self.by_instance.entry(instance).or_default();
            all.insert(all.partition_point(|&other| other < cost), cost);
        }
        self.runs += pairs.len() as u64;
        Some(())
    }

    /// Races new configurations against the elites, who stay in for as long as they have costs.
    /// Gives all of them, the best first. It ends early where `budget` runs out.
    pub fn race(
        &mut self,
        elites: &[usize],
        starters: &[usize],
        instances: &[usize],
        course: Course,
        budget: u64,
        trials: &mut dyn Trials,
    ) -> Option<Vec<usize>> {
        let (mut running, mut left) = ([elites, starters].concat(), Vec::new());
        let mut seen: &[usize] = &[];
        for (count, share) in course.stages() {
            if !seen.is_empty() {
                let (leader, room) =
                    (running[0], course.room(starters.len() + elites.len(), share));
                let stays = |&(place, runner): &(usize, usize)| {
                    let is_free = self.lacking(&[runner], &instances[..count]).len() * 2 < count;
                    let has_a_place = elites.contains(&runner) && is_free
                        || place < room && !self.is_beaten(runner, leader, seen);
                    has_a_place && !self.configurations[runner].is_rejected()
                };
                let (kept, out): (Vec<_>, Vec<_>) =
                    running.into_iter().enumerate().partition(stays);
                running = kept.into_iter().map(|(_, runner)| runner).collect();
                left.extend(out.into_iter().rev().map(|(_, runner)| runner));
            }
            if running.len() <= 1 && !seen.is_empty() {
                break;
            }
            let fits = |&count: &usize| {
                self.runs + self.lacking(&running, &instances[..count]).len() as u64 <= budget
            };
            let Some(count) = (seen.len() + 1..=count).rev().find(fits) else { break };
            seen = &instances[..count];
            self.run(&self.lacking(&running, seen), trials)?;
            self.sort(&mut running, seen);
        }
        running.extend(left.into_iter().rev());
        running.sort_by_key(|&runner| self.configurations[runner].is_rejected());
        Some(running)
    }
}
