//! The sole right to a file, on any file system.
//!
//! The system's locks reach only one node on GPFS, BeeGFS and Lustre as they are often mounted.
//! Making a folder is seen by every node. So a process makes a folder of its own in `FILE.lease`,
//! and has the right if no other is there. It renews a heartbeat in that folder, so that a process
//! on another machine can tell when it has died.

mod process;
mod witness;

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
#[cfg(unix)]
use std::os::unix::fs::PermissionsExt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant, SystemTime};

pub use process::describe_own;
use witness::Witness;

use crate::files;

const BEAT_EVERY: Duration = Duration::from_secs(1);
/// A holder on another machine is taken for dead after this long without a heartbeat.
const EXPIRY: Duration = Duration::from_secs(20);
/// Clocks may differ, so even a heartbeat that looks old is watched for this long.
const LEAST_WATCH: Duration = Duration::from_secs(3);
/// A killed process may take this long to end.
const TIME_TO_DIE: Duration = Duration::from_secs(1);
const POLL_EVERY: Duration = Duration::from_millis(20);

/// Why a lease cannot be had.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LeaseError {
    /// Another process has it. The text names that process.
    #[error("it is in use by {0}")]
    Held(String),
    /// Its folder cannot be written.
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// The sole right to a file, until this is dropped.
#[derive(Debug)]
pub struct Lease {
    folder: tempfile::TempDir,
    stop: mpsc::Sender<()>,
    beating: Option<JoinHandle<()>>,
    _witness: Option<Witness>,
}

impl Lease {
    /// Takes the lease, also from a holder that has died. That can take 20 seconds to tell.
    pub fn take(file: &Path) -> Result<Self, LeaseError> {
        let root = std::path::absolute(root_of(file))?;
        // Without a witness, others must wait for the heartbeat to stop.
        let witness = if cfg!(target_os = "linux") { None } else { Witness::new().ok() };
        let name = witness.as_ref().map(Witness::name).or_else(process::own_name);
        let mut attempt = 0;
        loop {
            attempt += 1;
            let own = match announce(&root, name.as_deref()) {
                // The last holder has just removed the root.
                Err(error) if error.kind() == ErrorKind::NotFound && attempt < 10 => continue,
                own => own?,
            };
            let others: Vec<PathBuf> =
                holders(&root)?.into_iter().filter(|other| other != own.path()).collect();
            if others.is_empty() {
                return Ok(Self::keep(own, witness)?);
            }
            drop(own);
            for other in others {
                evict_if_dead(file, &other)?;
            }
            // Two that start together must not keep making way for each other.
            let nanos = since_epoch(SystemTime::now()).subsec_nanos();
            thread::sleep(POLL_EVERY * (nanos % 101) / 100);
        }
    }

    fn keep(folder: tempfile::TempDir, witness: Option<Witness>) -> io::Result<Self> {
        let (stop, stopped) = mpsc::channel();
        let path = folder.path().to_owned();
        let beating = thread::Builder::new().name("lease".to_owned()).spawn(move || {
            while stopped.recv_timeout(BEAT_EVERY) == Err(RecvTimeoutError::Timeout) {
                // A lease that is lost through this shows in `is_lost`.
                beat(&path).ok();
            }
        })?;
        Ok(Self { folder, stop, beating: Some(beating), _witness: witness })
    }

    /// Whether a process has the lease now. It neither waits nor writes.
    pub fn is_held(file: &Path) -> bool {
        let is_live = |holder: &PathBuf| {
            is_running(holder).unwrap_or_else(|| Beat::of(holder).is_some_and(Beat::is_recent))
        };
        holders(&root_of(file)).is_ok_and(|holders| holders.iter().any(is_live))
    }

    /// Whether another process took this one for dead, as it may after a long standstill.
    pub fn is_lost(&self) -> bool {
        matches!(self.folder.path().try_exists(), Ok(false))
    }

    /// A folder that goes with the lease. A file that is prepared here cannot be renamed into
    /// place once the lease is lost, and the next holder removes what a crash leaves.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }
}

// Its thread is touched only when it is dropped.
impl UnwindSafe for Lease {}
impl RefUnwindSafe for Lease {}

