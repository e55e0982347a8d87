//! Rows of text cells, from separated text or from a workbook.

mod delimited;
pub mod headers;
pub mod write;
mod xlsx;

use std::path::{Path, PathBuf};

use crate::error::quoted;
use crate::text::{Text, trim};
use crate::{FileError, ReadOptions};

/// The most cells in a table, counting the empty ones before a filled one.
pub const MAX_CELLS: usize = 100_000_000;

/// Starts a workbook cell that holds a date or an error. It matters only if the cell is used.
const NOT_TEXT: char = '\u{1}';

/// Trimmed cells, without empty rows or the empty cells that end a row.
#[derive(Debug)]
pub struct Table {
    pub path: PathBuf,
    /// How it was read, for the user.
    pub description: String,
    text: String,
    /// Where each cell starts in `text`, and where the last one ends.
    bounds: Vec<u32>,
    /// Each row's line and first cell.
    rows: Vec<(u32, u32)>,
}

/// Tells a header from other rows, to choose among separators and sheets.
pub type IsHeader<'a> = &'a dyn Fn(Row) -> bool;

/// Rows that are searched for a header.
pub const HEADER_SEARCH: usize = 100;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04")
}

impl Table {
    pub fn parse(
        path: &Path,
        bytes: &[u8],
        options: &ReadOptions,
        is_header: IsHeader,
    ) -> Result<Self, FileError> {
        if is_workbook(bytes) {
            xlsx::read(path, bytes, options.sheet.as_deref(), is_header)
        } else {
            delimited::read(
                path,
                &Text::decode(path, bytes, options.encoding)?,
                options.separator,
                is_header,
            )
        }
    }

    fn new(path: &Path, description: String) -> Self {
        Self {
            path: path.to_owned(),
            description,
            text: String::new(),
            bounds: vec![0],
            rows: Vec::new(),
        }
    }

    /// Cells must come in reading order.
    fn push(&mut self, line: usize, column: usize, cell: &str) -> Result<(), FileError> {
        let cell = write::without_text_guard(trim(cell));
        if cell.is_empty() {
            return Ok(());
        }
        if self.rows.last().is_none_or(|row| row.0 as usize != line) {
            self.rows.push((line as u32, self.bounds.len() as u32 - 1));
        }
        let at = self.rows[self.rows.len() - 1].1 as usize + column;
        if at + 1 < self.bounds.len() {
            return Err(FileError::at(&self.path, line, "the cells are out of order"));
        }
        if at >= MAX_CELLS || self.text.len() + cell.len() > 1 << 30 {
            return Err(FileError::at(
                &self.path,
                line,
                format!("more than the limit of {MAX_CELLS} cells or 1 GiB of text"),
            ));
        }
        self.bounds.resize(at + 1, self.text.len() as u32);
        self.text.push_str(cell);
        self.bounds.push(self.text.len() as u32);
        Ok(())
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = Row<'_>> + ExactSizeIterator + Clone {
        self.rows.iter().enumerate().map(|(at, &(line, first))| {
            let end = self.rows.get(at + 1).map_or(self.bounds.len() - 1, |next| next.1 as usize);
            Row { table: self, line: line as usize, bounds: &self.bounds[first as usize..=end] }
        })
    }

    pub fn find_header(&self, is_header: IsHeader) -> Option<Row<'_>> {
        self.rows().take(HEADER_SEARCH).find(|&row| is_header(row))
    }
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    table: &'a Table,
    pub line: usize,
    bounds: &'a [u32],
}

impl<'a> Row<'a> {
    pub fn width(self) -> usize {
        self.bounds.len() - 1
    }

    /// Empty past the row's end.
    pub fn cell(self, column: usize) -> &'a str {
        if column < self.width() {
            &self.table.text[self.bounds[column] as usize..self.bounds[column + 1] as usize]
        } else {
            ""
        }
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.width()).map(move |column| self.cell(column))
    }

    pub fn filled(self) -> impl Iterator<Item = &'a str> + Clone {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// A cell that names a student or an exam. What a spreadsheet has mangled is refused.
    pub fn code(self, column: usize) -> Result<&'a str, FileError> {
        let cell = self.cell(column);
        let rounded = || {
            cell.split_once("E+")
                .is_some_and(|(digits, _)| digits.replace(',', ".").parse::<f64>().is_ok())
        };
        let fault = if let Some(kind) = cell.strip_prefix(NOT_TEXT) {
            format!("holds {kind}, not a code; format the column as text")
        } else if cell.contains(char::is_control) {
            format!("holds a line break or a control character: {}", quoted(cell))
        } else if rounded() || ["#N/A", "#REF!", "#VALUE!", "#NAME?"].contains(&cell) {
            format!(
                "holds {}, which is a spreadsheet's doing; export the column as text",
                quoted(cell)
            )
        } else {
            return Ok(cell);
        };
        Err(self.error(format!("column {} {fault}", column + 1)))
    }

    pub fn error(self, cause: impl std::fmt::Display) -> FileError {
        FileError::at(&self.table.path, self.line, cause)
    }
}
