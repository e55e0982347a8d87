//! Which of two methods is better. Every star, rank, `better` and claim is decided here.
//!
//! A method that fails clearly more often is the worse, whatever its other runs cost.
//! Otherwise the mean costs decide, with each failed run counted at the highest cost seen.
//! [`crate::sample`] chooses the test where the objective is time, or the runs are paired.

use slotfarm_experiment::Moments;

use crate::SIGNIFICANCE;
use crate::aggregate::Aggregate;
use crate::stats::{Summary, fisher, holm, paired_t};

/// Failure rates that differ by less do not overrule the costs. Given enough runs any difference
/// is significant, and three failures in a thousand would put a method behind a blind one.
pub(crate) const FAILURE_MARGIN: f64 = 0.05;

/// The test of two methods on one problem and slot count.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Which way the evidence leans.
    pub favours_a: bool,
    /// The p-value.
    pub p: f64,
}

impl Verdict {
    pub(crate) fn new(favours_a: bool, p: f64) -> Self {
        Self { favours_a, p }
    }

    /// Whether A is the better, where the verdict is significant.
    pub fn is_a_better(self) -> Option<bool> {
        (self.p < SIGNIFICANCE).then_some(self.favours_a)
    }
}

/// The verdicts with Holm's correction, as one family.
pub fn corrected(verdicts: &[Option<Verdict>]) -> Vec<Option<Verdict>> {
    let p_values: Vec<Option<f64>> =
        verdicts.iter().map(|verdict| Some(verdict.as_ref()?.p)).collect();
    let correct =
        |(verdict, p): (&Option<Verdict>, Option<f64>)| Some(Verdict { p: p?, ..(*verdict)? });
    verdicts.iter().zip(holm(&p_values)).map(correct).collect()
}

/// The one of some methods that is significantly better than each other one, if there is one.
pub(crate) fn beats_all<'a, T>(
    methods: &[&'a T],
    judge: impl Fn(&T, &T) -> Option<Verdict>,
) -> Option<&'a T> {
    let wins = |verdict: &Option<Verdict>| verdict.and_then(Verdict::is_a_better) == Some(true);
    let is_best = |best: &&T| {
        let others = methods.iter().filter(|other| !std::ptr::eq(**other, *best));
        let verdicts = others.map(|other| judge(best, other));
        // Most methods lose at once, before all their tests are made.
        let won: Option<Vec<_>> =
            verdicts.map(|verdict| wins(&verdict).then_some(verdict)).collect();
        won.is_some_and(|won| !won.is_empty() && corrected(&won).iter().all(wins))
    };
    methods.iter().copied().find(is_best)
}

/// A method's runs, as they enter a test.
#[derive(Clone, Copy)]
struct Runs {
    costs: Moments,
    failed: u64,
}

impl Runs {
    /// A method without randomness would give its one result as often as the other method ran.
    fn of(method: &Aggregate, other: &Aggregate) -> Self {
        let mut runs = Self { costs: method.costs, failed: method.failed };
        let more = (other.costs.count() + other.failed).saturating_sub(1);
        match method.costs.max() {
            _ if !method.exact || runs.count() != 1 => {}
            Some(cost) => runs.costs.add_times(cost, more),
            None => runs.failed += more,
        }
        runs
    }

    fn count(self) -> u64 {
        self.costs.count() + self.failed
    }

    fn failure_rate(self) -> f64 {
        self.failed as f64 / self.count() as f64
    }

    /// As many runs, of which another number failed.
    fn failing(self, failed: u64) -> Self {
        let mut costs = Moments::default();
        costs.add_times(0, self.count() - failed);
        Self { costs, failed }
    }

    fn with_failures_at(mut self, cost: u64) -> Moments {
        self.costs.add_times(cost, self.failed);
        self.costs
    }
}

/// Fisher's test of the two failure rates. `None` where neither method failed.
pub fn failure_test(a: &Aggregate, b: &Aggregate) -> Option<f64> {
    let (a, b) = (Runs::of(a, b), Runs::of(b, a));
    fisher(a.failed, a.count(), b.failed, b.count()).filter(|_| a.failed + b.failed > 0)
}

/// Tests A against B. `None` where the data cannot support a test.
pub fn judge(a: &Aggregate, b: &Aggregate) -> Option<Verdict> {
    judge_with_margin(a, b, 1.0)
}

/// As [`judge`], with B's costs multiplied by a factor. With 1.05, a verdict for A shows that it
/// costs less than 5% more than B, and a verdict for B that it costs over 5% more.
pub fn judge_with_margin(a: &Aggregate, b: &Aggregate, factor: f64) -> Option<Verdict> {
    let (runs_a, runs_b) = (Runs::of(a, b), Runs::of(b, a));
    if runs_a.count() == 0 || runs_b.count() == 0 {
        return None;
    }
    let worst = a.costs.max().max(b.costs.max())?;
    if a.exact && b.exact {
        let cost = |method: &Aggregate| method.costs.mean().unwrap_or(f64::INFINITY);
        return Some(Verdict::new(
            cost(a) < factor * cost(b),
            f64::from(cost(a) == factor * cost(b)),
        ));
    }
    let on_cost =
        cost_test(&runs_a.with_failures_at(worst), &runs_b.with_failures_at(worst), factor);
    with_say_of_failures(runs_a, runs_b, on_cost)
}

