//! Problems of the model `campus` and their timetables: an office's tables, and ITC 2007's files.

mod itc;
mod office;
mod options;
mod publish;
mod sheet;
mod timetable;
mod when;

use std::path::Path;

pub use office::write::{write as write_office, write_template};
pub use options::CampusOptions;
pub use publish::{Move, Publication, View};
use slotfarm_campus::limits::MAX_PERIODS;
use slotfarm_campus::{Campus, Draft};
pub use timetable::{Entries, parse_timetable, read_timetable};

use crate::enrolments::{self, Explanation, Loaded, Refusal};
use crate::table::{is_workbook, workbook};
use crate::text::Text;
use crate::{FileError, ReadOptions, files};
pub use itc::write as write_itc;

/// A problem, and how it was understood.
#[derive(Debug)]
#[non_exhaustive]
pub struct Opened {
    /// The problem.
    pub campus: Campus,
    /// One line that says what was read.
    pub summary: String,
    /// How a table of enrolments was read.
    pub explanation: Option<Explanation>,
}

/// Whether a path is a workbook with a sheet of periods, or a folder with a file of them.
pub fn has_periods(path: &Path) -> bool {
    if path.is_dir() {
        return !office::all_in_folder(path, &office::PERIODS).is_empty();
    }
    // A pipe can be read only once.
    let may_be_workbook = path.is_file()
        && ["xlsx", "xlsm", "xlsb", "xls", "ods"].contains(&&*files::extension(path));
    let names = || workbook::sheet_names(path, &files::read(path)?);
    may_be_workbook && names().is_ok_and(|it| it.iter().any(|name| office::PERIODS.is_called(name)))
}

/// Reads an ITC 2007 instance, or enrolments with an office's tables. A table that the options do
/// not name is taken from the enrolments' workbook, or from the folder that `path` is.
pub fn read(
    path: &Path,
    reading: &ReadOptions,
    options: &CampusOptions,
) -> Result<Opened, Box<Refusal>> {
    let mut reading = reading.clone();
    reading.keeps_ids = true;
    let mut tables = office::Sources::named_by(options, &reading)?;
    let examined = if path.is_dir() {
        tables.add_from_folder(path, &reading)?;
        let none = || FileError::new(path, "the folder has no enrolments.csv");
        enrolments::examine(
            &office::in_folder(path, &office::ENROLMENTS)?.ok_or_else(none)?,
            &reading,
        )?
    } else {
        let bytes = files::read(path)?;
        if is_workbook(&bytes) {
            reading.other_sheets = tables.add_from_workbook(path, &bytes)?;
        } else if options.periods.is_none() {
            let text = Text::decode(path, &bytes, reading.encoding)?;
            if enrolments::itc::looks_like(&text) {
                tables.refuse_beside_itc()?;
                let (draft, notes) = itc::read(path, &text, options.extra_days)?;
                return Ok(finish(path, draft, notes, options)?);
            }
        }
        enrolments::examine_bytes(path, &bytes, &reading)?
    };
    let (mut draft, notes) = tables.read(path, examined.loaded, options)?;
    draft.student_ids = examined.student_ids;
    Ok(Opened { explanation: Some(examined.explanation), ..finish(path, draft, notes, options)? })
}

/// Enrolments from elsewhere, with the tables that the options name. `name` stands in errors.
pub fn with_tables(
    name: &Path,
    loaded: Loaded,
    options: &CampusOptions,
) -> Result<Opened, Box<Refusal>> {
    let tables = office::Sources::named_by(options, &ReadOptions::default())?;
    let (draft, notes) = tables.read(name, loaded, options)?;
    Ok(finish(name, draft, notes, options)?)
}

/// `notes` starts with the enrolments' counts.
fn finish(
    path: &Path,
    mut draft: Draft,
    mut notes: Vec<String>,
    options: &CampusOptions,
) -> Result<Opened, FileError> {
    options.apply(&mut draft).map_err(|cause| FileError::new(path, cause))?;
    let campus = draft.finish().map_err(|error| FileError::new(path, error))?;
    notes.insert(1, campus.summary());
    Ok(Opened { campus, summary: notes.join("; "), explanation: None })
}

/// Adds days or takes some off.
fn change_days(draft: &mut Draft, days: i64) -> Result<(), String> {
    draft.periods = slotfarm_campus::with_extra_days(&draft.periods, days);
    let count = draft.periods.len();
    let lists = draft.exams.iter_mut().map(|exam| &mut exam.barred);
    for list in lists.chain(draft.rooms.iter_mut().map(|room| &mut room.closed)) {
        list.retain(|&period| usize::from(period) < count);
    }
    match count {
        0 => Err(format!("{days} extra days leave no period")),
        count if count > MAX_PERIODS => {
            Err(format!("more than the limit of {MAX_PERIODS} periods"))
        }
        _ => Ok(()),
    }
}

/// The files that [`read`] takes from a folder.
pub fn files_in(folder: &Path) -> Vec<std::path::PathBuf> {
    let kinds = office::KINDS.into_iter().chain([&office::ENROLMENTS]);
    kinds.flat_map(|kind| office::all_in_folder(folder, kind)).collect()
}
