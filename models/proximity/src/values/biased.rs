//! A biased random choice among near-minimal slots, as section 7.4 of the thesis proposes.

use super::{Candidate, Choice, Scoring, ValueHeuristic};
use crate::{Parameter, Settings, Slot, Stream};

/// A slot of nearly least added cost, the cheaper the likelier.
pub static ERR_BIAS: ValueHeuristic = ValueHeuristic {
    name: "ERR-BIAS",
    about: "a slot of nearly least added cost, the cheaper the likelier",
    revision: 1,
    parameters: &[&SLACK],
    scoring: Scoring::Error,
    choice: Choice::Custom(choose),
};

static SLACK: Parameter = Parameter {
    name: "slack",
    about: "per cent above the least cost that a slot may add",
    default: 10,
    min: 0,
    max: 1000,
};

/// A slot's chance falls in a straight line from the least cost to the end of the slack.
fn choose(candidates: &[Candidate], settings: &Settings, stream: &mut Stream) -> Slot {
    let least = candidates.iter().map(|candidate| candidate.cost).min().unwrap_or(0);
    // The cap keeps the summed chances of all slots within 64 bits.
    let slack = (least.saturating_mul(settings.get(&SLACK)) / 100).min(1 << 50);
    let chance = |candidate: &Candidate| (least + slack + 1).saturating_sub(candidate.cost);
    let drawn = stream.below_wide(candidates.iter().map(chance).sum());
    let mut passed = 0;
    let chosen = candidates.iter().find(|candidate| {
        passed += chance(candidate);
        passed > drawn
    });
    chosen.unwrap_or(&candidates[0]).slot
}
