//! Tests of times, where some runs are only known to need longer than a limit.
//!
//! Each run gets its log-rank score (Peto and Peto, 1972), and the scores are tested by permutation.
//! That assumes nothing about the shape of the times, and holds however many runs are cut off.

use super::two_sided_normal;

/// Up to this many arrangements are counted. Beyond, their sum is taken to be normal.
const MOST_ARRANGEMENTS: f64 = 20_000.0;
/// Sums that differ by less are the same sum, added in another order.
const ROUNDING: f64 = 1e-9;

/// The outcome of a test of two samples of times.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LogRank {
    /// Whether the first sample's runs tend to end sooner.
    pub is_a_faster: bool,
    /// The p-value.
    pub p: f64,
}

/// A high score is an early end. The scores sum to 0.
fn scores(times: &[Option<f64>]) -> Vec<f64> {
    let ended = times.iter().enumerate().filter_map(|(place, time)| Some((place, (*time)?)));
    let mut ended: Vec<(usize, f64)> = ended.collect();
    ended.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut scores = vec![0.0; times.len()];
    let mut hazard = 0.0;
    let mut running = times.len();
    for tied in ended.chunk_by(|a, b| a.1 == b.1) {
        hazard += tied.len() as f64 / running as f64;
        running -= tied.len();
        for &(place, _) in tied {
            scores[place] = 1.0 - hazard;
        }
    }
    for (score, time) in scores.iter_mut().zip(times) {
        if time.is_none() {
            *score = -hazard;
        }
    }
    scores
}

/// In how many ways `count` of some scores can be added to `sum`, so that its size reaches `size`.
fn choices_reaching(size: f64, scores: &[f64], count: usize, sum: f64) -> f64 {
    if count == 0 {
        return f64::from(sum.abs() >= size - ROUNDING);
    }
    let with =
        |first: usize| choices_reaching(size, &scores[first + 1..], count - 1, sum + scores[first]);
    (0..=scores.len() - count).map(with).sum()
}

/// The log-rank test. `None` is a run that was cut off, and all must have been so at the same time.
/// It needs a run on each side, and two that differ.
pub fn log_rank(a: &[Option<f64>], b: &[Option<f64>]) -> Option<LogRank> {
    let scores = scores(&[a, b].concat());
    let sum: f64 = scores[..a.len()].iter().sum();
    let squares: f64 = scores.iter().map(|score| score * score).sum();
    let fewer = a.len().min(b.len());
    if fewer == 0 || squares < ROUNDING {
        return None;
    }
    let all = scores.len() as f64;
    let arrangements: f64 = (0..fewer).map(|at| (all - at as f64) / (at + 1) as f64).product();
    let p = if arrangements <= MOST_ARRANGEMENTS {
        choices_reaching(sum.abs(), &scores, fewer, 0.0) / arrangements.round()
    } else {
        let variance = squares * a.len() as f64 * b.len() as f64 / (all * (all - 1.0));
        two_sided_normal(sum / variance.sqrt())
    };
    Some(LogRank { is_a_faster: sum > 0.0, p })
}

/// As [`log_rank`], for runs in pairs. Within each pair the two may change places.
pub fn paired_log_rank(pairs: &[[Option<f64>; 2]]) -> Option<LogRank> {
    let scores = scores(pairs.as_flattened());
    let differences = scores.as_chunks().0.iter().map(|[a, b]| a - b);
    let differences: Vec<f64> = differences.filter(|lead| lead.abs() > ROUNDING).collect();
    if differences.is_empty() {
        return None;
    }
    let sum: f64 = differences.iter().sum();
    let p = if (differences.len() as f64).exp2() <= MOST_ARRANGEMENTS {
        let mut sums = vec![0.0];
        for difference in &differences {
            sums = sums.iter().flat_map(|sum| [sum + difference, sum - difference]).collect();
        }
        let reaching = sums.iter().filter(|other: &&f64| other.abs() >= sum.abs() - ROUNDING);
        reaching.count() as f64 / sums.len() as f64
    } else {
        let squares: f64 = differences.iter().map(|difference| difference * difference).sum();
        two_sided_normal(sum / squares.sqrt())
    };
    Some(LogRank { is_a_faster: sum > 0.0, p })
}

#[cfg(test)]
mod tests {
    use slotfarm_search::{Stream, StreamKey};

    use super::*;

    #[test]
    fn small_samples_get_the_exact_chance() {
        let fast = [Some(1.0), Some(2.0), Some(3.0)];
        let test = log_rank(&fast, &[None; 3]).unwrap();
        assert!(test.is_a_faster && test.p == 2.0 / 20.0, "{test:?}");
        assert_eq!(log_rank(&[Some(1.0)], &[None]).unwrap().p, 1.0);
        assert_eq!(log_rank(&[None; 4], &[None; 4]), None);
        assert_eq!(log_rank(&[], &fast), None);
        let test = paired_log_rank(&[[None, Some(1.0)]; 6]).unwrap();
        assert!(!test.is_a_faster && test.p == 2.0 / 64.0, "{test:?}");
    }

    #[test]
    fn the_scores_sum_to_the_observed_less_the_expected_ends() {
        // At times 1, 2 and 3, A has 2 of 4, 1 of 3 and 1 of 2 running, and ends at 1 and 3.
        let scores = scores(&[Some(1.0), Some(3.0), Some(2.0), None]);
        assert!((scores[0] + scores[1] - (2.0 - 0.5 - 1.0 / 3.0 - 0.5)).abs() < 1e-12);
    }

    /// Exponential times, of which a third are cut off at a speed of 1.
    fn draw(stream: &mut Stream, speed: f64) -> Option<f64> {
        let time = -((stream.below(1_000_000) + 1) as f64 / 1e6).ln() / speed;
        (time < 3f64.ln()).then_some(time)
    }

    #[test]
    fn equal_methods_differ_one_time_in_twenty_and_unequal_ones_mostly() {
        let mut stream = StreamKey::from_seed(1).stream(0);
        let mut share = |runs: usize, speed: f64, is_paired: bool| {
            let differs = |_: &u32| {
                let pairs = Vec::from_iter(
                    (0..runs).map(|_| [draw(&mut stream, speed), draw(&mut stream, 1.0)]),
                );
                let [a, b] = [0, 1].map(|side| Vec::from_iter(pairs.iter().map(|pair| pair[side])));
                let test = if is_paired { paired_log_rank(&pairs) } else { log_rank(&a, &b) };
                test.is_some_and(|test| test.p < 0.05)
            };
            (0..2000).filter(differs).count() as f64 / 2000.0
        };
        for is_paired in [false, true] {
            for runs in [20, 60] {
                let found = share(runs, 1.0, is_paired);
                assert!((0.035..0.065).contains(&found), "{runs} runs: {found}");
            }
            assert!(share(60, 2.0, is_paired) > 0.85);
        }
    }
}
