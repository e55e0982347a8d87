//! Reading a timetable that may be incomplete or wrong.

use std::path::Path;

use slotfarm_solver::Problem;
use slotfarm_solver::limits::MAX_SLOTS;

use super::days::{self, Sitting};
use crate::codes::Codes;
use crate::error::quoted;
use crate::table::headers::{day_rank, exam_rank, is_total, plain, slot_rank, surest};
use crate::table::{self, Row, Table};
use crate::text::{Text, trim};
use crate::{FileError, ReadOptions, files};

/// A timetable as a file gave it.
#[derive(Debug)]
pub struct Entries {
    /// Each exam's slot, if it has one. It may lie outside the timetable.
    pub slots: Vec<Option<i64>>,
    /// One line that says what was read.
    pub summary: String,
}

/// An exam's code and its slot, as text, on a line.
type Line<'a> = (usize, &'a str, &'a str);

/// Reads the timetable of a problem. Of the options only the encoding and the slots a day are used.
pub fn read(path: &Path, problem: &Problem, options: &ReadOptions) -> Result<Entries, FileError> {
    read_counting_from(path, problem, options, 0)
}

/// As [`read`], for a timetable whose first slot has another number than 0. One with days shows
/// that by itself.
pub fn read_counting_from(
    path: &Path,
    problem: &Problem,
    options: &ReadOptions,
    first_slot: u16,
) -> Result<Entries, FileError> {
    parse(path, &files::read(path)?, problem, options, first_slot)
}

/// As [`read_counting_from`], for a file's bytes.
pub fn parse(
    path: &Path,
    bytes: &[u8],
    problem: &Problem,
    options: &ReadOptions,
    first_slot: u16,
) -> Result<Entries, FileError> {
    let exams = Codes::of(problem.codes().iter().map(String::as_str));
    if table::is_workbook(bytes) || ["csv", "tsv"].contains(&files::extension(path).as_str()) {
        let mut own = ReadOptions::default();
        own.encoding = options.encoding;
        let table = Table::parse(path, bytes, &own, &is_header)?;
        return read_table(&table, &exams, options.slots_per_day, first_slot);
    }
    let text = Text::decode(path, bytes, options.encoding)?;
    let lines = (1..).zip(text.content.lines().map(trim)).map(|(number, line)| {
        // The slot is the last word, so a code may hold blanks.
        let (code, slot) = line
            .rsplit_once(|c: char| c.is_whitespace() || c == ',' || c == ';')
            .unwrap_or((line, ""));
        let code = trim(code);
        (
            number,
            if exams.find(code).is_some() { code } else { trim(code.trim_end_matches([',', ';'])) },
            slot,
        )
    });
    let is_data = |&(_, code, slot): &Line| {
        exams.find(code).is_some() || !code.starts_with('#') && code.len() + slot.len() > 0
    };
    let lines: Vec<Line> = lines.filter(is_data).collect();
    assemble(path, &exams, &lines, &format!("{} text", text.encoding), first_slot)
}

fn is_header(row: Row) -> bool {
    !surest(row, exam_rank).is_empty() && !surest(row, slot_rank).is_empty()
}

