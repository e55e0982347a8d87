//! Measures of a problem's graph (thesis, Tables 3.1 and 6.1).

use std::collections::BTreeSet;

use crate::{Edge, Exam, Problem};

/// The share of all pairs of exams that are constrained.
pub fn density(problem: &Problem) -> f64 {
    let exams = problem.exam_count() as f64;
    if exams < 2.0 { 0.0 } else { 2.0 * problem.edge_count() as f64 / (exams * (exams - 1.0)) }
}

/// The connected components, each in code order, by their first exam.
pub fn components(problem: &Problem) -> Vec<Vec<Exam>> {
    let mut seen = vec![false; problem.exam_count()];
    let mut components = Vec::new();
    for first in problem.exams() {
        if std::mem::replace(&mut seen[first.index()], true) {
            continue;
        }
        let mut component = vec![first];
        let mut visited = 0;
        while let Some(&exam) = component.get(visited) {
            visited += 1;
            for neighbour in problem.neighbours(exam) {
                if !std::mem::replace(&mut seen[neighbour.exam.index()], true) {
                    component.push(neighbour.exam);
                }
            }
        }
        component.sort_unstable();
        components.push(component);
    }
    components
}

/// The constraints that weigh more than half of the heaviest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HeavyConstraints {
    /// How many there are.
    pub constraints: usize,
    /// How many exams they involve.
    pub exams: usize,
}

/// Counts the heavy constraints and their exams.
pub fn heavy_constraints(problem: &Problem) -> HeavyConstraints {
    let heaviest = problem.edges().map(|edge| edge.weight).max().unwrap_or(0);
    let heavy: Vec<_> = problem.edges().filter(|edge| 2 * edge.weight > heaviest).collect();
    let exams: BTreeSet<Exam> = heavy.iter().flat_map(|edge| [edge.a, edge.b]).collect();
    HeavyConstraints { constraints: heavy.len(), exams: exams.len() }
}

/// The critical sub-problem of chapter 6: the ends of the heaviest edges, the larger exam first, up
/// to `size` exams. It is smaller where fewer exams have an edge.
pub fn critical_exams(problem: &Problem, size: usize) -> Vec<Exam> {
    let mut taken = vec![false; problem.exam_count()];
    let larger_first =
        |Edge { a, b, .. }| if problem.size(b) > problem.size(a) { [b, a] } else { [a, b] };
    let ends = problem.edges_heaviest_first().into_iter().flat_map(larger_first);
    ends.filter(|exam| !std::mem::replace(&mut taken[exam.index()], true)).take(size).collect()
}
