//! What the commands for one problem do where it has dates, rooms and rules.

pub mod solve;
pub mod verdict;

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use slotfarm_campus::Campus;
use slotfarm_experiment::models::{campus_options, open_campus};
use slotfarm_experiment::origin::Own;
use slotfarm_formats::campus::{CampusOptions, Entries, Publication, View, read_timetable};
use slotfarm_formats::enrolments::Explanation;
use slotfarm_formats::files::folder_of;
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

/// Also of a file that does not exist yet.
fn real_path(path: &Path) -> PathBuf {
    let in_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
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

    /// Fails before a search where writing would fail after it. Only a timetable may replace the
    /// `timetable` that is read.
    pub fn check_outputs(
        &self,
        out: &[PathBuf],
        publishing: &Publishing,
        timetable: Option<&Path>,
    ) -> anyhow::Result<()> {
        let files = publishing.files(out);
        for (at, (path, view)) in files.iter().enumerate() {
            self.refuse_overwriting(std::slice::from_ref(path))?;
            Publication::ensure_writable(path, &self.problem, *view)?;
            let is_same = |other: &Path| real_path(other) == real_path(path);
            if files[..at].iter().any(|(other, its_view)| is_same(other) && its_view != view) {
                return Err(usage(format!("{} is named for two lists", path.display())));
            } else if *view != View::ByDate && timetable.is_some_and(is_same) {
                return Err(usage(format!(
                    "{} is the timetable that is read; write the list to another file",
                    path.display()
                )));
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
