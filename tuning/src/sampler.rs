//! New configurations for a race. Each is the likeliest of several draws near the elites, by how
//! often its values were among the good ones (after Bergstra and others, 2011).

use std::collections::BTreeSet;

use slotfarm_search::Stream;

use crate::field::{Configuration, Field};
use crate::{Space, Values};

/// How far a draw lies from its parent, in the second race and in the last.
const FIRST_SPREAD: f64 = 0.3;
const LAST_SPREAD: f64 = 0.1;
/// The chance that a category is drawn afresh, as a multiple of the spread.
const CATEGORY_CHANGE: f64 = 2.0;
const DRAWS: usize = 6;
/// The share of a race's runners that count as good.
const GOOD_SHARE: f64 = 0.25;
/// What a race's evidence counts for, against that of the next.
const FADING: f64 = 0.75;
/// The most configurations that a draw is held against.
const MAX_EVIDENCE: usize = 400;
/// Draws in a row that may be forbidden or known before the space counts as used up.
const PATIENCE: usize = 500;

struct Evidence {
    /// The coordinates of the parameters that it uses.
    point: Vec<Option<f64>>,
    is_good: bool,
    weight: f64,
}

pub(crate) struct Sampler<'a> {
    space: &'a Space,
    pub stream: Stream,
    known: BTreeSet<Values>,
    evidence: Vec<Evidence>,
}

impl<'a> Sampler<'a> {
    pub fn new(space: &'a Space, stream: Stream) -> Self {
        Self { space, stream, known: BTreeSet::new(), evidence: Vec::new() }
    }

    /// Adds a configuration to the field, unless it is there or forbidden.
    pub fn enter(&mut self, field: &mut Field, point: Vec<f64>, values: Values) -> Option<usize> {
        if self.space.forbids(&values) || !self.known.insert(values.clone()) {
            return None;
        }
        field.configurations.push(Configuration::new(point, values));
        Some(field.configurations.len() - 1)
    }

    /// As [`Self::enter`], for some that a user gave.
    pub fn enter_given(&mut self, field: &mut Field, given: &[Values]) -> Vec<usize> {
        let enter = |values: &Values| self.enter(field, self.space.point(values), values.clone());
        given.iter().filter_map(enter).collect()
    }

    /// Notes how a race ended, the best first.
    pub fn learn(&mut self, field: &Field, standing: &[usize]) {
        self.evidence.iter_mut().for_each(|old| old.weight *= FADING);
        let good = (standing.len() as f64 * GOOD_SHARE).ceil() as usize;
        let every = standing.len().div_ceil(MAX_EVIDENCE / 2).max(1);
        for (place, &configuration) in standing.iter().enumerate().step_by(every) {
            let Configuration { point, values, .. } = &field.configurations[configuration];
            let point = self.used(point, values);
            self.evidence.push(Evidence { point, is_good: place < good, weight: 1.0 });
        }
        self.evidence.drain(..self.evidence.len().saturating_sub(MAX_EVIDENCE));
    }

    /// Up to `count` that cover each parameter's range evenly.
    pub fn spread_out(&mut self, field: &mut Field, count: usize) -> Vec<usize> {
        let strata: Vec<Vec<usize>> =
            self.space.dimensions.iter().map(|_| shuffled(count, &mut self.stream)).collect();
        let mut entered = Vec::new();
        for draw in 0..count + PATIENCE {
            let point: Vec<f64> = (strata.iter())
                .map(|own| match own.get(draw) {
                    Some(&stratum) => (stratum as f64 + self.uniform()) / count as f64,
                    None => self.uniform(),
                })
                .collect();
            let values = self.space.values(&point);
            entered.extend(self.enter(field, point, values));
            if entered.len() >= count {
                break;
            }
        }
        entered
    }

    /// Up to `count` near some parents, the best first. `progress` goes from 0 to 1 over a tuning.
    pub fn near(
        &mut self,
        field: &mut Field,
        parents: &[usize],
        count: usize,
        progress: f64,
    ) -> Vec<usize> {
        let spread = FIRST_SPREAD * libm::pow(LAST_SPREAD / FIRST_SPREAD, progress);
        let (mut entered, mut misses) = (Vec::new(), 0);
        while entered.len() < count && misses < PATIENCE {
            // Where all that is near has been tried, look further.
            let spread = (spread * (1.0 + misses as f64 / 10.0)).min(0.5);
            let draws = (0..if misses == 0 { DRAWS } else { 1 }).map(|_| {
                let place = self.stream.below(parents.len()).min(self.stream.below(parents.len()));
                let point = self.moved(&field.configurations[parents[place]].point, spread);
                let values = self.space.values(&point);
                (self.promise(&self.used(&point, &values), spread), point, values)
            });
            let best = draws.max_by(|a, b| a.0.total_cmp(&b.0));
            let number = best.and_then(|(_, point, values)| self.enter(field, point, values));
            misses = if number.is_some() { 0 } else { misses + 1 };
            entered.extend(number);
        }
        entered
    }

    fn uniform(&mut self) -> f64 {
        (f64::from(self.stream.word()) + 0.5) / (1u64 << 32) as f64
    }

    fn normal(&mut self) -> f64 {
        let radius = (-2.0 * libm::log(self.uniform())).sqrt();
        radius * libm::cos(std::f64::consts::TAU * self.uniform())
    }

    fn moved(&mut self, parent: &[f64], spread: f64) -> Vec<f64> {
        let mut point = parent.to_vec();
        // Among many parameters, only some change at a time.
        let share = (6.0 / point.len() as f64).min(1.0).sqrt();
        for (coordinate, dimension) in point.iter_mut().zip(&self.space.dimensions) {
            if self.uniform() > share {
                continue;
            }
            if dimension.categories().is_none() {
                // A step past a bound turns back.
                let stepped = (*coordinate + spread * self.normal()).abs();
                *coordinate = (1.0 - (1.0 - stepped).abs()).max(0.0);
            } else if self.uniform() < CATEGORY_CHANGE * spread {
                *coordinate = self.uniform();
            }
        }
        point
    }

    fn used(&self, point: &[f64], values: &Values) -> Vec<Option<f64>> {
        let dimensions = self.space.dimensions.iter().zip(point);
        dimensions.map(|(it, &at)| values.contains_key(&it.name).then_some(at)).collect()
    }

    /// The logarithm of how much more often its values are found in good configurations.
    fn promise(&self, point: &[Option<f64>], spread: f64) -> f64 {
        let mut sum = 0.0;
        for (at, dimension) in self.space.dimensions.iter().enumerate() {
            let Some(own) = point[at] else { continue };
            // One imagined configuration of the usual quality keeps a lone one from ruling.
            let (mut good, mut all) = (GOOD_SHARE, 1.0);
            for Evidence { point: other, is_good, weight } in &self.evidence {
                let Some(theirs) = other[at] else { continue };
                let likeness = match dimension.categories().map(|count| count as f64) {
                    Some(count) => f64::from((own * count) as usize == (theirs * count) as usize),
                    None => (1.0 - (theirs - own).abs() / (2.0 * spread)).max(0.0),
                };
                all += weight * likeness;
                good += if *is_good { weight * likeness } else { 0.0 };
            }
            sum += libm::log(good / all / GOOD_SHARE);
        }
        sum
    }
}

/// The numbers below `count`, in a random order.
pub(crate) fn shuffled(count: usize, stream: &mut Stream) -> Vec<usize> {
    let mut numbers: Vec<usize> = (0..count).collect();
    (1..count).for_each(|last| numbers.swap(last, stream.below(last + 1)));
    numbers
}
