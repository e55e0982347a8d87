//! The second secret, which admits changes to a standing farm's queue. Workers never get it.

use std::path::{Path, PathBuf};

use slotfarm_io::text::Text;
use slotfarm_io::{FileError, files};

use crate::access::{Secret, random_hex};

const DIGITS: usize = 64;

/// Beside the access file.
pub fn path_for(access: &Path) -> PathBuf {
    access.with_added_extension("admin")
}

/// Reads the secret that belongs to an access file. An error never quotes it.
pub fn read(access: &Path) -> Result<Secret, FileError> {
    let path = path_for(access);
    if !path.exists() {
        let cause = "no such file. Changing the queue needs it, so copy it from the coordinator's \
            machine, where `coordinator --stay` writes it beside the access file";
        return Err(FileError::new(&path, cause));
    }
    let text = Text::read(&path, None)?.content;
    let mut lines = text.lines().map(str::trim).filter(|it| !it.is_empty() && !it.starts_with('#'));
    match (lines.next(), lines.next()) {
        (Some(line), None) if line.len() == DIGITS && hex::decode(line).is_ok() => {
            Ok(Secret(line.to_owned()))
        }
        _ => Err(FileError::new(&path, format!("it must hold one line of {DIGITS} hex digits"))),
    }
}

/// Reuses the secret where there is one, and otherwise writes a new one for its owner alone.
pub fn read_or_make(access: &Path) -> Result<Secret, FileError> {
    let path = path_for(access);
    if path.metadata().is_ok_and(|metadata| metadata.len() > 0) {
        return read(access);
    }
    let secret = random_hex::<{ DIGITS / 2 }>();
    let head = "# Whoever can read this file can submit and cancel sweeps. Workers do not need it.";
    files::write_private(&path, |out| writeln!(out, "{head}\n{secret}"))?;
    Ok(Secret(secret))
}
