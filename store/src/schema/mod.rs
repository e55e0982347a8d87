//! The schema and its version.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use rusqlite::Connection;

use crate::Fault;

/// The step to each version from the one before. A released step is never edited.
const MIGRATIONS: &[&str] = &[include_str!("schema.sql")];

/// The schema version that this release writes.
pub const VERSION: i64 = MIGRATIONS.len() as i64;

const APPLICATION_ID: i64 = u32::from_be_bytes(*b"SLFM") as i64;

fn judge(application: i64, version: i64) -> Result<i64, Fault> {
    match (application, version) {
        (APPLICATION_ID, 1..=VERSION) => Ok(version),
        (APPLICATION_ID, newer) if newer > VERSION => Err(Fault::Newer(newer)),
        _ => Err(Fault::Foreign),
    }
}

/// Refuses a foreign or newer file by its header, before SQLite can touch it.
pub(crate) fn inspect_header(path: &Path) -> Result<(), Fault> {
    let mut header = Vec::new();
    match File::open(path).and_then(|file| file.take(100).read_to_end(&mut header)) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        other => other?,
    };
    let field = |at: usize| {
        header
            .get(at..at + 4)
            .map_or(0, |bytes| bytes.iter().fold(0, |number, &byte| number << 8 | i64::from(byte)))
    };
    match (field(68), field(60)) {
        _ if header.is_empty() => Ok(()),
        _ if !header.starts_with(b"SQLite format 3\0") => Err(Fault::Foreign),
        // A new store may have its marks in the write-ahead log alone.
        (0, 0) => Ok(()),
        (application, version) => judge(application, version).map(drop),
    }
}

/// The store's version, or 0 where it is still empty.
pub(crate) fn version(connection: &Connection) -> Result<i64, Fault> {
    let query = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema) FROM pragma_application_id, pragma_user_version";
    match connection
        .query_row(query, [], |row| Ok((row.get(0)?, row.get(1)?, row.get::<_, i64>(2)?)))?
    {
        (0, 0, 0) => Ok(0),
        (application, version, _) => judge(application, version),
    }
}

/// Brings a store from its version to the latest, in one transaction.
pub(crate) fn migrate(connection: &Connection, from: i64) -> Result<(), Fault> {
    if from < VERSION {
        let steps = MIGRATIONS[from as usize..].concat();
        connection.execute_batch(&format!("BEGIN; {steps} PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION}; COMMIT;"))?;
    }
    Ok(())
}
