//! Items of earlier releases that newer ones have replaced. They print every cost as it is stored.

use slotfarm_solver::{Job, Slot};
use slotfarm_store::{Entry, Snapshot};

use crate::overview::{Overview, UnitsByName};
use crate::table::Table;
use crate::{AnalysisError, replay};

impl Overview {
    /// The mean costs of some methods.
    #[deprecated(note = "use `table_in`, which takes the problems' units")]
    pub fn table(&self, methods: &[&str]) -> Table {
        self.table_in(&UnitsByName::new(), methods)
    }

    /// The method that ranks first on each problem.
    #[deprecated(note = "use `leaders_in`, which takes the problems' units")]
    pub fn leaders(&self) -> Table {
        self.leaders_in(&UnitsByName::new())
    }

    /// The whole table, or a digest where that would be long.
    #[deprecated(note = "use `for_terminal_in`, which takes the problems' units")]
    pub fn for_terminal(&self, width: usize) -> String {
        self.for_terminal_in(&UnitsByName::new(), self, width)
    }
}

/// Gives the timetables of an entry's first `limit` stored runs.
#[deprecated(note = "use `visit_solutions`, which is for every model")]
pub fn visit_timetables(
    snapshot: &Snapshot,
    entry: &Entry,
    job: &Job,
    limit: usize,
    take: impl FnMut(&[Slot]),
) -> Result<(), AnalysisError> {
    replay::visit_solutions(snapshot, entry, &(job.problem.clone() as _), job.simd, limit, take)
}
