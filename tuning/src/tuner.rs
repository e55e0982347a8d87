//! Iterated racing (López-Ibáñez and others, 2016), with races that halve their field at each stage.

use std::cmp::Reverse;

use slotfarm_search::{Stream, StreamKey};

use crate::field::Field;
use crate::race::Course;
use crate::sampler::{Sampler, shuffled};
use crate::{Budget, Request, Space, Trials, Tuned, Values, capping};

/// The least budget of runs.
pub const MIN_BUDGET: u64 = 30;
/// The greatest.
pub const MAX_BUDGET: u64 = 500_000;

/// The runners that go on to the next race.
const ELITES: usize = 3;
/// The best of a race, near which the next race's configurations are drawn.
const PARENTS: usize = 4;
/// The last race has this many instances, times the root of the budget.
const INSTANCES: f64 = 0.6;
/// A race's first stage has this share of its instances.
const FIRST_SHARE: f64 = 0.12;
/// A tuning has this many races, times the logarithm of its budget.
const RACES: f64 = 1.2;
/// The share of the budget that is kept for a final among the last elites.
const FINAL_SHARE: f64 = 0.04;

/// Where the budget allows, the winner is run on this many instances. One that fails a
/// twentieth of its runs gets through them all about one time in sixty.
const VETTING_INSTANCES: usize = 80;

/// Searches a space with at most `budget` runs. The `defaults` take part in the first race. `None`
/// where the trials ended it, or every configuration is forbidden.
pub fn tune(
    space: &Space,
    defaults: &Values,
    budget: u64,
    seed: u64,
    trials: &mut dyn Trials,
) -> Option<Tuned> {
    search(space, defaults, &Request::new(Budget::new(budget, None), seed), trials)
}

/// As [`tune`], with all that a [`Request`] can say.
pub fn search(
    space: &Space,
    defaults: &Values,
    request: &Request,
    trials: &mut dyn Trials,
) -> Option<Tuned> {
    let mut field = Field::new(request.budget);
    let mut sampler = Sampler::new(space, StreamKey::from_seed(request.seed).stream(0));
    let given = [std::slice::from_ref(defaults), &request.starts].concat();
    let given = sampler.enter_given(&mut field, &given);
    let best = if let Some(timing) = request.timing {
        capping::search(&mut field, &mut sampler, given, timing, trials)?
    } else {
        let mut racing =
            Racing { field: &mut field, sampler, given, standing: Vec::new(), used: 0 };
        for &budget in request.forerunners.iter().chain([&request.budget]) {
            racing.spend(budget, trials)?;
        }
        racing.best()
    };
    Tuned::of(space, &field, &best, request.timing)
}

/// A tuning for low costs.
struct Racing<'a> {
    field: &'a mut Field,
    sampler: Sampler<'a>,
    /// The user's configurations, until they have raced.
    given: Vec<usize>,
    /// The runners of the last race, the best first.
    standing: Vec<usize>,
    /// The instances that the races have taken up.
    used: usize,
}

