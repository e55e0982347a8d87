//! Running a program through a warden, and telling a fair run from one that must not count.

use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use slotfarm_external::warden::Warden;
use slotfarm_external::{Account, Assignment, Content, Disturbance, Ending, Executable, Performed};
use slotfarm_proto::runs::{SIGNALS_APART, SUSPENDED, UNFIT};
use tokio_util::sync::CancellationToken;

use crate::Allowance;

/// A program that one of these ends may have had the signal that is about to stop its worker.
const STOPPING_SIGNALS: [i32; 4] = [1, 2, 9, 15];

/// What no program may learn from its environment.
#[derive(Default)]
pub(crate) struct Secrets {
    pub token: Option<String>,
    pub access_file: Option<PathBuf>,
}

impl Secrets {
    fn are_in(&self, name: &OsStr, value: &OsStr) -> bool {
        let value = value.to_string_lossy();
        let is_the_file = |word: &str| {
            let same_name = |file: &Path| file.file_name() == Path::new(word).file_name();
            self.access_file.as_deref().is_some_and(same_name) && Path::new(word).is_file()
        };
        name.as_encoded_bytes().starts_with(b"SLOTFARM_")
            || self.token.as_ref().is_some_and(|token| value.contains(token))
            || is_the_file(&value)
            || value.split([' ', '=', ':', ',', '"', '\'']).any(is_the_file)
    }
}

/// An assignment with the content of each of its job's files.
pub(crate) struct Prepared {
    pub assignment: Assignment,
    pub contents: Vec<Content>,
}

/// What the runs of one task share.
pub(crate) struct Surroundings<'a> {
    pub secrets: &'a Secrets,
    /// The processors to pin them to, if any.
    pub cpus: &'a [usize],
    pub cancelled: &'a CancellationToken,
}

pub(crate) struct Wardens {
    command: fn() -> Command,
    idle: Mutex<Vec<Warden>>,
}

impl Wardens {
    pub fn new(command: fn() -> Command) -> Self {
        Self { command, idle: Mutex::default() }
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Warden>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends the wardens that have nothing to do.
    pub fn dismiss(&self) {
        self.idle().clear();
    }

    fn take(&self, secrets: &Secrets) -> io::Result<Warden> {
        if let Some(warden) = self.idle().pop() {
            return Ok(warden);
        }
        let mut command = (self.command)();
        command.env_clear();
        command.envs(std::env::vars_os().filter(|(name, value)| !secrets.are_in(name, value)));
        Warden::start(command)
    }

    fn perform(
        &self,
        program: &Executable,
        prepared: &Prepared,
        surroundings: &Surroundings,
    ) -> io::Result<Option<Performed>> {
        let Surroundings { secrets, cpus, cancelled } = surroundings;
        let mut warden = self.take(secrets)?;
        let Prepared { assignment, contents } = prepared;
        let is_cancelled = || cancelled.is_cancelled();
        let performed = warden.perform(&program.path, assignment, contents, cpus, &is_cancelled)?;
        if performed.is_some() && warden.is_small() {
            self.idle().push(warden);
        }
        Ok(performed)
    }
}

impl Allowance {
    /// Gives a run that had a fair chance. An error is as `TaskReturned` carries it, and is empty
    /// where the run was cancelled. All its processes are gone either way.
    pub(crate) fn run(
        &self,
        prepared: &Prepared,
        surroundings: &Surroundings,
    ) -> Result<Performed, String> {
        let mut performed = self.attempt(prepared, surroundings)?;
        // A program that stands still a second time does so by itself.
        if performed.disturbance == Some(Disturbance::PartlySuspended) {
            performed = self.attempt(prepared, surroundings)?;
        }
        let folder = std::env::temp_dir();
        let folder = folder.display();
        match performed.disturbance {
            Some(Disturbance::Suspended(micros)) => Err(suspended(Duration::from_micros(micros))),
            Some(Disturbance::FullDisk) => Err(format!("its TMPDIR, {folder}, became full")),
            Some(Disturbance::NoExecuting) => {
                Err(format!("{UNFIT}its TMPDIR, {folder}, is mounted with noexec"))
            }
            _ => Ok(performed),
        }
    }

    fn attempt(
        &self,
        prepared: &Prepared,
        surroundings: &Surroundings,
    ) -> Result<Performed, String> {
        let program = self.program_of(&prepared.assignment);
        let program = program.map_err(|cause| format!("{UNFIT}{cause}"))?;
        let ran = self.wardens.perform(program, prepared, surroundings);
        let may_be_the_stop = match &ran {
            Ok(Some(performed)) => was_told_to_stop(&performed.account),
            Ok(None) => false,
            Err(error) => error.kind() != ErrorKind::StorageFull,
        };
        if may_be_the_stop {
            std::thread::sleep(SIGNALS_APART);
        }
        match ran {
            _ if surroundings.cancelled.is_cancelled() => Err(String::new()),
            Ok(performed) => performed.ok_or_else(String::new),
            Err(error) if error.kind() == ErrorKind::StorageFull => Err(unusable_tmpdir(&error)),
            Err(error) => Err(format!("cannot run {}: {error}", program.name)),
        }
    }
}

/// The error of a task for which the temporary folder cannot be written.
pub(crate) fn unusable_tmpdir(error: &io::Error) -> String {
    let folder = std::env::temp_dir();
    format!("{UNFIT}its TMPDIR, {}, is full or unusable: {error}", folder.display())
}

/// The error of a task whose run stood still for some time.
pub(crate) fn suspended(time: Duration) -> String {
    format!("{SUSPENDED}it was suspended for {:.1} s", time.as_secs_f64())
}

/// A shell tells of a child's signal by 128 more than its number.
fn was_told_to_stop(account: &Account) -> bool {
    match account.ending {
        Ending::Signalled(signal) => STOPPING_SIGNALS.contains(&signal),
        Ending::Exited(code) => STOPPING_SIGNALS.contains(&code.wrapping_sub(128)),
        _ => false,
    }
}
