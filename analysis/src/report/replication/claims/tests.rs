//! Each claim on made-up runs that agree with it, that contradict it, and that say nothing.

use slotfarm_experiment::Moments;
use slotfarm_formats::catalogue::INSTANCES;

use super::facts::Setting;
use super::*;
use crate::overview::Aggregate;
use crate::stats::Distribution;
use crate::thesis::Domain;

/// A world in which all that the thesis says is so, until a test changes one thing.
#[derive(Clone, Copy)]
struct World {
    /// Scales the mean cost of some methods in some settings.
    change: fn(Setting, &str) -> f64,
    /// How far the runs lie on either side of their mean.
    noise: f64,
    degree_slope: f64,
    weighted_unlabels: f64,
    look_ahead_work: f64,
    timetables_found: usize,
    published: f64,
}

const AGREEING: World = World {
    change: |_, _| 1.0,
    noise: 0.02,
    degree_slope: 1.0,
    weighted_unlabels: 3.0,
    look_ahead_work: 6.0,
    timetables_found: 1,
    published: 1e9,
};

impl World {
    fn mean(&self, at: Setting, method: &str) -> f64 {
        let is_odd = INSTANCES.iter().position(|known| known.name == at.problem).unwrap() % 2 == 1;
        let either_way = if is_odd { 1.03 } else { 0.97 };
        let factors = method.split('/').map(|part| match part {
            "WBD" | "WSD" => 0.7,
            "WD" | "WFD" | "ERR-HYD" | "HYD-BIG" | "HYD-TEN" => 0.9,
            "LOW" | "RND" => 2.0,
            "IC-RND" => either_way,
            clique if clique.contains("CLQ") => either_way,
            _ => 1.0,
        });
        100_000.0 * factors.product::<f64>() * (self.change)(at, method)
    }

    fn runs<T: FromIterator<u64>>(&self, mean: f64, count: u32) -> T {
        let offset = |run: u32| (f64::from(run) + 0.5) / f64::from(count) * 2.0 - 1.0;
        (0..count).map(|run| (mean * (1.0 + self.noise * offset(run))) as u64).collect()
    }

    fn cost_runs(&self, at: Setting, method: &str) -> Distribution {
        self.runs(self.mean(at, method), if method.ends_with("LOW") { 1 } else { 20 })
    }
}

impl Facts for World {
    fn costs(&self, at: Setting, method: &str) -> Option<Aggregate> {
        let costs = *self.cost_runs(at, method).moments();
        Some(Aggregate { method: method.to_owned(), costs, failed: 0, exact: costs.count() == 1 })
    }

    fn least_cost(&self, at: Setting, method: &str) -> Option<u64> {
        self.cost_runs(at, method).min()
    }

    fn unlabels(&self, _: Setting, method: &str) -> Option<Distribution> {
        let factor = if method.starts_with('W') { self.weighted_unlabels } else { 1.0 };
        Some(self.runs(1000.0 * factor, 20))
    }

    fn evaluations(&self, _: Setting, method: &str) -> Option<Moments> {
        Some(self.runs(1e6 * if method.contains("IC-") { self.look_ahead_work } else { 1.0 }, 20))
    }

    fn timetables_found(&self, _: Setting, _: &str) -> Option<usize> {
        Some(self.timetables_found)
    }

    fn critical_degree(&self, at: Setting, method: &str) -> Option<f64> {
        Some(self.degree_slope * self.mean(at, method))
    }

    fn fresh_starts(&self, _: Setting, method: &str) -> Option<usize> {
        Some(if method.starts_with("VAR") { 3 } else { 1 })
    }

    fn our_best(&self, at: Setting) -> Option<u64> {
        self.least_cost(at, "WBD/ERR-RND")
    }

    fn published_best(&self, _: &str) -> Option<f64> {
        Some(self.published)
    }
}

fn verdict(claim: &Claim, world: World) -> Case {
    claim.rule.apply(&(claim.cases)(&world))
}

fn times(factor: f64, applies: bool) -> f64 {
    if applies { factor } else { 1.0 }
}

fn changed(change: fn(Setting, &str) -> f64) -> World {
    World { change, ..AGREEING }
}

#[test]
fn each_claim_holds_where_it_is_true_and_fails_on_data_made_to_contradict_it() {
    let contradicting: [World; CLAIMS.len()] = [
        // One rival is enough.
        changed(|_, method| times(0.5, method == "ME/ERR-RND")),
        World { degree_slope: -1.0, ..AGREEING },
        changed(|_, method| times(0.9, method.contains("CLQ"))),
        changed(|_, method| times(1.6, method.starts_with('W'))),
        World { weighted_unlabels: 0.5, ..AGREEING },
        changed(|_, method| times(0.92, method.starts_with("WSD"))),
        // Worse, but by less than the margin.
        changed(|_, method| times(0.55, method == "DEG/LOW" || method == "DEG/RND")),
        changed(|_, method| times(0.9, method.ends_with("ERR-LOW"))),
        changed(|_, method| times(0.9, method.ends_with("IC-RND"))),
        World { look_ahead_work: 1.5, ..AGREEING },
        // One exception refutes a "whenever".
        changed(|at, method| times(1.2, at.problem == "kfu-s-93" && method == "VAR/ERR-HYD")),
        changed(|at, method| times(1.15, at.domain == Domain::High && method.starts_with("HYD"))),
        changed(|at, method| times(1.2, at.domain == Domain::Low && method.starts_with("HYD"))),
        // However small it is, an improvement counts.
        World { timetables_found: 2, ..AGREEING },
        World { published: 1.0, ..AGREEING },
    ];
    for (claim, world) in CLAIMS.iter().zip(contradicting) {
        assert_eq!(verdict(claim, AGREEING), Case::For, "{}", claim.words);
        assert_eq!(verdict(claim, world), Case::Against, "{}", claim.words);
    }
}

#[test]
fn a_lack_of_significance_supports_no_claim() {
    let noisy = World { noise: 0.99, degree_slope: 0.0, weighted_unlabels: 1.0, ..AGREEING };
    let noisy = World { look_ahead_work: EXPENSIVE, ..noisy };
    let world = World { change: |_, method| times(0.6, method.ends_with("/RND")), ..noisy };
    let undecided: Vec<usize> =
        (0..CLAIMS.len()).filter(|&at| verdict(&CLAIMS[at], world) == Case::Unclear).collect();
    // The other three rest on facts that need no test.
    assert_eq!(undecided, [0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 12]);
}

#[test]
fn a_verdict_waits_for_missing_runs() {
    assert_eq!(Rule::Most.apply(&[Case::For, Case::For, Case::For, Case::Lacking]), Case::Lacking);
    assert_eq!(Rule::Every.apply(&[]), Case::Lacking);
}
