//! What a worker is asked to run, and what it tells of the run.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::Attachment;

/// The largest solution that is read.
pub const MAX_SOLUTION_BYTES: usize = 16 << 20;
/// The end of a run's output that is kept.
pub const MAX_OUTPUT_BYTES: usize = 4096;
/// The most printed costs that are kept.
pub const MAX_CLAIMS: usize = 1000;

/// Stands for the run's own folder in an argument, which can hold no other NUL.
pub(crate) const ROOT: &str = "\0";

/// What a run's processes may use together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Limits {
    /// Time by the clock.
    pub wall: Duration,
    /// Processor time.
    pub cpu: Duration,
    /// Resident bytes.
    pub memory: u64,
    /// The time between SIGTERM and SIGKILL.
    pub grace: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        let minute = Duration::from_secs(60);
        Self { wall: minute, cpu: minute, memory: 4 << 30, grace: Duration::from_secs(1) }
    }
}

impl Limits {
    /// A limit on CPU time beyond the wall time shows a parallel solver, which wants so many cores.
    pub fn implied_cores(&self) -> u32 {
        let wall = self.wall.max(Duration::from_millis(1));
        (self.cpu.div_duration_f64(wall).ceil() as u32).max(1)
    }
}

/// One run of a program. Its paths are relative to a fresh folder.
#[derive(Clone, Debug)]
pub struct Job {
    /// The [`crate::Executable::id`] of what is run.
    pub program: String,
    /// Its arguments. A NUL stands for the fresh folder.
    pub arguments: Vec<String>,
    /// The files to put there first.
    pub files: Vec<JobFile>,
    /// The SHA-256 of each file that it uses in place, by its absolute path or its name on the `PATH`.
    pub local_files: BTreeMap<String, String>,
    /// Where it starts.
    pub folder: String,
    /// The file to send back. Without one, the last `v` lines of its output are sent.
    pub solution: Option<String>,
    /// What finds a cost in a line, in place of `o COST`.
    pub pattern: Option<String>,
    /// Its limits.
    pub limits: Limits,
}

/// A file that a worker fetches by its digest.
#[derive(Clone, Debug)]
pub struct JobFile {
    /// Where it goes.
    pub name: String,
    /// The SHA-256 of its content.
    pub digest: String,
    /// Whether it may be run.
    pub is_executable: bool,
}

/// What such a file holds.
#[derive(Clone)]
#[non_exhaustive]
pub enum Content {
    /// These bytes.
    Bytes(Arc<[u8]>),
    /// What this file holds. Its owner may remove it once the last hold on it is dropped.
    File(Arc<dyn AsRef<Path> + Send + Sync>),
}

impl JobFile {
    pub(crate) fn of(file: &Attachment) -> Self {
        Self {
            name: file.name.clone(),
            digest: file.digest.clone(),
            is_executable: file.is_executable,
        }
    }
}

/// How a run came to its end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Ending {
    /// By itself, with this code.
    Exited(i32),
    /// By a signal that the farm did not send.
    Signalled(i32),
    /// It was stopped at its wall time.
    WallTime,
    /// It was stopped at its processor time.
    CpuTime,
    /// It went past its memory.
    Memory,
    /// It had too many processes at once.
    Processes,
    /// It could not be started. The output says why.
    #[default]
    NotStarted,
}

/// A cost as the program printed it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claim {
    /// When, from its start.
    pub micros: u64,
    /// A finite number.
    pub cost: String,
}

/// What happened in a run. Nothing in it is believed yet.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Account {
    /// How it ended.
    pub ending: Ending,
    /// The time by the clock.
    pub wall_micros: u64,
    /// The processor time of all its processes.
    pub cpu_micros: u64,
    /// The most memory that they held at once.
    pub peak_bytes: u64,
    /// The end of its standard output and error.
    pub output: String,
    /// The costs that it printed.
    pub claims: Vec<Claim>,
    /// Its solution, cut off one byte past the limit. Empty where there is none.
    pub solution: Vec<u8>,
}
