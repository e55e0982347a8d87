//! Printing a table row by row.

use std::cell::RefCell;
use std::io::{self, Write};

use super::{Format, Table, Value, text};

/// Prints rows as they come, for tables too large to hold.
pub struct RowWriter<'a> {
    out: &'a mut dyn Write,
    format: Format,
    columns: Vec<String>,
    alignment: text::Alignment,
    csv: csv::Writer<Line>,
    record: csv::ByteRecord,
    rows: u64,
}

impl<'a> RowWriter<'a> {
    /// Starts a table.
    pub fn new(out: &'a mut dyn Write, format: Format, columns: Vec<String>) -> io::Result<Self> {
        let mut writer = Self {
            out,
            format,
            columns,
            alignment: text::Alignment::default(),
            csv: csv::Writer::from_writer(Line::default()),
            record: csv::ByteRecord::new(),
            rows: 0,
        };
        match format {
            Format::Csv => {
                writer.write_csv(&writer.columns.iter().map(Value::from).collect::<Vec<_>>())?
            }
            Format::Json => writer.out.write_all(b"[")?,
            Format::Table => {}
        }
        Ok(writer)
    }

    /// Sizes a terminal's columns by a sample of the widest rows.
    pub fn fit(&mut self, sample: &Table) {
        self.alignment = text::Alignment::of(sample);
    }

    /// Prints one row.
    pub fn write(&mut self, row: &[Value]) -> io::Result<()> {
        self.rows += 1;
        match self.format {
            Format::Csv => self.write_csv(row),
            Format::Json => {
                self.out.write_all(if self.rows == 1 { b"\n" } else { b",\n" })?;
                self.out.write_all(super::object(&self.columns, row).to_string().as_bytes())
            }
            Format::Table if self.rows == 1 => write!(
                self.out,
                "{}{}",
                self.alignment.header(&self.columns),
                self.alignment.line(row)
            ),
            Format::Table => self.out.write_all(self.alignment.line(row).as_bytes()),
        }
    }

    /// Ends the table.
    pub fn finish(self) -> io::Result<()> {
        match self.format {
            Format::Json => self.out.write_all(b"\n]\n"),
            Format::Table if self.rows == 0 => {
                self.out.write_all(self.alignment.header(&self.columns).as_bytes())
            }
            _ => Ok(()),
        }
    }

    fn write_csv(&mut self, row: &[Value]) -> io::Result<()> {
        // There may be millions of rows, so the writer and its buffers are kept from one to the next.
        self.record.clear();
        for value in row {
            match value {
                Value::Whole(number) => {
                    self.record.push_field(itoa::Buffer::new().format(*number).as_bytes())
                }
                _ => self.record.push_field(value.csv().as_bytes()),
            }
        }
        self.csv.write_byte_record(&self.record)?;
        self.csv.flush()?;
        let mut line = self.csv.get_ref().0.borrow_mut();
        self.out.write_all(&line)?;
        line.clear();
        Ok(())
    }
}

#[derive(Default)]
struct Line(RefCell<Vec<u8>>);

impl Write for Line {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.get_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
