//! Reading a timetable that may have been edited by hand, or made before the problem changed.

mod other_sheets;
mod past;

use std::collections::BTreeMap;
use std::path::Path;

use chrono::NaiveDate;
pub(super) use other_sheets::{AS_PUBLISHED, digest_of_seats};
use slotfarm_campus::{Campus, Share, Sitting, Verdict, fit_shares};

use super::office::kinds::{DATE, EXAM, ROOM, START};
use super::office::{ask_order, rooms_in};
use super::sheet::{Kind, Record, Sheet};
use super::when::{Time, Unclear, parse_time};
use super::{CampusOptions, Publication};
use crate::codes::Codes;
use crate::enrolments::Refusal;
use crate::error::quoted;
use crate::table::is_workbook;
use crate::text::{Text, words};
use crate::{FileError, ReadOptions, files};

static TIMETABLE: Kind = Kind {
    names: &["timetable", "bydate"],
    columns: &[
        EXAM,
        &["slot", "period"],
        DATE,
        START,
        ROOM,
        &["students"],
        &["title"],
        &["end"],
        &["building"],
    ],
    required: &[&["exam"]],
    bare_orders: &[],
    takes_foreign_headers: false,
    exact: &[],
};

/// A timetable as a file gave it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Entries {
    /// What it says of each exam, as far as the problem has such periods and rooms.
    pub timetable: Vec<Sitting>,
    /// The exams of which it says what cannot be, each with that place and what is wrong there.
    pub misplaced: BTreeMap<usize, (String, &'static str)>,
    /// The rows whose exam or room is not known.
    pub unknown: Vec<FileError>,
    /// One line that says what was read.
    pub summary: String,
    /// The rows with a date whose exam the problem no longer has.
    pub cancelled: Vec<Cancelled>,
    /// Where the problem has a `today`: the same problem, in which the exams that this timetable has
    /// up to that day are sat. The timetable is then one of that problem.
    pub with_past: Option<Campus>,
    /// The rooms that past rows name and the problem no longer has, each with its row's students.
    lost_rooms: Vec<(String, u32)>,
    warnings: Vec<FileError>,
}

/// An exam that a timetable had.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cancelled {
    /// Its code.
    pub code: String,
    /// Its day.
    pub date: NaiveDate,
    /// Its start, in minutes from midnight.
    pub start: u32,
}

/// Reads a table with a row for each room of an exam, or ITC 2007's `period, room` lines.
pub fn read_timetable(
    path: &Path,
    campus: &Campus,
    reading: &ReadOptions,
    options: &CampusOptions,
) -> Result<Entries, Box<Refusal>> {
    parse_timetable(path, &files::read(path)?, campus, reading, options)
}

/// As [`read_timetable`], from the file's content.
pub fn parse_timetable(
    path: &Path,
    bytes: &[u8],
    campus: &Campus,
    reading: &ReadOptions,
    options: &CampusOptions,
) -> Result<Entries, Box<Refusal>> {
    let parse = |campus: &Campus| parse_entries(path, bytes, campus, reading, options);
    let entries = past::with_past(path, campus, parse)?;
    for warning in &entries.warnings {
        tracing::warn!("{warning}");
    }
    if is_workbook(bytes) {
        let sheets = other_sheets::read(path, bytes)?;
        other_sheets::refuse_edits(path, &sheets)?;
        if let Some(campus) = &entries.with_past {
            let verdict = Verdict::default();
            let mut publication = Publication::new("", campus, &entries.timetable, &verdict);
            publication.options = Some(options);
            other_sheets::warn_of_another_past(&sheets, &publication);
        }
    }
    Ok(entries)
}

