//! Runs for which two workers sent different results. Either may be the false one, so a dispute
//! stands until all that both sent is discarded.

use rusqlite::{Connection, params};

use crate::{CellId, Fault, Scope, Snapshot, StoreError, WorkerKey, Writer, sweeps};

/// Those over the runs of a sweep, or else over any.
fn messages(connection: &Connection, sweep: Option<&str>) -> Result<Vec<String>, Fault> {
    let asked = sweeps::asked_by(connection, sweep.unwrap_or_default())?;
    let mut query = connection.prepare(&format!(
        "SELECT message FROM disputes
         WHERE ?1 IS NULL OR run < (SELECT max(runs) FROM ({asked}) WHERE cell = disputes.cell)
         ORDER BY cell, run"
    ))?;
    Ok(query.query_map([sweep], |row| row.get("message"))?.collect::<Result<_, _>>()?)
}

impl Snapshot {
    /// The unsettled disputes over runs in scope, in words.
    pub fn disputes(&self, scope: Scope) -> Result<Vec<String>, StoreError> {
        let sweep = (scope == Scope::Current).then_some(self.sweep.name.as_str());
        self.read(|connection| messages(connection, sweep))
    }
}

impl Writer {
    /// Notes that a worker's result for a run differs from the stored one.
    pub fn add_dispute(
        &mut self,
        cell: CellId,
        run: u64,
        worker: WorkerKey,
        message: &str,
    ) -> Result<(), StoreError> {
        self.execute(
            "INSERT OR IGNORE INTO disputes (cell, run, worker, message) VALUES (?1, ?2, ?3, ?4)",
            params![cell.0, run as i64, worker.0, message],
        )
    }

    /// The unsettled disputes of a sweep, in words.
    pub fn disputes(&mut self, sweep: &str) -> Result<Vec<String>, StoreError> {
        self.change(|connection| messages(connection, Some(sweep)))
    }

    /// Settles every dispute by expelling both its workers, and tells how many runs that discards.
    /// `None` where there is no dispute.
    pub fn settle_disputes(&mut self) -> Result<Option<u64>, StoreError> {
        if self.change(|connection| messages(connection, None))?.is_empty() {
            return Ok(None);
        }
        let workers: Vec<WorkerKey> = self.change(|connection| {
            let mut query = connection.prepare(
                "SELECT worker FROM disputes WHERE worker IS NOT NULL
                 UNION SELECT batches.worker FROM disputes JOIN batches USING (cell)
                 WHERE run >= first_run AND run < first_run + runs",
            )?;
            Ok(query.query_map([], |row| row.get(0).map(WorkerKey))?.collect::<Result<_, _>>()?)
        })?;
        let mut discarded = 0;
        for worker in workers {
            discarded +=
                self.expel(worker)?.iter().map(|(_, runs)| runs.end - runs.start).sum::<u64>();
        }
        self.execute("DELETE FROM disputes", [])?;
        Ok(Some(discarded))
    }
}
