//! Replacing a store on a network file system with snapshots of the writer's private copy.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use slotfarm_io::files::{self, folder_of, shell_word, sibling};
use slotfarm_io::lease::Lease;
use tempfile::NamedTempFile;

use super::log;
use super::private_copy::{Origin, Stamp};
use crate::Fault;
use crate::schema::Header;

const PUBLISH_EVERY: Duration = Duration::from_secs(10);

pub(super) struct Publisher {
    store: PathBuf,
    copy: File,
    /// The file that the copy descends from. No other is ever replaced.
    parent: Option<Origin>,
    next_due: Instant,
}

impl Publisher {
    pub fn new(store: &Path, copy: File, parent: Option<Origin>) -> Self {
        Self { store: sibling(store, ""), copy, parent, next_due: Instant::now() }
    }

    pub fn is_due(&self) -> bool {
        Instant::now() >= self.next_due
    }

    /// Removes the log that a store has from its time on a local disk. The copy must be unchanged
    /// as yet: the log then fits the new file too, should a crash leave both.
    pub fn retire_log(&mut self, lease: &Lease) -> Result<(), Fault> {
        if log::has_content(&self.store) {
            let (snapshot, checksum) = self.write_snapshot(lease.folder())?;
            self.put_in_place(snapshot, checksum)?;
            fs::remove_file(log::path_of(&self.store))?;
            fs::remove_file(sibling(&self.store, "-shm")).ok();
        }
        Ok(())
    }

    /// The copy must be between two transactions.
    pub fn publish(&mut self, lease: &Lease) -> Result<(), Fault> {
        let started = Instant::now();
        match self.replace_parent(lease) {
            Ok(true) => {}
            Err(error) if !lease.is_lost() => return Err(error.into()),
            Ok(false) | Err(_) => return Err(self.rescue()),
        }
        // A large store is copied less often, so that copying stays a small share of the time.
        self.next_due = Instant::now() + PUBLISH_EVERY.max(20 * started.elapsed());
        Ok(())
    }

    /// False where another file has taken the parent's place.
    fn replace_parent(&mut self, lease: &Lease) -> io::Result<bool> {
        let (snapshot, checksum) = self.write_snapshot(lease.folder())?;
        if log::has_content(&self.store) || !self.is_parent_in_place()? {
            return Ok(false);
        }
        self.put_in_place(snapshot, checksum).map(|()| true)
    }

    fn put_in_place(&mut self, snapshot: NamedTempFile, checksum: u32) -> io::Result<()> {
        let stamp = Stamp::of(snapshot.as_file())?;
        files::replace(snapshot, &self.store)?;
        self.parent = Some(Origin { stamp, checksum });
        Ok(())
    }

    fn is_parent_in_place(&self) -> io::Result<bool> {
        // Opening it makes NFS ask the server, where a bare look might use its cache.
        let file = match File::open(&self.store) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(true),
            file => file?,
        };
        let Some(parent) = self.parent else { return Ok(false) };
        // A backup or a `touch` changes the stamp alone.
        Ok(Stamp::of(&file)? == parent.stamp || copy(file, io::sink())? == parent.checksum)
    }

    fn write_snapshot(&self, folder: &Path) -> io::Result<(NamedTempFile, u32)> {
        let create = |path: &Path| File::create_new(path);
        let snapshot = tempfile::Builder::new().prefix("snapshot-").make_in(folder, create)?;
        if let Ok(metadata) = self.store.metadata() {
            // Some file systems have no permissions.
            snapshot.as_file().set_permissions(metadata.permissions()).ok();
        }
        // Marked for a write-ahead log, the file lets a writer work beside readers wherever it
        // goes.
        let mut header = [0; Header::JOURNAL_AT as usize + 2];
        (&self.copy).rewind()?;
        (&self.copy).read_exact(&mut header)?;
        header[Header::JOURNAL_AT as usize..].copy_from_slice(&Header::WRITE_AHEAD_LOG);
        let checksum = copy(header.as_slice().chain(&self.copy), snapshot.as_file())?;
        files::sync(snapshot.as_file())?;
        Ok((snapshot, checksum))
    }

    /// Keeps this writer's results beside a store that it must not replace.
    fn rescue(&self) -> Fault {
        let names = (1..).map(|number: u32| sibling(&self.store, &format!(".rescued-{number}")));
        let name = names.into_iter().find(|name| !name.exists()).unwrap_or_default();
        let kept = self
            .write_snapshot(folder_of(&self.store))
            .and_then(|(snapshot, _)| files::replace(snapshot, &name));
        Fault::Displaced(match kept {
            Ok(()) => format!(
                "Its own results are kept: add them with `slotfarm merge --db {} {}`",
                shell_word(&self.store),
                shell_word(&name)
            ),
            Err(error) => format!("Its latest results cannot be kept ({error}); resume the sweep"),
        })
    }
}

/// Gives the CRC-32 of what it copied.
fn copy(mut from: impl Read, mut to: impl Write) -> io::Result<u32> {
    let (mut checksum, mut buffer) = (crc32fast::Hasher::new(), vec![0; 1 << 18]);
    loop {
        match from.read(&mut buffer) {
            Ok(0) => return Ok(checksum.finalize()),
            Ok(length) => {
                checksum.update(&buffer[..length]);
                to.write_all(&buffer[..length])?;
            }
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
}
