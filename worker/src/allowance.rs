//! The programs that a worker may run, and the wardens that run them.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use slotfarm_external::warden::Warden;
use slotfarm_external::{Account, Ending, Executable, Job, LocalFiles};
use tokio_util::sync::CancellationToken;

/// Slurm and systemd stop a job by signalling all its processes. A program that such a signal ends
/// has not crashed, and the worker's own signal comes within this time.
const SIGNALS_APART: Duration = Duration::from_millis(500);
const STOPPING_SIGNALS: [i32; 4] = [1, 2, 9, 15];

/// What a worker may run for its coordinator.
pub struct Allowance {
    programs: BTreeMap<String, Executable>,
    warden: fn() -> Command,
    idle: Mutex<Vec<Warden>>,
    local_files: Mutex<LocalFiles>,
}

/// What no program may learn from its environment.
pub(crate) struct Secrets {
    pub token: String,
    pub access_file: Option<std::path::PathBuf>,
}

impl Secrets {
    fn are_in(&self, name: &OsStr, value: &OsStr) -> bool {
        let value = value.to_string_lossy();
        let is_the_file = |word: &str| {
            let same_name = |file: &Path| file.file_name() == Path::new(word).file_name();
            self.access_file.as_deref().is_some_and(same_name) && Path::new(word).is_file()
        };
        name.as_encoded_bytes().starts_with(b"SLOTFARM_")
            || value.contains(&self.token)
            || is_the_file(&value)
            || value.split([' ', '=', ':', ',', '"', '\'']).any(is_the_file)
    }
}

impl Allowance {
    /// No program at all.
    pub fn none() -> Self {
        Self::new(Vec::new(), || Command::new(""))
    }

    /// `warden` gives a command that calls [`slotfarm_external::warden::serve`].
    pub fn new(programs: Vec<Executable>, warden: fn() -> Command) -> Self {
        let programs = programs.into_iter().map(|program| (program.id(), program)).collect();
        Self { programs, warden, idle: Mutex::default(), local_files: Mutex::default() }
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = String> {
        self.programs.keys().cloned()
    }

    /// Whatever the coordinator says, only this decides what is run.
    pub(crate) fn program_of(&self, job: &Job) -> Result<&Executable, String> {
        let refused = || "this worker was not started with --allow for that program".to_owned();
        let program = self.programs.get(&job.program).ok_or_else(refused)?;
        if !program.is_unchanged() {
            return Err(format!(
                "{} has changed; start again to run the new one",
                program.path.display()
            ));
        }
        let mut files = self.local_files.lock().unwrap_or_else(PoisonError::into_inner);
        job.local_files.iter().try_for_each(|(name, digest)| files.verify(name, digest))?;
        Ok(program)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Warden>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start_warden(&self, secrets: &Secrets) -> std::io::Result<Warden> {
        let mut command = (self.warden)();
        command
            .env_clear()
            .envs(std::env::vars_os().filter(|(name, value)| !secrets.are_in(name, value)));
        Warden::start(command)
    }

    /// `None` where it was cancelled. All its processes are gone either way.
    pub(crate) fn run(
        &self,
        job: &Job,
        contents: &[Arc<[u8]>],
        secrets: &Secrets,
        cancelled: &CancellationToken,
    ) -> Result<Option<Account>, String> {
        let (program, spare) = (self.program_of(job)?, self.idle().pop());
        let cannot_run = |error: std::io::Error| format!("cannot run {}: {error}", program.name);
        let mut warden =
            spare.map_or_else(|| self.start_warden(secrets), Ok).map_err(cannot_run)?;
        let ran = warden.run(&program.path, job, contents, &|| cancelled.is_cancelled());
        let may_be_the_stop = match &ran {
            Ok(Some(account)) => was_told_to_stop(account),
            Ok(None) => false,
            Err(_) => true,
        };
        if may_be_the_stop {
            std::thread::sleep(SIGNALS_APART);
        }
        if cancelled.is_cancelled() {
            return Ok(None);
        }
        let account = ran.map_err(cannot_run)?;
        if warden.is_small() {
            self.idle().push(warden);
        }
        Ok(account)
    }

    /// Ends the wardens that have nothing to do.
    pub(crate) fn dismiss_wardens(&self) {
        self.idle().clear();
    }
}

/// A shell tells of a child's signal by 128 more than its number.
fn was_told_to_stop(account: &Account) -> bool {
    match account.ending {
        Ending::Signalled(signal) => STOPPING_SIGNALS.contains(&signal),
        Ending::Exited(code) => STOPPING_SIGNALS.contains(&(code - 128)),
        _ => false,
    }
}
