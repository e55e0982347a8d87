//! Enrolment files in every supported format.

mod columns;
mod itc;
mod rows;
mod stu;
mod write;

use std::path::{Path, PathBuf};

use slotfarm_solver::{Enrolments, SlotCount};
pub use write::{format_for, write};

use crate::text::Text;
use crate::{FileError, Format, ReadOptions, files, table};

/// What a file held, and how it was understood.
#[derive(Debug)]
pub struct Loaded {
    /// The enrolments.
    pub enrolments: Enrolments,
    /// The slot count, where the format gives one.
    pub slots: Option<SlotCount>,
    /// How the file was read, and what was left out.
    pub notes: Vec<String>,
}

impl Loaded {
    /// One line that says what was read.
    pub fn summary(&self) -> String {
        let enrolments = &self.enrolments;
        let (exams, students) = (enrolments.codes().len(), enrolments.students().len());
        let mut parts =
            vec![format!("{exams} exams, {students} students, {} enrolments", enrolments.count())];
        parts.extend(self.slots.map(|slots| format!("{slots} slots")));
        parts.extend(self.notes.iter().cloned());
        if enrolments.repeats() > 0 {
            parts.push(format!("repeated enrolments counted once: {}", enrolments.repeats()));
        }
        let mut folded: Vec<(String, &String)> =
            enrolments.codes().iter().map(|code| (code.to_lowercase(), code)).collect();
        folded.sort();
        if let Some(pair) = folded.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            parts.push(format!("`{}` and `{}` are taken as different exams", pair[0].1, pair[1].1));
        }
        if enrolments.count() == students {
            parts.push("no student sits two exams, so every timetable costs 0".to_owned());
        }
        parts.join("; ")
    }
}

/// Reads enrolments. The format is known by the content and the extension.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Loaded, FileError> {
    let extension = files::extension(path);
    if options.format.is_none() && ["crs", "exm", "slo"].contains(&extension.as_str()) {
        let missing = || {
            FileError::new(
                path,
                "the enrolments are in the .stu file of the same name, and there is none",
            )
        };
        return read(&companion(path, "stu").ok_or_else(missing)?, options);
    }
    let bytes = files::read(path)?;
    let as_table = || rows::read(path, &bytes, options);
    if table::is_workbook(&bytes) {
        return as_table();
    }
    let text = Text::decode(path, &bytes, options.encoding)?;
    if text.lines().next().is_none() {
        return Err(FileError::new(path, "the file is empty"));
    }
    match (options.format, extension.as_str()) {
        (Some(Format::Xlsx), _) => Err(FileError::new(path, "this is text, not a workbook")),
        (Some(Format::Toronto | Format::Torino), _) => stu::read(path, &text, options),
        (Some(Format::Itc), _) | (None, "exam") => itc::read(path, &text),
        (Some(_), _) | (None, "csv" | "tsv") => as_table(),
        (None, "sol" | "toml" | "wcsp") => {
            Err(FileError::new(path, format!("a .{extension} file does not hold enrolments")))
        }
        (None, _) if itc::looks_like(&text) => itc::read(path, &text),
        (None, "stu") => stu::read(path, &text, options),
        (None, _)
            if text.content.contains([',', ';', '\t', '|']) || options.separator.is_some() =>
        {
            as_table()
        }
        (None, _) if stu::looks_like(&text) => stu::read(path, &text, options),
        (None, _) => as_table(),
    }
}

/// The file of the same name with another extension, in either case.
fn companion(path: &Path, extension: &str) -> Option<PathBuf> {
    [extension.to_owned(), extension.to_uppercase()]
        .iter()
        .map(|ending| path.with_extension(ending))
        .find(|path| path.is_file())
}
