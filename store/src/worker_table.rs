//! The workers that have served a store.

use std::collections::BTreeMap;

use rusqlite::{Connection, params};

use crate::{Fault, WorkerKey};

/// What a worker says about itself.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct WorkerIdentity {
    /// Drawn at random by the process, and kept when it reconnects.
    pub instance: String,
    /// Its name in tables.
    pub name: String,
    /// Its version and revision.
    pub build: String,
    /// Its vector instructions.
    pub simd: String,
    /// The size of its pool.
    pub threads: u32,
}

/// Where a worker stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WorkerState {
    /// It is connected.
    Working,
    /// It has left in good order.
    Left,
    /// It died or fell silent.
    Lost,
    /// It sent a false result.
    Expelled,
}

impl WorkerState {
    /// The word in tables and in the store.
    pub fn name(self) -> &'static str {
        match self {
            Self::Working => "working",
            Self::Left => "left",
            Self::Lost => "lost",
            Self::Expelled => "expelled",
        }
    }

    fn named(name: &str) -> Self {
        [Self::Working, Self::Left, Self::Expelled]
            .into_iter()
            .find(|state| state.name() == name)
            .unwrap_or(Self::Lost)
    }
}

/// A worker as the store knows it.
#[derive(Clone, Debug)]
pub struct WorkerRow {
    /// Its row.
    pub key: WorkerKey,
    /// What it said about itself.
    pub identity: WorkerIdentity,
    /// Where it stands.
    pub state: WorkerState,
    /// The stored runs that it computed.
    pub runs: u64,
    /// Its recent runs a second.
    pub rate: f64,
}

/// Adds a worker unless it is known, and gives its state.
pub(crate) fn enter(
    connection: &Connection,
    worker: &WorkerIdentity,
    state: WorkerState,
) -> Result<(WorkerKey, WorkerState), Fault> {
    let WorkerIdentity { instance, name, build, simd, threads } = worker;
    let mut upsert = connection.prepare_cached(
        "INSERT INTO workers (instance, name, build, simd, threads, state) VALUES (?1, ?2, ?3, \
         ?4, ?5, ?6)
         ON CONFLICT (instance) DO UPDATE SET state = iif(state = 'expelled', state, ?6) RETURNING id, state",
    )?;
    let read = |row: &rusqlite::Row| {
        Ok((WorkerKey(row.get(0)?), WorkerState::named(&row.get::<_, String>(1)?)))
    };
    Ok(upsert.query_row(params![instance, name, build, simd, threads, state.name()], read)?)
}

/// Every worker, without a look at the batches.
pub(crate) fn list(connection: &Connection) -> Result<Vec<WorkerRow>, Fault> {
    let mut query = connection.prepare(
        "SELECT id, instance, name, build, simd, threads, state, rate FROM workers ORDER BY id",
    )?;
    let rows = query.query_map([], |row| {
        Ok(WorkerRow {
            key: WorkerKey(row.get(0)?),
            identity: WorkerIdentity {
                instance: row.get(1)?,
                name: row.get(2)?,
                build: row.get(3)?,
                simd: row.get(4)?,
                threads: row.get(5)?,
            },
            state: WorkerState::named(&row.get::<_, String>(6)?),
            rate: row.get(7)?,
            runs: 0,
        })
    })?;
    Ok(rows.collect::<Result<_, _>>()?)
}

/// Every worker with the number of its stored runs.
pub(crate) fn list_with_runs(connection: &Connection) -> Result<Vec<WorkerRow>, Fault> {
    let mut query = connection.prepare("SELECT worker, sum(runs) FROM batches GROUP BY worker")?;
    let runs: BTreeMap<i64, i64> =
        query.query_map([], |row| row.try_into())?.collect::<Result<_, _>>()?;
    let counted = |worker: WorkerRow| WorkerRow {
        runs: runs.get(&worker.key.0).map_or(0, |&runs| runs as u64),
        ..worker
    };
    Ok(list(connection)?.into_iter().map(counted).collect())
}
