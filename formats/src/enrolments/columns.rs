//! Works out which columns of a table hold the students and the exams.

use std::collections::{HashMap, HashSet};

use slotfarm_solver::{UnknownName, code_key};

use crate::error::quoted;
use crate::table::headers::{self, exam_rank, is_numbered_exam, plain, student_rank};
use crate::table::{Row, Table};
use crate::{FileError, ReadOptions, RowLayout};

/// Whether a cell is a mark for "sits it" or for "does not".
pub(super) fn mark(cell: &str) -> Option<bool> {
    let is = |marks: &[&str]| marks.iter().any(|mark| mark.eq_ignore_ascii_case(cell));
    if is(&["", "0", "n", "no", "false", "-"]) {
        Some(false)
    } else {
        is(&["1", "x", "y", "yes", "true", "✓", "✔"]).then_some(true)
    }
}

pub(super) struct Columns<'a> {
    pub header: Option<Row<'a>>,
    pub layout: RowLayout,
    pub student: Option<usize>,
    pub exams: Vec<usize>,
}

/// A row is a header if it names the students' or the exams' column among others.
pub(super) fn is_header(row: Row, options: &ReadOptions) -> bool {
    let given = [&options.student_column, &options.exam_column];
    let mut names =
        given.into_iter().flatten().filter(|name| name.parse::<usize>().is_err()).peekable();
    if names.peek().is_some() {
        return names.all(|name| headers::named(row, name).is_some());
    }
    let has = |test: &dyn Fn(&str) -> bool| row.cells().any(|cell| test(&plain(cell)));
    let numbered = |number: char| {
        has(&|header| {
            is_numbered_exam(header)
                && header.ends_with(number)
                && header.bytes().filter(u8::is_ascii_digit).count() == 1
        })
    };
    let student = has(&|header| student_rank(header).is_some());
    let exam = has(&|header| exam_rank(header).is_some());
    student && (exam || numbered('1'))
}

/// A weaker sign: the students' column alone, as above marks or exams in columns without headers.
fn names_students_only(row: Row) -> bool {
    row.filled().next().is_some_and(|cell| student_rank(&plain(cell)).is_some())
}

/// The rows below the header, without repeats of it or a closing total.
pub(super) fn body<'a>(
    table: &'a Table,
    header: Option<Row<'a>>,
) -> impl Iterator<Item = Row<'a>> + Clone {
    let is_total = |row: &Row| {
        row.filled().next().is_some_and(|cell| {
            ["total", "totals", "grandtotal", "sum"].contains(&plain(cell).as_str())
        })
    };
    let total = table.rows().next_back().filter(is_total).map(|row| row.line);
    let repeats = |row: Row, header: Row| {
        row.width() == header.width()
            && row.cells().zip(header.cells()).all(|(a, b)| a.eq_ignore_ascii_case(b))
    };
    table.rows().filter(move |&row| {
        Some(row.line) != total
            && header.is_none_or(|header| row.line > header.line && !repeats(row, header))
    })
}

struct Finder<'a> {
    table: &'a Table,
    options: &'a ReadOptions,
    header: Option<Row<'a>>,
    width: usize,
}

pub(super) fn find<'a>(
    table: &'a Table,
    options: &'a ReadOptions,
) -> Result<Columns<'a>, FileError> {
    let header =
        match options.header_row {
            Some(0) => None,
            Some(line) => Some(table.rows().find(|row| row.line == line).ok_or_else(|| {
                FileError::at(&table.path, line, "--header-row names an empty line")
            })?),
            None => table
                .find_header(&|row| is_header(row, options))
                .or_else(|| table.find_header(&names_students_only)),
        };
    let width = body(table, header)
        .map(Row::width)
        .max()
        .ok_or_else(|| FileError::new(&table.path, "there are no rows of enrolments"))?;
    let finder = Finder { table, options, header, width };
    let student =
        finder.column(options.student_column.as_deref(), student_rank, "--student-column")?;
    let columns = finder.arrange(student)?;
    if columns.student.is_some_and(|student| columns.exams.contains(&student)) {
        return Err(finder.error("the students and the exams cannot be in the same column"));
    }
    finder.refuse_unknown_header(&columns)?;
    Ok(columns)
}

impl<'a> Finder<'a> {
    fn body(&self) -> impl Iterator<Item = Row<'a>> + Clone + use<'a> {
        body(self.table, self.header)
    }

