//! Tuning for time, with adaptive capping (Hutter and others, 2009).
//!
//! One configuration leads, and runs on more and more instances. Several challengers at a time take
//! those instances in a random order, and each run is stopped once its challenger has fallen too far
//! behind. One that gets through them all in less time takes the lead.
//!
//! No decision depends on the budget, so a larger one makes the same runs and then goes on.

use std::collections::{BTreeMap, VecDeque};

use crate::field::{Field, Order};
use crate::sampler::{Sampler, shuffled};
use crate::{Timing, Trials};

/// The leader runs on this many instances, times the root of how many of its runs the time so far would
/// have paid for. So a slow leader takes few.
const INSTANCES: f64 = 0.7;
/// After one instance a challenger may have taken this much more than the leader, as a share of the
/// leader's time. The share falls with the root of the instances, as chance does.
const SLACK: f64 = 0.6;
/// There is a challenger at work for every so many configurations that were tried, within these bounds.
const TRIED_FOR_A_PLACE: usize = 16;
const PLACES: (usize, usize) = (4, 256);
/// The first so many configurations are drawn from the whole space, and later one in so many.
const FIRST_DRAWS: usize = 16;
const ONE_DRAW_IN: usize = 6;
/// The draws close in on the leaders over about this many configurations.
const CLOSING_IN: f64 = 100.0;
/// The sampler learns from this many challengers at a time.
const LESSON: usize = 16;
/// The next best after the leader. They get another try whenever its instances have grown by half.
const CONTENDERS: usize = 3;
/// Configurations vie for the first lead in groups of this size.
const PROBED: usize = 4;
/// The shares of the limit that they get in turn, each with its number of groups.
const PROBES: [(f64, usize); 4] = [(1.0 / 64.0, 4), (1.0 / 16.0, 3), (0.25, 2), (1.0, 1)];
/// A clock cannot stop a run much sooner.
const LEAST_CAP: f64 = 0.01;
/// Where every configuration has been tried, the search ends at this many instances.
const MOST_INSTANCES_OF_A_SMALL_SPACE: usize = 200;

/// A runner's time over the leader's on the instances that both ran. A capped run counts as its cap.
pub(crate) fn ratio(field: &Field, runner: usize, leader: usize, timing: Timing) -> Option<f64> {
    let [own, leader] = [runner, leader].map(|runner| &field.configurations[runner]);
    let mut sums = [0.0; 2];
    for (instance, &cost) in own.costs.iter().chain(&own.capped) {
        if let Some(&of_leader) = leader.costs.get(instance) {
            sums[0] += timing.penalised(cost).max(f64::EPSILON);
            sums[1] += timing.penalised(of_leader).max(f64::EPSILON);
        }
    }
    (sums[1] > 0.0).then(|| sums[0] / sums[1])
}

struct Challenger {
    runner: usize,
    /// The leader's instances, in the order in which it takes them.
    instances: Vec<usize>,
    /// How many of them it has got through.
    passed: usize,
}

impl Challenger {
    /// The further it has come, the more runs it makes at once.
    fn next_stop(&self) -> usize {
        (self.passed + 1 + self.passed / 4).min(self.instances.len())
    }
}

struct Search<'a, 'b> {
    field: &'a mut Field,
    sampler: &'a mut Sampler<'b>,
    trials: &'a mut dyn Trials,
    timing: Timing,
    leader: usize,
    challengers: Vec<Challenger>,
    /// Those that challenge before any new one is drawn.
    waiting: VecDeque<usize>,
    /// How many instances the leader had when each configuration last challenged.
    last_tried_at: BTreeMap<usize, usize>,
    /// Those that have lost since the sampler last learnt.
    beaten: Vec<usize>,
    contenders: Vec<usize>,
    /// The instances that the leader needs at least, once nothing new is left to draw.
    least_instances: usize,
}

