//! The two formats that end in `.stu`. Toronto's has a student's exams on each line, and its `.crs`
//! has each exam's size. Torino's has a student and one exam on each line, its `.exm` is like
//! `.crs`, and its `.slo` holds the slot count.

use std::collections::HashMap;
use std::path::Path;

use slotfarm_solver::{Enrolments, EnrolmentsBuilder, SlotCount, code_key};

use super::{Loaded, companion};
use crate::error::quoted;
use crate::text::{Text, is_number, words};
use crate::{FileError, Format, ReadOptions};

/// Lines that may come before the data.
const MAX_TITLE_LINES: usize = 10;

fn is_torino_line(line: &str) -> bool {
    let mut words = words(line);
    let is_student = |word: &str| word.strip_prefix(['s', 'S']).is_some_and(is_number);
    words.next().is_some_and(is_student)
        && words.next().is_some_and(|word| !is_student(word))
        && words.next().is_none()
}

fn is_numbers(line: &str) -> bool {
    words(line).all(is_number)
}

fn most_lines(text: &Text, test: fn(&str) -> bool) -> bool {
    2 * text.lines().filter(|(_, line)| test(line)).count() >= text.lines().count()
}

pub(super) fn looks_like(text: &Text) -> bool {
    // Two numbers on every line are a student and an exam.
    let are_pairs = text.lines().all(|(_, line)| words(line).count() == 2);
    most_lines(text, is_torino_line) || !are_pairs && text.lines().all(|(_, line)| is_numbers(line))
}

/// The lines after any titles: those at the top that hold words and do not start with a number.
fn after_titles<'a>(
    text: &'a Text,
    is_data: fn(&str) -> bool,
    notes: &mut Vec<String>,
) -> impl Iterator<Item = (usize, &'a str)> + use<'a> {
    let is_title = |line: &str| {
        !is_data(line)
            && !words(line).next().is_some_and(is_number)
            && words(line).skip(1).take(2).filter(|word| is_number(word)).count() < 2
    };
    let titles = text.lines().take(MAX_TITLE_LINES).take_while(|(_, line)| is_title(line)).count();
    let titles =
        if text.lines().nth(titles).is_some_and(|(_, line)| is_data(line)) { titles } else { 0 };
    if let Some((_, first)) = text.lines().next().filter(|_| titles > 0) {
        notes.push(format!("title lines skipped: {titles}, from {}", quoted(first)));
    }
    text.lines().skip(titles).filter(|(_, line)| words(line).next().is_some())
}

pub(super) fn read(path: &Path, text: &Text, options: &ReadOptions) -> Result<Loaded, FileError> {
    let is_torino = match options.format {
        Some(format) => format == Format::Torino,
        None => {
            let pairs_with_exm = || {
                companion(path, "exm").is_some()
                    && most_lines(text, |line| words(line).count() == 2)
            };
            most_lines(text, is_torino_line) || companion(path, "crs").is_none() && pairs_with_exm()
        }
    };
    let mut notes =
        vec![format!("{} format, {}", if is_torino { "Torino" } else { "Toronto" }, text.encoding)];
    let mut builder = EnrolmentsBuilder::default();
    if is_torino {
        read_pairs(path, text, &mut builder, &mut notes)?;
    } else {
        read_students(path, text, options.format.is_some(), &mut builder, &mut notes)?;
    }
    let sizes_path = companion(path, if is_torino { "exm" } else { "crs" });
    let sizes_text =
        sizes_path.as_deref().map(|path| Text::read(path, options.encoding)).transpose()?;
    let sizes = sizes_path
        .as_deref()
        .zip(sizes_text.as_ref())
        .map(|(path, text)| Sizes::parse(path, text, &mut builder))
        .transpose()?;
    let enrolments = builder.finish().map_err(|error| FileError::new(path, error))?;
    if let Some(sizes) = sizes {
        sizes.check(path, &enrolments)?;
        notes.push(format!("agrees with {}", sizes.path.file_name().unwrap_or_default().display()));
    }
    let slots = companion(path, "slo")
        .filter(|_| is_torino)
        .map(|path| read_slots(&path, options))
        .transpose()?;
    Ok(Loaded { enrolments, slots, notes })
}

fn read_students(
    path: &Path,
    text: &Text,
    any_codes: bool,
    builder: &mut EnrolmentsBuilder,
    notes: &mut Vec<String>,
) -> Result<(), FileError> {
    // Codes are all numbers or all text. A mixture is a damaged line or a column of students.
    let numeric = !any_codes && text.lines().any(|(_, line)| words(line).any(is_number));
    let is_data: fn(&str) -> bool = if numeric { is_numbers } else { |_| true };
    for (student, (number, line)) in after_titles(text, is_data, notes).enumerate() {
        for code in words(line) {
            if numeric && !is_number(code) || code.contains(char::is_control) {
                let cause = format!(
                    "{} is not an exam number like the others; if it is an exam's code, pass \
                     --input-format toronto",
                    quoted(code)
                );
                return Err(FileError::at(path, number, cause));
            }
            builder.enrol(student, code).map_err(|error| FileError::at(path, number, error))?;
        }
    }
    Ok(())
}

fn read_pairs(
    path: &Path,
    text: &Text,
    builder: &mut EnrolmentsBuilder,
    notes: &mut Vec<String>,
) -> Result<(), FileError> {
    let is_data = if most_lines(text, is_torino_line) { is_torino_line } else { is_numbers };
    enrol_pairs(path, after_titles(text, is_data, notes), builder)
}

pub(super) fn enrol_pairs<'a>(
    path: &Path,
    lines: impl Iterator<Item = (usize, &'a str)>,
    builder: &mut EnrolmentsBuilder,
) -> Result<(), FileError> {
    let mut students: HashMap<(bool, &str), usize> = HashMap::new();
    for (number, line) in lines {
        let [student, exam] = words(line).take(3).collect::<Vec<_>>()[..] else {
            return Err(FileError::at(
                path,
                number,
                format!("expected a student and an exam, such as `s12 0034`, not {}", quoted(line)),
            ));
        };
        // `s12`, `S12` and `s012` are one student.
        let numbered = student.strip_prefix(['s', 'S']).filter(|number| is_number(number));
        let (student, next) =
            ((numbered.is_some(), code_key(numbered.unwrap_or(student))), students.len());
        builder
            .enrol(*students.entry(student).or_insert(next), exam)
            .map_err(|error| FileError::at(path, number, error))?;
    }
    Ok(())
}

fn read_slots(path: &Path, options: &ReadOptions) -> Result<SlotCount, FileError> {
    let text = Text::read(path, options.encoding)?;
    let lines: Vec<(usize, &str)> =
        after_titles(&text, is_numbers, &mut Vec::new()).take(2).collect();
    let [(number, line)] = lines[..] else {
        return Err(FileError::new(path, "expected one line with the slot count"));
    };
    let count = line.parse().map_err(|_| {
        FileError::at(path, number, format!("{} is not a slot count", quoted(line)))
    })?;
    SlotCount::new(count).map_err(|error| FileError::at(path, number, error))
}

/// A `.crs` or `.exm` file: for each exam, its line and its number of students.
pub(super) struct Sizes<'a> {
    path: &'a Path,
    exams: HashMap<&'a str, (usize, u32)>,
}

