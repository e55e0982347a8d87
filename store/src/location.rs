//! Where a store lives, and who may write to it.
//!
//! SQLite's write-ahead log needs shared memory and exact locks, which network file systems lack.
//! There the writer works on a copy in the temporary folder and replaces the store with it from time
//! to time, so the file on the network is only ever a whole, unchanging snapshot.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rusqlite::Connection;
use slotfarm_formats::files;

use crate::Fault;

const PUBLISH_EVERY: Duration = Duration::from_secs(10);

/// `FILE.lock`, `FILE-wal` and the like. A link to a store shares them with its target.
pub(crate) fn sibling(path: &Path, suffix: &str) -> PathBuf {
    let mut name = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()).into_os_string();
    name.push(suffix);
    name.into()
}

/// `SLOTFARM_FILESYSTEM`, as `network` or `local`, overrules what is detected.
pub(crate) fn is_on_network(path: &Path) -> bool {
    match std::env::var("SLOTFARM_FILESYSTEM").as_deref() {
        Ok("network") => true,
        Ok("local") => false,
        _ => is_network_folder(files::folder_of(&sibling(path, ""))),
    }
}

#[cfg(target_os = "linux")]
fn is_network_folder(folder: &Path) -> bool {
    const MAGIC_NUMBERS: [u32; 14] = [
        0x6969,      // NFS
        0x517b,      // SMB
        0xfe53_4d42, // SMB2
        0xff53_4d42, // CIFS
        0x0bd0_0bd0, // Lustre
        0x4750_4653, // GPFS
        0x1983_0326, // BeeGFS
        0x00c3_6400, // Ceph
        0xaad7_aaea, // PanFS
        0x5346_414f, // AFS
        0x0102_1997, // 9P
        0x6573_5546, // FUSE: sshfs, GlusterFS and others
        0x0116_1970, // GFS2
        0x7461_636f, // OCFS2
    ];
    rustix::fs::statfs(folder).is_ok_and(|info| MAGIC_NUMBERS.contains(&(info.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
fn is_network_folder(_: &Path) -> bool {
    false
}

/// The right to write. The system takes it back when the process ends, however it ends.
pub(crate) struct WriteLock {
    _file: File,
}

impl WriteLock {
    pub fn take(store: &Path) -> Result<Self, Fault> {
        fs::create_dir_all(files::folder_of(store))?;
        let path = sibling(store, ".lock");
        let mut file = File::options().create(true).truncate(false).write(true).open(&path)?;
        // A reader holds the lock for an instant, and a killed writer for as long as it takes to die.
        let deadline = Instant::now() + Duration::from_secs(1);
        loop {
            match file.try_lock() {
                Ok(()) => break,
                Err(TryLockError::WouldBlock) if Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_millis(20))
                }
                Err(TryLockError::WouldBlock) => {
                    return Err(Fault::Locked(fs::read_to_string(&path).unwrap_or_default()));
                }
                Err(TryLockError::Error(error)) if is_on_network(store) => {
                    tracing::warn!(
                        "this file system has no locks ({error}): see to it that only one slotfarm writes to {}",
                        store.display()
                    );
                    break;
                }
                Err(TryLockError::Error(error)) => return Err(error.into()),
            }
        }
        file.set_len(0)?;
        write!(file, " (process {})", std::process::id())?;
        Ok(Self { _file: file })
    }

    pub fn is_held(store: &Path) -> bool {
        File::open(sibling(store, ".lock"))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }
}

/// The local working copy of a store on a network file system.
pub(crate) struct WorkingCopy {
    folder: tempfile::TempDir,
    next_due: Instant,
}

impl WorkingCopy {
    pub fn of(store: &Path) -> Result<Self, Fault> {
        let copy = Self {
            folder: tempfile::Builder::new().prefix("slotfarm-").tempdir()?,
            next_due: Instant::now(),
        };
        if is_network_folder(copy.folder.path()) {
            return Err(Fault::Other("both it and the temporary folder are on a network file system; set TMPDIR to a local disk".to_owned()));
        }
        if sibling(store, "-wal").exists() {
            // A log from a local past is folded in. Exclusive mode does so without shared memory.
            Connection::open(store)?
                .execute_batch("PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = DELETE;")?;
            fs::remove_file(sibling(store, "-shm")).ok();
        }
        if store.exists() {
            fs::copy(store, copy.path())?;
        }
        tracing::info!(
            "{} is on a network file system: working on a local copy, which replaces it every 10 s or so",
            store.display()
        );
        Ok(copy)
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path().join("working.db")
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.next_due
    }

    pub fn publish(&mut self, connection: &Connection, store: &Path) -> Result<(), Fault> {
        let started = Instant::now();
        let snapshot = self.folder.path().join("snapshot.db");
        connection.execute("VACUUM INTO ?1", [snapshot.to_string_lossy()])?;
        let written =
            files::write(store, |out| std::io::copy(&mut File::open(&snapshot)?, out).map(drop));
        fs::remove_file(&snapshot)?;
        written.map_err(|error| Fault::Full(error.cause))?;
        // A large store is copied less often, so that copying stays a small share of the time.
        self.next_due = Instant::now() + PUBLISH_EVERY.max(20 * started.elapsed());
        Ok(())
    }
}
