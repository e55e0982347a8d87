//! How far an annealing search that the clock drives should have cooled.

use std::time::{Duration, Instant};

use super::Limits;

/// A hot timetable is poor, so on Ctrl-C the rest of the cooling is done in this time.
const QUICK_COOLING: Duration = Duration::from_millis(500);

pub struct Pace<'a> {
    limits: &'a Limits,
    began: Instant,
    /// The time that the search has.
    pub time: Duration,
    /// When Ctrl-C was seen, and the share then.
    stopping: Option<(Instant, f64)>,
}

impl<'a> Pace<'a> {
    pub fn new(limits: &'a Limits) -> Self {
        let began = Instant::now();
        Self {
            limits,
            began,
            time: limits.deadline.saturating_duration_since(began),
            stopping: None,
        }
    }

    /// The share of the search that is done, or `None` at its end.
    pub fn share(&mut self) -> Option<f64> {
        let mut share = self.began.elapsed().div_duration_f64(self.time);
        if self.limits.stop.is_cancelled() {
            let (since, from) = *self.stopping.get_or_insert((Instant::now(), share));
            share =
                share.max(from + (1.0 - from) * since.elapsed().div_duration_f64(QUICK_COOLING));
        }
        (share < 1.0 && !self.time.is_zero()).then_some(share)
    }
}
