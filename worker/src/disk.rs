//! Large files on a worker's disk, which the workers of one user on one machine share.
//!
//! Each worker has a folder of its own inside a common one, and takes another's file as a hard link.
//! A file thus lasts for as long as any of them needs it, and none can take it from another.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, SystemTime};

use slotfarm_external::{Attachment, Hasher};
use tempfile::{NamedTempFile, TempDir};

/// Its owner keeps this file of a folder locked.
const LOCK: &str = "lock";
/// A worker whose fetch has stood still for this long is not waited for.
const STALLED: Duration = Duration::from_secs(10);

/// One worker's files.
#[derive(Default)]
pub(crate) struct Disk {
    /// It is there only while it has files, so that an idle worker leaves nothing to tidy.
    folder: Mutex<Weak<Folder>>,
    held_bytes: Arc<AtomicU64>,
}

struct Folder {
    own: TempDir,
    common: PathBuf,
    _lock: File,
}

impl Drop for Folder {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.own).ok();
        // This fails while another worker is in it.
        fs::remove_dir(&self.common).ok();
    }
}

/// A file whose content has been verified. It is removed when this is dropped.
pub(crate) struct Held {
    path: PathBuf,
    pub bytes: u64,
    held_bytes: Arc<AtomicU64>,
    _folder: Arc<Folder>,
}

impl AsRef<Path> for Held {
    fn as_ref(&self) -> &Path {
        &self.path
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
        self.held_bytes.fetch_sub(self.bytes, Ordering::Relaxed);
    }
}

/// What a look for a file has brought.
pub(crate) enum Sought {
    Found(Held),
    /// Another worker is fetching it.
    Coming,
    Missing(Download),
}

impl Disk {
    pub fn held_bytes(&self) -> u64 {
        self.held_bytes.load(Ordering::Relaxed)
    }

    /// It may take long, since another worker's file is hashed before it is believed.
    pub fn seek(&self, digest: &str) -> io::Result<Sought> {
        if digest.len() != 64 || !digest.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Err(io::Error::other("a file of the job has no digest"));
        }
        let folder = self.folder()?;
        let claim = Claim::take(folder.common.join(format!("{digest}.claim")))?;
        if claim.is_waiting {
            return Ok(Sought::Coming);
        }
        let download = Download {
            file: NamedTempFile::new_in(&folder.own)?,
            hasher: Hasher::default(),
            digest: digest.to_owned(),
            claim,
            folder,
            held_bytes: Arc::clone(&self.held_bytes),
        };
        Ok(match download.link_to_anothers()? {
            Some(held) => Sought::Found(held),
            None => Sought::Missing(download),
        })
    }

    fn folder(&self) -> io::Result<Arc<Folder>> {
        let mut known = self.folder.lock().unwrap_or_else(PoisonError::into_inner);
        // A cleaner of temporary files may have taken it.
        if let Some(folder) = known.upgrade().filter(|folder| folder.own.path().exists()) {
            return Ok(folder);
        }
        // The last worker to leave removes the common folder, perhaps just as this one comes.
        let folder = Arc::new(Folder::make().or_else(|_| Folder::make())?);
        *known = Arc::downgrade(&folder);
        Ok(folder)
    }
}

impl Folder {
    fn make() -> io::Result<Self> {
        let common = common_folder()?;
        let own = tempfile::Builder::new().prefix("worker-").tempdir_in(&common)?;
        // It gets its name only once it is locked, or another worker would take it for abandoned.
        let lock = NamedTempFile::new_in(&own)?;
        lock.as_file().try_lock().ok();
        let lock = lock.persist(own.path().join(LOCK))?;
        Ok(Self { own, common, _lock: lock })
    }
}

/// Where somebody else has the usual name, this worker shares with nobody.
#[cfg(unix)]
fn common_folder() -> io::Result<PathBuf> {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};

    let user = rustix::process::geteuid().as_raw();
    let usual = std::env::temp_dir().join(format!("slotfarm-files-{user}"));
    fs::DirBuilder::new().mode(0o700).create(&usual).ok();
    let is_private =
        |found: fs::Metadata| found.is_dir() && found.uid() == user && found.mode() & 0o077 == 0;
    if usual.symlink_metadata().is_ok_and(is_private) {
        return Ok(usual);
    }
    let mut builder = tempfile::Builder::new();
    builder.prefix("slotfarm-files-").permissions(fs::Permissions::from_mode(0o700));
    Ok(builder.tempdir()?.keep())
}

