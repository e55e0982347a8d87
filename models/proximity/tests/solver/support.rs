use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use slotfarm_solver::construct::Sequence;
use slotfarm_solver::*;

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2003),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    }
}

pub fn slots(count: u64) -> SlotCount {
    SlotCount::new(count).unwrap()
}

pub fn job(problem: &Arc<Problem>, count: u64, method: &str) -> Job {
    let method = Method::parse(method).unwrap();
    Job {
        problem: problem.clone(),
        slots: slots(count),
        method,
        key: StreamKey::from_seed(1),
        simd: Simd::best(),
    }
}

pub fn university(exams: usize, seed: u64) -> Arc<Problem> {
    Arc::new(
        generate::Shape::with_exams(exams)
            .generate(seed)
            .unwrap()
            .to_problem(Proximity::default())
            .unwrap(),
    )
}

pub fn static_order(problem: &Problem, name: &str) -> Vec<Exam> {
    match Sequence::new(problem, orderings::find(name).unwrap()) {
        Sequence::Static(order) => order.to_vec(),
        Sequence::Dynamic(_) => panic!("{name} is dynamic"),
    }
}

/// A random graph in which about one exam in ten is isolated.
pub fn random_graph(
    exams: u32,
    density: usize,
    heaviest: usize,
    proximity: Vec<u32>,
    seed: u64,
) -> Arc<Problem> {
    let mut stream = StreamKey::from_seed(seed).stream(0);
    let isolated: Vec<bool> = (0..exams).map(|_| stream.percent(10)).collect();
    let mut edges = Vec::new();
    for (a, b) in (0..exams).flat_map(|a| (a + 1..exams).map(move |b| (Exam(a), Exam(b)))) {
        if stream.percent(density) && !isolated[a.index()] && !isolated[b.index()] {
            let top = if stream.percent(20) { heaviest } else { heaviest.min(3) };
            edges.push(Edge { a, b, weight: 1 + stream.below(top) as u32 });
        }
    }
    let codes = (0..exams).map(|exam| exam.to_string()).collect();
    let sizes = (0..exams).map(|_| 1 + stream.below(6) as u32).collect();
    Arc::new(Problem::new(codes, sizes, exams, &edges, Proximity::new(proximity).unwrap()).unwrap())
}

/// Weights on both sides of what 16 and 32 bits hold, and proximity weights that need not fall.
pub fn problems(max_exams: u32) -> impl Strategy<Value = Arc<Problem>> {
    let proximity = prop_oneof![
        4 => Just(vec![16, 8, 4, 2, 1]),
        2 => prop::collection::vec(0..20u32, 1..12),
        1 => prop::collection::vec(0..3000u32, 60..90),
        1 => prop::collection::vec(prop_oneof![Just(u32::MAX), Just(65535), Just(1), Just(0)], 1..6),
    ];
    (
        1..=max_exams,
        5..95usize,
        prop::sample::select(vec![1, 30, 5000, 100_000]),
        proximity,
        any::<u64>(),
    )
        .prop_map(|(exams, density, heaviest, proximity, seed)| {
            random_graph(exams, density, heaviest, proximity, seed)
        })
}

/// Near the clique's size, where dead ends are common, or around the kernels' block boundaries.
pub fn slot_count_for(problem: &Problem, pick: usize) -> u64 {
    let clique = clique::largest(problem).exams.len() as u64;
    [
        (clique - 1).max(1),
        clique,
        clique,
        clique + 1,
        clique + 1,
        clique + 2,
        clique + 4,
        32,
        33,
        64,
        65,
        100,
        256,
    ][pick % 13]
}
