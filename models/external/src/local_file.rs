//! Files that are used where they lie, so each machine must have its own.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::Packages;
use crate::attachment::is_executable;
use crate::digests;
use crate::python::{self, Environment};

/// A file's length and the time of its last change, if it is there.
pub(crate) type Stamp = Option<(u64, SystemTime)>;

/// A file, as it was when it was hashed.
#[derive(Clone, Debug)]
pub(crate) struct LocalFile {
    path: PathBuf,
    pub digest: String,
    stamp: Stamp,
}

pub(crate) fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

pub(crate) fn can_run(path: &Path) -> bool {
    path.metadata().is_ok_and(|it| it.is_file() && is_executable(&it))
}

pub(crate) fn on_the_path(name: &str) -> Option<PathBuf> {
    let search = std::env::var_os("PATH").filter(|_| !name.contains('/'))?;
    let folders = std::env::split_paths(&search).filter(|folder| folder.is_absolute());
    // On Windows, `python` means `python.exe`.
    let names = [name.to_owned(), format!("{name}{}", std::env::consts::EXE_SUFFIX)];
    let mut paths = folders.flat_map(|folder| names.each_ref().map(|name| folder.join(name)));
    paths.find(|path| can_run(path))
}

/// The file that has an absolute path, or a name on the `PATH`.
pub(crate) fn locate(typed: &str) -> Option<PathBuf> {
    let path = Some(PathBuf::from(typed)).filter(|path| path.is_absolute() && path.is_file());
    path.or_else(|| on_the_path(typed))
}

impl LocalFile {
    pub fn at(path: &Path) -> io::Result<Self> {
        Ok(Self { stamp: stamp(path), digest: digests::of_file(path)?, path: path.to_owned() })
    }

    /// One that lies on another machine.
    pub fn elsewhere(digest: String) -> Self {
        Self { path: PathBuf::new(), digest, stamp: None }
    }

    /// By an absolute path, or a name on the `PATH`.
    pub fn find(typed: &str) -> Option<Self> {
        Self::at(&locate(typed)?).ok()
    }

    pub fn is_unchanged(&self) -> bool {
        stamp(&self.path) == self.stamp
            || digests::of_file(&self.path).is_ok_and(|digest| digest == self.digest)
    }
}

/// The files of this machine that jobs have named. Each is hashed again only once it is touched.
#[derive(Debug, Default)]
pub struct LocalFiles {
    files: BTreeMap<String, LocalFile>,
    environments: BTreeMap<PathBuf, Environment>,
}

impl LocalFiles {
    /// Fails unless the file of this name has that content.
    pub fn verify(&mut self, name: &str, digest: &str) -> Result<(), String> {
        let known = self.files.remove(name).filter(|file| stamp(&file.path) == file.stamp);
        let file = known.or_else(|| LocalFile::find(name)).filter(|file| file.digest == digest);
        let other =
            || format!("{name} is missing here, or is not as it was when the sweep started");
        self.files.insert(name.to_owned(), file.ok_or_else(other)?);
        Ok(())
    }

    /// Fails unless each Python has the packages of [`crate::Conditions::pythons`].
    pub fn verify_pythons(
        &mut self,
        program: &Path,
        pythons: &BTreeMap<String, Option<Packages>>,
    ) -> Result<(), String> {
        for (name, wanted) in pythons {
            let path = if name.is_empty() { Some(program.to_owned()) } else { locate(name) };
            let here = path.as_deref().and_then(|path| self.packages_of(path));
            if let Some(difference) = python::difference(here, wanted.as_ref()) {
                let path = path.unwrap_or_else(|| name.into());
                return Err(format!("the Python of {} differs: {difference}", path.display()));
            }
        }
        Ok(())
    }

    fn packages_of(&mut self, program: &Path) -> Option<&Packages> {
        let known = self.environments.remove(program).filter(Environment::is_unchanged);
        let environment = known.or_else(|| Environment::of(program))?;
        Some(&self.environments.entry(program.to_owned()).or_insert(environment).packages)
    }
}
