//! How a run's best cost fell.

use crate::checkpoint::{Reader, Writer};

/// A trace has a point for each of this many stretches of the budget, at most.
const STRETCHES: u64 = 200;

/// A point in a search at which the best cost fell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Improvement {
    /// The checks or moves spent until then.
    pub effort: u64,
    /// The best cost from then on.
    pub cost: u64,
}

impl Improvement {
    /// The effort of a first point that is no improvement: its cost is the run's lower bound.
    pub const LOWER_BOUND: u64 = u64::MAX;
}

/// The improvements of a run with a budget.
#[derive(Clone, Debug, Default)]
pub struct Trace(Vec<Improvement>);

impl Trace {
    /// Of the improvements in one stretch of the budget only the last is kept.
    pub fn note(&mut self, point: Improvement, budget: u64) {
        let stretch = |point: &Improvement| point.effort / budget.div_ceil(STRETCHES);
        match &mut self.0[..] {
            [.., last] if last.cost <= point.cost => {}
            [_, .., last] if stretch(last) == stretch(&point) => *last = point,
            _ => self.0.push(point),
        }
    }

    /// The points, earliest first.
    pub fn points(&self) -> Vec<Improvement> {
        self.0.clone()
    }

    /// Adds it to a checkpoint.
    pub fn save(&self, state: &mut Writer) {
        state.number(self.0.len() as u64);
        state.numbers(self.0.iter().flat_map(|point| [point.effort, point.cost]));
    }

    /// Takes it from a checkpoint.
    pub fn load(state: &mut Reader) -> Option<Self> {
        let points = (0..state.number()?)
            .map(|_| Some(Improvement { effort: state.number()?, cost: state.number()? }));
        points.collect::<Option<_>>().map(Self)
    }
}
