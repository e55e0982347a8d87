//! A temporary file that SQLite opens by its name, and that must not be left behind.
//!
//! Unix lets the name go at once, so not even a killed process leaves the file. Windows refuses to
//! delete a file that SQLite has open. There the last connection deletes it, and a later process
//! deletes what a killed one has left.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::sync::{Arc, Once};
use std::time::Duration;

use rusqlite::Connection;
use rusqlite::functions::FunctionFlags;
use tempfile::NamedTempFile;

const PREFIX: &str = "slotfarm-copy-";
/// A younger file may belong to a process that is about to open it with SQLite.
const ABANDONED_AFTER: Duration = Duration::from_secs(60);

pub(super) fn create() -> io::Result<NamedTempFile> {
    static TIDIED: Once = Once::new();
    if cfg!(windows) {
        TIDIED.call_once(|| delete_abandoned(&tempfile::env::temp_dir()));
    }
    tempfile::Builder::new().prefix(PREFIX).tempfile()
}

/// Deletes the name as soon as the system allows. The file that is returned stays usable.
pub(super) fn unlink<'a>(
    named: NamedTempFile,
    connections: impl Iterator<Item = &'a Connection>,
) -> rusqlite::Result<File> {
    let (file, name) = named.into_parts();
    if cfg!(windows) {
        let name = Arc::new(name);
        for connection in connections {
            keep_until_closed(connection, Arc::clone(&name))?;
        }
    }
    Ok(file)
}

/// SQLite destroys a connection's functions after it has closed the file. So a function that is never
/// called can own a value, wherever the connection is moved.
fn keep_until_closed(connection: &Connection, value: impl Send + 'static) -> rusqlite::Result<()> {
    connection.create_scalar_function("keep_name", 0, FunctionFlags::SQLITE_DIRECTONLY, move |_| {
        let _owned = &value;
        Ok(0)
    })
}

/// A copy that another process still has open cannot be deleted, so it is safe to try them all.
fn delete_abandoned(folder: &Path) {
    let Ok(entries) = fs::read_dir(folder) else { return };
    for entry in entries.flatten() {
        let is_copy = entry.file_name().to_string_lossy().starts_with(PREFIX);
        if is_copy && age_of(&entry).is_some_and(|age| age > ABANDONED_AFTER) {
            fs::remove_file(entry.path()).ok();
        }
    }
}

fn age_of(entry: &fs::DirEntry) -> Option<Duration> {
    entry.metadata().ok()?.modified().ok()?.elapsed().ok()
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Seek};
    use std::time::SystemTime;

    use super::*;

    #[test]
    fn the_name_goes_with_the_last_connection_and_the_bytes_stay_readable() {
        let named = create().unwrap();
        let path = named.path().to_owned();
        let [first, second] = [(); 2].map(|()| Connection::open(&path).unwrap());
        first.execute_batch("CREATE TABLE runs (cost)").unwrap();
        let mut file = unlink(named, [&first, &second].into_iter()).unwrap();
        drop(first);
        assert_eq!(path.exists(), cfg!(windows));
        drop(second);

        let mut start = [0; 6];
        file.rewind().unwrap();
        file.read_exact(&mut start).unwrap();
        assert_eq!(&start, b"SQLite");
        drop(file);
        assert!(!path.exists());
    }

    #[test]
    fn only_old_copies_are_taken_for_abandoned() {
        let folder = tempfile::tempdir().unwrap();
        let long_ago = SystemTime::now() - 2 * ABANDONED_AFTER;
        for (name, modified) in [
            ("slotfarm-copy-old", long_ago),
            ("slotfarm-copy-new", SystemTime::now()),
            ("slotfarm-files-old", long_ago),
        ] {
            File::create(folder.path().join(name)).unwrap().set_modified(modified).unwrap();
        }
        delete_abandoned(folder.path());
        assert!(!folder.path().join("slotfarm-copy-old").exists());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}
