//! The files of programs' jobs: fetching them, and keeping them for the next tasks.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use slotfarm_external::{Content, JobFile, MAX_ATTACHMENT_BYTES, digest_of};
use slotfarm_proto::runs::{LARGE_FILE_BYTES, ONLY_SMALL_KEY, UNFIT};
use slotfarm_proto::wire;
use tokio::sync::OnceCell;
use tonic::metadata::MetadataValue;
use tonic::{Code, Request, Status};

use crate::checkpoints::words;
use crate::connect::ProgramClient;
use crate::disk::{self, Disk, Held, Sought};
use crate::recent::Recent;

const MOST_BYTES_IN_MEMORY: usize = 32 << 20;
/// The files on disk take at most this, or a quarter of the disk, but for those that runs need.
const MOST_BYTES_ON_DISK: u64 = 16 << 30;
const LOOK_AGAIN: Duration = Duration::from_millis(50);
const CHANGED: &str = "it has changed since the sweep was started";

#[derive(Clone)]
enum Kept {
    InMemory(Arc<[u8]>),
    OnDisk(Arc<Held>),
}

type Slot = Arc<OnceCell<Kept>>;

enum Failure {
    OfFile(String),
    OfDisk(io::Error),
}

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        Self::OfFile(words(status))
    }
}

/// The files that were fetched, by digest.
#[derive(Default)]
pub(crate) struct Cache {
    slots: Mutex<Recent<String, Slot>>,
    disk: Arc<Disk>,
    /// Large files come one at a time, so that the first task can start soonest.
    turn: tokio::sync::Mutex<()>,
    /// The tasks that have all their files. Each will end, and let go of them.
    ready_tasks: AtomicUsize,
}

/// A task that has all its files.
pub(crate) struct Ready(Arc<Cache>);

impl Drop for Ready {
    fn drop(&mut self) {
        self.0.ready_tasks.fetch_sub(1, Ordering::Relaxed);
    }
}

impl Cache {
    fn slots(&self) -> MutexGuard<'_, Recent<String, Slot>> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn forget_unused(&self, now: Instant) {
        self.slots().forget_unused(now);
    }

    pub fn count_ready(self: &Arc<Self>) -> Ready {
        self.ready_tasks.fetch_add(1, Ordering::Relaxed);
        Ready(Arc::clone(self))
    }

    /// An error is as `TaskReturned` carries it.
    pub async fn get(&self, client: &ProgramClient, file: &JobFile) -> Result<Content, String> {
        let slot = self.slot(&file.digest);
        match slot.get_or_try_init(|| self.fetch(client, &file.digest)).await {
            Ok(Kept::InMemory(bytes)) => Ok(Content::Bytes(Arc::clone(bytes))),
            Ok(Kept::OnDisk(held)) => Ok(Content::File(Arc::clone(held) as _)),
            Err(Failure::OfFile(cause)) => Err(format!("{}: {cause}", file.name)),
            Err(Failure::OfDisk(error)) => {
                let folder = std::env::temp_dir();
                Err(format!(
                    "{UNFIT}its TMPDIR, {}, is full or unusable: {error}",
                    folder.display()
                ))
            }
        }
    }

    fn slot(&self, digest: &str) -> Slot {
        let is_there = |slot: &Slot| match slot.get() {
            Some(Kept::OnDisk(held)) => (**held).as_ref().exists(),
            _ => true,
        };
        let mut slots = self.slots();
        slots.get(&digest.to_owned()).filter(is_there).unwrap_or_else(|| {
            slots.shrink_to(MOST_BYTES_IN_MEMORY, |slot| match slot.get() {
                Some(Kept::InMemory(bytes)) => bytes.len(),
                _ => 0,
            });
            slots.add(digest.to_owned(), Slot::default())
        })
    }

    async fn fetch(&self, client: &ProgramClient, digest: &str) -> Result<Kept, Failure> {
        Ok(match fetch_if_small(client, digest).await? {
            Some(bytes) => Kept::InMemory(bytes.into()),
            None => Kept::OnDisk(Arc::new(self.fetch_to_disk(client, digest).await?)),
        })
    }

    async fn fetch_to_disk(&self, client: &ProgramClient, digest: &str) -> Result<Held, Failure> {
        let _turn = self.turn.lock().await;
        self.make_room().await;
        let mut download = loop {
            let disk = Arc::clone(&self.disk);
            let digest = digest.to_owned();
            match on_disk(move || disk.seek(&digest)).await? {
                Sought::Found(held) => return Ok(held),
                Sought::Missing(download) => break download,
                Sought::Coming => tokio::time::sleep(LOOK_AGAIN).await,
            }
        };
        let request = wire::FileRequest { digest: digest.to_owned() };
        let mut chunks = client.clone().fetch_file(request).await?.into_inner();
        let mut length = 0;
        while let Some(wire::FileChunk { data: chunk }) = chunks.message().await? {
            length += chunk.len() as u64;
            if length > MAX_ATTACHMENT_BYTES {
                return Err(Failure::OfFile("it is larger than any file may be".to_owned()));
            }
            download = on_disk(move || download.add(&chunk).map(|()| download)).await?;
        }
        on_disk(|| download.finish()).await?.ok_or_else(|| Failure::OfFile(CHANGED.to_owned()))
    }

    /// Forgets the oldest files, and then waits for tasks to let go of theirs. Where none is left to
    /// wait for, one task needs more than the limit, and gets it.
    async fn make_room(&self) {
        let limit =
            disk::size().map_or(MOST_BYTES_ON_DISK, |size| MOST_BYTES_ON_DISK.min(size / 4));
        self.slots().shrink_to(limit as usize, |slot| match slot.get() {
            Some(Kept::OnDisk(held)) => held.bytes as usize,
            _ => 0,
        });
        // The task that had the last turn must first be counted.
        tokio::task::yield_now().await;
        while self.disk.held_bytes() > limit && self.ready_tasks.load(Ordering::Relaxed) > 0 {
            tokio::time::sleep(LOOK_AGAIN).await;
        }
    }
}

async fn fetch_if_small(client: &ProgramClient, digest: &str) -> Result<Option<Vec<u8>>, Failure> {
    let mut request = Request::new(wire::FileRequest { digest: digest.to_owned() });
    request.metadata_mut().insert(ONLY_SMALL_KEY, MetadataValue::from_static("1"));
    let mut chunks = match client.clone().fetch_file(request).await {
        Err(status) if status.code() == Code::OutOfRange => return Ok(None),
        answer => answer?.into_inner(),
    };
    let mut bytes = Vec::new();
    while let Some(chunk) = chunks.message().await? {
        bytes.extend(chunk.data);
        if bytes.len() >= LARGE_FILE_BYTES {
            return Ok(None);
        }
    }
    if digest_of(&bytes) != digest {
        return Err(Failure::OfFile(CHANGED.to_owned()));
    }
    Ok(Some(bytes))
}

/// Off the network thread, so that heartbeats go on.
async fn on_disk<T: Send + 'static>(
    work: impl FnOnce() -> io::Result<T> + Send + 'static,
) -> Result<T, Failure> {
    let done = tokio::task::spawn_blocking(work).await;
    done.map_err(io::Error::other).flatten().map_err(Failure::OfDisk)
}
