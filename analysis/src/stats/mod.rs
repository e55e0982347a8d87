//! Significance tests. Each is two-sided, agrees with SciPy, and gives `None` where the data cannot
//! support it.

mod across_problems;
mod distribution;
mod fisher;
mod holm;
mod two_samples;

pub use across_problems::{Friedman, critical_difference, friedman, mean_ranks, wilcoxon};
pub use distribution::{Distribution, DistributionBuilder};
pub use fisher::fisher;
pub use holm::holm;
use statrs::distribution::{ContinuousCDF, Normal};
pub(crate) use two_samples::Summary;
pub use two_samples::{
    MannWhitney, Welch, ZTest, confidence_interval, mann_whitney, t_test_against, welch, z_test,
};

/// The chance that a standard normal value is below `z`.
pub fn normal_below(z: f64) -> f64 {
    Normal::standard().cdf(z)
}

fn two_sided_normal(z: f64) -> f64 {
    2.0 * normal_below(-z.abs())
}
