//! Writing rows as separated text or as a workbook.

use std::borrow::Cow;
use std::io::{self, Write};

use rust_xlsxwriter::{Format, Workbook, XlsxError};

const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Keeps a CSV cell text in a spreadsheet: what would start a formula gets an apostrophe first.
pub fn as_text(cell: &str) -> Cow<'_, str> {
    if cell.trim_start_matches('\'').starts_with(FORMULA_STARTS) {
        format!("'{cell}").into()
    } else {
        cell.into()
    }
}

pub(super) fn without_text_guard(cell: &str) -> &str {
    cell.strip_prefix('\'')
        .filter(|rest| rest.trim_start_matches('\'').starts_with(FORMULA_STARTS))
        .unwrap_or(cell)
}

pub enum Cell<'a> {
    Text(Cow<'a, str>),
    Number(u32),
}

pub fn separated<'a>(
    out: &mut dyn Write,
    separator: u8,
    header: &[String],
    rows: impl Iterator<Item = Vec<Cell<'a>>>,
) -> io::Result<()> {
    let mut writer = csv::WriterBuilder::new().delimiter(separator).flexible(true).from_writer(out);
    writer.write_record(header)?;
    for row in rows {
        writer.write_record(row.iter().map(|cell| match cell {
            // Unquoted, a row that starts like this would be read back as a remark.
            Cell::Text(text) if text.starts_with("# ") => format!(" {text}"),
            Cell::Text(text) => as_text(text).into_owned(),
            Cell::Number(number) => number.to_string(),
        }))?;
    }
    writer.flush()
}

pub fn workbook<'a>(
    out: &mut dyn Write,
    sheet: &str,
    header: &[String],
    rows: impl Iterator<Item = Vec<Cell<'a>>>,
) -> io::Result<()> {
    let build = || {
        let mut workbook = Workbook::new();
        let sheet = workbook.add_worksheet().set_name(sheet)?;
        sheet
            .write_row_with_format(0, 0, header, &Format::new().set_bold())?
            .set_freeze_panes(1, 0)?;
        for (row, cells) in (1..).zip(rows) {
            for (column, cell) in (0..).zip(cells) {
                match cell {
                    Cell::Text(text) => sheet.write_string(row, column, text)?,
                    Cell::Number(number) => sheet.write_number(row, column, number)?,
                };
            }
        }
        sheet.autofit();
        workbook.save_to_buffer()
    };
    out.write_all(&build().map_err(|error| match error {
        XlsxError::RowColumnLimitError => {
            io::Error::other("more rows than a worksheet holds; write CSV, or a row a student")
        }
        other => io::Error::other(other),
    })?)
}
