//! Temperatures, clash prices and the size of the population, from a problem's own statistics.

use super::ClashRemoval;
use super::board::ClashPrice;
use super::penalties::BASE_POINTS;
use crate::{Problem, SlotCount, StreamKey};

pub(super) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// What governs the moves of one stage.
#[derive(Clone, Copy)]
pub(super) struct Climate {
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
    clash_score: f64,
}

impl Schedule {
    /// `heat` is a percentage of the usual first temperature, and `replicas` may be 0 for as many as
    /// the moves allow.
    pub fn new(problem: &Problem, slots: SlotCount, moves: f64, heat: u64, replicas: u64) -> Self {
        let square = |value: u32| f64::from(value) * f64::from(value);
        let weights = problem.proximity().weights();
        let spread_a_student = 2.0
            * weights.iter().take(slots.get()).map(|&weight| square(weight)).sum::<f64>()
            / slots.get() as f64;
        // How much an exam's cost varies from slot to slot in a random timetable.
        let spread = |exam| {
            (spread_a_student
                * problem.neighbours(exam).iter().map(|n| square(n.weight)).sum::<f64>())
            .sqrt()
        };
        let mean_spread = problem.exams().map(spread).sum::<f64>() / problem.exam_count() as f64;
        let mut edge_weights: Vec<u32> = problem.edges().map(|edge| edge.weight).collect();
        let light = if edge_weights.is_empty() {
            1
        } else {
            *edge_weights.select_nth_unstable(problem.edge_count() / 4).1
        };
        let heaviest_proximity = problem.proximity().heaviest().max(1) as f64;
        let unit = f64::from(light) * heaviest_proximity;
        let coldest = (knob("T1", 0.2) * unit).min(mean_spread / 20.0).max(1e-3);
        let hottest = (knob("T0", 1.5) * mean_spread * heat as f64 / 100.0).max(coldest);

        let size = (problem.edge_count() + problem.exam_count() * 16) as f64;
        let replicas = if replicas == 0 {
            (moves / (size * knob("PER", 3000.0))).min(MAX_REPLICAS as f64) as usize
        } else {
            replicas as usize
        }
        .max(1);
        let stages = (moves / (size * 2.0 * replicas as f64))
            .clamp(MIN_STAGES as f64, knob("ST", 500.0)) as usize;
        Self {
            stages,
            hottest,
            coldest,
            spread: mean_spread,
            allows_clashes: knob("SOFT", 1.0) > 0.0 && is_roomy(problem, slots),
            heaviest_proximity,
            replicas,
            clash_score: knob("CS", 8.0) * heaviest_proximity,
        }
    }

    fn progress(&self, stage: usize) -> f64 {
        stage as f64 / self.stages as f64
    }

    pub fn climate(&self, stage: usize) -> Climate {
        let progress = self.progress(stage);
        let (knee, warm) = (knob("KNEE", 0.8), knob("KT", 0.65));
        let cooled = if progress < knee {
            progress / knee * warm
        } else {
            warm + (progress - knee) / (1.0 - knee) * (1.0 - warm)
        };
        let is_quench = stage + self.stages.div_ceil(100) >= self.stages;
        let temperature = if is_quench {
            self.coldest / 20.0
        } else {
            self.hottest * libm::pow(self.coldest / self.hottest, cooled)
        };
        let stiffening = (knob("TS2", 0.2) * self.spread / temperature).max(1.0);
        let per_clash = knob("L", 0.4) * self.spread * stiffening * stiffening;
        let soft = ClashPrice {
            per_student: (knob("MU", 2.0) * self.heaviest_proximity) as f32,
            per_point: (per_clash / f64::from(BASE_POINTS)) as f32,
        };
        let clash = if self.allows_clashes && temperature > knob("TS", 0.1) * self.spread {
            soft
        } else {
            ClashPrice::FORBIDDEN
        };
        Climate {
            temperature: temperature as f32,
            clash,
            full_rate_weight: (knob("TH", 100.0) * temperature / self.heaviest_proximity) as f32,
        }
    }

    /// What a student in a clash counts for when replicas are compared.
    pub fn clash_score(&self, _: usize) -> f64 {
        self.clash_score
    }

    /// How many replicas take part in a stage.
    pub fn replicas(&self, stage: usize) -> usize {
        let (from, to) = (knob("R0", 0.4), knob("R1", 0.9));
        let thinned = ((self.progress(stage) - from) / (to - from)).clamp(0.0, 1.0);
        (libm::pow(self.replicas as f64, 1.0 - thinned * knob("RE", 1.0)) + 0.5) as usize
    }

    /// How many of the worst replicas give way to copies of the best, on entering a stage.
    pub fn replacements(&self, stage: usize) -> usize {
        let due = |stage: usize| {
            ((self.progress(stage) - knob("C0", 0.2)).max(0.0)
                * knob("CL", 5.0)
                * self.replicas(stage.max(1) - 1).min(self.replicas) as f64) as usize
        };
        let live = self.replicas(stage) as f64 * knob("CL", 5.0);
        let _ = due;
        if self.progress(stage) < knob("C0", 0.2) {
            0
        } else {
            (self.progress(stage + 1) * live) as usize - (self.progress(stage) * live) as usize
        }
    }
}

/// Whether clashes are easily removed even from a timetable that starts from nothing. If not, a
/// search that lets them in may never be rid of them.
fn is_roomy(problem: &Problem, slots: SlotCount) -> bool {
    let r = ClashRemoval::new(problem, slots, vec![None; problem.exam_count()])
        .finish(&mut StreamKey::from_seed(0).stream(0))
        .is_some();
    if knob("V", 0.0) > 0.0 {
        eprintln!("{} roomy {r}", problem.exam_count());
    }
    r
}

pub(super) const MAX_REPLICAS: usize = 256;
const MIN_STAGES: usize = 20;
