//! Iterated racing (López-Ibáñez and others, 2016), with races that halve their field at each stage.

use slotfarm_search::StreamKey;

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
    /// Whether any run of the winner gave a cost.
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
        let course = Course { first, last, finalists: ELITES };
        let elites = standing[..standing.len().min(ELITES)].to_vec();
        let allowed = for_races.saturating_sub(field.runs) / (races - race);
        let allowed = allowed.saturating_sub((elites.len() * (last - used)) as u64);
        let count = (1..).take_while(|&count| course.runs(count) <= allowed).last().unwrap_or(0);
        let starters = if race == 0 {
            let own = sampler.enter(&mut field, space.point(defaults), defaults.clone());
            own.into_iter().chain(sampler.spread_out(&mut field, count.max(3) - 1)).collect()
        } else {
            let progress = (race - 1) as f64 / (races - 2).max(1) as f64;
            sampler.near(&mut field, &standing[..standing.len().min(PARENTS)], count, progress)
        };
        // Another order each time, so that no few instances decide who gets past the first stage.
        let instances = [shuffled(used, &mut sampler.stream), (used..last).collect()].concat();
        standing = field.race(&elites, &starters, &instances, course, budget, trials)?;
        sampler.learn(&field, &standing);
        used = last;
        trials.raced(field.runs, &field.configurations[*standing.first()?].values);
    }
    standing.truncate(ELITES);
    let last = used + (budget - field.runs) as usize / 2;
    let (course, instances) =
        (Course { first: used + 1, last, finalists: 2 }, Vec::from_iter(0..last));
    let winner = field.race(&[], &standing, &instances, course, budget, trials)?[0];
    let winner = &field.configurations[winner];
    Some(Tuned {
        winner: winner.values.clone(),
        configurations: field.configurations.len(),
        runs: field.runs,
        has_succeeded: winner.costs.values().any(|cost| cost.is_finite()),
    })
}