impl Racing<'_> {
    /// Races until a budget is spent, counting what earlier and smaller ones have taken.
    fn spend(&mut self, budget: Budget, trials: &mut dyn Trials) -> Option<()> {
        self.field.budget = budget;
        let earlier = self.field.runs;
        if budget.seconds.is_some() && earlier == 0 {
            // One run tells how many the time will pay for.
            self.field.complete(&self.given[..self.given.len().min(1)], &[0], trials)?;
        }
        let total = self.field.affordable_runs() as f64;
        let races = (RACES * libm::log(total - earlier as f64)).round().max(2.0) as u64;
        let fewest_instances = self.used as f64;
        let more_instances = INSTANCES * total.sqrt() - fewest_instances;
        // A tuning that goes on keeps its draws nearly as close as they had come.
        let start = earlier as f64 / total;
        for race in 0..races {
            let instances = fewest_instances + more_instances * (race + 1) as f64 / races as f64;
            let for_races = (self.field.affordable_runs() as f64 * (1.0 - FINAL_SHARE)) as u64;
            let allowed = for_races.saturating_sub(self.field.runs) / (races - race);
            let progress = race.saturating_sub(1) as f64 / (races - 2).max(1) as f64;
            let progress = start + (1.0 - start) * progress;
            if !self.race((instances as usize).max(self.used.max(2)), allowed, progress, trials)? {
                break;
            }
        }
        self.hold_final(trials)
    }

    /// One race of up to `last` instances and about `allowed` runs. False where nobody is left to run.
    fn race(
        &mut self,
        last: usize,
        allowed: u64,
        progress: f64,
        trials: &mut dyn Trials,
    ) -> Option<bool> {
        let first = ((last as f64 * FIRST_SHARE).round() as usize).max(1);
        // Where the leaders fail, the next race must look further afield, and must see that early.
        let pitfall = self.field.pitfall(&self.standing[..self.standing.len().min(ELITES)]);
        let first = first + usize::from(pitfall.is_some());
        let course = Course { first, last, finalists: ELITES };
        let elites = best_of(self.field, &self.standing, ELITES);
        let allowed = allowed.saturating_sub((elites.len() * (last - self.used)) as u64);
        let count = (1..).take_while(|&count| course.runs(count) <= allowed).last().unwrap_or(0);
        let starters = if self.standing.is_empty() {
            let given = std::mem::take(&mut self.given);
            let others = count.max(3).saturating_sub(given.len().max(1)).max(2);
            [given, self.sampler.spread_out(self.field, others)].concat()
        } else {
            self.challengers(count, &elites, pitfall.is_some(), progress)
        };
        if starters.is_empty() && elites.is_empty() {
            return Some(false);
        }
        // Another order each time, so that no few instances decide who gets past the first stage.
        let mut instances = shuffled(self.used, &mut self.sampler.stream);
        instances.extend(self.used..last);
        instances.sort_by_key(|&instance| Some(instance) != pitfall);
        self.standing = self.field.race(&elites, &starters, &instances, course, trials)?;
        self.sampler.learn(self.field, &self.standing);
        self.used = last;
        trials.raced(self.field.runs, &self.field.configurations[*self.standing.first()?].values);
        Some(true)
    }

    fn challengers(
        &mut self,
        count: usize,
        elites: &[usize],
        do_leaders_fail: bool,
        progress: f64,
    ) -> Vec<usize> {
        let parents = best_of(self.field, &self.standing, PARENTS);
        let known = self.field.configurations.len();
        let near = match do_leaders_fail {
            _ if parents.is_empty() => 0,
            true => count - count / 3,
            false => count,
        };
        let mut starters = self.sampler.near(self.field, &parents, near, progress);
        if near < count {
            starters.extend(self.sampler.spread_out(self.field, count - near));
            let mut earlier = never_failed(self.field, known, &mut self.sampler.stream);
            earlier.retain(|runner| !elites.contains(runner));
            starters.extend(earlier.into_iter().take(count - starters.len()));
        }
        starters
    }

    /// Orders the elites by what is left of the budget.
    fn hold_final(&mut self, trials: &mut dyn Trials) -> Option<()> {
        let finalists = best_of(self.field, &self.standing, ELITES);
        if finalists.is_empty() {
            return Some(());
        }
        let last = self.used + (self.field.affordable_runs() - self.field.runs) as usize / 2;
        let course = Course { first: self.used + 1, last, finalists: 2 };
        let instances = Vec::from_iter(0..last);
        let finalists = self.field.race(&[], &finalists, &instances, course, trials)?;
        let finalists = vetted(self.field, finalists, trials)?;
        self.standing.retain(|runner| !finalists.contains(runner));
        self.standing.splice(..0, finalists);
        Some(())
    }

    /// The best few, the winner first. It is rejected only if all are.
    fn best(&self) -> Vec<usize> {
        let mut tried = Vec::from_iter(0..self.field.configurations.len());
        tried.sort_by_key(|&runner| Reverse(self.field.configurations[runner].costs.len()));
        let mut best = best_of(self.field, &self.standing, ELITES);
        if best.is_empty() {
            best = best_of(self.field, &tried, 1);
        }
        if best.is_empty() {
            best.extend(self.standing.first());
        }
        best
    }
}

/// The first of a standing that are not rejected.
fn best_of(field: &Field, standing: &[usize], count: usize) -> Vec<usize> {
    let allowed = standing.iter().filter(|&&runner| !field.configurations[runner].is_rejected());
    allowed.copied().take(count).collect()
}

/// Those of the first `known` configurations that have no failure, in a random order. In a small
/// space every alternative has been tried, and may have lost before any failure showed.
fn never_failed(field: &Field, known: usize, stream: &mut Stream) -> Vec<usize> {
    let mut runners = shuffled(known, stream);
    runners.retain(|&runner| !field.configurations[runner].has_failed());
    runners
}

