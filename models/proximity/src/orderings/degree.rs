//! Largest degree first (thesis 4.2.2) and largest weighted degree first (4.3.1).

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::{Ordering, Rule, sorted_by};
use crate::{Exam, Problem};

/// Largest degree.
pub static DEG: Ordering =
    Ordering { name: "DEG", about: "largest degree", revision: 1, rule: Rule::Static(by_degree) };

/// Largest weighted degree.
pub static WD: Ordering = Ordering {
    name: "WD",
    about: "largest weighted degree",
    revision: 1,
    rule: Rule::Static(|problem| sorted_by(problem, |exam| problem.weighted_degree(exam))),
};

/// A selection sort: its swaps decide the ties, and only they give the thesis's figures.
pub(super) fn by_degree(problem: &Problem) -> Vec<Exam> {
    let mut order: Vec<Exam> = problem.exams().collect();
    let mut unsorted: BTreeSet<(Reverse<u64>, usize)> =
        problem.exams().map(|exam| (Reverse(problem.degree(exam)), exam.index())).collect();
    let mut next = 0;
    while let Some((_, largest)) = unsorted.pop_first() {
        let displaced = Reverse(problem.degree(order[next]));
        if unsorted.remove(&(displaced, next)) {
            unsorted.insert((displaced, largest));
        }
        order.swap(next, largest);
        next += 1;
    }
    order
}
