//! What every annealing search shares.

use std::sync::LazyLock;

/// The entries of [`SLACK`].
pub const QUANTILES: usize = 4096;

/// The quantiles of the exponential distribution. Times the temperature, one is how much worse a
/// move may make a solution.
pub static SLACK: LazyLock<[f32; QUANTILES]> =
    LazyLock::new(|| std::array::from_fn(|at| -libm::logf((at as f32 + 0.5) / QUANTILES as f32)));

/// The temperature that lies a share of the way from one to another, in equal ratios.
pub fn geometric(hottest: f64, coldest: f64, share: f64) -> f64 {
    hottest * libm::pow(coldest / hottest, share)
}
