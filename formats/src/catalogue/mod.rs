//! The benchmarks: which instances there are, and where their files are kept.

mod fetch;
mod instances;
mod itc;
mod published;
mod records;
mod wcsps;

use std::path::{Path, PathBuf};

pub use fetch::{SOURCE, fetch_file};
pub use instances::INSTANCES;
pub use itc::ITC_2007;
pub use published::Published;
pub use records::{RECORDS, Record};
use sha2::{Digest, Sha256};
pub use wcsps::WCSPS;

use crate::{FileError, files};

/// An instance of the benchmark.
#[derive(Debug, PartialEq, Eq)]
pub struct Instance {
    /// Its name, in lower case.
    pub name: &'static str,
    /// The standard slot count.
    pub low: u64,
    /// The thesis's roomier slot count, which it gives for the eight small instances.
    pub high: Option<u64>,
    /// The least published cost at `low`.
    pub best_known: u64,
    /// The SHA-256 of its `.stu` file.
    pub stu_sha256: &'static str,
    /// The SHA-256 of its `.crs` file.
    pub crs_sha256: &'static str,
}

impl Instance {
    /// The name and SHA-256 of each of its files, the `.stu` last.
    pub fn files(&self) -> [(String, &'static str); 2] {
        [
            (format!("{}.crs", self.name), self.crs_sha256),
            (format!("{}.stu", self.name), self.stu_sha256),
        ]
    }
}

/// Finds an instance by name, ignoring case.
pub fn find(name: &str) -> Option<&'static Instance> {
    INSTANCES.iter().find(|instance| instance.name.eq_ignore_ascii_case(name))
}

/// Whether a file is there and has the given SHA-256.
pub fn is_intact(path: &Path, sha256: &str) -> bool {
    files::read(path).is_ok_and(|bytes| sha256_of(&bytes) == sha256)
}

/// As [`is_intact`], with a warning where it is not.
pub fn is_published(path: &Path, sha256: &str) -> bool {
    let is_intact = is_intact(path, sha256);
    if !is_intact {
        tracing::warn!(
            "{} is not the published file, so its results are not compared with published ones",
            path.display()
        );
    }
    is_intact
}

fn sha256_of(bytes: &[u8]) -> String {
    hex::encode(Sha256::digest(bytes))
}

/// The places where the benchmark's files are looked for, and the address that has them.
#[derive(Clone, Debug)]
pub struct Catalogue {
    /// In the order of search. Downloads go to the first.
    pub folders: Vec<PathBuf>,
    /// The address that a file's name is appended to.
    pub source: String,
}

impl Catalogue {
    /// Looks in `folder`, then in `SLOTFARM_DATA`, then in the user's cache folder.
    /// `SLOTFARM_DATA_URL` names a mirror.
    pub fn from_environment(folder: Option<PathBuf>) -> Self {
        let variable =
            std::env::var_os("SLOTFARM_DATA").filter(|value| !value.is_empty()).map(PathBuf::from);
        let cache = dirs::cache_dir()
            .unwrap_or_else(|| PathBuf::from(".cache"))
            .join("slotfarm")
            .join("toronto");
        let source = std::env::var("SLOTFARM_DATA_URL").unwrap_or_else(|_| SOURCE.to_owned());
        Self { folders: [folder, variable, Some(cache)].into_iter().flatten().collect(), source }
    }

    /// The instance's `.stu` file, if a folder has it.
    pub fn look_for(&self, instance: &Instance) -> Option<PathBuf> {
        let [_, (stu, _)] = instance.files();
        self.folders.iter().map(|folder| folder.join(&stu)).find(|path| path.is_file())
    }

    /// The instance's `.stu` file, fetched if no folder has it.
    pub fn locate(&self, instance: &Instance) -> Result<PathBuf, FileError> {
        let [_, (stu, _)] = instance.files();
        self.look_for(instance)
            .map_or_else(|| self.fetch(instance).map(|_| self.download_folder().join(stu)), Ok)
    }

    /// Where downloads go.
    pub fn download_folder(&self) -> &Path {
        self.folders.first().map_or(Path::new("."), PathBuf::as_path)
    }

    fn with_offline_advice(&self, mut error: FileError, address: &str) -> FileError {
        error.cause += &format!(
            "\nWithout a connection: get {address} elsewhere and put it in {}, or name its folder \
             with --data or SLOTFARM_DATA.",
            self.download_folder().display()
        );
        error
    }

    /// Downloads the instance's files that are missing or damaged, and tells how many those were.
    pub fn fetch(&self, instance: &Instance) -> Result<usize, FileError> {
        let mut fetched = 0;
        for (name, sha256) in instance.files() {
            let path = self.download_folder().join(&name);
            if is_intact(&path, sha256) {
                continue;
            }
            let address = |name: &str| format!("{}/{name}", self.source.trim_end_matches('/'));
            tracing::info!("fetching {name}");
            let [_, (stu, _)] = instance.files();
            fetch_file(&address(&name), sha256, &path)
                .map_err(|error| self.with_offline_advice(error, &address(&stu)))?;
            fetched += 1;
        }
        Ok(fetched)
    }
}
