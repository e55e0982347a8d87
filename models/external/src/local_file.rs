//! Files that are used where they lie, so each machine must have its own.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::attachment::{digest_of_file, is_executable};

/// A file, as it was when it was hashed.
#[derive(Clone, Debug)]
pub(crate) struct LocalFile {
    path: PathBuf,
    pub digest: String,
    stamp: Option<(u64, SystemTime)>,
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

pub(crate) fn can_run(path: &Path) -> bool {
    path.metadata().is_ok_and(|it| it.is_file() && is_executable(&it))
}

pub(crate) fn on_the_path(name: &str) -> Option<PathBuf> {
    let search = std::env::var_os("PATH").filter(|_| !name.contains('/'))?;
    let folders = std::env::split_paths(&search).filter(|folder| folder.is_absolute());
    folders.map(|folder| folder.join(name)).find(|path| can_run(path))
}

impl LocalFile {
    pub fn at(path: &Path) -> io::Result<Self> {
        Ok(Self { stamp: stamp(path), digest: digest_of_file(path)?, path: path.to_owned() })
    }

    /// One that lies on another machine.
    pub fn elsewhere(digest: String) -> Self {
        Self { path: PathBuf::new(), digest, stamp: None }
    }

    /// By an absolute path, or a name on the `PATH`.
    pub fn find(typed: &str) -> Option<Self> {
        let path = Some(PathBuf::from(typed)).filter(|it| it.is_absolute() && it.is_file());
        Self::at(&path.or_else(|| on_the_path(typed))?).ok()
    }

    pub fn is_unchanged(&self) -> bool {
        stamp(&self.path) == self.stamp
            || digest_of_file(&self.path).is_ok_and(|it| it == self.digest)
    }
}

/// The files of this machine that jobs have named. Each is hashed again only once it is touched.
#[derive(Debug, Default)]
pub struct LocalFiles(BTreeMap<String, LocalFile>);

impl LocalFiles {
    /// Fails unless the file of this name has that content.
    pub fn verify(&mut self, name: &str, digest: &str) -> Result<(), String> {
        let known = self.0.remove(name).filter(|file| stamp(&file.path) == file.stamp);
        let file = known.or_else(|| LocalFile::find(name)).filter(|file| file.digest == digest);
        let other =
            || format!("{name} is missing here, or is not as it was when the sweep started");
        self.0.insert(name.to_owned(), file.ok_or_else(other)?);
        Ok(())
    }
}
