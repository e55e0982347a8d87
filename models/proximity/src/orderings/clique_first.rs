//! A maximum clique first (thesis 4.2.2.1) or a maximum-weight clique first (4.3.2), highest code
//! first, and then the other exams by a base ordering.
//!
//! The thesis calls the order inside the clique arbitrary. Descending codes fit its means best.

use super::degree::by_degree;
use super::exam_weight::by_size;
use super::forward_degree::by_forward_degree;
use super::{Ordering, Rule, starting_with};
use crate::Exam;
use crate::clique::{Clique, heaviest, largest};

/// A maximum clique, then DEG.
pub static CLQ_DEG: Ordering = Ordering {
    name: "CLQ-DEG",
    about: "a maximum clique, then DEG",
    revision: 1,
    rule: Rule::Static(|problem| starting_with(&descending(largest(problem)), &by_degree(problem))),
};

/// A maximum clique, then FD.
pub static CLQ_FD: Ordering = Ordering {
    name: "CLQ-FD",
    about: "a maximum clique, then FD",
    revision: 1,
    rule: Rule::Static(|problem| by_forward_degree(problem, &descending(largest(problem)))),
};

/// A maximum clique, then VAR.
pub static CLQ_VAR: Ordering = Ordering {
    name: "CLQ-VAR",
    about: "a maximum clique, then VAR",
    revision: 1,
    rule: Rule::Static(|problem| starting_with(&descending(largest(problem)), &by_size(problem))),
};

/// A maximum-weight clique, then DEG.
pub static WCLQ_DEG: Ordering = Ordering {
    name: "WCLQ-DEG",
    about: "a maximum-weight clique, then DEG",
    revision: 1,
    rule: Rule::Static(|problem| {
        starting_with(&descending(heaviest(problem)), &by_degree(problem))
    }),
};

/// A maximum-weight clique, then FD.
pub static WCLQ_FD: Ordering = Ordering {
    name: "WCLQ-FD",
    about: "a maximum-weight clique, then FD",
    revision: 1,
    rule: Rule::Static(|problem| by_forward_degree(problem, &descending(heaviest(problem)))),
};

/// A maximum-weight clique, then VAR.
pub static WCLQ_VAR: Ordering = Ordering {
    name: "WCLQ-VAR",
    about: "a maximum-weight clique, then VAR",
    revision: 1,
    rule: Rule::Static(|problem| starting_with(&descending(heaviest(problem)), &by_size(problem))),
};

fn descending(clique: &Clique) -> Vec<Exam> {
    clique.exams.iter().rev().copied().collect()
}
