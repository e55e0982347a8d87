//! The cases of each kind of claim, and their tests.

use slotfarm_formats::catalogue::INSTANCES;

use super::facts::{Facts, Setting};
use super::rules::{Case, Rule, Test, cases};
use crate::overview::Aggregate;
use crate::ranking::signed_rank_verdict;
use crate::report::replication::evidence::STATIC_ORDERINGS;
use crate::stats::mann_whitney;
use crate::thesis::Domain;
use crate::verdict::{Verdict, judge_with_margin};

pub(super) const HIGH: &[Domain] = &[Domain::High];
pub(super) const LOW: &[Domain] = &[Domain::Low];
pub(super) const BOTH: &[Domain] = &[Domain::High, Domain::Low];

/// Two methods, of which a claim expects the first to be the lower.
pub(super) type Pair = (String, String);

pub(super) fn of_orderings(pairs: &[(&str, &str)]) -> Vec<Pair> {
    pairs.iter().map(|(a, b)| (format!("{a}/ERR-RND"), format!("{b}/ERR-RND"))).collect()
}

/// With each of the orderings of chapters 5 and 6 in place of `_`.
pub(super) fn with_each_order(a: &str, b: &str) -> Vec<Pair> {
    ["VAR", "BD", "WBD"].map(|order| (a.replace('_', order), b.replace('_', order))).to_vec()
}

fn settings(domains: &[Domain]) -> impl Iterator<Item = Setting> + '_ {
    let of_instance = move |problem: &'static str| {
        let known = domains.iter().filter(move |domain| domain.slots(problem).is_some());
        known.map(move |&domain| Setting { problem, domain })
    };
    INSTANCES.iter().flat_map(move |instance| of_instance(instance.name))
}

fn each<'a>(
    pairs: &'a [Pair],
    domains: &'a [Domain],
) -> impl Iterator<Item = (Setting, &'a str, &'a str)> {
    settings(domains).flat_map(|at| pairs.iter().map(move |(a, b)| (at, a.as_str(), b.as_str())))
}

fn test<T>(a: Option<T>, b: Option<T>, test: impl Fn(&T, &T) -> Option<Verdict>) -> Test {
    a.zip(b).map_or(Test::Lacking, |(a, b)| Test::Made(test(&a, &b)))
}

fn cost_test(facts: &dyn Facts, (at, a, b): (Setting, &str, &str), factor: f64) -> Test {
    test(facts.costs(at, a), facts.costs(at, b), |a, b| judge_with_margin(a, b, factor))
}

/// Whether the first method costs less than `factor` times the second.
pub(super) fn below(
    facts: &dyn Facts,
    pairs: &[Pair],
    domains: &[Domain],
    factor: f64,
) -> Vec<Case> {
    cases(each(pairs, domains).map(|case| cost_test(facts, case, factor)))
}

pub(super) fn better(facts: &dyn Facts, pairs: &[Pair], domains: &[Domain]) -> Vec<Case> {
    below(facts, pairs, domains, 1.0)
}

pub(super) fn reversed(cases: Vec<Case>) -> Vec<Case> {
    cases.into_iter().map(Case::reversed).collect()
}

/// A case for each other static ordering.
pub(super) fn wbd_beats_each(facts: &dyn Facts) -> Vec<Case> {
    let rivals = STATIC_ORDERINGS.iter().filter(|&&ordering| ordering != "WBD");
    let against = |rival: &&str| better(facts, &of_orderings(&[("WBD", rival)]), BOTH);
    rivals.map(|rival| Rule::Most.apply(&against(rival))).collect()
}

/// One case. Orderings on one instance are not independent, so each instance gives one number, and
/// the test is over the instances.
pub(super) fn degree_goes_with_cost(facts: &dyn Facts) -> Vec<Case> {
    let of_instance = |high: Setting| {
        let low = Setting { domain: Domain::Low, ..high };
        Some(-f64::midpoint(concordance(facts, high)?, concordance(facts, low)?))
    };
    let negated: Option<Vec<f64>> = settings(HIGH).map(of_instance).collect();
    cases([negated.map_or(Test::Lacking, |negated| Test::Made(signed_rank_verdict(&negated)))])
}

/// Kendall's tau between the static orderings' critical backward degrees and their mean costs.
fn concordance(facts: &dyn Facts, at: Setting) -> Option<f64> {
    let mut points: Vec<(f64, f64)> = Vec::new();
    for method in STATIC_ORDERINGS.map(|ordering| format!("{ordering}/ERR-RND")) {
        // An ordering that always fails has no timetable to analyse.
        if let Some(mean) = facts.costs(at, &method)?.costs.mean() {
            points.push((facts.critical_degree(at, &method)?, mean));
        }
    }
    let (mut agreement, mut pairs) = (0.0, 0.0);
    for (place, a) in points.iter().enumerate() {
        for b in &points[..place] {
            let product = (a.0 - b.0) * (a.1 - b.1);
            agreement += if product == 0.0 { 0.0 } else { product.signum() };
            pairs += 1.0;
        }
    }
    Some(agreement / f64::max(pairs, 1.0))
}

pub(super) fn fewer_unlabels(facts: &dyn Facts, pairs: &[Pair], domains: &[Domain]) -> Vec<Case> {
    cases(each(pairs, domains).map(|(at, a, b)| {
        test(facts.unlabels(at, a), facts.unlabels(at, b), |a, b| {
            mann_whitney(a, b).map(|test| Verdict::new(test.a12 < 0.5, test.p))
        })
    }))
}

/// Whether the first method makes fewer than `factor` times the second's evaluations.
pub(super) fn fewer_evaluations(facts: &dyn Facts, pairs: &[Pair], factor: f64) -> Vec<Case> {
    let counts = |at: Setting, method: &str| {
        let costs = facts.evaluations(at, method)?;
        Some(Aggregate { method: method.to_owned(), costs, failed: 0, exact: false })
    };
    let judge = |a: &Aggregate, b: &Aggregate| judge_with_margin(a, b, factor);
    cases(each(pairs, HIGH).map(|(at, a, b)| test(counts(at, a), counts(at, b), judge)))
}

pub(super) fn best_run_is_lower(facts: &dyn Facts, pairs: &[Pair]) -> Vec<Case> {
    let is_lower = |(at, a, b)| Some(facts.least_cost(at, a)? < facts.least_cost(at, b)?);
    each(pairs, BOTH).map(is_lower).map(Case::of_fact).collect()
}

/// Only the orders with several exams that have no earlier neighbour are cases.
pub(super) fn better_with_fresh_starts(facts: &dyn Facts, pairs: &[Pair]) -> Vec<Case> {
    let applies =
        |&(at, a, _): &(Setting, &str, &str)| facts.fresh_starts(at, a).is_none_or(|n| n > 1);
    cases(each(pairs, BOTH).filter(applies).map(|case| cost_test(facts, case, 1.0)))
}

/// A search that found no timetable has none to improve on, and is no case.
pub(super) fn never_improved(facts: &dyn Facts, method: &str) -> Vec<Case> {
    let found = settings(HIGH).map(|at| facts.timetables_found(at, method));
    let found = found.filter(|&found| found != Some(0));
    found.map(|found| Case::of_fact(found.map(|timetables| timetables == 1))).collect()
}

pub(super) fn below_the_published(facts: &dyn Facts) -> Vec<Case> {
    let case = |at: Setting| {
        let published = facts.published_best(at.problem)?;
        Some(Case::of_fact(facts.our_best(at).map(|ours| (ours as f64) < published)))
    };
    settings(LOW).filter_map(case).collect()
}
