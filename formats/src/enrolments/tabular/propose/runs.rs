//! Readings that take an enrolment from each cell of a run of columns.

use std::rc::Rc;

use super::choices::Choices;
use super::{EXPLAINS_MOST, ILL_FITTING, Proposer};
use crate::enrolments::tabular::across::{self, Profile};
use crate::enrolments::tabular::reading::{Reading, Source};
use crate::enrolments::tabular::words::Look;
use crate::options::Layout;

impl Proposer<'_> {
    /// Students have unequal numbers of exams. Columns that are all full are more likely a long
    /// table's, unless they plainly hold the same things.
    fn is_long_in_disguise(&self, across: &[usize]) -> bool {
        let (body, first) = (self.body, &self.profiles[across[0]]);
        let profiles = || across.iter().map(|&column| &self.profiles[column]);
        let are_alike = profiles().all(|profile| profile.is_pooled() && profile.look == first.look);
        profiles().all(|profile| profile.given == body.rows().len())
            && !self.is_numbered
            && (!are_alike || across.len() == 2 && body.rows().len() >= 10)
    }

    /// A reading for each field that could name the rows, whose cells across give the other half.
    fn keyed(&self, layout: Layout, across: &[usize], fit: f64) -> Vec<Reading> {
        let rows_are_students = matches!(layout, Layout::Wide | Layout::Marks);
        let keys = if rows_are_students { &self.students } else { &self.exams };
        let has_marks = matches!(layout, Layout::Marks | Layout::MarksByExam);
        let other = if has_marks { Source::Title } else { Source::Cell };
        let mut readings = Vec::new();
        for key in keys.single.iter().filter(|key| key.columns.len() == 1 || keys.named.is_some()) {
            let is_inside = across.contains(&key.columns[0]);
            let across: Vec<usize> =
                across.iter().copied().filter(|column| !key.columns.contains(column)).collect();
            if across
                .first()
                .is_none_or(|&first| is_inside && first < key.columns[0] && keys.named.is_none())
            {
                continue;
            }
            let is_pooled = is_inside && self.profiles[key.columns[0]].is_pooled();
            let is_ill_fitting = !key.is_unique() && !self.is_numbered
                || is_pooled
                || across.len() < 2
                || !has_marks && self.is_long_in_disguise(&across);
            let key = Source::Field(Rc::clone(key));
            let (student, exam) =
                if rows_are_students { (key, other.clone()) } else { (other.clone(), key) };
            let fit = if is_ill_fitting { fit + ILL_FITTING } else { fit };
            readings.push(Reading { layout, student, exam, across, fit });
        }
        readings
    }

    /// The run that a user named, by its first column or by all of them.
    fn named_run(&self, choices: &Choices) -> Option<Vec<usize>> {
        let mut columns = choices.named.clone()?;
        columns.sort_unstable();
        columns.dedup();
        Some(match columns[..] {
            [first] => across::columns_from(self.body, &self.profiles, first),
            _ => columns,
        })
    }

    /// The run that was found. A user who names a layout where none was gets all after the key.
    fn run_for(
        &self,
        layout: Layout,
        cells: &Choices,
        keys: &Choices,
        found: &[usize],
    ) -> Vec<usize> {
        if self.layout != Some(layout) {
            return if cells.named.is_some() { Vec::new() } else { found.to_vec() };
        }
        let after_key = || {
            let key = keys.named.as_ref().map_or(0, |columns| columns[0]);
            (if layout == Layout::Exams { 0 } else { key + 1 }..self.body.width).collect()
        };
        self.named_run(cells)
            .unwrap_or_else(|| if found.len() > 1 { found.to_vec() } else { after_key() })
    }

    pub fn marked(&self, marks: &[usize], is_matrix: bool) -> Vec<Reading> {
        let fit = if is_matrix { 2.0 * EXPLAINS_MOST } else { 0.0 };
        let by_student = match (&self.exams.named, self.layout) {
            (Some(named), Some(Layout::Marks)) if named.len() == 1 => {
                (named[0]..self.body.width).collect()
            }
            _ => self.run_for(Layout::Marks, &self.exams, &self.students, marks),
        };
        let by_exam = self.run_for(Layout::MarksByExam, &self.students, &self.exams, marks);
        // Rows are students far more often than columns are.
        let mut readings = self.keyed(Layout::Marks, &by_student, fit + 1.5);
        readings.extend(self.keyed(Layout::MarksByExam, &by_exam, fit - 1.5));
        if readings.is_empty() && by_student.len() > 1 && self.students.named.is_none() {
            let (student, exam) = (Source::Row, Source::Title);
            readings.push(Reading {
                layout: Layout::Marks,
                student,
                exam,
                across: by_student,
                fit,
            });
        }
        readings
    }

    pub fn pooled(&self, pool: &[usize]) -> Vec<Reading> {
        let wide = self.run_for(Layout::Wide, &self.exams, &self.students, pool);
        let mut readings = self.keyed(Layout::Wide, &wide, EXPLAINS_MOST);
        // A year of study cannot be told from the exams with the lowest numbers.
        if let [first, second, _, ..] = wide[..]
            && !self.is_numbered
            && self.exams.named.is_none()
            && self.profiles[first].look == Some(Look::Small)
            && self.profiles[first].distinct() <= 8.min(self.profiles[second].distinct() / 3)
        {
            readings.extend(self.keyed(Layout::Wide, &wide[1..], EXPLAINS_MOST));
        }
        let by_exam = self.run_for(Layout::RowPerExam, &self.students, &self.exams, pool);
        for mut roster in self.keyed(Layout::RowPerExam, &by_exam, EXPLAINS_MOST) {
            // Where the values do not show it, rows are students far more often than exams.
            let shows = roster.exam.field().is_some_and(|exam| exam.look == Look::Course)
                || self.profiles[roster.across[0]].look == Some(Look::Identifier);
            roster.fit -= if shows { 0.0 } else { 3.25 };
            readings.push(roster);
        }

        // With no key, the run starts the table.
        let starts_table =
            |run: &[usize]| run.len() > 1 && self.profiles[..run[0]].iter().all(Profile::is_empty);
        let mut exams = self.run_for(Layout::Exams, &self.exams, &self.students, pool);
        // Where each student's exams are sorted, few of the first column's come again.
        let first = &self.profiles[0];
        if exams.first() == Some(&1)
            && self.exams.named.is_none()
            && self.body.header.is_none()
            && first.look == self.profiles[1].look
            && !first.is_a_list()
        {
            exams.insert(0, 0);
        }
        let is_asked = self.layout == Some(Layout::Exams) && !exams.is_empty();
        if is_asked || starts_table(&exams) && self.students.named.is_none() {
            let (layout, student, exam) = (Layout::Exams, Source::Row, Source::Cell);
            let fit = if self.is_long_in_disguise(&exams) { ILL_FITTING - 2.0 } else { -2.0 };
            readings.push(Reading { layout, student, exam, across: exams, fit });
        }
        let mut lists = self.run_for(Layout::ColumnPerExam, &self.students, &self.exams, pool);
        let is_asked = self.layout == Some(Layout::ColumnPerExam) && !lists.is_empty();
        let are_lists = lists.iter().all(|&column| self.profiles[column].is_a_list());
        if is_asked
            || lists.len() > 1
                && are_lists
                && self.body.header.is_some()
                && self.exams.named.is_none()
        {
            // An exam whose few students sit nothing else is a part of the run all the same.
            let family = |column: usize| self.body.words[self.body.titles[column]].look.family();
            let (first, found) = (lists[0], std::mem::take(&mut lists));
            let is_exam = |column: &usize| {
                found.binary_search(column).is_ok()
                    || family(*column) == family(first)
                        && self.profiles[*column].is_a_list()
                        && (*column > first || family(first) != Look::Text)
            };
            let across = (0..self.body.width).filter(is_exam).collect();
            let (layout, student, exam) = (Layout::ColumnPerExam, Source::Cell, Source::Title);
            readings.push(Reading { layout, student, exam, across, fit: EXPLAINS_MOST });
        }
        readings
    }
}
