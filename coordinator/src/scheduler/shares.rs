//! How sweeps share the workers.
//!
//! Each sweep has a clock that runs with the thread time it gets, divided by its weight. The one
//! whose clock is furthest behind is served next. A new one starts level with that one, so time
//! from before its arrival counts neither for nor against it.

use std::collections::BTreeMap;
use std::time::Duration;

use super::SweepIndex;

/// A long run is interrupted only for a sweep that is this many seconds behind.
const LEAD_BEFORE_YIELDING: f64 = 2.0;

struct Share {
    weight: f64,
    clock: f64,
    /// The threads that its long batches hold. Short ones give theirs back in a moment.
    long_batches: usize,
}

#[derive(Default)]
pub(super) struct Shares {
    shares: BTreeMap<SweepIndex, Share>,
    /// The clock of the sweep that was served last. One that could not be served for a while is
    /// brought up to it, or it would then take every worker for as long.
    present: f64,
}

/// Each step from 0 is one more share for the sweep, or for its rivals.
fn weight(priority: i32) -> f64 {
    let steps = 1.0 + f64::from(priority).abs();
    if priority < 0 { steps.recip() } else { steps }
}

impl Shares {
    pub fn add(&mut self, sweep: SweepIndex, priority: i32) {
        let least = self.shares.values().map(|share| share.clock).reduce(f64::min);
        let clock = least.unwrap_or_default().max(self.present);
        self.shares.insert(sweep, Share { weight: weight(priority), clock, long_batches: 0 });
    }

    pub fn remove(&mut self, sweep: SweepIndex) {
        self.shares.remove(&sweep);
    }

    /// The threads that are due to each sweep with work waiting, for each unit of its weight.
    fn threads_per_weight(&self, waiting: &[SweepIndex], threads: usize) -> f64 {
        let contends = |(sweep, share): &(&SweepIndex, &Share)| {
            share.long_batches > 0 || waiting.contains(sweep)
        };
        threads as f64 / self.shares.iter().filter(contends).map(|it| it.1.weight).sum::<f64>()
    }

    /// Sorts sweeps into the order of serving. One whose long batches hold all the threads that are
    /// due to it comes last, since it could not give more back in time.
    pub fn order(&self, waiting: &mut [SweepIndex], threads: usize) {
        let due = self.threads_per_weight(waiting, threads);
        let rank = |sweep: &SweepIndex| {
            let share = &self.shares[sweep];
            (share.long_batches as f64 >= due * share.weight, share.clock)
        };
        waiting.sort_by(|a, b| {
            let ((a_is_full, a_clock), (b_is_full, b_clock)) = (rank(a), rank(b));
            a_is_full.cmp(&b_is_full).then(a_clock.total_cmp(&b_clock))
        });
    }

    /// Whether a long batch of a sweep should make way for one of those that wait.
    pub fn should_yield(&self, sweep: SweepIndex, waiting: &[SweepIndex], threads: usize) -> bool {
        let Some(own) = self.shares.get(&sweep) else { return false };
        let due = self.threads_per_weight(waiting, threads);
        let is_owed = |other: &SweepIndex| {
            let other = &self.shares[other];
            (other.long_batches as f64) < due * other.weight
                && other.clock.max(self.present) + LEAD_BEFORE_YIELDING < own.clock
        };
        own.long_batches as f64 > due * own.weight && waiting.iter().any(is_owed)
    }

    /// A sweep is given a batch, and pays some of its time at once.
    pub fn serve(&mut self, sweep: SweepIndex, deposit: Duration, is_long: bool) {
        let Some(share) = self.shares.get_mut(&sweep) else { return };
        self.present = self.present.max(share.clock);
        share.clock = self.present + deposit.as_secs_f64() / share.weight;
        share.long_batches += usize::from(is_long);
    }

    /// The time may be negative, where a deposit was too high.
    pub fn charge(&mut self, sweep: SweepIndex, seconds: f64) {
        if let Some(share) = self.shares.get_mut(&sweep) {
            share.clock += seconds / share.weight;
        }
    }

    pub fn end_long_batch(&mut self, sweep: SweepIndex) {
        if let Some(share) = self.shares.get_mut(&sweep) {
            share.long_batches = share.long_batches.saturating_sub(1);
        }
    }

    /// The thread time that passes until a sweep is done, given the work that each has left.
    pub fn work_before_end_of(&self, sweep: SweepIndex, work: &BTreeMap<SweepIndex, f64>) -> f64 {
        let per_weight = work[&sweep] / self.shares[&sweep].weight;
        work.iter().map(|(other, left)| left.min(per_weight * self.shares[other].weight)).sum()
    }
}
