//! The settings that overrule what a reader would work out. Each is both a flag and a sweep key.

use std::str::FromStr;

use encoding_rs::Encoding;
use slotfarm_solver::UnknownName;

/// A format of enrolment files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// `.stu` with a student a line, and perhaps a `.crs`.
    Toronto,
    /// The Politecnico di Torino's `.stu` with an enrolment a line, `.exm` and `.slo`.
    Torino,
    /// ITC 2007's `.exam`.
    Itc,
    /// Comma-separated text, or with any other separator.
    Csv,
    /// Tab-separated text.
    Tsv,
    /// An Excel workbook.
    Xlsx,
}

/// What a row of a table of enrolments holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowLayout {
    /// One enrolment.
    Long,
    /// A student, with their exams across.
    Wide,
    /// A student's exams, with no column for the student.
    Exams,
    /// A student, with a mark under the header of each exam that they sit.
    Marks,
}

fn choose<T: Copy>(
    kind: &'static str,
    name: &str,
    choices: &[(&str, T)],
) -> Result<T, UnknownName> {
    let chosen = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(name));
    chosen
        .map(|choice| choice.1)
        .ok_or_else(|| UnknownName::new(kind, name, choices.iter().map(|choice| choice.0)))
}

impl FromStr for Format {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        use Format::*;
        choose(
            "format",
            name,
            &[
                ("toronto", Toronto),
                ("torino", Torino),
                ("itc", Itc),
                ("csv", Csv),
                ("tsv", Tsv),
                ("xlsx", Xlsx),
            ],
        )
    }
}

impl FromStr for RowLayout {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        choose(
            "layout",
            name,
            &[
                ("long", Self::Long),
                ("wide", Self::Wide),
                ("exams", Self::Exams),
                ("marks", Self::Marks),
            ],
        )
    }
}

/// How to read a file. What is `None` is worked out from the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format.
    pub format: Option<Format>,
    /// The encoding of text without a byte-order mark.
    pub encoding: Option<&'static Encoding>,
    /// The character between cells.
    pub separator: Option<u8>,
    /// The workbook's sheet.
    pub sheet: Option<String>,
    /// The line of the header, or 0 for none.
    pub header_row: Option<usize>,
    /// What a row holds.
    pub layout: Option<RowLayout>,
    /// The students' column, by header or by number from 1.
    pub student_column: Option<String>,
    /// The exams' column, or the first of them.
    pub exam_column: Option<String>,
    /// The character between several exams in one cell.
    pub exam_separator: Option<u8>,
}

impl ReadOptions {
    /// The keys that [`Self::set`] takes.
    pub const KEYS: &[&str] = &[
        "input_format",
        "encoding",
        "separator",
        "sheet",
        "header_row",
        "layout",
        "student_column",
        "exam_column",
        "exam_separator",
    ];

    /// Sets one option from text, or says why it cannot.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), String> {
        let message = |error: UnknownName| error.to_string();
        match key {
            "input_format" => self.format = Some(value.parse().map_err(message)?),
            "layout" => self.layout = Some(value.parse().map_err(message)?),
            "encoding" => {
                let unknown = || {
                    format!(
                        "unknown encoding `{value}`; try utf-8, utf-16le, windows-1252 or iso-8859-2"
                    )
                };
                self.encoding =
                    Some(Encoding::for_label_no_replacement(value.as_bytes()).ok_or_else(unknown)?);
            }
            "separator" => self.separator = Some(separator(value)?),
            "exam_separator" => self.exam_separator = Some(separator(value)?),
            "sheet" => self.sheet = Some(value.to_owned()),
            "header_row" => {
                self.header_row =
                    Some(value.parse().map_err(|_| format!("`{value}` is not a line number"))?)
            }
            "student_column" => self.student_column = Some(value.to_owned()),
            "exam_column" => self.exam_column = Some(value.to_owned()),
            _ => return Err(message(UnknownName::new("key", key, Self::KEYS.iter().copied()))),
        }
        Ok(())
    }
}

fn separator(name: &str) -> Result<u8, String> {
    match name.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        b"comma" => Ok(b','),
        b"semicolon" => Ok(b';'),
        &[byte] if !matches!(byte, b'"' | b'\n') => Ok(byte),
        _ => Err(format!("`{name}` is not a separator: give one character, `tab` or `space`")),
    }
}
