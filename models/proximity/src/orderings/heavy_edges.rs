//! An ordering meant to exploit look-ahead (thesis 5.3.4.2).

use super::exam_weight::by_size;
use super::{Ordering, Rule, starting_with};
use crate::{Edge, Exam, Problem};

/// The larger exam of each heaviest edge that has none placed, then VAR.
pub static ELA: Ordering = Ordering {
    name: "ELA",
    about: "the larger exam of each heaviest edge that has none placed, then VAR",
    revision: 1,
    rule: Rule::Static(by_heavy_edges),
};

fn by_heavy_edges(problem: &Problem) -> Vec<Exam> {
    let mut order = Vec::new();
    let mut placed = vec![false; problem.exam_count()];
    for Edge { a, b, .. } in problem.edges_heaviest_first() {
        if !placed[a.index()] && !placed[b.index()] {
            let larger = if problem.size(b) > problem.size(a) { b } else { a };
            placed[larger.index()] = true;
            order.push(larger);
        }
    }
    starting_with(&order, &by_size(problem))
}
