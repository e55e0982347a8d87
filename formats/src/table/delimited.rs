//! Separated text: CSV, TSV and their kin.

use std::path::Path;

use super::{HEADER_SEARCH, IsHeader, Row, Table};
use crate::FileError;
use crate::text::{Text, trim};

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];

pub fn read(path: &Path, text: &Text, separator: u8) -> Result<Table, FileError> {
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

/// The separator that shows a header, or else the one that splits the most rows, and most evenly.
/// There are several where nothing tells between them.
pub fn separators(path: &Path, text: &Text, given: Option<u8>, is_header: IsHeader) -> Vec<u8> {
    // Excel's way to declare the separator.
    let declared = text.content.trim_start_matches('"').strip_prefix("sep=");
    if let Some(separator) = given.or(declared.and_then(|rest| rest.bytes().next())) {
        return vec![separator];
    }
    let merit = |separator: u8| {
        let Ok(table) = parse(path, text, separator, 2 * HEADER_SEARCH) else {
            return (false, 0, 0);
        };
        let mut widths: Vec<usize> =
            table.rows().map(Row::width).filter(|&width| width > 1).collect();
        widths.sort_unstable();
        let even = widths.chunk_by(usize::eq).map(<[usize]>::len).max().unwrap_or(0);
        (table.find_header(is_header).is_some(), widths.len(), even)
    };
    let mut merits = SEPARATORS.map(merit);
    // In `Surname, Given name` a blank follows the comma.
    let [commas, others @ ..] = &mut merits;
    if others.iter().any(|other| (other.0, other.1) >= (commas.0, commas.1))
        && text.content.split(',').skip(1).take(200).all(|rest| rest.starts_with(' '))
    {
        *commas = Default::default();
    }
    let (best, blanks) = (merits.into_iter().max().unwrap_or_default(), merit(b' '));
    // A title may hold a comma, though blanks part all the other rows.
    if !best.0 && blanks.1 > 10 * best.1 {
        return vec![b' '];
    }
    if best.1 == 0 {
        return vec![b','];
    }
    let tied = SEPARATORS.into_iter().zip(merits).filter(|&(_, merit)| merit == best);
    tied.map(|(byte, _)| byte).collect()
}

pub fn undecided(path: &Path, separators: &[u8]) -> FileError {
    let names: Vec<String> = separators.iter().map(|&separator| name(separator)).collect();
    let names = names.join(" and ");
    FileError::new(path, format!("both {names} could separate the cells; choose with --separator"))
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
        // Several blanks in a row only align the columns.
        let cells = record.iter().filter(|cell| separator != b' ' || !cell.is_empty());
        for (column, cell) in cells.enumerate().filter(|_| !is_remark) {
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
