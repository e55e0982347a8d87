//! Orders by greedy clique partitions (thesis 4.3.3, Algorithm 5).
//!
//! Each round puts every remaining exam, largest degree first, into the first clique that it can
//! join, and takes the heaviest of those cliques.

use std::cmp::Reverse;

use super::{Ordering, Rule, sorted_by};
use crate::{Exam, Neighbour, Problem};

/// Greedy cliques, most enrolments first.
pub static MV: Ordering = Ordering {
    name: "MV",
    about: "greedy cliques, most enrolments first",
    revision: 1,
    rule: Rule::Static(|problem| by_cliques(problem, |size, _| size)),
};

/// Greedy cliques, heaviest edges first.
pub static ME: Ordering = Ordering {
    name: "ME",
    about: "greedy cliques, heaviest edges first",
    revision: 1,
    rule: Rule::Static(|problem| by_cliques(problem, |_, edges| edges)),
};

#[derive(Clone, Copy, Default)]
struct Group {
    members: u32,
    weight: u64,
    /// The exam that `links` and `link_weight` were counted for.
    counted_for: u32,
    links: u32,
    link_weight: u32,
}

/// `gain` is what an exam adds to a clique's weight, from its size and its edges into the clique.
fn by_cliques(problem: &Problem, gain: fn(u64, u64) -> u64) -> Vec<Exam> {
    let mut remaining = sorted_by(problem, |exam| problem.degree(exam));
    let mut earlier: Vec<Vec<Neighbour>> = vec![Vec::new(); problem.exam_count()];
    let mut waiting = vec![false; problem.exam_count()];
    for &exam in &remaining {
        earlier[exam.index()] =
            problem.neighbours(exam).iter().filter(|n| waiting[n.exam.index()]).copied().collect();
        waiting[exam.index()] = true;
    }
    let mut order = Vec::new();
    let mut group_of = vec![0u32; problem.exam_count()];
    let mut groups: Vec<Group> = Vec::new();
    while !remaining.is_empty() {
        groups.clear();
        for &exam in &remaining {
            let joined = first_joinable(exam, &earlier[exam.index()], &group_of, &mut groups);
            if joined == groups.len() {
                groups.push(Group { counted_for: exam.0, ..Group::default() });
            }
            let group = &mut groups[joined];
            group.members += 1;
            group.weight += gain(u64::from(problem.size(exam)), u64::from(group.link_weight));
            group_of[exam.index()] = joined as u32;
        }
        let heaviest =
            (0..groups.len()).min_by_key(|&at| Reverse(groups[at].weight)).unwrap_or(0) as u32;
        for exam in remaining.extract_if(.., |exam| group_of[exam.index()] == heaviest) {
            order.push(exam);
            for neighbour in problem.neighbours(exam) {
                earlier[neighbour.exam.index()].retain(|other| other.exam != exam);
            }
        }
    }
    order
}

/// The first group that holds only neighbours of the exam, or one past the last group.
fn first_joinable(
    exam: Exam,
    neighbours: &[Neighbour],
    group_of: &[u32],
    groups: &mut [Group],
) -> usize {
    let mut first = groups.len();
    for neighbour in neighbours {
        let at = group_of[neighbour.exam.index()] as usize;
        let group = &mut groups[at];
        let counted = u32::from(group.counted_for == exam.0);
        group.counted_for = exam.0;
        group.links = group.links * counted + 1;
        group.link_weight = group.link_weight * counted + neighbour.weight;
        first = first.min(if group.links == group.members { at } else { usize::MAX });
    }
    first
}