    fn error(&self, cause: impl std::fmt::Display) -> FileError {
        FileError {
            line: self.header.or(self.table.rows().next()).map(|row| row.line),
            ..FileError::new(&self.table.path, cause)
        }
    }

    /// The column that the user gave, or the one that the header names.
    fn column(
        &self,
        given: Option<&str>,
        rank: headers::Rank,
        flag: &str,
    ) -> Result<Option<usize>, FileError> {
        if let Some(name) = given {
            let by_number = name
                .parse::<usize>()
                .ok()
                .filter(|number| (1..=self.width).contains(number))
                .map(|number| number - 1);
            let likely_header =
                self.header.or_else(|| self.table.rows().find(|row| row.width() > 1));
            let unknown = || {
                self.error(format!(
                    "{flag}: {}",
                    UnknownName::new(
                        "column",
                        name,
                        likely_header.into_iter().flat_map(Row::filled)
                    )
                ))
            };
            return self
                .header
                .and_then(|header| headers::named(header, name))
                .or(by_number)
                .map(Some)
                .ok_or_else(unknown);
        }
        let Some(header) = self.header else { return Ok(None) };
        let mut candidates = headers::surest(header, rank);
        // A bare `Exam` beside `Exam code` holds titles, and a bare `Student` holds names.
        candidates.sort_by_key(|&column| {
            !["code", "id", "number", "no"]
                .iter()
                .any(|ending| plain(header.cell(column)).ends_with(ending))
        });
        let Some((&first, others)) = candidates.split_first() else { return Ok(None) };
        match others.iter().find(|&&other| !self.determines(first, other)) {
            None => Ok(Some(first)),
            Some(&other) => {
                let [a, b] = [first, other].map(|column| quoted(header.cell(column)));
                Err(self.error(format!("the columns {a} and {b} could each be meant, and they disagree; choose with {flag}")))
            }
        }
    }

    /// Whether rows that agree in one column agree in another, as a code does with its title.
    fn determines(&self, column: usize, other: usize) -> bool {
        let mut seen: HashMap<&str, &str> = HashMap::new();
        self.body()
            .all(|row| *seen.entry(row.cell(column)).or_insert(row.cell(other)) == row.cell(other))
    }

