//! The temperatures of an annealing, from a problem's own statistics.
//!
//! The scale is the *spread*: how much an exam's cost varies from slot to slot in a random
//! timetable. Where slots are many, a good timetable keeps every heavy edge out of reach, and all
//! that is left to decide is far smaller than that. So `eject` first makes a quick timetable, the
//! *pilot*, and lowers the scale to what its exams pay.

use slotfarm_search::cooling::geometric;

use super::board::Board;
use super::recipe::Recipe;
use crate::{Exam, Problem, SlotCount};

/// An opening begins this many times hotter than slow cooling. Less `heat` lowers the factor too,
/// so that a gentle reheating has none.
const OPENING_FACTOR: f64 = 5.0;
/// The last temperature of `anneal`, in the cost of a light edge between adjacent slots.
const COLDEST: f64 = 0.2;
/// The warm part of its cooling, and the share of the budget that it gets. The rest settles
/// quickly.
const WARM_PART: f64 = 0.65;
const WARM_BUDGET: f64 = 0.8;

/// The most that the scale of `eject` may be, in what an exam pays.
const MOST_PAYMENTS: f64 = 1.4;
/// Its slow cooling ends at this share of the budget.
const KNEE_BUDGET: f64 = 0.9;
/// From there it cools by this factor at the most, or until the least cost is frozen.
const SETTLING: f64 = 30.0;
const FROZEN: f64 = 0.15;

pub(super) struct Temperatures {
    pub spread: f64,
    /// The opening's first temperature, and its share of the budget.
    opening: (f64, f64),
    hottest: f64,
    pub coldest: f64,
    warm_part: f64,
    warm_budget: f64,
}

impl Temperatures {
    pub fn by_spread(problem: &Problem, spread: f64, Recipe { tuning, heat, .. }: Recipe) -> Self {
        let heaviest = problem.proximity().heaviest().max(1) as f64;
        let light_cost = f64::from(light_edge(problem)) * heaviest;
        let coldest = (COLDEST * light_cost).min(spread / 20.0).max(1e-3);
        let hottest = (tuning.first_heat * spread * heat as f64 / 100.0).max(coldest);
        let opening = (hottest, 0.0);
        Self { spread, opening, hottest, coldest, warm_part: WARM_PART, warm_budget: WARM_BUDGET }
    }

    /// Cools as far as the lightest costs, since only a pilot can tell whether they matter.
    pub fn for_pilot(problem: &Problem, spread: f64, recipe: Recipe) -> Self {
        let usual = Self::by_spread(problem, spread, recipe);
        Self { coldest: usual.coldest.min(FROZEN * least_cost(problem)), ..usual }
    }

    /// `chill` is a percentage of the usual temperature at which slow cooling ends.
    pub fn by_payment(
        problem: &Problem,
        spread: f64,
        paid: f64,
        Recipe { tuning, heat, .. }: Recipe,
        chill: u64,
    ) -> Self {
        let spread = spread.min(MOST_PAYMENTS * paid).max(1e-3);
        let hottest = tuning.first_heat * spread * heat as f64 / 100.0;
        let factor = (OPENING_FACTOR * heat as f64 / 100.0).clamp(1.0, OPENING_FACTOR);
        let opening = (factor * hottest, tuning.opening);
        let knee = (tuning.knee * spread * chill as f64 / 100.0).min(hottest);
        let coldest = (FROZEN * least_cost(problem)).clamp(knee / SETTLING, knee / 2.0);
        let warm_part = libm::log(hottest / knee) / libm::log(hottest / coldest);
        Self { spread, opening, hottest, coldest, warm_part, warm_budget: KNEE_BUDGET }
    }

    /// The temperature at a share of the budget.
    pub fn at(&self, progress: f64) -> f64 {
        let (first, opening) = self.opening;
        if progress < opening {
            return geometric(first, self.hottest, progress / opening);
        }
        let progress = (progress - opening) / (1.0 - opening);
        let (knee, warm) = (self.warm_budget, self.warm_part);
        let cooled = if progress < knee {
            progress / knee * warm
        } else {
            warm + (progress - knee) / (1.0 - knee) * (1.0 - warm)
        };
        geometric(self.hottest, self.coldest, cooled)
    }
}

pub(super) fn mean_spread(problem: &Problem, slots: SlotCount) -> f64 {
    let weights = problem.proximity().weights().iter().take(slots.get());
    let of_a_student =
        2.0 * weights.map(|&weight| square(weight)).sum::<f64>() / slots.get() as f64;
    let spread = |exam| (of_a_student * squared_weights(problem, exam)).sqrt();
    problem.exams().map(spread).sum::<f64>() / problem.exam_count() as f64
}

/// Each exam's spread over the mean spread.
pub(super) fn relative_spreads(problem: &Problem) -> Vec<f64> {
    let spreads: Vec<f64> =
        problem.exams().map(|exam| squared_weights(problem, exam).sqrt()).collect();
    let mean = (spreads.iter().sum::<f64>() / spreads.len() as f64).max(f64::MIN_POSITIVE);
    spreads.iter().map(|spread| spread / mean).collect()
}

fn squared_weights(problem: &Problem, exam: Exam) -> f64 {
    problem.neighbours(exam).iter().map(|neighbour| square(neighbour.weight)).sum()
}

fn square(value: u32) -> f64 {
    f64::from(value) * f64::from(value)
}

/// The mean cost of the exams that cost anything.
pub(super) fn mean_payment(board: &Board) -> f64 {
    let payers =
        board.slots.iter().enumerate().filter(|&(exam, &slot)| board.cost_in(exam, slot) > 0);
    2.0 * board.cost as f64 / payers.count().max(1) as f64
}

/// The lower quartile of the edge weights.
fn light_edge(problem: &Problem) -> u32 {
    let mut weights: Vec<u32> = problem.edges().map(|edge| edge.weight).collect();
    if weights.is_empty() { 1 } else { *weights.select_nth_unstable(problem.edge_count() / 4).1 }
}

/// The least that an edge can cost, short of nothing.
fn least_cost(problem: &Problem) -> f64 {
    let weights = problem.proximity().weights().iter().copied().filter(|&weight| weight > 0);
    let students = problem.edges().map(|edge| edge.weight).min();
    f64::from(weights.min().unwrap_or(1)) * f64::from(students.unwrap_or(1))
}
