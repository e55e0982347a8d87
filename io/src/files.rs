//! Reading a file within a limit, and writing one whole or not at all.

use std::fs::{self, File};
use std::io::ErrorKind::{InvalidInput, Unsupported};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

pub use crate::quoting::{shell_text, shell_word};
use crate::{FileError, private};

/// The largest file that is read.
pub const MAX_FILE_BYTES: u64 = 512 << 20;

/// Reads a whole file, or refuses one that is too large before reading it.
pub fn read(path: &Path) -> Result<Vec<u8>, FileError> {
    read_up_to(path, MAX_FILE_BYTES)
}

/// As [`read`], with a limit of some whole MiB.
pub fn read_up_to(path: &Path, limit: u64) -> Result<Vec<u8>, FileError> {
    let failed = |error: io::Error| match error.kind() {
        io::ErrorKind::NotFound => FileError::new(path, "no such file"),
        _ => FileError::new(path, error),
    };
    let too_large =
        || FileError::new(path, format!("larger than the limit of {} MiB", limit >> 20));
    let file = File::open(path).map_err(failed)?;
    let length = file.metadata().map_err(failed)?.len();
    if length > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::with_capacity(length as usize);
    // A pipe does not tell its length.
    file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// The folder that holds a file.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `FILE.lock`, `FILE-wal` and the like. A link to a file shares them with its target.
pub fn sibling(path: &Path, suffix: &str) -> PathBuf {
    let mut name = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()).into_os_string();
    name.push(suffix);
    name.into()
}

/// Waits until a file's content is on the disk.
pub fn sync(file: &File) -> io::Result<()> {
    let synced = file.sync_all();
    // On macOS that also flushes the drive's own cache, which a network share refuses.
    #[cfg(target_vendor = "apple")]
    let synced = synced.or_else(|_| rustix::fs::fsync(file).map_err(io::Error::from));
    synced
}

/// Puts a finished file in the place of another, so that a power cut leaves one of them whole.
pub fn replace(finished: tempfile::NamedTempFile, target: &Path) -> io::Result<()> {
    sync(finished.as_file())?;
    finished.persist(target).map_err(|failure| failure.error)?;
    // The new name is durable only once its folder is. Some systems cannot open or sync a folder.
    let Ok(folder) = File::open(folder_of(target)) else { return Ok(()) };
    match sync(&folder) {
        Err(error) if !matches!(error.kind(), InvalidInput | Unsupported) => Err(error),
        _ => Ok(()),
    }
}

/// A file's extension in lower case, or nothing.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Writes a file through a temporary one beside it, so that a failure leaves any old file as it
/// was.
pub fn write(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    write_through_temporary(path, create_ordinary, replace, fill)
}

/// As [`write()`], for one of many files that can be made again. It does not wait for the disk, so a
/// power cut may leave it empty.
pub fn write_derived(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    let rename = |finished: tempfile::NamedTempFile, target: &Path| {
        finished.persist(target)?;
        Ok(())
    };
    write_through_temporary(path, create_ordinary, rename, fill)
}

/// As [`write()`], for a file that only its owner may read.
pub fn write_private(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    write_through_temporary(path, private::create, replace, fill)
}

/// Fails now where [`write()`] would fail later for want of a folder or of permission.
pub fn ensure_writable(path: &Path) -> Result<(), FileError> {
    if path.is_dir() {
        return Err(FileError::new(path, "cannot be written: it is a folder"));
    }
    if is_special(path) {
        return Ok(());
    }
    let probe = || {
        fs::create_dir_all(folder_of(path))?;
        tempfile::tempfile_in(folder_of(path))?;
        // Windows cannot replace a file that is open in a program such as Excel.
        if cfg!(windows) && path.exists() {
            File::options().write(true).open(path)?;
        }
        Ok(())
    };
    probe().map_err(|error| unwritable(path, error))
}

fn unwritable(path: &Path, error: io::Error) -> FileError {
    // Windows gives the first where such a file is replaced, and the second where it is opened.
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    let is_refused = matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION));
    let mut cause = format!("cannot be written: {error}");
    if cfg!(windows) && is_refused && path.exists() {
        cause += "; if it is open in another program, close it there";
    }
    FileError::new(path, cause)
}

/// A device or a pipe must be written to, never replaced.
fn is_special(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) || path.starts_with("/dev/stdout")
}

fn create_ordinary(path: &Path) -> io::Result<File> {
    File::create_new(path)
}

fn write_through_temporary(
    path: &Path,
    create: fn(&Path) -> io::Result<File>,
    put_in_place: fn(tempfile::NamedTempFile, &Path) -> io::Result<()>,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    let fill_file = |file: &File| {
        let mut writer = BufWriter::new(file);
        fill(&mut writer).and_then(|()| writer.flush())
    };
    let attempt = || {
        if is_special(path) {
            return fill_file(&File::options().append(true).open(path)?);
        }
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        fs::create_dir_all(folder_of(&target))?;
        let temporary =
            tempfile::Builder::new().prefix(".slotfarm-").make_in(folder_of(&target), create)?;
        fill_file(temporary.as_file())?;
        put_in_place(temporary, &target)
    };
    attempt().map_err(|error| unwritable(path, error))
}