/// Gives the best few configurations, the winner first. `None` where the trials ended the tuning.
pub(crate) fn search(
    field: &mut Field,
    sampler: &mut Sampler,
    given: Vec<usize>,
    timing: Timing,
    trials: &mut dyn Trials,
) -> Option<Vec<usize>> {
    let leader = given.first().copied().or_else(|| sampler.spread_out(field, 1).pop())?;
    let mut search = Search {
        field,
        sampler,
        trials,
        timing,
        leader,
        challengers: Vec::new(),
        waiting: VecDeque::new(),
        last_tried_at: BTreeMap::new(),
        beaten: Vec::new(),
        contenders: Vec::new(),
        least_instances: 0,
    };
    let mut goes_on = search.find_first_leader(&given)?;
    while goes_on {
        goes_on = search.step()?;
    }
    search.review();
    let has_solved = |runner: &usize| {
        search.field.configurations[*runner].costs.values().any(|cost| cost.is_finite())
    };
    let contenders = search.contenders.iter().copied().filter(has_solved);
    Some([search.leader].into_iter().chain(contenders).take(CONTENDERS).collect())
}

impl Search<'_, '_> {
    /// The defaults may be very slow, and every cap rests on the leader's times. So some configurations
    /// get a short time, and then fewer a longer one, again and again until one solves an instance.
    fn find_first_leader(&mut self, given: &[usize]) -> Option<bool> {
        self.waiting.extend(given);
        for instance in 0..MOST_INSTANCES_OF_A_SMALL_SPACE {
            let level = instance % PROBES.len();
            let (share, groups) = PROBES[level];
            for group in 0..groups {
                let is_their_turn = group == 0 && instance < PROBES.len();
                let mut runners = if is_their_turn { given.to_vec() } else { Vec::new() };
                runners.extend(
                    self.sampler.spread_out(self.field, PROBED.saturating_sub(runners.len())),
                );
                if runners.is_empty() && group == 0 {
                    runners = shuffled(self.field.configurations.len(), &mut self.sampler.stream);
                    runners.retain(|&runner| !self.field.configurations[runner].is_rejected());
                    runners.truncate(PROBED);
                }
                let cap = self.rounded(share * self.timing.limit);
                let order = |&runner: &usize| Order { runner, instance, cap };
                if !self.run(&Vec::from_iter(runners.iter().map(order)))? {
                    return Some(false);
                }
                let time = |runner: usize| self.total(runner, &[instance]);
                runners.retain(|&runner| time(runner) < self.timing.limit);
                runners.sort_by(|&a, &b| time(a).total_cmp(&time(b)));
                if let Some(&fastest) = runners.first() {
                    self.leader = fastest;
                    self.waiting.extend(runners);
                    return Some(true);
                }
            }
        }
        Some(false)
    }

    /// A cap of whole milliseconds, or none where the limit comes first.
    fn rounded(&self, cap: f64) -> Option<f64> {
        let cap = (cap.max(LEAST_CAP) * 1000.0).ceil() / 1000.0;
        (cap < self.timing.limit).then_some(cap)
    }

    /// Makes some runs, as many at once as the budget could pay for if each took all its time. False
    /// where the budget ended first. Only the very last run can pass it.
    fn run(&mut self, mut orders: &[Order]) -> Option<bool> {
        while !orders.is_empty() {
            let runs_left = self.field.budget.runs - self.field.runs;
            let mut seconds_left =
                self.field.budget.seconds.unwrap_or(f64::INFINITY) - self.field.seconds;
            if runs_left == 0 || seconds_left <= 0.0 {
                return Some(false);
            }
            let fits = |order: &&Order| {
                seconds_left -= order.cap.unwrap_or(self.timing.limit);
                seconds_left >= 0.0
            };
            let count = orders.iter().take(runs_left as usize).take_while(fits).count().max(1);
            self.field.run(&orders[..count], self.trials)?;
            orders = &orders[count..];
        }
        Some(true)
    }

    /// How many of the first instances the leader has run.
    fn known(&self) -> usize {
        let instances = self.field.configurations[self.leader].costs.keys();
        instances.enumerate().take_while(|(place, instance)| place == *instance).count()
    }

