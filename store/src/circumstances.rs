//! Where, when and under what conditions stored runs were made.

use std::collections::BTreeMap;
use std::ops::Range;

use rusqlite::{Connection, params};

use crate::{Entry, Fault, Snapshot, StoreError, WorkerKey};

/// Consecutive runs that one worker made in one go.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stretch {
    /// Their numbers.
    pub runs: Range<u64>,
    /// The worker's name.
    pub worker: String,
    /// Its processor, where that is known.
    pub cpu_model: Option<String>,
    /// When the first began, in milliseconds since 1970, where that is known.
    pub started: Option<i64>,
}

/// What is known of a worker beyond its [`crate::WorkerRow`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WorkerDetails {
    /// Its processor.
    pub cpu_model: Option<String>,
    /// Its operating system.
    pub system: Option<String>,
    /// What was last wrong with it.
    pub trouble: Option<String>,
}

/// A run whose result may not be what its method would give.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DoubtfulRun {
    /// Its worker's name.
    pub worker: String,
    /// The processor time that it had.
    pub cpu_micros: u64,
    /// As in its [`slotfarm_experiment::programs::Log`], like the next two.
    pub starved_micros: Option<u64>,
    /// The time by which it passed its limit.
    pub overrun_micros: Option<u64>,
    /// Whether its cost's line had no end.
    pub has_unfinished_line: bool,
}

/// Gives the entries with a time limit their CPU models, where the store has more than one.
pub(crate) fn add_cpu_models(connection: &Connection, entries: &mut [Entry]) -> Result<(), Fault> {
    let are_several = "SELECT count(DISTINCT cpu_model) > 1 FROM workers";
    if !connection.query_row(are_several, [], |row| row.get(0))? {
        return Ok(());
    }
    let mut query = connection.prepare(
        "SELECT cpu_model, sum(runs) FROM batches JOIN workers ON workers.id = worker
         WHERE cell = ?1 AND first_run < ?2 AND cpu_model IS NOT NULL GROUP BY cpu_model",
    )?;
    for entry in entries.iter_mut().filter(|entry| entry.limits().is_some()) {
        let read = |row: &rusqlite::Row| Ok((row.get(0)?, row.get::<_, u32>(1)?.into()));
        let models = query.query_map(params![entry.id.0, entry.end as i64], read)?;
        entry.cpu_models = models.collect::<Result<_, _>>()?;
    }
    Ok(())
}

impl Snapshot {
    /// Where and when an entry's stored runs were made, in their order.
    pub fn stretches(&self, entry: &Entry) -> Result<Vec<Stretch>, StoreError> {
        self.read(|connection| {
            let mut query = connection.prepare_cached(
                "SELECT first_run, runs, name, cpu_model, started
                 FROM batches JOIN workers ON workers.id = worker
                 WHERE cell = ?1 AND first_run < ?2 ORDER BY first_run",
            )?;
            let read = |row: &rusqlite::Row| {
                let first = u64::from(row.get::<_, u32>("first_run")?);
                Ok(Stretch {
                    runs: first..first + u64::from(row.get::<_, u32>("runs")?),
                    worker: row.get("name")?,
                    cpu_model: row.get("cpu_model")?,
                    started: row.get("started")?,
                })
            };
            let stretches = query.query_map(params![entry.id.0, entry.end as i64], read)?;
            Ok(stretches.collect::<Result<_, _>>()?)
        })
    }

    /// Those of every worker.
    pub fn worker_details(&self) -> Result<BTreeMap<WorkerKey, WorkerDetails>, StoreError> {
        self.read(|connection| {
            let query = "SELECT id, cpu_model, system, trouble FROM workers";
            let read = |row: &rusqlite::Row| {
                let details = WorkerDetails {
                    cpu_model: row.get("cpu_model")?,
                    system: row.get("system")?,
                    trouble: row.get("trouble")?,
                };
                Ok((WorkerKey(row.get("id")?), details))
            };
            Ok(connection.prepare(query)?.query_map([], read)?.collect::<Result<_, _>>()?)
        })
    }

    /// The runs of an entry that were starved or late, or ended in a line without its end.
    pub fn doubtful_runs(&self, entry: &Entry) -> Result<Vec<DoubtfulRun>, StoreError> {
        self.read(|connection| {
            let mut query = connection.prepare_cached(
                "SELECT name, cpu_micros, starved_micros, overrun_micros, unfinished_line
                 FROM logs JOIN workers ON workers.id = worker
                 WHERE cell = ?1 AND run < ?2 AND (starved_micros OR overrun_micros OR unfinished_line)",
            )?;
            let read = |row: &rusqlite::Row| {
                let micros = |column: &str| {
                    row.get::<_, Option<i64>>(column).map(|time| time.map(i64::cast_unsigned))
                };
                Ok(DoubtfulRun {
                    worker: row.get("name")?,
                    cpu_micros: micros("cpu_micros")?.unwrap_or_default(),
                    starved_micros: micros("starved_micros")?,
                    overrun_micros: micros("overrun_micros")?,
                    has_unfinished_line: row.get("unfinished_line")?,
                })
            };
            let runs = query.query_map(params![entry.id.0, entry.end as i64], read)?;
            Ok(runs.collect::<Result<_, _>>()?)
        })
    }
}
