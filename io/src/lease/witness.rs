//! Telling whether a holder on this machine still runs, on a system without `/proc`.
//!
//! The holder keeps a file in the temporary folder locked. That folder is this machine's own, so its
//! locks can be trusted, and the system frees the lock when the holder dies.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::PathBuf;

use tempfile::NamedTempFile;

const PREFIX: &str = "slotfarm-alive-";

/// Shows that this process lives, until it is dropped.
#[derive(Debug)]
pub(super) struct Witness(NamedTempFile);

impl Witness {
    pub fn new() -> io::Result<Self> {
        let file = tempfile::Builder::new().prefix(PREFIX).rand_bytes(16).tempfile()?;
        file.as_file().lock()?;
        Ok(Self(file))
    }

    /// The holder's name must start with this and an underscore.
    pub fn name(&self) -> String {
        self.0.path().file_name().unwrap_or_default().to_string_lossy().into_owned()
    }
}

fn file_of(holder: &str) -> Option<PathBuf> {
    let (name, _) = holder.split_once('_')?;
    name.starts_with(PREFIX).then(|| tempfile::env::temp_dir().join(name))
}

/// `None` where the holder has no witness here, as on another machine or under another user.
pub(super) fn is_running(holder: &str) -> Option<bool> {
    let file = File::open(file_of(holder)?).ok()?;
    match file.try_lock_shared() {
        Ok(()) => Some(false),
        Err(TryLockError::WouldBlock) => Some(true),
        Err(TryLockError::Error(_)) => None,
    }
}

/// Removes the file that a dead holder has left, if it is on this machine.
pub(super) fn forget(holder: &str) {
    if let Some(file) = file_of(holder) {
        fs::remove_file(file).ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_holder_runs_while_its_file_is_locked_and_is_unknown_without_one() {
        let witness = Witness::new().unwrap();
        let holder = format!("{}_x", witness.name());
        assert_eq!(is_running(&holder), Some(true));

        // A kill closes the file, and leaves it in place.
        drop(witness.0.keep().unwrap());
        assert_eq!(is_running(&holder), Some(false));

        forget(&holder);
        assert_eq!(is_running(&holder), None);
    }
}
