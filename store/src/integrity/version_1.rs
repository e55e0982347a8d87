//! What can be checked in a store of version 1, whose rows have no checksums.
//!
//! Blobs have their own, a cell's key is a hash of its other columns, and each primary key stands
//! again in an index. That covers every result, but not a changed bit in a sweep's text, say.

use rusqlite::Connection;
use rusqlite::types::ValueRef;
use slotfarm_experiment::identity::cell_key;
use slotfarm_experiment::{ProblemDigest, models};
use slotfarm_search::SlotCount;

use super::Row;
use crate::schema::Table;
use crate::{Fault, codec};

pub(super) fn is_plausible(row: Row) -> bool {
    let is_zeroed = |value: &ValueRef| match value {
        ValueRef::Text(text) => text.ends_with(&[0]) || text.windows(8).any(|run| run == [0; 8]),
        _ => false,
    };
    !row.values.iter().any(is_zeroed) && holds_together(row) == Some(true)
}

fn holds_together(row: Row) -> Option<bool> {
    let is_sealed = |column: &str| Some(codec::unseal(row.bytes(column)?).is_ok());
    Some(match row.table.name.as_str() {
        "sweeps" => row.text("seed")?.parse::<u64>().is_ok(),
        "problems" => row.bytes("digest")?.len() == 32 && is_sealed("graph")?,
        "problem_names" => {
            let codes = serde_json::from_str::<Option<Vec<String>>>(row.text("codes")?);
            row.bytes("digest")?.len() == 32 && codes.is_ok()
        }
        "cells" => is_its_key(row)? && has_its_labels(row)?,
        "entries" => row.integer("runs")? >= 0,
        "workers" => ["working", "left", "lost", "expelled"].contains(&row.text("state")?),
        "batches" => {
            let runs = row.integer("runs").filter(|&runs| runs > 0)?;
            codec::decode_records(row.bytes("records")?, runs).is_ok()
        }
        "details" => is_sealed("timetable")? && is_sealed("trace")?,
        // A checkpoint that fails its own checksum is passed over when it is needed.
        _ => true,
    })
}

fn is_its_key(cell: Row) -> Option<bool> {
    let key = cell_key(
        ProblemDigest(cell.bytes("problem")?.try_into().ok()?),
        SlotCount::new(cell.integer("slots")?.try_into().ok()?).ok()?,
        cell.text("method")?,
        cell.text("revision")?,
        cell.text("seed")?.parse().ok()?,
    );
    Some(key.0 == cell.bytes("key")?)
}

fn has_its_labels(cell: Row) -> Option<bool> {
    // A program with methods of its own may have written the store.
    let Ok(method) = models::method(cell.text("method")?) else { return Some(true) };
    let labels =
        format!("{}/{}/{}", cell.text("search")?, cell.text("ordering")?, cell.text("value")?);
    Some(models::method(&labels).is_ok_and(|labelled| labelled.full_name() == method.full_name()))
}

pub(super) fn check_references(connection: &Connection, table: &Table) -> Result<(), Fault> {
    let pragma = format!("PRAGMA main.foreign_key_check({})", table.name);
    let found = connection.prepare(&pragma).and_then(|mut check| check.exists([]));
    if found.map_err(Fault::of_reading)? {
        return Err(Fault::Damaged(format!("the table {} refers to a missing row", table.name)));
    }
    Ok(())
}
