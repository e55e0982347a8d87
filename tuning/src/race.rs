//! One race of a tuning: configurations run on more and more instances, and the worse ones leave.
//!
//! An instance is a problem with a seed. Costs on different problems have different scales, so
//! only ranks on the same instance are compared.

use crate::Trials;
use crate::field::{Field, Order};

/// Each stage has this many times the instances of the last, and this many times fewer runners.
const STEP: f64 = 2.0;
/// One that lies this many standard errors behind the leader leaves, whatever room there is.
const BEATEN: f64 = 2.5;
const INSTANCES_FOR_A_TEST: usize = 4;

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
    /// Gives some configurations the runs that they lack on some instances, if the budget allows.
    /// False where it does not, and `None` where the trials ended the tuning.
    pub fn complete(
        &mut self,
        runners: &[usize],
        instances: &[usize],
        trials: &mut dyn Trials,
    ) -> Option<bool> {
        let lacking = self.lacking(runners, instances);
        if self.runs + lacking.len() as u64 > self.affordable_runs() {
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

    fn lacking(&self, runners: &[usize], instances: &[usize]) -> Vec<Order> {
        let mut orders = Vec::new();
        for &instance in instances {
            for &runner in runners {
                if !self.configurations[runner].costs.contains_key(&instance) {
                    orders.push(Order { runner, instance, cap: None });
                }
            }
        }
        orders
    }

    /// Races new configurations against the elites, who stay in for as long as they have costs.
    /// Gives all of them, the best first. It ends early where the budget runs out.
    pub fn race(
        &mut self,
        elites: &[usize],
        starters: &[usize],
        instances: &[usize],
        course: Course,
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
                let lacking = self.lacking(&running, &instances[..count]).len() as u64;
                self.runs + lacking <= self.affordable_runs()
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
