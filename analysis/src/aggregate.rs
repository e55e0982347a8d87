//! What the verdict needs to know of a method's runs.

use slotfarm_experiment::Moments;
use slotfarm_store::Entry;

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

impl Aggregate {
    /// From the sums of an entry's runs.
    pub fn of(entry: &Entry, costs: Moments, failed: u64) -> Self {
        let exact = entry.spec().is_some_and(|cell| !cell.method.is_random());
        Self { method: entry.method_label(), costs, failed, exact }
    }

    pub(crate) fn has_runs(&self) -> bool {
        self.costs.count() + self.failed > 0
    }
}

impl From<&CellResults> for Aggregate {
    fn from(cell: &CellResults) -> Self {
        let mut aggregate = Self::of(&cell.entry, *cell.costs.moments(), cell.failed);
        // No two runs take the same time.
        aggregate.exact &= cell.solving().is_none();
        aggregate
    }
}
