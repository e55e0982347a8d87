//! An office's tables: where they are, and what they are called.

mod periods;
mod tables;
pub(super) mod write;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use slotfarm_campus::Draft;
pub(super) use tables::{ask_order, rooms_in};

use super::CampusOptions;
use super::sheet::{Column, Kind, Sheet};
use crate::enrolments::{Loaded, NOTHING_COSTS, Refusal};
use crate::error::quoted;
use crate::table::headers::plain;
use crate::table::{Table, workbook};
use crate::{FileError, ReadOptions, files};

pub(super) const EXAM: Column = &[
    "exam",
    "exam code",
    "exam id",
    "code",
    "course code",
    "module code",
    "course",
    "module",
    "paper",
];
pub(super) const DATE: Column = &["date", "exam date", "day", "date time", "when"];
pub(super) const START: Column = &["start", "start time", "starts", "time", "begin", "from"];
pub(super) const ROOM: Column =
    &["room", "room name", "room id", "room code", "venue", "hall", "rooms"];
const MINUTES: Column = &[
    "minutes",
    "mins",
    "duration",
    "length",
    "duration min",
    "duration mins",
    "duration minutes",
    "length minutes",
    "length min",
    "length mins",
    "exam length",
    "exam duration",
];
const HOURS: Column = &["hours", "duration hours", "duration h"];
const SEATS: Column =
    &["seats", "capacity", "seat limit", "max seats", "max students", "places", "size"];
const PENALTY: Column = &["penalty", "cost"];

pub(super) static ENROLMENTS: Kind = Kind {
    names: &["enrolments", "enrollments", "enrolment", "enrollment"],
    columns: &[],
    required: 0,
};
pub(super) static PERIODS: Kind = Kind {
    names: &["periods", "period"],
    columns: &[
        DATE,
        START,
        MINUTES,
        HOURS,
        &["end", "end time", "ends", "finish", "to"],
        SEATS,
        PENALTY,
    ],
    required: 1,
};
static ROOMS: Kind = Kind {
    names: &["rooms", "room", "venues"],
    columns: &[
        &["room", "room name", "room id", "room code", "venue", "hall", "name"],
        SEATS,
        &["building", "site"],
        PENALTY,
        &["closed", "unavailable", "not available"],
    ],
    required: 2,
};
static EXAMS: Kind = Kind {
    names: &["exams", "exam"],
    columns: &[
        EXAM,
        &["title", "exam title", "name", "exam name"],
        MINUTES,
        HOURS,
        &["only", "only on", "fixed", "fixed date"],
        &["not", "not on", "never", "not available", "unavailable"],
        ROOM,
        &["alone", "exclusive", "own room"],
    ],
    required: 1,
};
static RULES: Kind = Kind {
    names: &["rules", "rule", "examrules", "constraints"],
    columns: &[
        &["exam", "exam code", "exam 1", "exam a", "first"],
        &["rule", "relation", "constraint"],
        &["other", "other exam", "exam 2", "exam b", "second"],
    ],
    required: 3,
};
pub(super) static KINDS: [&Kind; 4] = [&PERIODS, &ROOMS, &EXAMS, &RULES];

/// The sheet of a template that explains the others.
const HELP: &str = "help";

fn tables_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.retain(|path| {
        ["csv", "tsv", "txt", "xlsx", "ods", "xls"].contains(&&*files::extension(path))
    });
    paths.sort();
    paths
}

fn stem(path: &Path) -> Cow<'_, str> {
    path.file_stem().unwrap_or_default().to_string_lossy()
}

/// A folder's files of some kind.
pub(super) fn all_in_folder(folder: &Path, kind: &Kind) -> Vec<PathBuf> {
    tables_in(folder).into_iter().filter(|path| kind.is_called(&stem(path))).collect()
}

/// The same where there must be no doubt.
pub(super) fn in_folder(folder: &Path, kind: &Kind) -> Result<Option<PathBuf>, FileError> {
    let mut paths = all_in_folder(folder, kind);
    if let [first, second, ..] = &paths[..] {
        let cause = format!("{} holds {} too; keep one", first.display(), kind.names[0]);
        return Err(FileError::new(second, cause));
    }
    Ok(paths.pop())
}

/// The tables, in the order of [`KINDS`].
pub(super) struct Sources([Option<Table>; 4]);

impl Sources {
    pub fn named_by(options: &CampusOptions, reading: &ReadOptions) -> Result<Self, FileError> {
        let (mut sources, CampusOptions { periods, rooms, exams, rules, .. }) =
            (Self(Default::default()), options);
        for ((table, kind), path) in
            sources.0.iter_mut().zip(KINDS).zip([periods, rooms, exams, rules])
        {
            *table =
                path.as_ref().map(|it| kind.table(it, &files::read(it)?, reading)).transpose()?;
        }
        Ok(sources)
    }

