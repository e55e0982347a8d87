//! What the commands for one problem do where it is a weighted CSP.

pub mod solve;
pub mod verdict;

use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use slotfarm_experiment::origin::Origin;
use slotfarm_experiment::source::SlotChoice;
use slotfarm_formats::{FileError, files};
use slotfarm_search::AnyProblem;
use slotfarm_wcsp::{Wcsp, from_timetabling};

use crate::exit::usage;
use crate::options::{Global, Reading, refuse_overwriting};

pub struct Input {
    pub name: String,
    pub problem: Arc<Wcsp>,
    path: Option<PathBuf>,
}

/// The weighted CSP that a problem of any model is, if it is one.
pub fn of(problem: &Arc<dyn AnyProblem>) -> Option<Arc<Wcsp>> {
    (Arc::clone(problem) as Arc<dyn Any + Send + Sync>).downcast().ok()
}

/// Only a timetable can be written as a workbook or a page, and no solution may replace a problem.
pub fn check_outputs(outputs: &[PathBuf]) -> anyhow::Result<()> {
    for path in outputs {
        if ["xlsx", "html", "htm", "tsv", "wcsp", "cfn", "gz", "xz"]
            .contains(&files::extension(path).as_str())
        {
            return Err(usage(format!(
                "{}: write a weighted CSP's solution as .sol or .csv",
                path.display()
            )));
        }
        files::ensure_writable(path)?;
    }
    Ok(())
}

impl Input {
    /// Enrolments need a slot count, and no other problem takes one.
    pub fn open(
        typed: &str,
        reading: &Reading,
        slots: Option<SlotChoice>,
        global: &Global,
    ) -> anyhow::Result<Self> {
        let (origin, _) = reading.resolve(typed)?;
        let Origin::Own(own) = &origin else {
            let input = reading.open(typed, global)?;
            let problem = from_timetabling(&input.problem, input.slots(slots)?)
                .map_err(|error| FileError::new(Path::new(typed), error))?;
            let path = input.path().map(Path::to_owned);
            return Ok(Self { name: origin.name(), problem: Arc::new(problem), path });
        };
        if slots.is_some() {
            return Err(usage(format!("--slots is for enrolments, and {typed} holds none")));
        }
        let opened = own.open(&global.catalogue())?;
        tracing::info!("read {typed}: {}", opened.summary);
        let problem =
            of(&opened.problem).ok_or_else(|| usage(format!("{typed} is no weighted CSP")))?;
        Ok(Self { name: origin.name(), problem, path: own.path().map(Path::to_owned) })
    }

    pub fn refuse_overwriting(&self, outputs: &[PathBuf]) -> anyhow::Result<()> {
        refuse_overwriting(self.path.as_deref(), outputs)
    }
}
