//! The thesis's worked example.

use crate::{Enrolments, Problem, Proximity};

/// The nine students of Table 3.2, with Appendix A's proximity weights of 2 and 1.
pub fn table_3_2() -> Problem {
    let students = [
        "CS MA PY", "CS MA PY", "CS MA PC", "CS MA SS", "CS PC SS", "MA PY PC", "MA PY PC",
        "PC SS EN", "PC SS EN",
    ];
    Enrolments::from_students(students.map(|exams| exams.split(' ')))
        .and_then(|enrolments| enrolments.to_problem(Proximity::new(vec![2, 1])?))
        .expect("the example is within every limit")
}
