//! Removing runs that the user no longer wants.

use std::ops::Range;

use rusqlite::{Connection, OptionalExtension, params};
use slotfarm_experiment::Workload;
use slotfarm_experiment::runs::{count, missing};

use crate::{CellId, Fault, StoreError, WorkerKey, Writer, batches, codec};

/// A batch that loses only some runs is stored again as the rest.
fn remove(connection: &Connection, cell: CellId, runs: &Range<u64>) -> Result<u64, Fault> {
    let bounds = params![cell.0, runs.start as i64, runs.end.min(i64::MAX as u64) as i64];
    let mut delete = connection.prepare_cached(
        "DELETE FROM batches WHERE cell = ?1 AND first_run < ?3 AND first_run + runs > ?2
         AND first_run >= coalesce(
             (SELECT max(first_run) FROM batches WHERE cell = ?1 AND first_run <= ?2), 0)
         RETURNING first_run, runs, worker, records",
    )?;
    let deleted: Vec<(u32, i64, i64, Vec<u8>)> =
        delete.query_map(bounds, |row| row.try_into())?.collect::<Result<_, _>>()?;
    let mut removed = 0;
    for (first, length, worker, blob) in deleted {
        let (first, records) = (u64::from(first), codec::decode_records(&blob, length)?);
        removed += records.len() as u64;
        for kept in missing(first..first + records.len() as u64, std::slice::from_ref(runs)) {
            let part = &records[(kept.start - first) as usize..(kept.end - first) as usize];
            batches::add(connection, cell, kept.start, part, WorkerKey(worker))?;
            removed -= count(&kept);
        }
    }
    for table in ["details", "checkpoints", "logs", "disputes"] {
        let statement = format!("DELETE FROM {table} WHERE cell = ?1 AND run >= ?2 AND run < ?3");
        connection.prepare_cached(&statement)?.execute(bounds)?;
    }
    Ok(removed)
}

impl Writer {
    /// Removes some runs of a cell, and tells how many were stored. [`Self::compact`] must follow.
    pub fn forget(&mut self, cell: CellId, runs: &[Range<u64>]) -> Result<u64, StoreError> {
        self.change(|connection| runs.iter().map(|runs| remove(connection, cell, runs)).sum())
    }

    /// As [`Self::forget`], for the failed runs of a workload that could turn out otherwise.
    pub fn forget_failed(&mut self, workload: &Workload) -> Result<u64, StoreError> {
        let mut forgotten = 0;
        for wanted in workload.cells.iter().filter(|wanted| !wanted.cell.method.is_repeatable()) {
            let id = self.change(|connection| {
                let mut query = connection.prepare_cached("SELECT id FROM cells WHERE key = ?1")?;
                Ok(query.query_row([wanted.key.0], |row| row.get("id").map(CellId)).optional()?)
            })?;
            let Some(id) = id else { continue };
            let mut failed = Vec::new();
            self.visit_runs(id, 0..wanted.runs, |first, records| {
                let runs =
                    (first..).zip(records).filter(|(_, record)| record.outcome.cost.is_none());
                failed.extend(runs.map(|(run, _)| run..run + 1));
            })?;
            forgotten += self.forget(id, &failed)?;
        }
        Ok(forgotten)
    }

    /// Commits, and writes the store anew. Removed rows would otherwise linger in the file, where a
    /// salvage could find them.
    pub fn compact(&mut self) -> Result<(), StoreError> {
        self.change(|connection| Ok(connection.execute_batch("COMMIT; VACUUM")?))
    }
}
