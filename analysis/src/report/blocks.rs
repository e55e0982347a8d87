//! What the charts of one problem and slot count share.

use crate::CellResults;

pub(super) const MAX_CHARTS: usize = 26;

/// The cells that have a mean, least first.
pub(super) fn best_first(block: &[CellResults]) -> Vec<&CellResults> {
    let mut cells: Vec<(&CellResults, f64)> =
        block.iter().filter_map(|cell| Some((cell, cell.mean()?))).collect();
    cells.sort_by(|a, b| a.1.total_cmp(&b.1));
    cells.into_iter().map(|(cell, _)| cell).collect()
}

pub(super) fn block_name(block: &[CellResults]) -> String {
    format!("{} with {} slots", block[0].entry.problem, block[0].entry.slots)
}
