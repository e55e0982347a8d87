//! What the charts of one problem and slot count share.

use crate::CellResults;
use crate::overview::Aggregate;
use crate::verdict::scores;

pub(super) const MAX_CHARTS: usize = 26;

/// The cells that have a mean, in the order of their ranks.
pub(super) fn best_first(block: &[CellResults]) -> Vec<&CellResults> {
    let scores = scores(&block.iter().map(Aggregate::from).collect::<Vec<_>>());
    let with_mean = block.iter().zip(scores).filter(|(cell, _)| cell.mean().is_some());
    let mut cells: Vec<(&CellResults, f64)> =
        with_mean.filter_map(|(cell, score)| Some((cell, score?))).collect();
    cells.sort_by(|a, b| a.1.total_cmp(&b.1));
    cells.into_iter().map(|(cell, _)| cell).collect()
}

pub(super) fn block_name(block: &[CellResults]) -> String {
    block[0].entry.slots.after(&block[0].entry.problem)
}
