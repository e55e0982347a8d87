//! A running mean and deviation that do not depend on the order of arrival.

use num_bigint::BigUint;
use num_traits::ToPrimitive;

/// Exact sums of some costs and of their squares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Moments {
    count: u64,
    sum: u128,
    squares: u128,
    /// How often `squares` has wrapped.
    carries: u64,
    max: u64,
}

impl Moments {
    /// Takes one value in.
    #[inline]
    pub fn add(&mut self, value: u64) {
        let (squares, carry) = self.squares.overflowing_add(u128::from(value) * u128::from(value));
        *self = Self {
            count: self.count + 1,
            sum: self.sum + u128::from(value),
            squares,
            carries: self.carries + u64::from(carry),
            max: self.max.max(value),
        };
    }

    /// Takes one value in several times.
    pub fn add_times(&mut self, value: u64, times: u64) {
        if times == 0 {
            return;
        }
        let squares = self.all_squares() + BigUint::from(value).pow(2) * times;
        *self = Self {
            count: self.count + times,
            sum: self.sum + u128::from(value) * u128::from(times),
            squares: (&squares & BigUint::from(u128::MAX)).to_u128().unwrap_or_default(),
            carries: (squares >> 128u32).to_u64().unwrap_or(u64::MAX),
            max: self.max.max(value),
        };
    }

    fn all_squares(&self) -> BigUint {
        (BigUint::from(self.carries) << 128u32) + self.squares
    }

    /// The greatest value, if there is one.
    pub fn max(&self) -> Option<u64> {
        (self.count > 0).then_some(self.max)
    }

    /// The number of values.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The mean, if there is a value.
    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum as f64 / self.count as f64)
    }

    /// The sample variance, if there are two values.
    pub fn variance(&self) -> Option<f64> {
        let count = Some(self.count).filter(|&count| count > 1)?;
        let spread = self.all_squares() * count - BigUint::from(self.sum).pow(2);
        Some(spread.to_f64()? / (count as f64 * (count - 1) as f64))
    }

    /// The sample standard deviation, if there are two values.
    pub fn std_dev(&self) -> Option<f64> {
        self.variance().map(f64::sqrt)
    }
}

impl FromIterator<u64> for Moments {
    fn from_iter<I: IntoIterator<Item = u64>>(values: I) -> Self {
        let mut moments = Self::default();
        values.into_iter().for_each(|value| moments.add(value));
        moments
    }
}
