//! Maximum and maximum-weight cliques, by bitset branch and bound with a colouring bound.

use std::cmp::Reverse;

use crate::{Exam, Problem, bits};

/// Words of bitset work after which the search keeps the best clique that it has. A count, not a
/// time, so that every machine stops at the same clique.
const BUDGET: u64 = 400_000_000;

/// Exams of which every two share a student.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clique {
    /// The exams, in code order.
    pub exams: Vec<Exam>,
    /// False where the budget ran out, so that a better clique may exist.
    pub proved: bool,
}

/// A clique with the most exams: no timetable has fewer slots. Of several, the first in code order.
pub fn largest(problem: &Problem) -> &Clique {
    problem.memo.largest_clique.get_or_init(|| best_clique(problem, &|_| 1, BUDGET))
}

/// A clique with the most enrolments. Of several, the first in code order.
pub fn heaviest(problem: &Problem) -> &Clique {
    let size = |exam| u64::from(problem.size(exam).max(1));
    problem.memo.heaviest_clique.get_or_init(|| best_clique(problem, &size, BUDGET))
}

fn best_clique(problem: &Problem, weight: &dyn Fn(Exam) -> u64, budget: u64) -> Clique {
    let mut search = Search { budget, best: Vec::new(), best_weight: 0, current: Vec::new() };
    let mut order: Vec<Exam> = problem.exams().collect();
    order.sort_by_key(|&exam| Reverse(problem.degree(exam)));
    let mut earlier = vec![false; order.len()];
    let mut local_numbers = vec![usize::MAX; order.len()];
    // Each clique is found from its exam of least degree, which keeps the bitsets small.
    for exam in order {
        let neighbours = problem.neighbours(exam).iter().map(|neighbour| neighbour.exam);
        let mut candidates: Vec<Exam> = neighbours.filter(|other| earlier[other.index()]).collect();
        earlier[exam.index()] = true;
        if weight(exam) + candidates.iter().map(|&other| weight(other)).sum::<u64>()
            < search.best_weight
        {
            continue;
        }
        candidates.sort_by_key(|&other| (Reverse(weight(other)), Reverse(problem.degree(other))));
        search.spend(candidates.iter().map(|&other| problem.degree(other)).sum());
        let graph = Subgraph::new(problem, candidates, weight, &mut local_numbers);
        let mut all = vec![0; graph.words];
        (0..graph.exams.len()).for_each(|member| bits::insert(&mut all, member));
        search.current = vec![exam];
        search.expand(&graph, all, weight(exam));
        if search.budget == 0 {
            break;
        }
    }
    Clique { exams: search.best, proved: search.budget > 0 }
}

struct Subgraph {
    exams: Vec<Exam>,
    weights: Vec<u64>,
    words: usize,
    rows: Vec<u64>,
}

impl Subgraph {
    fn new(
        problem: &Problem,
        exams: Vec<Exam>,
        weight: &dyn Fn(Exam) -> u64,
        numbers: &mut [usize],
    ) -> Self {
        let words = exams.len().div_ceil(64);
        let mut rows = vec![0; words * exams.len()];
        exams.iter().enumerate().for_each(|(number, exam)| numbers[exam.index()] = number);
        let mut members = vec![0; exams.len() + 1];
        for (number, &exam) in exams.iter().enumerate() {
            // Listing them first keeps an unpredictable branch out of the loop.
            let mut count = 0;
            for neighbour in problem.neighbours(exam) {
                members[count] = numbers[neighbour.exam.index()];
                count += usize::from(members[count] != usize::MAX);
            }
            for &member in &members[..count] {
                bits::insert(&mut rows[number * words..], member);
            }
        }
        exams.iter().for_each(|exam| numbers[exam.index()] = usize::MAX);
        Self { weights: exams.iter().map(|&exam| weight(exam)).collect(), exams, words, rows }
    }

    fn row(&self, member: usize) -> &[u64] {
        &self.rows[member * self.words..][..self.words]
    }

    /// Colours the candidates greedily. Gives each with a bound on the weight of any clique among
    /// it and those before it: a clique holds one exam of a colour at most.
    fn colour(&self, candidates: &[u64]) -> Vec<(usize, u64)> {
        let mut coloured = Vec::new();
        let mut uncoloured = candidates.to_vec();
        let mut allowed = uncoloured.clone();
        let mut bound = 0;
        // Members are numbered heaviest first, so the first of a colour is its heaviest.
        while let Some(first) = { bits::members(&uncoloured).next() } {
            bound += self.weights[first];
            allowed.copy_from_slice(&uncoloured);
            while let Some(member) = { bits::members(&allowed).next() } {
                bits::remove(&mut allowed, member);
                bits::remove(&mut uncoloured, member);
                allowed.iter_mut().zip(self.row(member)).for_each(|(word, row)| *word &= !row);
                coloured.push((member, bound));
            }
        }
        coloured
    }
}

struct Search {
    budget: u64,
    best: Vec<Exam>,
    best_weight: u64,
    current: Vec<Exam>,
}

impl Search {
    fn spend(&mut self, work: u64) {
        self.budget = self.budget.saturating_sub(work);
    }

    fn offer(&mut self, weight: u64) {
        if weight >= self.best_weight {
            let mut exams = self.current.clone();
            exams.sort_unstable();
            if weight > self.best_weight || exams < self.best {
                (self.best, self.best_weight) = (exams, weight);
            }
        }
    }

    fn expand(&mut self, graph: &Subgraph, mut candidates: Vec<u64>, weight: u64) {
        let coloured = graph.colour(&candidates);
        self.spend((coloured.len() * (graph.words + 4) + 40) as u64);
        if coloured.is_empty() || self.budget == 0 {
            return self.offer(weight);
        }
        for (member, bound) in coloured.into_iter().rev() {
            // Equal cliques are visited too: which one wins must not depend on the search order.
            if weight + bound < self.best_weight || self.budget == 0 {
                return;
            }
            bits::remove(&mut candidates, member);
            let next =
                candidates.iter().zip(graph.row(member)).map(|(word, row)| word & row).collect();
            self.current.push(graph.exams[member]);
            self.expand(graph, next, weight + graph.weights[member]);
            self.current.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Proximity, generate::Shape};

    #[test]
    fn a_spent_budget_gives_a_real_clique_that_is_not_proved() {
        let problem =
            Shape::with_exams(120).generate(1).unwrap().to_problem(Proximity::default()).unwrap();
        let clique = best_clique(&problem, &|_| 1, 2_000);
        assert!(!clique.proved && !clique.exams.is_empty());
        assert!(
            clique
                .exams
                .iter()
                .all(|&a| clique.exams.iter().all(|&b| a == b || problem.weight_between(a, b) > 0))
        );
        assert_eq!(clique, best_clique(&problem, &|_| 1, 2_000));
    }
}
