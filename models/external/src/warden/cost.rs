//! A cost as programs print it.

use std::borrow::Cow;

const MAX_NUMBER_BYTES: usize = 64;
const ESCAPE: u8 = 0x1b;
/// What languages print for a number that they do not have.
const NO_NUMBERS: [&str; 10] =
    ["inf", "infinity", "∞", "nan", "nan(ind)", "na", "none", "null", "nil", "undefined"];

/// A line without the codes that colour it or move a terminal's cursor.
pub(super) fn without_escapes(line: &[u8]) -> Cow<'_, [u8]> {
    if !line.contains(&ESCAPE) {
        return Cow::Borrowed(line);
    }
    let mut parts = line.split(|&byte| byte == ESCAPE);
    let mut plain = parts.next().unwrap_or_default().to_vec();
    for part in parts {
        let length = match part {
            // A control sequence ends with its first letter.
            [b'[', rest @ ..] => rest.iter().position(u8::is_ascii_alphabetic).map(|end| end + 2),
            // `tput sgr0` chooses a character set too.
            [b'(' | b')', _, ..] => Some(2),
            _ => Some(0),
        };
        plain.extend(&part[length.unwrap_or(part.len())..]);
    }
    Cow::Owned(plain)
}

/// The number in a word, as Rust reads numbers. A comma is never guessed at, since `1,200` has two
/// readings.
pub(super) fn number_in(word: &str) -> Option<String> {
    let mut number = word.trim().trim_end_matches([',', ';']);
    // NumPy and PyTorch wrap a number, as in `np.float64(12.0)` and `tensor([12.])`.
    if let Some((name, inner)) = number.strip_suffix(')').and_then(|call| call.split_once('('))
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "._".contains(c))
        && !name.starts_with(|c: char| c.is_ascii_digit())
    {
        number = inner;
    }
    number = number.strip_prefix('[').and_then(|list| list.strip_suffix(']')).unwrap_or(number);
    // Fortran writes the exponent of a double with a D.
    let number = number.replace(['d', 'D'], "e").replace('\u{2212}', "-");
    (number.len() <= MAX_NUMBER_BYTES && number.parse().is_ok_and(f64::is_finite)).then_some(number)
}

/// Whether a word that is no number was meant as one, and is not just prose.
pub(super) fn is_meant_as_number(word: &str) -> bool {
    let bare = word.trim_start_matches(['-', '+']).to_lowercase();
    word.contains(|c: char| c.is_ascii_digit())
        || NO_NUMBERS.iter().any(|name| bare == *name || bare.contains(&format!("({name})")))
        // Fortran fills a field that is too narrow with stars.
        || word.starts_with("**")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_read_where_it_has_one_meaning() {
        for (word, number) in [
            ("12", 12.0),
            ("0.12D+02", 12.0),
            ("np.float64(12.0)", 12.0),
            ("tensor([-1.5])", -1.5),
            ("\u{2212}3,", -3.0),
        ] {
            assert_eq!(number_in(word).unwrap().parse::<f64>().unwrap(), number, "{word}");
        }
        for word in ["12,50", "-1,200", "1'200", "12(3)", "12s", "nan", "-Inf", "****", "-∞", "nil"]
        {
            assert!(number_in(word).is_none() && is_meant_as_number(word), "{word}");
        }
        assert!(!is_meant_as_number("done"));
    }

    #[test]
    fn colours_are_taken_out() {
        let line = b"\x1b[2K\x1b[1;32mo \x1b[1m12\x1b(B\x1b[m\x1b[3";
        assert_eq!(&*without_escapes(line), b"o 12");
    }
}