/// A leader that beats its rivals within a few runs has had little chance to fail. It spends what
/// is left of the budget on further instances, and if it fails there the finalists meet again.
fn vetted(
    field: &mut Field,
    mut finalists: Vec<usize>,
    trials: &mut dyn Trials,
) -> Option<Vec<usize>> {
    let leader = finalists[0];
    let seen = field.configurations[leader].costs.len();
    let room = (field.affordable_runs() - field.runs) as usize / finalists.len();
    let instances = Vec::from_iter(0..(seen + room).min(VETTING_INSTANCES.max(seen)));
    field.complete(&[leader], &instances, trials)?;
    if field.configurations[leader].has_failed()
        && field.complete(&finalists, &instances, trials)?
    {
        field.sort(&mut finalists, &instances);
    }
    finalists.sort_by_key(|&runner| field.configurations[runner].is_rejected());
    Some(finalists)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Measured, REJECTED, Trial, irace};

    /// A cost from a configuration's `x`, and a number from 0 to 1 that depends on the instance.
    struct Made(u64, fn(f64, f64) -> f64);

    impl Trials for Made {
        fn run(&mut self, trials: &[Trial]) -> Option<Vec<f64>> {
            let cost = |trial: &Trial| {
                let luck = StreamKey::from_seed(self.0).stream(trial.instance as u64).below(1000);
                self.1(trial.values["x"].parse().unwrap(), luck as f64 / 1000.0)
            };
            Some(trials.iter().map(cost).collect())
        }
    }

    fn winners(range: &str, budget: u64, cost: fn(f64, f64) -> f64) -> Vec<f64> {
        let space = irace::read(&format!("x '' {range}")).unwrap();
        let winner = |seed: u64| {
            let defaults = space.completed(&Values::new());
            let tuned = tune(&space, &defaults, budget, seed, &mut Made(seed, cost)).unwrap();
            assert!(tuned.runs <= budget && tuned.has_succeeded);
            tuned.winner["x"].parse().unwrap()
        };
        (0..50).map(winner).collect()
    }

    #[test]
    fn a_cheap_configuration_that_crashes_one_run_in_four_does_not_win() {
        let cost = |x: f64, luck: f64| if x == 1.0 && luck < 0.25 { f64::INFINITY } else { x };
        assert_eq!(winners("c (20, 10, 1)", 200, cost), [10.0; 50]);

        let cost = |x: f64, luck: f64| if x < 30.0 && luck < 0.25 { f64::INFINITY } else { x };
        for range in ["i (1, 100)", "r (1, 100)"] {
            let found = winners(range, 1000, cost);
            let good = found.iter().filter(|x| (30.0..40.0).contains(*x)).count();
            assert!(good >= 45, "{range}: {found:?}");
        }
    }

    #[test]
    fn instances_on_which_every_configuration_fails_decide_nothing() {
        let cost = |x: f64, luck: f64| if luck < 0.3 { f64::INFINITY } else { x };
        let found = winners("i (1, 100)", 500, cost);
        assert!(found.iter().all(|&x| x <= 10.0), "{found:?}");
    }

    /// Notes each run, and gives it a tenth of a second.
    #[derive(Default)]
    struct Noted(Vec<(Values, usize)>);

    impl Trials for Noted {
        fn run(&mut self, trials: &[Trial]) -> Option<Vec<f64>> {
            self.0.extend(trials.iter().map(|trial| (trial.values.clone(), trial.instance)));
            Made(1, |x, luck| (x - 40.0).abs() + 10.0 * luck).run(trials)
        }

        fn measure(&mut self, trials: &[Trial]) -> Option<Vec<Measured>> {
            Some(self.run(trials)?.into_iter().map(|cost| Measured::new(cost, 0.1)).collect())
        }
    }

    fn noted(request: &Request) -> (Tuned, Vec<(Values, usize)>) {
        let space = irace::read("x '' r (1, 100)\ny '' r (0, 1)\nz '' c (a, b, c)").unwrap();
        let mut noted = Noted::default();
        let tuned = search(&space, &space.completed(&Values::new()), request, &mut noted).unwrap();
        (tuned, noted.0)
    }

    #[test]
    fn a_larger_budget_first_makes_the_runs_of_the_smaller_one() {
        let (_, earlier) = noted(&Request::new(Budget::new(300, None), 1));
        let mut request = Request::new(Budget::new(900, None), 1);
        request.forerunners.push(Budget::new(300, None));
        let (tuned, runs) = noted(&request);
        assert_eq!(runs[..earlier.len()], earlier);
        assert!((700..=900).contains(&tuned.runs), "{}", tuned.runs);
    }

    #[test]
    fn a_budget_in_seconds_is_mostly_used_and_not_passed() {
        let (tuned, _) = noted(&Request::new(Budget::new(MAX_BUDGET, Some(50.0)), 1));
        assert!((40.0..50.01).contains(&tuned.seconds), "{}", tuned.seconds);
    }

    #[test]
    fn only_the_parameter_that_decides_the_cost_is_said_to_matter() {
        for seed in 0..10 {
            let (tuned, _) = noted(&Request::new(Budget::new(1000, None), seed));
            let [first, second, _] = &tuned.importance[..] else { panic!() };
            assert!(first.0 == "x" && first.1 > 0.4 && second.1 < 0.1, "{:?}", tuned.importance);
        }
    }

    #[test]
    fn a_rejected_configuration_never_wins() {
        let cost = |x: f64, luck: f64| if x < 30.0 && luck < 0.5 { REJECTED } else { x };
        let found = winners("i (1, 100)", 500, cost);
        assert!(found.iter().all(|&x| x >= 30.0), "{found:?}");

        let space = irace::read("x '' c (1, 2)").unwrap();
        let defaults = space.completed(&Values::new());
        let tuned = tune(&space, &defaults, 100, 1, &mut Made(1, |_, _| REJECTED)).unwrap();
        assert!(!tuned.has_succeeded && tuned.runs <= 4);
    }
}
