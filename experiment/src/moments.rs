//! A running mean and deviation that do not depend on the order of arrival.

use num_bigint::BigUint;
use num_traits::ToPrimitive;
use slotfarm_search::{Units, printed};

/// Exact sums of some costs and of their squares.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Moments {
    count: u64,
    sum: u128,
    squares: u128,
    /// How often `squares` has wrapped.
    carries: u64,
    max: u64,
    /// The values that are not whole. They count in `count` and `max`, and in none of the sums.
    fractions: Fractions,
}

/// Welford's sums of some values.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Fractions {
    count: u64,
    mean: f64,
    squared_deviations: f64,
}

/// No value is ever NaN.
impl Eq for Fractions {}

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
            fractions: self.fractions,
        };
    }

    /// Takes in a cost that a program printed. Beside far larger costs of other methods it may lie
    /// between two of its problem's units, and it is then not rounded.
    pub fn add_printed(&mut self, stored: u64, units: Units) {
        let Some(value) = printed::between_units(stored, units) else {
            return self.add(printed::in_units(stored, units));
        };
        self.count += 1;
        self.max = self.max.max(value.ceil() as u64);
        let Fractions { count, mean, squared_deviations } = &mut self.fractions;
        let deviation = value - *mean;
        *count += 1;
        *mean += deviation / *count as f64;
        *squared_deviations += deviation * (value - *mean);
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
            fractions: self.fractions,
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
        let Fractions { count, mean, .. } = self.fractions;
        if count > 0 && count == self.count {
            return Some(mean);
        }
        (self.count > 0).then(|| (self.sum as f64 + count as f64 * mean) / self.count as f64)
    }

    /// The sample variance, if there are two values.
    pub fn variance(&self) -> Option<f64> {
        let count = Some(self.count).filter(|&count| count > 1)?;
        let fractions = self.fractions;
        let wholes = count - fractions.count;
        let spread = (self.all_squares() * wholes - BigUint::from(self.sum).pow(2)).to_f64()?;
        if fractions.count == 0 {
            return Some(spread / (count as f64 * (count - 1) as f64));
        }
        let mut squared_deviations = fractions.squared_deviations;
        if wholes > 0 {
            let between = self.sum as f64 / wholes as f64 - fractions.mean;
            let weight = wholes as f64 * fractions.count as f64 / count as f64;
            squared_deviations += spread / wholes as f64 + weight * between * between;
        }
        Some(squared_deviations / (count - 1) as f64)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printed_costs_between_two_units_count_in_full() {
        let mut moments = Moments::default();
        for cost in [0.25, 2.0, 0.75, 5.0] {
            moments.add_printed(printed::encode(cost), Units::default());
        }
        assert_eq!((moments.count(), moments.mean(), moments.max()), (4, Some(2.0), Some(5)));
        assert_eq!(moments.variance(), Some(13.625 / 3.0));
    }
}