fn parse_entries(
    path: &Path,
    bytes: &[u8],
    campus: &Campus,
    reading: &ReadOptions,
    options: &CampusOptions,
) -> Result<Entries, Box<Refusal>> {
    let parts = campus.parts();
    let timetable = vec![Sitting::default(); parts.exams.len()];
    let mut entries = Entries {
        timetable,
        misplaced: BTreeMap::new(),
        unknown: Vec::new(),
        summary: String::new(),
        cancelled: Vec::new(),
        with_past: None,
        lost_rooms: Vec::new(),
        warnings: Vec::new(),
    };
    let mut notes = Vec::new();
    let text =
        (!is_workbook(bytes)).then(|| Text::decode(path, bytes, reading.encoding)).transpose()?;
    let is_numbers = |(_, line): (usize, &str)| words(line).all(|word| word.parse::<i64>().is_ok());
    match text.filter(|text| text.lines().next().is_some_and(is_numbers)) {
        Some(text) => {
            read_lines(path, &text, campus, &mut entries)?;
            notes.push("ITC 2007 format".to_owned());
        }
        None => {
            let table = TIMETABLE.table(path, bytes, reading, None, &[])?;
            notes.push(table.description.clone());
            let sheet = Sheet::new(&TIMETABLE, &table, &[], &|_| false)?;
            notes.extend(table.note_on_hidden_rows());
            notes.extend(sheet.notes.iter().cloned());
            notes.extend(sheet.unused());
            read_rows(&sheet, campus, options, &mut entries)?;
        }
    }
    let mut recounted = fit_shares(campus, &mut entries.timetable);
    recounted.retain(|&exam| entries.timetable[exam].rooms.len() > 1);
    if let Some(&first) = recounted.first() {
        let (count, first) = (recounted.len(), quoted(campus.code(first)));
        let cause = format!(
            "the `students` of {first} do not add up to its enrolments, so they are dealt out \
             afresh and some may change rooms. Such split exams: {count}"
        );
        entries.warnings.push(FileError::new(path, cause));
    }
    let placed = entries.timetable.iter().filter(|sitting| sitting.period.is_some()).count();
    entries.summary = format!("{placed} of {} exams; {}", parts.exams.len(), notes.join("; "));
    Ok(entries)
}

const NO_PERIOD: &str = "there is no such period";
const NO_ROOM: &str = "there is no such room";

fn read_lines(
    path: &Path,
    text: &Text,
    campus: &Campus,
    entries: &mut Entries,
) -> Result<(), FileError> {
    let parts = campus.parts();
    for (exam, (number, line)) in text.lines().filter(|it| words(it.1).next().is_some()).enumerate()
    {
        let numbers: Option<Vec<i64>> = words(line).take(3).map(|word| word.parse().ok()).collect();
        let Some(&[period, room]) = numbers.as_deref() else {
            return Err(FileError::at(
                path,
                number,
                format!("expected `period, room`, not {}", quoted(line)),
            ));
        };
        let too_many = || FileError::at(path, number, format!("more lines than the {exam} exams"));
        let sitting = entries.timetable.get_mut(exam).ok_or_else(too_many)?;
        let below = |number: i64, count: usize| {
            (0..count as i64).contains(&number).then_some(number as u16)
        };
        sitting.period = below(period, parts.periods.len());
        sitting
            .rooms
            .extend(below(room, parts.rooms.len()).map(|it| Share::new(it, campus.size(exam))));
        if sitting.period.is_none() || sitting.rooms.is_empty() && !parts.rooms.is_empty() {
            let cause = if sitting.period.is_none() { NO_PERIOD } else { NO_ROOM };
            entries.misplaced.insert(exam, (format!("period {period}, room {room}"), cause));
        }
    }
    Ok(())
}

/// A row's period by its date and start, which people edit and which outlast a change of the
/// periods. Only a row without them goes by its slot.
fn period_of(
    record: Record,
    campus: &Campus,
    options: &CampusOptions,
) -> Result<Option<u16>, Box<Refusal>> {
    let periods = &campus.parts().periods;
    let cell =
        |column: &str| parse_time(record.value(column)?).map_err(|it| record.fault(column, it));
    let slot = record.number("slot", u32::MAX)?.map(|slot| slot as usize);
    if record.value("date")?.is_empty() {
        let slot = slot.filter(|&slot| slot < periods.len());
        if let Some(time) = cell("start")?.time
            && slot.is_none_or(|slot| time != Time::At(periods[slot].start))
        {
            return Err(record.fault("start", "has no date beside it").into());
        }
        return Ok(slot.map(|slot| slot as u16));
    }
    let (date, start) = moment_of(record, campus, options)?;
    let is_meant = |&at: &usize| {
        periods.get(at).is_some_and(|period| (period.date, period.start) == (date, start))
    };
    let period = slot.into_iter().chain(0..periods.len()).find(is_meant);
    if period.is_none() && campus.parts().today.is_some_and(|today| date <= today) {
        let cause = "is past, and the periods no longer have it. Keep past periods in their table, or \
            the exam would be placed again";
        return Err(record.fault("date", cause).into());
    }
    Ok(period.map(|period| period as u16))
}

