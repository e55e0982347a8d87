//! Decimal numbers, read exactly.

/// Far past any cost that counts as finite.
const HUGE: i128 = 1 << 100;

/// A number times `10^decimals`, rounded half away from zero, and whether rounding changed it.
pub(super) fn scaled(word: &str, decimals: u8) -> Option<(i128, bool)> {
    let (digits, exponent) = word.split_once(['e', 'E']).unwrap_or((word, "0"));
    let unsigned = digits.strip_prefix(['-', '+']).unwrap_or(digits);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let all = || whole.bytes().chain(fraction.bytes());
    if all().next().is_none() || !all().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    // How many of the digits stand before the point, once it is moved.
    let kept = whole.len() as i64 + i64::from(decimals) + i64::from(exponent.parse::<i16>().ok()?);
    let (mut number, mut is_rounded) = (0i128, false);
    for (place, digit) in (0..).zip(all().map(|byte| i128::from(byte - b'0'))) {
        if place < kept {
            number = (number * 10 + digit).min(HUGE);
        } else {
            number += i128::from(place == kept && digit >= 5);
            is_rounded |= digit > 0;
        }
    }
    for _ in 0..(kept - (whole.len() + fraction.len()) as i64).min(40) {
        number = (number * 10).min(HUGE);
    }
    Some((if digits.starts_with('-') { -number } else { number }, is_rounded))
}

/// A cost as a builder takes it.
pub(super) fn clamped(number: i128) -> i64 {
    number.clamp((-crate::INFINITE).into(), crate::INFINITE.into()) as i64
}

#[cfg(test)]
mod tests {
    use super::scaled;

    #[test]
    fn decimals_are_exact() {
        assert_eq!(scaled("-33.72992", 6), Some((-33_729_920, false)));
        assert_eq!(scaled("1.25", 1), Some((13, true)));
        assert_eq!(scaled("1e-05", 6), Some((10, false)));
        assert_eq!(scaled("4e-9", 6), Some((0, true)));
        assert_eq!(scaled(".5", 1), Some((5, false)));
        assert_eq!([scaled("", 0), scaled("-", 0), scaled("1.2.3", 0), scaled("e5", 0)], [None; 4]);
    }
}
