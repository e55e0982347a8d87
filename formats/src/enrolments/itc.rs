//! The enrolments and the period count of an ITC 2007 `.exam` file. Exams are numbered from 0.

use std::collections::HashMap;
use std::path::Path;

use slotfarm_solver::{EnrolmentsBuilder, SlotCount, code_key};

use super::Loaded;
use crate::FileError;
use crate::error::quoted;
use crate::text::{Text, is_number, words};

/// The count in a heading such as `[Exams:607]`.
fn count_in(line: &str, section: &str) -> Option<u64> {
    let (name, count) = line.strip_prefix('[')?.split_once(']')?.0.split_once(':')?;
    name.trim().eq_ignore_ascii_case(section).then(|| count.trim().parse().ok())?
}

pub(crate) fn looks_like(text: &Text) -> bool {
    text.lines().take(10).any(|(_, line)| count_in(line, "exams").is_some())
}

pub(super) fn read(path: &Path, text: &Text) -> Result<Loaded, FileError> {
    let heading =
        |section| text.lines().find_map(|(number, line)| Some((number, count_in(line, section)?)));
    let (heading_line, stated) =
        heading("exams").ok_or_else(|| FileError::new(path, "there is no `[Exams:N]` line"))?;
    let mut builder = EnrolmentsBuilder::default();
    let mut students: HashMap<&str, usize> = HashMap::new();
    let mut exams = 0;
    for (number, line) in text
        .lines()
        .skip_while(|&(number, _)| number <= heading_line)
        .take_while(|(_, line)| !line.starts_with('['))
    {
        if let Some(word) = words(line).find(|word| !is_number(word)) {
            return Err(FileError::at(
                path,
                number,
                format!("expected a duration and students' numbers, not {}", quoted(word)),
            ));
        }
        let code = exams.to_string();
        builder.add_exam(&code).map_err(|error| FileError::at(path, number, error))?;
        for student in words(line).skip(1) {
            let next = students.len();
            builder
                .enrol(*students.entry(code_key(student)).or_insert(next), &code)
                .map_err(|error| FileError::at(path, number, error))?;
        }
        exams += 1;
    }
    if exams != stated {
        return Err(FileError::at(
            path,
            heading_line,
            format!("{stated} exams are announced, but {exams} follow"),
        ));
    }
    let slots = heading("periods").map(|(line, count)| {
        SlotCount::new(count).map_err(|error| FileError::at(path, line, error))
    });
    Ok(Loaded {
        enrolments: builder.finish().map_err(|error| FileError::new(path, error))?,
        slots: slots.transpose()?,
        notes: vec![
            format!("ITC 2007 format, {}", text.encoding),
            "rooms, durations and side constraints are ignored".to_owned(),
        ],
    })
}
