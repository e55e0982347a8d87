//! Significance tests. Each is two-sided, and gives `None` where the data cannot support it. Those
//! that SciPy has agree with it.

mod across_problems;
mod censored;
mod distribution;
mod fisher;
mod holm;
mod two_samples;

pub use across_problems::{Friedman, critical_difference, friedman, mean_ranks, wilcoxon};
pub use censored::{LogRank, log_rank, paired_log_rank};
pub use distribution::{Distribution, DistributionBuilder};
pub(crate) use distribution::{RunValues, Timing};
pub use fisher::fisher;
pub use holm::holm;
use statrs::distribution::{ContinuousCDF, Normal};
pub use two_samples::{
    MannWhitney, Welch, ZTest, confidence_interval, mann_whitney, paired_t, t_test_against, welch,
    z_test,
};
pub(crate) use two_samples::{Summary, paired_interval};

/// The chance that a standard normal value is below `z`.
pub fn normal_below(z: f64) -> f64 {
    Normal::standard().cdf(z)
}

fn two_sided_normal(z: f64) -> f64 {
    2.0 * normal_below(-z.abs())
}
