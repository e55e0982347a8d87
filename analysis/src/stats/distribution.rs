//! A sample held as its distinct values and their counts, so that millions of runs take little
//! room.

use std::sync::Arc;

use slotfarm_experiment::Moments;
use slotfarm_search::{Units, printed};

/// A sample of whole numbers.
#[derive(Clone, Debug, Default)]
pub struct Distribution {
    counts: Vec<(u64, u64)>,
    moments: Moments,
    /// For costs that a program printed: the same sample as it is stored, and so not rounded.
    printed: Option<Printed>,
    /// The same sample run by run, where a test needs that.
    pub(crate) runs: Option<Arc<RunValues>>,
}

/// A method's runs in the order of their numbers.
#[derive(Debug)]
pub(crate) struct RunValues {
    /// Each run's number and value. One that failed has none, nor under a timing one that is unsolved.
    pub values: Vec<(u64, Option<f64>)>,
    /// Whether runs of the same number had the same seed under every method that is paired.
    pub is_paired: bool,
    /// Where the values are the CPU seconds in which a problem was solved.
    pub timing: Option<Timing>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    /// In CPU seconds.
    pub limit: f64,
    pub penalty: f64,
    /// The runs with neither an answer nor a cost, and those of them whose answer was wrong.
    pub failed: u64,
    pub wrong: u64,
}

#[derive(Clone, Debug)]
struct Printed {
    counts: Vec<(u64, u64)>,
    units: Units,
}

/// Collects a sample.
#[derive(Debug, Default)]
pub struct DistributionBuilder {
    sorted: Distribution,
    pending: Vec<u64>,
}

impl DistributionBuilder {
    /// Takes one value in.
    #[inline]
    pub fn add(&mut self, value: u64) {
        self.sorted.moments.add(value);
        self.pending.push(value);
        // Waiting for as many new values as there are distinct old ones keeps merging linear.
        if self.pending.len() >= self.sorted.counts.len().max(1 << 16) {
            self.merge_pending();
        }
    }

    fn merge_pending(&mut self) {
        self.pending.sort_unstable();
        let counts = &mut self.sorted.counts;
        counts.extend(self.pending.chunk_by(u64::eq).map(|run| (run[0], run.len() as u64)));
        counts.sort_by_key(|&(value, _)| value);
        counts.dedup_by(|later, kept| {
            kept.1 += if later.0 == kept.0 { later.1 } else { 0 };
            later.0 == kept.0
        });
        self.pending.clear();
    }

    /// The sample.
    pub fn finish(mut self) -> Distribution {
        self.merge_pending();
        self.sorted.counts.shrink_to_fit();
        self.sorted
    }
}

impl FromIterator<u64> for Distribution {
    fn from_iter<I: IntoIterator<Item = u64>>(values: I) -> Self {
        let mut builder = DistributionBuilder::default();
        values.into_iter().for_each(|value| builder.add(value));
        builder.finish()
    }
}

impl Distribution {
    /// From a sample of costs in the form of [`printed`]. Its values are those costs in some units.
    /// Only [`Self::counts`], [`Self::min`] and [`Self::max`] round them to whole ones.
    pub(crate) fn of_printed(stored: Self, units: Units) -> Self {
        let mut rounded = DistributionBuilder::default();
        let mut moments = Moments::default();
        for &(cost, count) in &stored.counts {
            for _ in 0..count {
                rounded.add(printed::in_units(cost, units));
                moments.add_printed(cost, units);
            }
        }
        let printed = Some(Printed { counts: stored.counts, units });
        Self { counts: rounded.finish().counts, moments, printed, runs: None }
    }

    /// Each distinct printed cost as it is stored, ascending, with its count.
    pub(crate) fn printed_counts(&self) -> Option<&[(u64, u64)]> {
        self.printed.as_ref().map(|printed| &printed.counts[..])
    }

    /// Each distinct value, ascending, with its count.
    pub fn counts(&self) -> &[(u64, u64)] {
        &self.counts
    }

    /// The count, mean and deviation.
    pub fn moments(&self) -> &Moments {
        &self.moments
    }

    /// The least value.
    pub fn min(&self) -> Option<u64> {
        self.counts.first().map(|&(value, _)| value)
    }

    /// The greatest value.
    pub fn max(&self) -> Option<u64> {
        self.counts.last().map(|&(value, _)| value)
    }

    /// The middle value, or the mean of the middle two.
    pub fn median(&self) -> Option<f64> {
        self.quantile(0.5)
    }

    /// Interpolates in a straight line between the two nearest values, as NumPy does.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let position = share * self.moments.count().checked_sub(1)? as f64;
        let low = self.nth(position.floor() as u64)?;
        let high = self.nth(position.ceil() as u64)?;
        Some(low + (high - low) * position.fract())
    }

    fn nth(&self, n: u64) -> Option<f64> {
        let mut passed = 0;
        let mut counts = self.printed_counts().unwrap_or(&self.counts).iter();
        let &(value, _) = counts.find(|&&(_, count)| {
            passed += count;
            passed > n
        })?;
        let Some(Printed { units, .. }) = self.printed else { return Some(value as f64) };
        let rounded = printed::in_units(value, units) as f64;
        Some(printed::between_units(value, units).unwrap_or(rounded))
    }
}
