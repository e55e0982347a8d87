//! A small store with the part of a large one that a reader on another machine needs.

use std::fs::File;
use std::io::Seek;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, params, params_from_iter};

use crate::integrity::{self, Row, Totals};
use crate::location::PrivateCopy;
use crate::schema::{self, APPLICATION_ID, Layout, Table};
use crate::{Fault, Scope, Snapshot, StoreError, VERSION, sweeps};

/// Before this version rows had no checksums, and no coordinator sent extracts.
const FIRST_EXTRACTED: i64 = 2;

impl Snapshot {
    /// A store in a file without a name, which has all cells in scope under the same numbers.
    pub fn extract(&self, scope: Scope) -> Result<File, StoreError> {
        self.extract_for(scope, VERSION)
    }

    /// As [`Self::extract`], for a reader that knows no later schema than `latest`.
    pub fn extract_for(&self, scope: Scope, latest: i64) -> Result<File, StoreError> {
        self.read(|source| {
            let stored = Layout::of(schema::version(source)?.max(FIRST_EXTRACTED));
            let version = latest.clamp(FIRST_EXTRACTED, stored.version);
            let cells = match scope {
                Scope::All => "SELECT id FROM cells WHERE ?1 IS NOT NULL".to_owned(),
                Scope::Current => {
                    format!("SELECT cell FROM ({})", sweeps::asked_by(source, &self.sweep.name)?)
                }
            };
            let mut copy = PrivateCopy::empty()?;
            copy.prepare_for_writing()?;
            let target = &copy.connection;
            target.execute_batch("PRAGMA foreign_keys = OFF; BEGIN")?;
            schema::create(target, version)?;
            for table in &stored.tables {
                let Some(wanted) = Layout::of(version).table(&table.name) else { continue };
                let condition = condition(table, &cells, scope);
                copy_rows(source, target, [table, wanted], &condition, &self.sweep.name)?;
            }
            target.pragma_update(None, "application_id", APPLICATION_ID)?;
            target.pragma_update(None, "user_version", version)?;
            target.execute_batch("COMMIT")?;
            copy.file.rewind()?;
            Ok(copy.file)
        })
    }
}

fn condition(table: &Table, cells: &str, scope: Scope) -> String {
    match table.name.as_str() {
        "bundles" => "?1 IS NULL".to_owned(),
        "cells" => format!("id IN ({cells})"),
        "problems" | "problem_names" => {
            format!("digest IN (SELECT problem FROM cells WHERE id IN ({cells}))")
        }
        // One row of each other sweep would make it look whole.
        "wants" if scope == Scope::Current => format!("sweep = ?1 AND cell IN ({cells})"),
        _ if table.place_of("cell").is_some() => format!("cell IN ({cells})"),
        _ => "?1 IS NOT NULL".to_owned(),
    }
}

/// Each row keeps its checksum, so that the reader finds any damage. Later versions only add columns
/// at the end, so an earlier version's row is the start of the stored one.
fn copy_rows(
    source: &Connection,
    target: &Connection,
    [stored, table]: [&Table; 2],
    condition: &str,
    sweep: &str,
) -> Result<(), Fault> {
    let (name, columns) = (&table.name, table.column_list());
    let marks = vec!["?"; table.columns.len()].join(", ");
    let mut insert = target.prepare(&format!("INSERT INTO {name} ({columns}) VALUES ({marks})"))?;
    let mut totals = Totals::default();
    integrity::scan_with(source, stored, &format!("WHERE {condition}"), [sweep], |row| {
        let mut values = row.values[..table.columns.len()].to_vec();
        if values.len() < row.values.len()
            && row.is_intact()
            && let Some(place) = table.place_of("checksum")
        {
            values[place] = ValueRef::Integer(Row { table, values: &values }.true_checksum());
        }
        totals.add(Row { table, values: &values }.checksum());
        Ok(insert.execute(params_from_iter(values)).map(drop)?)
    })?;
    let add = "INSERT INTO totals (name, row_count, checksums) VALUES (?1, ?2, ?3)";
    Ok(target.execute(add, params![name, totals.rows, totals.checksums]).map(drop)?)
}
