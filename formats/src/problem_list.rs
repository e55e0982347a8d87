//! `problem_list`: a file that lists a grid's problems. It is a table with a column `problem`, or
//! has an instance on each line as irace's lists do.

use std::path::Path;

use crate::table::{self, Row, Table};
use crate::text::Text;
use crate::{FileError, ReadOptions, files};

const COLUMNS: [&str; 4] = ["problem", "family", "best_known", "expected"];
const MAX_PROBLEMS: usize = 100_000;
const MAX_LINE_BYTES: usize = 4096;

/// A problem as a list gives it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Listed {
    /// Its line, from 1.
    pub line: usize,
    /// A name, a path, a pattern, or the words of an instance.
    pub typed: String,
    /// The group of problems that it belongs to.
    pub family: Option<String>,
    /// The best cost that anyone is known to have reached. It is a finite number.
    pub best_known: Option<String>,
    /// The answer that is known to be right, as it is written.
    pub expected: Option<String>,
}

/// Reads a list of up to 100,000 problems.
pub fn read(path: &Path) -> Result<Vec<Listed>, FileError> {
    let bytes = files::read(path)?;
    let mut text = String::new();
    if !table::is_workbook(&bytes) {
        text = Text::decode(path, &bytes, None)?.content;
    }
    let listed = if table::is_workbook(&bytes) || has_header(&text) {
        rows(&Table::parse(path, &bytes, &ReadOptions::default(), &is_header)?)?
    } else {
        lines(&text)
    };
    if let Some(extra) = listed.get(MAX_PROBLEMS) {
        let cause = format!("more than the limit of {MAX_PROBLEMS} problems");
        return Err(FileError::at(path, extra.line, cause));
    }
    if let Some(long) = listed.iter().find(|problem| problem.typed.len() > MAX_LINE_BYTES) {
        let cause = format!("a problem is given in more than the limit of {MAX_LINE_BYTES} bytes");
        return Err(FileError::at(path, long.line, cause));
    }
    if listed.is_empty() {
        return Err(FileError::new(path, "it lists no problem"));
    }
    Ok(listed)
}

fn column_name(cell: &str) -> String {
    cell.trim().trim_matches('"').trim().to_lowercase().replace([' ', '-'], "_")
}

fn has_header(text: &str) -> bool {
    let lines = text.lines().take(table::HEADER_SEARCH);
    lines
        .flat_map(|line| line.split([',', ';', '\t', '|']))
        .any(|word| column_name(word) == COLUMNS[0])
}

fn is_header(row: Row) -> bool {
    row.cells().any(|cell| column_name(cell) == COLUMNS[0])
}

fn lines(text: &str) -> Vec<Listed> {
    let mut listed = Vec::new();
    for (line, text) in (1..).zip(text.lines()) {
        let typed = text.split(" #").next().unwrap_or(text).trim();
        if !typed.is_empty() && !typed.starts_with('#') {
            let typed = typed.to_owned();
            listed.push(Listed { line, typed, family: None, best_known: None, expected: None });
        }
    }
    listed
}

fn rows(table: &Table) -> Result<Vec<Listed>, FileError> {
    let no_header = || FileError::new(&table.path, "it has no column `problem`");
    let header = table.find_header(&is_header).ok_or_else(no_header)?;
    let names = Vec::from_iter(header.cells().map(column_name));
    for (place, name) in names.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        if names[..place].contains(name) {
            return Err(header.error(format!("the column `{name}` is there twice")));
        }
        if !COLUMNS.contains(&name.as_str()) {
            let list = table.path.display();
            let known = COLUMNS.join(", ");
            tracing::warn!("{list}: the column `{name}` is not used; a list's columns are {known}");
        }
    }
    let mut listed = Vec::new();
    for row in table.rows().filter(|row| row.line > header.line) {
        row.check_width(names.len())?;
        let cell = |column: &str| {
            let place = names.iter().position(|name| name == column);
            let text = place.map(|place| row.text(place)).transpose()?;
            Ok::<_, FileError>(text.filter(|text| !text.is_empty()).map(str::to_owned))
        };
        let typed = cell("problem")?.ok_or_else(|| row.error("this row names no problem"))?;
        let known = |column: &str| Ok::<_, FileError>(cell(column)?.filter(|text| !is_a_gap(text)));
        let best_known = known("best_known")?.map(|text| cost(&text)).transpose();
        listed.push(Listed {
            line: row.line,
            typed,
            family: cell("family")?,
            best_known: best_known.map_err(|cause| row.error(cause))?,
            expected: known("expected")?,
        });
    }
    Ok(listed)
}

/// What people and programs write in the place of a value that they lack.
fn is_a_gap(text: &str) -> bool {
    ["-", "?", "na", "n/a", "#n/a", "nan", "null", "none"].contains(&text.to_lowercase().as_str())
}

fn cost(text: &str) -> Result<String, String> {
    let number = text.replace('\u{2212}', "-");
    if number.parse().is_ok_and(f64::is_finite) {
        return Ok(number);
    }
    Err(format!(
        "the `best_known` cost `{text}` is no number; write it with a decimal point and no separators"
    ))
}
