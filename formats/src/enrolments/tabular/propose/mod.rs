//! Every reading of a table that its build allows and the options do not rule out.

mod choices;
mod long;
mod runs;

use std::rc::Rc;

use choices::{Choices, choices, full_names, prepared, subjects_with_numbers};

use super::across::{self, Profile};
use super::body::Body;
use super::field::Field;
use super::reading::Reading;
use super::words::{Id, Look};
use crate::options::Layout;
use crate::{FileError, ReadOptions};

/// The columns that are tried as fields. A user can name any.
const MAX_FIELDS: usize = 60;

/// The points of a layout that accounts for most of a table's cells.
const EXPLAINS_MOST: f64 = 2.0;
/// The points of a reading that goes against the table's build.
const ILL_FITTING: f64 = -6.0;

pub(super) struct Proposals {
    pub readings: Vec<Reading>,
    /// A field for each column that is no part of a run.
    pub fields: Vec<Rc<Field>>,
    /// Those that join a subject with a number.
    pub joined: Vec<Rc<Field>>,
}

pub(super) fn propose(body: &mut Body, options: &ReadOptions) -> Result<Proposals, FileError> {
    let profiles = across::profiles(body);
    let (layout, numbered) = (options.chosen_layout(), across::numbered_columns(body));
    let marks = across::mark_columns(body, &profiles);
    let pool = match numbered.is_empty() {
        true => across::pool_columns(body, &profiles),
        false => across::continued(body, &profiles, numbered.clone()),
    };
    let is_matrix = 2 * marks.len() >= body.width;
    let is_ragged = pool.iter().any(|&column| profiles[column].given < body.rows().len());
    let is_field = |column: &usize| {
        let is_in_run = match is_matrix {
            true => marks.binary_search(column).is_ok(),
            false => pool.len() > 3 && is_ragged && pool[1..].binary_search(column).is_ok(),
        };
        !profiles[*column].is_empty() && (!is_in_run || layout == Some(Layout::Long))
    };
    let columns = (0..body.width).filter(is_field).take(MAX_FIELDS);
    let fields: Vec<Rc<Field>> =
        columns.map(|column| prepared(body, Field::of_column(body, column), options)).collect();
    let named = |names: &Option<String>, flag: &str| {
        names.as_ref().map(|names| body.find(names, flag)).transpose()
    };
    let (students, exams) = (
        named(&options.student_column, "--student-column")?,
        named(&options.exam_column, "--exam-column")?,
    );
    if students.is_some() && students == exams {
        return Err(body.error("the students and the exams cannot be in the same column"));
    }
    let mut students = choices(body, &fields, students, options.student_list(), options);
    if students.named.is_none() {
        students.single.extend(full_names(body, &fields));
    }
    let mut exams = choices(body, &fields, exams, options.exam_list(), options);
    let joined =
        if exams.named.is_none() { subjects_with_numbers(body, &fields) } else { Vec::new() };
    exams.single.extend(joined.iter().cloned());
    let proposer =
        Proposer { body, profiles, students, exams, layout, is_numbered: !numbered.is_empty() };
    let mut readings = proposer.long(&pool);
    readings.extend(proposer.marked(&marks, is_matrix));
    if !is_matrix || layout.is_some() {
        readings.extend(proposer.pooled(&pool));
    }
    // Each cell of a run is one value, so a table with lists in its cells is none.
    let has_lists = |reading: &Reading| {
        let is_list = |id: Id| {
            body.words[id].text.contains([',', ';', '|']) && body.words[id].look != Look::Text
        };
        let first = reading.across.first().filter(|_| !reading.has_marks());
        first.is_some_and(|&first| {
            10 * body.column(first).filter(|&id| is_list(id)).count() > body.rows().len()
        })
    };
    readings.retain(|reading| !has_lists(reading));
    readings.retain(|reading| layout.is_none_or(|layout| reading.layout == layout));
    Ok(Proposals { readings, fields, joined })
}

struct Proposer<'a> {
    body: &'a Body<'a>,
    profiles: Vec<Profile>,
    students: Choices,
    exams: Choices,
    layout: Option<Layout>,
    is_numbered: bool,
}