#[cfg(not(unix))]
fn common_folder() -> io::Result<PathBuf> {
    Ok(tempfile::Builder::new().prefix("slotfarm-files-").tempdir()?.keep())
}

/// The room that the disk has left, if it is known.
#[cfg(unix)]
pub(crate) fn free_bytes() -> Option<u64> {
    let disk = rustix::fs::statvfs(std::env::temp_dir()).ok()?;
    // Some file systems count no blocks.
    (disk.f_blocks > 0).then(|| disk.f_bavail.saturating_mul(disk.f_frsize))
}

#[cfg(not(unix))]
pub(crate) fn free_bytes() -> Option<u64> {
    None
}

/// A worker's word that it is fetching a file. At worst a race here has a file fetched twice.
struct Claim {
    path: PathBuf,
    file: File,
    is_waiting: bool,
}

impl Claim {
    fn take(path: PathBuf) -> io::Result<Self> {
        let file = File::options().create(true).append(true).open(&path)?;
        let is_taken = matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        let age = file.metadata()?.modified()?.elapsed().unwrap_or_default();
        let claim = Self { path, file, is_waiting: is_taken && age < STALLED };
        if !is_taken {
            claim.show_progress();
        }
        Ok(claim)
    }

    fn show_progress(&self) {
        self.file.set_modified(SystemTime::now()).ok();
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        if !self.is_waiting {
            fs::remove_file(&self.path).ok();
        }
    }
}

/// A file that this worker is to fetch.
pub(crate) struct Download {
    file: NamedTempFile,
    hasher: Hasher,
    digest: String,
    claim: Claim,
    folder: Arc<Folder>,
    held_bytes: Arc<AtomicU64>,
}

impl Download {
    pub fn add(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.hasher.add(bytes);
        self.claim.show_progress();
        self.file.write_all(bytes)
    }

    /// `None` where the content is not that of the digest.
    pub fn finish(mut self) -> io::Result<Option<Held>> {
        if std::mem::take(&mut self.hasher).digest() != self.digest {
            return Ok(None);
        }
        self.link_to(self.file.path()).map(Some)
    }

    /// A task may still hold an earlier link to the same content, so each has a name of its own.
    fn link_to(&self, original: &Path) -> io::Result<Held> {
        let link =
            |path: &Path| fs::hard_link(original, path).or_else(|_| copy_new(original, path));
        let mut builder = tempfile::Builder::new();
        let linked = builder.prefix(&self.digest).make_in(&self.folder.own, link)?;
        let bytes = linked.path().metadata()?.len();
        let ((), path) = linked.keep()?;
        self.held_bytes.fetch_add(bytes, Ordering::Relaxed);
        let held_bytes = Arc::clone(&self.held_bytes);
        Ok(Held { path, bytes, held_bytes, _folder: Arc::clone(&self.folder) })
    }

    /// On its way it removes the folders and claims of workers that were killed.
    fn link_to_anothers(&self) -> io::Result<Option<Held>> {
        let mut found = None;
        for folder in fs::read_dir(&self.folder.common)?.flatten().map(|entry| entry.path()) {
            let files = fs::read_dir(&folder).into_iter().flatten().flatten();
            let mut copies =
                files.filter(|file| file.file_name().to_string_lossy().starts_with(&self.digest));
            if found.is_none()
                && let Some(copy) = copies.next()
            {
                found = self.link_to(&copy.path()).ok().filter(|held| self.is_true(held));
            }
            if folder.is_file() && folder != self.claim.path && is_abandoned(&folder) {
                fs::remove_file(&folder).ok();
            } else if folder != self.folder.own.path() && is_abandoned(&folder.join(LOCK)) {
                fs::remove_dir_all(&folder).ok();
            }
        }
        Ok(found)
    }

    fn is_true(&self, held: &Held) -> bool {
        Attachment::of(&held.path, String::new()).is_ok_and(|file| file.digest == self.digest)
    }
}

fn is_abandoned(lock: &Path) -> bool {
    File::open(lock).is_ok_and(|lock| lock.try_lock().is_ok())
}

/// For a file system without hard links.
fn copy_new(from: &Path, to: &Path) -> io::Result<()> {
    let mut original = File::open(from)?;
    io::copy(&mut original, &mut File::create_new(to)?).map(drop)
}