    /// A runner's time on some instances. It is infinite if the runner was capped on one.
    fn total(&self, runner: usize, instances: &[usize]) -> f64 {
        let costs = &self.field.configurations[runner].costs;
        let time = |instance: &usize| match costs.get(instance) {
            Some(&cost) => self.timing.penalised(cost),
            None => f64::INFINITY,
        };
        instances.iter().map(time).sum()
    }

    /// The time in which a challenger must get through its first `count` instances. With more than
    /// the leader takes for them all, it could never win.
    fn allowance(&self, challenger: &Challenger, count: usize) -> f64 {
        let for_all = self.total(self.leader, &challenger.instances);
        let for_these = self.total(self.leader, &challenger.instances[..count]);
        // The leader may have been lucky on these few.
        let usual = for_all * count as f64 / challenger.instances.len() as f64;
        let slack = SLACK * f64::midpoint(for_these, usual) / (count as f64).sqrt();
        (for_these + slack).min(for_all)
    }

    /// One round of runs. False where the search is over.
    fn step(&mut self) -> Option<bool> {
        if self.field.configurations[self.leader].is_rejected() && !self.replace_leader() {
            return Some(false);
        }
        let known = self.known();
        if known > 0 {
            self.fill_places(known);
        }
        if known > 0 && self.challengers.is_empty() {
            if known >= MOST_INSTANCES_OF_A_SMALL_SPACE || self.field.configurations.len() == 1 {
                return Some(false);
            }
            self.least_instances = known + known.div_ceil(2);
        }
        let leader = &self.field.configurations[self.leader];
        let paid_for = self.field.seconds * leader.runs() as f64 / leader.seconds;
        let wanted = 1 + (INSTANCES * paid_for.min(self.field.runs as f64).sqrt()) as usize;
        let mut orders = Vec::new();
        for instance in known..wanted.max(self.least_instances) {
            if !self.field.configurations[self.leader].costs.contains_key(&instance) {
                orders.push(Order { runner: self.leader, instance, cap: None });
            }
        }
        for challenger in &self.challengers {
            orders.extend(self.next_runs(challenger));
        }
        if !self.run(&orders)? {
            return Some(false);
        }
        self.settle();
        Some(true)
    }

    fn next_runs(&self, challenger: &Challenger) -> Vec<Order> {
        let own = &self.field.configurations[challenger.runner];
        let instances = &challenger.instances[..challenger.next_stop()];
        let (done, lacking): (Vec<usize>, Vec<usize>) =
            instances.iter().partition(|instance| own.costs.contains_key(instance));
        let left =
            self.allowance(challenger, instances.len()) - self.total(challenger.runner, &done);
        let is_hopeless =
            |instance: &usize| own.capped.get(instance).is_some_and(|&cap| cap >= left);
        if left <= 0.0 || lacking.iter().any(is_hopeless) {
            return Vec::new();
        }
        let order = |instance: usize| Order {
            runner: challenger.runner,
            instance,
            cap: self.rounded(left),
        };
        lacking.into_iter().map(order).collect()
    }

    /// Drops the challengers that have fallen behind, and gives the lead to any that has won.
    fn settle(&mut self) {
        for mut challenger in std::mem::take(&mut self.challengers) {
            let count = challenger.next_stop();
            let time = self.total(challenger.runner, &challenger.instances[..count]);
            let is_rejected = self.field.configurations[challenger.runner].is_rejected();
            // A tie with the leader on some instances is no loss yet, but on all of them no win.
            let is_through = count == challenger.instances.len();
            let allowance = self.allowance(&challenger, count);
            if is_rejected || time > allowance || is_through && time == allowance {
                self.beaten.push(challenger.runner);
            } else if is_through {
                self.beaten.push(std::mem::replace(&mut self.leader, challenger.runner));
                self.trials.raced(self.field.runs, &self.field.configurations[self.leader].values);
            } else {
                challenger.passed = count;
                self.challengers.push(challenger);
            }
        }
        if self.beaten.len() >= LESSON {
            self.review();
        }
    }

