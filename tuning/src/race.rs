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
    /// Each trial's cost, which is infinite where it failed. `None` ends the tuning.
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
    /// The share of all configurations that cost less on an instance. Ties count half.
    fn rank(&self, runner: usize, instance: usize) -> f64 {
        let (cost, all) =
            (self.configurations[runner].costs[&instance], &self.by_instance[&instance]);
        let below = all.partition_point(|&other| other < cost);
        let up_to = all.partition_point(|&other| other <= cost);
        // A failure is as bad as can be, however many others failed.
        if cost.is_finite() { (below + up_to) as f64 / (2 * all.len()) as f64 } else { 1.0 }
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
                    elites.contains(&runner) && is_free
                        || place < room && !self.is_beaten(runner, leader, seen)
                };
                let (kept, out): (Vec<_>, Vec<_>) =
                    running.into_iter().enumerate().partition(stays);
                running = kept.into_iter().map(|(_, runner)| runner).collect();
                left.extend(out.into_iter().rev().map(|(_, runner)| runner));
            }
            if running.len() == 1 && !seen.is_empty() {
                break;
            }
            let fits = |&count: &usize| {
                self.runs + self.lacking(&running, &instances[..count]).len() as u64 <= budget
            };
            let Some(count) = (seen.len() + 1..=count).rev().find(fits) else { break };
            seen = &instances[..count];
            self.run(&self.lacking(&running, seen), trials)?;
            let score = |runner: usize| seen.iter().map(|&it| self.rank(runner, it)).sum::<f64>();
            running.sort_by(|&a, &b| score(a).total_cmp(&score(b)).then(a.cmp(&b)));
        }
        running.extend(left.into_iter().rev());
        Some(running)
    }
}
