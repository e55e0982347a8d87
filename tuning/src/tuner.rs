//! Iterated racing (López-Ibáñez and others, 2016), with races that halve their field at each stage.

use std::cmp::Reverse;

use slotfarm_search::{Stream, StreamKey};

use crate::race::{Course, Field};
use crate::sampler::{Sampler, shuffled};
use crate::{Space, Trials, Values};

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

/// What a tuning found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuned {
    /// The best configuration.
    pub winner: Values,
    /// The configurations that were tried.
    pub configurations: usize,
    /// The runs that were made.
    pub runs: u64,
    /// The instances that were run. They are the first ones.
    pub instances: usize,
    /// Whether any run of the winner gave a cost, and none rejected it.
    pub has_succeeded: bool,
}

/// Searches a space with at most `budget` runs. The `defaults` take part in the first race. `None`
/// where the trials ended it, or every configuration is forbidden.
pub fn tune(
    space: &Space,
    defaults: &Values,
    budget: u64,
    seed: u64,
    trials: &mut dyn Trials,
) -> Option<Tuned> {
    let (mut field, mut sampler) =
        (Field::default(), Sampler::new(space, StreamKey::from_seed(seed).stream(0)));
    let races = (RACES * libm::log(budget as f64)).round().max(2.0) as u64;
    let most_instances = INSTANCES * (budget as f64).sqrt();
    let for_races = (budget as f64 * (1.0 - FINAL_SHARE)) as u64;
    let (mut standing, mut used): (Vec<usize>, usize) = (Vec::new(), 0);
    for race in 0..races {
        let last = ((most_instances * (race + 1) as f64 / races as f64) as usize).max(used.max(2));
        let first = ((last as f64 * FIRST_SHARE).round() as usize).max(1);
        // Where the leaders fail, the next race must look further afield, and must see that early.
        let pitfall = field.pitfall(&standing[..standing.len().min(ELITES)]);
        let first = first + usize::from(pitfall.is_some());
        let course = Course { first, last, finalists: ELITES };
        let elites = best_of(&field, &standing, ELITES);
        let allowed = for_races.saturating_sub(field.runs) / (races - race);
        let allowed = allowed.saturating_sub((elites.len() * (last - used)) as u64);
        let count = (1..).take_while(|&count| course.runs(count) <= allowed).last().unwrap_or(0);
        let starters = if race == 0 {
            let own = sampler.enter(&mut field, space.point(defaults), defaults.clone());
            own.into_iter().chain(sampler.spread_out(&mut field, count.max(3) - 1)).collect()
        } else {
            let progress = (race - 1) as f64 / (races - 2).max(1) as f64;
            let parents = best_of(&field, &standing, PARENTS);
            let known = field.configurations.len();
            let near = match pitfall {
                _ if parents.is_empty() => 0,
                Some(_) => count - count / 3,
                None => count,
            };
            let mut starters = sampler.near(&mut field, &parents, near, progress);
            if near < count {
                starters.extend(sampler.spread_out(&mut field, count - near));
                let mut earlier = never_failed(&field, known, &mut sampler.stream);
                earlier.retain(|runner| !elites.contains(runner));
                starters.extend(earlier.into_iter().take(count - starters.len()));
            }
            starters
        };
        if starters.is_empty() && elites.is_empty() {
            break;
        }
        // Another order each time, so that no few instances decide who gets past the first stage.
        let mut instances = [shuffled(used, &mut sampler.stream), (used..last).collect()].concat();
        instances.sort_by_key(|&instance| Some(instance) != pitfall);
        standing = field.race(&elites, &starters, &instances, course, budget, trials)?;
        sampler.learn(&field, &standing);
        used = last;
        trials.raced(field.runs, &field.configurations[*standing.first()?].values);
    }
    let mut winner = *standing.first()?;
    let finalists = best_of(&field, &standing, ELITES);
    if !finalists.is_empty() {
        let last = used + (budget - field.runs) as usize / 2;
        let course = Course { first: used + 1, last, finalists: 2 };
        let instances = Vec::from_iter(0..last);
        let finalists = field.race(&[], &finalists, &instances, course, budget, trials)?;
        winner = vetted(&mut field, finalists, budget, trials)?;
    }
    if field.configurations[winner].is_rejected() {
        let mut tried = Vec::from_iter(0..field.configurations.len());
        tried.sort_by_key(|&runner| Reverse(field.configurations[runner].costs.len()));
        winner = best_of(&field, &tried, 1).pop().unwrap_or(winner);
    }
    let winner = &field.configurations[winner];
    Some(Tuned {
        winner: winner.values.clone(),
        configurations: field.configurations.len(),
        runs: field.runs,
        instances: field.instance_count(),
        has_succeeded: !winner.is_rejected() && winner.costs.values().any(|cost| cost.is_finite()),
    })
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
    budget: u64,
    trials: &mut dyn Trials,
) -> Option<usize> {
    let leader = finalists[0];
    let seen = field.configurations[leader].costs.len();
    let room = (budget - field.runs) as usize / finalists.len();
    let instances = Vec::from_iter(0..(seen + room).min(VETTING_INSTANCES.max(seen)));
    field.complete(&[leader], &instances, budget, trials)?;
    if field.configurations[leader].has_failed()
        && field.complete(&finalists, &instances, budget, trials)?
    {
        field.sort(&mut finalists, &instances);
    }
    finalists.sort_by_key(|&runner| field.configurations[runner].is_rejected());
    Some(finalists[0])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{REJECTED, Trial, irace};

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
