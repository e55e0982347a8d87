//! Reading a timetable that may be incomplete or wrong.

use std::collections::HashMap;
use std::path::Path;

use slotfarm_solver::{Problem, code_key};

use crate::error::quoted;
use crate::table::headers::{exam_rank, plain, slot_rank, surest};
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

/// Reads the timetable of a problem. Of the options only the encoding is used.
pub fn read(path: &Path, problem: &Problem, options: &ReadOptions) -> Result<Entries, FileError> {
    let bytes = files::read(path)?;
    let exams: HashMap<&str, usize> =
        problem.codes().iter().map(|code| code_key(code)).zip(0..).collect();
    if table::is_workbook(&bytes) || ["csv", "tsv"].contains(&files::extension(path).as_str()) {
        let options = ReadOptions { encoding: options.encoding, ..ReadOptions::default() };
        let table = Table::parse(path, &bytes, &options, &is_header)?;
        return assemble(path, &exams, &table_lines(&table)?, &table.description);
    }
    let text = Text::decode(path, &bytes, options.encoding)?;
    let lines = (1..).zip(text.content.lines().map(trim)).map(|(number, line)| {
        // The slot is the last word, so a code may hold blanks.
        let (code, slot) = line
            .rsplit_once(|c: char| c.is_whitespace() || c == ',' || c == ';')
            .unwrap_or((line, ""));
        let code = trim(code);
        (
            number,
            if exams.contains_key(code_key(code)) {
                code
            } else {
                trim(code.trim_end_matches([',', ';']))
            },
            slot,
        )
    });
    let is_data = |&(_, code, slot): &Line| {
        exams.contains_key(code_key(code)) || !code.starts_with('#') && code.len() + slot.len() > 0
    };
    assemble(
        path,
        &exams,
        &lines.filter(is_data).collect::<Vec<_>>(),
        &format!("{} text", text.encoding),
    )
}

fn is_header(row: Row) -> bool {
    !surest(row, exam_rank).is_empty() && !surest(row, slot_rank).is_empty()
}

fn table_lines(table: &Table) -> Result<Vec<Line<'_>>, FileError> {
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
    table.rows().filter(below).map(|row| Ok((row.line, row.code(exam)?, row.cell(slot)))).collect()
}

fn parse_slot(text: &str) -> Option<i64> {
    let whole = text
        .split_once(['.', ','])
        .filter(|(_, decimals)| decimals.len() < 3 && decimals.bytes().all(|digit| digit == b'0'));
    whole.map_or(text, |parts| parts.0).parse().ok()
}

fn assemble(
    path: &Path,
    exams: &HashMap<&str, usize>,
    lines: &[Line],
    description: &str,
) -> Result<Entries, FileError> {
    let is_title = |&&(_, code, slot): &&Line| {
        !exams.contains_key(code_key(code)) && (parse_slot(slot).is_none() || code.contains(' '))
    };
    let titles = lines.iter().take(10).take_while(is_title).count();
    let titles = if titles < lines.len() { titles } else { 0 };
    let mut entries: Vec<Option<(usize, i64)>> = vec![None; exams.len()];
    for &(line, code, slot) in &lines[titles..] {
        let error = |cause: String| FileError::at(path, line, cause);
        let exam = *exams
            .get(code_key(code))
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
        slots: entries.into_iter().map(|entry| entry.map(|(_, slot)| slot)).collect(),
        summary,
    })
}
