//! The SHA-256 of a file, worked out once for as long as the file stays as it is.
//!
//! A sweep can name one large file in thousands of settings.

use std::collections::BTreeMap;
use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use sha2::{Digest, Sha256};

/// A smaller file is hashed about as soon as it is opened.
const LEAST_BYTES_REMEMBERED: u64 = 1 << 16;
const MOST_FILES_REMEMBERED: usize = 100_000;

/// A file's device, number, length and time of change. Unlike the time of modification, no program
/// can set that time back.
type State = (u64, u64, u64, i64, i64);

fn remembered() -> MutexGuard<'static, BTreeMap<State, String>> {
    static DIGESTS: Mutex<BTreeMap<State, String>> = Mutex::new(BTreeMap::new());
    DIGESTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A file that has just changed has none: it could change again within one tick of its file
/// system's clock.
#[cfg(unix)]
fn state_of(file: &Metadata) -> Option<State> {
    use std::os::unix::fs::MetadataExt;
    use std::time::{Duration, UNIX_EPOCH};

    const COARSEST_TICK: Duration = Duration::from_secs(2);
    let changed = UNIX_EPOCH.checked_add(Duration::from_secs(file.ctime().try_into().ok()?))?;
    let is_settled = changed.elapsed().ok()? > COARSEST_TICK;
    is_settled.then(|| (file.dev(), file.ino(), file.len(), file.ctime(), file.ctime_nsec()))
}

#[cfg(not(unix))]
fn state_of(_: &Metadata) -> Option<State> {
    None
}

pub(crate) fn of_file(path: &Path) -> io::Result<String> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    let state = state_of(&metadata).filter(|_| metadata.len() >= LEAST_BYTES_REMEMBERED);
    let Some(state) = state else { return hash(file) };
    if let Some(digest) = remembered().get(&state) {
        return Ok(digest.clone());
    }
    let digest = hash(file)?;
    let mut digests = remembered();
    if digests.len() >= MOST_FILES_REMEMBERED {
        digests.clear();
    }
    digests.insert(state, digest.clone());
    Ok(digest)
}

/// The digest of content that comes in pieces.
#[derive(Default)]
pub struct Hasher(Sha256);

impl Hasher {
    /// Takes the next piece.
    pub fn add(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    /// As [`crate::digest_of`] gives it.
    pub fn digest(self) -> String {
        hex::encode(self.0.finalize())
    }
}

fn hash(mut file: File) -> io::Result<String> {
    let mut hasher = Hasher::default();
    let mut buffer = vec![0; 1 << 16];
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.digest()),
            length => hasher.add(&buffer[..length]),
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use crate::attachment::digest_of;

    #[test]
    fn a_digest_is_remembered_until_the_file_changes_however_slyly() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let [first, second] = [1, 2].map(|byte| vec![byte; LEAST_BYTES_REMEMBERED as usize]);
        let settle = || {
            while state_of(&file.as_file().metadata().unwrap()).is_none() {
                std::thread::sleep(std::time::Duration::from_millis(100));
            }
        };
        std::fs::write(&file, &first).unwrap();
        settle();
        assert_eq!(of_file(file.path()).unwrap(), digest_of(&first));
        assert!(remembered().values().any(|digest| *digest == digest_of(&first)));

        let modified = file.as_file().metadata().unwrap().modified().unwrap();
        std::fs::write(&file, &second).unwrap();
        file.as_file().set_modified(modified).unwrap();
        settle();
        assert_eq!(of_file(file.path()).unwrap(), digest_of(&second));
    }
}
