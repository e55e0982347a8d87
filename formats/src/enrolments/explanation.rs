//! How a file was read, in full.

use std::fmt;

use slotfarm_solver::Enrolments;

/// The students whose exams are shown.
pub(super) const STUDENTS_SHOWN: usize = 5;

/// What `info --explain` prints.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Explanation {
    /// Each column of a table, and its role.
    pub columns: Vec<(String, String)>,
    /// The first students, and their exams.
    pub students: Vec<(String, Vec<String>)>,
    /// Each row that gave no enrolment, and why.
    pub left_out: Vec<(String, String)>,
}

impl Explanation {
    /// For a format without columns, whose students are numbered as they come.
    pub(super) fn of(enrolments: &Enrolments) -> Self {
        let codes = |exams: &[slotfarm_solver::Exam]| {
            exams.iter().map(|exam| enrolments.codes()[exam.index()].clone()).collect()
        };
        let first = (1..).zip(enrolments.students()).take(STUDENTS_SHOWN);
        let students = first.map(|(number, exams)| (format!("number {number}"), codes(exams)));
        Self { students: students.collect(), ..Self::default() }
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let students: Vec<(String, String)> =
            self.students.iter().map(|(name, exams)| (name.clone(), exams.join(", "))).collect();
        let parts = [
            ("Columns", &self.columns),
            ("The first students", &students),
            ("Rows left out", &self.left_out),
        ];
        for (heading, lines) in parts.into_iter().filter(|(_, lines)| !lines.is_empty()) {
            writeln!(f, "{heading}")?;
            for (what, words) in lines {
                writeln!(f, "  {}", format!("{what}: {words}").replace(char::is_control, " "))?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
