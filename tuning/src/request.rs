//! What a tuning is asked to do, and how it has its runs made.

use crate::Values;

/// The cost of a trial that rules its configuration out, as `Inf` does under irace.
pub const REJECTED: f64 = f64::NEG_INFINITY;

/// A run to be made.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Trial<'a> {
    /// The configuration.
    pub values: &'a Values,
    /// The instance's number, from 0. They are taken up in order.
    pub instance: usize,
    /// The CPU seconds after which it can no longer win, where that is before its limit.
    pub cap: Option<f64>,
}

/// What a trial gave.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Measured {
    /// As in [`Trials::run`]. Where the objective is time, it is the CPU seconds of a solved run.
    pub cost: f64,
    /// The CPU time that it took.
    pub seconds: f64,
}

impl Measured {
    /// From its parts.
    pub fn new(cost: f64, seconds: f64) -> Self {
        Self { cost, seconds }
    }
}

/// Makes a tuning's runs.
pub trait Trials {
    /// Each trial's cost, which is infinite where it failed, or [`REJECTED`]. `None` ends the tuning.
    fn run(&mut self, trials: &[Trial]) -> Option<Vec<f64>>;

    /// As [`Self::run`], with each trial's time. A budget in seconds needs it.
    fn measure(&mut self, trials: &[Trial]) -> Option<Vec<Measured>> {
        Some(self.run(trials)?.into_iter().map(|cost| Measured::new(cost, 0.0)).collect())
    }

    /// Told after each race, or where the objective is time of each new leader.
    fn raced(&mut self, _runs: u64, _leader: &Values) {}
}

/// A tuning ends at whichever of these it reaches first.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Budget {
    /// The most runs.
    pub runs: u64,
    /// The most CPU seconds of all its runs.
    pub seconds: Option<f64>,
}

impl Budget {
    /// From its parts.
    pub fn new(runs: u64, seconds: Option<f64>) -> Self {
        Self { runs, seconds }
    }

    fn is_below(self, other: Self) -> bool {
        let seconds = |budget: Self| budget.seconds.unwrap_or(f64::INFINITY);
        self != other && self.runs <= other.runs && seconds(self) <= seconds(other)
    }

    /// The smaller budgets that this one goes on from, the least first. `history` has the budget of
    /// each earlier start of the same tuning, in order. The answer stays the same as that grows.
    pub fn forerunners(self, history: &[Self]) -> Vec<Self> {
        let own_start = history.iter().position(|&earlier| earlier == self);
        let earlier = &history[..own_start.unwrap_or(history.len())];
        let smaller = earlier.iter().copied().filter(|budget| budget.is_below(self));
        let Some(last) = smaller.reduce(|a, b| if b.is_below(a) { a } else { b }) else {
            return Vec::new();
        };
        [last.forerunners(earlier), vec![last]].concat()
    }
}

/// What is minimised where the objective is time.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Timing {
    /// A run's limit, in CPU seconds.
    pub limit: f64,
    /// An unsolved run counts as this many times that.
    pub penalty: f64,
}

impl Timing {
    /// From its parts.
    pub fn new(limit: f64, penalty: f64) -> Self {
        Self { limit, penalty }
    }

    pub(crate) fn penalised(self, cost: f64) -> f64 {
        if cost.is_finite() { cost } else { self.penalty * self.limit }
    }
}

/// A tuning's settings, beside its space and its defaults.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    /// How far it goes.
    pub budget: Budget,
    /// The seed of its own random choices.
    pub seed: u64,
    /// Configurations that take part from the start, as the defaults do.
    pub starts: Vec<Values>,
    /// See [`Budget::forerunners`]. It first asks for the same runs as they did.
    pub forerunners: Vec<Budget>,
    /// Where the objective is time.
    pub timing: Option<Timing>,
}

impl Request {
    /// One for low costs that starts from the defaults alone.
    pub fn new(budget: Budget, seed: u64) -> Self {
        Self { budget, seed, starts: Vec::new(), forerunners: Vec::new(), timing: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_budget_goes_on_from_the_same_ones_whatever_was_started_later() {
        let forerunners = |runs: u64, history: &[u64]| {
            let history = Vec::from_iter(history.iter().map(|&runs| Budget::new(runs, None)));
            Vec::from_iter(
                Budget::new(runs, None).forerunners(&history).iter().map(|budget| budget.runs),
            )
        };
        assert_eq!(forerunners(900, &[300, 600]), [300, 600]);
        assert_eq!(forerunners(900, &[300, 600, 900, 700]), [300, 600]);
        assert_eq!(forerunners(900, &[600, 300]), [600]);
        assert_eq!(forerunners(300, &[600]), [0; 0]);
    }
}
