//! Copying the results of one store into another.

use std::collections::BTreeMap;

use rusqlite::types::Value;
use rusqlite::{Connection, params, params_from_iter};

use crate::writer::{ADD_CELL, ADD_DETAIL};
use crate::{
    CellId, Fault, Snapshot, StoreError, WorkerKey, WorkerRow, WorkerState, Writer, batches, codec,
    roster,
};

/// What a merge did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Merged {
    /// Runs that were new.
    pub added: u64,
    /// Runs that were there already, with the same outcome.
    pub known: u64,
    /// Batches that could not be read.
    pub skipped: u64,
}

impl Writer {
    /// Adds all that another store holds. The current sweep becomes the union of the two. With
    /// `salvage`, damaged batches are passed over. Nothing is kept unless it is committed.
    pub fn merge(&mut self, source: &Snapshot, salvage: bool) -> Result<Merged, StoreError> {
        let mut merged = Merged::default();
        let copied = self.change(|target| copy(&source.connection, target, salvage, &mut merged));
        copied.map(|()| merged).map_err(|error| match error.fault {
            Fault::Damaged(_) | Fault::Conflict(_) => error.fault.at(&source.path),
            _ => error,
        })
    }
}

fn rows(connection: &Connection, query: &str) -> Result<Vec<Vec<Value>>, Fault> {
    let mut query = connection.prepare(query)?;
    let columns = query.column_count();
    Ok(query
        .query_map([], |row| (0..columns).map(|column| row.get(column)).collect())?
        .collect::<Result<_, _>>()?)
}

fn copy_rows(
    source: &Connection,
    query: &str,
    target: &Connection,
    insert: &str,
) -> Result<(), Fault> {
    rows(source, query)?
        .into_iter()
        .try_for_each(|row| Ok(target.execute(insert, params_from_iter(row)).map(drop)?))
}

fn copy(
    source: &Connection,
    target: &Connection,
    salvage: bool,
    merged: &mut Merged,
) -> Result<(), Fault> {
    let latest = "SELECT name, seed, source, build, started FROM sweeps ORDER BY id DESC LIMIT 1";
    copy_rows(
        source,
        latest,
        target,
        "INSERT INTO sweeps (name, seed, source, build, started) VALUES (?1, ?2, ?3, ?4, ?5)",
    )?;
    copy_rows(
        source,
        "SELECT * FROM problems",
        target,
        "INSERT OR IGNORE INTO problems VALUES (?1, ?2)",
    )?;
    copy_rows(
        source,
        "SELECT * FROM problem_names",
        target,
        "INSERT OR IGNORE INTO problem_names VALUES (?1, ?2, ?3, ?4)",
    )?;
    let add_incident = "INSERT INTO incidents (sweep, message) SELECT (SELECT max(id) FROM sweeps), ?1 WHERE ?1 NOT IN (SELECT message FROM incidents)";
    copy_rows(source, "SELECT message FROM incidents", target, add_incident)?;
    let mut workers = BTreeMap::new();
    for WorkerRow { key, identity, state, .. } in roster::list(source)? {
        let state = if state == WorkerState::Working { WorkerState::Lost } else { state };
        workers.insert(key.0, roster::enter(target, &identity, state)?.0);
    }
    for cell in rows(source, "SELECT * FROM cells")? {
        let id = CellId(
            target
                .prepare_cached(ADD_CELL)?
                .query_row(params_from_iter(&cell[1..]), |row| row.get(0))?,
        );
        let Value::Integer(old_id) = cell[0] else { continue };
        let add_entry = format!(
            "INSERT INTO entries VALUES (?1, {}, ?2) ON CONFLICT DO UPDATE SET runs = max(runs, ?2)",
            id.0
        );
        copy_rows(
            source,
            &format!("SELECT name, runs FROM entries WHERE cell = {old_id}"),
            target,
            &add_entry,
        )?;
        let cell = CellCopy { source, target, old_id, id, workers: &workers };
        let mut firsts = source.prepare_cached("SELECT first_run FROM batches WHERE cell = ?1")?;
        for first in firsts.query_map([old_id], |row| row.get::<_, u32>(0))? {
            let unreadable_index = first.is_err();
            match first.map_err(Fault::from).and_then(|first| cell.copy_batch(first, merged)) {
                Err(Fault::Damaged(_)) if salvage => merged.skipped += 1,
                other => other?,
            }
            if unreadable_index {
                break;
            }
        }
    }
    Ok(())
}

struct CellCopy<'a> {
    source: &'a Connection,
    target: &'a Connection,
    old_id: i64,
    id: CellId,
    workers: &'a BTreeMap<i64, WorkerKey>,
}

impl CellCopy<'_> {
    fn copy_batch(&self, first: u32, merged: &mut Merged) -> Result<(), Fault> {
        let mut query = self.source.prepare_cached(
            "SELECT runs, batches.worker, records, proved, timetable, trace FROM batches
             LEFT JOIN details ON details.cell = batches.cell AND run = first_run WHERE batches.cell = ?1 AND first_run = ?2",
        )?;
        type Blob = Vec<u8>;
        type Row = (i64, i64, Blob, Option<bool>, Option<Blob>, Option<Blob>);
        let (runs, worker, records, proved, timetable, trace): Row =
            query.query_row(params![self.old_id, first], |row| row.try_into())?;
        let records = codec::decode_records(&records, runs)?;
        let worker = *self
            .workers
            .get(&worker)
            .ok_or_else(|| Fault::Damaged("a batch has no worker".to_owned()))?;
        if let (Some(timetable), Some(trace)) = (timetable, trace) {
            codec::unseal(&timetable).and(codec::unseal(&trace))?;
            self.target
                .prepare_cached(ADD_DETAIL)?
                .execute(params![self.id.0, first, worker.0, proved, timetable, trace])?;
        }
        let added = batches::add(self.target, self.id, first.into(), &records, worker)?;
        merged.added += added;
        merged.known += records.len() as u64 - added;
        Ok(())
    }
}
