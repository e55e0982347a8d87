//! Temperatures, clash prices and the size of the population, from a problem's own statistics.
//!
//! The scale is the *spread*: how much an exam's cost varies from slot to slot in a random
//! timetable.

use slotfarm_search::cooling::geometric;

use super::ClashRemoval;
use super::board::ClashPrice;
use super::penalties::BASE_POINTS;
use crate::{Problem, SlotCount, StreamKey};

pub(super) const MAX_REPLICAS: usize = 256;
/// A replica needs about this many moves for each edge to cool well.
const MOVES_AN_EDGE: f64 = 600.0;
const FEWEST_STAGES: f64 = 20.0;
const MOST_STAGES: f64 = 500.0;

/// The first temperature, in spreads.
const HOTTEST: f64 = 1.1;
/// The last temperature, in the cost of a light edge between adjacent slots.
const COLDEST: f64 = 0.2;
/// The warm part of the cooling, and the share of the budget that it gets. The rest settles
/// quickly.
const WARM_PART: f64 = 0.65;
const WARM_BUDGET: f64 = 0.8;

/// What a clash costs in spreads, and each student in it in heaviest weights.
const PRICE_A_CLASH: f64 = 0.4;
const PRICE_A_STUDENT: f64 = 2.0;
/// The temperatures, in spreads, below which clashes get dearer and are forbidden.
const CLASHES_DEARER_BELOW: f64 = 0.2;
const CLASHES_FORBIDDEN_BELOW: f64 = 0.1;
/// What a student in a clash counts for when replicas are compared, in heaviest weights.
const CLASH_SCORE: f64 = 8.0;
/// An exam whose edges could cost this many times the temperature is tried at the full rate.
const FULL_RATE: f64 = 100.0;

/// Between these shares of the budget the population shrinks to one.
const THINNING_FROM: f64 = 0.4;
const THINNING_TO: f64 = 0.9;
/// Cloning begins at this share of the budget. Before it a replica's cost says little.
const CLONING_FROM: f64 = 0.2;
/// How many times over the population would be replaced in a whole budget.
const TURNOVER: f64 = 5.0;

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
    hottest: f64,
    coldest: f64,
    spread: f64,
    allows_clashes: bool,
    heaviest_proximity: f64,
    replicas: usize,
}

impl Schedule {
    /// `heat` is a percentage of the usual first temperature, and `replicas` may be 0 for as many
    /// as the moves allow.
    pub fn new(problem: &Problem, slots: SlotCount, moves: f64, heat: u64, replicas: u64) -> Self {
        let spread = mean_spread(problem, slots);
        let heaviest_proximity = problem.proximity().heaviest().max(1) as f64;
        let light_cost = f64::from(light_edge(problem)) * heaviest_proximity;
        let coldest = (COLDEST * light_cost).min(spread / 20.0).max(1e-3);
        let hottest = (HOTTEST * spread * heat as f64 / 100.0).max(coldest);

        let size = (problem.edge_count() + problem.exam_count() * 16) as f64;
        let replicas = match replicas {
            0 => ((moves / (size * MOVES_AN_EDGE)) as usize).clamp(1, MAX_REPLICAS),
            given => given as usize,
        };
        // Passing the board on costs a pass over the edges, which a turn must repay.
        let stages =
            (moves / (size * 2.0 * replicas as f64)).clamp(FEWEST_STAGES, MOST_STAGES) as usize;
        let allows_clashes = is_roomy(problem, slots);
        Self { stages, hottest, coldest, spread, allows_clashes, heaviest_proximity, replicas }
    }

    fn progress(&self, stage: usize) -> f64 {
        stage as f64 / self.stages as f64
    }

    fn temperature(&self, stage: usize) -> f64 {
        if stage + self.stages.div_ceil(100) >= self.stages {
            // The last hundredth is a plain descent.
            return self.coldest / 20.0;
        }
        let (progress, knee, warm) = (self.progress(stage), WARM_BUDGET, WARM_PART);
        let cooled = if progress < knee {
            progress / knee * warm
        } else {
            warm + (progress - knee) / (1.0 - knee) * (1.0 - warm)
        };
        geometric(self.hottest, self.coldest, cooled)
    }

    pub fn stage_settings(&self, stage: usize) -> StageSettings {
        let temperature = self.temperature(stage);
        let clash = if self.allows_clashes && temperature > CLASHES_FORBIDDEN_BELOW * self.spread {
            let stiffness = (CLASHES_DEARER_BELOW * self.spread / temperature).max(1.0);
            let per_clash = PRICE_A_CLASH * self.spread * stiffness * stiffness;
            ClashPrice {
                per_student: (PRICE_A_STUDENT * self.heaviest_proximity) as f32,
                per_point: (per_clash / f64::from(BASE_POINTS)) as f32,
            }
        } else {
            ClashPrice::FORBIDDEN
        };
        let full_rate_weight = (FULL_RATE * temperature / self.heaviest_proximity) as f32;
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

    /// How many of the worst replicas give way to copies of the best, on entering a stage.
    pub fn replacements(&self, stage: usize) -> usize {
        if self.progress(stage) < CLONING_FROM {
            return 0;
        }
        let rate = self.replicas(stage) as f64 * TURNOVER;
        (self.progress(stage + 1) * rate) as usize - (self.progress(stage) * rate) as usize
    }
}

fn mean_spread(problem: &Problem, slots: SlotCount) -> f64 {
    let square = |value: u32| f64::from(value) * f64::from(value);
    let weights = problem.proximity().weights().iter().take(slots.get());
    let of_a_student =
        2.0 * weights.map(|&weight| square(weight)).sum::<f64>() / slots.get() as f64;
    let spread = |exam| {
        let students = problem.neighbours(exam).iter().map(|neighbour| square(neighbour.weight));
        (of_a_student * students.sum::<f64>()).sqrt()
    };
    problem.exams().map(spread).sum::<f64>() / problem.exam_count() as f64
}

/// The lower quartile of the edge weights.
fn light_edge(problem: &Problem) -> u32 {
    let mut weights: Vec<u32> = problem.edges().map(|edge| edge.weight).collect();
    if weights.is_empty() { 1 } else { *weights.select_nth_unstable(problem.edge_count() / 4).1 }
}

/// Whether clashes are easily removed even from a timetable that starts from nothing. If not, a
/// search that lets them in may never be rid of them.
fn is_roomy(problem: &Problem, slots: SlotCount) -> bool {
    ClashRemoval::new(problem, slots, vec![None; problem.exam_count()])
        .finish(&mut StreamKey::from_seed(0).stream(0))
        .is_some()
}