impl Drop for Lease {
    fn drop(&mut self) {
        self.stop.send(()).ok();
        if let Some(beating) = self.beating.take() {
            beating.join().ok();
        }
        fs::remove_dir_all(self.folder.path()).ok();
        // This fails, as it should, where another process has announced itself meanwhile.
        fs::remove_dir(files::folder_of(self.folder.path())).ok();
    }
}

fn root_of(file: &Path) -> PathBuf {
    files::sibling(file, ".lease")
}

fn announce(root: &Path, own_name: Option<&str>) -> io::Result<tempfile::TempDir> {
    fs::create_dir_all(root)?;
    // Whoever may write beside the file must be able to take over after a crash. Setting this fails
    // on another user's root, which has it already.
    let shared = files::folder_of(root).metadata()?.permissions();
    fs::set_permissions(root, shared.clone()).ok();
    let name = format!("{}_", own_name.unwrap_or_default());
    let folder = tempfile::Builder::new().prefix(&name).tempdir_in(root)?;
    fs::set_permissions(folder.path(), shared).ok();
    beat(folder.path())?;
    #[cfg(unix)]
    fs::set_permissions(folder.path().join("beat"), PermissionsExt::from_mode(0o644)).ok();
    Ok(folder)
}

fn holders(root: &Path) -> io::Result<Vec<PathBuf>> {
    let entries: Vec<fs::DirEntry> = fs::read_dir(root)?.collect::<Result<_, _>>()?;
    Ok(entries.iter().map(fs::DirEntry::path).filter(|path| path.is_dir()).collect())
}

fn is_running(holder: &Path) -> Option<bool> {
    let name = holder.file_name()?.to_str()?;
    process::is_running(name).or_else(|| witness::is_running(name))
}

/// Watches a holder until it shows that it lives, or else removes its folder.
fn evict_if_dead(file: &Path, holder: &Path) -> Result<(), LeaseError> {
    let (started, first) = (Instant::now(), Beat::of(holder));
    let mut said_why = false;
    loop {
        let Some(beat) = Beat::of(holder) else { return Ok(()) };
        let watched = started.elapsed();
        let is_silent = watched > EXPIRY || watched > LEAST_WATCH && !beat.is_recent();
        match is_running(holder) {
            Some(false) => break,
            Some(true) if watched > TIME_TO_DIE => return Err(LeaseError::Held(describe(holder))),
            None if Some(beat) != first => return Err(LeaseError::Held(describe(holder))),
            None if is_silent => break,
            _ => thread::sleep(POLL_EVERY),
        }
        if watched > LEAST_WATCH && !std::mem::replace(&mut said_why, true) {
            let (file, holder) = (file.display(), describe(holder));
            tracing::info!("{file} was last used by {holder}; waiting to see whether it has ended");
        }
    }
    match fs::remove_dir_all(holder) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            let cause = format!("cannot remove {}, which a crash left: {error}", holder.display());
            Err(io::Error::new(error.kind(), cause).into())
        }
        _ => {
            witness::forget(&holder.file_name().unwrap_or_default().to_string_lossy());
            Ok(())
        }
    }
}

fn since_epoch(time: SystemTime) -> Duration {
    time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default()
}

/// The file is opened anew each time, since NFS shows a change to other nodes only after a close.
fn beat(folder: &Path) -> io::Result<()> {
    let millis = since_epoch(SystemTime::now()).as_millis();
    let text = format!("{millis:020} {}", describe_own());
    let mut options = File::options();
    options.create(true).write(true).truncate(false);
    options.open(folder.join("beat"))?.write_all(text.as_bytes())
}

/// When a holder last showed that it lives, since 1970.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Beat(Duration);

impl Beat {
    /// `None` where the holder has left.
    fn of(holder: &Path) -> Option<Self> {
        let written = fs::read_to_string(holder.join("beat")).ok();
        match written.and_then(|text| text.split_once(' ')?.0.parse().ok()) {
            Some(millis) => Some(Self(Duration::from_millis(millis))),
            None => Some(Self(since_epoch(holder.metadata().ok()?.modified().ok()?))),
        }
    }

    fn is_recent(self) -> bool {
        since_epoch(SystemTime::now()).saturating_sub(self.0) < EXPIRY
    }
}

fn describe(holder: &Path) -> String {
    let text = fs::read_to_string(holder.join("beat")).unwrap_or_default();
    let words = text.split_once(' ').map_or("another process", |(_, words)| words);
    words.chars().filter(|c| !c.is_control()).take(300).collect()
}
