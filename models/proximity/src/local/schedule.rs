//! The stages of an annealing: their temperatures, clash prices, mix of moves and replicas.

use super::board::ClashPrice;
use super::parts::Part;
use super::penalties::BASE_POINTS;
use super::recipe::{MAX_REPLICAS, Recipe};
use super::temperatures::{Temperatures, mean_spread};
use super::tuning::Tuning;
use crate::kernel::wide::BLOCK;

const FEWEST_STAGES: f64 = 20.0;
const MOST_STAGES: f64 = 500.0;

/// Under `eject`, a part of more exams than this needs more moves an edge, in proportion.
const EXAMS_THAT_COOL_EASILY: f64 = 700.0;
/// The share of its ejection chains that a part keeps where every exam pays in full.
const FEWEST_EJECTIONS: f64 = 0.2;
/// The per cent of its Kempe passes that are on adjacent slots, whose exchange costs least.
const ADJACENT: usize = 20;

/// What each student in a clash costs, in heaviest weights.
const PRICE_A_STUDENT: f64 = 2.0;
/// What a clash costs in spreads while a replica's last ones are mended.
const PRICE_WHEN_MENDING: f64 = 1.0;
/// Mending may take this share of a replica's moves, and this many vector sums.
const MENDING_SHARE: f64 = 0.1;
const MENDING_SUMS: f64 = 3e7;
/// With fewer looks at the clashes than this, one that is seen by chance would be charged for long.
const FEWEST_LOOKS: f64 = 400.0;
/// What a student in a clash counts for when replicas are compared, in heaviest weights.
const CLASH_SCORE: f64 = 8.0;

/// Between these shares of the budget the population shrinks to one.
const THINNING_FROM: f64 = 0.4;
const THINNING_TO: f64 = 0.9;

/// How the moves are shared out, in per cent.
#[derive(Clone, Copy)]
pub(super) struct Mix {
    /// Of all moves, to ejection chains.
    pub ejections: u64,
    /// Of the rest, to Kempe chains.
    pub chains: u64,
    /// Of the Kempe passes, to a slot and the next, or the last and the first.
    pub adjacent: usize,
    /// Of an untroubled exam's moves, to the others.
    pub focus: u64,
    /// As in [`Tuning`].
    pub must_leave: bool,
}

impl Mix {
    pub fn without_ejections(chains: u64) -> Self {
        Self { ejections: 0, chains, adjacent: 0, focus: 0, must_leave: false }
    }
}

/// What governs the moves of one stage.
#[derive(Clone, Copy)]
pub(super) struct StageSettings {
    pub temperature: f32,
    pub clash: ClashPrice,
    /// An exam of lesser weighted degree is tried less often, in proportion.
    pub full_rate_weight: f32,
}

pub(super) struct Schedule {
    pub stages: usize,
    pub mix: Mix,
    pub tuning: &'static Tuning,
    /// What a clash costs while a replica is mended, and the most moves that that may take.
    pub mending: Option<(ClashPrice, u64)>,
    /// A look at the clashes charges no more than if there were this many in all.
    pub fewest_looks: f64,
    temperatures: Temperatures,
    /// In spreads. `None` where clashes are never allowed.
    price_a_clash: Option<f64>,
    heaviest_proximity: f64,
    replicas: usize,
}

