//! Separated text: CSV, TSV and their kin.

use std::path::Path;

use super::{HEADER_SEARCH, IsHeader, Table};
use crate::FileError;
use crate::text::{Text, trim};

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];

pub(super) fn read(
    path: &Path,
    text: &Text,
    separator: Option<u8>,
    is_header: IsHeader,
) -> Result<Table, FileError> {
    // Excel's way to declare the separator.
    let declared = text
        .content
        .trim_start_matches('"')
        .strip_prefix("sep=")
        .and_then(|rest| rest.bytes().next());
    let separator = separator.or(declared).map_or_else(|| detect(path, text, is_header), Ok)?;
    parse(path, text, separator, usize::MAX)
}

fn name(separator: u8) -> String {
    match separator {
        b',' => "commas".to_owned(),
        b';' => "semicolons".to_owned(),
        b'\t' => "tabs".to_owned(),
        b' ' => "spaces".to_owned(),
        other => format!("`{}`", char::from(other)),
    }
}

/// The separator that shows a header, or else the one that splits the most rows.
fn detect(path: &Path, text: &Text, is_header: IsHeader) -> Result<u8, FileError> {
    let merit = |separator: u8| match parse(path, text, separator, 2 * HEADER_SEARCH) {
        Ok(table) => (
            table.find_header(is_header).is_some(),
            table.rows().filter(|row| row.width() > 1).count(),
        ),
        Err(_) => (false, 0),
    };
    let mut ranked = SEPARATORS.map(|separator| (merit(separator), separator));
    ranked.sort_by_key(|&(merit, _)| std::cmp::Reverse(merit));
    let [(best, first), (second_best, second), ..] = ranked;
    if best.1 == 0 {
        return Ok(if merit(b' ').0 { b' ' } else { b',' });
    }
    if best == second_best {
        let cause = format!(
            "both {} and {} could separate the cells; choose with --separator",
            name(first),
            name(second)
        );
        return Err(FileError::new(path, cause));
    }
    Ok(first)
}

fn parse(path: &Path, text: &Text, separator: u8, max_rows: usize) -> Result<Table, FileError> {
    let bytes = text.content.as_bytes();
    let mut table =
        Table::new(path, format!("{} text separated by {}", text.encoding, name(separator)));
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(separator)
        .from_reader(bytes);
    let mut record = csv::StringRecord::new();
    let (mut start, mut line) = (0, 1);
    while table.rows.len() < max_rows
        && reader.read_record(&mut record).map_err(|error| FileError::at(path, line, error))?
    {
        let end = reader.position().byte() as usize;
        let blank_lines = bytes[start..end].iter().take_while(|&&byte| byte == b'\n').count();
        let raw = &bytes[start + blank_lines..end];
        line += blank_lines;
        if record.as_slice().contains('\n')
            && !quotes_close_cleanly(raw, separator)
            && max_rows == usize::MAX
        {
            return Err(FileError::at(
                path,
                line,
                "a quote opens here and does not close at the end of a cell",
            ));
        }
        let is_remark = raw.starts_with(b"# ")
            || line == 1 && record.get(0).is_some_and(|cell| cell.starts_with("sep="));
        for (column, cell) in record.iter().enumerate().filter(|_| !is_remark) {
            // A quote after a space is not a quote to the CSV reader.
            let after_space = cell
                .starts_with(' ')
                .then(|| trim(cell).strip_prefix('"')?.strip_suffix('"'))
                .flatten();
            let as_formula = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"'));
            table.push(line, column, after_space.or(as_formula).unwrap_or(cell))?;
        }
        line += raw.iter().filter(|&&byte| byte == b'\n').count();
        start = end;
    }
    Ok(table)
}

/// A stray quote makes the CSV reader swallow the rows after it without complaint.
fn quotes_close_cleanly(record: &[u8], separator: u8) -> bool {
    let pieces: Vec<&[u8]> = record.split(|&byte| byte == b'"').collect();
    let follows_a_quote =
        |outside: &&[u8]| outside.first().is_none_or(|&byte| byte == separator || byte == b'\n');
    pieces.len() % 2 == 1 && pieces.iter().skip(2).step_by(2).all(follows_a_quote)
}
