//! The fast orderings against their definitions.

use std::cmp::Reverse;

use proptest::prelude::*;
use slotfarm_solver::orderings::{self, Rule, ratio};
use slotfarm_solver::*;

use crate::support::*;

/// Keys from degree, weighted degree, backward degree and weighted backward degree.
fn by_resorting(problem: &Problem, key: fn([u64; 4]) -> (u64, u64)) -> Vec<Exam> {
    let mut order: Vec<Exam> = problem.exams().collect();
    for next in 0..order.len() {
        let (placed, rest) = order.split_at_mut(next);
        rest.sort_by_cached_key(|&exam| {
            let weights =
                placed.iter().map(|&other| u64::from(problem.weight_between(exam, other)));
            let backward = weights.clone().filter(|&weight| weight > 0).count() as u64;
            Reverse(key([
                problem.degree(exam),
                problem.weighted_degree(exam),
                backward,
                weights.sum(),
            ]))
        });
    }
    order
}

fn by_algorithm_5(problem: &Problem, weigh: impl Fn(&[Exam]) -> u32) -> Vec<Exam> {
    let mut rest = orderings::sorted_by(problem, |exam| problem.degree(exam));
    let mut order = Vec::new();
    while !rest.is_empty() {
        let mut cliques: Vec<Vec<Exam>> = Vec::new();
        for &exam in &rest {
            match cliques
                .iter_mut()
                .find(|clique| clique.iter().all(|&other| problem.weight_between(exam, other) > 0))
            {
                Some(clique) => clique.push(exam),
                None => cliques.push(vec![exam]),
            }
        }
        let best = cliques.into_iter().min_by_key(|clique| Reverse(weigh(clique))).unwrap();
        rest.retain(|exam| !best.contains(exam));
        order.extend(best);
    }
    order
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn running_orders_equal_stable_resorting(problem in problems(40)) {
        let same = |name, key| assert_eq!(static_order(&problem, name), by_resorting(&problem, key), "{name}");
        same("FD", |[d, _, bd, _]| (d - bd, d));
        same("WFD", |[_, wd, _, wbd]| (wd - wbd, wd));
        same("BD", |[d, _, bd, _]| (bd, d));
        same("BD-NTB", |[_, _, bd, _]| (bd, 0));
        same("WBD", |[_, wd, _, wbd]| (wbd, wd));
        same("BD-D", |[d, _, bd, _]| (ratio(bd, d), 0));
        same("WBD-WD-MIN", |[_, wd, _, wbd]| (u64::MAX - ratio(wbd, wd), 0));
    }

    #[test]
    fn deg_equals_a_selection_sort(problem in problems(40)) {
        let mut order: Vec<Exam> = problem.exams().collect();
        for next in 0..order.len() {
            let largest = (next..order.len()).min_by_key(|&at| Reverse(problem.degree(order[at]))).unwrap();
            order.swap(next, largest);
        }
        prop_assert_eq!(static_order(&problem, "DEG"), order);
    }

    #[test]
    fn clique_partitions_equal_algorithm_5(problem in problems(40)) {
        let students = |clique: &[Exam]| clique.iter().map(|&exam| problem.size(exam)).sum();
        let edges = |clique: &[Exam]| clique.iter().flat_map(|&a| clique.iter().map(move |&b| (a, b))).map(|(a, b)| problem.weight_between(a, b)).sum();
        prop_assert_eq!(static_order(&problem, "MV"), by_algorithm_5(&problem, students));
        prop_assert_eq!(static_order(&problem, "ME"), by_algorithm_5(&problem, edges));
    }

    #[test]
    fn every_static_order_holds_each_exam_once(problem in problems(30)) {
        for ordering in orderings::ALL.iter().filter(|ordering| matches!(ordering.rule, Rule::Static(_))) {
            let mut order = static_order(&problem, ordering.name);
            order.sort();
            prop_assert_eq!(order, problem.exams().collect::<Vec<_>>(), "{}", ordering.name);
        }
    }
}