    fn columns(
        &self,
        layout: RowLayout,
        student: Option<usize>,
        exams: Vec<usize>,
    ) -> Result<Columns<'a>, FileError> {
        Ok(Columns { header: self.header, layout, student, exams })
    }

    fn arrange(&self, student: Option<usize>) -> Result<Columns<'a>, FileError> {
        let given = self.options.exam_column.as_deref();
        let titles: Vec<String> = self.header.into_iter().flat_map(Row::cells).map(plain).collect();
        let surest =
            self.header.map(|header| headers::surest(header, exam_rank)).unwrap_or_default();
        let numbered: Vec<usize> =
            (0..titles.len()).filter(|&column| is_numbered_exam(&titles[column])).collect();
        let repeated =
            surest.len() > 1 && surest.iter().all(|&column| titles[column] == titles[surest[0]]);
        let first_filled = self
            .body()
            .filter_map(|row| row.cells().position(|cell| !cell.is_empty()))
            .min()
            .unwrap_or(0);
        let wanted = self.options.layout;
        if given.is_none()
            && matches!(wanted, None | Some(RowLayout::Wide))
            && student.is_some()
            && (repeated || !numbered.is_empty())
        {
            let mut exams = if numbered.is_empty() { surest } else { numbered };
            if exams.last() == Some(&(titles.len() - 1)) {
                exams.extend(titles.len()..self.width);
            }
            return self.columns(RowLayout::Wide, student, exams);
        }
        let exam = self.column(given, exam_rank, "--exam-column")?;
        let after = |student: usize| {
            (exam.unwrap_or(student + 1)..self.width)
                .filter(|&column| column != student)
                .collect::<Vec<_>>()
        };
        let student_or_first = student.unwrap_or(first_filled);
        match (wanted, student, exam) {
            (Some(RowLayout::Exams), ..) => {
                self.columns(RowLayout::Exams, None, (exam.unwrap_or(0)..self.width).collect())
            }
            (Some(RowLayout::Marks), ..) if self.header.is_none() => {
                Err(self
                    .error("marks need a header of exam codes; give its line with --header-row"))
            }
            (Some(RowLayout::Long), ..) => self.columns(
                RowLayout::Long,
                Some(student_or_first),
                vec![exam.unwrap_or(student_or_first + 1)],
            ),
            (Some(layout), ..) => {
                self.columns(layout, Some(student_or_first), after(student_or_first))
            }
            (None, Some(student), Some(exam)) => {
                // One header over several columns: `Student, Exams` with the exams across.
                let runs_on = exam + 1 == titles.len()
                    && self.width > titles.len()
                    && self.determines(student, exam);
                if runs_on {
                    self.columns(RowLayout::Wide, Some(student), after(student))
                } else {
                    self.columns(RowLayout::Long, Some(student), vec![exam])
                }
            }
            (None, None, Some(_)) => {
                Err(self
                    .error("no column is headed as the students'; name it with --student-column"))
            }
            (None, _, None) => {
                self.arrange_by_content(student, student_or_first, after(student_or_first))
            }
        }
    }

    /// No header names the exams, so they must be across the rows, and the cells have to show it.
    fn arrange_by_content(
        &self,
        named_student: Option<usize>,
        student: usize,
        exams: Vec<usize>,
    ) -> Result<Columns<'a>, FileError> {
        let exams_of = |row: Row<'a>| row.cells().skip(student + 1).filter(|cell| !cell.is_empty());
        if self.header.is_some()
            && exams.len() > 1
            && self.body().flat_map(exams_of).all(|cell| mark(cell).is_some())
        {
            return self.columns(RowLayout::Marks, Some(student), exams);
        }
        let mut rows: HashMap<&str, Row> = HashMap::new();
        let one_row_each = self
            .body()
            .all(|row| rows.entry(row.cell(student)).or_insert(row).cells().eq(row.cells()));
        let codes: HashSet<&str> = self.body().flat_map(exams_of).map(code_key).collect();
        let is_personal = |&column: &usize| {
            let values: HashSet<&str> = self.body().map(|row| row.cell(column)).collect();
            values.len() >= 10 && 10 * values.len() > 9 * rows.len()
        };
        let doubt = if exams.len() < 2 || !one_row_each {
            let ragged = self.body().any(|row| row.width() != self.width);
            if named_student.is_none()
                && ragged
                && self.body().any(|row| codes.contains(code_key(row.cell(student))))
            {
                "the first column holds exams too; if each row is one student's exams, pass --layout exams".to_owned()
            } else {
                "no header names the students' and the exams' columns; give them with --student-column and --exam-column, by header or by number".to_owned()
            }
        } else if let Some(column) = exams.iter().take(1).copied().find(is_personal) {
            format!(
                "column {} differs for every student, so it may not hold exams; give the first that does with --exam-column and --layout wide",
                column + 1
            )
        } else if self.header.is_some_and(|header| {
            header.width() == self.width
                && self.body().all(|row| row.width() == self.width)
                && self.columns_are_disjoint(&exams)
        }) {
            "no header names the exams' column; give it with --exam-column, or pass --layout wide if all columns hold exams".to_owned()
        } else {
            return self.columns(RowLayout::Wide, Some(student), exams);
        };
        Err(self.error(doubt))
    }

    fn columns_are_disjoint(&self, columns: &[usize]) -> bool {
        let mut homes: HashMap<&str, usize> = HashMap::new();
        self.body().all(|row| {
            columns.iter().all(|&column| *homes.entry(row.cell(column)).or_insert(column) == column)
        })
    }

    /// A header in words that are not known here would be read as a student with strange exams.
    fn refuse_unknown_header(&self, columns: &Columns<'a>) -> Result<(), FileError> {
        if self.header.is_some() || self.options.header_row.is_some() {
            return Ok(());
        }
        let exams_of = |row: Row<'a>| {
            columns
                .exams
                .iter()
                .take_while(move |&&column| column < row.width())
                .map(move |&column| row.cell(column))
                .filter(|cell| !cell.is_empty())
        };
        let mut rows = self.body().filter(|&row| exams_of(row).next().is_some());
        let Some(first) = rows.next() else { return Ok(()) };
        let own: HashSet<&str> = exams_of(first).collect();
        if rows.clone().nth(2).is_some() && !rows.flat_map(exams_of).any(|code| own.contains(code))
        {
            let line = first.line;
            return Err(first.error(format!("this row shares no exam with any other; pass --header-row {line} if it is a header, or --header-row 0 if it is not")));
        }
        Ok(())
    }
}