    /// Orders those that have lately lost, for the sampler to learn from, and picks the contenders.
    fn review(&mut self) {
        let mut runners = [std::mem::take(&mut self.beaten), self.contenders.clone()].concat();
        runners.sort_unstable();
        runners.dedup();
        runners.retain(|&runner| runner != self.leader);
        let score = |&runner: &usize| {
            let own = &self.field.configurations[runner];
            let ratio = ratio(self.field, runner, self.leader, self.timing);
            let ratio = ratio.filter(|_| !own.is_rejected()).unwrap_or(f64::INFINITY);
            // A ratio from a few runs is likely to flatter, and more so where one was capped.
            (runner, libm::log(ratio) + 1.0 / (own.costs.len() as f64 + 0.25).sqrt())
        };
        let mut scored = Vec::from_iter(runners.iter().map(score));
        scored.sort_by(|a, b| a.1.total_cmp(&b.1));
        let standing = [self.leader].into_iter().chain(scored.iter().map(|(runner, _)| *runner));
        self.sampler.learn(self.field, &Vec::from_iter(standing));
        let sound = scored.into_iter().filter(|(_, score)| score.is_finite());
        self.contenders = sound.map(|(runner, _)| runner).take(CONTENDERS).collect();
    }

    /// The one with the most runs that is not rejected takes over. False where there is none.
    fn replace_leader(&mut self) -> bool {
        self.waiting.extend(self.challengers.drain(..).map(|challenger| challenger.runner));
        let all = self.field.configurations.iter().enumerate().rev();
        let sound =
            all.filter(|(_, own)| !own.is_rejected()).max_by_key(|(_, own)| own.costs.len());
        let next = sound.map(|(runner, _)| runner);
        let Some(next) = next.or_else(|| self.sampler.spread_out(self.field, 1).pop()) else {
            return false;
        };
        self.leader = next;
        // Those that lost to a wrong leader deserve another try.
        self.last_tried_at.clear();
        self.waiting.extend(&self.contenders);
        true
    }

    fn fill_places(&mut self, known: usize) {
        for challenger in &mut self.challengers {
            challenger.instances.extend(challenger.instances.len()..known);
        }
        let tried = self.field.configurations.len();
        let places = (tried / TRIED_FOR_A_PLACE).clamp(PLACES.0, PLACES.1);
        while self.challengers.len() < places {
            let Some(runner) = self.next_challenger(known) else { break };
            let mut instances = shuffled(known, &mut self.sampler.stream);
            let costs = &self.field.configurations[runner].costs;
            let of_leader = &self.field.configurations[self.leader].costs;
            // An instance that the leader left unsolved gives no cap, so it comes last.
            instances.sort_by_key(|at| (!costs.contains_key(at), !of_leader[at].is_finite()));
            self.last_tried_at.insert(runner, known);
            self.challengers.push(Challenger { runner, instances, passed: 0 });
        }
    }

    fn may_challenge(&self, runner: usize) -> bool {
        runner != self.leader
            && !self.field.configurations[runner].is_rejected()
            && self.challengers.iter().all(|challenger| challenger.runner != runner)
    }

    fn is_due(&self, runner: usize, known: usize) -> bool {
        let has_grown = self.last_tried_at.get(&runner).is_none_or(|&then| 2 * known >= 3 * then);
        has_grown && self.may_challenge(runner)
    }

    fn next_challenger(&mut self, known: usize) -> Option<usize> {
        while let Some(runner) = self.waiting.pop_front() {
            if self.may_challenge(runner) {
                return Some(runner);
            }
        }
        if let Some(&contender) = self.contenders.iter().find(|&&own| self.is_due(own, known)) {
            return Some(contender);
        }
        let tried = self.field.configurations.len();
        if self.least_instances == 0 {
            let mut drawn = Vec::new();
            if tried >= FIRST_DRAWS && !tried.is_multiple_of(ONE_DRAW_IN) {
                let parents = [&[self.leader], &self.contenders[..]].concat();
                let progress = 1.0 - libm::exp(-(tried as f64) / CLOSING_IN);
                drawn = self.sampler.near(self.field, &parents, 1, progress);
            }
            if let Some(runner) =
                drawn.pop().or_else(|| self.sampler.spread_out(self.field, 1).pop())
            {
                return Some(runner);
            }
            self.least_instances = known;
        }
        // In a small space every configuration has been tried, some on very few instances.
        (0..tried).find(|&runner| self.is_due(runner, known))
    }
}

