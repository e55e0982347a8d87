//! Finding damage. SQLite notices only what breaks its own structure, so a store is read whole and
//! held to its checksums before anything in it is believed.

mod checksums;
mod version_1;

pub(crate) use checksums::{Totals, compute_checksums, keep_checksums};
use rusqlite::Connection;
use rusqlite::types::ValueRef;

use crate::Fault;
use crate::schema::{Layout, Table};

/// A row's values, in the order of its table's columns.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub table: &'a Table,
    pub values: &'a [ValueRef<'a>],
}

impl<'a> Row<'a> {
    pub fn integer(self, column: &str) -> Option<i64> {
        self.values[self.table.place_of(column)?].as_i64().ok()
    }

    pub fn text(self, column: &str) -> Option<&'a str> {
        str::from_utf8(self.bytes(column)?).ok()
    }

    pub fn bytes(self, column: &str) -> Option<&'a [u8]> {
        match self.values[self.table.place_of(column)?] {
            ValueRef::Text(bytes) | ValueRef::Blob(bytes) => Some(bytes),
            _ => None,
        }
    }

    /// Version 1 has none.
    pub fn checksum(self) -> Option<i64> {
        self.integer(checksums::COLUMN)
    }

    /// Whether it is as it was written, as far as the row itself can show.
    pub fn is_intact(self) -> bool {
        let columns = || self.table.columns.iter().zip(self.values.iter().copied());
        if !columns().all(|(column, value)| column.admits(value)) {
            return false;
        }
        let Some(checksum) = self.checksum() else { return version_1::is_plausible(self) };
        self.true_checksum() == checksum
    }

    /// The checksum that its other values call for.
    pub fn true_checksum(self) -> i64 {
        let columns = self.table.columns.iter().zip(self.values.iter().copied());
        let covered = columns.filter(|(column, _)| column.name != checksums::COLUMN);
        let name = ValueRef::Text(self.table.name.as_bytes());
        checksums::of_values([name].into_iter().chain(covered.map(|(_, value)| value)))
    }
}

/// Gives every row that SQLite reaches, intact or not.
pub(crate) fn scan(
    connection: &Connection,
    table: &Table,
    take: impl FnMut(Row) -> Result<(), Fault>,
) -> Result<(), Fault> {
    scan_with(connection, table, "NOT INDEXED", [], take)
}

/// As [`scan`], with a clause after the table's name.
pub(crate) fn scan_with(
    connection: &Connection,
    table: &Table,
    clause: &str,
    parameters: impl rusqlite::Params,
    mut take: impl FnMut(Row) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let query = format!("SELECT {} FROM main.{} {clause}", table.column_list(), table.name);
    let mut query = connection.prepare(&query).map_err(Fault::of_reading)?;
    let mut rows = query.query(parameters).map_err(Fault::of_reading)?;
    while let Some(row) = rows.next().map_err(Fault::of_reading)? {
        let values = (0..table.columns.len()).map(|column| row.get_ref(column));
        take(Row { table, values: &values.collect::<Result<Vec<_>, _>>()? })?;
    }
    Ok(())
}

/// Checks the file's structure, of one table with its indexes or else of everything.
fn check_structure(connection: &Connection, table: Option<&Table>) -> Result<(), Fault> {
    let pragma = format!("PRAGMA main.integrity_check({})", table.map_or("1", |table| &table.name));
    let finding: String =
        connection.query_row(&pragma, [], |row| row.get(0)).map_err(Fault::of_reading)?;
    if finding == "ok" {
        return Ok(());
    }
    let first = finding.lines().find(|line| !line.starts_with("***")).unwrap_or_default();
    Err(Fault::Damaged(first.replace(char::is_control, " ")))
}

fn check_rows(connection: &Connection, table: &Table) -> Result<(), Fault> {
    let damaged = |how: &str| Err(Fault::Damaged(format!("the table {} {how}", table.name)));
    if Table::read(connection, &table.name).map_err(Fault::of_reading)? != *table {
        return damaged("is not as the schema defines it");
    }
    let mut found = Totals::default();
    scan(connection, table, |row| {
        found.add(row.checksum());
        if row.is_intact() { Ok(()) } else { damaged("has a row that fails its checksum") }
    })?;
    if table.place_of(checksums::COLUMN).is_none() {
        return version_1::check_references(connection, table);
    }
    if Totals::stored(connection, table).map_err(Fault::of_reading)? != found {
        return damaged("does not hold the rows that were written to it");
    }
    Ok(())
}

/// Fails unless a table holds exactly what was written to it, and its indexes lead there.
pub(crate) fn verify_table(connection: &Connection, table: &Table) -> Result<(), Fault> {
    check_structure(connection, Some(table))?;
    check_rows(connection, table)
}

/// Verifies every table, and the pages that belong to none.
pub(crate) fn verify(connection: &Connection, layout: &Layout) -> Result<(), Fault> {
    check_structure(connection, None)?;
    layout.tables.iter().try_for_each(|table| check_rows(connection, table))
}
