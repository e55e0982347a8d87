//! What the commands for one problem do where it has dates, rooms and rules.

pub mod solve;
pub mod verdict;

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use slotfarm_campus::Campus;
use slotfarm_experiment::models::{campus_options, open_campus};
use slotfarm_experiment::origin::Own;
use slotfarm_formats::campus::{CampusOptions, Entries, Publication, read_timetable};
use slotfarm_formats::enrolments::Explanation;
use slotfarm_search::AnyProblem;

use crate::exit::usage;
use crate::options::{Global, Publishing, Reading, refuse_overwriting, this_command_with};

pub struct Input {
    pub name: String,
    pub problem: Arc<Campus>,
    pub explanation: Option<Explanation>,
    options: CampusOptions,
    /// The files that were read.
    files: Vec<PathBuf>,
}

/// The campus problem that a problem of any model is, if it is one.
pub fn of(problem: &Arc<dyn AnyProblem>) -> Option<Arc<Campus>> {
    (Arc::clone(problem) as Arc<dyn Any + Send + Sync>).downcast().ok()
}

pub fn refuse_slots(is_given: bool) -> anyhow::Result<()> {
    let cause = "slot flags are not for a problem with periods; --extra-days changes their number";
    if is_given { Err(usage(cause)) } else { Ok(()) }
}

/// Refuses the flags of this model for a problem of another.
pub fn refuse_flags(is_given: bool, flags: &str) -> anyhow::Result<()> {
    let cause = format!("{flags} are for timetables with dates: give --periods, or --model campus");
    if is_given { Err(usage(cause)) } else { Ok(()) }
}

impl Input {
    pub fn open(typed: &str, own: &Own, global: &Global) -> anyhow::Result<Self> {
        let catalogue = global.catalogue();
        let (source, settings) = own.source(&catalogue)?;
        let opened = open_campus(&source, settings, &catalogue)
            .map_err(|refusal| refusal.with_advice(this_command_with))?;
        tracing::info!("read {typed}: {}", opened.summary);
        let options = campus_options(settings).map_err(usage)?;
        let tables = own.path().into_iter().flat_map(slotfarm_formats::campus::files_in);
        let named = options.files().chain(own.path()).map(Path::to_owned);
        Ok(Self {
            name: own.name.clone(),
            problem: Arc::new(opened.campus),
            explanation: opened.explanation,
            files: named.chain(tables).collect(),
            options,
        })
    }

    pub fn refuse_overwriting(&self, outputs: &[PathBuf]) -> anyhow::Result<()> {
        self.files.iter().try_for_each(|file| refuse_overwriting(Some(file), outputs))
    }

    /// Fails before a search where writing would fail after it.
    pub fn check_outputs(&self, out: &[PathBuf], publishing: &Publishing) -> anyhow::Result<()> {
        let files = publishing.files(out);
        for (at, (path, view)) in files.iter().enumerate() {
            self.refuse_overwriting(std::slice::from_ref(path))?;
            Publication::ensure_writable(path, &self.problem, *view)?;
            if files[..at].iter().any(|other| other.0 == *path && other.1 != *view) {
                return Err(usage(format!("{} is named for two lists", path.display())));
            }
        }
        Ok(())
    }

    pub fn read_timetable(&self, path: &Path, reading: &Reading) -> anyhow::Result<Entries> {
        let read = read_timetable(path, &self.problem, &reading.options()?, &self.options)
            .map_err(|refusal| refusal.with_advice(this_command_with))?;
        tracing::info!("read {}: {}", path.display(), read.summary);
        Ok(read)
    }
}
