//! A small store with the part of a large one that a reader on another machine needs.

use std::fs::File;
use std::io::Seek;

use rusqlite::{Connection, params, params_from_iter};

use crate::integrity::{self, Totals};
use crate::location::PrivateCopy;
use crate::schema::{self, APPLICATION_ID, Layout, Table};
use crate::{Fault, Scope, Snapshot, StoreError, VERSION, sweeps};

impl Snapshot {
    /// A store in a file without a name, which has all cells in scope under the same numbers.
    pub fn extract(&self, scope: Scope) -> Result<File, StoreError> {
        self.read(|source| {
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
            schema::create(target, VERSION)?;
            for table in &Layout::of(VERSION).tables {
                copy_rows(
                    source,
                    target,
                    table,
                    &condition(table, &cells, scope),
                    &self.sweep.name,
                )?;
            }
            target.pragma_update(None, "application_id", APPLICATION_ID)?;
            target.pragma_update(None, "user_version", VERSION)?;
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

/// Each row keeps its checksum, so that the reader finds any damage.
fn copy_rows(
    source: &Connection,
    target: &Connection,
    table: &Table,
    condition: &str,
    sweep: &str,
) -> Result<(), Fault> {
    let (name, columns, mut totals) = (&table.name, table.column_list(), Totals::default());
    let marks = vec!["?"; table.columns.len()].join(", ");
    let mut insert = target.prepare(&format!("INSERT INTO {name} ({columns}) VALUES ({marks})"))?;
    integrity::scan_with(source, table, &format!("WHERE {condition}"), [sweep], |row| {
        totals.add(row.checksum());
        Ok(insert.execute(params_from_iter(row.values)).map(drop)?)
    })?;
    let add = "INSERT INTO totals (name, row_count, checksums) VALUES (?1, ?2, ?3)";
    Ok(target.execute(add, params![name, totals.rows, totals.checksums]).map(drop)?)
}
