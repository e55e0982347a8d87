//! Which parameters mattered.
//!
//! The configurations' scores are fitted as a sum of one step function for each parameter, by
//! backfitting (Hastie and Tibshirani, 1986). Fitting all at once keeps a parameter from taking the
//! credit of another that the search happened to change with it.

use crate::field::Configuration;
use crate::{Dimension, Space};

/// With fewer configurations any fit is chance.
const FEWEST: usize = 10;
/// A range is cut into up to this many stretches with equally many configurations.
const STEPS: usize = 6;
const PASSES: usize = 20;

/// The step that each configuration stands on. Those that do not use the parameter share step 0.
fn steps_of(dimension: &Dimension, place: usize, scored: &[(&Configuration, f64)]) -> Vec<usize> {
    let coordinate =
        |own: &Configuration| own.values.contains_key(&dimension.name).then_some(own.point[place]);
    let mut used = Vec::from_iter(scored.iter().filter_map(|(own, _)| coordinate(own)));
    used.sort_by(f64::total_cmp);
    let stretches = STEPS.min(used.len() / 5).max(2);
    let step = |at: f64| match dimension.categories() {
        Some(count) => ((at * count as f64) as usize).min(count - 1),
        None => used.partition_point(|&other| other < at) * stretches / used.len(),
    };
    scored.iter().map(|(own, _)| coordinate(own).map_or(0, |at| 1 + step(at))).collect()
}

fn sum_of_squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

/// Fits one parameter's effect anew to what the others leave, and takes it out of the residuals.
fn refit(steps: &[usize], effect: &mut [f64], residuals: &mut [f64]) {
    let mut sums = vec![(0.0, 0.0); steps.iter().max().map_or(0, |last| last + 1)];
    for (at, &step) in steps.iter().enumerate() {
        residuals[at] += effect[at];
        sums[step].0 += residuals[at];
        sums[step].1 += 1.0;
    }
    for (at, &step) in steps.iter().enumerate() {
        // One imagined configuration without any effect keeps a lone one from ruling its step.
        effect[at] = sums[step].0 / (sums[step].1 + 1.0);
        residuals[at] -= effect[at];
    }
}

/// Each parameter with the share of the scores' variance that it explains, the greatest first.
pub(crate) fn importance(space: &Space, scored: &[(&Configuration, f64)]) -> Vec<(String, f64)> {
    let count = scored.len();
    let mean = scored.iter().map(|(_, score)| score).sum::<f64>() / count as f64;
    let mut residuals = Vec::from_iter(scored.iter().map(|(_, score)| score - mean));
    let total = sum_of_squares(&residuals);
    if count < FEWEST || total == 0.0 {
        return Vec::new();
    }
    let dimensions = space.dimensions.iter().enumerate();
    let steps = Vec::from_iter(dimensions.map(|(place, own)| steps_of(own, place, scored)));
    let mut effects = vec![vec![0.0; count]; steps.len()];
    for _ in 0..PASSES {
        for (steps, effect) in steps.iter().zip(&mut effects) {
            refit(steps, effect, &mut residuals);
        }
    }
    let freedom = |steps: &Vec<usize>| std::collections::BTreeSet::from_iter(steps).len() - 1;
    let left = count.saturating_sub(1 + steps.iter().map(freedom).sum::<usize>());
    let noise =
        if left == 0 { total / count as f64 } else { sum_of_squares(&residuals) / left as f64 };
    let mut shares = Vec::new();
    for ((dimension, steps), effect) in space.dimensions.iter().zip(&steps).zip(&effects) {
        // Each step explains some of the noise by chance.
        let explained = sum_of_squares(effect) - freedom(steps) as f64 * noise;
        shares.push((dimension.name.clone(), (explained / total).clamp(0.0, 1.0)));
    }
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    shares
}
