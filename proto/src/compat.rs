//! Items of earlier releases that newer ones have replaced.

use std::collections::BTreeSet;

use crate::handshake::{admit, check_revisions};
use crate::wire::Hello;

/// Names the first way in which a worker differs from the coordinator.
#[deprecated(note = "use `admit`, and `check_revisions` for the methods that a cell needs")]
pub fn compare(coordinator: &Hello, worker: &Hello) -> Result<(), String> {
    let names: BTreeSet<&String> =
        coordinator.revisions.keys().chain(worker.revisions.keys()).collect();
    admit(coordinator, worker)?;
    check_revisions(coordinator, worker, names.into_iter().map(String::as_str))
}
