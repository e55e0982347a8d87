//! When a race drops a method.
//!
//! Each look is the usual [verdict](crate::verdict), at a level that is shared out over all looks
//! and all rivals. The shares do not depend on the runs that are asked for, so asking for more
//! changes no earlier decision.

use crate::aggregate::Aggregate;
use crate::sample::Sample;
use crate::verdict::scores;

/// The chance that a method which is as good as the best is ever dropped is at most this.
pub const LEVEL: f64 = 0.01;

const FIRST_ROUND: u64 = 8;
/// A method is held only against this many of the leaders. Any other would rarely beat it first.
const RIVALS: usize = 4;

/// The runs that each method has by the end of a round, from 0. They grow by half each time.
pub fn runs_by(round: u32) -> u64 {
    (0..round).fold(FIRST_ROUND, |runs, _| runs.saturating_add(runs / 2))
}

/// These sum to 1 over all rounds.
fn share_of_level(round: u32) -> f64 {
    4.0 / ((f64::from(round) + 4.0) * (f64::from(round) + 5.0))
}

/// For each method that is left after a round, the place of one that has beaten it. `starters`
/// counts those that were dropped before too.
pub fn beaten(round: u32, methods: &[Aggregate], starters: usize) -> Vec<Option<usize>> {
    beaten_among(round, &Vec::from_iter(methods.iter().cloned().map(Sample::from)), starters)
}

/// As [`beaten`], with the test that suits the samples.
pub fn beaten_among(round: u32, methods: &[Sample], starters: usize) -> Vec<Option<usize>> {
    let level = LEVEL * share_of_level(round) / starters.saturating_sub(1).max(1) as f64;
    let scores = scores(&Vec::from_iter(methods.iter().map(|method| method.aggregate.clone())));
    let scored = scores.into_iter().enumerate().filter_map(|(at, score)| Some((at, score?)));
    let mut ranked: Vec<(usize, f64)> = scored.collect();
    ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
    let beaten_by = |own: usize| {
        let ahead = ranked.iter().map(|&(at, _)| at).take_while(|&at| at != own);
        ahead.take(RIVALS).find(|&rival| {
            let verdict = methods[rival].judge(&methods[own]);
            verdict.is_some_and(|verdict| verdict.favours_a && verdict.p < level)
        })
    };
    (0..methods.len()).map(beaten_by).collect()
}

#[cfg(test)]
mod tests {
    use slotfarm_search::{Stream, StreamKey};

    use super::*;

    /// The runs after which each method was dropped.
    fn race(
        count: usize,
        seed: u64,
        draw: impl Fn(usize, &mut Stream) -> Option<u64>,
    ) -> Vec<Option<u64>> {
        let mut stream = StreamKey::from_seed(seed).stream(0);
        let blank =
            Aggregate { method: String::new(), costs: Default::default(), failed: 0, exact: false };
        let (mut methods, mut dropped) = (vec![blank; count], vec![None; count]);
        for round in (0..).take_while(|&round| runs_by(round) < 300) {
            let left: Vec<usize> = (0..count).filter(|&it| dropped[it].is_none()).collect();
            for &at in &left {
                while methods[at].costs.count() + methods[at].failed < runs_by(round) {
                    match draw(at, &mut stream) {
                        Some(cost) => methods[at].costs.add(cost),
                        None => methods[at].failed += 1,
                    }
                }
            }
            let standing: Vec<Aggregate> = left.iter().map(|&at| methods[at].clone()).collect();
            for (&at, rival) in left.iter().zip(beaten(round, &standing, count)) {
                dropped[at] = rival.map(|_| runs_by(round));
            }
        }
        dropped
    }

    #[test]
    fn equal_methods_are_dropped_within_the_level_whatever_the_shape_of_their_costs() {
        assert!((0..100_000).map(share_of_level).sum::<f64>() <= 1.0);
        let shapes: [fn(usize, &mut Stream) -> Option<u64>; 4] = [
            |_, stream| Some(stream.below(1000) as u64),
            |_, stream| Some(100_000 / (1 + stream.below(1000) as u64)),
            |_, stream| Some(stream.percent(10).into()),
            |_, stream| stream.percent(70).then(|| stream.below(50) as u64),
        ];
        for shape in shapes {
            let drops = (0..1000).flat_map(|seed| race(2, seed, shape)).flatten().count();
            assert!(drops as f64 <= LEVEL * 2000.0, "{drops} of 2000");
        }
    }

    #[test]
    fn the_worse_a_method_is_the_sooner_it_goes() {
        let dropped = race(4, 1, |method, stream| {
            (method < 3).then(|| stream.below(100) as u64 + [0, 25, 200][method])
        });
        assert!(matches!(dropped[..], [None, Some(18..), Some(8), Some(8 | 12)]), "{dropped:?}");
    }
}
