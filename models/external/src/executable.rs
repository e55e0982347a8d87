//! A program on this machine.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::attachment::{digest_of_file, is_executable};

/// A file that can be run. Two machines have the same one if its name and its content agree. The
/// name counts because one file may act as many programs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Executable {
    /// Its file's name.
    pub name: String,
    /// Where it is.
    pub path: PathBuf,
    digest: String,
    stamp: Option<(u64, SystemTime)>,
}

fn stamp(path: &Path) -> Option<(u64, SystemTime)> {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

impl Executable {
    /// What the id of every program starts with.
    pub const MARK: &str = "program:";

    /// A name on the `PATH`, or else a path from `folder`.
    pub fn find(typed: &str, folder: &Path) -> Result<Self, String> {
        let can_run =
            |path: &Path| path.metadata().is_ok_and(|it| it.is_file() && is_executable(&it));
        let search = std::env::var_os("PATH").filter(|_| !typed.contains('/')).unwrap_or_default();
        let folders = std::env::split_paths(&search).filter(|folder| folder.is_absolute());
        let found = folders.map(|folder| folder.join(typed)).find(|path| can_run(path));
        let path = found.unwrap_or_else(|| folder.join(typed));
        if !can_run(&path) {
            return Err(match (path.is_file(), typed.contains(' ')) {
                (true, _) => {
                    format!("`{typed}` may not be run; `chmod +x` it, or name its interpreter")
                }
                (_, true) => {
                    format!("there is no program `{typed}`; give each argument apart, in a list")
                }
                _ => format!("there is no program `{typed}`, on the PATH or as a file"),
            });
        }
        let unreadable = |error: std::io::Error| format!("cannot read {}: {error}", path.display());
        Ok(Self {
            name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            stamp: stamp(&path),
            digest: digest_of_file(&path).map_err(unreadable)?,
            path: std::path::absolute(&path).map_err(unreadable)?,
        })
    }

    /// What a worker offers and a job asks for.
    pub fn id(&self) -> String {
        format!("{}{}@{}", Self::MARK, self.name, self.digest)
    }

    /// The name in an id.
    pub fn name_in(id: &str) -> Option<&str> {
        Some(id.strip_prefix(Self::MARK)?.rsplit_once('@')?.0)
    }

    /// False once it has been rebuilt.
    pub fn is_unchanged(&self) -> bool {
        stamp(&self.path) == self.stamp
            || digest_of_file(&self.path).is_ok_and(|it| it == self.digest)
    }
}