#[cfg(test)]
mod tests {
    use slotfarm_search::StreamKey;

    use crate::*;

    const LIMIT: f64 = 100.0;

    /// Exponential times whose mean depends on `x`. A negative mean is a wrong answer on one in ten.
    struct Made {
        mean: fn(f64) -> f64,
        runs: Vec<(Values, usize, Option<f64>)>,
    }

    impl Trials for Made {
        fn run(&mut self, _: &[Trial]) -> Option<Vec<f64>> {
            None
        }

        fn measure(&mut self, trials: &[Trial]) -> Option<Vec<Measured>> {
            let mut measured = Vec::new();
            for trial in trials {
                self.runs.push((trial.values.clone(), trial.instance, trial.cap));
                let x: f64 = trial.values["x"].parse().unwrap();
                let luck =
                    StreamKey::from_seed(x.to_bits()).stream(trial.instance as u64).below(1000);
                let time = -(self.mean)(x).abs() * libm::log((luck + 1) as f64 / 1001.0);
                let limit = trial.cap.unwrap_or(LIMIT);
                let cost = if time > limit { f64::INFINITY } else { time };
                let is_wrong = (self.mean)(x) < 0.0 && trial.instance % 10 == 9;
                measured
                    .push(Measured::new(if is_wrong { REJECTED } else { cost }, time.min(limit)));
            }
            Some(measured)
        }
    }

    fn tuned(range: &str, seconds: f64, seed: u64, mean: fn(f64) -> f64) -> (Tuned, Made) {
        let space = irace::read(&format!("x '' {range}")).unwrap();
        let mut request = Request::new(Budget::new(MAX_BUDGET, Some(seconds)), seed);
        request.timing = Some(Timing::new(LIMIT, 2.0));
        let mut made = Made { mean, runs: Vec::new() };
        let tuned = search(&space, &space.completed(&Values::new()), &request, &mut made).unwrap();
        (tuned, made)
    }

    fn winner(tuned: &Tuned) -> f64 {
        tuned.winner["x"].parse().unwrap()
    }

    /// It is 1 at 20, and far beyond the limit at the default of 50.
    fn valley(x: f64) -> f64 {
        libm::exp((x - 20.0).abs() / 4.0)
    }

    #[test]
    fn slow_defaults_take_little_of_the_budget() {
        let mut sum = 0.0;
        for seed in 0..20 {
            let (tuned, _) = tuned("r (0, 100)", 2000.0, seed, valley);
            sum += valley(winner(&tuned));
            assert!((2000.0..2000.0 + LIMIT).contains(&tuned.seconds), "{}", tuned.seconds);
            assert!(tuned.history.iter().filter(|tried| tried.capped > 0).count() > 20);
        }
        assert!(sum / 20.0 < 1.3, "{sum}");
    }

    #[test]
    fn a_larger_budget_first_makes_the_runs_of_the_smaller_one() {
        let [less, more] =
            [700.0, 1500.0].map(|seconds| tuned("r (0, 100)", seconds, 1, valley).1.runs);
        assert!(less.len() < more.len() && more.starts_with(&less));
    }

    #[test]
    fn in_a_small_space_the_best_gets_another_try() {
        for seed in 0..20 {
            let (tuned, _) = tuned("c (30, 20, 15, 10)", 1e6, seed, |x| x / 10.0);
            assert!(winner(&tuned) == 10.0 && tuned.seconds < 3000.0, "{seed}: {tuned:?}");
        }
    }

    #[test]
    fn a_fast_configuration_with_wrong_answers_never_wins() {
        for seed in 0..20 {
            let mean = |x: f64| if x < 30.0 { -0.1 } else { x / 30.0 };
            let (tuned, _) = tuned("i (1, 100)", 1000.0, seed, mean);
            assert!(winner(&tuned) >= 30.0 && tuned.has_succeeded, "{seed}: {:?}", tuned.winner);
        }
    }
}
