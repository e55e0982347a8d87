//! Timetables as `.sol`, CSV, TSV or xlsx, with slots from 0, and as an HTML view.

mod days;
mod read;
mod view;

use std::path::Path;

pub use read::{Entries, parse, read, read_counting_from};
use slotfarm_solver::{Problem, Slot, SlotCount};

use crate::table::write::{self, Cell};
use crate::{FileError, files};

/// Writes a timetable in the format of the file's extension: `.csv`, `.tsv`, `.xlsx` or `.html`,
/// and otherwise `.sol`. `title` heads the HTML view.
pub fn write(
    path: &Path,
    title: &str,
    problem: &Problem,
    slots: SlotCount,
    timetable: &[Slot],
) -> Result<(), FileError> {
    let header = ["exam", "slot"].map(str::to_owned);
    let mut entries = problem.codes().iter().zip(timetable);
    let rows = entries
        .clone()
        .map(|(code, slot)| vec![Cell::Text(code.into()), Cell::Number(slot.0.into())]);
    files::write(path, |out| match files::extension(path).as_str() {
        "csv" => write::separated(out, b',', &header, rows),
        "tsv" => write::separated(out, b'\t', &header, rows),
        "xlsx" => write::workbook(out, "Timetable", &header, rows),
        "html" | "htm" => view::write(out, title, problem, slots, timetable),
        _ => entries.try_for_each(|(code, slot)| writeln!(out, "{code} {}", slot.0)),
    })
}
