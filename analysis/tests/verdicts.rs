//! The one significance path: failures count, and a method does not differ from itself.

use std::sync::Arc;

use slotfarm_analysis::overview::{Aggregate, significantly_best};
use slotfarm_analysis::stats::fisher;
use slotfarm_analysis::verdict::{judge, scores};
use slotfarm_experiment::batch::run_batch;
use slotfarm_experiment::{Cell, ProblemDigest, self_test};
use slotfarm_solver::generate::Shape;
use slotfarm_solver::{Method, Problem, Simd, SlotCount, Unwatched, clique};

fn method(name: &str, costs: impl IntoIterator<Item = u64>, failed: u64) -> Aggregate {
    Aggregate { method: name.to_owned(), costs: costs.into_iter().collect(), failed, exact: false }
}

fn is_a_better(a: &Aggregate, b: &Aggregate) -> Option<bool> {
    judge(a, b)?.is_a_better()
}

#[test]
fn a_method_that_often_fails_loses_however_cheap_its_other_runs_are() {
    let steady = method("steady", 2000..2100, 0);
    for failed in [10, 50, 93, 100] {
        let both = [method("fragile", 100..200 - failed, failed), steady.clone()];
        assert_eq!(is_a_better(&both[0], &both[1]), Some(false), "{failed}");
        assert_eq!(significantly_best(&both), Some("steady"));
        assert!(scores(&both)[0] > scores(&both)[1]);
    }
}

#[test]
fn a_few_failures_weigh_against_a_method_without_deciding() {
    let steady = method("steady", 2000..2005, 0);
    assert_eq!(is_a_better(&method("", 1000..1005, 0), &steady), Some(true));
    assert_eq!(is_a_better(&method("", 1000..1002, 3), &steady), None);
    assert_eq!(is_a_better(&method("", 1000..1099, 1), &method("", 2000..2100, 0)), Some(true));
}

#[test]
fn more_runs_do_not_turn_a_rare_failure_into_a_defeat() {
    for thousands in [1, 10, 1000] {
        let runs =
            |least: u64, count: u64| (0..count * thousands).map(move |run| least + run % 100);
        let both =
            [method("good", runs(1000, 997), 3 * thousands), method("blind", runs(2000, 1000), 0)];
        assert_eq!(significantly_best(&both), Some("good"));
        assert!(scores(&both)[0] < scores(&both)[1]);
    }
}

#[test]
fn a_method_without_randomness_is_a_known_constant() {
    let exact = |costs: &[u64]| Aggregate {
        exact: true,
        ..method("", costs.iter().copied(), u64::from(costs.is_empty()))
    };
    let sample = method("", 100..120, 0);
    let one_sample_t = slotfarm_analysis::stats::t_test_against(&sample.costs, 105.0).unwrap();
    assert!((judge(&exact(&[105]), &sample).unwrap().p - one_sample_t).abs() < 1e-12);
    assert_eq!(is_a_better(&exact(&[]), &sample), Some(false));
    assert_eq!(is_a_better(&exact(&[7]), &exact(&[8])), Some(true));
    assert_eq!(is_a_better(&exact(&[7]), &exact(&[7])), None);
    assert_eq!(is_a_better(&exact(&[7]), &method("", [9], 0)), None, "one run shows no spread");
}

#[test]
fn fishers_test_copes_with_a_billion_runs() {
    let billion = 1_000_000_000;
    assert!(fisher(billion / 2, billion, billion / 2, billion).unwrap() > 0.999);
    assert_eq!(fisher(0, billion, billion, billion), Some(0.0));
}

fn runs(problem: &Arc<Problem>, slots: SlotCount, method: &Method, seed: u64) -> Aggregate {
    let cell = Cell { problem: ProblemDigest::of(problem), slots, method: method.clone(), seed };
    let solver = cell.job(Arc::clone(problem), Simd::best()).prepare();
    let records = run_batch(&*solver, 0..20, &mut Unwatched).unwrap().records;
    let costs: Vec<u64> = records.iter().filter_map(|record| record.outcome.cost).collect();
    self::method("", costs.iter().copied(), 20 - costs.len() as u64)
}

#[test]
fn every_random_method_differs_from_itself_about_one_time_in_twenty() {
    const PAIRS: u64 = 200;
    let shape = Shape { students: 90, ..Shape::with_exams(40) };
    let problem = Arc::new(shape.generate(2).unwrap().to_problem(Default::default()).unwrap());
    let slots = SlotCount::new(clique::largest(&problem).exams.len() as u64 + 3).unwrap();
    let differences = |method: &Method| {
        let of_seed = |seed: u64| runs(&problem, slots, method, seed);
        let differs =
            |pair: &u64| is_a_better(&of_seed(2 * pair), &of_seed(2 * pair + 1)).is_some();
        (0..PAIRS).filter(differs).count() as u64
    };
    let mut methods = self_test::sample_methods();
    methods.retain(Method::is_random);
    let mut total = 0;
    for method in &mut methods {
        method.set("moves", 300).ok();
        let count = differences(method);
        // Ten are expected. Over 21 has a chance of one in 2,000.
        assert!(count <= 21, "{method}: {count} of {PAIRS}");
        total += count;
    }
    let rate = total as f64 / (PAIRS * methods.len() as u64) as f64;
    assert!((0.035..0.06).contains(&rate), "{rate}");

    let shared_sample = Method::at_revision("HYD-SAMPLE(samples=10)/WBD/ERR-RND", "1.1.1").unwrap();
    assert!(differences(&shared_sample) > 21, "the test must find runs that are not independent");
}
