//! Single files that users can fetch by name.

use std::path::PathBuf;

use super::{Catalogue, SOURCE, fetch_file, is_intact};
use crate::FileError;

/// A published problem that is one file.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Published {
    /// Its name in sweeps and tables.
    pub name: &'static str,
    /// The pinned address of its file.
    pub address: &'static str,
    /// The file's SHA-256.
    pub sha256: &'static str,
    /// The best published cost, in the file's own units. Empty where there is none.
    pub best_known: &'static str,
    /// Whether that cost is proved optimal.
    pub is_optimal: bool,
}

impl Published {
    /// The name of its file.
    pub fn file(&self) -> &'static str {
        self.address.rsplit('/').next().unwrap_or(self.address)
    }
}

impl Catalogue {
    /// The file, if a folder has it.
    pub fn look_for_published(&self, published: &Published) -> Option<PathBuf> {
        self.folders.iter().map(|folder| folder.join(published.file())).find(|path| path.is_file())
    }

    /// Downloads the file if it is missing or damaged, and tells whether it was.
    pub fn fetch_published(&self, published: &Published) -> Result<bool, FileError> {
        let (name, folder) = (published.file(), self.download_folder());
        if is_intact(&folder.join(name), published.sha256) {
            return Ok(false);
        }
        // A mirror has all files in one folder.
        let address = match self.source.as_str() {
            SOURCE => published.address.to_owned(),
            mirror => format!("{}/{name}", mirror.trim_end_matches('/')),
        };
        tracing::info!("fetching {name}");
        fetch_file(&address, published.sha256, &folder.join(name))
            .map_err(|error| self.with_offline_advice(error, &address))?;
        Ok(true)
    }

    /// The file, fetched if no folder has it.
    pub fn locate_published(&self, published: &Published) -> Result<PathBuf, FileError> {
        if let Some(path) = self.look_for_published(published) {
            return Ok(path);
        }
        self.fetch_published(published)?;
        Ok(self.download_folder().join(published.file()))
    }
}
