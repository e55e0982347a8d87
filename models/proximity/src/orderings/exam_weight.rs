//! Most students first (thesis 4.2.2).

use super::{Ordering, Rule, sorted_by};
use crate::{Exam, Problem};

/// Most students.
pub static VAR: Ordering =
    Ordering { name: "VAR", about: "most students", revision: 1, rule: Rule::Static(by_size) };

pub(super) fn by_size(problem: &Problem) -> Vec<Exam> {
    sorted_by(problem, |exam| u64::from(problem.size(exam)))
}
