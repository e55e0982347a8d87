//! The latest state of each long run that is under way.

use std::time::Duration;

use rusqlite::{OptionalExtension, params};

use crate::{CellId, Snapshot, StoreError, WorkerKey, Writer, codec};

/// A state from which a run can go on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The search's own bytes.
    pub state: Vec<u8>,
    /// The moves that the run has made, where its worker told them.
    pub effort: Option<u64>,
    /// The time that they took, on all the workers that had the run.
    pub micros: u64,
}

impl Checkpoint {
    /// A checkpoint from its parts.
    pub fn new(state: Vec<u8>, effort: Option<u64>, micros: u64) -> Self {
        Self { state, effort, micros }
    }
}

impl Snapshot {
    /// The search time that the checkpoints of unfinished runs hold.
    pub fn time_in_checkpoints(&self) -> Result<Duration, StoreError> {
        let query = "SELECT total(micros) FROM checkpoints";
        let micros: f64 =
            self.read(|connection| Ok(connection.query_row(query, [], |row| row.get(0))?))?;
        Ok(Duration::from_micros(micros as u64))
    }
}

impl Writer {
    /// Keeps a state of a run, in place of any other.
    pub fn keep_checkpoint(
        &mut self,
        cell: CellId,
        run: u64,
        Checkpoint { state, effort, micros }: Checkpoint,
        worker: WorkerKey,
    ) -> Result<(), StoreError> {
        let (effort, micros) = (effort.map(u64::cast_signed), micros.cast_signed());
        self.execute(
            "REPLACE INTO checkpoints (cell, run, worker, state, effort, micros)
             VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
            params![cell.0, run as i64, worker.0, codec::seal(state), effort, micros],
        )
    }

    /// The kept state of a run. One that fails its checksum is passed over: the run starts afresh.
    pub fn kept_checkpoint(
        &mut self,
        cell: CellId,
        run: u64,
    ) -> Result<Option<Checkpoint>, StoreError> {
        self.change(|connection| {
            let mut query = connection.prepare_cached(
                "SELECT state, effort, micros FROM checkpoints WHERE cell = ?1 AND run = ?2",
            )?;
            let found: Option<(Vec<u8>, Option<i64>, i64)> =
                query.query_row(params![cell.0, run as i64], |row| row.try_into()).optional()?;
            Ok(found.and_then(|(mut state, effort, micros)| {
                state.truncate(codec::unseal(&state).ok()?.len());
                Some(Checkpoint::new(state, effort.map(i64::cast_unsigned), micros.cast_unsigned()))
            }))
        })
    }
}
