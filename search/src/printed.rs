//! Costs that a program prints and nobody can check. They may be negative and have any decimals.
//!
//! A store holds each as the bits of a double, in an order-keeping form. Readers then find the
//! units that fit all costs of a problem, and work on whole costs from 0 as for any other.

use crate::Units;

/// A cost must lie between this and its negative.
pub const LIMIT: f64 = 1e18;

/// The digits that a double holds.
const DIGITS: usize = 15;
const SIGN: u64 = 1 << 63;

/// The stored form of a cost within the limit.
pub fn encode(cost: f64) -> u64 {
    if cost < 0.0 { !cost.to_bits() } else { cost.to_bits() | SIGN }
}

/// Reads [`encode`] back.
pub fn decode(stored: u64) -> f64 {
    f64::from_bits(if stored & SIGN == 0 { !stored } else { stored ^ SIGN })
}

/// Finds the units for some stored costs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fit {
    /// At most 0.
    least: f64,
    whole_digits: usize,
    decimals: usize,
}

impl Fit {
    /// Takes one in.
    pub fn add(&mut self, stored: u64) {
        let cost = decode(stored);
        let text = cost.abs().to_string();
        let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
        self.least = self.least.min(cost);
        self.whole_digits = self.whole_digits.max(whole.trim_start_matches('0').len());
        self.decimals = self.decimals.max(fraction.len());
    }

    /// They have the decimals that the costs need, within 15 digits for the greatest.
    pub fn units(self) -> Units {
        let decimals = self.decimals.min(DIGITS.saturating_sub(self.whole_digits)) as u8;
        Units::new(digits(self.least, decimals), decimals, false)
    }
}

fn digits(cost: f64, decimals: u8) -> i64 {
    (cost * 10u64.pow(decimals.into()) as f64).round() as i64
}

/// A stored cost as a whole cost from 0.
pub fn in_units(stored: u64, units: Units) -> u64 {
    digits(decode(stored), units.decimals).saturating_sub(units.offset).max(0) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(costs: &[f64]) -> Vec<String> {
        let mut fit = Fit::default();
        costs.iter().for_each(|&cost| fit.add(encode(cost)));
        costs.iter().map(|&cost| fit.units().text(in_units(encode(cost), fit.units()))).collect()
    }

    #[test]
    fn costs_keep_their_order_and_their_digits() {
        let costs = [-9e17, -2.5, -1e-300, 0.0, 0.1, 7542.0, 9e17];
        assert!(costs.map(encode).is_sorted());
        assert_eq!(costs.map(encode).map(decode), costs);
        assert_eq!(encode(-0.0), encode(0.0));
        assert_eq!(shown(&[7542.0, 0.0]), ["7542", "0"]);
        assert_eq!(shown(&[-2.5, 0.07, 100.0]), ["-2.50", "0.07", "100.00"]);
        assert_eq!(shown(&[0.1 + 0.2, 1e12]), ["0.30", "1000000000000.00"]);
        assert_eq!(shown(&[-9e17, 9e17]), ["-900000000000000000", "900000000000000000"]);
    }
}
