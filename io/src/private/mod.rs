//! Creating a file that only this user may open.
//!
//! The file is private from its first moment. Whoever had opened it before its permissions were
//! narrowed could still read what is written later.

#[cfg(windows)]
mod windows;

#[cfg(windows)]
pub(crate) use windows::create;

/// Fails where the file exists already.
#[cfg(unix)]
pub(crate) fn create(path: &std::path::Path) -> std::io::Result<std::fs::File> {
    use std::os::unix::fs::OpenOptionsExt;

    std::fs::File::options().write(true).create_new(true).mode(0o600).open(path)
}
