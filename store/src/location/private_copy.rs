//! A copy of a store in the temporary folder, which is gone once nothing has it open.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::{Duration, SystemTime};

use rusqlite::Connection;

use super::log::Log;
use super::nameless;
use crate::Fault;
use crate::schema::Header;

/// How often copying starts again because the store changed or was replaced meanwhile.
const ATTEMPTS: u32 = 20;
const SECTOR_BYTES: usize = 512;

/// What to do about parts of the store that cannot be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unreadable {
    Fail,
    /// For salvage: a bad sector becomes zeros, and the log is followed past damage.
    PassOver,
}

/// Changes whenever a file is written to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stamp {
    length: u64,
    modified: SystemTime,
}

impl Stamp {
    pub fn of(file: &File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        Ok(Self { length: metadata.len(), modified: metadata.modified()? })
    }

    /// Whether another change would show. Some file systems keep times in whole seconds.
    pub fn is_settled(&self) -> bool {
        self.modified.elapsed().is_ok_and(|age| age > Duration::from_secs(2))
    }
}

/// Tells one state of a store's file from any other.
#[derive(Clone, Copy, Debug)]
pub(super) struct Origin {
    pub stamp: Stamp,
    pub checksum: u32,
}

pub(crate) struct PrivateCopy {
    pub connection: Connection,
    /// More connections to the same bytes, for reading only.
    pub(super) spares: Vec<Connection>,
    /// The bytes that the connection works on.
    pub file: File,
    /// The store's file that was copied, if any was.
    pub(super) origin: Option<Origin>,
}

fn temporary(error: io::Error) -> Fault {
    Fault::Temporary(error.to_string())
}

impl PrivateCopy {
    /// An empty database.
    pub fn empty() -> Result<Self, Fault> {
        Self::empty_with_spares(0)
    }

    /// A connection can be opened only while the file still has its name.
    fn empty_with_spares(count: usize) -> Result<Self, Fault> {
        let named = nameless::create().map_err(temporary)?;
        // Nobody else can reach the file, so it needs no locks.
        let vfs = if cfg!(windows) { "win32-none" } else { "unix-none" };
        let failed = |error: rusqlite::Error| Fault::Temporary(error.to_string());
        let connect = || Connection::open_with_flags_and_vfs(&named, Default::default(), vfs);
        let connection = connect().map_err(failed)?;
        let spares: Result<Vec<_>, _> = std::iter::repeat_with(connect).take(count).collect();
        let spares = spares.map_err(failed)?;
        let file = nameless::unlink(named, spares.iter().chain([&connection])).map_err(failed)?;
        Ok(Self { connection, spares, file, origin: None })
    }

    /// The store at one moment, with its log folded in.
    pub fn of(store: &Path, unreadable: Unreadable) -> Result<Self, Fault> {
        Self::with_spares(store, unreadable, 0)
    }

    /// As [`Self::of`], with connections for some more readers.
    pub fn with_spares(store: &Path, unreadable: Unreadable, count: usize) -> Result<Self, Fault> {
        for attempt in 0..ATTEMPTS {
            let mut copy = Self::empty_with_spares(count)?;
            match copy.fill(store, unreadable) {
                Ok(()) => return Ok(copy),
                Err(Copying::Failed(fault)) => return Err(fault),
                Err(Copying::Disturbed) => std::thread::sleep(Duration::from_millis(10) * attempt),
            }
        }
        Err(Fault::changed_while_read())
    }

    /// Lets the connection write. A journal file would need a name, and a crash ends the copy
    /// anyway.
    pub fn prepare_for_writing(&self) -> Result<(), Fault> {
        let pragmas = "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF;";
        self.connection.execute_batch(pragmas).map_err(Fault::of_reading)
    }

    fn fill(&mut self, store: &Path, unreadable: Unreadable) -> Result<(), Copying> {
        let source = File::open(store)?;
        let stamp = Stamp::of(&source)?;
        let mut checksum = crc32fast::Hasher::new();
        let mut buffer = vec![0; 1 << 18];
        for start in (0..stamp.length).step_by(buffer.len()) {
            let length = (stamp.length - start).min(buffer.len() as u64) as usize;
            read_at(&source, start, &mut buffer[..length], unreadable)?;
            checksum.update(&buffer[..length]);
            self.write_at(start, &buffer[..length])?;
        }
        self.file.rewind()?;
        if let Some(log) = Log::open(store, Header::read(&self.file)?.page_size())? {
            self.fold_in(&log, stamp.length, unreadable)?;
        }
        if Stamp::of(&source)? != stamp {
            return Err(Copying::Disturbed);
        }
        if self.file.metadata()?.len() > Header::JOURNAL_AT {
            self.write_at(Header::JOURNAL_AT, &Header::ROLLBACK_JOURNAL)?;
        }
        self.origin = Some(Origin { stamp, checksum: checksum.finalize() });
        Ok(())
    }

    fn fold_in(&self, log: &Log, length: u64, unreadable: Unreadable) -> Result<(), Copying> {
        let frames = log.committed(unreadable == Unreadable::PassOver && log.is_damaged());
        let page_size = log.page_size as u64;
        // Only a damaged frame can name a page beyond this.
        let most_pages = length / page_size + 2 * frames.len() as u64;
        let mut page = vec![0; log.page_size];
        for &frame in frames.iter().filter(|frame| u64::from(frame.page) <= most_pages) {
            log.read_page(frame, &mut page)?;
            self.write_at(u64::from(frame.page - 1) * page_size, &page)?;
        }
        if log.has_restarted()? { Err(Copying::Disturbed) } else { Ok(()) }
    }

    fn write_at(&self, start: u64, bytes: &[u8]) -> Result<(), Copying> {
        let mut file = &self.file;
        let written = file.seek(SeekFrom::Start(start)).and_then(|_| file.write_all(bytes));
        written.map_err(|error| Copying::Failed(temporary(error)))
    }
}

fn read_at(
    mut file: &File,
    start: u64,
    bytes: &mut [u8],
    unreadable: Unreadable,
) -> io::Result<()> {
    match file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(bytes)) {
        Err(error) if unreadable == Unreadable::PassOver && !is_disturbance(&error) => {
            if bytes.len() <= SECTOR_BYTES {
                bytes.fill(0);
                return Ok(());
            }
            let sectors = (start..).step_by(SECTOR_BYTES).zip(bytes.chunks_mut(SECTOR_BYTES));
            sectors.into_iter().try_for_each(|(at, sector)| read_at(file, at, sector, unreadable))
        }
        read => read,
    }
}

/// On NFS, a file that another node has replaced goes stale under those who have it open.
fn is_disturbance(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::StaleNetworkFileHandle | ErrorKind::UnexpectedEof)
}

enum Copying {
    /// The writer got in the way. Another attempt may succeed.
    Disturbed,
    Failed(Fault),
}

impl From<io::Error> for Copying {
    fn from(error: io::Error) -> Self {
        if is_disturbance(&error) {
            Self::Disturbed
        } else {
            Self::Failed(Fault::of_reading_file(error))
        }
    }
}
