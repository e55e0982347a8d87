//! The temperatures of a problem, from its own tables.

use slotfarm_search::StreamKey;

use super::board::Board;
use super::kernel::Portable;
use super::lanes::{Lane, Layout};
use crate::network::{Cost, Value};

/// The last temperature, in the small steps between a variable's costs.
const COLDEST: f64 = 0.13;

#[derive(Clone, Copy)]
pub(super) struct Scales {
    pub hottest: f64,
    pub coldest: f64,
}

impl Scales {
    /// The first temperature is how much a variable's cost varies with its value, among random
    /// others.
    pub fn of<L: Lane>(layout: &Layout<L>) -> Self {
        let (network, mut stream) = (layout.network(), StreamKey::from_seed(0).stream(0));
        let values =
            network.variables().map(|it| stream.below(network.size(it)) as Value).collect();
        let board = Board::new(Portable::default(), layout, values);
        let (mut spreads, mut steps): (Vec<f64>, Vec<Cost>) = (Vec::new(), Vec::new());
        for variable in network.variables() {
            let soft = |value: usize| board.cost(variable, value as Value) % layout.prices.hard;
            let mut costs: Vec<Cost> = (0..network.size(variable)).map(soft).collect();
            let mean = costs.iter().map(|&it| it as f64).sum::<f64>() / costs.len() as f64;
            let squares = costs.iter().map(|&it| (it as f64 - mean) * (it as f64 - mean));
            spreads.push((squares.sum::<f64>() / (costs.len() - 1).max(1) as f64).sqrt());
            costs.sort_unstable();
            steps.extend(
                costs.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0).min(),
            );
        }
        spreads.retain(|&spread| spread > 0.0);
        steps.sort_unstable();
        let coldest = COLDEST * steps.get(steps.len() / 10).map_or(1.0, |&step| step as f64);
        let hottest = spreads.iter().sum::<f64>() / spreads.len().max(1) as f64;
        Self { hottest: hottest.max(4.0 * coldest), coldest }
    }
}