/// A row's date, and its start in minutes from midnight.
fn moment_of(
    record: Record,
    campus: &Campus,
    options: &CampusOptions,
) -> Result<(NaiveDate, u32), Box<Refusal>> {
    let cell = |column: &str| {
        parse_time(record.value(column)?).map_err(|cause| record.fault(column, cause))
    };
    let day = cell("date")?;
    let written = day.date.ok_or_else(|| record.fault("date", "is no date such as 2027-05-17"))?;
    let date =
        written.among(&campus.parts().periods, options.date_order).map_err(
            |unclear| match unclear {
                Unclear::Either(dates) => ask_order(record, "date", dates),
                Unclear::Unreal | Unclear::Far => {
                    record.fault("date", "is no real date, or not on its weekday").into()
                }
            },
        )?;
    let Some(Time::At(start) | Time::Between(start, _)) = cell("start")?.time.or(day.time) else {
        return Err(record.fault("start", "is no time such as 09:00").into());
    };
    Ok((date, start))
}

fn read_rows(
    sheet: &Sheet,
    campus: &Campus,
    options: &CampusOptions,
    entries: &mut Entries,
) -> Result<(), Box<Refusal>> {
    let parts = campus.parts();
    if !sheet.top().has("slot") && !sheet.top().has("date") {
        return Err(sheet.top().error("a timetable needs `date` and `start`, or `slot`").into());
    }
    let exams = Codes::of(parts.exams.iter().map(|exam| exam.code.as_str()));
    let rooms = Codes::of(parts.rooms.iter().map(|room| room.name.as_str()));
    let mut stale_slots = Vec::new();
    for record in sheet.records() {
        let record = record?;
        let Some(exam) = exams.find(record.code("exam")?) else {
            if record.is_total("exam")? {
                continue;
            }
            // Finding the nearest code takes long, so only the first few get one.
            let cause = match entries.unknown.len() {
                0..20 => exams.require("exam", record.code("exam")?).err().map(|it| it.to_string()),
                _ => None,
            };
            entries.unknown.push(record.error(cause.unwrap_or_else(|| "unknown exam".to_owned())));
            if let Ok((date, start)) = moment_of(record, campus, options) {
                entries.cancelled.push(Cancelled {
                    code: record.code("exam")?.to_owned(),
                    date,
                    start,
                });
            }
            continue;
        };
        let period = period_of(record, campus, options)?;
        let slot = record.number("slot", u32::MAX)?;
        stale_slots
            .extend(period.zip(slot).filter(|&(own, slot)| slot != own.into()).map(|_| record));
        let mut misplace = |cause: &'static str| {
            let when =
                if record.value("date")?.is_empty() { ["slot", ""] } else { ["date", "start"] };
            let cells = [record.text(when[0])?, record.text(when[1])?, record.text("room")?];
            let place = cells.into_iter().filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ");
            entries.misplaced.entry(exam).or_insert((place, cause));
            Ok::<_, FileError>(())
        };
        let sitting = &mut entries.timetable[exam];
        match (period, sitting.period) {
            (None, _) if slot.is_none() && record.value("date")?.is_empty() => continue,
            (None, _) => misplace(NO_PERIOD)?,
            (Some(new), Some(old)) if new != old => {
                misplace("another of its rows has another period")?
            }
            (Some(_), _) if parts.rooms.is_empty() => sitting.period = period,
            (Some(_), _) => {
                sitting.period = period;
                let students = record.number("students", u32::MAX)?.unwrap_or(0);
                match rooms_in(record.value("room")?, &rooms) {
                    Ok(listed) => {
                        listed.into_iter().for_each(|room| add_share(sitting, room, students))
                    }
                    Err(_) if period.is_some_and(|period| parts.is_past(period.into())) => {
                        entries.lost_rooms.push((record.code("room")?.to_owned(), students));
                    }
                    Err(unknown) => {
                        misplace(NO_ROOM)?;
                        entries.unknown.push(record.error(unknown));
                    }
                }
            }
        }
    }
    if let Some(first) = stale_slots.first() {
        let cause = format!(
            "the slot is ignored, since the date and start give another. Such rows: {}",
            stale_slots.len()
        );
        entries.warnings.push(first.error(cause));
    }
    Ok(())
}

fn add_share(sitting: &mut Sitting, room: u16, students: u32) {
    match sitting.rooms.iter_mut().find(|share| share.room == room) {
        Some(share) => share.students = share.students.saturating_add(students),
        None => sitting.rooms.push(Share::new(room, students)),
    }
}
