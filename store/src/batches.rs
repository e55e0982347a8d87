//! Reading and adding runs.

use std::ops::Range;

use rusqlite::{Connection, params};
use slotfarm_experiment::{RunRecord, runs};

use crate::codec::{decode_records, encode_records};
use crate::{CellId, Fault, WorkerKey};

/// Where and when a batch ran.
#[derive(Clone, Copy)]
pub(crate) struct Source {
    pub worker: WorkerKey,
    /// In milliseconds since 1970. A store of version 2 did not keep it.
    pub started: Option<i64>,
}

impl Source {
    /// That of the runs which followed some others in their batch.
    pub fn after(self, earlier: &[RunRecord]) -> Self {
        let micros = earlier.iter().fold(0, |sum: u64, record| sum.saturating_add(record.micros));
        let started = self.started.map(|started| started.saturating_add((micros / 1000) as i64));
        Self { started, ..self }
    }
}

/// Gives each stored batch of a cell that overlaps `runs`, in order, cut to those runs.
pub(crate) fn visit(
    connection: &Connection,
    cell: CellId,
    runs: Range<u64>,
    mut take: impl FnMut(u64, &[RunRecord]),
) -> Result<(), Fault> {
    let mut query = connection.prepare_cached(
        "SELECT first_run, runs, records FROM batches WHERE cell = ?1 AND first_run < ?3
         AND first_run >= coalesce(
             (SELECT max(first_run) FROM batches WHERE cell = ?1 AND first_run <= ?2), 0)
         AND first_run + runs > ?2 ORDER BY first_run",
    )?;
    let mut rows =
        query.query(params![cell.0, runs.start as i64, runs.end.min(i64::MAX as u64) as i64])?;
    let mut next = 0;
    while let Some(row) = rows.next()? {
        let first = u64::from(row.get::<_, u32>(0)?);
        let records =
            decode_records(row.get_ref(2)?.as_blob().map_err(rusqlite::Error::from)?, row.get(1)?)?;
        let (start, end) = (runs.start.max(first), runs.end.min(first + records.len() as u64));
        if first < next || start >= end {
            return Err(Fault::Damaged("two batches overlap".to_owned()));
        }
        take(start, &records[(start - first) as usize..(end - first) as usize]);
        next = end;
    }
    Ok(())
}

/// The stored ranges among some runs. It is a conflict if a stored outcome differs from `records`.
pub(crate) fn compare(
    connection: &Connection,
    cell: CellId,
    first: u64,
    records: &[RunRecord],
) -> Result<Vec<Range<u64>>, Fault> {
    let mut stored = Vec::new();
    let mut conflict = None;
    visit(connection, cell, first..first + records.len() as u64, |start, old| {
        let pairs = (start..).zip(old.iter().zip(&records[(start - first) as usize..]));
        let differing = pairs
            .map(|(run, (old, new))| (run, old.outcome, new.outcome))
            .find(|(_, old, new)| old != new);
        conflict = conflict.or(differing);
        stored.push(start..start + old.len() as u64);
    })?;
    let Some((run, old, new)) = conflict else { return Ok(stored) };
    let cell: String = connection.query_row(
        "SELECT name || iif(slots, ' with ' || slots || ' slots', '') || ' by ' || method
         FROM cells JOIN entries ON cell = id WHERE id = ?1",
        [cell.0],
        |row| row.get(0),
    )?;
    Err(Fault::Conflict(format!("run {run} of {cell}: {old} against {new}")))
}

/// Stores the runs that are not yet stored, and tells how many those were.
pub(crate) fn add(
    connection: &Connection,
    cell: CellId,
    first: u64,
    records: &[RunRecord],
    source: Source,
) -> Result<u64, Fault> {
    let gaps = runs::missing(
        first..first + records.len() as u64,
        &compare(connection, cell, first, records)?,
    );
    let mut insert = connection.prepare_cached(
        "INSERT INTO batches (cell, first_run, runs, worker, records, started)
         VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
    )?;
    for gap in &gaps {
        let new = &records[(gap.start - first) as usize..(gap.end - first) as usize];
        insert.execute(params![
            cell.0,
            gap.start as i64,
            new.len() as i64,
            source.worker.0,
            encode_records(new),
            source.after(&records[..(gap.start - first) as usize]).started,
        ])?;
    }
    Ok(gaps.iter().map(runs::count).sum())
}

/// The stored runs of an improving search whose timetable and trace a salvage could not save.
pub(crate) fn without_details(connection: &Connection, cell: CellId) -> Result<Vec<u64>, Fault> {
    let mut query = connection.prepare_cached(
        "SELECT first_run FROM batches WHERE cell = ?1
         EXCEPT SELECT run FROM details WHERE cell = ?1 ORDER BY 1",
    )?;
    let runs = query.query_map([cell.0], |row| row.get::<_, u32>(0).map(u64::from))?;
    Ok(runs.collect::<Result<_, _>>()?)
}
