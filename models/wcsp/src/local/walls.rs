//! Costs that lie far above all smaller ones. Once a solution costs less than one of them they are
//! only walls, which freeze a search long before the other costs count. Some rounds lower them.

use crate::network::{Cost, HARD, Network};

/// Costs that are this many times apart are of different levels.
const GAP: Cost = 10;
/// A lowered wall is this many times the least cost of the level below, and above its highest.
const HEIGHT: Cost = 4;
const MAX_WALLS: usize = 3;

/// The costs from one level up.
#[derive(Clone, Copy)]
pub(super) struct Wall {
    pub from: Cost,
    pub lowered_to: Cost,
}

/// The lowest first.
pub(super) fn of(network: &Network) -> Vec<Wall> {
    // The least and the highest cost of each power of two.
    let mut spans = [(HARD, 0); 62];
    let binary = network.matrices.iter().step_by(2).flat_map(|matrix| &matrix.costs);
    for &cost in
        binary.chain(network.unary.iter().flatten()).filter(|cost| (1..HARD).contains(cost))
    {
        let (least, highest) = &mut spans[cost.ilog2() as usize];
        (*least, *highest) = (cost.min(*least), cost.max(*highest));
    }
    let spans: Vec<(Cost, Cost)> = spans.into_iter().filter(|&(_, highest)| highest > 0).collect();
    let levels: Vec<&[(Cost, Cost)]> =
        spans.chunk_by(|&(_, below), &(above, _)| above < GAP * below).collect();
    let wall = |pair: &[&[(Cost, Cost)]]| {
        let ((least, _), (_, highest), (from, _)) =
            (pair[0][0], pair[0][pair[0].len() - 1], pair[1][0]);
        Wall { from, lowered_to: (HEIGHT * least).max(highest + highest / 2) }
    };
    let walls = levels.windows(2).map(wall).filter(|wall| wall.from > HEIGHT * wall.lowered_to);
    let mut walls: Vec<Wall> = walls.collect();
    walls.drain(..walls.len().saturating_sub(MAX_WALLS));
    walls
}
