use slotfarm_solver::generate::Shape;
use slotfarm_solver::*;

use crate::support::*;

#[test]
fn codes_sort_as_numbers_only_where_all_are_numbers() {
    let numbers = Enrolments::from_students([["10", "0007"], ["7", "9"]]).unwrap();
    assert_eq!(numbers.codes(), ["0007", "9", "10"]);
    assert_eq!(numbers.sizes(), [2, 1, 1]);
    assert_eq!(Enrolments::from_students([["10", "9", "x"]]).unwrap().codes(), ["10", "9", "x"]);
}

#[test]
fn repeats_and_students_without_exams_do_not_count() {
    let enrolments =
        Enrolments::from_students([vec!["a", "b", "a"], vec![], vec!["b", "a"]]).unwrap();
    assert_eq!((enrolments.students().len(), enrolments.count(), enrolments.repeats()), (2, 4, 1));
    assert_eq!(
        enrolments.to_problem(Proximity::default()).unwrap().weight_between(Exam(0), Exam(1)),
        2
    );
}

#[test]
fn a_graph_whose_cost_could_overflow_or_that_is_malformed_is_refused() {
    let build = |edges: &[(u32, u32, u32)]| {
        let edges: Vec<Edge> =
            edges.iter().map(|&(a, b, weight)| Edge { a: Exam(a), b: Exam(b), weight }).collect();
        Problem::new(vec!["a".into(), "b".into()], vec![1, 1], 1, &edges, Proximity::default())
    };
    assert!(build(&[(0, 1, 1)]).is_ok());
    assert!(matches!(build(&[(0, 1, u32::MAX)]), Err(ProblemError::TooLarge { .. })));
    for edges in [&[(0, 2, 1)][..], &[(1, 1, 1)], &[(0, 1, 0)], &[(0, 1, 1), (0, 1, 1)]] {
        assert!(matches!(build(edges), Err(ProblemError::Malformed(_))));
    }
}

#[test]
fn the_checker_names_each_kind_of_fault() {
    let problem = example::table_3_2();
    let verdict =
        check_entries(&problem, slots(5), &[Some(0), None, Some(0), Some(1), Some(5), Some(-1)]);
    assert_eq!(verdict.clashes, [Edge { a: Exam(0), b: Exam(2), weight: 4 }]);
    assert_eq!(
        (&verdict.missing[..], &verdict.outside[..]),
        (&[Exam(1)][..], &[Exam(4), Exam(5)][..])
    );
    assert_eq!(verdict.cost, 2 * 2 + 3 * 2);
}

#[test]
fn a_generated_university_is_a_small_world_with_a_few_heavy_edges() {
    let problem = university(600, 1);
    let edges = problem.edges_heaviest_first();
    assert!(edges[0].weight > 50 * edges[edges.len() / 2].weight);
    assert_eq!(structure::components(&problem).len(), 1);
    let (mut closed, mut open) = (0.0, 0.0);
    for exam in problem.exams().step_by(10) {
        for pair in problem.neighbours(exam).windows(2) {
            open += 1.0;
            closed += f64::from(problem.weight_between(pair[0].exam, pair[1].exam).min(1));
        }
    }
    assert!(closed / open > 2.0 * structure::density(&problem));
}

#[test]
fn generating_depends_on_the_seed_and_leaves_no_exam_empty() {
    let shape = Shape { students: 20, ..Shape::with_exams(90) };
    assert_eq!(shape.generate(1), shape.generate(1));
    assert_ne!(shape.generate(1), shape.generate(2));
    assert!(!shape.generate(1).unwrap().sizes().contains(&0));
    assert!(Shape { schools: 91, ..shape }.generate(1).is_err());
}
