//! The fresh folder of a run.

use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use crate::{Job, MAX_SOLUTION_BYTES};

/// A path that a peer gave, if it stays inside `root`.
pub(super) fn inside(root: &Path, name: &str) -> io::Result<PathBuf> {
    if Path::new(name).components().all(|part| matches!(part, Component::Normal(_))) {
        Ok(root.join(name))
    } else {
        Err(io::Error::other("a file of the job would lie outside its folder"))
    }
}

/// Each run gets copies, so that none can change what the next one reads.
pub(super) fn fill(root: &Path, job: &Job, contents: &[Arc<[u8]>]) -> io::Result<()> {
    fs::create_dir_all(inside(root, &job.folder)?)?;
    for (file, content) in job.files.iter().zip(contents) {
        let path = inside(root, &file.name)?;
        fs::create_dir_all(path.parent().unwrap_or(root))?;
        let mode = if file.is_executable { 0o700 } else { 0o600 };
        File::options()
            .write(true)
            .create(true)
            .truncate(true)
            .mode(mode)
            .open(path)?
            .write_all(content)?;
    }
    Ok(())
}

/// Nothing, unless it is a plain file. Opening a pipe would wait for ever.
pub(super) fn read_solution(path: &Path) -> Vec<u8> {
    let mut bytes = Vec::new();
    if path.is_file()
        && let Ok(file) = File::open(path)
        && file.take(MAX_SOLUTION_BYTES as u64 + 1).read_to_end(&mut bytes).is_err()
    {
        bytes.clear();
    }
    bytes
}

/// Also where a program has taken its own right to write away.
pub(super) fn remove(root: &Path) {
    if fs::remove_dir_all(root).is_ok() {
        return;
    }
    let mut open = vec![root.to_owned()];
    while let Some(folder) = open.pop() {
        if folder.symlink_metadata().is_ok_and(|it| it.is_dir()) {
            fs::set_permissions(&folder, Permissions::from_mode(0o700)).ok();
            open.extend(fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path()));
        }
    }
    fs::remove_dir_all(root).ok();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_leads_out_of_the_folder() {
        for name in ["../x", "/etc/x", "a/../../x"] {
            assert!(inside(Path::new("root"), name).is_err(), "{name}");
        }
        assert_eq!(inside(Path::new("root"), "a/; rm x").unwrap(), Path::new("root/a/; rm x"));
    }
}
