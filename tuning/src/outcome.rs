//! What a tuning found.

use crate::field::Field;
use crate::importance::importance;
use crate::{Space, Timing, Values, capping};

/// For importance, every time of over four times the winner's is as bad as any other.
const MOST_BEHIND: f64 = 3.0;

/// What a tuning found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuned {
    /// The best configuration.
    pub winner: Values,
    /// The configurations that were tried.
    pub configurations: usize,
    /// The runs that were made.
    pub runs: u64,
    /// Their CPU time.
    pub seconds: f64,
    /// The instances that were run. They are the first ones.
    pub instances: usize,
    /// Whether any run of the winner gave a cost, and none rejected it.
    pub has_succeeded: bool,
    /// The best few configurations, the winner first.
    pub best: Vec<Values>,
    /// Every configuration that was tried, in order.
    pub history: Vec<Tried>,
    /// Each parameter with the share of the differences between those configurations that it explains
    /// by itself, the greatest first. Empty where too few were tried.
    pub importance: Vec<(String, f64)>,
}

/// How one configuration fared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tried {
    /// The configuration.
    pub values: Values,
    /// Its place among the best few, from 1.
    pub place: Option<usize>,
    /// The instances that it ran on.
    pub runs: usize,
    /// Those on which it failed, or left the problem unsolved at its limit.
    pub failed: usize,
    /// Those on which it was stopped earlier, since it could no longer win.
    pub capped: usize,
    /// Whether a run ruled it out.
    pub is_rejected: bool,
    /// The CPU time of its runs.
    pub seconds: f64,
    /// How far it lies behind the winner on the instances that both ran. For costs it is a share of
    /// the ranks, from -1 to 1. For times it is a share of the winner's, and at least that if capped.
    pub behind: Option<f64>,
}

fn behind_in_rank(field: &Field, runner: usize, winner: usize) -> Option<f64> {
    let of_winner = &field.configurations[winner].costs;
    let instances = field.configurations[runner].costs.keys();
    let shared = Vec::from_iter(instances.filter(|instance| of_winner.contains_key(instance)));
    let rank = |runner: usize, instance: usize| field.rank(runner, instance).min(1.0);
    let sum: f64 = shared.iter().map(|&&at| rank(runner, at) - rank(winner, at)).sum();
    (!shared.is_empty()).then(|| sum / shared.len() as f64)
}

impl Tuned {
    /// `best` starts with the winner. Without one there is no outcome.
    pub(crate) fn of(
        space: &Space,
        field: &Field,
        best: &[usize],
        timing: Option<Timing>,
    ) -> Option<Self> {
        let winner = *best.first()?;
        let mut history = Vec::new();
        let mut scored = Vec::new();
        for (runner, own) in
            field.configurations.iter().enumerate().filter(|(_, own)| own.runs() > 0)
        {
            let behind = match timing {
                Some(timing) => {
                    capping::ratio(field, runner, winner, timing).map(|ratio| ratio - 1.0)
                }
                None => behind_in_rank(field, runner, winner),
            };
            if let Some(behind) = behind.filter(|_| !own.is_rejected()) {
                // Times differ by factors. Of most slow ones a cap has hidden how slow they are.
                let factor = libm::log1p(behind.min(MOST_BEHIND));
                scored.push((own, if timing.is_some() { factor } else { behind }));
            }
            history.push(Tried {
                values: own.values.clone(),
                place: best.iter().position(|&other| other == runner).map(|place| place + 1),
                runs: own.runs(),
                failed: own.costs.values().filter(|cost| !cost.is_finite()).count(),
                capped: own.capped.len(),
                is_rejected: own.is_rejected(),
                seconds: own.seconds,
                behind,
            });
        }
        let own = &field.configurations[winner];
        let best = best.iter().map(|&runner| &field.configurations[runner]);
        Some(Self {
            winner: own.values.clone(),
            configurations: history.len(),
            runs: field.runs,
            seconds: field.seconds,
            instances: field.instance_count(),
            has_succeeded: !own.is_rejected() && own.costs.values().any(|cost| cost.is_finite()),
            best: best.filter(|own| own.runs() > 0).map(|own| own.values.clone()).collect(),
            history,
            importance: importance(space, &scored),
        })
    }
}
