//! The weighted constraint graph, on which the thesis's orderings are defined.
//!
//! An edge's weight is the mean finite cost of its table. A table on more variables adds its mean
//! to each pair of them. A variable's weight, the thesis's exam size, is its own mean finite cost
//! plus its heaviest edge.

use std::collections::BTreeMap;

use slotfarm_search::Graph;
use slotfarm_solver::Problem;
use slotfarm_solver::limits::{MAX_CONSTRAINTS, MAX_TOTAL_WEIGHT};

use crate::network::{Mean, Network, Wide};

/// A table's variables are each joined to at most this many of those after them in its scope.
const REACH: usize = 15;

/// Each pair of variables that a wide table joins, the lower first.
pub(crate) fn pairs_of(wide: &Wide) -> impl Iterator<Item = [u32; 2]> + '_ {
    wide.scope.iter().enumerate().flat_map(|(at, &a)| {
        wide.scope[at + 1..].iter().take(REACH).map(move |&b| [a.min(b) as u32, a.max(b) as u32])
    })
}

fn gcd(a: u128, b: u128) -> u128 {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// The greatest fraction that each mean is a whole multiple of, so that equal sums of weights tie.
fn common_unit(means: impl Iterator<Item = Mean>) -> Option<f64> {
    let (mut above, mut below) = (0, 1u128);
    for Mean { sum, count } in means.filter(|mean| mean.sum > 0) {
        let (sum, count) = (sum / gcd(sum, count), count / gcd(sum, count));
        above = gcd(above, sum);
        below = (below / gcd(below, count)).checked_mul(count)?;
    }
    (above > 0).then(|| above as f64 / below as f64)
}

pub(crate) fn of(network: &Network, names: Vec<String>) -> Problem {
    let of_matrix: Vec<Mean> = network.matrices.iter().map(|it| Mean::of(&it.costs)).collect();
    let mut means: BTreeMap<[u32; 2], f64> = BTreeMap::new();
    for (own, link) in network.pairs() {
        means.insert([own as u32, link.other as u32], of_matrix[link.matrix].real());
    }
    for wide in &network.wides {
        for pair in pairs_of(wide) {
            if means.len() < MAX_CONSTRAINTS {
                *means.entry(pair).or_default() += wide.table.mean.real();
            }
        }
    }
    let own: Vec<f64> = network.unary.iter().map(|row| Mean::of(row).real()).collect();
    // Weights are whole numbers from 1, and rounding must leave their sum within the limit.
    let total = means.values().chain(&own).sum::<f64>().max(f64::MIN_POSITIVE);
    let finest = total / (0.9 * MAX_TOTAL_WEIGHT as f64);
    let tables = of_matrix.iter().copied().chain(network.wides.iter().map(|wide| wide.table.mean));
    let unit = match common_unit(tables) {
        Some(unit) if unit >= finest && means.values().all(|&mean| mean > 0.0) => unit,
        // A table that only forbids weighs 1, which is next to nothing.
        Some(unit) if unit >= finest => unit / (unit / finest).floor().min(1000.0),
        Some(_) => finest,
        None if means.values().any(|&mean| mean > 0.0) => finest,
        None => finest.max(1e-3),
    };
    let weight = |mean: f64| (mean / unit + 0.5) as u32;
    let edges: Vec<[u32; 3]> =
        means.iter().map(|(&[a, b], &mean)| [a, b, weight(mean).max(1)]).collect();
    let mut heaviest = vec![0; own.len()];
    for &[a, b, weight] in &edges {
        for end in [a, b] {
            heaviest[end as usize] = weight.max(heaviest[end as usize]);
        }
    }
    let sizes = own.iter().zip(heaviest).map(|(&own, edge)| weight(own) + edge).collect();
    Problem::of_graph(Graph::new(names, edges), Some(sizes)).expect("it is within the limits")
}
