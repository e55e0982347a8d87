//! Most neighbours later in the order (thesis 4.2.2 and 4.3.1).

use super::running::running_order;
use super::{Ordering, Rule};
use crate::{Exam, Problem};

/// Largest forward degree, then degree.
pub static FD: Ordering = Ordering {
    name: "FD",
    about: "largest forward degree, then degree",
    revision: 1,
    rule: Rule::Static(|problem| by_forward_degree(problem, &[])),
};

/// Largest weighted forward degree, then weighted degree.
pub static WFD: Ordering = Ordering {
    name: "WFD",
    about: "largest weighted forward degree, then weighted degree",
    revision: 1,
    rule: Rule::Static(|problem| {
        running_order(problem, &[], |exam| {
            (exam.weighted_degree - exam.weighted_backward_degree, exam.weighted_degree)
        })
    }),
};

pub(super) fn by_forward_degree(problem: &Problem, first: &[Exam]) -> Vec<Exam> {
    running_order(problem, first, |exam| (exam.degree - exam.backward_degree, exam.degree))
}
