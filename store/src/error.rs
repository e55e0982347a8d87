//! What can go wrong with a store, in a user's words.

use std::io;
use std::path::{Path, PathBuf};

use rusqlite::ErrorCode;

/// A fault of one store.
#[derive(Debug, thiserror::Error)]
#[error("{}: {fault}", path.display())]
pub struct StoreError {
    /// The store's file.
    pub path: PathBuf,
    /// What is wrong.
    pub fault: Fault,
}

/// What is wrong with a store.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// There is no file, or nothing in it yet.
    #[error("no such store; `slotfarm run` makes one")]
    Missing,
    /// The file belongs to something else.
    #[error("not a slotfarm store, or one whose start is damaged; it was left untouched")]
    Foreign,
    /// A later release wrote it.
    #[error("written by a newer slotfarm (schema version {0}; this one reads up to {latest}); it was left untouched", latest = crate::VERSION)]
    Newer(i64),
    /// Another process is writing.
    #[error(
        "locked: another slotfarm is already writing to this store{0}; wait for it, or choose another --db"
    )]
    Locked(String),
    /// The disk or a quota is full.
    #[error(
        "cannot write: the disk is full or failing ({0}). Committed results are safe: make room, then run the same command"
    )]
    Full(String),
    /// Some of the file is unreadable.
    #[error(
        "the store is damaged ({0}). Copy what is readable to a new store with `slotfarm merge --salvage`, and resume there"
    )]
    Damaged(String),
    /// One run has two results.
    #[error("two results differ for {0}")]
    Conflict(String),
    /// Any other failure of the system or of SQLite.
    #[error("{0}")]
    Other(String),
}

impl Fault {
    pub(crate) fn at(self, path: &Path) -> StoreError {
        StoreError { path: path.to_owned(), fault: self }
    }
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        let extended = error.sqlite_error().map(|error| error.extended_code.get());
        match error.sqlite_error_code() {
            Some(ErrorCode::SystemIoFailure)
                if extended == Some(rusqlite::ffi::SQLITE_IOERR_READ) =>
            {
                Self::Damaged(error.to_string())
            }
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => Self::Full(error.to_string()),
            // Without a code, a row did not hold what the schema promises.
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) | None => {
                Self::Damaged(error.to_string())
            }
            Some(_) => Self::Other(error.to_string()),
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::StorageFull
            | io::ErrorKind::QuotaExceeded
            | io::ErrorKind::FileTooLarge => Self::Full(error.to_string()),
            _ => Self::Other(error.to_string()),
        }
    }
}
