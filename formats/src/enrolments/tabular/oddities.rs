//! Cells and rows that the data itself shows to be no enrolments.

use super::body::Body;
use super::reading::{Reading, Source};
use super::words::{Id, Look};

/// The values that only fill up rows of unequal length, as `0` does among codes such as `MATH101`.
pub(super) fn padding(body: &Body, reading: &Reading) -> Vec<Id> {
    let is_of_cells = [&reading.student, &reading.exam].iter().any(|it| matches!(it, Source::Cell));
    let Some(&first) = reading.across.first().filter(|_| is_of_cells) else { return Vec::new() };
    let (words, mut found) = (&body.words, Vec::new());
    let usual = words.usual_look(body.column(first)).map(Look::family);
    let is_odd = |id: Id| words.is_given(id) && Some(words[id].look.family()) != usual;
    for row in body.rows() {
        let cells = body.cells(row).get(first..).unwrap_or_default();
        let is_doubled = |id: Id| cells.windows(2).any(|pair| pair == [id, id]);
        let last = reading.across.last().map(|&last| body.cell(row, last));
        found.extend(last.filter(|&id| {
            !found.contains(&id)
                && found.len() < 4
                && (is_odd(id) && ["0", "NA"].contains(&&*words[id].text)
                    || is_doubled(id) && (is_odd(id) || words[id].text == "0"))
        }));
    }
    found
}

/// Whether a long table's row is a total or a footer: neither its student nor its exam is like one.
pub(super) fn is_footer(body: &Body, reading: &Reading, row: usize) -> bool {
    let (Some(students), Some(exams)) = (reading.student.field(), reading.exam.field()) else {
        return false;
    };
    let word = |id: Id| &body.words[id];
    let is_odd = |id: Id, usual: Look| word(id).look.family() != usual.family();
    let [&[student], &[exam]] = [students.at(row), exams.at(row)] else { return false };
    let is_words = |id: Id| word(id).look == Look::Text || word(id).text.starts_with("Page ");
    is_odd(student, students.look)
        && is_odd(exam, exams.look)
        && [student, exam].into_iter().any(|id| body.words.is_given(id) && is_words(id))
}

/// The exams of a long table that a student of the usual kind sits. No row of theirs is a footer.
pub(super) fn proven_exams(body: &Body, reading: &Reading) -> impl Fn(usize) -> bool {
    let fields = reading.student.field().zip(reading.exam.field());
    let mut is_sat = vec![false; body.words.len()];
    for row in body.rows() {
        if let Some((students, exams)) = fields
            && let [&[student], &[exam]] = [students.at(row), exams.at(row)]
        {
            is_sat[exam as usize] |= body.words.is_given(exam)
                && body.words[student].look.family() == students.look.family();
        }
    }
    move |row| {
        fields.is_some_and(|(_, exams)| matches!(exams.at(row), &[exam] if is_sat[exam as usize]))
    }
}
