//! A program on this machine.

use std::path::{Path, PathBuf};

use crate::inputs::is_wrapper;
use crate::local_file::{LocalFile, can_run, on_the_path};
use crate::location::is_shell;
use crate::python;

/// A file that can be run. Two machines have the same one if its name and its content agree. The
/// name counts because one file may act as many programs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Executable {
    /// Its file's name.
    pub name: String,
    /// Where it is.
    pub path: PathBuf,
    file: LocalFile,
}

impl Executable {
    /// What the id of every program starts with.
    pub const MARK: &str = "program:";

    /// A name on the `PATH`, or else a path from `folder`.
    pub fn find(typed: &str, folder: &Path) -> Result<Self, String> {
        let path = on_the_path(typed).unwrap_or_else(|| folder.join(typed));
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
        let path = std::path::absolute(&path).map_err(|error| error.to_string())?;
        let file = LocalFile::at(&path)
            .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, path, file })
    }

    /// One that is known only by its id, and cannot be run here.
    pub(crate) fn of_id(id: &str) -> Option<Self> {
        let (name, digest) = id.strip_prefix(Self::MARK)?.rsplit_once('@')?;
        let file = LocalFile::elsewhere(digest.to_owned());
        Some(Self { name: name.to_owned(), path: PathBuf::new(), file })
    }

    /// What a worker offers and a job asks for.
    pub fn id(&self) -> String {
        format!("{}{}@{}", Self::MARK, self.name, self.file.digest)
    }

    /// The name in an id.
    pub fn name_in(id: &str) -> Option<&str> {
        Some(id.strip_prefix(Self::MARK)?.rsplit_once('@')?.0)
    }

    /// Whether whoever may choose its arguments can make it run any code.
    pub fn runs_any_code(&self) -> bool {
        is_shell(&self.name) || is_wrapper(&self.name) || python::is_interpreter(&self.path)
    }

    /// False once it has been rebuilt.
    pub fn is_unchanged(&self) -> bool {
        self.file.is_unchanged()
    }
}
