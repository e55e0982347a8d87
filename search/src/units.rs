//! From the costs that searches minimise to the numbers of a problem's own file.

/// A file's number is `(cost + offset) / 10^decimals`, negated where the file maximises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Units {
    /// What was taken out so that no cost is negative.
    pub offset: i64,
    /// The digits after the point.
    pub decimals: u8,
    /// Whether the file asks for the greatest number.
    pub maximises: bool,
}

impl Units {
    /// A model finds a problem's units within this many of its words.
    pub const HEAD_WORDS: usize = 8;

    /// The most digits after the point.
    pub const MAX_DECIMALS: u8 = 18;

    /// From its parts.
    pub fn new(offset: i64, decimals: u8, maximises: bool) -> Self {
        Self { offset, decimals: decimals.min(Self::MAX_DECIMALS), maximises }
    }

    /// A cost in the file's units, without its point.
    pub fn digits(self, cost: u64) -> i128 {
        let shifted = i128::from(cost) + i128::from(self.offset);
        if self.maximises { -shifted } else { shifted }
    }

    /// A cost exactly as the file would write it.
    pub fn text(self, cost: u64) -> String {
        let (digits, width) = (self.digits(cost), usize::from(self.decimals));
        let (sign, one) = (if digits < 0 { "-" } else { "" }, 10i128.pow(self.decimals.into()));
        match width {
            0 => digits.to_string(),
            _ => format!("{sign}{}.{:0width$}", digits.abs() / one, digits.abs() % one),
        }
    }

    /// A mean or other level of costs, in the file's units.
    pub fn level(self, cost: f64) -> f64 {
        self.difference(cost + self.offset as f64)
    }

    /// A difference of costs, in the file's units.
    pub fn difference(self, difference: f64) -> f64 {
        let scaled = difference / 10u64.pow(self.decimals.into()) as f64;
        if self.maximises { 0.0 - scaled } else { scaled }
    }

    /// The lower and upper end of something that maximising turns round.
    pub fn ends<T>(self, low: T, high: T) -> (T, T) {
        if self.maximises { (high, low) } else { (low, high) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn costs_are_written_as_their_file_would() {
        assert_eq!(Units::default().text(u64::MAX), u64::MAX.to_string());
        assert_eq!(Units::new(-1050, 3, false).text(1000), "-0.050");
        assert_eq!(Units::new(-15, 1, true).text(10), "0.5");
        assert_eq!(Units::new(-15, 1, true).level(20.0), -0.5);
    }
}