impl<'a> Sizes<'a> {
    /// Also makes known the exams that nobody sits.
    fn parse(
        path: &'a Path,
        text: &'a Text,
        builder: &mut EnrolmentsBuilder,
    ) -> Result<Self, FileError> {
        let is_data =
            |line: &str| words(line).count() == 2 && words(line).last().is_some_and(is_number);
        Self::of_lines(path, after_titles(text, is_data, &mut Vec::new()), builder)
    }

    pub fn of_lines(
        path: &'a Path,
        lines: impl Iterator<Item = (usize, &'a str)>,
        builder: &mut EnrolmentsBuilder,
    ) -> Result<Self, FileError> {
        let entry = |line: &'a str| match words(line).take(3).collect::<Vec<_>>()[..] {
            [code, size] => size.parse::<u32>().ok().map(|size| (code, size)),
            _ => None,
        };
        let mut exams = HashMap::new();
        for (number, line) in lines {
            let malformed = || {
                FileError::at(
                    path,
                    number,
                    format!("expected an exam and its number of students, not {}", quoted(line)),
                )
            };
            let (code, size) = entry(line).ok_or_else(malformed)?;
            if let Some((first, _)) =
                exams.insert(code_key(code), (number, size)).filter(|before| before.1 != size)
            {
                return Err(FileError::at(
                    path,
                    number,
                    format!("exam {code} has another size on line {first}"),
                ));
            }
            builder.add_exam(code).map_err(|error| FileError::at(path, number, error))?;
        }
        Ok(Self { path, exams })
    }

    pub fn check(&self, stu: &Path, enrolments: &Enrolments) -> Result<(), FileError> {
        for (code, size) in enrolments.codes().iter().zip(enrolments.sizes()) {
            let Some(&(line, listed)) = self.exams.get(code_key(code)) else {
                return Err(FileError::new(
                    self.path,
                    format!("exam {code} of {} is not listed", stu.display()),
                ));
            };
            // The list may have counted the repeats.
            if listed < size || (listed - size) as usize > enrolments.repeats() {
                return Err(FileError::at(
                    self.path,
                    line,
                    format!(
                        "exam {code} has {listed} students here, but {size} in {}",
                        stu.display()
                    ),
                ));
            }
        }
        Ok(())
    }
}
