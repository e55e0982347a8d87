use std::cmp::Reverse;

use proptest::prelude::*;
use slotfarm_solver::*;

use crate::support::*;

fn by_brute_force(problem: &Problem, weight: impl Fn(Exam) -> u32) -> Vec<Exam> {
    (1..1u32 << problem.exam_count())
        .map(|set| problem.exams().filter(|exam| set >> exam.0 & 1 == 1).collect::<Vec<_>>())
        .filter(|set| {
            set.iter().all(|&a| set.iter().all(|&b| a == b || problem.weight_between(a, b) > 0))
        })
        .min_by_key(|set| (Reverse(set.iter().map(|&exam| weight(exam)).sum::<u32>()), set.clone()))
        .unwrap()
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn equal_brute_force(problem in problems(11)) {
        prop_assert_eq!(&clique::largest(&problem).exams, &by_brute_force(&problem, |_| 1));
        prop_assert_eq!(&clique::heaviest(&problem).exams, &by_brute_force(&problem, |exam| problem.size(exam)));
        prop_assert!(clique::largest(&problem).proved);
    }
}
