//! How each run of a user's program went.

use std::ops::Range;

use rusqlite::params;
use slotfarm_experiment::programs::Log;

use crate::{CellId, Entry, Snapshot, StoreError, WorkerKey, Writer};

pub(crate) const ADD_LOG: &str = "
    INSERT OR IGNORE INTO logs (cell, run, worker, reason, remark, cpu_micros, peak_bytes, output)
    VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8)";

impl Writer {
    /// Stores the log of a run whose batch is stored.
    pub fn add_log(
        &mut self,
        cell: CellId,
        run: u64,
        log: &Log,
        worker: WorkerKey,
    ) -> Result<(), StoreError> {
        let Log { reason, remark, cpu_micros, peak_bytes, output, .. } = log;
        let (reason, cpu, peak) =
            (reason.map(|it| it.name()), *cpu_micros as i64, *peak_bytes as i64);
        self.execute(
            ADD_LOG,
            params![cell.0, run as i64, worker.0, reason, remark, cpu, peak, output],
        )
    }
}

impl Snapshot {
    /// Gives the logs of some runs of an entry in order, each with its run's number.
    pub fn visit_logs(
        &self,
        entry: &Entry,
        runs: Range<u64>,
        mut take: impl FnMut(u64, Log),
    ) -> Result<(), StoreError> {
        self.read(|connection| {
            let mut query = connection.prepare_cached(
                "SELECT run, reason, remark, cpu_micros, peak_bytes, output FROM logs
                 WHERE cell = ?1 AND run >= ?2 AND run < ?3 ORDER BY run",
            )?;
            let [start, end] = [runs.start, runs.end].map(|run| run.min(entry.end) as i64);
            let mut rows = query.query([entry.id.0, start, end])?;
            while let Some(row) = rows.next()? {
                let number = |column: &str| row.get::<_, i64>(column).map(i64::cast_unsigned);
                let mut log = Log::default();
                log.reason = row.get::<_, Option<String>>("reason")?.and_then(|it| it.parse().ok());
                (log.remark, log.output) = (row.get("remark")?, row.get("output")?);
                (log.cpu_micros, log.peak_bytes) = (number("cpu_micros")?, number("peak_bytes")?);
                take(number("run")?, log);
            }
            Ok(())
        })
    }
}
