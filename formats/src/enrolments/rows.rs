//! Enrolments as a registry exports them: a table in CSV, TSV or a workbook.

use std::collections::HashMap;
use std::path::Path;

use slotfarm_solver::EnrolmentsBuilder;

use super::Loaded;
use super::columns::{self, Columns, body, mark};
use crate::error::quoted;
use crate::table::{Row, Table};
use crate::text::trim;
use crate::{FileError, Format, ReadOptions, RowLayout};

pub(super) fn read(path: &Path, bytes: &[u8], options: &ReadOptions) -> Result<Loaded, FileError> {
    let mut options = options.clone();
    options.separator =
        options.separator.or((options.format == Some(Format::Tsv)).then_some(b'\t'));
    let table = Table::parse(path, bytes, &options, &|row| columns::is_header(row, &options))?;
    let columns = columns::find(&table, &options)?;
    let exam_separator = options
        .exam_separator
        .map_or_else(|| find_exam_separator(&table, &columns), |byte| Ok(Some(char::from(byte))))?;
    let mut builder = EnrolmentsBuilder::default();
    let mut students: HashMap<&str, usize> = HashMap::new();
    let mut used_rows = 0;
    for (number, row) in body(&table, columns.header).enumerate() {
        let cells = exams_in(row, &columns)?;
        let mut exams = cells
            .iter()
            .flat_map(|cell| cell.split(|c| Some(c) == exam_separator))
            .map(trim)
            .filter(|code| !code.is_empty())
            .peekable();
        if exams.peek().is_none() {
            continue;
        }
        let next = students.len();
        let student = match columns.student.map(|column| row.code(column)).transpose()? {
            Some("") => {
                return Err(
                    row.error("there is an exam but no student; fill the student in on every row")
                );
            }
            Some(student) => *students.entry(student).or_insert(next),
            None => number,
        };
        exams
            .try_for_each(|code| builder.enrol(student, code))
            .map_err(|error| row.error(error))?;
        used_rows += 1;
    }
    let mut notes = vec![table.description.clone(), describe(&columns)];
    notes.extend(
        exam_separator.map(|separator| format!("exams in a cell separated by `{separator}`")),
    );
    let skipped = table.rows().len() - used_rows - usize::from(columns.header.is_some());
    if skipped > 0 {
        notes.push(format!("rows without an enrolment skipped: {skipped}"));
    }
    Ok(Loaded {
        enrolments: builder.finish().map_err(|error| FileError::new(path, error))?,
        slots: None,
        notes,
    })
}

fn exams_in<'a>(row: Row<'a>, columns: &Columns<'a>) -> Result<Vec<&'a str>, FileError> {
    if let Some(header) = columns.header.filter(|_| columns.layout == RowLayout::Long) {
        if row.width() > header.width().max(columns.exams[0] + 1) {
            let (cells, headers) = (row.width(), header.width());
            return Err(row.error(format!("{cells} cells under {headers} headers; quote a cell that holds the separator, or pass --layout wide")));
        }
        if row.width() == 1 && row.cell(0).contains([',', ';', '\t']) {
            return Err(
                row.error(format!("{} is not separated like the header", quoted(row.cell(0))))
            );
        }
    }
    let mut exams = Vec::new();
    for &column in columns.exams.iter().take_while(|&&column| column < row.width()) {
        let cell = row.code(column)?;
        match columns.header.filter(|_| columns.layout == RowLayout::Marks) {
            None => exams.push(cell),
            Some(header)
                if mark(cell).ok_or_else(|| {
                    row.error(format!("{} is not a mark such as x or 1", quoted(cell)))
                })? =>
            {
                let code = Some(header.code(column)?).filter(|code| !code.is_empty());
                exams.push(code.ok_or_else(|| {
                    row.error(format!("column {} has a mark but no exam in the header", column + 1))
                })?);
            }
            Some(_) => {}
        }
    }
    Ok(exams)
}

/// Where each student has one row and one cell of exams, that cell is probably a list.
fn find_exam_separator(table: &Table, columns: &Columns) -> Result<Option<char>, FileError> {
    let (RowLayout::Long, Some(student)) = (columns.layout, columns.student) else {
        return Ok(None);
    };
    let rows = body(table, columns.header);
    let mut seen: HashMap<&str, &str> = HashMap::new();
    let exams = |row| Row::cell(row, columns.exams[0]);
    if !rows.clone().all(|row| *seen.entry(row.cell(student)).or_insert(exams(row)) == exams(row)) {
        return Ok(None);
    }
    let found: Vec<char> = [';', ',', '|', ' ']
        .into_iter()
        .filter(|&c| rows.clone().any(|row| exams(row).contains(c)))
        .collect();
    match (&found[..], rows.clone().find(|&row| exams(row).contains(&found[..]))) {
        ([separator] | [separator, ' '], _) if *separator != ' ' => Ok(Some(*separator)),
        (_, Some(row)) => Err(row.error(format!(
            "{} may be one exam or several; pass --exam-separator with the character between them (`space` for a blank), or `tab` if it is one",
            quoted(exams(row))
        ))),
        (_, None) => Ok(None),
    }
}

fn describe(columns: &Columns) -> String {
    let name = |column: usize| match columns.header.map(|header| header.cell(column)) {
        Some(title) if !title.is_empty() => quoted(title),
        _ => format!("column {}", column + 1),
    };
    let student = columns
        .student
        .map_or_else(String::new, |column| format!("students in {}, ", name(column)));
    let exam = columns.exams.first().map_or_else(|| "no column".to_owned(), |&column| name(column));
    match columns.layout {
        RowLayout::Long => format!("{student}exams in {exam}"),
        RowLayout::Wide | RowLayout::Exams => {
            format!("a row a student, {student}exams from {exam} on")
        }
        RowLayout::Marks => format!("a row a student, {student}marks from {exam} on"),
    }
}
