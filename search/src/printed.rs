//! Costs that a program prints and nobody can check. They may be negative and have any decimals.
//!
//! A store holds each as the bits of a double, in an order-keeping form, and long whole ones to
//! the digit. Readers then find the
//! units that fit all costs of a problem, and work on whole costs from 0 as for any other.

use crate::Units;

/// A cost must lie between this and its negative.
pub const LIMIT: f64 = 1e18;

/// The digits that a double holds.
const DIGITS: usize = 15;
const SIGN: u64 = 1 << 63;

/// From here on a double does not hold every whole number.
const FIRST_LONG_WHOLE: u64 = 1 << 53;
/// Whole costs from there are counted off from these bits. They are those of 2^60, which lies past
/// the limit, so that no stored double is taken for one.
const LONG_WHOLES_AT: u64 = ((1u64 << 60) as f64).to_bits();

fn with_sign(is_negative: bool, size: u64) -> u64 {
    if is_negative { !(size | SIGN) } else { size | SIGN }
}

fn sign_and_size(stored: u64) -> (bool, u64) {
    if stored & SIGN == 0 { (true, !stored ^ SIGN) } else { (false, stored ^ SIGN) }
}

/// The stored form of a cost within the limit.
pub fn encode(cost: f64) -> u64 {
    with_sign(cost < 0.0, cost.abs().to_bits())
}

/// The stored form of a printed cost, if it is a number within the limit. A whole one keeps every
/// digit.
pub fn encode_text(text: &str) -> Option<u64> {
    let cost: f64 = text.parse().ok()?;
    let without_zeros =
        text.split_once('.').filter(|(_, rest)| rest.bytes().all(|digit| digit == b'0'));
    let whole = without_zeros.map_or(text, |(whole, _)| whole).parse::<i64>();
    let size = whole.map_or(cost.abs() as u64, i64::unsigned_abs);
    if size >= LIMIT as u64 || !cost.is_finite() {
        return None;
    }
    Some(match size.checked_sub(FIRST_LONG_WHOLE) {
        Some(beyond) => with_sign(cost < 0.0, LONG_WHOLES_AT + beyond),
        None => encode(cost),
    })
}

/// A stored cost to the digit, where it is whole and too long for a double.
pub fn long_whole(stored: u64) -> Option<i64> {
    let (is_negative, size) = sign_and_size(stored);
    let whole = (size.checked_sub(LONG_WHOLES_AT)? + FIRST_LONG_WHOLE) as i64;
    Some(if is_negative { -whole } else { whole })
}

/// Reads [`encode`] back, and [`encode_text`] as nearly as a double can.
pub fn decode(stored: u64) -> f64 {
    if let Some(whole) = long_whole(stored) {
        return whole as f64;
    }
    let (is_negative, size) = sign_and_size(stored);
    if is_negative { -f64::from_bits(size) } else { f64::from_bits(size) }
}

/// Finds the units for some stored costs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fit {
    least: Option<u64>,
    whole_digits: usize,
    decimals: usize,
}

impl Fit {
    /// Takes one in.
    pub fn add(&mut self, stored: u64) {
        let text = decode(stored).abs().to_string();
        let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
        let order = |&cost: &u64| (digits(cost, 0), cost);
        self.least = self.least.into_iter().chain([stored]).min_by_key(order);
        self.whole_digits = self.whole_digits.max(whole.trim_start_matches('0').len());
        self.decimals = self.decimals.max(fraction.len());
    }

    /// They have the decimals that the costs need, within 15 digits for the greatest. They count
    /// from 0, unless a cost is negative, or all are so large that a mean would lose their last digits.
    pub fn units(self) -> Units {
        let decimals = self.decimals.min(DIGITS.saturating_sub(self.whole_digits)) as u8;
        let least = self.least.map_or(0, |least| digits(least, decimals));
        let offset = if least >= FIRST_LONG_WHOLE as i64 { least } else { least.min(0) };
        Units::new(offset, decimals, false)
    }
}

fn scale(decimals: u8) -> f64 {
    10u64.pow(decimals.into()) as f64
}

fn digits(stored: u64, decimals: u8) -> i64 {
    match long_whole(stored) {
        Some(whole) if decimals == 0 => whole,
        _ => (decode(stored) * scale(decimals)).round() as i64,
    }
}

/// A stored cost as a whole cost from 0.
pub fn in_units(stored: u64, units: Units) -> u64 {
    digits(stored, units.decimals).saturating_sub(units.offset).max(0) as u64
}

/// A stored cost to 15 significant digits, which hides the noise of a sum such as 0.1 + 0.2.
pub fn significant(stored: u64) -> f64 {
    let cost = decode(stored);
    format!("{cost:.0$e}", DIGITS - 1).parse().unwrap_or(cost)
}

/// A stored cost without such noise. Whole costs stay as they are.
pub fn tidied(stored: u64) -> u64 {
    if decode(stored).fract() == 0.0 { stored } else { encode(significant(stored)) }
}

/// A stored cost in some units, where it has digits below the last place of those.
pub fn between_units(stored: u64, units: Units) -> Option<f64> {
    let cost = significant(stored);
    let rounded = digits(stored, units.decimals) as f64 / scale(units.decimals);
    let is_finer = decode(stored).fract() != 0.0 && cost != rounded;
    is_finer.then(|| (cost * scale(units.decimals) - units.offset as f64).max(0.0))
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
    fn whole_costs_keep_every_digit_and_released_stores_their_doubles() {
        let texts = ["-999999999999999999", "-5", "9007199254740993", "40000000000000001.0"];
        let stored = texts.map(|text| encode_text(text).unwrap());
        assert!(stored.is_sorted());
        let mut fit = Fit::default();
        stored.iter().for_each(|&cost| fit.add(cost));
        let shown = stored.map(|cost| fit.units().text(in_units(cost, fit.units())));
        assert_eq!(shown, texts.map(|text| text.trim_end_matches(".0")));
        assert_eq!([encode_text("1e18"), encode_text("-inf"), encode_text("nan")], [None; 3]);
        assert_eq!((encode(4e16), encode(-2.5)), (0xc361_c379_37e0_8000, 0x3ffb_ffff_ffff_ffff));
    }

    #[test]
    fn a_cost_below_the_units_is_not_lost() {
        let units = Units::new(0, 10, false);
        assert_eq!(between_units(encode(0.1 + 0.2), units), None);
        assert!((between_units(encode(2e-14), units).unwrap() - 2e-4).abs() < 1e-18);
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