impl Schedule {
    /// `paid` is what an exam paid in the pilot. Without it, `eject` gets the pilot's schedule.
    pub fn new(part: &Part, moves: f64, recipe: Recipe, paid: Option<f64>) -> Self {
        let (problem, Recipe { tuning, chains, ejecting, .. }) = (&part.problem, recipe);
        let spread = mean_spread(problem, part.slots);
        let temperatures = match (ejecting, paid) {
            (None, _) => Temperatures::by_spread(problem, spread, recipe),
            (Some(_), None) => Temperatures::for_pilot(problem, spread, recipe),
            (Some(it), Some(paid)) => {
                Temperatures::by_payment(problem, spread, paid, recipe, it.chill)
            }
        };
        let mix = ejecting.map_or(Mix::without_ejections(chains), |it| {
            // The less of the spread that exams pay, the more neighbours are out of reach.
            let share = paid.map_or(1.0, |paid| (1.0 - paid / spread).max(FEWEST_EJECTIONS));
            let ejections = (it.ejections as f64 * share) as u64;
            Mix {
                chains,
                ejections,
                focus: it.focus,
                adjacent: ADJACENT,
                must_leave: tuning.must_leave,
            }
        });
        let price_a_clash = ejecting.map_or(tuning.price_a_clash, |it| {
            tuning.price_a_clash * it.clash_price as f64 / 100.0
        });

        let size = (problem.edge_count() + problem.exam_count() * 16) as f64;
        let slowness = match ejecting {
            Some(_) => (problem.exam_count() as f64 / EXAMS_THAT_COOL_EASILY).max(1.0),
            None => 1.0,
        };
        let replicas = match recipe.replicas {
            _ if ejecting.is_some() && paid.is_none() => 1,
            0 => {
                ((moves / (size * tuning.moves_an_edge * slowness)) as usize).clamp(1, MAX_REPLICAS)
            }
            given => given as usize,
        };
        // Passing the board on costs a pass over the edges, which a turn must repay.
        let stages =
            (moves / (size * 2.0 * replicas as f64)).clamp(FEWEST_STAGES, MOST_STAGES) as usize;
        let heaviest_proximity = problem.proximity().heaviest().max(1) as f64;
        let mending_price =
            clash_price(PRICE_WHEN_MENDING * temperatures.spread, heaviest_proximity);
        // A move takes longer the more slots and weights it weighs, and no clock is read meanwhile.
        let sums = part.slots.get().div_ceil(BLOCK)
            * problem.proximity().reach().clamp(1, part.slots.get());
        let mending_moves =
            (MENDING_SHARE * moves / replicas as f64).min(MENDING_SUMS / sums as f64);
        Self {
            stages,
            mix,
            tuning,
            mending: ejecting.map(|_| (mending_price, mending_moves as u64)),
            fewest_looks: if ejecting.is_some() { FEWEST_LOOKS } else { 1.0 },
            temperatures,
            price_a_clash: part.is_roomy().then_some(price_a_clash),
            heaviest_proximity,
            replicas,
        }
    }

    fn progress(&self, stage: usize) -> f64 {
        stage as f64 / self.stages as f64
    }

    fn temperature(&self, stage: usize) -> f64 {
        if stage + self.stages.div_ceil(100) >= self.stages {
            // The last hundredth is a plain descent.
            return self.temperatures.coldest / 20.0;
        }
        self.temperatures.at(self.progress(stage))
    }

    pub fn stage_settings(&self, stage: usize) -> StageSettings {
        let (temperature, spread) = (self.temperature(stage), self.temperatures.spread);
        let clash = match self.price_a_clash {
            Some(price) if temperature > self.tuning.clashes_forbidden_below * spread => {
                let stiffness = (self.tuning.clashes_dearer_below * spread / temperature).max(1.0);
                clash_price(price * spread * stiffness * stiffness, self.heaviest_proximity)
            }
            _ => ClashPrice::FORBIDDEN,
        };
        let full_rate_weight =
            (self.tuning.full_rate * temperature / self.heaviest_proximity) as f32;
        StageSettings { temperature: temperature as f32, clash, full_rate_weight }
    }

    /// What a student in a clash counts for when replicas are compared.
    pub fn clash_score(&self) -> f64 {
        CLASH_SCORE * self.heaviest_proximity
    }

    /// How many replicas take part in a stage.
    pub fn replicas(&self, stage: usize) -> usize {
        let (from, to) = (THINNING_FROM, THINNING_TO);
        let thinned = ((self.progress(stage) - from) / (to - from)).clamp(0.0, 1.0);
        (libm::pow(self.replicas as f64, 1.0 - thinned) + 0.5) as usize
    }

    /// How many of the worst replicas give way to copies of the best, on entering a stage, where
    /// some searches share a population.
    pub fn replacements(&self, stage: usize, searches: usize) -> usize {
        if self.progress(stage) < self.tuning.cloning_from {
            return 0;
        }
        let rate = (self.replicas(stage) * searches) as f64 * self.tuning.turnover;
        (self.progress(stage + 1) * rate) as usize - (self.progress(stage) * rate) as usize
    }
}

fn clash_price(per_clash: f64, heaviest_proximity: f64) -> ClashPrice {
    ClashPrice {
        per_student: (PRICE_A_STUDENT * heaviest_proximity) as f32,
        per_point: (per_clash / f64::from(BASE_POINTS)) as f32,
    }
}
