//! The schema and its version.

mod layout;

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

pub(crate) use layout::{Layout, Table};
use rusqlite::Connection;

use crate::Fault;

/// The step to each version from the one before. A released step is never edited.
pub(crate) const MIGRATIONS: &[&str] =
    &[include_str!("1.sql"), include_str!("2.sql"), include_str!("3.sql")];

/// The schema version that this release writes.
pub const VERSION: i64 = MIGRATIONS.len() as i64;

pub(crate) const APPLICATION_ID: i64 = u32::from_be_bytes(*b"SLFM") as i64;

/// The first bytes of a SQLite file.
pub(crate) struct Header(Vec<u8>);

impl Header {
    /// Two bytes here say how the file is journalled.
    pub const JOURNAL_AT: u64 = 18;
    pub const ROLLBACK_JOURNAL: [u8; 2] = [1, 1];
    pub const WRITE_AHEAD_LOG: [u8; 2] = [2, 2];

    pub fn read(file: &File) -> std::io::Result<Self> {
        let mut bytes = Vec::new();
        file.take(100).read_to_end(&mut bytes)?;
        Ok(Self(bytes))
    }

    /// A file that is missing has an empty header.
    pub fn of(path: &Path) -> Result<Self, Fault> {
        let read = || File::open(path).and_then(|file| Self::read(&file));
        // On NFS the file may be replaced between the two steps.
        let is_final = |header: &std::io::Result<Self>| {
            !header.as_ref().is_err_and(|error| error.kind() == ErrorKind::StaleNetworkFileHandle)
        };
        match std::iter::repeat_with(read).take(10).find(is_final).unwrap_or_else(read) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Self(Vec::new())),
            header => header.map_err(Fault::of_reading_file),
        }
    }

    fn number(&self, at: usize, length: usize) -> i64 {
        let bytes = self.0.get(at..at + length).unwrap_or_default();
        bytes.iter().fold(0, |number, &byte| number << 8 | i64::from(byte))
    }

    fn journal(&self) -> Option<[u8; 2]> {
        self.0.get(Self::JOURNAL_AT as usize..)?.first_chunk().copied()
    }

    pub fn uses_log(&self) -> bool {
        self.journal() == Some(Self::WRITE_AHEAD_LOG)
    }

    /// SQLite's default, where the header does not give a possible size.
    pub fn page_size(&self) -> usize {
        match self.number(16, 2) as usize {
            size if size >= 512 && size.is_power_of_two() => size,
            _ => 4096,
        }
    }

    /// Refuses a foreign or newer file before SQLite can touch it.
    pub fn inspect(&self) -> Result<(), Fault> {
        if self.0.is_empty() {
            return Ok(());
        }
        if !self.0.starts_with(b"SQLite format 3\0") {
            return Err(Fault::Foreign);
        }
        match (self.number(68, 4), self.number(60, 4)) {
            // A new store may have its marks in the write-ahead log alone.
            (0, 0) => {}
            (application, version) => drop(judge(application, version)?),
        }
        if self.uses_log() || self.journal() == Some(Self::ROLLBACK_JOURNAL) {
            Ok(())
        } else {
            Err(Fault::Damaged("its header is malformed".to_owned()))
        }
    }
}

fn judge(application: i64, version: i64) -> Result<i64, Fault> {
    match (application, version) {
        (APPLICATION_ID, 1..=VERSION) => Ok(version),
        (APPLICATION_ID, newer) if newer > VERSION => Err(Fault::Newer(newer)),
        _ => Err(Fault::Foreign),
    }
}

/// The store's version, or 0 where it is still empty.
pub(crate) fn version(connection: &Connection) -> Result<i64, Fault> {
    let query = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
                 FROM pragma_application_id, pragma_user_version";
    let marks: (i64, i64, i64) =
        connection.query_row(query, [], |row| row.try_into()).map_err(Fault::of_reading)?;
    match marks {
        (0, 0, 0) => Ok(0),
        (application, version, _) => judge(application, version),
    }
}

/// Makes the bare tables of a version in an empty database.
pub(crate) fn create(connection: &Connection, version: i64) -> rusqlite::Result<()> {
    connection.execute_batch(&MIGRATIONS[..version as usize].concat())
}