    pub fn add_from_folder(
        &mut self,
        folder: &Path,
        reading: &ReadOptions,
    ) -> Result<(), FileError> {
        for (table, kind) in self.0.iter_mut().zip(KINDS).filter(|(table, _)| table.is_none()) {
            let path = in_folder(folder, kind)?;
            *table = path.map(|it| kind.table(&it, &files::read(&it)?, reading)).transpose()?;
        }
        tables_in(folder).iter().for_each(|path| self.warn_if_near(path, &stem(path)));
        Ok(())
    }

    /// A sheet or file such as `Rooms 2027` was probably meant to be read.
    fn warn_if_near(&self, path: &Path, name: &str) {
        let (typed, lacking) =
            (plain(name), self.0.iter().zip(KINDS).filter(|(table, _)| table.is_none()));
        for (_, kind) in lacking.filter(|_| !ENROLMENTS.is_called(name)) {
            if kind.names.iter().any(|own| typed.contains(own.trim_end_matches('s')))
                && !kind.is_called(name)
            {
                let (name, own) = (quoted(name), kind.names[0]);
                let cause =
                    format!("there is no table of {own}; if {name} is that, call it `{own}`");
                tracing::warn!("{}", FileError::new(path, cause));
            }
        }
    }

    /// Gives the sheets that hold no enrolments. A workbook that is plainly no office's has none:
    /// its one sheet may well be called `Exams`.
    pub fn add_from_workbook(
        &mut self,
        path: &Path,
        bytes: &[u8],
    ) -> Result<Vec<String>, FileError> {
        let (mut names, mut others) = (Vec::new(), Vec::new());
        let sheets = workbook::read_with_merges(path, bytes, |sheets| {
            let all = sheets.iter().map(|sheet| sheet.name.clone());
            if all.clone().any(|name| PERIODS.is_called(&name) || ENROLMENTS.is_called(&name)) {
                let is_table = |name: &str| KINDS.iter().any(|kind| kind.is_called(name));
                (names, others) = all.partition(|it| is_table(it) || it.eq_ignore_ascii_case(HELP));
            }
            Ok(names.clone())
        })?;
        let mut is_taken = [false; KINDS.len()];
        for sheet in sheets {
            let Some(at) = KINDS.iter().position(|it| it.is_called(sheet.sheet_name())) else {
                continue;
            };
            if std::mem::replace(&mut is_taken[at], true) {
                return Err(FileError::new(
                    path,
                    format!("two sheets hold {}; keep one", KINDS[at].names[0]),
                ));
            }
            self.0[at].get_or_insert(sheet);
        }
        others.iter().for_each(|name| self.warn_if_near(path, name));
        Ok(names)
    }

    pub fn refuse_beside_itc(&self) -> Result<(), FileError> {
        let cause = "an ITC 2007 file has its own rooms and rules; with --periods only its \
            enrolments are used";
        self.0
            .iter()
            .flatten()
            .next()
            .map_or(Ok(()), |table| Err(FileError::new(&table.path, cause)))
    }

    /// The problem, and notes on it that start with the enrolments' counts.
    pub fn read(
        &self,
        path: &Path,
        mut loaded: Loaded,
        options: &CampusOptions,
    ) -> Result<(Draft, Vec<String>), Box<Refusal>> {
        loaded.slots = None;
        // Here rooms and periods have their costs too.
        let summary = loaded.summary().replace(NOTHING_COSTS, "");
        let (notes, mut sheets) = (vec![summary], Vec::new());
        for (table, kind) in self.0.iter().zip(KINDS) {
            let sheet = table.as_ref().map(|it| Sheet::new(kind, it)).transpose()?;
            if let Some(sheet) = &sheet
                && let Some(unused) = sheet.unused()
            {
                tracing::warn!("{}", sheet.header().error(unused));
            }
            sheets.push(sheet);
        }
        let none = "the model campus needs periods: give --periods FILE, or a sheet called \
            `periods`. `slotfarm template office.xlsx` writes an example";
        let periods = sheets[0].as_ref().ok_or_else(|| FileError::new(path, none))?;
        let periods = periods::read(periods, options.date_order)?;
        // The defaults stay those of the periods as given, so that costs can be compared.
        let mut draft = Draft::new(loaded.enrolments, periods);
        // The tables may name a day that is added, and one that is taken off.
        let change_days = |draft: &mut Draft, days: i64| {
            super::change_days(draft, days).map_err(|it| FileError::new(path, it))
        };
        change_days(&mut draft, options.extra_days.max(0))?;
        let mut reader = tables::Reader { draft, notes, order: options.date_order };
        for (sheet, read) in sheets[1..].iter().zip([
            tables::Reader::rooms,
            tables::Reader::exams,
            tables::Reader::rules,
        ]) {
            sheet.iter().try_for_each(|sheet| read(&mut reader, sheet))?;
        }
        change_days(&mut reader.draft, options.extra_days.min(0))?;
        Ok((reader.draft, reader.notes))
    }
}
