//! Evidence that two programs compute the same results.

use std::sync::Arc;

use sha2::{Digest, Sha256};
use slotfarm_solver::generate::Shape;
use slotfarm_solver::{
    Method, Proximity, Simd, SlotCount, Unwatched, clique, orderings, searches, values,
};

use crate::batch::run_batch;
use crate::{Cell, ProblemDigest};

/// The name and revision of every search, ordering and value heuristic.
pub fn revisions() -> Vec<(&'static str, u32)> {
    let searches = searches::ALL.iter().map(|search| (search.name, search.revision));
    let orderings = orderings::ALL.iter().map(|ordering| (ordering.name, ordering.revision));
    searches
        .chain(orderings)
        .chain(values::ALL.iter().map(|value| (value.name, value.revision)))
        .collect()
}

/// A method for every search, ordering and value heuristic, with small budgets.
pub fn sample_methods() -> Vec<Method> {
    let (construct, wbd, err_rnd) = (
        &searches::construct::CONSTRUCT,
        &orderings::backward_degree::WBD,
        &values::least_error::ERR_RND,
    );
    let of_searches = searches::ALL.iter().map(|search| Method::new(search, wbd, err_rnd));
    let of_orderings = orderings::ALL.iter().map(|order| Method::new(construct, order, err_rnd));
    let of_values = values::ALL.iter().map(|value| Method::new(construct, wbd, value));
    let mut methods: Vec<Method> = of_searches.chain(of_orderings).chain(of_values).collect();
    for method in &mut methods {
        for (name, small) in [("budget", 100_000), ("effort", 2), ("samples", 10), ("moves", 2_000)]
        {
            // Most methods lack the parameter.
            method.set(name, small).ok();
        }
    }
    methods
}

/// A hash of a few runs of one method on a small problem that needs repair.
pub fn fingerprints(simd: Simd) -> Vec<(Method, String)> {
    let problem = Shape { students: 90, ..Shape::with_exams(48) }
        .generate(1)
        .and_then(|enrolments| enrolments.to_problem(Proximity::default()));
    let problem = Arc::new(problem.expect("the shape is within every limit"));
    let slots =
        SlotCount::new(clique::largest(&problem).exams.len() as u64 + 1).expect("a small count");
    let digest = ProblemDigest::of(&problem);
    let fingerprint = |method: Method| {
        let runs = if method.search.improving { 1 } else { 5 };
        let solver = Cell { problem: digest, slots, method: method.clone(), seed: 1 }
            .job(Arc::clone(&problem), simd)
            .prepare();
        let mut hash = Sha256::new();
        for record in run_batch(&*solver, 0..runs, &mut Unwatched).unwrap_or_default().records {
            let outcome = record.outcome;
            [outcome.cost.unwrap_or(u64::MAX), outcome.unlabels, outcome.checks]
                .iter()
                .for_each(|number| hash.update(number.to_le_bytes()));
        }
        (method, hex::encode(&hash.finalize()[..8]))
    };
    sample_methods().into_iter().map(fingerprint).collect()
}

/// One hash of all the [`fingerprints`]. It takes a few milliseconds.
pub fn fingerprint(simd: Simd) -> String {
    let all: String = fingerprints(simd).into_iter().map(|(_, fingerprint)| fingerprint).collect();
    hex::encode(&Sha256::digest(all)[..8])
}
