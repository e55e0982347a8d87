//! How each run with a time limit went.

use std::ops::Range;

use rusqlite::{Row, named_params};
use slotfarm_experiment::programs::Log;

use crate::{CellId, Entry, Fault, Snapshot, StoreError, WorkerKey, Writer};

/// Every column but the checksum.
pub(crate) const LOG_COLUMNS: &str = "cell, run, worker, reason, remark, cpu_micros, peak_bytes, \
    output, stopped, run_seed, starved_micros, overrun_micros, unfinished_line, answer, \
    lower_bound, metrics";

/// It takes the columns in that order, or by their names.
pub(crate) fn add_log_statement() -> String {
    let values = LOG_COLUMNS.replace(", ", ", :");
    format!("INSERT OR IGNORE INTO logs ({LOG_COLUMNS}) VALUES (:{values})")
}

fn read_log(row: &Row) -> Result<Log, Fault> {
    let number = |column: &str| {
        row.get::<_, Option<i64>>(column).map(|number| number.map(i64::cast_unsigned))
    };
    let mut log = Log::default();
    log.reason = row.get::<_, Option<String>>("reason")?.and_then(|reason| reason.parse().ok());
    log.remark = row.get("remark")?;
    log.output = row.get("output")?;
    log.cpu_micros = number("cpu_micros")?.unwrap_or_default();
    log.peak_bytes = number("peak_bytes")?.unwrap_or_default();
    log.stopped = row.get("stopped")?;
    log.run_seed = row.get("run_seed")?;
    log.starved_micros = number("starved_micros")?;
    log.overrun_micros = number("overrun_micros")?;
    log.has_unfinished_line = number("unfinished_line")? == Some(1);
    Ok(log)
}

/// A stored run with its log.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoggedRun {
    /// Its number.
    pub run: u64,
    /// Who ran it.
    pub worker: WorkerKey,
    /// Later runs of any cell have greater ones.
    pub arrival: i64,
    /// How it went.
    pub log: Log,
}

impl Writer {
    /// Stores the log of a run whose batch is stored.
    pub fn add_log(
        &mut self,
        cell: CellId,
        run: u64,
        log: &Log,
        worker: WorkerKey,
    ) -> Result<(), StoreError> {
        let values = named_params! {
            ":cell": cell.0,
            ":run": run as i64,
            ":worker": worker.0,
            ":reason": log.reason.map(|reason| reason.name()),
            ":remark": log.remark,
            ":cpu_micros": log.cpu_micros as i64,
            ":peak_bytes": log.peak_bytes as i64,
            ":output": log.output,
            ":stopped": log.stopped,
            ":run_seed": log.run_seed,
            ":starved_micros": log.starved_micros.map(u64::cast_signed),
            ":overrun_micros": log.overrun_micros.map(u64::cast_signed),
            ":unfinished_line": log.has_unfinished_line,
            ":answer": None::<&str>,
            ":lower_bound": None::<&str>,
            ":metrics": None::<&str>,
        };
        self.execute(&add_log_statement(), values)
    }

    /// Gives the logged runs of a cell below a number, in order.
    pub fn visit_logs(
        &mut self,
        cell: CellId,
        end: u64,
        mut take: impl FnMut(LoggedRun),
    ) -> Result<(), StoreError> {
        self.change(|connection| {
            let mut query = connection.prepare_cached(&format!(
                "SELECT rowid, {LOG_COLUMNS} FROM logs WHERE cell = ?1 AND run < ?2 ORDER BY run"
            ))?;
            let mut rows = query.query([cell.0, end.min(i64::MAX as u64) as i64])?;
            while let Some(row) = rows.next()? {
                take(LoggedRun {
                    run: row.get::<_, u32>("run")?.into(),
                    worker: WorkerKey(row.get("worker")?),
                    arrival: row.get("rowid")?,
                    log: read_log(row)?,
                });
            }
            Ok(())
        })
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
            let mut query = connection.prepare_cached(&format!(
                "SELECT {LOG_COLUMNS} FROM logs
                 WHERE cell = ?1 AND run >= ?2 AND run < ?3 ORDER BY run"
            ))?;
            let [start, end] = [runs.start, runs.end].map(|run| run.min(entry.end) as i64);
            let mut rows = query.query([entry.id.0, start, end])?;
            while let Some(row) = rows.next()? {
                take(row.get::<_, u32>("run")?.into(), read_log(row)?);
            }
            Ok(())
        })
    }
}