fn read_table<'a>(
    table: &'a Table,
    exams: &Codes,
    slots_a_day: Option<u16>,
    first_slot: u16,
) -> Result<Entries, FileError> {
    let header = table.find_header(&is_header);
    let (exam, slot) = match header {
        Some(header) => match (&surest(header, exam_rank)[..], &surest(header, slot_rank)[..]) {
            (&[exam], &[slot]) => (exam, slot),
            _ => {
                return Err(header
                    .error("several columns could hold the exams or the slots; keep one of each"));
            }
        },
        None => match table.rows().find(|row| row.width() > 2) {
            Some(row) => {
                return Err(row
                    .error("more than two columns, and no header `exam` and `slot` to choose by"));
            }
            None => (0, 1),
        },
    };
    let below = |row: &Row| {
        header.is_none_or(|header| {
            row.line > header.line && plain(row.cell(slot)) != plain(header.cell(slot))
        })
    };
    let sums_up = |row: &Row| {
        exams.find(row.cell(exam)).is_none()
            && row.filled().next().is_some_and(|cell| is_total(cell, true))
    };
    let rows: Vec<Row> = table.rows().filter(below).filter(|row| !sums_up(row)).collect();
    let mut lines = Vec::new();
    for row in &rows {
        // Titles stand above a header, not below it.
        if header.is_some() && row.filled().count() > 1 && exams.find(row.code(exam)?).is_none() {
            return Err(row.error(format!("the problem has no exam {}", quoted(row.cell(exam)))));
        }
        lines.push((row.line, row.code(exam)?, row.cell(slot)));
    }
    let day = header.and_then(|header| surest(header, day_rank).first().copied());
    if let Some(header) =
        header.filter(|row| day.is_some() && row.cells().any(|it| plain(it) == "week"))
    {
        let is_dated =
            rows.iter().all(|row| day.is_none_or(|day| !days::is_weekday(row.cell(day))));
        let week = header.cells().position(|cell| plain(cell) == "week").unwrap_or_default();
        if !is_dated && rows.windows(2).any(|pair| pair[0].cell(week) != pair[1].cell(week)) {
            return Err(header.error("weekdays of several weeks; give each day a number or a date"));
        }
    }
    let sitting =
        |&row: &Row<'a>| Some((row, table::as_date(row.cell(day?)), parse_slot(row.cell(slot))?));
    let sittings: Vec<Sitting> = rows.iter().filter_map(sitting).collect();
    if sittings.is_empty() || slots_a_day.is_none() && !days::slots_repeat(&sittings) {
        return assemble(&table.path, exams, &lines, &table.description, first_slot);
    }
    let (slots, note) = days::flatten(&sittings, slots_a_day)?;
    let slots: Vec<String> = slots.iter().map(i64::to_string).collect();
    let numbered = lines.iter_mut().filter(|line| parse_slot(line.2).is_some());
    numbered.zip(&slots).for_each(|(line, slot)| line.2 = slot);
    assemble(&table.path, exams, &lines, &format!("{}; {note}", table.description), 0)
}

fn parse_slot(text: &str) -> Option<i64> {
    let whole = text
        .split_once(['.', ','])
        .filter(|(_, decimals)| decimals.len() < 3 && decimals.bytes().all(|digit| digit == b'0'));
    whole.map_or(text, |parts| parts.0).parse().ok()
}

fn assemble(
    path: &Path,
    exams: &Codes,
    lines: &[Line],
    description: &str,
    first_slot: u16,
) -> Result<Entries, FileError> {
    // `Spring 2027` is a title, but a line with a slot that could be one names an exam.
    let is_title = |&&(_, code, slot): &&Line| {
        exams.find(code).is_none() && parse_slot(slot).is_none_or(|slot| slot > MAX_SLOTS as i64)
    };
    let titles = lines.iter().take(10).take_while(is_title).count();
    let titles = if titles < lines.len() { titles } else { 0 };
    let mut entries: Vec<Option<(usize, i64)>> = vec![None; exams.count()];
    for &(line, code, slot) in &lines[titles..] {
        let error = |cause: String| FileError::at(path, line, cause);
        if exams.find(code).is_none() && is_total(code, true) {
            continue;
        }
        let exam = exams
            .find(code)
            .ok_or_else(|| error(format!("the problem has no exam {}", quoted(code))))?;
        if slot.is_empty() {
            continue;
        }
        let slot = parse_slot(slot)
            .ok_or_else(|| error(format!("{} is not a slot's number", quoted(slot))))?;
        if let Some((first, other)) =
            entries[exam].replace((line, slot)).filter(|before| before.1 != slot)
        {
            return Err(error(format!(
                "exam {code} is in slot {slot} here, but in slot {other} on line {first}"
            )));
        }
    }
    let mut summary =
        format!("slots for {} exams; {description}", entries.iter().flatten().count());
    if titles > 0 {
        summary += &format!("; title lines skipped: {titles}");
    }
    Ok(Entries {
        slots: entries
            .into_iter()
            .map(|entry| entry.map(|(_, slot)| slot.saturating_sub(first_slot.into())))
            .collect(),
        summary,
    })
}
