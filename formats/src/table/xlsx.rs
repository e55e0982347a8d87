//! Excel workbooks.

use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use slotfarm_solver::UnknownName;

use super::{IsHeader, NOT_TEXT, Table};
use crate::FileError;

/// The most that a workbook may hold once unpacked.
pub const MAX_UNPACKED_BYTES: u64 = 1 << 30;

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn damaged(path: &Path, cause: impl Display) -> FileError {
    FileError::new(path, format!("not a readable .xlsx workbook: {cause}"))
}

pub(super) fn read(
    path: &Path,
    bytes: &[u8],
    sheet: Option<&str>,
    is_header: IsHeader,
) -> Result<Table, FileError> {
    check_expansion(path, bytes)?;
    // The workbook library indexes by numbers that the file supplies.
    let guarded = catch_unwind(AssertUnwindSafe(|| choose_sheet(path, bytes, sheet, is_header)));
    guarded.unwrap_or_else(|_| Err(damaged(path, "its parts contradict each other")))
}

/// The stated sizes refuse an honest giant at once. Unpacking to nowhere catches a lying one.
fn check_expansion(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    let too_large = || {
        FileError::new(
            path,
            format!("unpacks to more than the limit of {} MiB", MAX_UNPACKED_BYTES >> 20),
        )
    };
    let mut archive =
        zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(path, error))?;
    let mut room = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|error| damaged(path, error))?;
        let stated = part.size();
        room = room.checked_sub(stated).ok_or_else(too_large)?;
        if io::copy(&mut part.take(stated + 1), &mut io::sink())
            .map_err(|error| damaged(path, error))?
            > stated
        {
            return Err(damaged(path, "a part is larger than it says"));
        }
    }
    Ok(())
}

fn choose_sheet(
    path: &Path,
    bytes: &[u8],
    wanted: Option<&str>,
    is_header: IsHeader,
) -> Result<Table, FileError> {
    let mut workbook: Workbook =
        Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(path, error))?;
    let sheets: Vec<_> = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        .cloned()
        .collect();
    if let Some(wanted) = wanted {
        let unknown = || {
            FileError::new(
                path,
                UnknownName::new("sheet", wanted, sheets.iter().map(|sheet| sheet.name.as_str())),
            )
        };
        let sheet = sheets
            .iter()
            .find(|sheet| sheet.name.eq_ignore_ascii_case(wanted))
            .ok_or_else(unknown)?;
        return read_sheet(path, &mut workbook, &sheet.name);
    }
    // Sheets with a header outrank sheets that merely have cells. Only the best one stays in memory.
    let mut best: Option<(bool, Table)> = None;
    let mut equals = Vec::new();
    for sheet in sheets.iter().filter(|sheet| sheet.visible == SheetVisible::Visible) {
        let table = read_sheet(path, &mut workbook, &sheet.name)?;
        let has_header = table.find_header(is_header).is_some();
        if table.rows.is_empty() || best.as_ref().is_some_and(|best| best.0 && !has_header) {
            continue;
        }
        if best.as_ref().is_none_or(|best| best.0 != has_header) {
            equals.clear();
            best = Some((has_header, table));
        }
        equals.push(format!("`{}`", sheet.name));
        if has_header && equals.len() > 1 {
            break;
        }
    }
    match best {
        None => Err(FileError::new(path, "the workbook is empty")),
        Some((_, table)) if equals.len() == 1 => Ok(table),
        Some(_) => Err(FileError::new(
            path,
            format!("the sheets {} could each be meant; choose with --sheet", equals.join(" and ")),
        )),
    }
}

fn read_sheet(path: &Path, workbook: &mut Workbook, name: &str) -> Result<Table, FileError> {
    let mut table = Table::new(path, format!("sheet `{name}` of a workbook"));
    let mut cells = workbook.worksheet_cells_reader(name).map_err(|error| damaged(path, error))?;
    while let Some(cell) = cells.next_cell().map_err(|error| damaged(path, error))? {
        let (row, column) = cell.get_position();
        let mut push = |text: &str| table.push(row as usize + 1, column as usize, text);
        match cell.get_value() {
            DataRef::Empty => Ok(()),
            DataRef::SharedString(text) => push(text),
            DataRef::String(text) => push(text),
            DataRef::Int(number) => push(&number.to_string()),
            DataRef::Float(number) => push(&number.to_string()),
            DataRef::Bool(truth) => push(&truth.to_string()),
            DataRef::Error(_) => push(&format!("{NOT_TEXT}a formula's error")),
            DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
                push(&format!("{NOT_TEXT}a date"))
            }
        }?;
    }
    Ok(table)
}
