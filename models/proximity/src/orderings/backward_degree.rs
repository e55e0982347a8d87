//! Most neighbours earlier in the order (thesis 4.4, Algorithm 6, and 4.5).
//!
//! The thesis contradicts itself on whether its ratios are taken largest or smallest first. Largest
//! lies nearer to its figures, and the `-MIN` forms give the other reading.

use super::running::running_order;
use super::{Ordering, Rule, ratio, smallest_first};
use crate::{Exam, Problem};

/// Largest backward degree, then degree.
pub static BD: Ordering = Ordering {
    name: "BD",
    about: "largest backward degree, then degree",
    revision: 1,
    rule: Rule::Static(|problem| {
        running_order(problem, &[], |exam| (exam.backward_degree, exam.degree))
    }),
};

/// Largest backward degree, no tie-break.
pub static BD_NTB: Ordering = Ordering {
    name: "BD-NTB",
    about: "largest backward degree, no tie-break",
    revision: 1,
    rule: Rule::Static(|problem| running_order(problem, &[], |exam| (exam.backward_degree, 0))),
};

/// Largest backward degree ÷ degree.
pub static BD_D: Ordering = Ordering {
    name: "BD-D",
    about: "largest backward degree ÷ degree",
    revision: 1,
    rule: Rule::Static(|problem| {
        running_order(problem, &[], |exam| (ratio(exam.backward_degree, exam.degree), 0))
    }),
};

/// Smallest backward degree ÷ degree.
pub static BD_D_MIN: Ordering = Ordering {
    name: "BD-D-MIN",
    about: "smallest backward degree ÷ degree",
    revision: 1,
    rule: Rule::Static(|problem| {
        running_order(problem, &[], |exam| {
            (smallest_first(ratio(exam.backward_degree, exam.degree)), 0)
        })
    }),
};

/// Largest weighted backward degree, then weighted degree.
pub static WBD: Ordering = Ordering {
    name: "WBD",
    about: "largest weighted backward degree, then weighted degree",
    revision: 1,
    rule: Rule::Static(by_weighted_backward_degree),
};

/// Largest weighted backward degree ÷ weighted degree.
pub static WBD_WD: Ordering = Ordering {
    name: "WBD-WD",
    about: "largest weighted backward degree ÷ weighted degree",
    revision: 1,
    rule: Rule::Static(|problem| {
        running_order(problem, &[], |exam| {
            (ratio(exam.weighted_backward_degree, exam.weighted_degree), 0)
        })
    }),
};

/// Smallest weighted backward degree ÷ weighted degree.
pub static WBD_WD_MIN: Ordering = Ordering {
    name: "WBD-WD-MIN",
    about: "smallest weighted backward degree ÷ weighted degree",
    revision: 1,
    rule: Rule::Static(|problem| {
        running_order(problem, &[], |exam| {
            (smallest_first(ratio(exam.weighted_backward_degree, exam.weighted_degree)), 0)
        })
    }),
};

pub(crate) fn by_weighted_backward_degree(problem: &Problem) -> Vec<Exam> {
    running_order(problem, &[], |exam| (exam.weighted_backward_degree, exam.weighted_degree))
}
