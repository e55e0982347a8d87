//! Readings that take the students from one field and the exams from another.

use std::rc::Rc;

use super::{EXPLAINS_MOST, ILL_FITTING, Proposer};
use crate::enrolments::tabular::field::Field;
use crate::enrolments::tabular::reading::{Reading, Source};
use crate::enrolments::tabular::words::{Id, Look};
use crate::options::Layout;

impl Proposer<'_> {
    pub fn long(&self, pool: &[usize]) -> Vec<Reading> {
        let mut readings = Vec::new();
        let is_key = |field: &Rc<Field>| {
            field.is_unique() && !field.counts_rows && !pool.contains(&field.columns[0])
        };
        let has_key = pool.len() > 2 && self.students.single.iter().any(is_key);
        let sides = [
            (&self.students.single, &self.exams.single),
            (&self.students.single, &self.exams.lists),
            (&self.students.lists, &self.exams.single),
        ];
        for (students, exams) in sides {
            for (student, exam) in students.iter().flat_map(|a| exams.iter().map(move |b| (a, b))) {
                if student.columns.iter().any(|column| exam.columns.contains(column)) {
                    continue;
                }
                let is_free = self.layout.is_none() && self.exams.named.is_none();
                let is_in_pool = |field: &Field| pool.len() > 1 && pool.contains(&field.columns[0]);
                // One column of a run across would be only a part of the enrolments.
                let is_part = is_in_pool(exam) && (student.is_unique() || self.is_numbered)
                    || is_in_pool(student) && exam.is_unique()
                    || is_in_pool(student) && is_in_pool(exam) && has_key;
                let fit = self.list_fit(exam, student)
                    + self.list_fit(student, exam)
                    + self.join_fit(exam, student);
                readings.push(Reading {
                    layout: Layout::Long,
                    student: Source::Field(Rc::clone(student)),
                    exam: Source::Field(Rc::clone(exam)),
                    across: Vec::new(),
                    fit: if is_part && is_free { fit + ILL_FITTING } else { fit },
                });
            }
        }
        readings
    }

    /// Joining two columns must earn its place by telling a student's rows apart, the more so where
    /// the first could be a grade, a status or the student's programme.
    fn join_fit(&self, exam: &Field, student: &Field) -> f64 {
        let part = |at: usize| {
            let column = *exam.columns.get(at)?;
            self.exams.single.iter().find(|field| field.columns == [column])
        };
        let (Some(subject), Some(number), None) = (part(0), part(1), &exam.list) else {
            return 0.0;
        };
        let words = &self.body.words;
        let is_abbreviation = |&id: &Id| {
            let text = &words[id].text;
            (2..=8).contains(&text.len()) && !text.contains(char::is_lowercase)
        };
        let is_subject = subject.distinct >= 3
            && subject.columns < number.columns
            && subject.ids.iter().take(200).all(is_abbreviation)
            // A subject has only some of the numbers, but every exam has every grade.
            && 10 * exam.distinct <= 6 * subject.distinct * number.distinct;
        let is_of_the_student =
            student.list.is_none() && !student.is_unique() && student.determines(subject, words);
        match (is_of_the_student, is_subject) {
            (true, _) => ILL_FITTING,
            (false, true) => 0.0,
            (false, false) => -3.5,
        }
    }

    /// Cells are lists where the other field has a row for each value, and splitting finds repeats.
    fn list_fit(&self, field: &Field, other: &Field) -> f64 {
        let Some(list) = &field.list else { return 0.0 };
        let words = &self.body.words;
        let is_code =
            |id| words[id].look != Look::Text && words[id].look.family() == field.look.family();
        let codes = field.values().take(1000).filter(|&id| is_code(id)).count();
        let are_codes = 10 * codes >= 9 * field.values().take(1000).count();
        // In `MATH 101` a blank parts no list.
        let is_usual = !matches!(list.separator, ' ' | '/');
        match (other.is_unique(), are_codes, is_usual) {
            (true, false, _) if field.has_even_lists() && self.layout.is_none() => ILL_FITTING,
            (true, true, _) | (true, false, true) => EXPLAINS_MOST,
            (true, false, false) => -3.0,
            // A few rows of a long table hold two codes.
            (false, true, true) => 3.0,
            (false, ..) => 2.0 * ILL_FITTING,
        }
    }
}
