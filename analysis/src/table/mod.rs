//! Tables, for a terminal, CSV, JSON and LaTeX. Text stays text in each of them.

mod failures;
mod latex;
mod row_writer;
mod text;
mod value;

use std::io::{self, Write};

pub(crate) use latex::Layout;
pub use row_writer::RowWriter;
pub use value::Value;

fn object(columns: &[String], row: &[Value]) -> serde_json::Value {
    columns.iter().cloned().zip(row.iter().map(Value::json)).collect()
}

/// How a table is printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Aligned columns.
    Table,
    /// CSV with a header.
    Csv,
    /// An array with an object a row.
    Json,
}

/// Named columns over rows of values.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    /// The headers.
    pub columns: Vec<String>,
    /// The rows, each with a value a column.
    pub rows: Vec<Vec<Value>>,
}

impl Table {
    /// A table with these headers and rows.
    pub fn new(
        columns: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = Vec<Value>>,
    ) -> Self {
        Self {
            columns: columns.into_iter().map(Into::into).collect(),
            rows: rows.into_iter().collect(),
        }
    }

    /// Whether a column holds words, which are set flush left.
    pub fn is_text(&self, column: usize) -> bool {
        self.rows
            .iter()
            .all(|row| matches!(row[column], Value::Text(_) | Value::Empty | Value::Truth(_)))
            && self.rows.iter().any(|row| row[column] != Value::Empty)
    }

    /// Keeps the columns at some places.
    pub fn keep_columns(&mut self, is_kept: impl Fn(usize) -> bool) {
        let mut places = 0..;
        self.columns.retain(|_| places.next().is_some_and(&is_kept));
        for row in &mut self.rows {
            let mut places = 0..;
            row.retain(|_| places.next().is_some_and(&is_kept));
        }
    }

    /// The table without the columns in which no row has a value.
    pub fn without_empty_columns(mut self) -> Self {
        let is_filled = |place: usize| {
            self.rows.is_empty() || self.rows.iter().any(|row| row[place] != Value::Empty)
        };
        let filled = Vec::from_iter((0..self.columns.len()).map(is_filled));
        self.keep_columns(|place| filled[place]);
        self
    }

    /// Prints the table.
    pub fn write(&self, out: &mut dyn Write, format: Format) -> io::Result<()> {
        let mut writer = RowWriter::new(out, format, self.columns.clone())?;
        writer.fit(self);
        self.rows.iter().try_for_each(|row| writer.write(row))?;
        writer.finish()
    }

    /// Each row as a JSON object.
    pub fn objects(&self) -> Vec<serde_json::Value> {
        self.rows.iter().map(|row| object(&self.columns, row)).collect()
    }

    /// The table for a terminal.
    pub fn to_text(&self) -> String {
        let mut bytes = Vec::new();
        self.write(&mut bytes, Format::Table).expect("memory takes any write");
        String::from_utf8_lossy(&bytes).into_owned()
    }
}