/// As [`judge`], for runs in pairs. A failed run has no cost.
pub(crate) fn judge_pairs(
    a: &Aggregate,
    b: &Aggregate,
    pairs: &[[Option<f64>; 2]],
) -> Option<Verdict> {
    let worst = a.costs.max().max(b.costs.max())? as f64;
    with_say_of_failures(Runs::of(a, b), Runs::of(b, a), paired_cost_test(pairs, worst))
}

/// The paired t test, with each failed run counted at the `worst` cost.
pub(crate) fn paired_cost_test(pairs: &[[Option<f64>; 2]], worst: f64) -> Option<Verdict> {
    let difference = |[a, b]: &[Option<f64>; 2]| a.unwrap_or(worst) - b.unwrap_or(worst);
    let differences = Vec::from_iter(pairs.iter().map(difference));
    Some(Verdict::new(differences.iter().sum::<f64>() < 0.0, paired_t(&differences)?))
}

fn with_say_of_failures(runs_a: Runs, runs_b: Runs, on_cost: Option<Verdict>) -> Option<Verdict> {
    if !could_differ_in_failures(runs_a, runs_b) {
        return on_cost;
    }
    let verdict = match clear_difference_in_failures(runs_a, runs_b) {
        Some(by_failures) => {
            let agreeing = on_cost.filter(|verdict| verdict.favours_a == by_failures.favours_a);
            agreeing.filter(|verdict| verdict.p < by_failures.p).unwrap_or(by_failures)
        }
        None => on_cost?,
    };
    // Two tests had a say, so each gets half of the level.
    Some(Verdict { p: (2.0 * verdict.p).min(1.0), ..verdict })
}

/// The verdict by failures alone, where their rates differ significantly and by the margin.
fn clear_difference_in_failures(a: Runs, b: Runs) -> Option<Verdict> {
    let difference = a.failure_rate() - b.failure_rate();
    let p = fisher(a.failed, a.count(), b.failed, b.count())?;
    (p < SIGNIFICANCE && difference.abs() >= FAILURE_MARGIN)
        .then_some(Verdict::new(difference < 0.0, p))
}

/// So few failures that no split of them would be a clear difference need no share of the level.
fn could_differ_in_failures(a: Runs, b: Runs) -> bool {
    let failed = a.failed + b.failed;
    let piled_on = |first: Runs, second: Runs| {
        let on_first = failed.min(first.count());
        clear_difference_in_failures(first.failing(on_first), second.failing(failed - on_first))
    };
    piled_on(a, b).or(piled_on(b, a)).is_some()
}

fn cost_test(a: &Moments, b: &Moments, factor: f64) -> Option<Verdict> {
    let (of_a, of_b) = (Summary::of(a)?, Summary::of(b)?.times(factor));
    let p = match of_a.welch(of_b) {
        Some(test) => test.p,
        None if of_a.mean == of_b.mean => return None,
        // Each side gave one cost every time. This is the chance of so clean a split.
        None => fisher(a.count(), a.count(), 0, b.count())?,
    };
    Some(Verdict::new(of_a.mean < of_b.mean, p))
}

/// A number for each method of one problem and slot count, by which they are ranked, least first.
/// `None` for a method without runs, and for all where no run has a cost.
///
/// It is the mean cost, with each failed run counted at the highest cost seen. A method that fails
/// clearly more often than the most reliable one lies above that cost, by its failure rate.
pub fn scores(methods: &[Aggregate]) -> Vec<Option<f64>> {
    let runs = |method: &Aggregate| Runs { costs: method.costs, failed: method.failed };
    let worst = methods.iter().filter_map(|method| method.costs.max()).max();
    let most_reliable = methods.iter().filter(|method| runs(method).count() > 0).min_by(|a, b| {
        let (a, b) = (runs(a), runs(b));
        a.failure_rate().total_cmp(&b.failure_rate()).then(b.count().cmp(&a.count()))
    });
    let score = |method: &Aggregate| {
        let (worst, runs) = (worst?, runs(method));
        let mean = runs.with_failures_at(worst).mean()?;
        let (own, reliable) = (Runs::of(method, most_reliable?), Runs::of(most_reliable?, method));
        let fails_more = clear_difference_in_failures(own, reliable).is_some();
        if fails_more || method.costs.count() == 0 {
            return Some(worst as f64 + worst.max(1) as f64 * runs.failure_rate());
        }
        Some(mean)
    };
    methods.iter().map(score).collect()
}
