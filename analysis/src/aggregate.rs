//! What the verdict needs to know of a method's runs.

use slotfarm_experiment::Moments;

use crate::CellResults;

/// One method's aggregates on one problem and slot count.
#[derive(Clone, Debug)]
pub struct Aggregate {
    /// The method's label.
    pub method: String,
    /// The costs of the runs that succeeded.
    pub costs: Moments,
    /// The runs that failed.
    pub failed: u64,
    /// The method has no randomness, so its one cost is not a sample but the truth.
    pub exact: bool,
}

impl From<&CellResults> for Aggregate {
    fn from(cell: &CellResults) -> Self {
        let exact = cell.entry.spec().is_some_and(|cell| !cell.method.is_random());
        Self {
            method: cell.entry.method_label(),
            costs: *cell.costs.moments(),
            failed: cell.failed,
            exact,
        }
    }
}
