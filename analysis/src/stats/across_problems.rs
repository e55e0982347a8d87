//! Tests over several problems (Demšar, 2006). A *block* holds each method's value on one problem.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::{normal_below, two_sided_normal};

/// Ranks from 1 for the least, with ties sharing their mean, and the sum of `t³ - t` over the ties.
fn ranks(values: &[f64]) -> (Vec<f64>, f64) {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut ranks, mut ties, mut below) = (vec![0.0; values.len()], 0.0, 0.0);
    for equal in order.chunk_by(|&a, &b| values[a] == values[b]) {
        let count = equal.len() as f64;
        equal.iter().for_each(|&at| ranks[at] = below + (count + 1.0) / 2.0);
        ties += count.powi(3) - count;
        below += count;
    }
    (ranks, ties)
}

/// Each method's mean rank, 1 being the least value.
pub fn mean_ranks(blocks: &[Vec<f64>]) -> Vec<f64> {
    let mut sums = vec![0.0; blocks.first().map_or(0, Vec::len)];
    for block in blocks {
        sums.iter_mut().zip(ranks(block).0).for_each(|(sum, rank)| *sum += rank);
    }
    sums.into_iter().map(|sum| sum / blocks.len() as f64).collect()
}

/// Friedman's test of whether any method ranks differently.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Friedman {
    /// The statistic, corrected for ties.
    pub chi_squared: f64,
    /// The p-value.
    pub p: f64,
}

/// It needs three methods, two blocks, and a block that is not all ties.
pub fn friedman(blocks: &[Vec<f64>]) -> Option<Friedman> {
    let (n, k) = (blocks.len() as f64, blocks.first()?.len() as f64);
    let untied =
        1.0 - blocks.iter().map(|block| ranks(block).1).sum::<f64>() / (n * k * (k * k - 1.0));
    if k < 3.0 || n < 2.0 || untied <= 0.0 {
        return None;
    }
    let spread: f64 = mean_ranks(blocks).iter().map(|rank| (rank - (k + 1.0) / 2.0).powi(2)).sum();
    let chi_squared = 12.0 * n / (k * (k + 1.0)) * spread / untied;
    Some(Friedman { chi_squared, p: ChiSquared::new(k - 1.0).ok()?.sf(chi_squared) })
}

/// The p-value of Wilcoxon's signed-rank test. Zero differences are dropped, and it needs one that
/// is not. Exact up to 50 differences, or up to 13 where there are ties or zeros.
pub fn wilcoxon(differences: &[f64]) -> Option<f64> {
    let nonzero: Vec<f64> =
        differences.iter().copied().filter(|&difference| difference != 0.0).collect();
    let n = Some(nonzero.len() as f64).filter(|&n| n > 0.0)?;
    let (ranks, ties) =
        ranks(&nonzero.iter().map(|difference| difference.abs()).collect::<Vec<_>>());
    let positive: f64 = ranks
        .iter()
        .zip(&nonzero)
        .filter(|(_, difference)| **difference > 0.0)
        .map(|(rank, _)| rank)
        .sum();
    let total = n * (n + 1.0) / 2.0;
    let exact_up_to = if ties == 0.0 && nonzero.len() == differences.len() { 50 } else { 13 };
    if differences.len() > exact_up_to {
        return Some(two_sided_normal(
            (positive - total / 2.0) / (total * (2.0 * n + 1.0) / 12.0 - ties / 48.0).sqrt(),
        ));
    }
    // Ranks are doubled, so that shared ones are whole.
    let mut chances = vec![0.0; (2.0 * positive.min(total - positive)) as usize + 1];
    chances[0] = 1.0;
    for doubled in ranks.iter().map(|rank| (2.0 * rank) as usize) {
        (doubled..chances.len()).rev().for_each(|sum| chances[sum] += chances[sum - doubled]);
    }
    Some((2.0 * chances.iter().sum::<f64>() / n.exp2()).min(1.0))
}

/// Nemenyi's critical difference at 5%: mean ranks further apart than this differ significantly.
pub fn critical_difference(methods: usize, blocks: usize) -> f64 {
    let k = methods as f64;
    // The chance that the range of k standard normal values is below `range`.
    let range_below = |range: f64| {
        let density = |z: f64| (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt();
        let integrand =
            |z: f64| k * density(z) * (normal_below(z) - normal_below(z - range)).powf(k - 1.0);
        (-200..=200).map(|step| integrand(f64::from(step) * 0.05) * 0.05).sum::<f64>()
    };
    let (mut low, mut high) = (0.0, 12.0);
    for _ in 0..40 {
        let middle = f64::midpoint(low, high);
        (low, high) = if range_below(middle) < 0.95 { (middle, high) } else { (low, middle) };
    }
    low * (k * (k + 1.0) / (12.0 * blocks as f64)).sqrt()
}
